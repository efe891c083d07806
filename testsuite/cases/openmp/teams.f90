! Loops that share a team, a pipeline, nesting through calls, PURE procedures and associate names.
module helpers
  implicit none
  type :: state
    integer :: work(3), total
  end type
contains
  pure integer function weight(v)
    integer, intent(in) :: v(:)
    integer :: i
    weight = 0
!? parallel
    do i = 1, size(v)
      weight = weight + i*v(i)
    end do
  end function
  subroutine double(v, n)
    integer :: n, v(n), i
!? parallel
    do i = 1, n
      v(i) = 2*v(i)
    end do
  end subroutine
end module

program teams
  use helpers
  implicit none
  integer :: a(40), b(40), c(40), g(40, 40), u(6, 40, 3), i, j, k, n, s
  type(state) :: p
  n = 40 + command_argument_count()
  s = 0
!? parallel
  do i = 1, n
    a(i) = i
  end do
!? parallel
  do i = 1, n
    b(i) = 3*i
  end do
!? parallel
  do i = 1, n
    s = s + a(n + 1 - i)*b(i)
  end do
!? parallel
  do i = 1, n
    c(i) = s - i
  end do
  print *, c, weight(a)
!? parallel
  do k = 1, 3
    do j = 1, n
      do i = 1, 6
        u(i, j, k) = i + j*k
      end do
    end do
  end do
  g = 1
  do j = 2, n
    do i = 2, n
      s = g(i - 1, j) + g(i, j - 1)
      g(i, j) = mod(s, 101)
    end do
  end do
  print *, u, g, i, j
!? parallel
  do j = 1, n
    call double(g(1, j), n)
  end do
  call double(a, n)
  k = n - 33
!? parallel
  do i = 1, n
    a(k) = a(k) + g(i, 2)
  end do
  print *, a, g
  p%total = 5
  associate (w => p%work, t => p%total)
!? parallel
    do i = 1, n
      w = [i, 2, 3]
      b(i) = sum(w)
      t = t + b(i)
    end do
  end associate
  print *, b, p
end program
