! Passing a procedure pointer reads it, and the callee may aim it anew.
module functions
  implicit none
  abstract interface
    integer function number()
    end function
  end interface
contains
  integer function one()
    one = 1
  end function
  integer function two()
    two = 2
  end function
  integer function apply(f)
    procedure(number) :: f
    apply = f()
  end function
  subroutine outermost(p)
    procedure(number), pointer :: p
    call middle(p)
  end subroutine
  subroutine middle(p)
    procedure(number), pointer :: p
    call aim(p)
  end subroutine
  subroutine aim(p)
    procedure(number), pointer :: p
    p => one
  end subroutine
end module

program procedure_pointer_arguments
  use functions
  implicit none
  procedure(number), pointer :: p, q
  integer :: a(101), i, k
  p => one
!? serial
  do i = 1, 100
    a(i) = apply(p)
    p => two
  end do
  q => null()
  call outermost(q)
  k = 0
  if (associated(q)) k = 1
!? serial
  do i = 1, 100
    a(i + k) = a(i) + 1
  end do
  print *, a
end program
