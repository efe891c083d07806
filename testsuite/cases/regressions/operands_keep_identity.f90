! A defined operator or assignment gets the variable itself, and may write through it or keep a pointer to it.
module operators
  implicit none
  type view
    real, pointer :: p(:)
  end type
  interface operator(.next.)
    module procedure next
  end interface
  interface operator(.first.)
    module procedure first
  end interface
  interface assignment(=)
    module procedure look_at
  end interface
contains
  integer function next(counter)
    integer, pointer, intent(in) :: counter
    counter = 2 * counter + 1
    next = counter
  end function
  integer function first(x)
    real, allocatable, intent(in) :: x(:)
    first = lbound(x, 1)
  end function
  subroutine look_at(v, x)
    type(view), intent(out) :: v
    real, target, intent(in) :: x(:)
    v%p => x
  end subroutine
end module

program operands_keep_identity
  use operators
  implicit none
  integer, pointer :: counter
  real, target :: a(21)
  real, allocatable :: w(:)
  type(view) :: v
  integer :: b(21), i, k
  allocate(counter, w(2:3))
  counter = 0
!? serial
  do i = 1, 20
    b(i) = .next. counter
  end do
  a = 1
  v = a
!? serial
  do i = 1, 20
    a(i + 1) = v%p(i) + 1
  end do
  k = .first. w
!? serial
  do i = 1, 20
    b(i + k - 1) = b(i) + 1
  end do
  print *, a, b
end program
