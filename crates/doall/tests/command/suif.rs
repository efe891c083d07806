//! The figures of SUIF's paper.

use doall::sets::Set;
use serde_json::Value;

use crate::Folder;

/// What an analysis knows at a line of a subroutine.
fn facts(source: &str, analysis: &str, line: u32) -> Vec<Value> {
    let folder = Folder::new().with("figure.f90", source);
    let shown =
        folder.doall(&format!("show {analysis} figure.f90 --at figure.f90:{line} --format json")).expect(0).json();
    shown["facts"].as_array().unwrap().clone()
}

#[track_caller]
fn assert_values(source: &str, line: u32, expected: [(&str, &str); 2]) {
    let facts = facts(source, "symbolic", line);
    for (variable, value) in expected {
        let fact = facts.iter().find(|fact| fact["variable"] == variable);
        assert_eq!(fact.map(|fact| &fact["value"]), Some(&value.into()), "{variable} in {facts:?}");
    }
}

/// The one summary of a kind at a line. `part` tells a loop's own from that of an iteration.
fn summary(source: &str, line: u32, part: Option<&str>, kind: &str) -> Set<String> {
    let facts = facts(source, "array-summaries", line);
    let mut found = facts.iter().filter(|fact| fact["kind"] == kind && fact["part"].as_str() == part);
    let set = found.next().unwrap_or_else(|| panic!("no {kind} in {facts:?}"))["set"].as_str().unwrap();
    assert_eq!(found.next(), None);
    set.parse().unwrap()
}

/// The paper prints the bounds of the enclosing loops with each set, where doall keeps them as the context.
#[track_caller]
fn assert_set(found: &Set<String>, context: &str, printed: &str) {
    let found = found.intersect(&context.parse().unwrap());
    assert!(found.is_equal(&printed.parse().unwrap()).is_yes(), "{found} is not {printed}");
    assert!(found.is_empty().is_no());
}

#[test]
fn figure_7_symbolic_maps() {
    let source = "\
subroutine figure(a, j, n)
  real a(*)
  k = j + 1
  do i = 1, n
    a(j) = a(k)
    j = j + 2
    k = k + 2
  end do
  print *, j, k
end
";
    assert_values(source, 5, [("j", "j + 2*#i"), ("k", "j + 2*#i + 1")]);
    // The paper's `(n >= 1) -> 2n ; 0` is `2*max(0, n)`.
    assert_values(source, 9, [("j", "j + 2*max(0, n)"), ("k", "j + 2*max(0, n) + 1")]);
    let report = Folder::new().with("figure.f90", source).doall("report figure.f90 --format json").json();
    assert_eq!(report["loops"][0]["verdict"], "parallel");
}

#[test]
fn figure_8_array_summaries() {
    let source = "\
subroutine figure(z, m, n)
  real z(100, 100)
  do i = 1, n
    do j = i, m
      z(j + 1, i) = 0
    end do
    z(1, i) = 0
  end do
end
";
    let outer = "[i, n] -> { : 1 <= i <= n }";
    let write = |line, part| summary(source, line, part, "write");
    let inner = "[i, j, m, n] -> { : i <= j <= m and 1 <= i <= n }";
    assert_set(&write(5, None), inner, "[i, j, m, n] -> { [j + 1, i] : i <= j <= m and 1 <= i <= n }");
    assert_set(&write(4, Some("loop")), outer, "[i, m, n] -> { [z1, i] : i < z1 <= m + 1 and 1 <= i <= n }");
    assert_set(&write(7, None), outer, "[i, n] -> { [1, i] : 1 <= i <= n }");
    let body = "[i, m, n] -> { [z1, i] : (z1 = 1 or i < z1 <= m + 1) and 1 <= i <= n }";
    assert_set(&write(3, Some("iteration")), outer, body);
    let whole = write(3, Some("loop"));
    assert_set(&whole, "{ : }", "[m, n] -> { [z1, z2] : (z1 = 1 or z2 < z1 <= m + 1) and 1 <= z2 <= n }");
    assert_eq!(whole.pieces().len(), 2);
}

#[test]
fn figure_11_sparse_sections() {
    let source = "\
subroutine figure(z, m, n)
  real z(400, 100)
  do i = 1, n
    do j = 1, 2*m
      z(2*j, i) = 0
    end do
    do j = 1, m
      z(4*j, i) = 0
    end do
  end do
end
";
    let outer = "[i, n] -> { : 1 <= i <= n }";
    let write = |line, part| summary(source, line, Some(part), "write");
    let even = "[i, m, n] -> { [z1, i] : 2 <= z1 <= 4m and exists (a : z1 = 2a) and 1 <= i <= n }";
    assert_set(&write(4, "loop"), outer, even);
    assert_set(
        &write(7, "loop"),
        outer,
        "[i, m, n] -> { [z1, i] : 4 <= z1 <= 4m and exists (b : z1 = 4b) and 1 <= i <= n }",
    );
    let body = write(3, "iteration");
    assert_set(&body, outer, even);
    assert_eq!(body.pieces().len(), 1);
}

#[test]
fn figure_12_reshape() {
    let source = "\
program figure
  real*8 u(66, 64, 64)
  do kn = 1, 64
    call dcft(u(1, 1, kn), 33)
  end do
end
subroutine dcft(x, inc)
  real*8 x(*)
  do i = 1, 33
    do j = 1, 64
      s = x((i - 1)*2 + (j - 1)*2*inc + 1)
      t = x((i - 1)*2 + (j - 1)*2*inc + 2)
    end do
  end do
end
";
    let formal = summary(source, 9, Some("loop"), "read");
    assert_set(&formal, "{ : }", "{ [x1] : 1 <= x1 <= 4224 }");
    let actual = summary(source, 4, None, "read");
    assert_set(&actual, "{ : }", "[kn] -> { [u1, u2, kn] : 1 <= u1 <= 66 and 1 <= u2 <= 64 }");
    for plain in [formal, actual] {
        assert!(plain.pieces().len() == 1 && !plain.pieces()[0].has_existentials(), "{plain}");
    }
}

#[test]
fn trusted_arguments_may_still_overlap_where_the_standard_allows_it() {
    let source = "\
real, target :: w(9)
call shift(w, w)
call plain(w, w)
print *, w
contains
subroutine shift(x, y)
  real, target :: x(:), y(:)
  do i = 1, 8
    x(i) = y(i + 1)
  end do
end
subroutine plain(x, y)
  real :: x(9), y(9)
  do i = 1, 8
    x(i) = y(i + 1)
  end do
end
end
";
    let folder = Folder::new().with("overlap.f90", source);
    let report = folder.doall("report overlap.f90 --enable trust-arguments --format json").expect(0).json();
    assert_eq!([0, 1].map(|it| &report["loops"][it]["verdict"]), ["serial", "parallel"]);
}
