! Specific procedures may differ only in an attribute, in a type of the compiler's, or in the kind of a result.
module choices
  use iso_c_binding
  implicit none
  integer :: calls = 0
  interface note
    module procedure of_allocatable, of_pointer, of_data, of_code, of_logical, of_byte
    module procedure of_complex, of_double, of_integer, of_long
  end interface
contains
  subroutine of_allocatable(x)
    real, allocatable :: x(:)
  end subroutine

  subroutine of_pointer(x)
    real, pointer :: x(:)
    calls = 1 - 2*calls
  end subroutine

  subroutine of_data(x)
    type(c_ptr) :: x
  end subroutine

  subroutine of_code(x)
    type(c_funptr) :: x
    calls = 1 - 2*calls
  end subroutine

  subroutine of_logical(x)
    logical :: x
  end subroutine

  subroutine of_byte(x)
    logical(1) :: x
    calls = 1 - 2*calls
  end subroutine

  subroutine of_complex(x)
    complex :: x
  end subroutine

  subroutine of_double(x)
    complex(8) :: x
    calls = 1 - 2*calls
  end subroutine

  subroutine of_integer(x)
    integer :: x
  end subroutine

  subroutine of_long(x)
    integer(8) :: x
    calls = 1 - 2*calls
  end subroutine
end module

program generic_by_attribute
  use choices
  implicit none
  real, pointer :: p(:)
  type(c_funptr) :: code
  integer :: i
  allocate (p(3))
  code = c_null_funptr
!? serial
  do i = 1, 9
    call note(p)
  end do
!? serial
  do i = 1, 9
    call note(code)
  end do
!? serial
  do i = 1, 9
    call note(.true._1)
  end do
!? serial
  do i = 1, 9
    call note(complex(1d0, 2d0))
  end do
!? serial
  do i = 1, 9
    call note(bit_size(1_8))
  end do
!? serial
  do i = 1, 9
    call note(modulo(i, 4_8))
  end do
!? parallel
  do i = 1, 9
    call note(modulo(i, 4))
  end do
  print *, calls
end program
