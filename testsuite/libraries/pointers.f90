! What unknown callers can do with a library's pointers, and what they cannot.
module store
  implicit none
  type state
    real, pointer :: first(:), second(:)
    real, pointer, private :: own(:), spare(:), view(:), shown(:)
  end type
contains
  subroutine start(s)
    type(state) :: s
    allocate(s%own(9), s%spare(9), s%shown(9))
    s%view => s%own
  end subroutine
  subroutine lend(s, p)
    type(state) :: s
    real, pointer :: p(:)
    p => s%shown
  end subroutine
  subroutine step(s, plain)
    type(state) :: s
    real :: plain(9)
    integer :: i
!? serial
    do i = 1, 8
      s%first(i + 1) = s%second(i)
    end do
!? parallel
    do i = 1, 8
      plain(i + 1) = s%first(i)
    end do
!? parallel
    do i = 1, 8
      s%own(i + 1) = s%spare(i) + s%first(i)
    end do
!? serial
    do i = 1, 8
      s%own(i + 1) = s%view(i)
    end do
!? serial
    do i = 1, 8
      s%shown(i + 1) = s%first(i)
    end do
  end subroutine
end module
