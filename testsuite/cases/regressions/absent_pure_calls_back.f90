! An absent PURE function may call the internal function that it is given, which reads the variables of its host.
program absent_pure_calls_back
  implicit none
  interface
    pure real function apply(f, i)
      integer, intent(in) :: i
      interface
        pure real function f(i)
          integer, intent(in) :: i
        end function
      end interface
    end function
  end interface
  real :: a(0:100)
  integer :: i
  a = 1
!? serial
  do i = 1, 100
    a(i) = apply(before, i)
  end do
  print *, a
contains
  pure real function before(i)
    integer, intent(in) :: i
    before = 2*a(i - 1)
  end function
end program
