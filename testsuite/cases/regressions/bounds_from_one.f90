! A function's result and a section count from 1, whatever the bounds of the pointer behind them.
module bounds
  implicit none
  real, target :: t(0:9)
contains
  function view() result(p)
    real, pointer :: p(:)
    p => t
  end function
  integer function first(p)
    real, pointer, intent(in) :: p(:)
    first = lbound(p, 1)
  end function
  subroutine put(p, i, x)
    real, pointer, intent(in) :: p(:)
    integer, intent(in) :: i
    real, intent(in) :: x
    p(i) = x
  end subroutine
end module

program bounds_from_one
  use bounds
  implicit none
  real, pointer :: w(:)
  real, allocatable :: copy(:)
  integer :: a(101), i, k
  a = 0
  t = 0
  k = lbound(view(), 1)
!? serial
  do i = 1, 100
    a(i + k) = a(i) + 1
  end do
  copy = view()
  k = lbound(copy, 1)
!? serial
  do i = 1, 100
    a(i + k) = a(i) + 1
  end do
  associate (v => view())
    k = lbound(v, 1)
  end associate
!? serial
  do i = 1, 100
    a(i + k) = a(i) + 1
  end do
  w => view()
  k = lbound(w, 1)
!? parallel
  do i = 1, 100
    a(i + k) = a(i) + 1
  end do
  k = first(w(:))
!? serial
  do i = 1, 100
    a(i + k) = a(i) + 1
  end do
!? serial
  do i = 1, 9
    call put(t(:), i, t(i) + 1)
  end do
  print *, a, t
end program
