! A loop that certainly runs sets its variable, whether it ends by EXIT or after its last iteration.
program roots
  real :: x(100)
  integer :: i, k

!? parallel
  do i = 1, 100
    x(i) = i
    do k = 1, 30
      step = (x(i) - i / x(i)) / 2
      x(i) = x(i) - step
      if (abs(step) < 1e-3) exit
    end do
    x(i) = x(i) + step
  end do

  last = 0
!? serial
  do i = 1, 100
    do k = 1, 30
      if (mod(i, 2) == 0) exit
      last = i
    end do
    x(i) = x(i) + last
  end do
  print *, x
end program
