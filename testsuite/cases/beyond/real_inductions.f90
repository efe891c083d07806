! Reals that change by a steady step. A thread must get the very bits that the serial loop does.
program real_inductions
  implicit none
  real :: a(100), b(100, 100), t, dt, scale, sign
  complex :: z(100), w
  integer :: i, j, n
  n = 100 - command_argument_count()
  dt = 0.1
  t = 1
!? parallel needs real-inductions
  do i = 1, n
    a(i) = t
    t = t + dt
  end do
  print '(z8)', a(:n), t
  scale = 1; sign = 1; w = 1
!? parallel needs real-inductions
  do 10 i = n, 1, -3
    scale = (1 + dt)*scale
    sign = -sign
    do j = 1, i
      b(j, i) = sign*scale*a(j)
    end do
    z(i) = w
10  w = w/(0.6, 0.8)
  print '(z8)', (b(:i, i), z(i), i = n, 1, -3), scale, w
!? serial
  do i = 1, n
    if (a(i) > 3) t = t + dt
    a(i) = t
  end do
!? serial
  do i = 1, n
    t = t + a(i)
    a(i) = t
  end do
!? serial
  do i = 1, n
    t = t + dt
    a(i) = t
    dt = dt + t
    if (dt > 9) dt = 1
  end do
!? serial
  do i = 1, n
    t = t + 1
    a(i) = t
    call halve(t)
  end do
!? serial
  do i = 1, n
    do j = 1, i
      t = t + dt
    end do
    a(i) = t
  end do
  print '(z8)', a(:n)
contains
  subroutine halve(x)
    real :: x
    x = x/2
  end subroutine
end program
