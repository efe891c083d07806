! A name that only an access statement mentions is a variable of the module.
module tally
  private :: hidden
  public :: shown
contains
  subroutine put(x)
    hidden = x
  end subroutine

  function get()
    get = hidden
  end function

  subroutine show(x)
    shown = x
  end subroutine
end module

program declared_by_access
  use tally
  real :: a(20)
  call put(1.0)
  shown = 0
!? serial
  do i = 1, 20
    a(i) = get()
    call put(a(i) + i)
  end do
!? serial
  do i = 1, 20
    a(i) = a(i) + shown
    call show(a(i))
  end do
  print *, a
end program
