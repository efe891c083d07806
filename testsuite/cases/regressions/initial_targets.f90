! DATA and structure constructors may aim a pointer before the program starts.
module aimed
  implicit none
  type view
    real, pointer :: p
  end type
  real, target, save :: t
  real, pointer :: p, q
  type(view) :: v = view(t)
  data p /t/, q /null()/
end module

program initial_targets
  use aimed
  implicit none
  real :: a(100)
  integer :: i
  a = 0
  t = 0
!? serial
  do i = 1, 100
    a(i) = a(i) + p
    t = i
  end do
!? serial
  do i = 1, 100
    a(i) = a(i) + v%p
    t = i
  end do
  call follow(p)
  print *, a
contains
  subroutine follow(x)
    real, pointer :: x
    integer :: j
!? serial
    do j = 1, 100
      a(j) = a(j) + x
      t = j
    end do
  end subroutine
end program
