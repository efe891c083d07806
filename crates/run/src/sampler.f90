! Linked into a profiled program. Its probes keep a stack of the loops that are running, and read no clock. A timer
! interrupts it, and gives the time since the last interrupt to each loop on the stack.
module doall_sampler
  use, intrinsic :: iso_c_binding
  implicit none
  integer, parameter :: long = selected_int_kind(18), max_depth = 4096, microseconds_apart = 1000
  integer(c_int), parameter :: alarm_signal = 14

  ! The loops from 1 to `parallel_loops` are those that the parallel version runs in parallel.
  integer, parameter :: loops = @LOOPS@, parallel_loops = @PARALLEL_LOOPS@

  integer, volatile :: stack(max_depth), depth = 0
  logical :: has_started = .false.
  integer(long) :: entries(loops) = 0, regions = 0
  integer(long), volatile :: ticks(loops) = 0, serial_ticks(loops) = 0, parallel_ticks = 0
  integer(long), volatile :: last_tick, credited_at(loops) = -1

  interface
    type(c_funptr) function c_signal(number, handler) bind(c, name='signal')
      import :: c_funptr, c_int
      integer(c_int), value :: number
      type(c_funptr), value :: handler
    end function
    integer(c_int) function c_ualarm(first, interval) bind(c, name='ualarm')
      import :: c_int
      integer(c_int), value :: first, interval
    end function
    integer(c_int) function c_atexit(handler) bind(c, name='atexit')
      import :: c_funptr, c_int
      type(c_funptr), value :: handler
    end function
  end interface

contains

  subroutine start()
    type(c_funptr) :: ignored
    integer(c_int) :: status

    has_started = .true.
    call system_clock(last_tick)
    ignored = c_signal(alarm_signal, c_funloc(sample))
    status = c_atexit(c_funloc(finish))
    status = c_ualarm(microseconds_apart, microseconds_apart)
  end subroutine

  subroutine sample(number) bind(c, name='doall_sample')
    integer(c_int), value :: number
    integer(long) :: now
    integer :: level, loop, top
    logical :: is_parallel

    call system_clock(now)
    top = min(depth, max_depth)
    is_parallel = any(stack(:top) <= parallel_loops)
    if (is_parallel) parallel_ticks = parallel_ticks + (now - last_tick)
    do level = 1, top
      loop = stack(level)
      ! Recursion puts a loop on the stack several times.
      if (credited_at(loop) == now) cycle
      credited_at(loop) = now
      ticks(loop) = ticks(loop) + (now - last_tick)
      if (.not. is_parallel) serial_ticks(loop) = serial_ticks(loop) + (now - last_tick)
    end do
    last_tick = now
  end subroutine

  subroutine finish() bind(c, name='doall_finish')
    character(4096) :: path
    integer(long) :: rate
    integer :: unit, loop, status

    status = c_ualarm(0, 0)
    call system_clock(count_rate=rate)
    call get_environment_variable('DOALL_SAMPLES', path)
    open (newunit=unit, file=trim(path), action='write', iostat=status)
    if (status /= 0) return
    write (unit, *) rate, regions, parallel_ticks
    do loop = 1, loops
      write (unit, *) entries(loop), ticks(loop), serial_ticks(loop)
    end do
    close (unit)
  end subroutine

end module

subroutine doall_enter(loop)
  use doall_sampler
  implicit none
  integer, intent(in) :: loop

  if (.not. has_started) call start()
  entries(loop) = entries(loop) + 1
  if (loop <= parallel_loops) then
    if (all(stack(:min(depth, max_depth)) > parallel_loops)) regions = regions + 1
  end if
  if (depth < max_depth) stack(depth + 1) = loop
  depth = depth + 1
end subroutine

! Ends the latest run of a loop with all that it began. The loop need not be running.
subroutine doall_leave(loop)
  use doall_sampler
  implicit none
  integer, intent(in) :: loop
  integer :: level

  do level = depth, 1, -1
    if (level <= max_depth) then
      if (stack(level) /= loop) cycle
    end if
    depth = level - 1
    return
  end do
end subroutine
