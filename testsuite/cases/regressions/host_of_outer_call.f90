! An internal procedure that is passed down a recursion reaches the locals of the call that passed it.
module recursion
  implicit none
contains
  subroutine nothing()
  end subroutine
  recursive subroutine host(depth, f, a)
    integer :: depth, a(101), i, k
    procedure(nothing) :: f
    k = 0
    if (depth == 0) then
      call f()
    else
      call host(0, inner, a)
!? serial
      do i = 1, 100
        a(i + k) = a(i) + 1
      end do
    end if
  contains
    subroutine inner()
      k = 1
    end subroutine
  end subroutine
end module

program host_of_outer_call
  use recursion
  integer :: a(101)
  a = 0
  call host(1, nothing, a)
  print *, a
end program
