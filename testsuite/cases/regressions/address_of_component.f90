! The elements of a component lie a record apart, so the distance in bytes does not count them.
module pairs
  implicit none
  type pair
    integer :: x, y
  end type
contains
  subroutine shift(n, a, b)
    integer :: n, i
    type(pair) :: a(n), b(n)
!? serial
    do i = 1, n
      a(i)%x = b(i)%x + 1
    end do
  end subroutine
end module

program address_of_component
  use pairs
  implicit none
  type(pair) :: w(200)
  integer :: z
  z = command_argument_count()
  w = pair(0, 0)
  call shift(40 + z, w(26 + z), w(1))
  call shift(40 + z, w(151 + z), w(101))
  print *, w%x
end program
