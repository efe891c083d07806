program network
  real :: a(0:63), b(0:63)
  integer :: i, mask
  read *, a, b, mask

  !? parallel needs butterfly
  do i = 0, 63
    a(ieor(i, mask)) = a(ieor(i, mask)) * b(i) + 1
  end do

  !? serial
  do i = 0, 63
    a(ieor(i, mask)) = a(i) + 1
  end do

  !? serial
  do i = 0, 63
    mask = i
    a(ieor(i, mask)) = b(i)
  end do
  call shuffle(a, a, mask)
  print *, a
end program

subroutine shuffle(to, from, mask)
  real :: to(0:63), from(0:63)
  !? serial
  do i = 0, 63
    to(ieor(i, mask)) = from(i)
  end do
end subroutine
