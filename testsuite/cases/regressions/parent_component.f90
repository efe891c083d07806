! The parent component is only a part of an object, and has its own type's defined assignment.
module family
  implicit none
  type base
    integer :: x = 0
  end type
  type, extends(base) :: child
    integer :: y = 0, z = 0
  end type
  type counted
    integer :: serial
  contains
    procedure :: copy
    generic :: assignment(=) => copy
  end type
  type, extends(counted) :: item
    integer :: weight
  end type
  integer :: copies = 0
contains
  subroutine reset(b)
    class(base), intent(out) :: b
    b%x = 1
    select type (b)
    type is (child)
      b%y = 0
    end select
  end subroutine
  subroutine reset_base(b)
    type(base), intent(out) :: b
  end subroutine
  subroutine copy(to, from)
    class(counted), intent(inout) :: to
    type(counted), intent(in) :: from
    copies = 2 * copies + 1
    to%serial = copies
  end subroutine
  subroutine take_parent(b, other, a)
    class(base) :: b
    type(child) :: other
    integer :: a(21), i
    select type (b)
    type is (child)
      b%y = 1
      other%y = 0
      b%base = other%base
!? serial
      do i = 1, 20
        a(i + b%y) = a(i) + 1
      end do
    end select
  end subroutine
end module

program parent_component
  use family
  implicit none
  type(child) :: c, d, e, old(20), new(20)
  type(item) :: from(20), to(20)
  integer :: a(21), i
!? serial
  do i = 1, 20
    call reset(c%base)
    a(i) = c%y
    c%y = i
  end do
!? serial
  do i = 1, 20
    call reset_base(d%base)
    new(i) = d
    d = old(i)
  end do
  call take_parent(e, c, a)
!? serial
  do i = 1, 20
    to(i) = from(i)
  end do
  print *, a, new, to
end program
