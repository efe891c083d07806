! The electrons. Lengths are in cells, and times in units of the inverse plasma frequency.
#include "plasma.h"

module particles
  implicit none
  private
  public :: scatter_particles, deposit, push

  integer, public :: population
  FLOAT, allocatable :: x(:), y(:), vx(:), vy(:)

contains

  ! Particles at rest on an even lattice, displaced by one wave along each axis.
  subroutine scatter_particles(n)
    integer, intent(in) :: n
    FLOAT :: spacing, wave
    integer :: side, i, j, p

    side = n * nint(sqrt(real(PER_CELL)))
    population = side * side
    allocate (x(population), y(population), vx(population), vy(population))
    spacing = n
    spacing = spacing / side
    wave = 2 * acos(-1d0) / side
    p = 0
    do j = 1, side
      do i = 1, side
        p = p + 1
        x(p) = (i - 0.5) * spacing + 0.02 * n * sin(wave * (i - 0.5))
        y(p) = (j - 0.5) * spacing + 0.01 * n * sin(wave * (j - 0.5))
        vx(p) = 0
        vy(p) = 0
      end do
    end do
  end subroutine scatter_particles

  ! The four nodes around a point, and the share of each in it.
  subroutine surround(n, px, py, nodes, shares)
    integer, intent(in) :: n
    FLOAT, intent(in) :: px, py
    integer, intent(out) :: nodes(4)
    FLOAT, intent(out) :: shares(4)
    FLOAT :: fx, fy
    integer :: i, j

    i = floor(px)
    j = floor(py)
    fx = px - i
    fy = py - j
    nodes(1) = NODE(i, j, n)
    nodes(2) = NODE(i + 1, j, n)
    nodes(3) = NODE(i, j + 1, n)
    nodes(4) = NODE(i + 1, j + 1, n)
    shares(1) = (1 - fx) * (1 - fy)
    shares(2) = fx * (1 - fy)
    shares(3) = (1 - fx) * fy
    shares(4) = fx * fy
  end subroutine surround

  ! The density of charge at each node, with that of the ions.
  subroutine deposit(n, charge)
    integer, intent(in) :: n
    FLOAT, intent(out) :: charge(n * n)
    FLOAT :: shares(4), weight
    integer :: nodes(4), p, k

    weight = n * n
    weight = weight / population
    charge = 1
    do p = 1, population
      call surround(n, x(p), y(p), nodes, shares)
      do k = 1, 4
        charge(nodes(k)) = charge(nodes(k)) - weight * shares(k)
      end do
    end do
  end subroutine deposit

  ! A leapfrog step: speeds change for a time `kick`, and then positions for a time `drift`.
  subroutine push(n, ex, ey, kick, drift, kinetic, momentum)
    integer, intent(in) :: n
    FLOAT, intent(in) :: ex(n * n), ey(n * n), kick, drift
    FLOAT, intent(out) :: kinetic, momentum
    FLOAT :: shares(4), ux, uy
    integer :: nodes(4), p, k

    kinetic = 0
    momentum = 0
    do p = 1, population
      call surround(n, x(p), y(p), nodes, shares)
      ux = vx(p)
      uy = vy(p)
      do k = 1, 4
        ux = ux - kick * shares(k) * ex(nodes(k))
        uy = uy - kick * shares(k) * ey(nodes(k))
      end do
      kinetic = kinetic + ux * vx(p) + uy * vy(p)
      momentum = momentum + ux + uy
      vx(p) = ux
      vy(p) = uy
      x(p) = x(p) + drift * ux
      y(p) = y(p) + drift * uy
    end do
    kinetic = kinetic / (2 * population)
    momentum = momentum / population
  end subroutine push

end module particles
