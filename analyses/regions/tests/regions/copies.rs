//! What the tester makes of OUT regions.

use doall_parallel::{Parallelism, Section, Verdict};

use crate::Example;

/// How the array `w` is copied in and out in the last outermost loop of a program.
fn copies(source: &'static str) -> [String; 2] {
    let example = Example::new(source);
    let (program, verdicts) = (example.session.program(), example.session.get::<Parallelism>().unwrap());
    let found = verdicts.loops().iter().rfind(|found| found.depth == 1).unwrap();
    assert_eq!(found.verdict, Verdict::Parallel);
    let private = found.private.iter().find(|private| program[private.variable].name == "w").unwrap();
    let text = |section: &Option<Section>| {
        let range = |ends: &[Option<_>; 2]| {
            ends.each_ref()
                .map(|end| end.as_ref().map_or(String::new(), |it: &doall_parallel::Formula| it.describe(program)))
                .join(":")
        };
        section.as_ref().map_or("none".to_owned(), |section| section.iter().map(range).collect::<Vec<_>>().join(", "))
    };
    match &private.sections {
        Some(sections) => [&sections.copy_in, &sections.copy_out].map(text),
        None => [private.copy_in, private.copy_out].map(|whole| if whole { "all" } else { "none" }.to_owned()),
    }
}

#[test]
fn only_what_is_read_later_is_copied_out() {
    let found = copies(
        "
program p
  real w(100), a(50)
  w = 0
  do i = 1, 50
    w(1:20) = i
    a(i) = sum(w(1:20))
  end do
  print *, a, w(5:7), w(90)
end",
    );
    assert_eq!(found, ["none", "5:7"]);
}

#[test]
fn only_what_is_imported_is_copied_in() {
    let found = copies(
        "
program p
  real w(100), a(50)
  w = 0
  do i = 1, 50
    w(1:20) = i
    a(i) = sum(w(1:30))
  end do
  print *, a, w(90)
end",
    );
    assert_eq!(found, ["21:30", "none"]);
}

#[test]
fn gaps_in_what_is_copied_out_are_copied_in() {
    let found = copies(
        "
subroutine s(w, a)
  real w(100), a(50)
  do i = 1, 50
    w(2) = i
    w(9) = -i
    a(i) = w(2) * w(9)
  end do
end",
    );
    assert_eq!(found, ["2:9", "2:9"]);
}
