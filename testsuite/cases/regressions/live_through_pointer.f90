! Nothing reads `x` or `a` by name after the call, but the pointers need the values of the last iteration.
subroutine fill(n, t, w, b)
  implicit none
  integer :: n, t, w(2), b(n), j
!? parallel
  do j = 1, n
    t = j
    w(1) = j
    w(2) = 2*j
    b(j) = t + w(1) + w(2)
  end do
end subroutine

program live_through_pointer
  implicit none
  integer, target :: x, a(5)
  integer, pointer :: q, r(:)
  integer :: b(40)
  q => x
  r => a
  a = 0
  x = 0
  call fill(40, x, a(2), b)
  print *, q, r, b(3)
end program
