! A dummy array of records whose lower bound is a variable is numbered from that bound, not as its actual is.
module m
  type holder
    real, allocatable :: v(:)
  end type
contains
  subroutine set(b, lo, i)
    integer :: lo, i
    type(holder) :: b(lo:)
    b(i)%v(1) = i
  end subroutine
end module

program main
  use m
  type(holder) :: a(0:9)
  real :: c(8)
  integer :: i
  do i = 0, 9
    a(i)%v = [0.]
  end do
!? serial
  do i = 1, 8
    call set(a, 1, i)
    c(i) = a(i)%v(1)
  end do
  print *, c
end
