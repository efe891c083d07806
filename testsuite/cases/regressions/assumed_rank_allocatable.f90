! An assumed-rank dummy may change the status and the bounds of an actual of any rank.
module ranks
contains
  subroutine drop(x)
    real, allocatable :: x(..)
    select rank (x)
    rank (2)
      deallocate(x)
    end select
  end subroutine
end module

program assumed_rank_allocatable
  use ranks
  real, allocatable :: w(:, :)
  integer :: a(101)
  a = 0
  allocate(w(2, 2))
  call drop(w)
  k = 1
  if (allocated(w)) k = 0
!? serial
  do i = 1, 100
    a(i + k) = a(i) + 1
  end do
  print *, a
end program
