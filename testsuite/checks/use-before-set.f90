subroutine mean(a, n, result)
  real a(n)
  do i = 1, n
    total = total + a(i)         ! warning: use-before-set
  end do
  if (n > 0) scale = 1.0 / n
  result = total * scale         ! note: use-before-set
end
