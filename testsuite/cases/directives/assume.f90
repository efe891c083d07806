! Relations that the user assumes, where they hold, and where they no longer do.
program assume
  real a(200)
  integer t(40)
  a = 1
  n = 40 + command_argument_count()
  k = 50 + command_argument_count()**2
  !$doall assume k >= n
!? parallel needs directives
  do i = 1, n
    a(i + k) = a(i) + i
  end do
  call shift(a, n, k)
  t = [(41 - i, i = 1, 40)]
  !$doall injective(t)
  call scatter(a, t)
  k = 1 + command_argument_count()
!? conditional
  do i = 1, n
    a(i + k) = a(i) + 1
  end do
  print *, a
end

subroutine shift(a, n, k)
  real a(*)
!? parallel needs directives
  do i = 1, n
    a(i + k) = 2 * a(i)
  end do
end

subroutine scatter(a, t)
  real a(200)
  integer t(40)
!? parallel needs directives
  do i = 1, 40
    a(t(i)) = i
  end do
end
