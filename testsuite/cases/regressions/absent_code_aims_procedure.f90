! Absent code may aim a procedure pointer that it is given.
program absent_code_aims_procedure
  implicit none
  interface
    subroutine aim(p)
      procedure(), pointer :: p
    end subroutine
  end interface
  procedure(), pointer :: p
  integer :: a(101), i, k
  a = 0
  p => null()
  call aim(p)
  k = 0
  if (associated(p)) k = 1
!? serial
  do i = 1, 100
    a(i + k) = a(i) + 1
  end do
  print *, a
end program
