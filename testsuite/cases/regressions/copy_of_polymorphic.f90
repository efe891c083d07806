! A copy of a polymorphic object has the components and the bindings of its dynamic type.
module tallies
  implicit none
  integer :: calls = 0
  type :: base
    integer :: id = 0
  contains
    procedure :: touch
  end type
  type, extends(base) :: tally
    integer :: count = 0
  contains
    procedure :: touch => count_touch
  end type
contains
  subroutine touch(x)
    class(base), intent(in) :: x
  end subroutine

  subroutine count_touch(x)
    class(tally), intent(in) :: x
    calls = 2*calls + 1
  end subroutine

  integer function count_of(x)
    class(base), intent(in) :: x
    count_of = 0
    select type (x)
    type is (tally)
      count_of = x%count
    end select
  end function

  subroutine set_count(x, count)
    class(base), intent(inout) :: x
    integer, intent(in) :: count
    select type (x)
    type is (tally)
      x%count = count
    end select
  end subroutine
end module

program copy_of_polymorphic
  use tallies
  implicit none
  class(base), allocatable :: all(:), one
  integer :: i, n
  allocate (tally :: all(20), one)
!? serial
  do i = 2, 20
    n = count_of((all(i - 1)))
    call set_count(all(i), n + 1)
  end do
!? serial
  do i = 1, 20
    associate (copy => (one))
      call copy%touch()
    end associate
  end do
  print *, count_of(all(20)), calls
end program
