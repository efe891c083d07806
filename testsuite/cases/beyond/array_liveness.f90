! Work arrays of which each iteration uses another length, so that the last one does not set all that others do.
program liveness
  implicit none
  integer :: length(40), i, step
  real :: total(40), passed(40), twice(40), shared(40), other(40)
  common /scratch/ shared
  common /results/ other
  length = [(41 - i, i = 1, 40)]
  total = 0
  passed = 0
  shared = 1
  other = 0
  do step = 1, 3
    call in_common(total, length)
    call in_dummy(total, length, passed)
    call read_by_caller(total, length)
    total(1) = total(1) + other(30)
  end do
  call in_steps(total, length)
  call read_by_next_step(total, length)
  call read_by_next_call(total, length, .false.)
  call read_by_next_call(total, length, .true.)
  call read_under_other_name(total, length, twice, twice)
  print *, total
end program

subroutine in_common(total, length)
  integer :: length(40)
  real :: total(40), w(40)
  common /scratch/ w
  ! Only an element that the loop never writes is read.
  total(2) = total(2) + w(40)
!? parallel needs array-liveness
  do i = 2, 40
    do j = 1, min(length(i), 39)
      w(j) = i + j
    end do
    do j = 1, min(length(i), 39)
      total(i) = total(i) + w(j)
    end do
  end do
end subroutine

subroutine in_dummy(total, length, w)
  integer :: length(40)
  real :: total(40), w(40)
!? parallel needs array-liveness
  do i = 1, 40
    do j = 1, length(i)
      w(j) = i - j
    end do
    do j = 1, length(i)
      total(i) = total(i) + w(j)
    end do
  end do
end subroutine

subroutine read_by_caller(total, length)
  integer :: length(40)
  real :: total(40), w(40)
  common /results/ w
!? serial
  do i = 1, 40
    do j = 1, length(i)
      w(j) = i * j
    end do
    do j = 1, length(i)
      total(i) = total(i) + w(j)
    end do
  end do
end subroutine

subroutine in_steps(total, length)
  integer :: length(40), step
  real :: total(40), w(40)
  do step = 1, 3
!? parallel needs array-liveness
    do i = 1, 40
      do j = 1, length(i)
        w(j) = i + step
      end do
      do j = 1, length(i)
        total(i) = total(i) + w(j)
      end do
    end do
  end do
end subroutine

subroutine read_by_next_step(total, length)
  integer :: length(40), step
  real :: total(40), w(40)
  do step = 1, 3
    ! The whole of this loop imports nothing, but its later iterations do.
    if (step == 1) w = 0
    total(1) = total(1) + w(30)
!? serial
    do i = 1, 40
      do j = 1, length(i)
        w(j) = i + step
      end do
      do j = 1, length(i)
        total(i) = total(i) + w(j)
      end do
    end do
  end do
end subroutine

subroutine read_by_next_call(total, length, is_again)
  integer :: length(40)
  logical :: is_again
  real :: total(40), w(40)
  save w
  if (is_again) total(1) = total(1) + w(30)
!? serial
  do i = 1, 40
    do j = 1, length(i)
      w(j) = i + 2 * j
    end do
    do j = 1, length(i)
      total(i) = total(i) + w(j)
    end do
  end do
end subroutine

subroutine read_under_other_name(total, length, w, v)
  integer :: length(40)
  real :: total(40), w(40), v(40)
!? serial
  do i = 1, 40
    do j = 1, length(i)
      w(j) = 2 * i + j
    end do
    do j = 1, length(i)
      total(i) = total(i) + w(j)
    end do
  end do
  total(1) = total(1) + v(30)
end subroutine
