program steps
  read *, n
  k = mod(n, 4)
  if (k > 3) print *, 'large'    ! note: unreachable-code
  stop
  print *, k                     ! warning: unreachable-code
end
