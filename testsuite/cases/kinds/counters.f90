! Powers of two, index arrays that cross calls, extrema with their places, pipelines and dead code.
program counters
  implicit none
  integer :: x(64), y(64), list(40), v(40), grid(12, 12), worst(3), at(3), w(50), r(40)
  integer :: i, j, k, m, n, length, width
  n = 40 + command_argument_count()
  width = 20 + command_argument_count()
  x = [(i, i = 1, 64)]
  y = 0
  v = [(mod(17*i, 23), i = 1, 40)]
  do k = 1, 5
    call butterflies(k, x, y)
    x = mod(y, 1000)
  end do
  call pack_large(v, n, list, length)
!? parallel needs index-arrays
  do i = 1, length
    v(list(i)) = 2*v(list(i)) + i
  end do
  list(2) = list(1)
!? serial
  do i = 1, length
    v(list(i)) = 2*v(list(i)) + i
  end do
  worst = -1
  at = 0
!? parallel needs array-reductions
  do i = 1, n
    do m = 1, 3
      if (mod(v(i), 4 + m) > worst(m)) then
        worst(m) = mod(v(i), 4 + m)
        at(m) = i
      end if
    end do
  end do
  ! What is done beside a new maximum is seen by the rest of the iteration.
  m = 0
!? serial
  do i = 1, n
    k = 0
    if (v(i) > m) then
      m = v(i)
      k = 1
    end if
    r(i) = k
  end do
  print *, r
  grid = 1
!? serial
  do j = 2, 12
    do i = 2, 12
      grid(i, j) = mod(grid(i-1, j) + 2*grid(i, j-1), 1000)
    end do
  end do
!? serial
  do j = 2, 12
    do i = 2, 11
      grid(i, j) = mod(grid(i-1, j) + 2*grid(i+1, j-1), 1000)
    end do
  end do
  w = 0
  call sweep(w, r, n, width, width)
  call sweep(w, r, n, 2*width/3, width + n/100)
  print *, x, v, worst, at, grid, w, r
  stop
!? parallel
  do i = 1, n
    v(i) = 0
  end do
end program

subroutine butterflies(l, x, y)
  integer :: l, x(64), y(64), lk, li, i, k
  lk = 2**(l - 1)
  li = 2**(6 - l)
!? parallel
  do k = 0, lk - 1
    do i = 1, li
      y(k*li + i) = x(2*k*li + i) + x(2*k*li + li + i)
      y(k*li + i + 32) = x(2*k*li + i) - x(2*k*li + li + i)
    end do
  end do
end subroutine

subroutine pack_large(v, n, list, length)
  integer :: n, v(n), list(n), length, i
  length = 0
  do i = 1, n
    if (v(i) > 7) then
      length = length + 1
      list(length) = i
    end if
  end do
end subroutine

! The scratch row is private only if all that is read was set first.
subroutine sweep(w, r, n, filled, used)
  integer :: w(50), n, r(n), filled, used, i, j
!? conditional needs runtime-tests
  do j = 1, n
    do i = 1, filled
      w(i) = i*j
    end do
    r(j) = sum(w(1:used))
    w(used) = j
  end do
end subroutine
