! A pointer follows its target to a new name, and an address may come back as a pointer.
program follows
  use iso_c_binding
  implicit none
  real, allocatable, target :: old(:), new(:)
  real, target :: fixed(9)
  real, pointer :: p(:), q(:)
  allocate(old(9))
  old = 0
  fixed = 0
  p => old
  call move_alloc(old, new)
  call shift(p, new)
  call c_f_pointer(c_loc(fixed), q, [9])
  call slide(q, fixed)
  print *, new, fixed
contains
  subroutine shift(to, from)
    real :: to(:), from(:)
    integer :: i
!? serial
    do i = 1, 8
      to(i + 1) = from(i) + 1
    end do
  end subroutine
  subroutine slide(to, from)
    real :: to(:), from(:)
    integer :: i
!? serial
    do i = 1, 8
      to(i + 1) = from(i) + 1
    end do
  end subroutine
end program
