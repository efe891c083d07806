//! Columns, continuations, directives, and the choice of a source form.

use super::{LEGACY, MODERN, clean, outline, problems, read, read_with};
use crate::files::Parsed;
use crate::{Options, SourceForm};

fn texts(parsed: &Parsed) -> Vec<&str> {
    parsed.files[0].units[0].body.iter().map(|statement| parsed.sources.text(statement.site.span)).collect()
}

#[test]
fn fixed_form_columns() {
    let source =
        "1 0   X = 1\nC no\n\n  ! no\n     !2\n\tY = A\n\t1B\n20\tZ = 3\nD     Z = 4\n     0W = 'A\n     +B'\n\tEND";
    assert_eq!(clean("a.f", source), format!("10 x = 12; y = ab; 20 z = 3; w = 'A{}B'", " ".repeat(60)));
    let parsed = read("a.f", source);
    let inactive: Vec<_> = parsed.infos.values()[0].inactive.iter().map(|&span| parsed.sources.text(span)).collect();
    assert_eq!(inactive, ["D     Z = 4"]);
    assert_eq!(clean("a.f", "      DATA A /4HAB\n     +/\n      END"), "data h'AB  '");
}

#[test]
fn free_form_continuations() {
    let source = "x = 1&  ! no\n\n! no\n  &2 + &\n y; call&\nf('a&\n  &b!', 'c''&\n&''&')\nend";
    assert_eq!(clean("a.f90", source), "x = (12 + y); call f('ab!', 'c''&')");
    assert_eq!(problems(&read("a.f90", "x = 1 &\n2\nend")), ["a.f90:2:1 syntax"]);
    assert_eq!(problems(&read("a.f90", "end &")), ["a.f90:1:5 syntax"]);
}

#[test]
fn spans_run_from_the_first_significant_byte_to_the_last() {
    let parsed = read("a.f90", "  10 x = & ! é\n 'é' ; y = 2 ! no\nend");
    assert_eq!(texts(&parsed), ["10 x = & ! é\n 'é'", "y = 2"]);
    let parsed = read("a.f", &format!("{:72}SEQ00010\n     + 2Hé \n      END", "   10 X ="));
    assert_eq!(texts(&parsed), [format!("{:69}SEQ00010\n     + 2Hé ", "10 X =")]);
}

#[test]
fn directives_keep_their_order_and_continuations() {
    let fixed = "C$doall first\n      X = 1\nC$OMP PARALLEL DO\nc$omp+ PRIVATE(I) ! why\n*$    N = 1\n!$   &+ 2\n\
                 C$$$ no\n      !$omp no\nC$injective(P)\n      Y = 2\n      END";
    assert_eq!(clean("a.f", fixed), "x = 1; $omp PARALLEL DO PRIVATE(I); $ N = 1 + 2; $injective (P); y = 2");
    assert_eq!(read("a.f", fixed).files[0].directives.len(), 1);
    let free = "x = 1 &\n!$ + 3 &\n + 2\n  !$omp do &\n  !$omp& private(i)\n!$omp barrier\ny = 2 !$omp no\nend";
    assert_eq!(clean("a.f90", free), "x = (1 + 2); $ + 3; $omp do private(i); $omp barrier; y = 2");
    assert_eq!(texts(&read("a.f90", free))[2], "!$omp do &\n  !$omp& private(i)");
}

#[test]
fn sequence_numbers_are_ignored() {
    let cards = LEGACY.lines().enumerate().map(|(number, line)| format!("{line:72}OLD{number:05}\n"));
    assert_eq!(clean("a.f", &cards.collect::<String>()), clean("a.f", LEGACY));
}

#[test]
fn long_lines_are_detected_or_named() {
    let long = |code: &str, overflow: &str| format!("{code:72}{overflow}\n      END");
    let wide = long("      X = F(A,", "B)");
    assert_eq!(clean("a.f", &wide), "x = f(a, b)");
    assert_eq!(read("a.f", &wide).infos.values()[0].line_length, None);
    for (overflow, expected) in [("+ B", "x = (a + b)"), ("B", "x = ab"), ("SEQ00010", "x = a"), ("(OLD", "x = a")] {
        let parsed = read("a.f", &long("      X = A", overflow));
        assert_eq!((outline(&parsed), problems(&parsed)), (expected.into(), vec!["a.f:1:73 line-length".into()]));
    }
    let at_72 = Options { line_length: Some(72), ..Options::default() };
    assert!(problems(&read_with(&[("a.f", &wide)], &at_72)).contains(&"a.f:1:73 line-length".into()));
    let parsed = read_with(&[("a.f", &long("      X = A", "+ B"))], &at_72);
    assert_eq!((outline(&parsed), problems(&parsed)), ("x = a".into(), vec![]));
}

#[test]
fn the_wrong_form_for_the_suffix_is_detected_or_named() {
    for (wrong, right, text) in [("a.f", "a.f90", MODERN), ("a.f90", "a.f", LEGACY)] {
        let parsed = read(wrong, text);
        assert_eq!(problems(&parsed), [format!("{wrong}:1:1 source-form")]);
        assert_eq!(outline(&parsed), clean(right, text));
        assert_eq!(clean("a.txt", text), clean(right, text));
    }
    let parsed = read_with(&[("a.f90", MODERN)], &Options { form: Some(SourceForm::Fixed), ..Options::default() });
    assert_eq!(parsed.infos.values()[0].form, SourceForm::Fixed);
    assert!(parsed.diagnostics.iter().any(|diagnostic| diagnostic.message.contains("--free-form")));
}
