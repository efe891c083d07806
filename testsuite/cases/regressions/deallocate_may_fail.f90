! With STAT=, a failure leaves the later objects as they were.
program deallocate_may_fail
  implicit none
  integer, pointer :: q(:), none(:)
  integer :: a(11), i, k
  a = 1
  nullify(none)
  allocate(q(3))
  deallocate(none, q, stat=k)
!? serial
  do i = 1, 10
    if (associated(q)) a(i + 1) = a(i) + 1
  end do
  print *, a
end program
