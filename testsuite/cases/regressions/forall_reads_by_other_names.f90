! FORALL reads its whole right side first, also where that meets the target through an associate name or a binding.
module history
  implicit none
  real :: a(10)
  type :: reader
  contains
    procedure, nopass :: at
  end type
contains
  pure real function at(i)
    integer, intent(in) :: i
    at = a(i)
  end function
end module

program forall_reads_by_other_names
  use history
  implicit none
  type(reader) :: old
  real :: b(10), last(50)
  integer :: i, k
  a = 0
!? serial
  do k = 1, 50
    a(1) = k
    associate (same => a)
      forall (i = 2:10) same(i) = a(i - 1)
    end associate
    last(k) = a(10)
  end do
  print *, last
!? parallel
  do k = 1, 50
    a = k
    associate (other => b)
      forall (i = 2:10) other(i) = a(i - 1)
    end associate
    last(k) = b(10)
  end do
  print *, last
!? serial
  do k = 1, 50
    a(1) = k
    forall (i = 2:10) a(i) = old%at(i - 1)
    last(k) = a(10)
  end do
  print *, last
end program
