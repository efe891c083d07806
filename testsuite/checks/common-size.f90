program grid
  double precision step
  common /mesh/ step
  step = 0.5
  call show
end

subroutine show
  common /mesh/ step             ! warning: common-size
  print *, step
end
