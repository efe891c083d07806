! Subscripts may pass the 1 of `w(1)` at the end of a COMMON block, but the name alone is that one element.
subroutine clear()
  common /work/ w(1)
  w = 0
end subroutine

subroutine clear_by_call()
  common /work/ w(1)
  call fill(w)
contains
  subroutine fill(x)
    real :: x(:)
    x = 0
  end subroutine
end subroutine

program whole_open_ended_array
  common /work/ first, second
  real :: a(100)
  second = 0
!? serial
  do i = 1, 100
    call clear()
    a(i) = second
    second = i
  end do
  print *, a
!? serial
  do i = 1, 100
    call clear_by_call()
    a(i) = second
    second = i
  end do
  print *, a
end program
