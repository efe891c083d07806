! Sparse matrices by compressed rows: row r has entries(k) in column(k), for k from first(r) to first(r + 1) - 1.
#include "plasma.h"

module sparse
  implicit none
  private
  public :: laplacian, conjugate_gradients

contains

  ! Minus the five-point Laplacian of a periodic grid.
  subroutine laplacian(n, first, column, entries)
    integer, intent(in) :: n
    integer, intent(out) :: first(n * n + 1), column(5 * n * n)
    FLOAT, intent(out) :: entries(5 * n * n)
    integer, parameter :: di(5) = [0, -1, 0, 1, 0], dj(5) = [-1, 0, 0, 0, 1]
    integer :: i, j, k, row, stored

    row = 0
    stored = 0
    do j = 0, n - 1
      do i = 0, n - 1
        row = row + 1
        first(row) = stored + 1
        do k = 1, 5
          stored = stored + 1
          column(stored) = NODE(i + di(k), j + dj(k), n)
          entries(stored) = merge(4, -1, k == 3)
        end do
      end do
    end do
    first(row + 1) = stored + 1
  end subroutine laplacian

  subroutine multiply(rows, first, column, entries, x, y)
    integer, intent(in) :: rows, first(rows + 1), column(*)
    FLOAT, intent(in) :: entries(*), x(rows)
    FLOAT, intent(out) :: y(rows)
    FLOAT :: total
    integer :: row, k

    do row = 1, rows
      total = 0
      do k = first(row), first(row + 1) - 1
        total = total + entries(k) * x(column(k))
      end do
      y(row) = total
    end do
  end subroutine multiply

  function inner(rows, x, y)
    integer, intent(in) :: rows
    FLOAT, intent(in) :: x(rows), y(rows)
    FLOAT :: inner
    integer :: row

    inner = 0
    do row = 1, rows
      inner = inner + x(row) * y(row)
    end do
  end function inner

  ! Improves x until it solves the system for b. The iterations are -1 if it never does.
  subroutine conjugate_gradients(rows, first, column, entries, b, x, iterations)
    integer, intent(in) :: rows, first(rows + 1), column(*)
    FLOAT, intent(in) :: entries(*), b(rows)
    FLOAT, intent(inout) :: x(rows)
    integer, intent(out) :: iterations
    FLOAT, allocatable :: residual(:), direction(:), image(:)
    FLOAT :: size_now, size_before, length
    integer :: row

    allocate (residual(rows), direction(rows), image(rows))
    call multiply(rows, first, column, entries, x, image)
    residual = b - image
    direction = residual
    size_now = inner(rows, residual, residual)
    do iterations = 0, rows
      if (size_now < rows * TOLERANCE**2) return
      call multiply(rows, first, column, entries, direction, image)
      length = size_now / inner(rows, direction, image)
      do row = 1, rows
        x(row) = x(row) + length * direction(row)
        residual(row) = residual(row) - length * image(row)
      end do
      size_before = size_now
      size_now = inner(rows, residual, residual)
      do row = 1, rows
        direction(row) = residual(row) + size_now / size_before * direction(row)
      end do
    end do
    iterations = -1
  end subroutine conjugate_gradients

end module sparse
