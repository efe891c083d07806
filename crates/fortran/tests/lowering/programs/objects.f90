! Generics, operators, type-bound calls, procedure pointers, finalizers and submodules.
module shapes
  implicit none
  type :: shape
    real :: size
  contains
    procedure :: grow
  end type
  type, extends(shape) :: ring
    real :: hole
  contains
    procedure :: grow => widen
  end type
  type :: guard
    integer :: id
  contains
    final :: release
  end type
  interface operator(+)
    module procedure joined
  end interface
  interface
    module subroutine reset(s)
      class(shape) :: s
    end subroutine
  end interface
  integer :: released
contains
  subroutine grow(self)
    class(shape) :: self
    self%size = 2*self%size
  end subroutine
  subroutine widen(self)
    class(ring) :: self
    self%hole = self%size
  end subroutine
  type(shape) function joined(a, b)
    type(shape), intent(in) :: a, b
    joined = shape(a%size + b%size)
  end function
  subroutine release(g)
    type(guard) :: g
    released = g%id
  end subroutine
end module
submodule (shapes) details
contains
  module procedure reset
    type(guard) :: g
    g%id = 1
    call s%grow()
    select type (s)
    type is (ring)
      s%hole = 0
    end select
  end procedure
end submodule
program main
  use shapes, only: form => shape, operator(+), reset, grow
  type(form) :: a
  procedure(grow), pointer :: action
  a = a + a
  action => grow
  call action(a)
  call reset(a)
end
