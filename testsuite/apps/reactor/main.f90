! A tubular reactor: a stream carries three species along a row of cells, in each of which they react.
!
! Transport is explicit and chemistry implicit, by operator splitting. What enters must equal what leaves and stays.
!
! Usage: reactor [number of cells]
program reactor
  use kinds, only: dp
  use chemistry, only: mechanism, standard_mechanism
  use tubes, only: tube
  implicit none

  integer, parameter :: steps = 400
  type(mechanism) :: reactions
  type(tube) :: plant
  real(dp) :: at_start, imbalance
  integer :: step

  reactions = standard_mechanism()
  call plant%fill(requested_cells(default=8000))
  at_start = plant%inventory()

  print '(a, i0, a)', 'tube of ', size(plant%cells), ' cells'
  print '(a6, 4a14)', 'step', 'feed', 'radical', 'product', 'hottest'
  do step = 1, steps
    call plant%transport()
    call plant%react(reactions)
    if (mod(step, steps / 5) == 0) print '(i6, 4es14.5)', step, plant%means(), plant%hottest()
  end do
  print '(a, i0)', 'first cell that is half converted: ', plant%first_converted(0.5_dp)

  imbalance = abs(plant%inventory() - at_start - plant%net_inflow) / at_start
  if (imbalance < 1e-10_dp .and. plant%failures == 0 .and. plant%least_amount() >= 0) then
    print '(a)', 'check passed'
  else
    print '(a, es10.2, a, i0)', 'check failed: imbalance', imbalance, ', failed solves ', plant%failures
    error stop 1
  end if

contains

  integer function requested_cells(default) result(cells)
    integer, intent(in) :: default
    character(16) :: argument
    integer :: status

    cells = default
    if (command_argument_count() == 0) return
    call get_command_argument(1, argument)
    read (argument, *, iostat=status) cells
    if (status /= 0 .or. cells < 4) error stop 'the number of cells must be 4 or more'
  end function requested_cells

end program reactor
