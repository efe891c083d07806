! A substring or an associate name is not allocatable, so an assignment to it keeps the length.
program length_that_stays
  implicit none
  character(len=:), allocatable :: s, t
  integer :: a(60), i
  a = 1
  s = 'a'
  t = 'a'
  s(:) = 'twenty letters, or so'
!? serial
  do i = 1, 20
    a(i + len(s)) = a(i) + 1
  end do
  associate (name => t)
    name = 'twenty letters, or so'
  end associate
!? serial
  do i = 1, 20
    a(i + len(t)) = a(i) + 1
  end do
  print *, a
end program
