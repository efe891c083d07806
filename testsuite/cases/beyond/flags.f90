! A flag that iterations only raise, or only lower, is a logical reduction.
program flags
  implicit none
  integer :: a(40), i
  logical :: any_big, all_small, last, seen(0:2)
  a = [(mod(7*i, 11), i = 1, 40)]
  any_big = .false.
  all_small = .true.
  seen = .false.
!? parallel
  do i = 1, 40
    if (a(i) > 9) any_big = .true.
    if (a(i) > 11) all_small = .false.
    if (a(i) > 8) seen(mod(a(i), 3)) = .true.
  end do
  last = .false.
!? serial
  do i = 1, 40
    if (a(i) > 9) last = .true.
    if (a(i) < 2) last = .false.
  end do
  print *, any_big, all_small, seen, last
end program
