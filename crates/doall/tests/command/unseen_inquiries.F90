! A copy must not show to a macro or a callee, nor touch a record that a loop with no iteration leaves alone.
#define LENGTH size(sums)
#define ROOM size(w)
module parts
  type :: tally
    real :: total, work(3)
  end type
  type :: holder
    type(tally), allocatable :: inner
    real, allocatable :: work(:)
  end type
contains
  pure integer function length_of(x)
    real, intent(in) :: x(:)
    length_of = size(x)
  end function

  subroutine short(a, w)
    real :: a(9), w(1)
    do i = 1, 9
      do j = 1, 3
        w(j) = i
      end do
      a(i) = w(2) + ROOM
    end do
    do i = 1, 9
      do j = 1, 3
        w(j) = i
      end do
      a(i) = a(i) + w(2) + length_of(w)
    end do
  end subroutine

  subroutine idle(n, z, h, a)
    type(tally), allocatable :: z
    type(holder) :: h
    real :: a(9)
    do i = 1, n
      z%total = z%total + a(i)
    end do
    do i = 1, 9
      do j = 1, n
        z%total = z%total + a(i)
      end do
    end do
    do i = 1, 9
      if (n == 0) cycle
      z%total = z%total + a(i)
    end do
    do i = 1, n
      h%inner%total = h%inner%total + a(i)
    end do
    do i = 1, n
      z%work = a(i)
      a(i) = sum(z%work)
    end do
    do i = 1, n
      h%work(:) = a(i)
      a(i) = sum(h%work)
    end do
  end subroutine
end module

program unseen_inquiries
  use parts
  integer :: sums(9)
  real :: a(9), w(5)
  type(tally), allocatable :: z
  type(holder) :: h
  sums = 0
  do i = 1, 9
    sums(2) = sums(2) + LENGTH
  end do
  call short(a, w)
  n = command_argument_count()
  if (n > 0) then
    allocate(z, h%inner, source=tally(0, 0))
    allocate(h%work(3))
  end if
  call idle(n, z, h, a)
  print *, sums, a
end program
