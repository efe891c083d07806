! Components, module scratch, DO CONCURRENT and located extrema.
module solver
  implicit none
  private
  public :: state, prepare, smooth, peek
  type :: state
    integer :: work(4) = 0, field(40) = 0, total = 0
  contains
    procedure :: sweep
  end type
  integer, allocatable :: scratch(:)
contains
  subroutine prepare(n)
    integer, intent(in) :: n
    allocate(scratch(0:n))
  end subroutine
  integer function smooth(i)
    integer, intent(in) :: i
    scratch(0) = i
    scratch(1) = 2*i
    smooth = scratch(0) + scratch(1)
  end function
  pure integer function peek(i)
    integer, intent(in) :: i
    peek = i + 1
  end function
  subroutine sweep(self, n)
    class(state), intent(inout) :: self
    integer, intent(in) :: n
    integer :: i
!? parallel
    do i = 1, n
      self%work = [i, 2, 3, 4]
      self%field(i) = sum(self%work)
      self%total = self%total + i
    end do
  end subroutine
end module

program records
  use solver
  implicit none
  type :: pair
    integer :: x, y
  end type
  type(state) :: s
  type(pair) :: p
  integer :: a(40), c(40, 3), i, j, n, t, max, at, low
  logical :: all_small
  n = 40 + command_argument_count()
  call s%sweep(n)
  print *, s
  call prepare(3)
!? parallel
  do i = 1, n
    a(i) = mod(smooth(i), 7)
  end do
!? parallel
  do i = 1, n
    p%x = i; p%y = a(i)
    c(i, 1) = p%x*p%y
  end do
  print *, p
  i = -5
!? parallel
  rows: do concurrent (j = 2:3, i = 1:n, i /= 4)
    c(i, j) = peek(i) + j
  end do rows
  c(4, 2:3) = 0
  print *, c, i
  max = -1; all_small = .true.
!? parallel
  do i = 1, n
    if (a(i) > max) max = a(i)
    all_small = all_small .and. a(i) < 7
  end do
  low = 0; at = n
!? parallel
  do i = 1, n
    if (a(i) + i/30 <= low) then
      low = a(i) + i/30
      at = i
    end if
  end do
  print *, max, all_small, low, at
!? parallel
  do i = 1, n
    t = 3*i
    a(i) = scaled()
  end do
  print *, a
contains
  pure integer function scaled()
    scaled = t + 1
  end function
end program
