! The syntax of Fortran 2018 that gfortran 12 accepts.
module shapes
  use, intrinsic :: iso_fortran_env, only: wp => real64, lock_type, event_type, team_type
  use, intrinsic :: iso_c_binding
  implicit none (type, external)
  private
  public :: shape_t, operator(+), operator(.dot.), assignment(=), write(formatted), operator(.eq.)
  public circle, scale_by
  integer, parameter :: ascii = selected_char_kind('ascii'), primes(*) = [2, 3, 5]
  real(wp), protected, save :: tolerance = 1.e-6_wp
  integer(kind=c_int), bind(c, name='counter') :: counter
  real(c_float) :: u, v
  common /pair/ u, v
  bind(c) :: /pair/

  enum, bind(c)
    enumerator :: red = 1, green
    enumerator blue
  end enum

  type, abstract :: shape_t
    private
    character(len=:), allocatable, public :: name
    procedure(measure), pointer, pass(self) :: hook => null()
    procedure(real), pointer, nopass :: plain
  contains
    private
    procedure(measure), deferred, public :: area
    procedure, non_overridable, pass :: describe => describe_shape
    generic, public :: show => describe
  end type shape_t

  type, extends(shape_t) :: circle
    real(wp) :: radius = 1
    real, pointer, contiguous :: samples(:, :) => null()
  contains
    procedure :: area => circle_area, same
    generic :: operator(==) => same
    final :: forget
  end type

  type matrix(k, n)
    integer, kind :: k = 4
    integer, len :: n
    real(k) :: a(n, n)
  endtype

  type point
    sequence
    real x, y
  end type point

  abstract interface
    pure real(wp) function measure(self)
      import :: shape_t, wp
      class(shape_t), intent(in) :: self
    end function
  end interface

  interface operator(+)
    module procedure add
  end interface operator(+)
  interface operator(.dot.)
    procedure :: dot
  end interface
  interface operator(.eq.)
    module procedure :: equal
  end interface operator(==)
  interface assignment(=)
    module procedure fill
  end interface assignment(=)
  interface write(formatted)
    module procedure put
  end interface write(formatted)
  interface
    module subroutine scale_by(c, factor)
      type(circle), intent(in out) :: c
      real(wp), value :: factor
    end subroutine scale_by
    module function twice(x) result(y)
      real, intent(in) :: x
      real y
    end function
    subroutine anything(x) bind(c)
      import
      type(*), dimension(..) :: x
    end subroutine
  end interface
contains
  pure function circle_area(self) result(area)
    class(circle), intent(in) :: self
    real(wp) :: area
    area = acos(-1._wp) * self % radius ** 2
  end function circle_area
  impure elemental logical function same(a, b)
    class(circle), intent(in) :: a, b
    same = a%radius == b%radius .and. .true._4
  end function
  subroutine forget(c)
    type(circle) :: c
    nullify (c%samples, c%hook)
  end subroutine
  recursive subroutine describe_shape(self, unit)
    class(shape_t) self
    integer unit
    optional unit
    intent(in) :: unit
    if (present(unit)) write (unit, fmt='(a)', advance="no") self%name, ascii_'!', 1_"&"
  end subroutine
  type(point) elemental function add(a, b)
    type(point), intent(in) :: a, b
    add = point(a%x + b%x, y=a%y + b%y)
  end function
  real function dot(a, b)
    type(point), intent(in) :: a, b
    dot = a%x*b%x + a%y*b%y
  end function
  logical function equal(a, b)
    type(point), intent(in) :: a, b
    equal = (a + b .dot. b) >= 0
  end function
  subroutine fill(p, x)
    type(point), intent(out) :: p
    real, intent(in) :: x
    p = point(x, x)
  end subroutine
  subroutine put(p, unit, kind, sizes, status, message)
    type(point), intent(in) :: p
    integer, intent(in) :: unit, sizes(:)
    character(*), intent(in) :: kind
    integer, intent(out) :: status
    character(len=*, kind=ascii), intent(inout) :: message
  end subroutine

  subroutine constructs(a, any_rank, thing, n)
    integer :: n, i, j, status
    real, target :: a(0:, :), any_rank(..)
    class(*), allocatable :: thing
    real, allocatable :: b(:), c(:, :)
    real, pointer :: p(:, :), q(:)
    character(:), allocatable :: text
    complex :: z = (1.0, -2e0)
    type(matrix(8, n=:)), allocatable :: m
    type(integer) :: k
    volatile k; asynchronous :: b
    contiguous p
    allocate (b(n), c(0:n, -1:1), stat=status, source=0.)
    allocate (character(len=n) :: text)
    allocate (matrix(8, 3) :: m)
    b = [real :: 1, (i*2, i = 1, 3), (/ 1./2, 3. /)]
    b = (/ ((i + j, i = 1, j), j = 1, n, 2) /)
    b = [real ::]
    text = 'ab'(1:1) // "it""s" // 'con&
      &tinued'
    p(0:, 1:) => a
    p(1:2, 1:2) => q
    z%re = b(1) + a(1, 1) + sum(a(::2, :n)) + real(int(z'ff') + int(b'101') + int(o'17'))
    outer: do concurrent (i = 1:n:2, j = 1:n, i /= j)
      c(i, j) = 0
    end do outer
    named: do
      test: if (n < 0) then
        exit named
      else if (n <= 1) then test
        cycle named
      elseif (n > 2) then
        exit test
      else test
        cycle
      endif test
    enddo named
    do, i = 1, 2; end do
    do 10 while (n > 0)
10  end do
    choice: select case (n)
    case (:0, 5) choice
    case (1:2, 7:)
    case default choice
    end select choice
    select type (t => thing)
    type is (integer(c_int))
    type is (character(*))
    type is (double precision)
    type is (matrix(4, *))
    class is (circle)
      call t%show(unit=6)
    class default
    end select
    selectrank (any_rank)
    rank (0)
    rank (*)
    rank default
    endselect
    where (b > 0) b = 1
    masked: where (b > 0)
      where (b > 1) b = 2
    elsewhere (b < 0) masked
      b = 0
    else where
      b = -1
    end where masked
    forall (i = 1:n, b(i) /= 0) b(i) = 1/b(i)
    forall (i = 1:n)
      forall (j = 1:n) c(i, j) = 0
    end forall
    associate (first => b(1), total => sum(b)*2)
      inner: block
        use iso_fortran_env, unit => output_unit
        real :: local
        save
        local = first + total
        flush (unit); flush unit
      end block inner
    end associate
    open (newunit=i, file='x', asynchronous='yes')
    wait (i, iostat=status)
    inquire (iolength=j) b, (c(i, 1), i = 1, 2)
    deallocate (b, c, stat=status, errmsg=text)
    if (n == 0) error stop 'none', quiet=.true.
    if (n == 1) stop n + 1
  end subroutine constructs

  subroutine images(n)
    integer :: n, status
    real, save :: x(3)[2, 0:*]
    real, allocatable, codimension[:] :: y(:)
    type(lock_type), save :: gate[*]
    type(event_type), save :: ready[*]
    type(team_type) :: team
    allocate (y(n)[0:*])
    x(1)[1, 2] = y(1)[n, stat=status]
    sync all
    sync images (*)
    sync images ([1, 2], stat=status)
    sync memory
    lock (gate[1]); unlock (gate[1])
    event post (ready[1])
    event wait (ready, until_count=2)
    critical
      n = n + 1
    end critical
    form team (1, team)
    change team (team)
      sync team (team)
    end team
    fail image
  end subroutine
end module shapes

submodule (shapes) bodies
contains
  module procedure scale_by
    c%radius = c%radius*factor
  end procedure scale_by
end submodule bodies

submodule (shapes:bodies) deeper
contains
  module function twice(x) result(y)
    real, intent(in) :: x
    real y
    y = 2*x
  end function
end submodule

! Keywords are not reserved.
integer :: if, then, do, end, real(2), function(2), format(2), call, data, type, while
if = 1; then = 2; do = 3; end = 4; real(1) = 5; function(1) = 6; call = 7; data = 8; type = 9
20 format(1) = 2
if (if == then) then = do
do while = 1, end
end do
contains
subroutine internal
end subroutine
end
