! The stages of a transform fill a work array through counters that double and halve.
program transforms
  implicit none
  integer :: a(16, 20), work(16), k, i
  a = reshape([(mod(7*i, 23), i = 1, 320)], [16, 20])
!? parallel needs nonlinear-subscripts
  do k = 1, 20
    call shuffle(a(1, k), work, 16, logarithm(16))
  end do
!? serial
  do k = 1, 20
    call shuffle(a(1, k), work, 16, logarithm(8))
  end do
  print *, a
contains
  integer function logarithm(n)
    integer :: n, power
    logarithm = 0
    power = 1
    do while (power < n)
      power = 2*power
      logarithm = logarithm + 1
    end do
  end function
  subroutine shuffle(x, w, n, stages)
    integer :: n, stages, x(n), w(n), stage, groups, length, g, j
    groups = 2**stages
    length = 1
    do stage = 1, stages
      groups = groups/2
      do g = 0, groups - 1
        do j = 1, length
          w(2*g*length + j) = x(g*length + j) + x(g*length + j + n/2)
          w((2*g + 1)*length + j) = x(g*length + j) - x(g*length + j + n/2)
        end do
      end do
      x = mod(w, 101)
      w(n) = stage + x(1)
      length = 2*length
    end do
  end subroutine
end program
