//! Input at each limit is read, on the stack that any thread gets, and input far past it is refused.

use super::{problems, read, read_all};
use crate::files::{Parsed, parse};
use crate::{Input, Options, limits};

#[track_caller]
fn assert_refused(parsed: &Parsed) {
    let codes: Vec<_> = parsed.diagnostics.iter().map(|diagnostic| diagnostic.code).collect();
    assert_eq!(codes, ["limit"]);
    assert!(parsed.files.iter().flat_map(|file| &file.units).all(|unit| unit.has_errors));
}

#[track_caller]
fn check(limit: usize, source: impl Fn(usize) -> String + Sync) {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    pool.install(|| {
        assert_eq!(problems(&read("a.f90", &source(limit))), [""; 0]);
        assert_refused(&read("a.f90", &source(limit * 20)));
    });
}

#[test]
fn nesting_of_expressions() {
    let depth = limits::BRACKET_DEPTH as usize;
    for (open, close) in [("(", ")"), ("f(", ")"), ("[", "]"), ("2**", ""), (".not.", ""), ("[t(", ")::]")] {
        check(depth, |count| format!("x = {}1{}\nend", open.repeat(count), close.repeat(count)));
    }
    check(depth, |count| format!("print *, {}1{}\nend", "(".repeat(count), ", i = 1, 2)".repeat(count)));
}

#[test]
fn chains_of_operations() {
    let height = limits::EXPRESSION_HEIGHT as usize;
    for link in [" + 1", "%b", "(1)"] {
        check(height - 1, |count| format!("x = a{}\nend", link.repeat(count)));
    }
    // Chains inside chains add up, and those side by side do not.
    let chain = " + 1".repeat(height / 2);
    assert_refused(&read("a.f90", &format!("x = ((1{chain}){chain}){chain}\nend")));
    assert_eq!(problems(&read("a.f90", &format!("x = [1{chain}, 1{chain}, 1{chain}]\nend"))), [""; 0]);
}

#[test]
fn nesting_of_constructs_and_units() {
    let nest = |count: usize, open: &str, close: &str| format!("{}{}end", open.repeat(count), close.repeat(count));
    for (open, close) in [("do\n", "end do\n"), ("if (a) then\n", "end if\n"), ("block\n", "end block\n")] {
        check(limits::CONSTRUCT_DEPTH, |count| nest(count, open, close));
    }
    check(limits::CONSTRUCT_DEPTH / 2, |count| nest(count, "interface\nsubroutine s\n", "end\nend interface\n"));
    check(limits::CONSTRUCT_DEPTH, |count| nest(count, "contains\nsubroutine s\n", "end\n"));
}

#[test]
fn growth_of_macros() {
    let chain = |count: usize, replacement: fn(usize) -> String| {
        let definitions = (0..count).map(|index| format!("#define M{index} {}\n", replacement(index + 1)));
        definitions.collect::<String>() + "x = 1 ! M0\nend"
    };
    check(limits::MACRO_DEPTH, |count| chain(count, |next| format!("M{next}")));
    check(10, |count| chain(count, |next| format!("M{next} M{next}")));
    assert_refused(&read("a.F90", &format!("#define M {}\n{}end", "1".repeat(500_000), "! M\n".repeat(100))));
}

#[test]
fn depth_and_number_of_includes() {
    for directive in ["include", "#include"] {
        let read_chain = |count: usize, times: usize| {
            let line =
                |index: usize| format!("{directive} \"{index}\"\n").repeat(if index <= count { times } else { 0 });
            let included = (1..=count).map(|index| Input::text(index.to_string(), line(index + 1)));
            parse(&included.chain([Input::text("a.f90", line(1) + "end")]).collect::<Vec<_>>(), &Options::default())
        };
        assert_eq!(problems(&read_chain(limits::INCLUDE_DEPTH, 1)), [""; 0]);
        assert_refused(&read_chain(limits::INCLUDE_DEPTH + 1, 1));
        assert_refused(&read_chain(2, 400));
    }
}

#[test]
fn size_of_a_file() {
    let file = tempfile::NamedTempFile::new().unwrap();
    file.as_file().set_len(limits::FILE_BYTES as u64 + 1).unwrap();
    assert_refused(&parse(&[Input::Path(file.path().into())], &Options::default()));
    let comment = format!("!{}", "-".repeat(1 << 20));
    assert_refused(&read_all(&[("a.f90", &"include 'b'\n".repeat(300)), ("b", &comment)]));
}

#[test]
fn number_of_diagnostics() {
    let parsed = read("a.f90", &"x = +\n".repeat(150));
    assert_eq!(parsed.diagnostics.len(), limits::DIAGNOSTICS + 1);
    assert_eq!(parsed.diagnostics[limits::DIAGNOSTICS].message, "50 more problems are not shown");
}
