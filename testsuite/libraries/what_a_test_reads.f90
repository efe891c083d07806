! A run-time test or a closed form must not read what only the loop's own conditions keep the program from reading.
module guarded
  implicit none
  type grid
    integer :: shift
  end type
  type(grid), allocatable :: g
  integer, allocatable :: offset, sizes(:), list(:)
contains
  subroutine unallocated(n, a)
    integer :: n, i
    real :: a(*)
!? serial
    do i = 1, n
      if (a(i) > 0) a(i + offset) = 1
    end do
!? serial
    do i = 1, n
      if (a(i) > 0 .and. allocated(g)) a(i + g%shift) = 1
    end do
!? serial
    do i = 1, n
      if (a(i) > 0) a(i + sizes(1)) = 1
    end do
    if (.not. allocated(offset)) allocate(offset)
  end subroutine
  subroutine scans(n, m, a, b, c, short, whole)
    integer :: n, m, short(*), whole(n), i, j
    real :: a(*), b(n), c(m, *)
!? serial
    do i = 1, n
      if (b(i) > 0) a(short(i)) = i
    end do
!? serial
    do i = 1, n
      if (b(i) > 0) a(list(i)) = i
    end do
!? conditional
    do i = 1, n
      if (b(i) > 0) a(whole(i)) = i
    end do
!? conditional
    do i = 1, n
      a(list(i)) = i
    end do
!? conditional
    do i = 1, n
!? parallel
      do j = 1, m
        c(j, list(i)) = i
      end do
    end do
  end subroutine
  subroutine counts(n, m, a, step)
    integer :: n, m, i, j, k
    integer, optional :: step
    real :: a(n)
    k = 0
!? serial
    do i = 1, n
!? parallel
      do j = 1, m
        k = k + step
      end do
      a(i) = k
    end do
  end subroutine
end module
