! An absent PURE procedure may write through the pointers of a VALUE dummy, and may move an allocation.
program absent_pure_changes_targets
  implicit none
  type view
    integer, pointer :: p
  end type
  interface
    pure subroutine bump(v)
      import view
      type(view), value :: v
    end subroutine
    pure subroutine move(from, to)
      real, allocatable, target, intent(inout) :: from(:), to(:)
    end subroutine
  end interface
  type(view) :: v
  real, allocatable, target :: a(:), b(:)
  real, pointer :: p(:)
  integer :: c(100), i
  allocate(v%p, a(101))
  v%p = 0
!? serial
  do i = 1, 100
    call bump(v)
    c(i) = v%p
  end do
  a = 0
  p => a
  call move(a, b)
!? serial
  do i = 1, 100
    b(i + 1) = p(i) + 1
  end do
  print *, b, c
end program
