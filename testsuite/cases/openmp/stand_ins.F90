! Copies must not show: not in an array's bounds, a kind, or storage that is not there.
#define THIRD 3
module kinds
  interface bytes
    module procedure narrow, wide
  end interface
contains
  pure integer function narrow(i)
    integer, intent(in) :: i
    narrow = 4
  end function
  pure integer function wide(i)
    integer(8), intent(in) :: i
    wide = 8
  end function
end module

subroutine tally(wanted)
  type :: tables
    integer, allocatable :: counts(:)
  end type
  type(tables) :: t
  logical :: wanted
  integer, allocatable :: counts(:)
  if (wanted) allocate(counts(0:3), t%counts(0:3), source=0)
!? parallel
  do i = 1, 20
    if (wanted) counts(mod(i, 4)) = counts(mod(i, 4)) + i
  end do
!? parallel
  do i = 1, 20
    if (wanted) t%counts(mod(i, 4)) = t%counts(mod(i, 4)) + i
  end do
!? parallel
  do i = 1, 20
    if (allocated(counts)) counts(mod(i, 4)) = counts(mod(i, 4)) + i
  end do
  print *, allocated(counts), allocated(t%counts)
  if (wanted) print *, counts, t%counts
end subroutine

subroutine scale(a, n, factor)
  real :: a(n)
  logical :: scales
  scales = .true.
  goto 1
entry count_up(a, n)
  scales = .false.
1 continue
!? parallel
  do i = 1, n
    a(i) = i
    if (scales) a(i) = a(i)*factor
  end do
end subroutine

subroutine letters(n, text)
  character(3, kind=4) :: work(n), text(9)
!? parallel
  do i = 1, 9
    work = char(300 + i, 4)
    text(i) = work(2)
  end do
end subroutine

program stand_ins
  use kinds
  integer :: sums(9), table(4, 4)
  integer(8) :: j
  real :: a(9)
  character(3, kind=4) :: text(9)
  sums = 0
!? parallel
  do i = 1, size(sums)
    sums(2) = sums(2) + i
  end do
!? parallel
  do i = 1, 9
    sums(THIRD) = sums(THIRD) + i
  end do
  do concurrent (i = 1:4, j = 1:4)
    table(i, j) = bytes(i) + 10*bytes(j)
  end do
  call tally(command_argument_count() == 0)
  call tally(command_argument_count() > 0)
  call scale(a, 9, 2.0)
  call count_up(a, 9)
  call letters(2, text)
  print *, sums, table, a, ichar(text(9)(1:1))
end program
