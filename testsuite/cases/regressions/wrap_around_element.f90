! The closed form of `t` would read the element before the first, and that of `k` would divide by zero.
program wrap_around_element
  implicit none
  integer :: a(40), d(40), b(80), i, k, m, n, t
  n = 40 + command_argument_count()
  m = command_argument_count()
  d = [(i*i, i = 1, 40)]
  b = 0
  t = 7
!? serial
  do i = 1, n
    a(i) = t
    t = d(i)
  end do
  k = 1
!? serial
  do i = 1, n
    if (m /= 0) k = k + n/m
    b(k) = 2*b(k) + i
  end do
  print *, a, b
end program
