! A name that only a NAMELIST or a statement function of the host mentions is still the host's variable.
module settings
  namelist /tuning/ gain
end module

program implicit_host_variable
  real :: a(50)
  namelist /state/ carried
  shifted(x) = x + shift
  call start
!? serial
  do i = 1, 50
    call carry(a(i))
  end do
!? serial
  do i = 1, 50
    call slide(a(i))
  end do
!? serial
  do i = 1, 50
    call amplify(a(i))
  end do
  print *, a
contains
  subroutine start
    use settings
    carried = 0
    shift = 0
    gain = 0
  end subroutine

  subroutine carry(y)
    y = old_carried()
    carried = y + 1
  end subroutine

  function old_carried()
    old_carried = carried
  end function

  subroutine slide(y)
    y = y + old_shift()
    shift = y
  end subroutine

  function old_shift()
    old_shift = shift
  end function

  subroutine amplify(y)
    use settings
    y = y + old_gain()
    gain = y
  end subroutine

  function old_gain()
    use settings
    old_gain = gain
  end function
end program
