//! Results that depend on the order of evaluation, section 5.1: a function changes what the rest of its statement uses.
//!
//! In the IR each call is a statement of its own, which leaves its result in a temporary. So the temporaries tell which
//! calls a statement waits for, and any other two parts of it may run in either order.

use doall_framework::{Context, Point, Zones};
use doall_in_out::{Certainty, Statuses};
use doall_ir::{Call, Diagnostic, Expr, Origin, Span, Statement, StatementKind, VariableId};

use crate::{Checker, passed, read, severity};

/// A call of a function.
struct Evaluation<'a> {
    call: &'a Call,
    span: Span,
    statuses: Statuses,
}

/// The temporaries of one source statement so far, each with the calls that its value comes from.
type Results = Vec<(VariableId, Vec<usize>)>;

impl<'a> Checker<'a> {
    pub(crate) fn order(&self, cx: Context<'a>) -> Vec<Diagnostic> {
        let statements: Vec<_> = self.statements(cx).collect();
        let groups = statements.chunk_by(|a, b| a.1.span == b.1.span);
        let has_call =
            |group: &&[(Point, &Statement)]| group.len() > 1 && group.iter().any(|it| it.1.as_call().is_some());
        groups.filter(has_call).filter_map(|group| self.source_statement(cx, group)).collect()
    }

    /// The most certain conflict among the parts of one statement of the source.
    fn source_statement(&self, cx: Context<'_>, parts: &[(Point, &Statement)]) -> Option<Diagnostic> {
        let (mut calls, mut results, mut found) = (Vec::<Evaluation<'_>>::new(), Results::new(), Vec::new());
        for &(at, statement) in parts {
            let (mut written, mut sources) = (passed(statement).map(|it| it.variable).collect::<Vec<_>>(), Vec::new());
            for read in expressions(statement) {
                let is_operand = |it: &&(VariableId, _)| read.contains(&it.0) || written.contains(&it.0);
                let operands: Vec<_> = results.iter().filter(is_operand).map(|(_, sources)| &sources[..]).collect();
                let mut loaded = Zones::default();
                read.iter().for_each(|&variable| loaded.add(cx.program, variable));
                for operand in &operands {
                    let others = operands.iter().copied().flatten().filter(|it| !operand.contains(it));
                    let others: Vec<_> = others.map(|&it| &calls[it]).collect();
                    found.extend(operand.iter().flat_map(|&it| conflicts(cx, &calls[it], &loaded, &others)));
                }
                sources.extend(operands.concat());
            }
            if let Some(call) = statement.as_call() {
                sources.push(calls.len());
                calls.push(Evaluation { call, span: statement.span, statuses: self.usage.of_statement(cx, at) });
            }
            sources.sort_unstable();
            sources.dedup();
            if let StatementKind::Assign { target, .. } = &statement.kind {
                written.push(target.variable);
            }
            written
                .retain(|&it| cx.program[it].origin == Origin::Temporary && results.iter().all(|known| known.0 != it));
            results.extend(written.into_iter().map(|result| (result, sources.clone())));
        }
        found.into_iter().min()
    }
}

/// The variables that a statement reads, in groups that have no order inside. The items of a list of output have one.
fn expressions(statement: &Statement) -> Vec<Vec<VariableId>> {
    let StatementKind::Action(action) = &statement.kind else {
        return vec![read(statement).into_iter().map(|place| place.variable).collect()];
    };
    let variables = |item: &Expr| {
        let mut variables = Vec::new();
        item.reads(&mut |place| variables.push(place.variable));
        variables
    };
    action.reads.iter().map(variables).collect()
}

/// The zones that a call changes, while its statement has `loaded` them or `others` use them.
fn conflicts(
    cx: Context<'_>,
    changing: &Evaluation<'_>,
    loaded: &Zones,
    others: &[&Evaluation<'_>],
) -> Vec<Diagnostic> {
    let program = cx.program;
    let conflict = |&(zone, status): &(doall_ir::ZoneId, doall_in_out::Status)| {
        let variable = &program[program.variable_for(cx.id, zone)];
        (status.write != Certainty::No && variable.origin != Origin::Temporary).then_some(())?;
        let by_calls =
            others.iter().map(|it| (it.statuses.get(program, zone).read, format!("the call of {}", it.call.name)));
        let directly = loaded.listed().contains(zone).then(|| (Certainty::Yes, "the rest of the statement".to_owned()));
        let (read, reader) = by_calls.chain(directly).max().filter(|it| it.0 != Certainty::No)?;
        let is_certain = status.write == Certainty::Yes && read == Certainty::Yes;
        let message = format!(
            "{} {} {}, which {reader} uses, and either may come first",
            changing.call.name,
            if is_certain { "changes" } else { "may change" },
            variable.name
        );
        Some(Diagnostic::new(severity(is_certain), "evaluation-order", changing.span, message))
    };
    changing.statuses.listed().iter().filter_map(conflict).collect()
}
