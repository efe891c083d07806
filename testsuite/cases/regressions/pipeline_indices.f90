! The inner index of a pipeline: one that is set again after its loop, and one that shares a block with a callee's scratch.
program pipeline_indices
  integer :: a(0:60, 0:60)
  common /work/ j, k
  a = 1
!? serial
  do i = 1, 60
    do l = 1, 60
      a(l, i) = mod(a(l - 1, i) + a(l, i - 1), 1009)
    end do
    l = i
  end do
!? wavefront
  do i = 1, 60
    do j = 1, 60
      call next(a(j - 1, i))
      a(j, i) = mod(k + a(j, i - 1), 1009)
    end do
  end do
!? parallel
  do i = 1, 60
    a(0, i) = l
  end do
  print *, sum(a)
end program

subroutine next(n)
  common /work/ j, k
  k = n + 1
end subroutine
