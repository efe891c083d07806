! gfortran 12 copies only the descriptor of a VALUE dummy's allocatable component, so the callee changes the actual's data.
module m
  type holder
    real, allocatable :: v(:)
  end type
contains
  subroutine step(x, i)
    type(holder), value :: x
    integer, intent(in) :: i
    x%v(1) = 2*x%v(1) + i
  end subroutine
end module

program main
  use m
  type(holder) :: s
  integer :: i
  s%v = [1.]
!? serial
  do i = 1, 8
    call step(s, i)
  end do
  print *, s%v
end
