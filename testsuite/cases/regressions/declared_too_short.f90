! The dummy is longer than it says, so a copy of its declared size will not do.
program declared_too_short
  integer :: counts(500)
  counts = 0
  call tally(counts, 500 - command_argument_count())
  print *, counts
end program

subroutine tally(counts, n)
  integer :: counts(2), n, i
!? parallel
  do i = 1, 9000
    counts(mod(i*i, n) + 1) = counts(mod(i*i, n) + 1) + 1
  end do
end subroutine
