! An inquiry, a mold or a typed constructor may depend on a length or a stride that an earlier iteration set.
program inquiry_of_varying_text
  implicit none
  character(len=20) :: s, t(20)
  integer :: a(20), b(20), i, n
  s = 'abcdefghijklmnopqrst'
  b = 0
  n = 1
!? serial
  do i = 1, 20
    a(i) = storage_size(s(1:n))
    n = b(i) + i
  end do
  print *, a
  n = 1
!? serial
  do i = 1, 20
    a(i) = sizeof(s(1:n))
    n = b(i) + i
  end do
  print *, a
  n = 1
!? serial
  do i = 1, 20
    t(i) = transfer(s, s(1:n))
    n = b(i) + i
  end do
  n = 1
!? serial
  do i = 1, 20
    a(i) = merge(1, 0, is_contiguous(b(1:20:n)))
    n = b(i) + i
  end do
  print *, a, t
  n = 1
!? serial
  do i = 1, 20
    t(i:i) = [character(len=n) :: s]
    n = b(i) + i
  end do
  print *, t
end program
