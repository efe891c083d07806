! Two SEQUENCE types of one name are not one if their pointers or their default values differ.
subroutine first()
  type t
    sequence
    integer :: k = 0
  end type
  type u
    sequence
    integer, allocatable :: v(:)
  end type
  type w
    sequence
    real, pointer :: p
  end type
end subroutine

program sequence_types_of_one_name
  type t
    sequence
    integer :: k = 1
  end type
  type u
    sequence
    integer, pointer :: v(:)
  end type
  type w
    sequence
    integer, pointer :: p
  end type
  interface step
    integer function of_integer(x)
      integer :: x
    end function
    integer function of_real(x)
      real :: x
    end function
  end interface
  type(t) :: x
  type(u) :: y, z
  type(w) :: s
  integer :: a(101)
  a = 0
!? serial
  do i = 1, 100
    a(i + x%k) = a(i) + 1
  end do
  allocate(y%v(101), s%p)
  y%v = 0
  z = y
!? serial
  do i = 1, 100
    y%v(i + 1) = z%v(i) + 1
  end do
  k = step(s%p)
!? serial
  do i = 1, 100
    a(i + k) = a(i) + 1
  end do
  print *, a, y%v
end program

integer function of_integer(x)
  integer :: x
  of_integer = 1
end function

integer function of_real(x)
  real :: x
  of_real = 0
end function
