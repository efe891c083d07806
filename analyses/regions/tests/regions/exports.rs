//! OUT regions across calls, and where values escape.

use crate::Example;

#[test]
fn out_regions_go_down_through_offsets_and_layouts() {
    let example = Example::new(
        "
program p
  real a(10, 10)
  common /c/ u(4), v(6)
  call fill(a(1, 3))
  print *, (a(i, 4), i = 2, 5), v(2)
end
subroutine fill(x) !fill
  real x(20)
  common /c/ w(2, 5)
  do i = 1, 20
    x(i) = i !store
  end do
  w = 0
end",
    );
    example.region("fill", "x out exact { [x] : 12 <= x <= 15 }");
    example.region("store", "x out exact [i] -> { [i] : 12 <= i <= 15 }");
    example.region("fill", "w out exact { [2, 3] }");
}

#[test]
fn pairs_of_reals_make_whole_complex_elements() {
    let example = Example::new(
        "
program p
  real r(10)
  complex c(5)
  call of_complex(r)
  call of_reals(c)
  print *, r(3:8), c
end
subroutine of_complex(z) !complex
  complex z(5)
  z = 0
end
subroutine of_reals(x)
  real x(10)
  x(2:7) = 0
end
subroutine unused(c) !unused
  complex c(5)
  call of_reals(c)
  print *, c
end",
    );
    example.region("complex", "z out exact { [x] : 2 <= x <= 4 }");
    example.region("unused", "c in may { [x] : x = 1 or 4 <= x <= 5 }");
}

#[test]
fn callers_that_differ_make_a_may_region() {
    let example = Example::new(
        "
program p
  real a(10)
  call fill(a)
  print *, a(1)
  call fill(a)
  print *, a(2)
end
subroutine fill(x) !fill
  real x(10)
  x = 0
end",
    );
    example.region("fill", "x out may { [x] : 1 <= x <= 2 }");
}

#[test]
fn later_iterations_import_what_earlier_ones_set() {
    let example = Example::new(
        "
program p
  real w(2)
  w = 0
  do i = 1, 5 !loop
    if (i == 1) w(1) = 1 !once
    w(2) = w(1) !each
  end do
  print *, w(2)
end",
    );
    example.region("loop body", "w out exact [i] -> { [x] : (x = 1 and i = 1) or (x = 2 and i >= 5) }");
    example.region("loop", "w out exact { [2] }");
}

#[test]
fn values_escape_through_aliases_and_kept_locals() {
    let example = Example::new(
        "
program p
  real a(10)
  call both(a, a)
  call keep(1)
  call keep(2)
end
subroutine both(x, y)
  real x(10), y(10)
  x(1) = 0 !alias
  print *, y(1)
end
subroutine keep(n)
  real t(10), u(10)
  if (n > 1) print *, t(1)
  t(1) = n !kept
  u(1) = n !lost
end",
    );
    example.region("alias", "x out may { [1] }");
    example.region("kept", "t out may { [1] }");
    example.region("lost", "u out none");
}
