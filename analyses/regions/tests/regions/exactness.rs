//! A region is exact only where every run touches all of it.

use crate::Example;

#[test]
fn tests_are_exact_only_if_they_are_understood() {
    let example = Example::new(
        "
subroutine s(a, b, c, x, n, m) !s
  real a(100), b(100), c(100)
  do i = 1, n !loop
    if (i > m) a(i) = 0 !affine
    if (x > i) b(i) = 0 !real
    c(i) = a(i) + b(i)
  end do
end",
    );
    example.region("affine", "a write exact [i, m] -> { [i] : i > m }");
    example.region("real", "b write may [i] -> { [i] }");
    example.region("loop", "a in exact [n, m] -> { [x] : 1 <= x <= n and x <= m }");
    example.region("loop", "b read exact [n] -> { [x] : 1 <= x <= n }");
    example.region("s", "b in may [n] -> { [x] : 1 <= x <= n }");
}

#[test]
fn strides_and_operations_are_spelled_out() {
    let example = Example::new(
        "
subroutine s(a, ia, n, m)
  real a(100)
  integer ia(100)
  do i = 1, min(n, m), 2 !odd
    a(i) = 0
  end do
  a(n/2) = 1 !half
  a(ia(1)) = 2 !indirect
  print *, (a(i), i = 2, n) !print
end",
    );
    example.region("odd", "a write exact [n, m] -> { [x] : 1 <= x <= n and x <= m and x mod 2 = 1 }");
    example.region(
        "half",
        "a write exact [n] -> { [x] : (n >= 0 and 2x <= n <= 2x + 1) or (n < 0 and 2x - 1 <= n <= 2x) }",
    );
    example.region("indirect", "a write may { [x] : x >= 1 }");
    example.region("print", "a read exact [n] -> { [x] : 2 <= x <= n }");
}

#[test]
fn a_variable_stands_for_the_value_that_it_holds() {
    let example = Example::new(
        "
subroutine s(a, ia, n, m)
  real a(100)
  integer ia(2)
  k = ia(1) + ia(2)
  a(k + 1) = 0 !sum
  read *, k
  k = k + max(k, 0) - 3 * min(k, 1)
  a(k) = 0 !nested
  k = m * m
  do i = 1, n !loop
    a(k + i) = 0
  end do
  do while (k < 50) !while
    a(k) = 1
    k = k + 1
  end do
end",
    );
    example.region("nested", "a write exact [k] -> { [k] }");
    example.region("sum", "a write exact [k] -> { [k + 1] }");
    example.region("loop", "a write exact [k, n] -> { [x] : k < x <= k + n }");
    example.region("while", "a write may [k] -> { [x] : k <= x <= 49 and x >= 1 }");
}

#[test]
fn early_exits_and_absent_procedures_leave_may_regions() {
    let example = Example::new(
        "
subroutine s(a, n)
  real a(100)
  common g(10)
  do i = 1, n !search
    if (a(i) < 0) return
    a(i) = 1
  end do
  call absent() !absent
end",
    );
    example.region("search", "a write may [n] -> { [x] : 1 <= x <= n }");
    example.region("search body", "a read exact [i] -> { [i] }");
    example.region("absent", "g write may { [x] : 1 <= x <= 10 }");
    example.region("absent", "a read none");
}
