! A constructor leaves a component unallocated if its source is, and NULL fits only what its mold does.
module boxes
  implicit none
  type box
    real, allocatable :: x
  end type
  type link
    integer, pointer :: p
    integer :: k = 1
  end type
  type pair
    integer, pointer :: p
    integer :: k = 1
  end type
  interface link
    module procedure link_of_number
  end interface
  interface pair
    module procedure pair_of_real
  end interface
contains
  type(link) function link_of_number(n)
    integer, intent(in) :: n
    link_of_number%k = 0
  end function
  type(pair) function pair_of_real(x)
    real, pointer, intent(in) :: x
    pair_of_real%k = 0
  end function
end module

program constructor_arguments
  use boxes
  implicit none
  real, allocatable :: nothing
  integer, pointer :: mold
  type(box) :: b
  type(link) :: l
  type(pair) :: p
  integer :: a(101), i, k
  a = 0
  b = box(nothing)
  k = 1
  if (allocated(b%x)) k = 0
!? serial
  do i = 1, 100
    a(i + k) = a(i) + 1
  end do
  l = link(null())
!? serial
  do i = 1, 100
    a(i + l%k) = a(i) + 1
  end do
  p = pair(null(mold))
!? serial
  do i = 1, 100
    a(i + p%k) = a(i) + 1
  end do
  print *, a
end program
