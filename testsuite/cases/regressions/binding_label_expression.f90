! A binding label may be any constant expression, and may stand in a PROCEDURE statement.
module labels
  character(*), parameter :: prefix = 'lib_'
contains
  integer function one() bind(c, name=prefix // 'one')
    one = 1
  end function
end module

integer function step()
  step = 0
end function

integer function stride()
  stride = 0
end function

program binding_label_expression
  implicit none
  interface
    integer function step() bind(c, name='lib_' // 'one')
    end function
  end interface
  procedure(step), bind(c, name='lib_one') :: stride
  integer :: a(101), i, k
  a = 0
  k = step()
!? serial
  do i = 1, 100
    a(i + k) = a(i) + 1
  end do
!? parallel
  do i = 1, 100
    a(i) = a(i) + step()
  end do
  k = stride()
!? serial
  do i = 1, 100
    a(i + k) = a(i) + 1
  end do
  print *, a
end program
