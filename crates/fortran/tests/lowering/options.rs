//! Programs of several files, and what the options change.

use doall_fortran::{Input, Options, ProcedureEffects};

use crate::{printed, verified};

const CALLER: &str = "real a(9), b(9)\nexternal work\ncall fill(a(2), b, n)\ncall apply(work)\nend\n\
                      subroutine apply(f)\ncall f\nend\nsubroutine work\nend\n";

#[test]
fn a_description_narrows_an_absent_procedure() {
    let mut effects = ProcedureEffects::default();
    (effects.reads, effects.writes) = (vec![3], vec![1]);
    let mut options = Options::default();
    options.effects.insert("fill".to_owned(), effects);
    let loaded = verified(&[Input::text("a.f90", CALLER)], &options);
    assert_eq!(loaded.diagnostics, []);
    assert!(printed(&loaded).contains("pure fill; reads n; may write a\n"), "{}", printed(&loaded));
}

#[test]
fn in_a_library_a_dummy_procedure_may_be_anything() {
    let mut options = Options::default();
    let text = |options: &Options| printed(&verified(&[Input::text("a.f90", CALLER)], options));
    assert!(text(&options).contains("call work()") && !text(&options).contains("exported"));
    options.library = true;
    assert!(text(&options).contains("absent f") && text(&options).contains("exported procedure work"));
}

#[test]
fn a_call_prefers_the_procedure_in_its_own_file_and_else_may_reach_each() {
    let files = [
        Input::text("a.f90", "call s\ncall t\nend\n"),
        Input::text("b.f90", "subroutine s\nend\nsubroutine t\ncall s\nend\n"),
        Input::text("c.f90", "subroutine s\nend\n"),
    ];
    let loaded = verified(&files, &Options::default());
    let codes: Vec<_> = loaded.diagnostics.iter().map(|it| it.code).collect();
    assert_eq!(codes, ["duplicate-procedure"]);
    let statements = loaded.program.procedures().values().iter().flat_map(|it| it.statements.values());
    let targets: Vec<_> = statements.filter_map(|it| Some(it.as_call()?.targets.len())).collect();
    assert_eq!(targets, [2, 1, 1]);
}
