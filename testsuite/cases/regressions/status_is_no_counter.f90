! A status that the first iteration sets cannot be computed from the index, and a record stands in one clause.
program status_is_no_counter
  type holder
    integer :: t = 1
    integer, allocatable :: w(:)
  end type
  type plain
    integer :: t, u
  end type
  type(holder) :: b, c
  type(plain) :: p, q
  integer :: a(9)
  a = 0
  c%w = [1, 2, 3]
  q = plain(1, 2)
!? serial
  do i = 2, 5
    if (allocated(b%w)) a(i) = i
    b = c
  end do
!? parallel
  do i = 1, 9
    p = q
    a(i) = a(i) + p%t
  end do
  print *, a
end program
