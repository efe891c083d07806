! An absent PURE function may read a target through a pointer that other absent code has kept.
program absent_pure_keeps_pointer
  implicit none
  interface
    subroutine remember(a)
      real, target :: a(:)
    end subroutine
    pure real function recall(i)
      integer, intent(in) :: i
    end function
  end interface
  real, target :: a(100)
  integer :: i
  a = 1
  call remember(a)
!? serial
  do i = 2, 100
    a(i) = recall(i - 1)
  end do
  print *, a
end program
