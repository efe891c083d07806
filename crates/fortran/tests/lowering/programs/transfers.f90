! Input and output.
program transfers
  integer :: a(9), status
  character(20) :: line
  namelist /group/ n, a
  open (newunit=k, file='f', iostat=status)
  read (k, '(9i3)') m, n, a(n), (a(i), i = 1, m)
  read (k, *, end=10) n
  read (k, group)
  write (line, '(i3)') n
  read (line, '(i3)') m
  print *, m, twice(n), n
10 inquire (k, number=n)
contains
  function twice(i)
    twice = 2*i
  end function
end
