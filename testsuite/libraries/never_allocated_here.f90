! A run-time test must not read an allocatable scalar, though these sources neither allocate it nor ask about it.
module never_allocated_here
  implicit none
  integer, allocatable :: offset
  integer :: fixed
contains
  subroutine mark(n, a)
    integer :: n, i
    real :: a(*)
!? serial
    do i = 1, n
      if (a(i) > 0) a(i + offset) = 1
    end do
!? conditional
    do i = 1, n
      if (a(i) > 0) a(i + fixed) = 1
    end do
  end subroutine
end module
