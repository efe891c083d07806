//! Scalars that are read before they are set, section 6.3. Arrays need the sources of their elements.

use doall_framework::{Context, Direction, Effect, GenKill, Point, Zones};
use doall_in_out::{Certainty, Statuses};
use doall_ir::{Access, Diagnostic, IdSet, Intent, Origin, Place, Statement, StatementKind, StorageKind, VariableId};

use crate::{Checker, passed, read, severity};

/// The zones that some path has given a value. `s = s + 1` gives none to an `s` that had none.
pub(crate) struct MaybeSet;

impl GenKill for MaybeSet {
    const DIRECTION: Direction = Direction::Forward;

    fn effect(&self, cx: Context<'_>, statement: &Statement) -> Effect {
        let (mut effect, mut loaded) = (Effect::default(), Vec::new());
        let is_assignment = matches!(statement.kind, StatementKind::Assign { .. });
        statement.accesses(|access| match access {
            Access::Read(place) => loaded.push(place.variable),
            Access::Write(place) if is_assignment && place.is_whole() && loaded.contains(&place.variable) => {}
            Access::Write(place) | Access::MayWrite(place) => effect.gains.add(cx.program, place.variable),
            Access::Globals => effect.gains.add_globals(),
        });
        effect
    }

    fn initial(&self, _: Context<'_>) -> Zones {
        Zones::default()
    }

    fn enter(&self, _: Context<'_>, _: Zones) -> Zones {
        Zones::default()
    }
}

/// Whether a variable is a scalar that has no value when its procedure starts, and gets none behind its back.
fn starts_unset(cx: Context<'_>, id: VariableId) -> bool {
    let (variable, area) = (&cx.program[id], &cx.program[cx.program.memory().area_of(id)]);
    let is_new = match cx.program[variable.storage].kind {
        StorageKind::Local(owner) => owner == cx.id,
        StorageKind::Dummy(owner) => owner == cx.id && variable.intent == Some(Intent::Out),
        _ => false,
    };
    let is_plain = |&it: &VariableId| cx.program[it].initial.is_empty() && !cx.program[it].is_volatile;
    is_new
        && variable.origin == Origin::Declared
        && area.is_scalar()
        && !area.is_indirect
        && area.variables.iter().all(is_plain)
}

impl<'a> Checker<'a> {
    /// The first certain and the first possible use of each variable that has no value.
    pub(crate) fn unset(&self, cx: Context<'a>) -> Vec<Diagnostic> {
        let (program, whole) = (cx.program, self.usage.of_procedure(cx));
        let is_suspect = |place: &&Place| {
            starts_unset(cx, place.variable) && whole.of(program, place.variable).read != Certainty::No
        };
        let (mut reported, mut found) = (IdSet::new(), Vec::new());
        for (at, statement) in self.statements(cx) {
            for place in read(statement).into_iter().chain(passed(statement)).filter(is_suspect) {
                let Some(is_certain) = self.is_unset_use(cx, at, place.variable, &whole) else { continue };
                if !reported.contains((place.variable, true)) && reported.insert((place.variable, is_certain)) {
                    let (name, verb) = (&program[place.variable].name, if is_certain { "is" } else { "may be" });
                    let reader =
                        statement.as_call().map_or(String::new(), |call| format!(" in this call of {}", call.name));
                    let message = format!("{name} {verb} read{reader} before it is set");
                    found.push(Diagnostic::new(severity(is_certain), "use-before-set", place.span, message));
                }
            }
        }
        found
    }

    /// Whether a statement certainly reads a variable that has no value. `None` if it certainly does not.
    fn is_unset_use(&self, cx: Context<'_>, at: Point, variable: VariableId, whole: &Statuses) -> Option<bool> {
        let (program, since_entry) = (cx.program, self.usage.since_entry(cx.program, cx.instance));
        let read = self.usage.of_statement(cx, at).of(program, variable).read;
        let written = since_entry.before(at)?.of(program, variable).write;
        (read != Certainty::No && written != Certainty::Yes).then_some(())?;
        let is_never_set = !self.maybe_set.first(program, cx.id).before(at)?.touches(program, variable);
        let in_first_iteration = cx.procedure.nest(cx.procedure.blocks[at.block].within).any(|id| {
            since_entry.before_loop(id).is_some_and(|it| it.of(program, variable).write == Certainty::No)
                && self
                    .usage
                    .of_iteration(cx.instance, id)
                    .is_some_and(|it| it.of(program, variable).read == Certainty::Yes)
        });
        let on_every_path = whole.of(program, variable).read == Certainty::Yes;
        Some(read == Certainty::Yes && (is_never_set || in_first_iteration || on_every_path))
    }
}
