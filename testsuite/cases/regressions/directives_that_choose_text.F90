! Each of these directives decides whether a loop has a dependence.
#define SHIFT 1
#pragma push_macro("SHIFT")
#undef SHIFT
#define SHIFT 0
#pragma pop_macro("SHIFT")
program directives_that_choose_text
  implicit none
  integer :: a(11), i
  a = 1
!? serial
  do i = 1, 10
    a(i + SHIFT) = a(i) + 1
  end do
!? serial
  do i = 1, 10
#if 0
#elifdef SHIFT
    a(i + 1) = a(i) + 2
#endif
  end do
!? serial
  do i = 1, 10
#if 0
#elifndef OTHER
    a(i + 1) = a(i) + 3
#endif
  end do
  print *, a
end program
