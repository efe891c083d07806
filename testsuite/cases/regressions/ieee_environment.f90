! Each thread has IEEE flags and modes of its own. A procedure that uses the module restores them when it returns.
subroutine overflows(a, raised)
  use ieee_exceptions
  real :: a(100)
  logical :: raised
!? serial
  do i = 1, 100
    a(i) = a(i) * a(i)
  end do
  call ieee_get_flag(ieee_overflow, raised)
end subroutine

subroutine round_up(a)
  use ieee_arithmetic
  real :: a(100)
  call ieee_set_rounding_mode(ieee_up)
  call divide(a)
end subroutine

subroutine divide(a)
  real :: a(100)
!? serial
  do i = 1, 100
    a(i) = a(i) / 3
  end do
end subroutine

program ieee_environment
  real :: a(100)
  logical :: raised
!? parallel
  do i = 1, 100
    a(i) = 1.5**i * 1e10
  end do
  call round_up(a)
  call overflows(a, raised)
  print *, a, raised
end program
