! RESHAPE takes only as many elements as its shape asks for.
program reshape_of_longer_source
  implicit none
  integer, parameter :: gap = sum(reshape([1, 0, 100], [1, 2]))
  integer :: a(200), i
  a = 1
!? serial
  do i = 1, 50
    a(i + gap) = a(i) + 1
  end do
  print *, a
end program
