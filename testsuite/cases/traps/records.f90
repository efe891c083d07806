! Dependences hidden behind records, pointers in records, and associate names.
module holders
  implicit none
  type :: box
    integer, pointer :: p(:) => null()
  end type
  type :: pair
    integer :: first = 0, second = 0
  end type
  type :: link
    integer :: v(41) = 1
    type(link), pointer :: next => null()
  end type
contains
  subroutine copy(to, from)
    type(pair), intent(out) :: to
    type(pair), intent(in) :: from
    to = from
  end subroutine
  subroutine reset(x)
    type(pair), intent(out) :: x
  end subroutine
end module

program records
  use holders
  implicit none
  integer, target :: a(41), b(41)
  integer, pointer :: p(:)
  type(box), target :: held
  type(box), pointer :: handle
  type(box) :: boxes(40)
  type(pair) :: pairs(41)
  type(link), target :: head, tail
  integer :: i, n
  n = 40 + command_argument_count()
  a = 1
  b = 1
  handle => held
  handle%p => a(2:)
!? serial
  do i = 1, n
    held%p(i) = a(i) + 1
  end do
  do i = 1, n
    boxes(i)%p => b
  end do
!? serial
  do i = 1, n
    boxes(i)%p(1) = mod(3*boxes(i)%p(1) + i, 101)
  end do
  p => b
  associate (old => p)
    p => p(2:)
!? serial
    do i = 1, n
      p(i) = old(i) + 1
    end do
  end associate
  head%next => tail
!? serial
  do i = 1, n
    head%next%v(i + 1) = tail%v(i) + 1
  end do
  pairs%first = [(i, i = 1, 41)]
!? serial
  do i = 1, n
    call copy(pairs(i + 1), pairs(i))
  end do
  print *, pairs%first
  pairs%second = 5
!? serial
  do i = 1, n
    a(i) = a(i) + pairs(i)%second
    call reset(pairs(i + 1))
  end do
!? parallel
  do i = 1, n
    call reset(pairs(i))
    pairs(i)%second = i
  end do
  print *, a, b, tail%v, pairs
end program
