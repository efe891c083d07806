! A pointer that is made from an address shares storage with the data there, whatever the two types are.
program casts
  use iso_c_binding
  implicit none
  type, bind(c) :: reals
    real :: a(100), b(100)
  end type
  type, bind(c) :: integers
    integer :: n(100)
  end type
  real, target :: w(100), v(100)
  type(integers), target :: counts
  type(reals), target :: pair
  integer, pointer :: k(:), m(:)
  real, pointer :: f(:)
  type(reals), pointer :: view
  type(integers), pointer :: other
  type(c_ptr) :: address
  integer :: i, plain(100)
  w = 1
  v = 1
  counts%n = 1
  pair%a = 1
  call c_f_pointer(c_loc(w), k, [100])
!? serial
  do i = 2, 100
    k(i) = w(i - 1)
  end do
  call through_dummies(k, w)
  address = c_loc(v)
  call cast_dummy(address, m)
  call c_f_pointer(address, f, [100])
!? serial
  do i = 2, 100
    m(i) = f(i - 1)
  end do
  call at_dummy(v)
  call c_f_pointer(c_loc(counts), view)
!? serial
  do i = 2, 100
    view%a(i) = counts%n(i - 1)
  end do
  call c_f_pointer(c_loc(pair), view)
  call c_f_pointer(c_loc(pair), other)
!? serial
  do i = 2, 100
    view%a(i) = other%n(i - 1)
  end do
!? parallel
  do i = 1, 100
    plain(i) = k(101 - i)
  end do
  print *, k(100), m(100), counts%n(100), pair%a(100), plain(1)
contains
  subroutine through_dummies(to, from)
    integer :: to(:), i
    real :: from(:)
!? serial
    do i = 2, 100
      to(i) = from(i - 1)
    end do
  end subroutine
  subroutine cast_dummy(address, to)
    type(c_ptr) :: address
    integer, pointer :: to(:)
    call c_f_pointer(address, to, [100])
  end subroutine
  subroutine at_dummy(from)
    real, target :: from(100)
    integer, pointer :: to(:)
    integer :: i
    call c_f_pointer(c_loc(from), to, [100])
!? serial
    do i = 2, 100
      to(i) = from(i - 1)
    end do
  end subroutine
end program
