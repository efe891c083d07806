//! What declarations declare: data entities, procedures and derived types.

use std::rc::Rc;

use doall_ir::{Dimension, Expr, Initial, Intent, ProcedureId, Span, StorageId, Type, VariableId, define_id};

use super::names::ScopeId;
use super::storage::NodeId;
use crate::ast::{self, Name};

define_id!(pub(super) EntityId, "entity");
define_id!(pub(super) RoutineId, "routine");
define_id!(pub(super) RecordId, "record");

/// The type of an entity or a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Ty {
    Basic(Type),
    Record(RecordId),
    /// From an absent module, or `CLASS(*)`.
    Unknown,
}

impl Ty {
    /// The type of the variable that holds such data, or holds the rest of such a record.
    pub(super) fn stored(self) -> Type {
        match self {
            Ty::Basic(ty) => ty,
            Ty::Record(_) | Ty::Unknown => Type::Opaque,
        }
    }

    pub(super) fn record(self) -> Option<RecordId> {
        match self {
            Ty::Record(record) => Some(record),
            Ty::Basic(_) | Ty::Unknown => None,
        }
    }

    pub(super) fn is_character(self) -> bool {
        matches!(self, Ty::Basic(Type::Character(_)))
    }
}

/// A fact that is worked out when it is first needed.
#[derive(Clone, Debug, Default)]
pub(super) enum Lazy<T> {
    #[default]
    Untried,
    /// To need it now is a cycle.
    Working,
    Known(T),
}

/// Where a procedure entity's characteristics are given.
#[derive(Clone, Copy, Debug)]
pub(super) enum Interface<'a> {
    Body(RoutineId),
    Named(&'a ast::Identifier),
}

/// The yes-or-no attributes of an entity.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Attributes {
    pub allocatable: bool,
    pub automatic: bool,
    /// `external` or `intrinsic`, if it is called as such although no declaration says that it is a procedure.
    pub called_as: Option<&'static str>,
    pub component: bool,
    pub contiguous: bool,
    /// A dummy argument, or a function's result.
    pub dummy: bool,
    /// Whether a DATA statement names it.
    pub in_data: bool,
    pub intrinsic: bool,
    /// Whether it ends a COMMON block with a last bound of 1, which subscripts may pass.
    pub open_ended: bool,
    pub optional: bool,
    pub parameter: bool,
    /// Whether it lies wherever a Cray pointer says.
    pub pointee: bool,
    pub pointer: bool,
    /// Whether it is a component that only its module can name.
    pub private: bool,
    pub procedure: bool,
    pub result: bool,
    pub saved: bool,
    /// Whether it is a pointer that some statement aims at a part of each element of an array.
    pub scattered: bool,
    pub target: bool,
    pub temporary: bool,
    pub value: bool,
    pub volatile: bool,
}

/// A variable, named constant, component or external procedure.
#[derive(Clone, Debug)]
pub(super) struct Entity<'a> {
    pub name: Name,
    pub span: Span,
    pub scope: ScopeId,
    pub is: Attributes,
    pub intent: Option<Intent>,
    pub rank: usize,
    pub type_spec: Option<&'a ast::TypeSpec>,
    pub length: Option<&'a ast::Length>,
    pub shape: Option<&'a ast::Shape>,
    pub initializer: Option<&'a ast::Initializer>,
    pub interface: Option<Interface<'a>>,
    pub pass: &'a ast::Pass,
    /// Its name among the global procedures, if a PROCEDURE statement gives it a binding label.
    pub label: Option<Name>,
    /// What it is, if every use of it has worst-case effects.
    pub unsupported: Option<&'static str>,
    /// The hidden dummy that passes the value of this local in, or out.
    pub carrier: Option<EntityId>,
    /// For a component, the first that may be the same one. That is itself, unless its type can be defined twice.
    pub first_alike: Option<EntityId>,

    pub ty: Lazy<Ty>,
    pub bounds: Lazy<Rc<[Dimension]>>,
    /// The elements of a named constant, if they are known.
    pub constant: Lazy<Option<Rc<[Expr]>>>,
    /// Its block and offset, if it shares storage with others.
    pub location: Option<(StorageId, u64)>,
    pub initial: Vec<Initial>,
    pub node: Option<NodeId>,
    /// The inquiries that ask for more than its type.
    pub inquiries: Vec<Span>,
    /// The variables that its bounds read.
    pub sized_by: Vec<VariableId>,
}

impl<'a> Entity<'a> {
    pub(super) fn new(name: Name, span: Span, scope: ScopeId) -> Self {
        Self {
            name,
            span,
            scope,
            is: Attributes::default(),
            intent: None,
            rank: 0,
            type_spec: None,
            length: None,
            shape: None,
            initializer: None,
            interface: None,
            pass: &ast::Pass::First,
            label: None,
            unsupported: None,
            carrier: None,
            first_alike: None,
            ty: Lazy::Untried,
            bounds: Lazy::Untried,
            constant: Lazy::Untried,
            location: None,
            initial: Vec::new(),
            node: None,
            inquiries: Vec::new(),
            sized_by: Vec::new(),
        }
    }

    /// Whether its data comes and goes, so that descriptor variables hold its status and bounds.
    pub(super) fn is_deferred(&self) -> bool {
        (self.is.pointer || self.is.allocatable) && !self.is.procedure
    }

    pub(super) fn is_assumed_shape(&self) -> bool {
        self.is.dummy
            && !self.is_deferred()
            && matches!(self.dimensions(), [ast::Dimension { upper: ast::UpperBound::Open, .. }, ..])
    }

    pub(super) fn is_initialized(&self) -> bool {
        self.initializer.is_some() || self.is.in_data
    }

    pub(super) fn is_assumed_rank(&self) -> bool {
        matches!(self.shape, Some(ast::Shape::AssumedRank))
    }

    pub(super) fn is_polymorphic(&self) -> bool {
        matches!(self.type_spec, Some(ast::TypeSpec::Derived { polymorphic: true, .. } | ast::TypeSpec::Any))
    }

    /// The dimensions as they are written.
    pub(super) fn dimensions(&self) -> &'a [ast::Dimension] {
        match self.shape {
            Some(ast::Shape::Ranked(dimensions)) => dimensions,
            Some(ast::Shape::AssumedRank) | None => &[],
        }
    }

    /// The length of a character entity as it is written.
    pub(super) fn written_length(&self) -> Option<&'a ast::Length> {
        match self.type_spec {
            Some(ast::TypeSpec::Character { length, .. }) => self.length.or(length.as_ref()),
            _ => self.length,
        }
    }
}

/// Something that can be called: a subprogram, one of its entries, or an interface body.
#[derive(Clone, Debug)]
pub(super) struct Routine {
    pub name: Name,
    /// Its name among the global procedures.
    pub linkage: Name,
    pub span: Span,
    /// Absent for an interface body.
    pub procedure: Option<ProcedureId>,
    /// `None` is the `*` of an alternate return.
    pub dummies: Vec<Option<EntityId>>,
    pub result: Option<EntityId>,
    /// The value of the procedure's selector that chooses this entry.
    pub entry: i64,
    pub is_pure: bool,
    pub is_elemental: bool,
}

/// What is known of a procedure before its statements are lowered.
#[derive(Debug)]
pub(super) struct Body<'a> {
    pub unit: &'a ast::Unit,
    pub scope: ScopeId,
    /// The subprogram itself, and then its ENTRY statements in order.
    pub routines: Vec<RoutineId>,
    /// The hidden dummy that chooses among the entries.
    pub selector: Option<EntityId>,
    /// The hidden dummy that takes the number of an alternate return.
    pub alternate: Option<EntityId>,
}

/// A derived type.
#[derive(Debug)]
pub(super) struct Record<'a> {
    pub definition: &'a ast::TypeDefinition,
    pub scope: ScopeId,
    pub parent: Option<RecordId>,
    /// Whether it extends a type of an absent module.
    pub has_absent_parent: bool,
    /// The parent's components, which are the very same entities, and then its own.
    pub components: Vec<EntityId>,
    /// The types that extend it directly.
    pub extensions: Vec<RecordId>,
    /// Whether one leaf stands for all of an object of this type.
    pub is_collapsed: bool,
    /// Its size and alignment, if they are known.
    pub layout: Lazy<Option<(u64, u64)>>,
}
