! The reals of kinds 10 and 16 take the same room, and so may be mistaken for each other, as may two kinds of text.
module twins
  implicit none
  integer :: calls = 0
  interface note
    module procedure note_quad, note_extended, note_narrow, note_wide
  end interface
contains
  subroutine note_quad(x)
    real(16), intent(in) :: x
  end subroutine

  subroutine note_extended(x)
    real(10), intent(in) :: x
    calls = 2*calls + 1
  end subroutine

  subroutine note_narrow(x)
    character(len=*), intent(in) :: x
  end subroutine

  subroutine note_wide(x)
    character(len=*, kind=4), intent(in) :: x
    calls = 2*calls - 1
  end subroutine
end module

program kinds_of_one_size
  use twins
  implicit none
  character(len=1, kind=4) :: letter = 4_'a'
  integer :: a(40), i
  a = 1
!? serial
  do i = 1, 9
    call note(1.0_10)
  end do
!? serial
  do i = 1, 9
    call note(letter)
  end do
!? serial
  do i = 1, 20
    a(i + kind(1.0_10)) = a(i + 16) + 1
  end do
!? serial
  do i = 1, 20
    a(i + sizeof(letter)) = a(i + 1) + 1
  end do
  print *, a, calls
end program
