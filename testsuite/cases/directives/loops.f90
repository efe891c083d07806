! What the user says of loops. A directive that is proved wrong is ignored.
program loops
  real a(100), b(100), w(10)
  integer t(10)
  a = 1
  t = [(11 - i, i = 1, 10)]
  !$doall independent
!? parallel needs directives
  do i = 1, 10
    a(int(sqrt(real(i * i)) + 0.5)) = i
  end do
  !$doall private(w)
!? parallel needs directives
  do j = 1, 100
    do i = 1, 10
      w(t(i)) = a(j) + i
    end do
    b(j) = w(3) * w(7)
  end do
  !$doall independent
!? serial
  do i = 2, 100
    b(i) = b(i - 1) + b(i)
  end do
  s = 1
  !$doall private(s)
!? serial
  do i = 1, 20
    s = s / 2 + i
    a(i) = s
  end do
  print *, a, b
end
