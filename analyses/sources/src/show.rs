//! Source functions as users see them: quasts, maps and the dataflow graph of section 4.4.

use std::collections::{BTreeMap, BTreeSet};

use doall_framework::{Fact, Scope, Show};
use doall_ir::{Origin, ProcedureId, Program, Span};
use doall_sets::Map;
use doall_symbolic::{Atom, Names};
use petgraph::dot::Dot;
use petgraph::graph::DiGraph;
use serde_json::json;

use crate::{Dataflow, Notation, Obscurity, Part, Purpose, Reference, Source, SourceFunction, scalar_of};

/// A part, for a reader.
#[derive(Clone, Copy)]
pub(crate) struct View<'a> {
    pub program: &'a Program,
    pub part: &'a Part,
}

/// The writes that a read has for sources, with their maps.
type Maps = Vec<(usize, Map<Atom>)>;

impl<'a> View<'a> {
    /// A parameter. One whose variable the part changes says that it is the earlier value.
    pub(crate) fn parameter(self, atom: &Atom) -> String {
        let name = Names::new(self.program, self.part.procedure).atom(atom);
        let is_stale = scalar_of(self.program, self.part.procedure, atom).is_some_and(|it| self.part.changes(it));
        if is_stale { format!("{name}_on_entry") } else { name }
    }

    /// A reference as it is written, or its variable's name if that takes several lines or another form.
    pub(crate) fn text(self, reference: &Reference) -> &'a str {
        let (text, name) = (self.program.sources().text(reference.span), &self.program[reference.variable].name);
        let is_plain =
            text.get(..name.len()).is_some_and(|it| it.eq_ignore_ascii_case(name)) && !text.contains(['\n', '\r']);
        if is_plain { text } else { name }
    }

    pub(crate) fn statement(self, reference: &Reference) -> Span {
        reference.at.map_or(reference.span, |at| self.program[self.part.procedure].statements[at.statement].span)
    }

    fn line(self, reference: &Reference) -> u32 {
        self.program.locate(self.statement(reference)).line
    }

    fn indices(self, reference: &Reference) -> impl Iterator<Item = String> {
        reference.loops.iter().map(move |level| self.program[level.index].name.clone())
    }

    fn inputs(self, read: &Reference) -> Vec<String> {
        self.indices(read).chain((1..=read.rank()).filter(|_| !read.is_element).map(|it| format!("p{it}"))).collect()
    }

    /// The reads in a scope, and the writes that may keep a value. Integers that only serve as parameters are left out.
    fn uses(self, scope: Scope) -> impl Iterator<Item = &'a Reference> {
        let (program, procedure) = (self.program, &self.program[self.part.procedure]);
        self.part.references.iter().filter(move |it| {
            let variable = &program[it.variable];
            let is_parameter = variable.rank() == 0 && variable.ty.is_integer() && !self.part.changes(it.variable);
            let is_in_scope = it.at.is_some_and(|at| match scope {
                Scope::Loop(id) => procedure.is_within(at.block, id),
                Scope::Statement(wanted) => at == wanted,
                _ => true,
            });
            (is_in_scope && !is_parameter && (!it.is_write || (!it.guards.is_empty() && it.doubt.is_none())))
                && matches!(variable.origin, Origin::Declared | Origin::Component)
        })
    }

    fn solved(self, read: &Reference) -> Result<(SourceFunction, Maps), Obscurity> {
        let function = self.part.source(read)?;
        let maps =
            function.maps(self.part).map_err(|limit| Obscurity { span: read.span, reason: limit.to_string() })?;
        Ok((function, maps))
    }

    fn quast(self, source: &Source, notation: &Notation<'_>) -> String {
        match source {
            Source::Earlier => "none".to_owned(),
            Source::Write(write, iteration) => {
                let (write, indices) = (&self.part.references[*write], iteration.iter().map(|it| notation.form(it)));
                let doubt = if write.guards.is_empty() { "" } else { "?" };
                format!("S{}{doubt}[{}]", self.line(write), indices.collect::<Vec<_>>().join(", "))
            }
            Source::If(test, arms) => {
                let [then, otherwise] = [&arms[0], &arms[1]].map(|arm| self.quast(arm, notation));
                let then = if matches!(arms[0], Source::If(..)) { format!("({then})") } else { then };
                format!("if {} then {then} else {otherwise}", notation.condition(test))
            }
        }
    }

    fn fact(self, read: &Reference) -> Fact {
        let (inputs, line, text) = (self.inputs(read), self.line(read), self.text(read));
        let verb = if read.is_write { "if skipped keeps" } else { "reads" };
        let fact = |answer: &str| {
            let fact = Fact::new(format!("S{line}[{}] {verb} {text}{answer}", inputs.join(", "))).with("line", line);
            let fact = fact.with("variable", &*self.program[read.variable].name).with("reference", text);
            fact.with("kind", if read.is_write { "kept" } else { "read" })
        };
        let (function, maps) = match self.solved(read) {
            Ok(solved) => solved,
            Err(Obscurity { span, reason }) => {
                let reason = format!("at line {}, {reason}", self.program.locate(span).line);
                return fact(&format!(": unknown, since {reason}")).with("exact", false).with("reason", reason);
            }
        };
        let parameter = |atom: &Atom| self.parameter(atom);
        let floor = |numerator: &str, divisor| format!("floor({numerator}/{divisor})");
        let notation = Notation::new(inputs.clone(), &parameter).with_quotients(function.quotients(), floor);
        let source = |(write, map): &(usize, Map<Atom>)| {
            let write = &self.part.references[*write];
            let dims: Vec<_> = inputs.iter().cloned().chain(self.indices(write).map(|it| it + "_")).collect();
            let map = map.to_isl(parameter, &dims.iter().map(String::as_str).collect::<Vec<_>>());
            json!({"line": self.line(write), "map": map, "guarded": !write.guards.is_empty()})
        };
        let quast = self.quast(function.root(), &notation);
        let fact = fact(&format!(" from {quast}")).with("exact", true).with("quast", quast);
        fact.with("sources", maps.iter().map(source).collect::<Vec<_>>())
    }

    fn heading(self) -> Option<String> {
        let procedure = &self.program[self.part.procedure];
        let ends = self.part.references.iter().flat_map(|it| it.loops.first()).map(|it| procedure.loops[it.id].end);
        let spans = self.part.statements.iter().map(|at| procedure.statements[at.statement].span).chain(ends);
        let [first, last] = [spans.clone().min()?, spans.max()?].map(|span| self.program.locate(span).line);
        Some(format!("lines {first} to {last} have static control"))
    }
}

impl Show for Dataflow {
    fn facts(&self, program: &Program, procedure: ProcedureId, scope: Scope) -> Vec<Fact> {
        let (found, declared) = (self.parts(program, procedure, Purpose::Analysis), &program[procedure]);
        let mut groups = Vec::new();
        for part in &found.parts {
            let view = View { program, part };
            let mut reads: Vec<_> = view.uses(scope).collect();
            reads.sort_by_key(|it| it.span);
            let (heading, mut facts) = (view.heading(), Vec::from_iter(reads.iter().map(|read| view.fact(read))));
            if let (Some(heading), Some(first), Scope::Procedure) = (heading, facts.first_mut(), scope) {
                first.text = format!("{heading}\n{}", first.text);
            }
            groups.push((declared.statements[part.statements[0].statement].span, facts));
        }
        let extent = match scope {
            Scope::Loop(id) => Some(declared.loops[id].span.to(declared.loops[id].end)),
            Scope::Statement(at) => Some(declared.statements[at.statement].span),
            _ => None,
        };
        for Obscurity { span, reason } in
            found.breaks.into_iter().filter(|it| extent.is_none_or(|all| all.contains(it.span)))
        {
            let line = program.locate(span).line;
            let fact =
                Fact::new(format!("line {line} is not static: {reason}")).with("line", line).with("kind", "break");
            groups.push((span, vec![fact.with("reason", reason)]));
        }
        groups.sort_by_key(|group| group.0);
        groups.into_iter().flat_map(|group| group.1).collect()
    }

    fn shows_parts(&self) -> bool {
        false
    }

    /// There is an edge from each statement to each that reads a value of its making.
    fn graph(&self, program: &Program, procedures: &[ProcedureId], scope: Scope) -> Option<String> {
        let mut graph = DiGraph::new();
        for &procedure in procedures {
            let (mut nodes, mut edges) = (BTreeMap::new(), BTreeSet::new());
            for part in &self.parts(program, procedure, Purpose::Analysis).parts {
                let view = View { program, part };
                for read in view.uses(scope) {
                    let maps = view.solved(read).map_or(Vec::new(), |(_, maps)| maps);
                    let from = maps.iter().map(|(write, _)| view.statement(&part.references[*write]));
                    edges.extend(from.map(|from| ([from, view.statement(read)], view.text(read).to_owned())));
                }
            }
            let label = |span| {
                let text = program.sources().text(span).lines().next().unwrap_or_default();
                format!("S{}: {}", program.locate(span).line, text.trim())
            };
            for (ends, text) in edges {
                let [from, to] = ends.map(|span| *nodes.entry(span).or_insert_with(|| graph.add_node(label(span))));
                graph.add_edge(from, to, text);
            }
        }
        Some(Dot::with_attr_getters(&graph, &[], &|_, _| String::new(), &|_, _| "shape=box ".to_owned()).to_string())
    }
}
