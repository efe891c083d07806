//! One team for loops that follow each other, with a barrier only where a loop needs what an earlier one does.

use doall_ir::{AreaId, IdSet};

use super::clauses::{Clauses, clause};
use super::subject::Subject;
use crate::{Attempt, Editor, Line};

/// A loop that needs nothing but clauses.
pub(super) struct Plain<'s> {
    pub subject: &'s Subject<'s>,
    pub clauses: Clauses,
}

/// The shared storage that some loops write, and all that they use.
#[derive(Default)]
struct Traffic {
    writes: IdSet<AreaId>,
    uses: IdSet<AreaId>,
}

impl Traffic {
    fn of(subject: &Subject<'_>) -> Self {
        let scratch = scratch(subject);
        let writes = subject.plan.modified.clone().subtract(&scratch).union(&subject.plan.aliased);
        Self { uses: subject.used().subtract(&scratch).union(&writes), writes }
    }

    fn conflicts(&self, other: &Traffic) -> bool {
        self.writes.iter().any(|area| other.uses.contains(area))
            || other.writes.iter().any(|area| self.uses.contains(area))
    }
}

/// The areas whose originals a loop does not touch.
fn scratch(subject: &Subject<'_>) -> IdSet<AreaId> {
    let is_whole = |variable: doall_ir::VariableId| subject.program[variable].origin == doall_ir::Origin::Declared;
    subject.privates().filter(|it| !it.copy_in && !it.copy_out && is_whole(it.variable)).map(|it| it.area).collect()
}

impl Plain<'_> {
    /// Whether a loop may run in the team of those before it.
    pub(super) fn joins(&self, team: &[Plain<'_>]) -> bool {
        let (subject, Some(previous)) = (self.subject, team.last().map(|it| it.subject)) else { return false };
        let is_next = previous.procedure == subject.procedure
            && subject.at == previous.at + 1 + previous.unit.within(previous.at).len()
            && subject.unit.statements[subject.at].parent == subject.unit.statements[previous.at].parent
            && !subject.unit.is_target(subject.at);
        // Nothing that doall did not read may stand between them: no ELSE or CASE, and no preprocessor line.
        let is_adjacent = || Editor::new(subject.loaded).is_blank_between(previous.declared.end, subject.span());
        // The index of an inner loop is private to the whole team.
        let agrees =
            |a: &Subject<'_>, b: &Subject<'_>| scratch(a).iter().all(|area| !Traffic::of(b).uses.contains(area));
        // The areas do not show that the other parts of a record are copied too.
        let is_exact = |it: &Subject<'_>| !it.privates().any(|private| it.returns_record(private));
        is_next
            && is_exact(previous)
            && is_exact(subject)
            && is_adjacent()
            && team.iter().all(|it| agrees(it.subject, subject) && agrees(subject, it.subject))
    }
}

/// The directives for some loops that share a team.
pub(super) fn write<'a>(team: &[Plain<'_>], editor: &mut Editor<'a>) -> Attempt {
    let (Some(first), Some(last)) = (team.first(), team.last()) else { return Ok(()) };
    let mut together = Clauses::default();
    if team.iter().all(|it| it.clauses.threshold.is_some()) {
        let thresholds: indexmap::IndexSet<_> = team.iter().filter_map(|it| it.clauses.threshold.clone()).collect();
        together.threshold = Some(Vec::from_iter(thresholds).join(" .or. "));
    }
    let shared = team.iter().flat_map(|it| it.clauses.copied()).collect();
    let mut pending = Traffic::default();
    for (position, Plain { subject, clauses }) in team.iter().enumerate() {
        let own = Traffic::of(subject);
        pending = Traffic { writes: pending.writes.union(&own.writes), uses: pending.uses.union(&own.uses) };
        // Pointers may join what the areas keep apart.
        let is_indirect = |traffic: &Traffic| traffic.uses.iter().any(|area| subject.program[area].is_indirect);
        let next = team.get(position + 1).map(|next| Traffic::of(next.subject));
        let must_wait =
            next.is_some_and(|next| pending.conflicts(&next) || (is_indirect(&pending) && is_indirect(&next)));
        if must_wait {
            pending = Traffic::default();
        }
        let start = (subject.at == first.subject.at)
            .then(|| format!("parallel{}{}", clause("shared(", &shared), together.of_team()));
        let opening = start.into_iter().chain([format!("do{}", clauses.of_loop())]);
        let ends = [(!must_wait).then_some("end do nowait"), (subject.at == last.subject.at).then_some("end parallel")];
        let closing = ends.into_iter().flatten().map(|text| Line::Directive(text.into()));
        editor.surround(
            subject.unit,
            subject.at,
            &Vec::from_iter(opening.map(Line::Directive)),
            &Vec::from_iter(closing),
        )?;
    }
    Ok(())
}
