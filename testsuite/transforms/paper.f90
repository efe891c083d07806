! Feautrier's Figures 5 and 8, and the strided example of section 3.3.1.
program paper
  real :: a(0:4), b(0:4), c(0:8), u(5, 5), x(9)
  a = [1, 2, 3, 4, 5]
  b = [2, 0, 1, 7, 3]
  u = reshape([(mod(7*i, 11) + merge(20, 0, mod(i, 6) == 1), i = 1, 25)], [5, 5])
  x = 5
  call multiply(a, b, c, 4)
  call multiply(a, b, c, -1)
  call gauss(u, 5)
  call strided(x, 5, s)
  print *, c, u, x, s
end

subroutine multiply(a, b, c, n)
  real :: a(0:n), b(0:n), c(0:2*n)
  do k = 0, 2*n
    c(k) = 0
  end do
  do i = 0, n
    do j = 0, n
      c(i+j) = c(i+j) + a(i)*b(j)
    end do
  end do
end

subroutine gauss(u, n)
  real :: u(n, n)
  do i = 1, n
    do j = 1, i-1
      do k = i+1, n
        u(j,k) = u(j,k) - u(i,k)*u(j,i)/u(i,i)
      end do
    end do
    do j = i+1, n
      do k = i+1, n
        u(j,k) = u(j,k) - u(i,k)*u(j,i) & ! the pivot follows
          /u(i,i)
      end do
    end do
  end do
end

subroutine strided(x, n, s)
  real :: x(*)
  s = 0
  do i = 1, n
    x(2*i-1) = 1
  end do
  do k = 1, 2*n-1
    s = s + x(k)
  end do
end
