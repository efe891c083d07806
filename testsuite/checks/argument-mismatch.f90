program halves
  call halve(3)                  ! warning: argument-mismatch
end

subroutine halve(x)
  print *, x / 2
end
