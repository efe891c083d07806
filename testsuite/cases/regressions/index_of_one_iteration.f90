! Only one iteration runs the inner loop, so its index needs no copies, and must keep its value.
program index_of_one_iteration
  integer :: a(9, 9), i, j
  logical :: is_chosen
  a = 0
  j = 0
!? parallel
  do i = 1, 9
    is_chosen = i == 4
    if (is_chosen) then
      do j = 1, 5
        a(j, i) = j
      end do
    end if
  end do
  print *, a, j
end program
