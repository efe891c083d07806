! Each thread's copy of a module's allocatable scalar needs storage, although no value is copied in.
module scratch
  integer, allocatable :: last
contains
  subroutine set(i)
    integer :: i
    call multiply(i, last)
  end subroutine
  subroutine multiply(x, result)
    integer :: x, result
    result = x*x
  end subroutine
end module

program allocatable_scratch_of_callee
  use scratch
  integer :: a(50), i
  allocate(last)
!? parallel
  do i = 1, 50
    call set(i)
    a(i) = last
  end do
  print *, a
end program
