! The row of cells, and the stream through it.
module tubes
  use kinds, only: dp
  use chemistry, only: advance, feed, final_product, mechanism, radical, species
  implicit none
  private

  real(dp), parameter :: dt = 0.1_dp, courant = 0.6_dp, mixing = 0.15_dp, cooling = 0.02_dp
  real(dp), parameter :: inlet(species) = [1.0_dp, 0.0_dp, 0.0_dp]

  type :: cell
    real(dp) :: amounts(species)
    real(dp) :: temperature, wall_temperature
  end type cell

  type, public :: tube
    type(cell), allocatable :: cells(:)
    ! What crosses the face after each cell in one step. Face 0 is the inlet.
    real(dp), allocatable :: flux(:, :)
    real(dp) :: net_inflow = 0
    integer :: failures = 0
  contains
    procedure :: fill, transport, react
    procedure :: inventory, means, hottest, least_amount, first_converted
  end type tube

contains

  ! Fresh feed everywhere, and a wall that is hottest in the middle.
  subroutine fill(self, n)
    class(tube), intent(inout) :: self
    integer, intent(in) :: n
    real(dp) :: x
    integer :: i

    allocate (self%cells(n), self%flux(species, 0:n))
    do i = 1, n
      x = (i - 0.5_dp) / n
      self%cells(i)%amounts = inlet
      self%cells(i)%wall_temperature = 0.7_dp + 2 * x * (1 - x)
      self%cells(i)%temperature = self%cells(i)%wall_temperature
    end do
  end subroutine fill

  subroutine transport(self)
    class(tube), intent(inout) :: self
    integer :: i, n

    n = size(self%cells)
    self%flux(:, 0) = courant * inlet
    do i = 1, n - 1
      self%flux(:, i) = (courant + mixing) * self%cells(i)%amounts - mixing * self%cells(i + 1)%amounts
    end do
    self%flux(:, n) = courant * self%cells(n)%amounts
    do i = 1, n
      self%cells(i)%amounts = self%cells(i)%amounts + self%flux(:, i - 1) - self%flux(:, i)
    end do
    self%net_inflow = self%net_inflow + sum(self%flux(:, 0)) - sum(self%flux(:, n))
  end subroutine transport

  subroutine react(self, reactions)
    class(tube), intent(inout) :: self
    type(mechanism), intent(in) :: reactions
    real(dp) :: parcel(species), temperature
    logical :: converged
    integer :: i, failures

    failures = 0
    do i = 1, size(self%cells)
      parcel = self%cells(i)%amounts
      temperature = self%cells(i)%temperature
      call advance(reactions, dt, parcel, temperature, converged)
      if (.not. converged) failures = failures + 1
      self%cells(i)%amounts = parcel
      self%cells(i)%temperature = temperature + cooling * (self%cells(i)%wall_temperature - temperature)
    end do
    self%failures = self%failures + failures
  end subroutine react

  ! The amount of all species in all cells.
  real(dp) function inventory(self)
    class(tube), intent(in) :: self

    inventory = sum(self%means()) * size(self%cells)
  end function inventory

  function means(self)
    class(tube), intent(in) :: self
    real(dp) :: means(species)
    integer :: i, s

    means = 0
    do i = 1, size(self%cells)
      do s = 1, species
        means(s) = means(s) + self%cells(i)%amounts(s)
      end do
    end do
    means = means / size(self%cells)
  end function means

  real(dp) function hottest(self)
    class(tube), intent(in) :: self

    hottest = maxval(self%cells%temperature)
  end function hottest

  real(dp) function least_amount(self) result(least)
    class(tube), intent(in) :: self
    integer :: i

    least = huge(least)
    do i = 1, size(self%cells)
      least = min(least, minval(self%cells(i)%amounts))
    end do
  end function least_amount

  ! The first cell in which the product has at least this share, or 0.
  integer function first_converted(self, share) result(first)
    class(tube), intent(in) :: self
    real(dp), intent(in) :: share

    do first = 1, size(self%cells)
      associate (amounts => self%cells(first)%amounts)
        if (amounts(final_product) >= share * (amounts(feed) + amounts(radical) + amounts(final_product))) return
      end associate
    end do
    first = 0
  end function first_converted

end module tubes
