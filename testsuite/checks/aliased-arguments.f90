program mirror
  real a(20)
  read *, a, k
  call reverse(a, a, 10)         ! warning: aliased-arguments
  call reverse(a(k), a, 10)      ! note: aliased-arguments
  call reverse(a(11), a, 10)
  print *, a
end

subroutine reverse(to, from, n)
  real to(n), from(n)
  do i = 1, n
    to(i) = from(n + 1 - i)
  end do
end
