subroutine sums(a, n)
  real a(0:n)
  !$doall independent            ! warning: directive
  do i = 1, n
    a(i) = a(i) + a(i - 1)
  end do
end
