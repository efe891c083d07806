! The name of a type hides an array of the host, so what looks like an element is a constructor.
program type_hides_host_array
  implicit none
  integer :: cell(3)
  cell = 1
  call fill
  print *, cell
contains
  subroutine fill
    type cell
      integer :: k
    end type
    type(cell) :: row(9)
    integer :: i
!? parallel
    do i = 1, 9
      row(i) = cell(i)
    end do
    print *, row
  end subroutine
end program
