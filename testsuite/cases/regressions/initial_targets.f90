! DATA and structure constructors may aim a pointer before the program starts.
module aimed
  implicit none
  type view
    real, pointer :: p(:)
  end type
  real, target, save :: t(101)
  real, pointer :: p(:), q(:)
  type(view) :: v = view(t)
  data p /t/, q /null()/
end module

program initial_targets
  use aimed
  implicit none
  integer :: i
  !? parallel
  do i = 1, 101
    t(i) = 0
  end do
  !? serial
  do i = 1, 100
    t(i + 1) = p(i) + 1
  end do
  !? serial
  do i = 1, 100
    t(i + 1) = v%p(i) + 1
  end do
  call shift(p)
  print *, t
contains
  subroutine shift(x)
    real, pointer :: x(:)
    integer :: j
    !? serial
    do j = 1, 100
      t(j + 1) = x(j) + 1
    end do
  end subroutine
end program
