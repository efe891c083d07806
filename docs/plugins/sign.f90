program shares
  integer :: workers, share
  workers = 4
  call divide(100, workers, share)
  workers = 0
  call divide(100, workers, share)
end program

subroutine divide(total, parts, share)
  integer :: total, parts, share
  share = total / parts
end subroutine
