//! How the source is laid out, and what its names mean: what a rewriter must know beside the program itself.
//!
//! This module is public for `doall-rewrite` alone, and may change in any release.

use doall_ir::{Id, IdVec, ProcedureId, Span, VariableId, define_id};
use rustc_hash::FxHashMap;

use crate::ast::Name;

define_id!(
    /// A program unit or a contained procedure.
    pub UnitId, "unit"
);
define_id!(
    /// A declared data object. A record or an allocatable is one object with several variables.
    pub ObjectId, "object"
);
define_id!(pub(crate) NamespaceId, "namespace");

/// Each site takes three positions: a jump to its label lands on the first, EXIT on the second and CYCLE on the third.
pub(crate) const POSITIONS: u32 = 3;
/// Where RETURN lands.
pub(crate) const OUTSIDE: u32 = 0;

/// The layout and the names of a whole program.
#[derive(Debug, Default)]
pub struct Outline {
    pub(crate) units: IdVec<UnitId, Unit>,
    pub(crate) unit_of: IdVec<ProcedureId, UnitId>,
    pub(crate) objects: IdVec<ObjectId, Object>,
    pub(crate) object_of: IdVec<VariableId, ObjectId>,
    pub(crate) namespaces: IdVec<NamespaceId, Namespace>,
}

/// A place between two statements.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Gap {
    /// Just before this statement.
    Before(Span),
    /// Just after this statement.
    After(Span),
}

/// A main program, procedure, module or BLOCK DATA.
#[derive(Debug)]
#[non_exhaustive]
pub struct Unit {
    /// Its opening statement.
    pub start: Span,
    /// Where one more declaration can go, in the file that holds the unit.
    pub declarations_end: Option<Gap>,
    /// The COMMON blocks that it declares. The blank one has an empty name.
    pub commons: Vec<String>,
    /// The procedures that it declares only by a type or as dummies, each with `external` or `intrinsic`.
    pub bare_procedures: Vec<(String, &'static str)>,
    /// Its statements from the first executable one on, each construct before what it holds.
    pub statements: Vec<Statement>,
    /// Every label that it defines, sorted.
    pub labels: Vec<u32>,
    /// Where each jump starts and where it lands, on the scale of [`Statement::position`].
    pub(crate) jumps: Vec<(u32, u32)>,
    /// Its own namespace, and those of its constructs from the outside in.
    pub(crate) namespaces: Vec<NamespaceId>,
}

/// A statement, or a whole construct.
#[derive(Debug)]
#[non_exhaustive]
pub struct Statement {
    /// What it is.
    pub kind: StatementKind,
    /// Its text with its label, or that of the construct's opening statement.
    pub span: Span,
    /// The statement that ends the construct, or `span` again.
    pub last: Span,
    /// Its label.
    pub label: Option<u32>,
    /// The construct or logical IF that holds it, by position among the unit's statements.
    pub parent: Option<usize>,
    /// Whether one macro gives both a part of it and a part of a neighbour, so that no line can come between.
    pub is_fused: bool,
    /// A number that grows through the unit. What the statement holds lies after the first and up to the second.
    pub(crate) position: (u32, u32),
}

/// A way for control to go from a statement to another place than the next.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Jump {
    /// The statement.
    pub from: usize,
    /// The constructs that it leaves, from the inside out.
    pub leaves: Vec<usize>,
    /// Where it goes.
    pub landing: Landing,
}

/// Where a jump goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Landing {
    /// To no label: it is EXIT, CYCLE or RETURN, which jump whenever they run.
    Certain,
    /// To the label of this statement.
    Statement(usize),
    /// To the label of the END statement of this construct.
    EndOf(usize),
    /// To the label of the unit's END statement.
    End,
}

/// The kinds of statement that a rewriter tells apart.
#[derive(Debug)]
#[non_exhaustive]
pub enum StatementKind {
    /// A DO construct.
    Do(Box<Do>),
    /// An IF construct.
    If,
    /// A logical IF, or a WHERE or FORALL statement: it holds one statement, within its own text.
    Guard,
    /// A WHERE or FORALL construct, which holds only assignments.
    Masked,
    /// FORMAT.
    Format,
    /// DATA or ENTRY, which cannot stand in a BLOCK.
    Specification,
    /// Any other.
    Other,
}

/// How a DO construct is written.
#[derive(Debug)]
#[non_exhaustive]
pub struct Do {
    /// The construct's name.
    pub name: Option<String>,
    /// The label of the statement that ends it.
    pub terminal_label: Option<u32>,
    /// Whether that statement is END DO.
    pub has_end_do: bool,
    /// One for a counted loop, and one or more for DO CONCURRENT.
    pub controls: Vec<Control>,
    /// Whether it is DO CONCURRENT.
    pub is_concurrent: bool,
    /// The mask of DO CONCURRENT.
    pub mask: Option<Span>,
    /// Whether DO CONCURRENT has LOCAL or LOCAL_INIT.
    pub has_locals: bool,
}

/// `index = first, last, step`
#[derive(Debug)]
#[non_exhaustive]
pub struct Control {
    /// The index's name.
    pub index: String,
    /// The first value.
    pub first: Span,
    /// The limit.
    pub last: Span,
    /// The step, if it is given.
    pub step: Option<Span>,
}

/// How a data object is declared.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Object {
    /// Its name where it is declared.
    pub name: Name,
    /// The unit that declares it. An interface body is none.
    pub unit: Option<UnitId>,
    /// Its own number of dimensions, without those of its components.
    pub rank: usize,
    /// Whether it is ALLOCATABLE.
    pub is_allocatable: bool,
    /// Whether it is a POINTER.
    pub is_pointer: bool,
    /// Whether it has a derived type.
    pub is_record: bool,
    /// Whether it is declared with CLASS.
    pub is_polymorphic: bool,
    /// Whether it has the SAVE attribute, in any way but by belonging to a main program or a module.
    pub is_saved: bool,
    /// Whether it is a dummy, a result or AUTOMATIC, and so cannot be saved.
    pub is_automatic: bool,
    /// Whether an EQUIVALENCE statement names it.
    pub is_equivalenced: bool,
    /// Whether it belongs to a NAMELIST group.
    pub is_in_namelist: bool,
    /// Whether the definition of a statement function names it.
    pub is_in_statement_function: bool,
    /// The inquiries that ask for more than its type. One that became a constant leaves no other trace.
    pub inquiries: Vec<Span>,
    /// The variables that its bounds read when it comes to be.
    pub sized_by: Vec<VariableId>,
}

/// What a name means.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Meaning {
    /// A data object.
    Object(ObjectId),
    /// What ASSOCIATE or SELECT TYPE gave it to.
    Associate,
    /// Anything else but an intrinsic procedure.
    Other,
}

#[derive(Debug, Default)]
pub(crate) struct Namespace {
    pub parent: Option<NamespaceId>,
    pub construct: Option<Span>,
    pub names: FxHashMap<Name, Meaning>,
}

/// The names that are known at one place.
#[derive(Clone, Copy, Debug)]
pub struct Names<'a> {
    outline: &'a Outline,
    innermost: NamespaceId,
}

impl Outline {
    /// Every unit.
    pub fn units(&self) -> &IdVec<UnitId, Unit> {
        &self.units
    }

    /// The unit that is a procedure.
    pub fn unit_of(&self, procedure: ProcedureId) -> UnitId {
        self.unit_of[procedure]
    }

    /// The object that a variable is, or is a part of. The variables that untangle jumps share one without a name.
    pub fn object_of(&self, variable: VariableId) -> ObjectId {
        self.object_of.get(variable).copied().unwrap_or(ObjectId::new(self.objects.len() - 1))
    }

    /// How an object is declared.
    pub fn object(&self, id: ObjectId) -> &Object {
        &self.objects[id]
    }

    /// The names that a unit knows just before one of its statements.
    pub fn names_at(&self, unit: UnitId, statement: Span) -> Names<'_> {
        let own = &self.units[unit].namespaces;
        let encloses = |&&id: &&NamespaceId| {
            self.namespaces[id].construct.is_some_and(|it| it.contains(statement) && it.start < statement.start)
        };
        Names { outline: self, innermost: *own.iter().rev().find(encloses).unwrap_or(&own[0]) }
    }
}

impl<'a> Names<'a> {
    fn chain(self) -> impl Iterator<Item = &'a Namespace> {
        let all = &self.outline.namespaces;
        std::iter::successors(Some(&all[self.innermost]), |namespace| Some(&all[namespace.parent?]))
    }

    /// What a name in lower case means. It is free, or intrinsic, if there is no answer.
    pub fn meaning(self, name: &str) -> Option<Meaning> {
        self.chain().find_map(|namespace| namespace.names.get(name).copied())
    }

    /// The name of an object here: its own, or one that USE gives it.
    pub fn name_of(self, object: ObjectId) -> Option<&'a str> {
        let means_it = |name: &&str| self.meaning(name) == Some(Meaning::Object(object));
        let renamed = || {
            let all = self.chain().flat_map(|namespace| &namespace.names);
            all.filter(|(_, meaning)| **meaning == Meaning::Object(object)).map(|it| &**it.0).filter(means_it).min()
        };
        Some(&*self.outline.objects[object].name).filter(means_it).or_else(renamed)
    }
}

impl Unit {
    /// The position among [`statements`](Self::statements) of the one with this span.
    pub fn find(&self, span: Span) -> Option<usize> {
        self.statements.iter().position(|statement| statement.span == span)
    }

    /// The constructs around a statement, from the inside out.
    pub fn around(&self, statement: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(self.statements[statement].parent, |&inner| self.statements[inner].parent)
    }

    /// What a construct holds, at any depth.
    pub fn within(&self, construct: usize) -> &[Statement] {
        let (end, later) = (self.statements[construct].position.1, &self.statements[construct + 1..]);
        &later[..later.partition_point(|statement| statement.position.0 <= end)]
    }

    /// Every jump in the text, be it reachable or not.
    pub fn jumps(&self) -> impl Iterator<Item = Jump> {
        let starting_at = |position| self.statements.binary_search_by_key(&position, |it| it.position.0).ok();
        self.jumps.iter().filter_map(move |&(from, to)| {
            let from = starting_at(from)?;
            let holds = |at: &usize| self.statements[*at].position.0 + 1 < to && to <= self.statements[*at].position.1;
            let landing = match starting_at(to) {
                _ if to == OUTSIDE || to % POSITIONS != 0 => Landing::Certain,
                Some(statement) => Landing::Statement(statement),
                None => (0..self.statements.len()).rfind(holds).map_or(Landing::End, Landing::EndOf),
            };
            Some(Jump { from, leaves: self.around(from).take_while(|at| !holds(at)).collect(), landing })
        })
    }

    /// Whether the text has a jump to a statement, be it reachable or not.
    pub fn is_target(&self, statement: usize) -> bool {
        self.jumps.iter().any(|&(_, to)| to == self.statements[statement].position.0)
    }

    /// Whether the text has no jump into a construct or out of it, be it reachable or not.
    pub fn is_sealed(&self, construct: usize) -> bool {
        let (start, end) = self.statements[construct].position;
        let is_inside = |position| start + 1 < position && position <= end;
        self.jumps.iter().all(|&(from, to)| is_inside(from) == is_inside(to))
    }
}
