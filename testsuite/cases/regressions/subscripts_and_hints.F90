! New lines keep clear of a loop's hints, and take no macro or statement function for a plain subscript.
#define SHIFTED(i) shifted(i + 1)
program subscripts_and_hints
  real :: a(20, 20), y(21), t
  a = 1
  y = 0
  t = 0
!GCC$ ivdep
!? parallel
  do i = 1, 20
    a(i, 1) = t
    t = t + 1
  end do
  call sums(20, a, y)
  print *, y
end program

subroutine sums(n, a, shifted)
  real :: a(n, n), shifted(n + 1)
  next(k) = k + 1
!? parallel
  do i = 1, n
!GCC$ unroll 4
    do j = 1, n
      shifted(i) = shifted(i) + a(j, i)
    end do
  end do
!? parallel
  do i = 1, n
    do j = 1, n
      SHIFTED(i) = SHIFTED(i) + a(j, i)
    end do
  end do
!? parallel
  do i = 1, n
    do j = 1, n
      shifted(next(i)) = shifted(next(i)) + a(j, i)
    end do
  end do
end subroutine
