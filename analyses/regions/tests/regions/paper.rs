//! The examples of Creusillet and Irigoin.

use doall_regions::{Preconditions, Transformers};
use doall_sets::Map;

use crate::{Example, is_set};

/// Figure 1.
const SAMPLE: &str = "
program sample
  real work(100, 200), a(100)
  read *, n, k !input
  do i = 1, n !outer
    do j = 1, n !first
      work(j, k) = j + k !fill
    end do
    call inc1(k) !call
    do j = 1, n !second
      work(j, k) = j*j - k*k !set
      a(i) = a(i) + work(j, k) + work(j, k - 1) !sum
    end do
  end do
end
subroutine inc1(i) !inc1
  i = i + 1
end";

#[test]
fn figure_3_transformers() {
    let example = Example::new(SAMPLE);
    let check = |place, kind, modified: &[&str], expected: &str| {
        let facts = example.facts::<Transformers>(place);
        let fact = facts.iter().find(|fact| fact.fields["kind"] == kind).unwrap();
        let [found, expected]: [Map<String>; 2] =
            [fact.fields["map"].as_str().unwrap(), expected].map(|it| it.parse().unwrap());
        assert!(fact.fields["modified"].as_array().unwrap().iter().eq(modified), "{}", fact.text);
        assert!(found.as_set().is_equal(expected.as_set()).is_yes(), "{}", fact.text);
    };
    check("input", "transformer", &["k", "n"], "{ [k0, n0] -> [k, n] }");
    check("call", "transformer", &["k"], "{ [k0] -> [k] : k = k0 + 1 }");
    check("inc1", "transformer", &["i"], "{ [i0] -> [i] : i = i0 + 1 }");
    check("outer body", "invariant", &["i", "j", "k"], "{ [i0, j0, k0] -> [i, j, k] : k = k0 + i - 1 and i >= 1 }");
    check("first", "transformer", &["j"], "[n] -> { [j0] -> [j] : (n >= 0 and j = n + 1) or (n < 0 and j = 1) }");
    assert!(example.facts::<Transformers>("fill").is_empty());
}

#[test]
fn figure_3_preconditions() {
    let example = Example::new(SAMPLE);
    for (place, expected) in [
        ("input", "{ : true }"),
        ("outer", "{ : true }"),
        ("first", "[i, n] -> { : 1 <= i <= n }"),
        ("fill", "[i, j, n] -> { : 1 <= i <= n and 1 <= j <= n }"),
        ("call", "[i, j, n] -> { : 1 <= i <= n and j = n + 1 }"),
        ("sum", "[i, j, n] -> { : 1 <= i <= n and 1 <= j <= n }"),
    ] {
        let facts = example.facts::<Preconditions>(place);
        assert!(facts.len() == 1 && is_set(&facts[0], expected), "{place}: {facts:?}");
    }
}

#[test]
fn section_5_1_read_and_write_regions() {
    let example = Example::new(SAMPLE);
    example.region("sum", "work read exact [j, k] -> { [j, y] : k - 1 <= y <= k }");
    example.region("outer body", "work write exact [k, n] -> { [x, y] : 1 <= x <= n and k <= y <= k + 1 }");
    example.region("outer", "work read exact [k, n] -> { [x, y] : 1 <= x <= n and k <= y <= k + n }");
    example.region("call", "k write exact { [] }");
}

#[test]
fn figure_4_in_and_out_regions() {
    let example = Example::new(SAMPLE);
    example.region("outer", "a in exact [n] -> { [x] : 1 <= x <= n }");
    example.region("outer body", "a in exact [i] -> { [i] }");
    example.region("first", "work out exact [k, n] -> { [x, k] : 1 <= x <= n }");
    example.region("fill", "work out exact [j, k] -> { [j, k] }");
    example.region("second", "a in exact [i] -> { [i] }");
    example.region("second", "work in exact [k, n] -> { [x, k - 1] : 1 <= x <= n }");
    example.region("set", "work out exact [j, k] -> { [j, k] }");
    example.region("sum", "work in exact [j, k] -> { [j, y] : k - 1 <= y <= k }");
    example.region("sum", "a in exact [i] -> { [i] }");
    example.region("sum", "a out exact [i, j, n] -> { [i] : j <= n - 1 }");
    // So `work` can be private.
    for place in ["outer", "outer body"] {
        example.region(place, "work in none");
        example.region(place, "work out none");
    }
    example.region("second", "work out none");
}

#[test]
fn figure_7_translation() {
    let example = Example::new(
        "
subroutine foo(c, n)
  complex c(n, 10, 20), d
  common d(5, 10)
  call bar(c, 2*n, 100) !call
end
subroutine bar(r, n1, n2) !bar
  real r(n1, n2)
  common d1(10), d2(10, 9)
  do j = 1, n2
    do i = 1, n1
      r(i, j) = 0
    end do
  end do
  d1 = 1
  d2 = 2 !tail
end",
    );
    example.region("call", "c write exact [n] -> { [x, y, z] : 1 <= x <= n and 1 <= y <= 10 and 1 <= z <= 10 }");
    example.region("call", "d write exact { [x, y] : 1 <= x <= 5 and 1 <= y <= 10 }");
    example.region("bar", "d1 write exact { [x] : 1 <= x <= 10 }");
    example.region("tail", "d2 write exact { [x, y] : 1 <= x <= 10 and 1 <= y <= 9 }");
    example.region("tail", "d1 write none");
}
