! Array syntax, descriptors, and the loops that it implies.
module arrays
  implicit none
contains
  subroutine shapes(a, b, n, scale)
    real :: a(0:, :)
    real, allocatable :: b(:)
    integer, value :: n
    real, optional :: scale
    real :: work(n)
    integer :: i
    n = size(work) + ubound(a, 1)
    if (present(scale)) b = scale*a(:, 1)
    b = b + 1
    work = [(real(i), i = 1, n)]
  end subroutine
  subroutine masks(a, b)
    real :: a(4), b(4)
    integer :: i
    where (a > 0)
      a = -a
    elsewhere
      b = a
    end where
    forall (i = 2:4) b(i) = a(i - 1)
    forall (i = 2:4) a(i) = a(i - 1)
    a(1:3:2) = cube(b(2:3))
  end subroutine
  elemental real function cube(x)
    real, intent(in) :: x
    cube = x**3
  end function
  subroutine caller(c, k)
    real :: c(8, 8)
    real, allocatable :: d(:)
    integer :: k
    call shapes(n=3, a=c(2:k, ::2), b=d)
    associate (row => c(k, 3:), twice => 2*k)
      k = 0
      row(2) = twice
    end associate
  end subroutine
end module
