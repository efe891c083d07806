! A callee may ask for the dynamic type of a dummy, which lasts only as long as the actual's allocation.
module shapes
  implicit none
  type base
  contains
    procedure :: sides => base_sides
    generic :: operator(.sides.) => sides
  end type
  type, extends(base) :: square
  contains
    procedure :: sides => square_sides
  end type
  type box
    class(base), allocatable :: o
  end type
contains
  integer function base_sides(this)
    class(base), intent(in) :: this
    base_sides = 0
  end function
  integer function square_sides(this)
    class(square), intent(in) :: this
    square_sides = 4
  end function
  integer function ask(x)
    class(base), intent(in) :: x
    ask = x%sides()
  end function
  recursive subroutine fill(boxes, k)
    type(box) :: boxes(:)
    integer :: k
    if (.not. allocated(boxes(k)%o)) allocate(square :: boxes(k)%o)
    if (k > 1) call fill(boxes, k - 1)
  end subroutine
end module

program callee_reads_dynamic_type
  use shapes
  implicit none
  type(box) :: b(11)
  integer :: a(10), i
  call fill(b, 11)
!? parallel
  do i = 1, 10
    a(i) = ask(b(i + 1)%o)
  end do
!? serial
  do i = 1, 10
    a(i) = a(i) + ask(b(i + 1)%o)
    deallocate(b(i)%o)
  end do
  call fill(b, 11)
!? serial
  do i = 1, 10
    a(i) = a(i) + (.sides. b(i + 1)%o)
    deallocate(b(i)%o)
  end do
  print *, a
end program
