! Dependences in code that a statement runs without naming it, and in bounds that change.
module hidden
  implicit none
  integer :: ticks = 1
  type :: base
  contains
    procedure :: value
  end type
  type, extends(base) :: counting
  contains
    procedure :: value => counted
  end type
  type :: guard
    integer :: id
  contains
    final :: release
  end type
  type :: wrapped
    integer :: k
  end type
  interface assignment(=)
    module procedure wrap
  end interface
contains
  integer function value(self, i)
    class(base) :: self
    integer :: i
    value = i
  end function
  integer function counted(self, i)
    class(counting) :: self
    integer :: i
    ticks = mod(3*ticks + i, 101)
    counted = ticks
  end function
  subroutine release(g)
    type(guard) :: g
    ticks = mod(5*ticks + g%id, 101)
  end subroutine
  subroutine guarded(i)
    integer :: i
    type(guard) :: g
    g%id = i
  end subroutine
  subroutine wrap(w, k)
    type(wrapped), intent(out) :: w
    integer, intent(in) :: k
    ticks = mod(7*ticks + k, 101)
    w%k = ticks
  end subroutine
  subroutine shift(a, i, step)
    integer :: a(:), i
    integer, optional :: step
    if (present(step)) then
      a(i + step) = a(i) + 1
    else
      a(i) = a(i) + 1
    end if
  end subroutine
  subroutine spend(k)
    integer, value :: k
    k = k + 1
  end subroutine
end module

program dispatch
  use hidden
  implicit none
  class(base), allocatable :: any
  type(base) :: plain
  type(wrapped) :: w(40)
  integer, allocatable :: list(:)
  integer :: a(41), i, n
  n = 40 + command_argument_count()
  allocate (counting :: any)
  a = 0
!? serial
  do i = 1, n
    a(i) = any%value(i)
  end do
  print *, a
!? parallel
  do i = 1, n
    a(i) = plain%value(i)
    call spend(n)
  end do
!? serial
  do i = 1, n
    call guarded(i)
  end do
!? serial
  do i = 1, n
    w(i) = i
  end do
!? serial
  do i = 1, n
    call shift(a, i, step=1)
  end do
!? parallel
  do i = 1, n
    call shift(a, i)
  end do
  print *, a
  list = [0]
!? serial
  do i = 1, n
    a(i) = size(list)
    list = a(1:i)
  end do
  print *, a, w, ticks
end program
