//! `doall check` on the examples in testsuite/checks. A line that must be found ends in `! SEVERITY: CODE`.

use crate::{Folder, repository};

/// Each example with its code, in order.
pub(crate) fn examples() -> Vec<(String, String)> {
    let files = std::fs::read_dir(repository().join("testsuite/checks")).unwrap().map(|entry| entry.unwrap().path());
    let example = |path: std::path::PathBuf| {
        (path.file_stem().unwrap().to_str().unwrap().to_owned(), std::fs::read_to_string(path).unwrap())
    };
    let mut examples: Vec<_> = files.map(example).collect();
    examples.sort();
    examples
}

/// The findings of a code, or of any, as `LINE SEVERITY: CODE`.
fn findings(source: &str, options: &str, code: Option<&str>) -> Vec<String> {
    let ran = Folder::new().with("a.f90", source).doall(&format!("check a.f90 --format json {options}"));
    let found = ran.json()["diagnostics"].take();
    let wanted = found.as_array().unwrap().iter().filter(|it| code.is_none_or(|code| it["code"] == code));
    wanted.map(|it| format!("{} {}: {}", it["line"], it["severity"], it["code"]).replace('"', "")).collect()
}

#[test]
fn each_example_gives_the_findings_that_it_marks() {
    for (code, source) in examples() {
        let marks =
            source.lines().zip(1..).filter_map(|(text, line)| Some(format!("{line} {}", text.rsplit_once(" ! ")?.1)));
        let mut marks: Vec<_> = marks.filter(|mark| mark.ends_with(&code)).collect();
        assert!(!marks.is_empty(), "{code}");
        assert_eq!(findings(&source, "--possible", Some(&code)), marks);
        marks.retain(|mark| !mark.contains("note"));
        assert_eq!(findings(&source, "", Some(&code)), marks);
    }
}

#[test]
fn a_callee_reads_and_sets_for_its_caller() {
    let source = "call set(x)\ncall show(x)\ncall show(y)\nend\nsubroutine set(x)\nx = 1\nend\nsubroutine show(x)\nprint *, x\nend\n";
    assert_eq!(findings(source, "--possible", None), ["3 warning: use-before-set"]);
}

#[test]
fn correct_idioms_give_no_warning() {
    let source = "\
program idioms
  real a(9)
  data seed /0.5/
  read *, a
  do i = 1, 9
    if (i > 1) a(i) = a(i) + before
    before = a(i)
  end do
  seed = next(seed)
  print *, next(seed), seed
  call add(a(1), a(2), a(2))
  print *, a
end
function next(x)
  x = x / 2
  next = 1
end
subroutine add(z, x, y)
  z = x + y
end
";
    for code in ["use-before-set", "evaluation-order", "aliased-arguments", "unreachable-code"] {
        assert_eq!(findings(source, "", Some(code)), [""; 0]);
    }
}
