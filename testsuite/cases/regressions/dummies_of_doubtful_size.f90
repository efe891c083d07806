! A copy of a dummy must hold all that the loop uses, and must not be stored back past the end of the actual.
program dummies_of_doubtful_size
  integer :: counts(100), keys(100), i
  integer :: small, after
  common /store/ small(10), after(9)
  counts = 0
  keys = [(i, i = 1, 100)]
  call tally(counts(1), keys)
  call through_one(counts, keys)
  print *, counts
  small = 0
  after = 100
  call below_limit(small, after, keys, 19)
  print *, small, after
  call too_long(small, after, 10 - command_argument_count())
  print *, small, after
  do i = 0, 1
    call far_off(small, 3*i, 90000000*(1 - i) + 2)
    print *, i
  end do
  print *, small
end program

subroutine through_one(counts, keys)
  integer :: counts(1), keys(100)
  call tally(counts, keys)
end subroutine

subroutine tally(counts, keys)
  integer :: counts(10), keys(100), i
!? parallel
  do i = 1, 90
    counts(keys(i)) = counts(keys(i)) + 1
  end do
end subroutine

subroutine below_limit(most, other, keys, limit)
  integer :: most(*), other(9), keys(9), limit, i, k
!? parallel
  do i = 1, 9
    k = keys(i)
    if (k <= limit) most(k) = max(most(k), i)
    other(i) = i
  end do
end subroutine

subroutine too_long(work, other, m)
  integer :: work(100), other(9), m, i, j
!? parallel
  do i = 1, 9
    do j = 1, m
      work(j) = i + j
    end do
    other(i) = -work(m)
  end do
end subroutine

subroutine far_off(work, n, k)
  integer :: work(*), n, k, i
!? parallel
  do i = 1, n
    work(k) = i
  end do
end subroutine
