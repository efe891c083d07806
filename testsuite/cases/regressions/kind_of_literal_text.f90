! The kind before a character constant is its kind, even if no variable has it.
program kind_of_literal_text
  implicit none
  integer :: a(40), i
  a = 1
!? serial
  do i = 1, 20
    a(i + kind(4_'a')) = a(i + 1) + 1
  end do
  print *, a
end program
