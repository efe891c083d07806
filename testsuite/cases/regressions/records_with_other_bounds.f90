! An array of records is numbered by its dummy's own bounds, also where its components are allocatable.
module holders
  type holder
    integer, allocatable :: w(:)
  end type
contains
  subroutine set(n, x, value)
    type(holder) x
    integer value
    do j = 1, n
      x%w(j) = value
    end do
  end subroutine
  subroutine past_false_bound(n, b)
    type(holder) b(1)
!? serial
    do i = 1, n
      call set(n, b(2), i)
    end do
  end subroutine
  subroutine set_assumed(b, i, value)
    type(holder) b(:)
    integer value
    b(i)%w(1) = value
  end subroutine
  subroutine set_shifted(b, i, value)
    type(holder) b(9)
    integer value
    b(i)%w(1) = value
  end subroutine
end module

program records_with_other_bounds
  use holders
  type(holder) b(0:8), c(9)
  do j = 0, 8
    allocate(b(j)%w(10), c(j + 1)%w(10))
    b(j)%w = j
    c(j + 1)%w = j
  end do
!? serial
  do i = 1, 8
    call set_assumed(b, i, b(i)%w(1) + 1)
  end do
!? serial
  do i = 1, 8
    call set_shifted(b, i, b(i)%w(1) + 1)
  end do
!? parallel
  do i = 1, 8
    call set_assumed(c, i, c(i)%w(1) + 1)
  end do
  call past_false_bound(2, b)
  print *, (b(j)%w(1), c(j + 1)%w(1), j = 0, 8)
end program
