//! Summaries as users see them.

use doall_constraints::{Atoms, substitute_may};
use doall_framework::{BottomUp, Context, Fact, Scope, Show};
use doall_ir::{Destination, Layout, Origin, ProcedureId, Program};
use doall_sets::May;
use doall_symbolic::{Atom, Evaluator, Image, Names, Poly};

use crate::{Summaries, Summary};

/// A set in isl's notation, over the variables of the source as they stand at a point. Loop indices are preferred. A
/// value that no variable holds there is named after where it arose.
pub fn in_source_terms(cx: Context<'_>, at: &Evaluator<'_>, set: &Atoms, dims: &[&str]) -> String {
    let (program, names) = (cx.program, Names::new(cx.program, cx.id));
    let indices = cx.procedure.loops.values().iter().filter_map(|it| Some(it.counter.as_ref()?.index));
    let is_counting =
        |&index: &_| at.variable(index).is_some_and(|it| it.any(&mut |atom| matches!(atom, Atom::Count(_))));
    let declared =
        cx.procedure.variables.iter().copied().filter(|&variable| program[variable].origin != Origin::Temporary);
    let is_unchanged = |&variable: &_| {
        at.variable(variable).as_ref().and_then(Poly::as_atom) == at.zone_of(variable).map(Atom::Entry).as_ref()
    };
    let inverse = at.inverse(declared.clone().filter(is_unchanged).chain(indices.filter(is_counting)).chain(declared));
    let image = |atom: &Atom| match (inverse.image(atom), atom) {
        (Image::Unknown, Atom::Entry(zone))
            if at.map().get(program, *zone).as_ref().and_then(Poly::as_atom) != Some(atom) =>
        {
            Image::Value(Atom::Other(atom.clone().into()).into())
        }
        (Image::Unknown, _) => Image::Same,
        (known, _) => known,
    };
    let name = |atom: &Atom| match atom {
        Atom::Other(entry) => format!("{}_on_entry", names.identifier(entry)),
        _ => names.identifier(atom),
    };
    substitute_may(&May::exact(set.clone()), image).set().remove_redundant().to_isl(name, dims)
}

fn describe(cx: Context<'_>, at: &Evaluator<'_>, part: &str, summary: &Summary) -> Vec<Fact> {
    let mut facts = Vec::new();
    let mut areas: Vec<_> = summary.areas().filter(|(area, _)| !cx.program[*area].is_scalar()).collect();
    areas.sort_by_key(|(area, _)| cx.program.name_of(cx.id, *area));
    for (area, sections) in areas {
        let name = cx.program.name_of(cx.id, area);
        let sets = [
            ("W", "write", sections.write.set()),
            ("M", "must-write", sections.must.set()),
            ("R", "read", sections.read.set()),
            ("E", "exposed", sections.exposed.set()),
        ];
        for (letter, kind, set) in sets.into_iter().filter(|it| !it.2.pieces().is_empty()) {
            let set = in_source_terms(cx, at, set, &[]);
            let (unit, note) = match cx.program[area].layout {
                Layout::Flat { unit } => (Some(unit), format!(" in units of {unit} bytes from 0")),
                Layout::Uniform => (None, String::new()),
            };
            let fact = Fact::new(format!("{part}{letter}({name}) = {set}{note}"));
            let fact = fact.with("variable", name).with("kind", kind).with("set", set).with("unit", unit);
            facts.push(if part.is_empty() { fact } else { fact.with("part", part.trim_end_matches([':', ' '])) });
        }
    }
    facts
}

impl Summaries {
    fn facts_in(&self, cx: Context<'_>, scope: Scope) -> Option<Vec<Fact>> {
        let values = self.problem().values(cx);
        let merged = |exits: &[(Destination, Summary)]| {
            let returning = exits.iter().filter(|(to, _)| *to != Destination::Halt || exits.len() == 1);
            returning.map(|(_, summary)| summary.clone()).reduce(|a, b| a.either(&b, false))
        };
        match scope {
            Scope::Procedure => {
                Some(describe(cx, &values.at_entry(), "", &merged(self.transfers.of_procedure(cx.instance))?))
            }
            Scope::Loop(id) => {
                let transfers = self.transfers.of_loop(cx.instance, id)?;
                let start = values.before_block(cx.procedure.loops[id].header)?;
                let mut facts = transfers.body().map_or(Vec::new(), |body| describe(cx, &start, "iteration: ", body));
                facts.extend(describe(cx, &values.before_loop(id)?, "loop: ", &merged(transfers.exits())?));
                Some(facts)
            }
            Scope::Statement(at) => {
                let statement = &cx.procedure.statements[at.statement];
                let summary = match statement.as_call() {
                    Some(_) => merged(&self.transfers.of_block(cx, at.block))?,
                    None => self.problem().statement_tf(cx, at, statement),
                };
                Some(describe(cx, &values.before(at)?, "", &summary))
            }
            _ => None,
        }
    }
}

impl Show for Summaries {
    fn facts(&self, program: &Program, procedure: ProcedureId, scope: Scope) -> Vec<Fact> {
        let clones = self.clones().of(procedure);
        let count = clones.len();
        let in_clone = |(number, clone)| {
            let facts = self.facts_in(self.context(program, clone), scope).unwrap_or_default();
            facts.into_iter().map(move |fact| fact.in_clone(number, count))
        };
        clones.enumerate().flat_map(in_clone).collect()
    }
}
