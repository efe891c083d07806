! Small dense linear systems.
module dense
  use kinds, only: dp
  implicit none
  private
  public :: solve

contains

  ! Replaces b by the solution of a x = b, by elimination with partial pivoting. The matrix is destroyed.
  subroutine solve(n, a, b)
    integer, intent(in) :: n
    real(dp), intent(inout) :: a(n, n), b(n)
    real(dp) :: factor
    integer :: i, j, k, pivot

    do k = 1, n - 1
      pivot = k
      do i = k + 1, n
        if (abs(a(i, k)) > abs(a(pivot, k))) pivot = i
      end do
      if (pivot /= k) then
        do j = k, n
          call swap(a(k, j), a(pivot, j))
        end do
        call swap(b(k), b(pivot))
      end if
      do i = k + 1, n
        factor = a(i, k) / a(k, k)
        do j = k + 1, n
          a(i, j) = a(i, j) - factor * a(k, j)
        end do
        b(i) = b(i) - factor * b(k)
      end do
    end do
    do k = n, 1, -1
      b(k) = (b(k) - dot_product(a(k, k + 1:n), b(k + 1:n))) / a(k, k)
    end do
  end subroutine solve

  pure subroutine swap(x, y)
    real(dp), intent(inout) :: x, y
    real(dp) :: kept

    kept = x
    x = y
    y = kept
  end subroutine swap

end module dense
