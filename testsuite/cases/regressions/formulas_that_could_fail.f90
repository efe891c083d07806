! The formula of a counter runs first in each iteration, and must neither trap nor overflow where the program does not.
program formulas
  integer :: a(50)
  integer(8) :: k, i, picked(2)
  a = 0
  call strided(a, 10, 3 + command_argument_count())
  k = 0
!? parallel
  do i = 1, 2000000
    k = k + i*i
    if (i == 2000000) picked(i/1000000) = k
  end do
  print *, a, picked(2)
contains
  subroutine strided(a, n, m)
    integer :: a(*), n, m, i, k
    k = 0
!? serial
    do i = 1, n
      if (m == 0) stop 'no parts'
      k = k + n/m
      a(i) = k
    end do
  end subroutine
end program
