//! Name resolution, and lowering from the syntax tree to the program representation.
//!
//! It runs in four passes over the whole program:
//!
//! 1. [`names`] collects the declarations of each scope. Types, bounds and constants are worked out on demand.
//! 2. [`storage`] lays out COMMON and EQUIVALENCE, and reads DATA.
//! 3. [`statements`] lowers each body, with [`values`] and [`intrinsics`] for its expressions. What depends on other
//!    bodies (a call, or an operation on a whole record) is left as a placeholder.
//! 4. [`link`] finds the targets of calls and the leaves of records, and fills the placeholders.
//!
//! The analyses never see Fortran, so every possible effect must be in the result. What is not understood becomes an
//! action that may read and write all that its procedure can reach.

mod flow;
mod intrinsics;
mod link;
mod model;
mod names;
mod outline;
mod statements;
mod storage;
mod values;

use doall_ir::{Diagnostic, Draft, Field, IdVec, ProcedureId, Severity, Sources, Span, StorageId, VariableId};
use rustc_hash::FxHashMap;

pub(crate) use statements::walk;

use crate::ast::Name;
use crate::files::Parsed;
use crate::{Directive, Options, ProcedureInfo};
use flow::Flow;
use link::Links;
use model::{Body, Entity, EntityId, Record, RecordId, Routine, RoutineId};
use names::{Module, Scope, ScopeId};
use storage::{Facet, Node, NodeId};

/// What lowering makes.
#[derive(Default)]
pub(crate) struct Output {
    pub draft: Draft,
    pub diagnostics: Vec<Diagnostic>,
    pub mismatches: Vec<Diagnostic>,
    pub procedures: IdVec<ProcedureId, ProcedureInfo>,
    pub directives: Vec<Directive>,
    pub outline: crate::outline::Outline,
}

pub(crate) fn lower(parsed: &Parsed, options: &Options) -> Output {
    crate::limits::with_stack(|| Lowerer::new(&parsed.sources, options).run(parsed))
}

/// Why something could not be lowered.
#[derive(Debug)]
enum Failure {
    /// The program is wrong.
    Error(Box<Diagnostic>),
    /// The program uses this, which has no translation.
    Unsupported(&'static str),
    /// The expression needs more than its [`Mode`] allows.
    Dynamic,
}

type Lowered<T> = Result<T, Failure>;

fn error<T>(span: Span, message: impl Into<String>) -> Lowered<T> {
    Err(Failure::Error(Box::new(Diagnostic::error("semantic", span, message))))
}

/// What an expression may do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Mode {
    /// Nothing: it is known before the program runs.
    Constant,
    /// Read variables as they are on entry to the procedure.
    Specification,
    /// Read variables, and emit statements before the one that it is a part of.
    Code,
}

struct Lowerer<'a> {
    sources: &'a Sources,
    options: &'a Options,
    output: Output,

    scopes: IdVec<ScopeId, Scope<'a>>,
    entities: IdVec<EntityId, Entity<'a>>,
    routines: IdVec<RoutineId, Routine>,
    records: IdVec<RecordId, Record<'a>>,
    bodies: IdVec<ProcedureId, Body<'a>>,
    modules: FxHashMap<Name, Vec<Module<'a>>>,
    /// The procedures that a linker would see, by the name that it would use.
    globals: FxHashMap<Name, Vec<RoutineId>>,
    /// Whether some kind was not known and had to be guessed, so that kinds cannot choose among specific procedures.
    has_guessed_kinds: bool,
    /// Whether a real of kind 10 has been met, which has the same type here as one of kind 16.
    has_extended_reals: bool,
    /// Likewise for text of another kind than 1.
    has_wide_text: bool,
    has_defined_transfers: bool,
    has_final_procedures: bool,
    /// Whether code outside the program may call its procedures.
    is_library: bool,

    commons: FxHashMap<Name, StorageId>,
    /// Each declaration of a named COMMON block, with its size in bytes.
    common_sizes: Vec<(Name, Span, u64)>,
    nodes: IdVec<NodeId, Node>,
    /// What each variable holds.
    leaves: IdVec<VariableId, (NodeId, Facet)>,
    fields: FxHashMap<(EntityId, Facet), Field>,
    /// The components of the types that can be defined twice, by the names of the type and the component.
    sequence_components: FxHashMap<(Name, Name), EntityId>,
    /// Components of two definitions that were taken for one type before the types of these could be compared.
    unchecked_components: Vec<(EntityId, EntityId)>,
    links: Links,

    scope: ScopeId,
    mode: Mode,
    /// How many declarations are being worked out, each for the one before.
    demand_depth: usize,
    flow: Flow,
}

impl<'a> Lowerer<'a> {
    fn new(sources: &'a Sources, options: &'a Options) -> Self {
        let mut scopes = IdVec::new();
        let scope = scopes.push(Scope::default());
        Self {
            sources,
            options,
            output: Output::default(),
            scopes,
            entities: IdVec::new(),
            routines: IdVec::new(),
            records: IdVec::new(),
            bodies: IdVec::new(),
            modules: FxHashMap::default(),
            globals: FxHashMap::default(),
            has_guessed_kinds: false,
            has_extended_reals: false,
            has_wide_text: false,
            has_defined_transfers: false,
            has_final_procedures: false,
            is_library: false,
            commons: FxHashMap::default(),
            common_sizes: Vec::new(),
            nodes: IdVec::new(),
            leaves: IdVec::new(),
            fields: FxHashMap::default(),
            sequence_components: FxHashMap::default(),
            unchecked_components: Vec::new(),
            links: Links::default(),
            scope,
            mode: Mode::Constant,
            demand_depth: 0,
            flow: Flow::default(),
        }
    }

    fn run(mut self, parsed: &'a Parsed) -> Output {
        // Text that could not be read may call any procedure.
        self.links.has_lost_calls = parsed.diagnostics.iter().any(|it| it.severity == Severity::Error);
        self.reserve();
        self.declare_program(&parsed.files);
        self.collapse_large_types();
        for scope in self.scopes.ids() {
            self.lay_out(scope);
        }
        self.compare_common_sizes();
        for procedure in self.bodies.ids() {
            self.lower_body(procedure);
        }
        self.link();
        self.output.outline = self.outline();
        self.output
    }

    /// Makes room for the names of a typical program of this size. The other threads wait while a table is moved, and
    /// room that is never used takes no memory.
    fn reserve(&mut self) {
        let names = self.sources.values().iter().map(|file| file.text().len() / 128).sum::<usize>().min(1 << 19);
        self.entities = Vec::with_capacity(names).into();
        self.nodes = Vec::with_capacity(names).into();
        self.output.draft.variables = Vec::with_capacity(names).into();
        self.links.pending.reserve(names);
    }

    /// Runs `work` with names looked up in another scope, and in another mode.
    fn inside<T>(&mut self, scope: ScopeId, mode: Mode, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = (std::mem::replace(&mut self.scope, scope), std::mem::replace(&mut self.mode, mode));
        let result = work(self);
        (self.scope, self.mode) = outer;
        result
    }

    /// Reports an error, unless it may only follow from a declaration that was not understood.
    fn report(&mut self, failure: &Failure) {
        if let Failure::Error(diagnostic) = failure
            && !self.is_unreadable(self.scope)
        {
            self.output.diagnostics.push((**diagnostic).clone());
        }
    }

    /// The result of working out a part of a declaration. After an error, nothing in the scope can be trusted.
    fn declared<T>(&mut self, result: Lowered<T>) -> Option<T> {
        if let Err(failure @ Failure::Error(_)) = &result {
            self.report(failure);
            self.distrust();
        }
        result.ok()
    }

    fn declaration_error(&mut self, span: Span, message: impl Into<String>) {
        self.declared::<()>(error(span, message));
    }

    fn warn(&mut self, code: &'static str, span: Span, message: impl Into<String>) {
        self.output.diagnostics.push(Diagnostic::warning(code, span, message));
    }
}
