! Each form of DO, and the temporaries that a counter needs.
subroutine loops(a, i, n, k)
  real :: a(9, 9)
  do i = i, i + n, k
    if (a(i, 1) < 0) cycle
    a(i, 1) = 0
  end do
  do x = 0, 1, 0.5
  end do
  outer: do while (n > 0)
    do
      if (n == 3) exit outer
      n = n - 1
    end do
  end do outer
  do concurrent (i = 1:9, j = 1:n, i /= j)
    a(i, j) = 1
  end do
end
