! An array that is passed as a packed copy is stored back whole, which undoes what other iterations wrote to it.
module copies
  implicit none
  type cell
    real :: c, d
  end type
  type, extends(cell) :: tagged
    integer :: tag
  end type
contains
  subroutine set_shaped(x, i)
    real :: x(:)
    integer, intent(in) :: i
    x(i) = i
  end subroutine
  subroutine set_contiguous(x, i)
    real, contiguous :: x(:)
    integer, intent(in) :: i
    x(i) = i
  end subroutine
  subroutine set_cell(r, i)
    type(cell) :: r(100)
    integer, intent(in) :: i
    r(i)%c = i
  end subroutine
  subroutine set_shaped_cell(r, i)
    type(cell) :: r(:)
    integer, intent(in) :: i
    r(i)%c = i
  end subroutine
  subroutine set_explicit(x, i)
    real :: x(*)
    integer, intent(in) :: i
    x(i) = i
  end subroutine
  subroutine ignore(x)
    real :: x(100)
  end subroutine
  subroutine ignore_input(x)
    real, intent(in) :: x(100)
  end subroutine
  subroutine set_classes(r)
    class(cell) :: r(:)
    integer :: i
!? serial
    do i = 1, 100
      call set_shaped_cell(r, i)
    end do
  end subroutine
end module

program copied_arguments
  use copies
  implicit none
  type(cell) :: r(200)
  type(tagged) :: t(100)
  real :: a(2, 100), b(100, 2)
  integer :: i
  r = cell(0, 0)
  t = tagged(0, 0, 0)
  a = 0
  b = 0
!? serial
  do i = 1, 100
    call set_explicit(r%c, i)
  end do
!? serial
  do i = 1, 100
    call set_shaped(r%c, i)
  end do
!? serial
  do i = 1, 100
    call set_contiguous(a(1, :), i)
  end do
!? serial
  do i = 1, 100
    call set_cell(r(1:200:2), i)
  end do
!? serial
  do i = 1, 100
    call set_shaped_cell(t%cell, i)
  end do
  call set_classes(t)
!? serial
  do i = 1, 100
    call ignore(a(1, :))
    a(1, i) = i
  end do
!? parallel
  do i = 1, 100
    call ignore_input(a(1, :))
    a(1, i) = i
  end do
!? parallel
  do i = 1, 100
    call set_shaped(a(2, :), i)
    call set_contiguous(b(:, 1), i)
    call set_cell(r, i)
  end do
!? parallel
  do i = 1, 100
    call set_explicit(a(:, i), 1)
    call set_explicit(b(i, :), 2)
  end do
  print *, r%c, t%c, a, b
end program
