! A loop with one iteration passes a constant, so its callee is known to set all of a work array.
program single_iteration
  implicit none
  integer :: w(8), out(20), i
!? parallel
  do i = 1, 20
    call stages(w, 2, i)
    out(i) = sum(w)
  end do
  print *, out
contains
  subroutine stages(w, last, seed)
    integer :: w(8), last, seed, stage
    do stage = 1, last, 2
      call fill(w, stage, seed)
    end do
  end subroutine
  subroutine fill(w, stage, seed)
    integer :: w(8), stage, seed, j, k
    do k = 0, 2**stage - 1
      do j = 1, 2**(3 - stage)
        w(k*2**(3 - stage) + j) = seed + j
      end do
    end do
  end subroutine
end program
