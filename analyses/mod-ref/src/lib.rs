//! Mod-ref analysis, SUIF's section 4.1.1: the storage that each loop and procedure may modify or reference, and what
//! else it may do that another iteration could notice.
//!
//! This crate must not know anything that an outside plugin could not use.

mod trace;

use doall_framework::{
    Analysis, Collected, Context, Describe, Fact, FlowInsensitive, Point, Result, Session, Site, Zones,
};
use doall_ir::{
    Access, ActionKind, BlockId, Expr, IdSet, Place, ProcedureId, Program, Shape, Statement, StatementKind, Subscript,
    Terminator,
};

pub use trace::{Sought, Trace, Use, find, find_in_callee};

/// The mod-ref analysis.
pub struct ModRef;

impl Analysis for ModRef {
    const NAME: &'static str = "mod-ref";
    const SUMMARY: &'static str = "variables that each loop and procedure may modify or reference";
    type Output = Collected<ModRef>;

    fn run(session: &Session) -> Result<Self::Output> {
        session.collect(ModRef)
    }
}

/// Something that a region does besides using variables.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum SideEffect {
    /// It uses a file.
    InputOutput,
    /// It uses hidden state, such as a random generator's.
    HiddenState,
    /// It calls a procedure whose source is absent.
    AbsentCall,
    /// It holds a statement that was not understood.
    Unsupported,
    /// It ends the run.
    Halt,
}

impl SideEffect {
    /// The side effect of a statement itself, apart from any callee's.
    pub fn of(statement: &Statement) -> Option<Self> {
        let StatementKind::Action(action) = &statement.kind else { return None };
        match action.kind {
            ActionKind::Pure(_) if action.touches_globals => Some(Self::AbsentCall),
            ActionKind::Allocate | ActionKind::Deallocate | ActionKind::Pure(_) => None,
            ActionKind::Output | ActionKind::Input | ActionKind::File(_) => Some(Self::InputOutput),
            ActionKind::Stateful(_) => Some(Self::HiddenState),
            ActionKind::Absent(_) => Some(Self::AbsentCall),
            _ => Some(Self::Unsupported),
        }
    }

    /// A word for it.
    pub fn name(self) -> &'static str {
        match self {
            Self::InputOutput => "input-output",
            Self::HiddenState => "hidden-state",
            Self::AbsentCall => "absent-procedure",
            Self::Unsupported => "unsupported",
            Self::Halt => "stop",
        }
    }
}

/// What a region, with all that it calls, may do.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Effects {
    /// *Mod*: the zones that it may write.
    pub modified: Zones,
    /// *Ref*: the zones that it may read.
    pub referenced: Zones,
    /// The zones that it may allocate, deallocate or point elsewhere.
    pub moved: Zones,
    /// The zones that its callees use by their own names for them, and not through arguments.
    pub named_by_callees: Zones,
    /// What else it may do.
    pub side_effects: IdSet<SideEffect>,
}

impl Effects {
    /// Whether it may end the run, by a statement of its own or in code that is not seen.
    pub fn may_halt(&self) -> bool {
        [SideEffect::Halt, SideEffect::AbsentCall, SideEffect::Unsupported]
            .iter()
            .any(|&it| self.side_effects.contains(it))
    }
}

impl FlowInsensitive for ModRef {
    type Facts = Effects;

    fn statement(&self, cx: Context<'_>, _: Point, statement: &Statement, effects: &mut Effects) {
        statement.accesses(|access| match access {
            Access::Read(place) => effects.referenced.add(cx.program, place.variable),
            Access::Write(place) | Access::MayWrite(place) => effects.modified.add(cx.program, place.variable),
            Access::Globals => {
                effects.referenced.add_globals();
                effects.modified.add_globals();
            }
        });
        effects.side_effects.extend(SideEffect::of(statement));
        match &statement.kind {
            StatementKind::Point { pointer, .. } => effects.moved.add(cx.program, pointer.variable),
            StatementKind::Action(action) if matches!(action.kind, ActionKind::Allocate | ActionKind::Deallocate) => {
                action.writes.iter().for_each(|place| effects.moved.add(cx.program, place.variable));
            }
            StatementKind::Assign { target, value, .. } if may_copy_record(cx.program, target, value) => {
                effects.moved.add(cx.program, target.variable);
            }
            _ => {}
        }
    }

    fn terminator(&self, cx: Context<'_>, block: BlockId, effects: &mut Effects) {
        if cx.procedure.blocks[block].terminator == Terminator::Halt {
            effects.side_effects.insert(SideEffect::Halt);
        }
    }

    fn union(&self, effects: &mut Effects, inner: &Effects) {
        effects.modified.add_all(&inner.modified);
        effects.referenced.add_all(&inner.referenced);
        effects.moved.add_all(&inner.moved);
        effects.named_by_callees.add_all(&inner.named_by_callees);
        effects.side_effects.extend(inner.side_effects.iter());
    }

    fn up_call(&self, site: &Site<'_>, callee: &Effects, effects: &mut Effects) {
        let used = callee.modified.clone().union(&callee.referenced);
        let call = Effects {
            modified: callee.modified.up_may(site),
            referenced: callee.referenced.up_may(site),
            moved: callee.moved.up_may(site),
            named_by_callees: used.outside(site.callee.program, site.callee.id),
            side_effects: callee.side_effects.clone(),
        };
        self.union(effects, &call);
    }
}

/// Whether an assignment may be part of that of a whole record, which gives an allocatable component new storage.
fn may_copy_record(program: &Program, target: &Place, value: &Expr) -> bool {
    let component = &program[target.variable];
    let is_whole = target.subscripts.first().is_none_or(|it| *it == Subscript::ALL);
    let mut has_same_field = false;
    if component.is_allocatable && component.shape == Shape::Deferred && component.field.is_some() && is_whole {
        value.reads(&mut |source| {
            has_same_field |= program[source.variable].field == component.field && source.span == value.span
        });
    }
    has_same_field
}

impl Describe for Effects {
    fn describe(&self, program: &Program, procedure: ProcedureId) -> Vec<Fact> {
        let lists = [
            ("mod", self.modified.names(program, procedure)),
            ("ref", self.referenced.names(program, procedure)),
            ("effects", self.side_effects.iter().map(|effect| effect.name().to_owned()).collect()),
        ];
        let fact = |(kind, names): (&str, Vec<String>)| {
            Fact::new(format!("{kind}: {}", names.join(", "))).with("kind", kind).with("names", names)
        };
        lists.into_iter().filter(|(_, names)| !names.is_empty()).map(fact).collect()
    }
}
