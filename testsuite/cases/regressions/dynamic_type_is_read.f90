! A mold and a call through a binding read an object's dynamic type, though none of its components.
module shapes
  implicit none
  type base
    integer :: x
  contains
    procedure, nopass :: tag => base_tag
    procedure :: sides => base_sides
  end type
  type, extends(base) :: square
  contains
    procedure, nopass :: tag => square_tag
    procedure :: sides => square_sides
  end type
  type box
    class(base), allocatable :: o
  end type
contains
  integer function base_tag()
    base_tag = 1
  end function
  integer function square_tag()
    square_tag = 2
  end function
  integer function base_sides(this)
    class(base), intent(in) :: this
    base_sides = 0
  end function
  integer function square_sides(this)
    class(square), intent(in) :: this
    square_sides = 4
  end function
  recursive subroutine fill(boxes, k)
    type(box) :: boxes(:)
    integer :: k
    if (.not. allocated(boxes(k)%o)) allocate(square :: boxes(k)%o)
    if (k > 1) call fill(boxes, k - 1)
  end subroutine
end module

program dynamic_type_is_read
  use shapes
  implicit none
  type(box) :: old(11), new(11)
  integer :: a(10), i
  call fill(old, 11)
!? serial
  do i = 1, 10
    allocate(new(i)%o, mold=old(i + 1)%o)
    deallocate(old(i)%o)
  end do
  call fill(old, 11)
!? serial
  do i = 1, 10
    a(i) = old(i + 1)%o%tag()
    deallocate(old(i)%o)
  end do
  call fill(old, 11)
!? serial
  do i = 1, 10
    a(i) = a(i) + old(i + 1)%o%sides()
    deallocate(old(i)%o)
  end do
  print *, a, new(1)%o%tag()
end program
