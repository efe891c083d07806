! Mass-action kinetics, stepped by the backward Euler method.
module chemistry
  use kinds, only: dp
  use dense, only: solve
  implicit none
  private
  public :: standard_mechanism, advance

  integer, parameter, public :: species = 3, feed = 1, radical = 2, final_product = 3
  integer, parameter :: reaction_count = 3, max_iterations = 30

  ! One molecule of `consumed` becomes one of `made`, with the help of a `partner` unless that is 0.
  type :: reaction
    integer :: consumed, partner, made
    real(dp) :: prefactor, activation, heat
  end type reaction

  type, public :: mechanism
    type(reaction) :: reactions(reaction_count)
  end type mechanism

contains

  function standard_mechanism() result(m)
    type(mechanism) :: m

    m%reactions(1) = reaction(feed, 0, radical, 0.8_dp, 3.0_dp, 0.0_dp)
    m%reactions(2) = reaction(radical, radical, final_product, 900.0_dp, 1.0_dp, 0.3_dp)
    m%reactions(3) = reaction(radical, final_product, feed, 6.0_dp, 0.5_dp, 0.0_dp)
  end function standard_mechanism

  ! Lets one parcel react for a time dt.
  subroutine advance(m, dt, amounts, temperature, converged)
    type(mechanism), intent(in) :: m
    real(dp), intent(in) :: dt
    real(dp), intent(inout) :: amounts(species), temperature
    logical, intent(out) :: converged
    real(dp) :: constants(reaction_count), before(species), change(species), jacobian(species, species), heating
    integer :: r, s, iteration

    do r = 1, reaction_count
      constants(r) = m%reactions(r)%prefactor * exp(-m%reactions(r)%activation / temperature)
    end do
    before = amounts
    converged = .false.
    newton: do iteration = 1, max_iterations
      call rates(m, constants, amounts, change, jacobian, heating)
      change = before + dt * change - amounts
      jacobian = -dt * jacobian
      do s = 1, species
        jacobian(s, s) = jacobian(s, s) + 1
      end do
      call solve(species, jacobian, change)
      amounts = amounts + change
      converged = maxval(abs(change)) < 1e-13_dp
      if (converged) exit newton
    end do newton
    temperature = temperature + dt * heating
  end subroutine advance

  ! How fast each amount changes, the derivatives of that, and the heat that is set free.
  pure subroutine rates(m, constants, amounts, change, jacobian, heating)
    type(mechanism), intent(in) :: m
    real(dp), intent(in) :: constants(reaction_count), amounts(species)
    real(dp), intent(out) :: change(species), jacobian(species, species), heating
    real(dp) :: rate, slopes(species)
    integer :: r

    change = 0
    jacobian = 0
    heating = 0
    do r = 1, reaction_count
      associate (it => m%reactions(r))
        slopes = 0
        slopes(it%consumed) = constants(r)
        if (it%partner /= 0) slopes(it%consumed) = constants(r) * amounts(it%partner)
        rate = slopes(it%consumed) * amounts(it%consumed)
        if (it%partner /= 0) slopes(it%partner) = slopes(it%partner) + constants(r) * amounts(it%consumed)
        change(it%consumed) = change(it%consumed) - rate
        change(it%made) = change(it%made) + rate
        jacobian(it%consumed, :) = jacobian(it%consumed, :) - slopes
        jacobian(it%made, :) = jacobian(it%made, :) + slopes
        heating = heating + it%heat * rate
      end associate
    end do
  end subroutine rates

end module chemistry
