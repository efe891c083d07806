//! Results in a form that `doall show` can print.

use doall_ir::{LoopId, ProcedureId, Program};
use serde_json::{Map, Value};

use crate::{Collected, FlowInsensitive, Point, Solution, TopDown};

/// One thing that an analysis knows.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Fact {
    /// The fact as a person reads it, usually a line.
    pub text: String,
    /// The fact as a script reads it. With no field, the text stands in.
    pub fields: Map<String, Value>,
}

impl Fact {
    /// A fact with no fields.
    pub fn new(text: impl Into<String>) -> Self {
        Self { text: text.into(), fields: Map::new() }
    }

    /// This fact with one more field.
    #[must_use]
    pub fn with(mut self, key: &str, value: impl Into<Value>) -> Self {
        self.fields.insert(key.to_owned(), value.into());
        self
    }

    /// This fact, marked as holding in one clone if the procedure has several. Clones count from 0 here.
    #[must_use]
    pub fn in_clone(self, number: usize, clones: usize) -> Self {
        if clones == 1 {
            return self;
        }
        Self { text: format!("clone {}: {}", number + 1, self.text), ..self }.with("clone", number + 1)
    }
}

/// The part of a procedure that a question is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Scope {
    /// All of it, or its entry.
    Procedure,
    /// A loop, or the start of its iterations.
    Loop(LoopId),
    /// A statement, or the point before it.
    Statement(Point),
}

/// The result of an analysis, as users see it.
pub trait Show {
    /// What is known about a part of a procedure.
    fn facts(&self, program: &Program, procedure: ProcedureId, scope: Scope) -> Vec<Fact>;

    /// Whether loops and statements are shown along with their procedure. If not, each is shown only on request.
    fn shows_parts(&self) -> bool {
        true
    }

    /// A Graphviz graph of these procedures, or of one scope in them. With `None`, users get the control-flow graph
    /// with the facts in it.
    fn graph(&self, _program: &Program, _procedures: &[ProcedureId], _scope: Scope) -> Option<String> {
        None
    }
}

/// A data-flow value that can be shown. With this, a [`Solution`] or [`Collected`] is an analysis's output as it is.
pub trait Describe {
    /// What the value says, in the names that a procedure uses.
    fn describe(&self, program: &Program, procedure: ProcedureId) -> Vec<Fact>;
}

impl<P: TopDown<Value: Describe>> Show for Solution<P> {
    fn facts(&self, program: &Program, procedure: ProcedureId, scope: Scope) -> Vec<Fact> {
        let clones = self.clones().of(procedure).len();
        let mut facts = Vec::new();
        for (number, values) in self.of(program, procedure).enumerate() {
            let value = match scope {
                Scope::Procedure => values.before_block(program[procedure].entry()).cloned(),
                Scope::Loop(id) => values.before_block(program[procedure].loops[id].header).cloned(),
                Scope::Statement(at) => values.before(at),
            };
            let described = value.iter().flat_map(|value| value.describe(program, procedure));
            facts.extend(described.map(|fact| fact.in_clone(number, clones)));
        }
        facts
    }
}

impl<P: FlowInsensitive<Facts: Describe>> Show for Collected<P> {
    fn facts(&self, program: &Program, procedure: ProcedureId, scope: Scope) -> Vec<Fact> {
        let describe = |facts: &P::Facts| facts.describe(program, procedure);
        match scope {
            Scope::Procedure => describe(self.of_procedure(procedure)),
            Scope::Loop(id) => self.of_loop(procedure, id).map(describe).unwrap_or_default(),
            Scope::Statement(at) => describe(&self.of_statement(program, procedure, at)),
        }
    }
}
