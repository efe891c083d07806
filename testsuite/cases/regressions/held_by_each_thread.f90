! Each thread must have its own copy of the element that the inner loop sums into.
subroutine multiply(n, a, x, y)
  integer :: n, i, j
  real :: a(n, n), x(n), y(n)
!? parallel
  do i = 1, n
    do j = 1, n
      y(i) = y(i) + a(j, i)*x(j)
    end do
  end do
end subroutine

program main
  integer, parameter :: n = 400
  real, save :: a(n, n), x(n), y(n)
  integer :: k
  a = 1
  x = 1
  y = 0
  k = 0
  do while (k < 50)
    call multiply(n, a, x, y)
    k = k + 1
  end do
  print *, minval(y), maxval(y)
end
