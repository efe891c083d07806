//! OpenMP allows no directive in a PURE procedure. When the user insists on a loop in one, it loses that attribute, and
//! so do the pure procedures that call it, provided that nothing else relies on it.

use doall_fortran::Loaded;
use doall_fortran::outline::StatementKind;
use doall_ir::{CallSite, IdSet, LoopKind, ProcedureId, Span};

use crate::scope::{unit_of, words};
use crate::{Attempt, Editor, refuse, refuse_if};

/// The edits that let a procedure hold directives.
pub(super) fn allow_directives<'a>(loaded: &'a Loaded, procedure: ProcedureId) -> Attempt<Editor<'a>> {
    let (program, graph) = (&loaded.program, loaded.program.call_graph());
    let (mut editor, mut done, mut pending) = (Editor::new(loaded), IdSet::new(), vec![procedure]);
    while let Some(id) = pending.pop() {
        if !loaded.procedures[id].is_pure || !done.insert(id) {
            continue;
        }
        let is_needed =
            graph.is_open(id) || is_bound(loaded, id) || graph.calls_to(id).iter().any(|it| needs_purity(loaded, it));
        refuse_if(is_needed, || {
            format!("OpenMP allows no directive in a PURE procedure, and {} must stay so", program[id].name)
        })?;
        pending.extend(graph.calls_to(id).iter().map(|site| site.caller).chain(program[id].host));
        let (heading, name) = (program[id].span, &program[id].name);
        let prefixes = || {
            words(program.sources().text(heading)).take_while(|(_, word)| word != "function" && word != "subroutine")
        };
        let find = |prefix: &str| {
            let start = heading.start + prefixes().find(|(_, word)| word == prefix)?.0 as u32;
            Some(Span { start, end: start + prefix.len() as u32, ..heading })
        };
        match (find("pure"), find("elemental"), find("module")) {
            (Some(pure), _, None) => editor.replace(pure, "impure")?,
            (None, Some(elemental), None) => editor.replace(elemental, "impure elemental")?,
            _ => {
                return refuse(format!(
                    "OpenMP allows no directive in a PURE procedure, and an interface makes {name} so"
                ));
            }
        }
    }
    Ok(editor)
}

/// Whether an interface body, a binding or a procedure pointer may name a procedure.
fn is_bound(loaded: &Loaded, id: ProcedureId) -> bool {
    let name = &loaded.program[id].name;
    let lines = loaded.program.sources().values().iter().flat_map(|file| file.text().lines());
    let mut headings = 0;
    for line in lines.map(str::to_ascii_lowercase).filter(|line| line.contains(name)) {
        let has = |wanted: &str| words(&line).any(|(_, word)| word == wanted);
        if has(name) && ((has("procedure") && !has("module")) || (line.contains("=>") && !has("use"))) {
            return true;
        }
        headings += usize::from(has(name) && (has("pure") || has("elemental")));
    }
    headings > 1
}

/// Whether a call stands where only a pure procedure may be called, or reaches it as an argument.
fn needs_purity(loaded: &Loaded, site: &CallSite) -> bool {
    let (program, unit) = (&loaded.program, unit_of(loaded, site.caller));
    let caller = &program[site.caller];
    let Some((statement, call)) = caller.call_in(site.block) else { return true };
    let span = caller.statements[statement].span;
    let Some(at) = unit.statements.iter().rposition(|it| it.span.to(it.last).contains(span)) else { return true };
    let is_masked = |at: usize| {
        let written = &unit.statements[at];
        matches!(written.kind, StatementKind::Masked | StatementKind::Guard)
            && words(program.sources().text(written.span)).any(|(_, word)| word == "forall" || word == "where")
    };
    let is_dummy = caller.dummies.iter().any(|&dummy| program[dummy].name == call.name);
    is_dummy
        || unit.around(at).chain([at]).any(is_masked)
        || caller.nest(caller.blocks[site.block].within).any(|id| caller.loops[id].kind == LoopKind::Concurrent)
}
