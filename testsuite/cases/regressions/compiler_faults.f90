! The plain directives for these loops are valid OpenMP, but gfortran 12 loses their stores or crashes on them.
program compiler_faults
  type holder
    integer :: w(6) = 1
  end type
  type(holder), allocatable :: record
  character(:), allocatable :: text
  character :: letters(6)
  integer :: counts(8)
  allocate(record)
  text = 'abcdef'
!? parallel
  do i = 1, 6
    record%w(i) = 4
    letters(i) = text(i:i)
  end do
  counts = 0
  call tally(8, counts, [5, 7, 3, 1, 7, 1, 3, 5])
  print *, record%w, letters, counts
end program

subroutine tally(n, counts, keys)
  integer :: counts(8), keys(8)
!? parallel
  do j = 1, n
    counts(keys(j)) = counts(keys(j)) + 1
  end do
  call clear
contains
  subroutine clear
    counts(1) = 0
  end subroutine
end subroutine
