! Sweeps that rise, fall and stride, with few rows and with none, beside a falling loop that has no order.
program pipelines
  implicit none
  integer :: a(0:41, 0:41), i, j, total
!? parallel
  do j = 0, 41
    a(:, j) = [(mod(i*j + 3, 17), i = 0, 41)]
  end do
  total = 0
  call rise(40, 37)
  call rise(3, 2)
  call rise(40, 0)
  call fall(39, 40)
  print *, a, total
contains
  subroutine rise(m, n)
    integer :: m, n, i, j
    i = -1
    do j = 1, n
      do i = 2, m, 2
        a(i, j) = mod(a(i - 2, j) + 3*a(i, j - 1) + a(i - 2, j - 1), 101)
        total = total + a(i, j)
      end do
    end do
    print *, i, j
  end subroutine
  subroutine fall(m, n)
    integer :: m, n, i, j
!? parallel
    do j = n, 1, -1
      a(0, j) = a(0, j) + j
    end do
    do j = n, 1, -1
      do i = m, 1, -1
        a(i, j) = mod(a(i + 1, j) + 2*a(i, j + 1), 103)
      end do
    end do
  end subroutine
end program
