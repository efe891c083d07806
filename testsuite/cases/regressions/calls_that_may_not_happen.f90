! A masked elemental procedure may not be called, and a dummy with no actual is not finalized.
module marks
  implicit none
  integer :: mark
  type handle
    integer :: id
  contains
    final :: close
  end type
contains
  impure elemental real function marked(x)
    real, intent(in) :: x
    mark = 0
    marked = x
  end function
  subroutine close(h)
    type(handle) :: h
    mark = 0
  end subroutine
  subroutine open(h)
    type(handle), intent(out), optional :: h
  end subroutine
  subroutine renew(h)
    type(handle), intent(out) :: h
    return
  entry leave()
  end subroutine
end module

program calls_that_may_not_happen
  use marks
  implicit none
  real :: x(4, 100)
  integer :: a(100), i
  x = 0
  mark = 0
!? serial
  do i = 1, 100
    where (x(:, i) > 0) x(:, i) = marked(x(:, i))
    a(i) = mark
    mark = i
  end do
  print *, a
!? serial
  do i = 1, 100
    call open()
    a(i) = mark
    mark = i
  end do
  print *, a
!? serial
  do i = 1, 100
    call leave()
    a(i) = mark
    mark = i
  end do
  print *, a
end program
