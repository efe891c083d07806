//! The preprocessor. What is expected of `macros.F90` is what `gfortran -cpp -E` makes of it.

use super::{MACROS, clean, outline, problems, read, read_all, read_with};
use crate::Options;

#[test]
fn macros_are_replaced_the_traditional_way() {
    let expected = [
        "a = 1",
        "b = ((1 // 'ONE') // 'ONE')",
        "c = ('hi is' // 'hi')",
        "d = (oneone + 3)",
        "e = (((([2] + [[1]]) + [complex(1, 2)]) + ['a,)']) + list)",
        "f = [4]",
        "g = ((1 + 1) + 20)",
        "h = 0; h = 0",
        "i = 1",
        "j = one",
    ];
    assert_eq!(clean("a.F90", MACROS), expected.join("; "));
    assert_eq!(clean("a.f90", &MACROS.replace('\n', "\r\n")), expected.join("; "));
}

#[test]
fn it_runs_for_upper_case_suffixes_and_directives() {
    let options = Options { defines: vec!["N=5".into(), "M".into(), "F(x)=x".into()], ..Options::default() };
    let read = |path, text| outline(&read_with(&[(path, text)], &options));
    assert_eq!(read("a.F90", "x = N + F(M)\nend"), "x = (5 + 1)");
    assert_eq!(read("a.f90", "# 1 \"a\"\nx = N ! /*\nend"), "x = n");
    assert_eq!(read("a.f90", "#ifdef M\nx = N\n#endif\nend"), "x = 5");
}

#[test]
fn places_are_in_the_users_file() {
    let source = "#define AT(i) \\\n a(i)\nAT(1) = AT( 2 )\n#if 0\nx\n#if 1\n#endif\n#else\ny = AT(+)\n#endif\nend";
    let parsed = read("a.F90", source);
    assert_eq!(problems(&parsed), ["a.F90:9:5 syntax"]);
    assert_eq!(parsed.sources.text(parsed.files[0].units[0].body[0].site.span), "AT(1) = AT( 2 )");
    let info = &parsed.infos.values()[0];
    let texts = |spans: &[doall_ir::Span]| spans.iter().map(|&span| parsed.sources.text(span)).collect::<Vec<_>>();
    assert_eq!(texts(&info.inactive), ["x\n#if 1\n#endif\n"]);
    assert_eq!(texts(&info.preprocessor_lines)[..2], ["#define AT(i) \\\n a(i)", "#if 0"]);
    assert!(info.preprocessed);
}

#[test]
fn errors_spoil_their_unit() {
    for (source, place) in [
        ("#define R R\nx = R", "3:5"),
        ("#define F(x) F(x)\nx = F(1)", "3:5"),
        ("#define F(x) x\nx = F(1, 2)", "3:5"),
        ("#define F(x, x)", "2:1"),
        ("#if 1 +\n#endif", "2:1"),
        ("#if -1 > 0u\n#endif", "2:1"),
        ("#if 1 / 0\n#endif", "2:1"),
        ("#if 1\n#else\n#else\n#endif", "4:1"),
        ("#endif", "2:1"),
        ("#error stop", "2:1"),
        ("#unknown", "2:1"),
    ] {
        let parsed = read("a.F90", &format!("program p\n{source}\nend"));
        assert_eq!(problems(&parsed), [format!("a.F90:{place} preprocessor")], "{source}");
        assert!(parsed.files[0].units[0].has_errors, "{source}");
    }
    assert_eq!(problems(&read("a.F90", "end\n#if 1\n")), ["a.F90:2:1 preprocessor"]);
    assert_eq!(problems(&read("a.F90", "end\n! files/*.f\n")), ["a.F90:2:8 preprocessor"]);
}

#[test]
fn a_header_may_include_itself_under_a_guard() {
    let header = "#ifndef H\n#define H\n#include \"h.h\"\nx = 1\n#endif";
    let parsed = read_all(&[("a.F90", "#define NAME <h.h>\n#include NAME\nend"), ("h.h", header)]);
    assert_eq!((outline(&parsed), problems(&parsed)), ("x = 1".into(), vec![]));
    let parsed = read_all(&[("a.F90", "#include \"h.h\"\nend"), ("h.h", "#include \"h.h\"\n#include \"h.h\"")]);
    assert_eq!(problems(&parsed), ["h.h:1:1 include", "h.h:2:1 include"]);
}

#[test]
fn a_header_may_ask_to_be_read_once() {
    let parsed = read_all(&[("a.F90", "#include \"h.h\"\n#include \"h.h\"\nend"), ("h.h", "#pragma once\nx = 1")]);
    assert_eq!((outline(&parsed), problems(&parsed)), ("x = 1".into(), vec![]));
}

#[test]
fn an_unclosed_conditional_leaves_the_statements_in_order() {
    let parsed = read("a.F90", "#if 1\nmodule m\ntype t\n");
    assert_eq!(parsed.sources.text(parsed.files[0].units[0].specification_span), "\ntype t\n");
}
