! An elemental procedure may be given an array that is absent, which then has no shape and no elements.
module steps
  implicit none
  integer :: missed = 0
contains
  elemental subroutine step(by, x)
    integer, intent(in), optional :: by
    integer, intent(inout) :: x
    x = 3 - 2*x
    if (present(by)) x = x + by
  end subroutine

  impure elemental subroutine tally(x, by)
    integer, intent(in) :: x
    integer, intent(in), optional :: by
    if (.not. present(by)) missed = x - 2*missed
  end subroutine
end module

program elemental_arguments
  use steps
  implicit none
  integer, allocatable :: none(:)
  integer :: a(20), i
  a = 1
!? serial
  do i = 1, 9
    call tally(a(1:2), none)
  end do
  call sweep(0)
  print *, a, missed
contains
  subroutine sweep(n, by)
    integer, intent(in) :: n
    integer, intent(in), optional :: by(n)
    integer :: j
!? serial
    do j = 1, 9
      call step(by, a(j:j + 1))
    end do
  end subroutine
end program
