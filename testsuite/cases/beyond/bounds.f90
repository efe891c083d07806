! Values that have no formula, but an interval.
program bounds
  real a(400)
  a = [(real(mod(i, 3)), i = 1, 400)]
  k = 100
  do i = 1, 50
    if (a(i) > 0.5) k = k + 1
  end do
!? parallel needs bounds
  do i = 1, 100
    a(k + i) = a(i) + 1
  end do
  k = 1
  do i = 1, 50
    if (a(i) > 0.5) k = k + 1
  end do
!? conditional
  do i = 1, 100
    a(k + i) = a(i) + 1
  end do
  print *, a
end
