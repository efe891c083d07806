! gfortran 12 keeps the length of a deferred-length result in a static variable, which threads share.
module m
contains
  function label(i) result(s)
    integer, intent(in) :: i
    character(:), allocatable :: s
    s = repeat('a', mod(i, 17) + 1)
  end function
end module

program main
  use m
  integer, parameter :: n = 40
  integer, save :: k(n)
  integer :: i
!? serial
  do i = 1, n
    k(i) = len_trim(label(i))
  end do
  print *, sum(k)
end
