! VOLATILE in an internal procedure speaks of the host's variable, even of one that the host does not declare.
program volatile_of_host
  real :: a(20)
  last = 0
!? serial
  do i = 1, 20
    a(i) = last
    call keep(i)
  end do
  print *, a
contains
  subroutine keep(k)
    volatile :: last
    last = k
  end subroutine
end program
