subroutine scale(a, b, n)
  real :: a(n), b(n)
  do i = 1, n
    a(i) = 2*b(i)  ! warning: dead-code
  end do
  do i = 1, n
    a(i) = 3*b(i)
  end do
end
