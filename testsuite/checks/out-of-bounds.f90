subroutine shift(a, b, n)
  real :: a(n), b(100)
  do i = 1, n
    a(i + 1) = 0  ! warning: out-of-bounds
    b(i) = 0  ! note: out-of-bounds
  end do
end
