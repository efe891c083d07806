! A scan of the 40 elements that the first call has would run past the 10 of the second.
subroutine scatter(n, a, at)
  implicit none
  integer :: n, a(40), at(n), i
!? serial
  do i = 1, n
    a(at(i)) = 2*a(at(i)) + i
  end do
end subroutine

program scan_of_another_call
  implicit none
  integer :: a(40), long(40), short(10), i, z
  z = command_argument_count()
  a = 1
  long = [(1 + mod(7*i + z, 40), i = 1, 40)]
  short = long(11:20)
  call scatter(40, a, long)
  call scatter(10, a, short)
  print *, a
end program
