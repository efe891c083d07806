! Pointers that share procedures, record types and component names, but no storage.
module fields
  implicit none
  type wind
    real, pointer :: speed(:) => null(), gust(:) => null()
  end type
  type current
    real, pointer :: speed(:) => null()
  end type
  type link
    real, pointer :: heat(:) => null(), salt(:) => null()
    type(link), pointer :: next => null()
  end type
contains
  subroutine provide(p)
    real, pointer :: p(:)
    if (.not. associated(p)) allocate(p(9))
    p = 1
  end subroutine
  subroutine aim(p, at)
    real, pointer :: p(:), at(:)
    p => at
  end subroutine
  subroutine shift_apart(to, from)
    real :: to(:), from(:)
    integer :: i
!? parallel
    do i = 1, 8
      to(i + 1) = from(i) + 1
    end do
  end subroutine
  subroutine shift_together(to, from)
    real, target :: to(:), from(:)
    integer :: i
!? serial
    do i = 1, 8
      to(i + 1) = from(i) + 1
    end do
  end subroutine
end module

program pointers_by_call
  use fields
  implicit none
  type(wind) :: air
  type(current) :: sea
  type(link) :: head
  real, pointer :: twin(:), deep(:)
  integer :: i
  call provide(air%speed)
  call provide(air%gust)
  call provide(sea%speed)
!? parallel
  do i = 1, 8
    air%speed(i + 1) = air%gust(i) + sea%speed(i)
  end do
  call shift_apart(air%speed, sea%speed)
  call shift_apart(sea%speed, air%speed)
  call aim(twin, air%gust)
  call shift_together(twin, air%gust)
!? serial
  do i = 1, 8
    twin(i + 1) = air%gust(i) + 1
  end do

  allocate(head%next)
  call provide(head%next%heat)
  head%next%salt => sea%speed
  deep => head%next%heat
!? parallel
  do i = 1, 8
    deep(i + 1) = sea%speed(i) + 1
  end do
  twin => head%next%salt
!? serial
  do i = 1, 8
    twin(i + 1) = sea%speed(i) + 1
  end do
  print *, air%speed, air%gust, sea%speed, deep
end program
