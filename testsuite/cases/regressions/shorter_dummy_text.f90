! A dummy whose length is an expression may be shorter than its actual, so setting it leaves the rest as it was.
program shorter_dummy_text
  implicit none
  character(len=8) :: s, lines(20), w(4)
  integer :: i, n
  n = command_argument_count() + 2
  s = 'abcdefgh'
  w = 'abcdefgh'
!? serial
  do i = 1, 20
    call set_start(s, n)
    lines(i) = s
    s(8:8) = achar(64 + i)
  end do
  print *, lines
!? serial
  do i = 1, 20
    call set_starts(w, n)
    lines(i) = w(4)
    w(4) = achar(64 + i)
  end do
  print *, lines
!? parallel
  do i = 1, 20
    call set_all(s)
    lines(i) = s
    s(8:8) = achar(64 + i)
  end do
  print *, lines
contains
  subroutine set_start(text, n)
    integer :: n
    character(len=n) :: text
    text = 'x'
  end subroutine
  subroutine set_starts(texts, n)
    integer :: n
    character(len=n) :: texts(4)
    texts = 'x'
  end subroutine
  subroutine set_all(text)
    character(len=*) :: text
    text = 'x'
  end subroutine
end program
