use doall_framework::Analysis;
use doall_sources::Sources;

fn findings(source: &str) -> Vec<String> {
    let session = crate::session(source);
    let mut all = Sources::diagnostics(&session).unwrap();
    all.sort();
    all.iter()
        .map(|it| format!("{} {:?} {}", session.program().locate(it.span).line, it.severity, it.message))
        .collect()
}

#[test]
fn bounds_come_with_their_condition() {
    let source = "subroutine s(a, old, n)
          real a(100), old(1)
          do i = 1, n
            a(i + 1) = old(i)
          end do
          do i = 0, 5
            if (i > 0) a(i) = a(i) + 1
            old(i) = a(1)
          end do
        end";
    let expected = [
        "4 Note a(i + 1) may go above the upper bound 100 if n >= 100",
        "8 Warning old(i) goes below the lower bound 1",
    ];
    assert_eq!(findings(source), expected);
}

#[test]
fn callers_decide_a_condition() {
    let program =
        |n| format!("call s({n})\nend\nsubroutine s(n)\nreal a(9)\ndo i = 1, n\na(i) = i\nend do\nprint *, a(1)\nend");
    assert_eq!(findings(&program(9)), [""; 0]);
    assert_eq!(findings(&program(10)), ["6 Warning a(i) goes above the upper bound 9 if n >= 10"]);
}

#[test]
fn a_library_routine_is_not_blamed_for_a_constant_of_one_caller() {
    let source = "subroutine row(b, m)\nreal b(9)\nif (m < 2) call fill(b, m, 1)\nend
        subroutine fill(a, m, lda)\nreal a(lda, *)\ndo i = 2, m\na(i, 1) = 0\nend do\nend";
    assert_eq!(findings(source), ["8 Note a(i, 1) may go above the upper bound lda of dimension 1 if m >= lda + 1"]);
}

#[test]
fn a_value_for_an_argument_that_the_callee_ignores_is_not_dead() {
    let source = "option = 1\nunused = 2\ncall s(option)\nend\nsubroutine s(option)\nend";
    assert_eq!(findings(source), ["2 Warning nothing uses the value that is assigned to unused"]);
}

#[test]
fn the_result_of_a_function_that_is_called_for_its_effects_is_not_dead() {
    let source = "seed = 1\ndummy = advance(seed)\nunused = twice(seed)\nprint *, seed\nend
        function advance(s)\ns = 3*s\nadvance = s\nend\nfunction twice(s)\nt = 2*s\ntwice = t\nend";
    assert_eq!(findings(source), ["3 Warning nothing uses the value that is assigned to unused"]);
}

#[test]
fn unset_elements_are_named_unless_anything_may_set_them() {
    let program =
        |more| format!("real x(9)\ndo i = 1, 5\nx(2*i - 1) = 1\nend do\n{more}\nprint *, (x(k), k = 1, 9)\nend");
    let expected = "6 Warning x(k) reads elements that are not set: { [p1] : 2 <= p1 <= 8 and p1 mod 2 = 0 }";
    assert_eq!(findings(&program("continue")), [expected]);
    for more in ["x(2:8:2) = 0", "call fill(x)", "x(int(x(1))) = 0"] {
        assert_eq!(findings(&program(more)), [""; 0]);
    }
}

#[test]
fn dead_code_is_what_no_output_needs() {
    let source = "subroutine s(a, n)
          real a(n), t(n)
          do i = 1, n
            t(i) = i
            a(i) = 2*t(i)
          end do
          do i = 1, n
            a(i) = 1
            if (sin(real(i)) > 0) a(i) = 2
          end do
        end";
    let lines: Vec<_> = findings(source)
        .iter()
        .map(|it| it.replace(" Warning nothing uses the value that is assigned to", ""))
        .collect();
    assert_eq!(lines, ["4 t(i)", "5 a(i)"]);
}
