//! What directives do to verdicts, and the warnings about them. The labelled cases have more verdicts.

use serde_json::Value;

use crate::Folder;

/// The report on some statements, which start on line 4.
fn report(statements: &str, options: &str) -> Value {
    let source = format!("subroutine s(a, t, n, k)\nreal a(*)\ninteger t(9)\n{statements}\nend\n");
    let ran = Folder::new().with("a.f90", &source).doall(&format!("report a.f90 --format json {options}")).expect(0);
    ran.json()
}

const SHIFT: &str = "do i = 1, n\na(i + k) = a(i)\nend do";

#[test]
fn a_verdict_names_just_the_directives_that_it_rests_on() {
    let statements = format!("!$doall injective t\n!$doall assume k >= n\n{SHIFT}");
    let found = report(&statements, "")["loops"][0].take();
    assert_eq!(found["verdict"], "parallel");
    let reason = "the directive at a.f90:5 says `doall assume k >= n`";
    assert_eq!(found["claims"], serde_json::json!([{"component": "directives", "reason": reason}]));
    assert_eq!(report(&statements, "--disable directives")["loops"][0]["verdict"], "conditional");
}

#[test]
fn a_promise_holds_only_where_every_path_has_passed_it() {
    let verdict = |statements: String| report(&statements, "")["loops"][0]["verdict"].take();
    assert_eq!(verdict(format!("if (t(1) > 0) then\n!$doall assume k >= n\nend if\n{SHIFT}")), "conditional");
    assert_eq!(verdict("do i = 1, n\n!$doall assume t(i) > n\na(i) = a(t(i))\nend do".to_owned()), "parallel");
}

#[test]
fn serial_keeps_a_loop_serial() {
    let found = report("!$doall serial\ndo i = 1, n\na(i) = 0\nend do", "")["loops"][0].take();
    assert_eq!((&found["verdict"], &found["obstacles"][0]["code"]), (&"serial".into(), &"directive".into()));
}

#[test]
fn a_wrong_directive_gets_a_warning() {
    let wrong = [
        ("!$doall", "it says nothing"),
        ("!$doall paralel", "expected `assume`"),
        ("!$doall assume k >", "but it ends"),
        ("!$doall assume k == 'é'", "a character that"),
        ("!$doall assume kk > 0", "`kk` is not known here"),
        ("!$doall assume k + 1", "a scalar logical"),
        ("!$doall assume n(1) > 0", "may use only"),
        ("!$doall assume a(1) > 0", "has no effect"),
        ("!$doall injective a", "no integer array"),
        ("!$doall private(t(1))\ndo i = 1, n\nend do", "whole variables"),
        ("!$doall independent\nk = 1", "must be a DO"),
        ("k = 3\n!$doall assume k > 5", "the relation is false"),
        ("k = 0\ndo while (a(k + 1) > 0)\nk = k + max(t(k), 1)\nend do\n!$doall assume k < 0", "the relation is false"),
        ("!$doall assume k > n\n!$doall assume k < n", "the relation is false"),
        ("!$doall independent\ndo i = 1, n\nif (a(i) > 0) then\nk = i\na(i) = k\nend if\nend do", "scratch space"),
        (
            "!$doall independent\ndo i = 1, n\nif (a(i) > 0) then\nt(1) = i\na(i) = t(1)\nend if\nend do",
            "scratch space",
        ),
        ("t = 1\n!$doall injective t", "equal elements"),
        ("!$doall private(x)\ndo i = 1, n\nx = x / 2 + 1\na(i) = x\nend do", "a value passes between iterations"),
    ];
    for (statements, words) in wrong {
        let mut found = report(statements, "")["diagnostics"].take();
        assert_eq!(found.as_array().unwrap().len(), 1, "{statements}: {found}");
        assert_eq!((found[0]["code"].take(), found[0]["severity"].take()), ("directive".into(), "warning".into()));
        assert!(found[0]["message"].as_str().unwrap().contains(words), "{statements}: {found}");
    }
}

#[test]
fn independent_does_not_object_to_a_sum() {
    let found = report("x = 0\n!$doall independent\ndo i = 1, n\nx = x + a(i)\nend do\na(1) = x", "");
    assert_eq!((&found["loops"][0]["verdict"], &found["diagnostics"]), (&"parallel".into(), &serde_json::json!([])));
}

#[test]
fn the_text_report_says_that_a_verdict_is_taken_on_trust() {
    let folder = Folder::new()
        .with("a.f90", &format!("subroutine s(a, n, k)\nreal a(*)\n!$doall assume k >= n\n{SHIFT}\nend\n"));
    assert!(folder.doall("report a.f90").expect(0).stdout.contains("parallel  trusting directives"));
}
