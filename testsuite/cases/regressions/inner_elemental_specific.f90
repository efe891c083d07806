! An elemental specific of the inner scope comes before one of the host that fits exactly.
module notes
  implicit none
  integer :: calls = 0
contains
  subroutine quiet(x)
    integer, intent(in) :: x
  end subroutine

  impure elemental subroutine counted(x)
    integer, intent(in) :: x
    calls = x - 2*calls
  end subroutine
end module

program inner_elemental_specific
  use notes
  implicit none
  interface note
    module procedure quiet
  end interface
  call run
  print *, calls
contains
  subroutine run
    interface note
      module procedure counted
    end interface
    integer :: i
!? serial
    do i = 1, 9
      call note(i)
    end do
  end subroutine
end program
