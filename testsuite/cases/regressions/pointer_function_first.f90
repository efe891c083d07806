! An assignment to the result of a pointer function looks like a statement function when it comes first.
module cells
  integer, target :: cell(2) = 0
end module

function slot(k)
  use cells
  integer, pointer :: slot
  slot => cell(k)
end function

subroutine keep(k, value)
  integer :: value
  interface
    function slot(k)
      integer, pointer :: slot
    end function
  end interface
  slot(k) = value
end subroutine

program pointer_function_first
  use cells
  integer :: a(20)
!? serial
  do i = 1, 20
    a(i) = cell(1)
    call keep(1, i)
  end do
  print *, a
end program
