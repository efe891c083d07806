//! Errors are reported once, at their place, and spoil no more than their own unit.

use super::{outline, problems, read};

#[track_caller]
fn check(source: &str, place: &str, expected: &str) {
    let parsed = read("a.f90", &format!("{source}\nsubroutine next\nend"));
    assert_eq!(problems(&parsed), [format!("a.f90:{place} syntax")], "{:?}", parsed.diagnostics);
    assert_eq!(outline(&parsed), format!("{expected} Subroutine next {{}}"));
    let has_errors: Vec<bool> = parsed.files[0].units.iter().map(|unit| unit.has_errors).collect();
    assert_eq!(has_errors, [true, false]);
}

#[test]
fn a_bad_statement_becomes_an_error() {
    check("x = 1\n10 y = a + * b\nz = 3\nend", "2:12", "x = 1; 10 Error; z = 3");
    check("x = f(1\nend", "1:8", "Error");
    check("x(1 = 2\nend", "1:5", "Error");
    check("x = 'open\nend", "1:5", "Error");
    check("x = é\nend", "1:5", "Error");
    check("go to 0\nend", "1:7", "Error");
    check("if (a) if (b) x = 1\nend", "1:8", "Error");
    check("x = 1\ninteger y\nend", "2:1", "x = 1; Error");
    check("type t\nreal ::\nend type\nend", "2:8", "Error; Type");
}

#[test]
fn a_bad_opening_still_nests() {
    check("do i = 1,\nx = 1\nend do\nend", "1:10", "do {Error; x = 1} EndDo");
    check("do\nif (a +) then\nx = 1\nelse\nend if\nend do\nend", "2:8", "do {Error; x = 1; Error; Error} EndDo");
    check("subroutine s(a,\nx = 1\nend", "1:16", "Subroutine s {x = 1}");
}

#[test]
fn faults_of_nesting_are_reported() {
    check("do\nx = 1\nend", "1:1", "do {x = 1} Missing");
    check("do 10\nif (a) then\n10 continue\nend if\nend", "1:1", "do {if {10 Continue}} Missing");
    check("do\nif (a) then\nend do\nend", "2:1", "do {if {}} EndDo");
    check("x = 1\nend if\nend", "2:1", "x = 1; Error");
    check("if (a) then\nelse\nelse\nend if\nend", "3:1", "if {} else {Error}");
    check("a: do\nend do b\nend", "2:1", "do {} EndDo");
    check("subroutine s\nx = 1", "1:1", "Subroutine s {x = 1}");
    check("subroutine s\nend function", "2:1", "Subroutine s {}");
}

#[test]
fn a_message_says_what_was_expected_and_found() {
    let parsed = read("a.f90", "call f(a b)\nend");
    assert_eq!(parsed.diagnostics[0].message, "expected `)`, but found `b`");
}
