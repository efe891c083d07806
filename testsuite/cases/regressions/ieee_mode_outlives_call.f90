! gfortran does not restore the modes in a procedure that gets the IEEE module from its host.
module modes
  use ieee_arithmetic
contains
  subroutine round_up()
    call ieee_set_rounding_mode(ieee_up)
  end subroutine
end module

program ieee_mode_outlives_call
  use modes, only: round_up
  real :: a(100)
  call round_up()
!? serial
  do i = 1, 100
    a(i) = i / 3.0
  end do
  print *, a
end program
