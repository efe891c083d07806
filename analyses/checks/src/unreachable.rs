//! Statements that never run: no arrow leads to them (section 4), or the intervals rule out those that do (6.1).

use doall_control::unreachable_statements;
use doall_ir::{BlockId, Diagnostic, IdSet, ProcedureId, Severity, Span};

use crate::Checker;

const CODE: &str = "unreachable-code";

impl Checker<'_> {
    pub(crate) fn unreachable(&self, id: ProcedureId) -> Vec<Diagnostic> {
        let (program, procedure) = (self.program, &self.program[id]);
        // What an END does, such as to free local arrays, is not the user's code.
        let is_written = |span: &Span| {
            let text = program.sources().text(*span).trim_start_matches(|it: char| !it.is_alphabetic());
            text.contains('=') || !text.get(..3).is_some_and(|word| word.eq_ignore_ascii_case("end"))
        };
        let runs = unreachable_statements(program, id).into_iter().filter_map(|run| run.into_iter().find(is_written));
        let mut found: Vec<_> =
            runs.map(|span| Diagnostic::warning(CODE, span, "no path leads to this statement")).collect();

        // A test of a constant or of an argument is often meant to switch code off.
        let clones: Vec<_> = self.intervals.values().solution().of(program, id).collect();
        let is_reached = |&block: &BlockId| clones.iter().any(|it| it.before_block(block).is_some_and(Option::is_some));
        let reached: IdSet<_> = procedure.blocks.ids().filter(is_reached).collect();
        let branches = reached.iter().filter(|&block| procedure.call_in(block).is_none());
        for skipped in branches.flat_map(|block| procedure.blocks[block].terminator.successors()) {
            let first = procedure.statements_of(skipped).next().filter(|_| !reached.contains(skipped));
            let message = "the values that this program computes never lead to this statement";
            found.extend(first.map(|(_, it)| Diagnostic::new(Severity::Note, CODE, it.span, message)));
        }
        found
    }
}
