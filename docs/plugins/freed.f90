program buffers
  real, allocatable :: work(:)
  allocate (work(100))
  work = 1
  call release(work)
  print *, work(1)
  allocate (work(10))
  work = 2
  print *, work(1)
contains
  subroutine release(buffer)
    real, allocatable :: buffer(:)
    deallocate (buffer)
  end subroutine
end program
