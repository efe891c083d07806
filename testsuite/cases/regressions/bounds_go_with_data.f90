! Whatever takes an array's data takes its bounds too, so the iteration that asks for them must come first.
program bounds_go_with_data
  implicit none
  type cell
    integer, allocatable :: v(:)
    character(:), allocatable :: s
  end type
  type link
    integer, pointer :: p(:)
  end type
  type(cell) :: cs(11), ds(11)
  type(link) :: ps(11)
  integer :: a(10), i
  call fill(1)
!? serial
  do i = 1, 10
    a(i) = size(cs(i + 1)%v)
    deallocate(cs(i)%v)
  end do
!? serial
  do i = 1, 10
    a(i) = a(i) + len(cs(i + 1)%s)
    deallocate(cs(i)%s)
  end do
!? serial
  do i = 1, 10
    a(i) = a(i) + size(ps(i + 1)%p)
    nullify(ps(i)%p)
  end do
  call fill(1)
!? serial
  do i = 1, 10
    a(i) = a(i) + size(cs(i + 1)%v)
    call move_alloc(cs(i)%v, ds(i)%v)
  end do
  call fill(1)
!? serial
  do i = 1, 10
    a(i) = a(i) + size(cs(i + 1)%v)
    call drop_array(cs(i)%v)
  end do
  call fill(1)
!? serial
  do i = 1, 10
    a(i) = a(i) + size(cs(i + 1)%v)
    call drop_cell(cs(i))
  end do
  call fill(1)
!? parallel
  do i = 1, 10
    a(i) = a(i) + size(cs(i)%v)
    deallocate(cs(i)%v)
  end do
  print *, a
contains
  recursive subroutine fill(k)
    integer, intent(in) :: k
    cs(k)%v = [k, k]
    cs(k)%s = 'text'
    allocate(ps(k)%p(k))
    if (k < 11) call fill(k + 1)
  end subroutine
  subroutine drop_array(v)
    integer, allocatable, intent(out) :: v(:)
  end subroutine
  subroutine drop_cell(c)
    type(cell), intent(out) :: c
  end subroutine
end program
