! An absent PURE function may read a global, and would not see a thread's copy of it.
module settings
  implicit none
  real :: scale, work(4)
  integer :: row
  interface
    pure real function f(i)
      integer, intent(in) :: i
    end function
  end interface
contains
  real function wrapped(i)
    integer :: i
    wrapped = f(i)
  end function
end module

subroutine absent_pure_reads_original
  use settings
  implicit none
  real :: b(100), t
  integer :: i
!? serial
  do i = 1, 100
    scale = i
    b(i) = f(i)
  end do
!? serial
  do i = 1, 100
    work = i
    b(i) = b(i) + wrapped(i)
  end do
!? serial
  do row = 1, 100
    b(row) = b(row) + f(1)
  end do
!? parallel
  do i = 1, 100
    t = f(i)
    b(i) = b(i) + t*scale
  end do
  print *, b
end subroutine
