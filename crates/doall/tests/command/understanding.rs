//! PARTITA's analyses, on the paper's figures and on unstructured code.

use serde_json::{Value, json};

use crate::Folder;

const FIGURE_8: &str = "\
subroutine ex(a, b, c, test)
  integer a, b, c, test
  dimension a(-10:100), b(300), c(300), test(100)
  integer i, k
  k = 0
  do i = 1, 100
    k = k + 2
    if (test(i) .lt. 0) then
      b(k) = 10
    endif
    a(i) = a(i-5) + b(k)*c(k)
  enddo
  print *, k
end
";

const COUNTED_BY_JUMPS: &str = "\
subroutine jumps(a)
  real a(100)
  i = 1
10 a(i + 3) = a(i)
  i = i + 1
  if (i <= 50) goto 10
end
";

fn facts(source: &str, arguments: &str) -> Vec<Value> {
    let shown = Folder::new().with("a.f90", source).doall(&format!("show {arguments} a.f90 --format json")).expect(0);
    serde_json::from_value(shown.json()["facts"].take()).unwrap()
}

/// Some fields of each fact that has them all, in a line.
fn rows(facts: &[Value], fields: &[&str]) -> Vec<String> {
    let row = |fact: &Value| fields.iter().map(|&field| Some(fact.get(field)?.to_string())).collect::<Option<Vec<_>>>();
    facts.iter().filter_map(row).map(|row| row.join(" ").replace('"', "")).collect()
}

fn data_edges(source: &str, variable: &str) -> Vec<String> {
    let mut edges = facts(source, "dependences");
    edges.retain(|edge| edge["variable"] == variable && edge["kind"] != "value");
    rows(&edges, &["kind", "from", "to", "distance"])
}

#[test]
fn figure_2_has_five_zones_in_one_big_zone() {
    let source = "real a(100), b(300)\nequivalence (a(100), b(1)), (b(250), x)\nprint *, a, b, x\nend\n";
    assert_eq!(
        rows(&facts(source, "memory"), &["big_zone", "offset", "size", "variables"]),
        ["1 0 396 [a]", "1 396 4 [a,b]", "1 400 992 [b]", "1 1392 4 [b,x]", "1 1396 200 [b]"]
    );
}

#[test]
fn figure_8_has_its_dependences() {
    assert_eq!(data_edges(FIGURE_8, "a"), ["flow 11 11 [[5,5]]"]);
    assert_eq!(data_edges(FIGURE_8, "b"), ["flow 9 11 [[0,0]]"]);
    assert!(data_edges(FIGURE_8, "c").is_empty());
    assert_eq!(data_edges(FIGURE_8, "i"), ["flow 6 8 [[0,0]]", "flow 6 11 [[0,0]]"]);
    let mut k = data_edges(FIGURE_8, "k");
    k.retain(|edge| edge.starts_with("flow"));
    assert_eq!(k, ["flow 5 7 []", "flow 7 7 [[1,1]]", "flow 7 9 [[0,0]]", "flow 7 11 [[0,0]]", "flow 7 13 []"]);
    let mut others = facts(FIGURE_8, "dependences");
    assert!(rows(&others, &["kind", "variable", "from", "to"]).contains(&"value c 11 11".to_owned()));
    others.retain(|edge| edge["kind"] == "control");
    assert_eq!(rows(&others, &["from", "to"]), ["6 7", "6 11", "8 9"]);
}

#[test]
fn figure_8_has_its_statuses_inductions_bounds_and_contexts() {
    assert_eq!(
        rows(&facts(FIGURE_8, "in-out"), &["variable", "read", "write"]),
        ["a maybe maybe", "b maybe maybe", "c maybe no", "i no yes", "k no yes", "test maybe no"]
    );
    assert_eq!(rows(&facts(FIGURE_8, "inductions"), &["variable", "step", "exit"]), ["i 1 101", "k 2 200"]);
    assert_eq!(rows(&facts(FIGURE_8, "bounds --at a.f90:9"), &["variable", "value"]), ["i [1, 100]", "k [2, +inf]"]);
    let context = json!([["the loop at line 6 repeats"], ["test(i) < 0 is true at line 8"]]);
    assert_eq!(facts(FIGURE_8, "control --at a.f90:9")[0]["context"], context);
}

#[test]
fn explain_gives_the_distance_and_dot_draws_it() {
    let folder = Folder::new().with("a.f90", FIGURE_8);
    assert!(folder.doall("explain a.f90 --at a.f90:6").expect(0).stdout.contains("a from line 11 to line 11: (5)"));
    assert!(folder.doall("show dependences a.f90 --at a.f90:6 --format dot").expect(0).stdout.contains("flow a (5)"));
}

#[test]
fn an_inner_distance_may_be_negative() {
    let source =
        "subroutine s(a)\nreal a(99, 99)\ndo j = 2, 9\ndo i = 1, 9\na(i, j) = a(i + 3, j - 1)\nenddo\nenddo\nend\n";
    assert_eq!(data_edges(source, "a"), ["flow 5 5 [[1,1],[-3,-3]]"]);
}

#[test]
fn a_loop_of_jumps_has_dependences_and_inductions() {
    assert_eq!(data_edges(COUNTED_BY_JUMPS, "a"), ["flow 4 4 [[3,3]]"]);
    assert_eq!(rows(&facts(COUNTED_BY_JUMPS, "inductions"), &["variable", "step"]), ["i 1"]);
}

#[test]
fn a_killed_array_masks_what_came_before_and_crosses_calls() {
    let source = "\
real w(10), v(10)
w(3) = 1
do i = 1, 10
  w(i) = i
end do
call fill(v, 10)
print *, w(3), v
end
subroutine fill(x, n)
  real x(n)
  do i = 1, n
    x(i) = 0
  end do
end
";
    assert_eq!(data_edges(source, "w"), ["output 2 4 []", "flow 4 7 []"]);
    assert_eq!(rows(&facts(source, "in-out --at a.f90:3"), &["variable", "killed"]), ["w true"]);
    let statuses = rows(&facts(source, "in-out"), &["variable", "read", "write"]);
    assert_eq!(statuses, ["i no yes", "v no yes", "w no yes", "i no yes", "n yes no", "x no yes"]);
}

#[test]
fn arrows_have_the_types_of_figure_4() {
    let source = "\
subroutine s(k, x, *)
  assign 20 to next
  if (k > 9) assign 30 to next
  goto (10, 20, 10), k
  read (5, *, end=20, err=30) x
  call s(k, x, *30)
  if (x) 10, 20, 30
10 select case (k)
  case (1:3)
    x = 1
  end select
  goto next
  x = 2
20 x = 3
entry t(x)
30 x = 4
end
";
    let graph = facts(source, "cfg");
    let arrows = rows(&graph, &["type", "cases"]);
    let expected = "entry [t]; entry [%main%]; if [true]; comp_goto [1,3]; comp_goto [default]; io [end]; io [error]; \
        io [normal]; call [30]; call [normal]; if [lt]; if [eq]; if [gt]; select_case [case (1:3)]; ass_goto [20]; ass_goto [30]";
    expected.split("; ").for_each(|arrow| assert!(arrows.iter().any(|it| it == arrow), "{arrow} in {arrows:?}"));
    assert!(rows(&graph, &["kind", "lines"]).contains(&"unreachable [13,13]".to_owned()));
}

#[test]
fn a_loop_with_two_entries_is_found() {
    let source = "read *, k\nif (k > 0) goto 20\n10 k = k + 3\n20 k = k - 1\nif (k < 9) goto 10\nend\n";
    assert_eq!(rows(&facts(source, "cfg"), &["form", "irreducible"]), ["goto true"]);
}

#[test]
fn a_join_forgets_its_test_and_an_exit_controls_what_follows() {
    let source = "\
subroutine s(a, x)
  real a(9)
  if (x > 0) x = 0
  do i = 1, 9
    if (a(i) < 0) goto 10
    a(i) = 0
  end do
  x = 1
10 x = x + 1
end
";
    let contexts = rows(&facts(source, "control"), &["line", "context"]);
    let expected = [
        "6 [[the loop at line 4 repeats],[a(i) < 0.0 is false at line 5]]",
        "8 [[the loop at line 4 finishes]]",
        "9 []",
    ];
    assert_eq!(contexts[contexts.len() - 3..], expected);
}
