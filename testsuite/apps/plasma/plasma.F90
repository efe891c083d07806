! Electrons that oscillate against a uniform background of ions, by the particle-in-cell method.
!
! Each step spreads the charges over a periodic grid, solves a sparse system for the potential, and pushes the
! particles. Charge, momentum and energy must be conserved, and the cloud must swing at the plasma frequency.
!
! Usage: plasma [cells along a side]
#include "plasma.h"

program plasma
  use particles
  use sparse
  implicit none

  FLOAT, parameter :: pi = acos(-1d0), dt = 2 * pi / STEPS
  integer, allocatable :: first(:), column(:)
  FLOAT, allocatable :: entries(:), charge(:), potential(:), ex(:), ey(:)
  FLOAT :: kinetic, field, momentum, energy_at_start, field_at_start, worst_energy, worst_charge, least_field
  integer :: n, step, iterations, status
  character(16) :: argument

  n = 64
  if (command_argument_count() > 0) then
    call get_command_argument(1, argument)
    read (argument, *, iostat=status) n
    if (status /= 0 .or. n < 16 .or. n > 2048) error stop 'the side must be from 16 to 2048 cells'
  end if

  allocate (first(n * n + 1), column(5 * n * n), entries(5 * n * n))
  allocate (charge(n * n), potential(n * n), ex(n * n), ey(n * n))
  call laplacian(n, first, column, entries)
  call scatter_particles(n)
  potential = 0
  worst_energy = 0
  worst_charge = 0

  print '(i0, a, i0, a, i0, a)', population, ' particles in ', n, ' by ', n, ' cells'
  print '(a6, 2a14)', 'step', 'kinetic', 'field'
  do step = 0, STEPS
    call deposit(n, charge)
    worst_charge = max(worst_charge, abs(sum(charge)) / (n * n))
    charge = charge - sum(charge) / (n * n)
    call conjugate_gradients(n * n, first, column, entries, charge, potential, iterations)
    if (iterations < 0) error stop 'check failed: the potential did not converge'
    call gradient(n, potential, ex, ey, field)
    call push(n, ex, ey, merge(dt / 2, dt, step == 0), dt, kinetic, momentum)
    if (step == 0) then
      energy_at_start = kinetic + field
      field_at_start = field
      least_field = field
    end if
    least_field = min(least_field, field)
    worst_energy = max(worst_energy, abs((kinetic + field) / energy_at_start - 1))
    if (mod(step, STEPS / 10) == 0) print '(i6, 2es14.4)', step, kinetic, field
#ifdef TRACE
    print '(a, i0)', 'iterations: ', iterations
#endif
  end do

  ! The run lasts one period, so the field's energy must have gone to the particles and come back.
  if (worst_charge < 100 * TOLERANCE .and. abs(momentum) < 100 * TOLERANCE .and. worst_energy < 0.1 &
      .and. least_field < 0.05 * field_at_start .and. field > 0.8 * field_at_start) then
    print '(a)', 'check passed'
  else
    print '(a, 5es10.2)', 'check failed:', worst_charge, momentum, worst_energy, least_field, field
    error stop 1
  end if

contains

  ! The electric field at each node, and its mean energy.
  subroutine gradient(n, potential, ex, ey, energy)
    integer, intent(in) :: n
    FLOAT, intent(in) :: potential(n * n)
    FLOAT, intent(out) :: ex(0:n - 1, 0:n - 1), ey(0:n - 1, 0:n - 1), energy
    integer :: i, j

    energy = 0
    do j = 0, n - 1
      do i = 0, n - 1
        ex(i, j) = (potential(NODE(i - 1, j, n)) &
                    - potential(NODE(i + 1, j, n))) / 2
        ey(i, j) = (potential(NODE(i, j - 1, n)) &
                    - potential(NODE(i, j + 1, n))) / 2
        energy = energy + ex(i, j)**2 + ey(i, j)**2
      end do
    end do
    energy = energy / (2 * n * n)
  end subroutine gradient

end program plasma
