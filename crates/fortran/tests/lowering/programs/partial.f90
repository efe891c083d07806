! An absent module, interfaces of absent procedures, a coarray, and errors that spoil one statement each.
module known
  use, intrinsic :: iso_fortran_env, only: real64
  use elsewhere, only: wp, clock, limit
  implicit none
  real(real64) :: shared
  interface
    pure real function norm(v, n)
      integer, intent(in) :: n
      real, intent(in) :: v(n)
    end function
    subroutine solve(a, b)
      real, intent(in) :: a
      real, intent(out) :: b
    end subroutine
  end interface
contains
  subroutine uses(v)
    real :: v(9)
    real(wp) :: x
    x = norm(v(2), 3)
    call solve(v(1), v(2))
    if (x > limit) call clock(x)
  end subroutine
  subroutine images(c)
    real :: c[*]
    c = 1
  end subroutine
  subroutine wrong(v)
    real :: v(9)
    integer :: i
    v(1) = undeclared
    do i = 1, v(1, 2)
    end do
  end subroutine
end module
