! Leaves of records: those that a procedure names, all of them where it copies, and the cut in a recursive type.
module records
  implicit none
  type :: point
    real :: x = 0, y(2)
    integer :: unnamed
  end type
  type :: node
    type(point) :: at
    real, pointer :: data(:) => null()
    type(node), pointer :: next => null()
  end type
contains
  subroutine move(p)
    type(point) :: p
    p%x = p%x + 1
  end subroutine
  subroutine copy(to, from)
    type(point) :: to, from
    to = from
  end subroutine
  subroutine walk(head)
    type(node), target :: head
    type(node), pointer :: p
    p => head
    do while (associated(p))
      p%data(1) = p%next%at%x
      p => p%next
    end do
  end subroutine
end module
program main
  use records
  type(point) :: points(5)
  type(node) :: list
  points(1)%y(2) = 3
  call move(points(2))
  call copy(points(3), points(1))
  call walk(list)
end
