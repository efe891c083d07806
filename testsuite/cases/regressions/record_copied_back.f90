! The second loop copies all of `s` in and out, so it may not start while the first still writes to it.
program record_copied_back
  type state
    integer :: t, a(20000)
  end type
  type(state) :: s
  integer :: b(100)
  s%a = 0
!? parallel
  do i = 1, 20000
    s%a(i) = mod(i*i, 7)
  end do
!? parallel
  do i = 1, 100
    s%t = i*i
    b(i) = s%t + 1
  end do
  print *, s%t, sum(s%a), sum(b)
end program
