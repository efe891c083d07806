! The standard lets unknown callers overlap a scalar or assumed-shape TARGET dummy with any other target.
module shifts
  implicit none
  real, target :: open(9)
  real :: closed(9)
  private :: inner
contains
  subroutine both(x, y, plain, counts)
    real, target :: x(:), y(:)
    real :: plain(:)
    integer, target :: counts(:)
    integer :: i
!? serial
    do i = 1, 8
      x(i) = y(i + 1)
    end do
!? serial
    do i = 1, 8
      x(i) = open(i + 1)
    end do
!? parallel
    do i = 1, 8
      x(i) = plain(i + 1) + closed(i + 1) + counts(i + 1)
    end do
    call inner(x, y)
  end subroutine
  subroutine inner(a, b)
    real :: a(:), b(:)
    integer :: i
!? serial
    do i = 1, 8
      a(i) = b(i + 1)
    end do
  end subroutine
  subroutine pointed(x, p)
    real, target :: x(:)
    real, pointer :: p(:)
    integer :: i
!? serial
    do i = 1, 8
      x(i) = p(i + 1)
    end do
  end subroutine
  subroutine explicit(x, y)
    real, target :: x(9), y(9)
    integer :: i
!? parallel
    do i = 1, 8
      x(i) = y(i + 1)
    end do
  end subroutine
end module
