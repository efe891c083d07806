! A Cray pointee may lie over any data whose address is taken, also as an associate name or a dummy.
program cray_pointee_by_other_names
  real :: a(101)
  integer :: x(101)
  pointer (address, x)
  a = 0
  address = loc(a)
  associate (y => x)
!? serial
    do i = 1, 100
      y(i + 1) = a(i) + 1
    end do
  end associate
  call shift(x, a)
  print *, a
end program

subroutine shift(x, a)
  integer :: x(101)
  real :: a(101)
!? serial
  do i = 1, 100
    x(i + 1) = a(i) + 1
  end do
end subroutine
