//! Statuses as users see them.

use doall_framework::{Context, Fact, Scope, Show};
use doall_ir::{Destination, LoopId, Origin, ProcedureId, Program, VariableId};

use crate::{Certainty, Status, Statuses, Usage};

impl Usage {
    fn in_scope(&self, cx: Context<'_>, scope: Scope) -> Option<Statuses> {
        match scope {
            Scope::Loop(id) => self.of_loop(cx, id),
            Scope::Statement(at) => Some(self.of_statement(cx, at)),
            _ => Some(self.of_procedure(cx)),
        }
    }

    /// Whether a loop overwrites every declared element of an array, unless it ends the run.
    fn is_killed(&self, cx: Context<'_>, id: LoopId, array: VariableId) -> bool {
        let exits = self.solution.transfers().of_loop(cx.instance, id).map_or(&[][..], |it| it.exits());
        let mut going_on = exits.iter().map(|exit| exit.0).filter(|&to| to != Destination::Halt).peekable();
        let kills = |to| cx.program.memory().zones_of(array).all(|zone| self.problem().loop_kills(cx, id, to, zone));
        going_on.peek().is_some() && going_on.all(kills)
    }
}

/// The variables of a procedure's text that some paths use, and those that only its callees name. For a whole
/// procedure its unused dummies are of interest too.
fn variables(program: &Program, procedure: ProcedureId, statuses: &Statuses, scope: Scope) -> Vec<VariableId> {
    let own = program[procedure].variables.iter().copied().filter(|&variable| {
        statuses.of(program, variable) != Status::UNTOUCHED
            || (scope == Scope::Procedure && program[procedure].dummies.contains(&variable))
    });
    let named = statuses.listed().iter().map(|&(zone, _)| program.variable_for(procedure, zone));
    let is_written = |&variable: &VariableId| matches!(program[variable].origin, Origin::Declared | Origin::Component);
    let mut variables: Vec<_> = own.chain(named).filter(is_written).collect();
    variables.sort_by_key(|&variable| (&program[variable].name, variable));
    variables.dedup();
    variables
}

/// A fact holds in all the clones.
impl Show for Usage {
    fn facts(&self, program: &Program, procedure: ProcedureId, scope: Scope) -> Vec<Fact> {
        let clones = || self.clones().of(procedure).map(|clone| self.clones().context(program, clone));
        let Some(statuses) = clones().filter_map(|cx| self.in_scope(cx, scope)).reduce(|a, b| a.or(program, &b)) else {
            return Vec::new();
        };
        let fact = |variable: VariableId| {
            let (name, mut status) = (program[variable].name.as_str(), statuses.of(program, variable));
            let is_killed = program[variable].rank() > 0
                && status.write != Certainty::No
                && matches!(scope, Scope::Loop(id) if clones().all(|cx| self.is_killed(cx, id, variable)));
            if is_killed {
                status.write = Certainty::Yes;
            }
            let (read, write) = (status.read.name(), status.write.name());
            let fact =
                Fact::new(format!("{name}: read {read}, write {write}{}", if is_killed { ", killed" } else { "" }));
            let fact = fact.with("procedure", program[procedure].name.as_str()).with("variable", name);
            let fact = fact.with("read", read).with("write", write);
            if is_killed { fact.with("killed", true) } else { fact }
        };
        variables(program, procedure, &statuses, scope).into_iter().map(fact).collect()
    }

    fn shows_parts(&self) -> bool {
        false
    }
}
