//! What valid statements parse to.

use super::{LEGACY, MODERN, NEWEST, clean, read};
use crate::ast::{Declaration, StatementKind};

#[test]
fn the_whole_language_parses() {
    assert!(clean("a.f90", MODERN).contains("Submodule bodies {ModuleProcedure scale_by {"));
    assert!(clean("a.f90", NEWEST).starts_with("Module newest {Use; Interface; Interface; Subroutine swap_one {"));
    assert!(clean("a.f", LEGACY).ends_with("BlockData setup {Common; :: s; data 0}"));
}

#[test]
fn blanks_mean_nothing_in_fixed_form() {
    let code = MODERN.lines().filter(|line| !line.starts_with('!')).collect::<Vec<_>>().join("\n");
    let code = code.replace("&\n      &", "").replace("\"&\"", "'a'");
    let squeezed: String = code.lines().map(|line| format!("      {}\n", line.replace(' ', ""))).collect();
    assert_eq!(clean("a.f", &squeezed), clean("a.f90", &code));
}

#[test]
fn operators_group_as_the_standard_says() {
    for (source, grouped) in [
        ("a - b - c * d / e", "((a - b) - ((c * d) / e))"),
        ("-a ** b ** c + d", "(Minus((a ** (b ** c))) + d)"),
        ("-a * b", "Minus((a * b))"),
        ("a ** -b * c", "((a ** Minus(b)) * c)"),
        ("a / -b / c", "((a / Minus(b)) / c)"),
        (".not. a .lt. b // c .and. d .or. e .eqv. f", "(((Not((a < (b // c))) .and. d) .or. e) .eqv. f)"),
        ("a .x. .y. b ** c .or. d .z. e", "operator(.z.)(operator(.x.)(a, ((operator(.y.)(b) ** c) .or. d)), e)"),
        ("1.eq.2.and.1.e2.gt..5d-1_dp", "((1 == 2) .and. (1.e2 > .5d-1))"),
        ("(/1/2/) /= (/(i, i=1, 2), (a == b), (1, 2)/)", "([(1 / 2)] /= [<i for i>, value((a == b)), complex(1, 2)])"),
        ("a(::2, k=1:)%b[1](:n)", "a(::2, k=1::)%b[1](:n:)"),
        ("f(z'1F', '17'o, 99999999999999999999, 'It''s')", "f(0x1f, 0xf, huge, 'It's')"),
    ] {
        assert_eq!(clean("a.f90", &format!("x = {source}\nend")), format!("x = {grouped}"));
    }
}

#[test]
fn fixed_form_is_told_apart_by_the_whole_statement() {
    for (source, expected) in [
        ("DO 10 I = 1.5", "do10i = 1.5"),
        ("DO 10 I = F(1,5)", "do10i = f(1, 5)"),
        ("IF(I) = 2", "if(i) = 2"),
        ("IF(I) THEN = 2", "if {then = 2}"),
        ("REAL*8 HEAP, D1", ":: heap, d1"),
        ("CHARACTER*8 E1", ":: e1"),
        ("REAL FUNCTION F(10)", ":: functionf"),
        ("DATA A /2*2HA;, 3H'! /", "data h'A;', h''! '"),
        ("CALL F(*10, %VAL(X), %REF(Y))", "call f(*10, value(x), y)"),
        ("PRINT 10, (A(I), I = 1, 2)", "Write(unit=*, fmt=*10)[<a(i) for i>]"),
        ("READ (5, F, END = 9, REC = 9) X", "Read(unit=5, fmt=f, end=*9, rec=9)[x]"),
        ("REWIND (N) + 1", "Rewind(unit=(value(n) + 1))[]"),
    ] {
        assert_eq!(clean("a.f", &format!("      {source}\n      END")), expected);
    }
    assert_eq!(clean("a.f", "      REAL FUNCTION F(N)\n      END"), "Function f {}");
    assert_eq!(clean("a.f", "      MODULE SUBROUTINES\n      END"), "Module subroutines {}");
}

#[test]
fn loops_know_how_they_end() {
    let source = "do 1 i = 1, 2\ndo 1 j = 1, 2\ndo 2 k = 1, 2\n2 continue\n1 x = 1\ndo 3\n3 end do\nend";
    assert_eq!(clean("a.f90", source), "do {do {do {2 Continue} Statement; 1 x = 1} Shared} Shared; do {} EndDo");
    let parsed = read("a.f90", source);
    let StatementKind::Do(outer) = &parsed.files[0].units[0].body[0].kind else { panic!("expected a loop") };
    assert_eq!(parsed.sources.text(outer.terminal.span), "1 x = 1");
    assert_eq!(clean("a.f90", "do 1\ndo 1\n1 end do\nend"), "do {do {1 Continue} Shared} Shared");
    assert_eq!(clean("a.f90", "do 1\nif (a) then\n1 end if\nend"), "do {if {}} Statement");
}

#[test]
fn the_specification_part_ends_with_its_last_declaration() {
    let source = "subroutine s ! here\nf(x) = x\ntype t\nend type ! there\ndata y /1/\ng(x) = x\nend";
    let parsed = read("a.f90", source);
    let unit = &parsed.files[0].units[0];
    assert_eq!((unit.specification.len(), unit.body.len()), (2, 2));
    assert_eq!(parsed.sources.text(unit.specification_span), " ! here\nf(x) = x\ntype t\nend type");
}

#[test]
fn operators_have_one_generic_name() {
    let parsed = read("a.f90", "use m, only: operator(.EQ.), operator(/), operator(.A.) => operator (.b.)\nend");
    let StatementKind::Declaration(declaration) = &parsed.files[0].units[0].specification[0].kind else { panic!() };
    let Declaration::Use(statement) = &**declaration else { panic!("expected a USE") };
    let names: Vec<_> = statement.names.iter().map(|name| format!("{} {}", name.local, name.remote.name)).collect();
    assert_eq!(names, ["operator(==) operator(==)", "operator(/) operator(/)", "operator(.a.) operator(.b.)"]);
}
