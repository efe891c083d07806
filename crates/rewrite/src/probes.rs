//! Calls that tell a profiler which loops are running.
//!
//! A loop gets a call before it and one after it. A jump out of it gets the second call too: at the jump if that is
//! certain, as RETURN is, and otherwise where it lands. There the call may come when the loop is not running.

use std::collections::{BTreeMap, BTreeSet};

use doall_fortran::Loaded;
use doall_fortran::outline::{Jump, Landing, StatementKind, Unit};
use doall_ir::Span;

use crate::scope::unit_of;
use crate::{Attempt, Editor, Line, Rewritten, refuse};

/// The DO statements that can have probes. Code that must be pure cannot.
pub fn possible(loaded: &Loaded) -> BTreeSet<Span> {
    let (mut all, mut refused) = (BTreeSet::new(), BTreeSet::new());
    let line = [Line::Code("continue".into())];
    for (procedure, info) in loaded.procedures.iter() {
        let unit = unit_of(loaded, procedure);
        let is_concurrent = |at: usize| matches!(&unit.statements[at].kind, StatementKind::Do(it) if it.is_concurrent);
        for (at, span) in loops_among(unit, 0..unit.statements.len()) {
            let is_pure = info.is_pure || unit.around(at).any(is_concurrent);
            all.insert(span);
            refused.extend((is_pure || Editor::new(loaded).surround(unit, at, &line, &line).is_err()).then_some(span));
        }
        for jump in unit.jumps().filter(|jump| loops_among(unit, jump.leaves.iter().copied()).next().is_some()) {
            if follow(&mut Editor::new(loaded), unit, &jump, line[0].clone()).is_err() {
                refused.extend(loops_among(unit, jump.leaves).map(|(_, span)| span));
            }
        }
    }
    &all - &refused
}

/// Gives probes to some of the [`possible`] loops. They call the subroutines `enter` and `leave` with the loop's
/// position in the list, from 1. Leaving a loop also leaves those inside it.
pub fn insert<'a>(loaded: &'a Loaded, loops: &[Span], [enter, leave]: [&str; 2]) -> Attempt<Rewritten<'a>> {
    let numbers: BTreeMap<Span, usize> = loops.iter().copied().zip(1..).collect();
    let call = |name: &str, span: Span| Some(Line::Code(format!("call {name}({})", numbers.get(&span)?)));
    let mut editor = Editor::new(loaded);
    for unit in loaded.procedures.ids().map(|procedure| unit_of(loaded, procedure)) {
        // A jump may land on a DO statement, and must have left its loops before that one is entered.
        for jump in unit.jumps() {
            let outermost = loops_among(unit, jump.leaves.iter().rev().copied()).find_map(|(_, it)| call(leave, it));
            outermost.map_or(Ok(()), |line| follow(&mut editor, unit, &jump, line))?;
        }
        for (at, span) in loops_among(unit, 0..unit.statements.len()) {
            editor.surround(unit, at, call(enter, span).as_slice(), call(leave, span).as_slice())?;
        }
    }
    Ok(editor.finish())
}

fn loops_among(unit: &Unit, statements: impl IntoIterator<Item = usize>) -> impl Iterator<Item = (usize, Span)> {
    let loops = statements.into_iter().filter(|&at| matches!(unit.statements[at].kind, StatementKind::Do(_)));
    loops.map(|at| (at, unit.statements[at].span))
}

/// Adds a line that runs when a jump is taken, or soon after.
fn follow(editor: &mut Editor<'_>, unit: &Unit, jump: &Jump, line: Line) -> Attempt {
    let from = &unit.statements[jump.from];
    let guard = from.parent.filter(|&parent| matches!(unit.statements[parent].kind, StatementKind::Guard));
    match (jump.landing, guard) {
        (Landing::Certain, None) => editor.surround(unit, jump.from, &[line], &[]),
        (Landing::Certain, Some(guard)) if unit.statements[guard].span.start < from.span.start => {
            let action = Line::Code(editor.code(from.span)?);
            editor.replace(from.span, "then")?;
            editor.surround(unit, guard, &[], &[line, action, Line::Code("end if".into())])
        }
        (Landing::Statement(at), _) => editor.surround(unit, at, &[line], &[]),
        (Landing::EndOf(at), _) if matches!(unit.statements[at].kind, StatementKind::Do(_)) => {
            editor.begin(unit, at, &[line])
        }
        (Landing::EndOf(at), _) => editor.surround(unit, at, &[], &[line]),
        _ => refuse("no line can follow a jump out of it"),
    }
}
