! Each outer iteration sets t, yet what the last one leaves there is read.
program live_after_last_iteration
  implicit none
  integer :: a(40), i, j, t
  a = [(mod(17*j, 23), j = 1, 40)]
  do i = 1, 5
    t = 0
!? serial
    do j = 1, 40
      if (a(j) > 10 + i) t = j
    end do
  end do
  print *, t
end program
