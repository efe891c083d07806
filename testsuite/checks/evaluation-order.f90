program stack
  top = 2
  print *, top * pop(top)        ! warning: evaluation-order
end

function pop(top)
  pop = top
  top = top - 1
end
