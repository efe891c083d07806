//! OpenMP for the loops that a [`Chooser`] picks.
//!
//! Nearly all new lines start with `!$`, so that a build without OpenMP compiles the program that it did before.
//!
//! The edits for one loop can depend on the others, since copies for callees change storage that all loops see. So
//! each round writes all chosen loops. If any is refused, the chooser picks again without it, which may give its inner
//! loops their turn.

mod clauses;
mod copies;
mod existing;
mod formulas;
mod frames;
mod header;
mod held;
mod missing;
mod neighbours;
mod pipeline;
mod purity;
mod reductions;
mod region;
mod scaffold;
mod slots;
mod subject;
mod threadprivate;
mod workarounds;

use std::collections::BTreeMap;

use doall_fortran::Loaded;
use doall_fortran::outline::StatementKind;
use doall_ir::{Diagnostic, IdSet, ProcedureId, Span};
use doall_parallel::choice::{Chooser, Held, LoopKey, Passed, Plan, Selection};

use crate::{Attempt, Editor, Refusal, Rewritten, refuse};
use existing::Existing;
use frames::Frames;
use neighbours::Plain;
use region::Region;
use slots::Slots;
use subject::Subject;
use threadprivate::Threadprivate;

/// What became of a loop that is parallel and was asked for.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Fate {
    /// It has its directive.
    Parallelized,
    /// The chooser passed it over.
    Passed(Passed),
    /// The program has OpenMP there already.
    LeftAlone(Refusal),
    /// It cannot be rewritten safely.
    Refused(Refusal),
}

/// A program with OpenMP.
#[non_exhaustive]
pub struct Parallelized<'a> {
    /// The files.
    pub files: Rewritten<'a>,
    /// Each loop that is parallel and was asked for, by file and line.
    pub fates: Vec<(LoopKey, Fate)>,
    /// What the user should know of the loops that were rewritten.
    pub warnings: Vec<Diagnostic>,
}

/// How all the chosen loops together keep their copies.
struct Storage {
    threadprivate: Threadprivate,
    slots: Slots,
    frames: Frames,
    with_pipelines: IdSet<ProcedureId>,
}

/// The loops that one round refuses.
type Refusals = BTreeMap<LoopKey, Refusal>;

/// Writes OpenMP for the loops that the chooser picks.
pub fn parallelize<'a>(loaded: &'a Loaded, chooser: &Chooser) -> Parallelized<'a> {
    parallelize_among(loaded, chooser, &|_| true)
}

/// As [`parallelize`], but the chooser may pick only the loops that `is_allowed` accepts.
pub fn parallelize_among<'a>(
    loaded: &'a Loaded,
    chooser: &Chooser,
    is_allowed: &dyn Fn(LoopKey) -> bool,
) -> Parallelized<'a> {
    let existing = Existing::new(loaded);
    let wanted = chooser.verdicts().loops().iter().filter(|it| chooser.is_wanted(it)).map(|it| (it.procedure, it.id));
    let wanted: Vec<_> = wanted.filter(|&key| is_allowed(key)).collect();
    let left_alone = wanted.iter().filter_map(|&key| Some((key, Fate::LeftAlone(existing.check(key).err()?))));
    let mut fates: BTreeMap<_, _> = left_alone.collect();
    loop {
        let choice = chooser.choose(&|key| fates.contains_key(&key) || !is_allowed(key));
        match round(loaded, chooser, &existing, &choice.plans) {
            Err(refusals) => fates.extend(refusals.into_iter().map(|(key, reason)| (key, Fate::Refused(reason)))),
            Ok(editor) => {
                fates.extend(choice.plans.iter().map(|plan| (plan.key(), Fate::Parallelized)));
                fates.extend(choice.passed.iter().map(|&(key, reason)| (key, Fate::Passed(reason))));
                return Parallelized {
                    files: editor.finish(),
                    fates: wanted.iter().filter_map(|key| fates.remove_entry(key)).collect(),
                    warnings: choice.plans.iter().filter_map(|plan| existing.unseen_code(plan)).collect(),
                };
            }
        }
    }
}

/// The edits for some loops, or at least one loop to leave out.
fn round<'a>(
    loaded: &'a Loaded,
    chooser: &Chooser,
    existing: &Existing<'_>,
    plans: &[Plan<'_>],
) -> Result<Editor<'a>, Refusals> {
    let mut refusals = Refusals::new();
    let subjects: Vec<_> =
        plans.iter().filter_map(|plan| note(&mut refusals, plan, Subject::new(loaded, existing, plan))).collect();
    let threadprivate = Threadprivate::choose(loaded, &subjects, &mut refusals);
    let slots = Slots::new(&subjects, &threadprivate, &mut refusals);
    let frames = Frames::new(loaded, chooser, existing, &subjects, &threadprivate, &mut refusals);
    let with_pipelines = plans.iter().filter(|it| it.verdict.pipelined.is_some()).map(|it| it.key().0).collect();
    let storage = Storage { threadprivate, slots, frames, with_pipelines };

    let mut editor = Editor::new(loaded);
    storage.threadprivate.declare(loaded, &mut editor);
    for procedure in loaded.program.procedures().ids() {
        if let Err(reason) = storage.prepare(loaded, procedure).and_then(|edits| editor.absorb(edits)) {
            let reason = Refusal(format!("{} needs copies of its data, but {reason}", loaded.program[procedure].name));
            let depending = plans.iter().filter(|plan| plan.callees.contains(procedure) || plan.key().0 == procedure);
            refusals.extend(depending.map(|plan| (plan.key(), reason.clone())));
        }
    }
    for plan in plans.iter().filter(|plan| loaded.procedures[plan.key().0].is_pure) {
        let edits = match chooser.policy().selection {
            Selection::Paying => refuse("OpenMP allows no directive in a PURE procedure; --only would make it impure"),
            _ => purity::allow_directives(loaded, plan.key().0),
        };
        note(&mut refusals, plan, edits.and_then(|edits| editor.absorb(edits)));
    }
    let readings = readings(loaded);
    let mut by_text: BTreeMap<Span, Vec<(&Plan<'_>, Editor<'a>)>> = BTreeMap::new();
    for (plan, span, edits) in write_loops(loaded, &subjects, &storage, &readings, &mut refusals) {
        by_text.entry(span).or_default().push((plan, edits));
    }
    for (span, twins) in by_text {
        let is_agreed = twins.len() == readings[&span] && twins.iter().all(|twin| twin.1 == twins[0].1);
        for (plan, edits) in twins {
            let merged = match is_agreed {
                true => editor.absorb(edits),
                false => refuse("its file is included in several places, which need different directives"),
            };
            note(&mut refusals, plan, merged);
        }
    }
    for subject in subjects.iter().filter(|it| readings[&it.span()] == 1 && storage.renamed(it.procedure).is_empty()) {
        let is_read_once =
            |it: &&Held| readings.get(&loaded.program[subject.procedure].loops[it.inner].span) == Some(&1);
        for held in subject.plan.held.iter().filter(is_read_once) {
            _ = held::write(subject, held, Editor::new(loaded)).and_then(|edits| editor.absorb(edits));
        }
    }
    if refusals.is_empty() { Ok(editor) } else { Err(refusals) }
}

fn note<T>(refusals: &mut Refusals, plan: &Plan<'_>, attempt: Attempt<T>) -> Option<T> {
    attempt.map_err(|reason| _ = refusals.entry(plan.key()).or_insert(reason)).ok()
}

/// The edits for each loop. Those for a team of neighbours go with its first loop.
fn write_loops<'a, 's>(
    loaded: &'a Loaded,
    subjects: &'s [Subject<'s>],
    storage: &'s Storage,
    readings: &BTreeMap<Span, usize>,
    refusals: &mut Refusals,
) -> Vec<(&'s Plan<'s>, Span, Editor<'a>)> {
    let mut in_order = Vec::from_iter(subjects);
    in_order.sort_by_key(|it| (it.procedure, it.at));
    let (mut written, mut teams) = (Vec::new(), Vec::<(usize, Vec<Plain<'_>>)>::new());
    for subject in in_order {
        let Some((edits, clauses)) = note(refusals, subject.plan, Region::write(loaded, subject, storage)) else {
            continue;
        };
        if let Some(plain) =
            clauses.filter(|_| readings[&subject.span()] == 1).map(|clauses| Plain { subject, clauses })
        {
            match teams.last_mut().filter(|(_, team)| plain.joins(team)) {
                Some((_, team)) => team.push(plain),
                None => teams.push((written.len(), vec![plain])),
            }
        }
        written.push((subject.plan, subject.span(), edits));
    }
    for (first, team) in teams.iter().filter(|(_, team)| team.len() > 1) {
        let mut together = Editor::new(loaded);
        if neighbours::write(team, &mut together).is_ok() {
            written[*first..][..team.len()].iter_mut().for_each(|it| it.2 = Editor::new(loaded));
            written[*first].2 = together;
        }
    }
    written
}

/// How often each DO statement is read, which is more than once in a file that is included more than once.
fn readings(loaded: &Loaded) -> BTreeMap<Span, usize> {
    let mut readings = BTreeMap::new();
    let statements = loaded.outline.units().values().iter().flat_map(|unit| &unit.statements);
    for statement in statements.filter(|it| matches!(it.kind, StatementKind::Do(_))) {
        *readings.entry(statement.span).or_default() += 1;
    }
    readings
}

impl Storage {
    /// The variables whose names stand for other storage all through a procedure's body.
    fn renamed(&self, procedure: ProcedureId) -> IdSet<doall_ir::VariableId> {
        self.slots.viewed_by(procedure).iter().chain(self.frames.on_heap(procedure)).copied().collect()
    }

    /// The edits to a procedure that are not at a loop: declarations, and a construct around its body.
    fn prepare<'a>(&self, loaded: &'a Loaded, procedure: ProcedureId) -> Attempt<Editor<'a>> {
        let (mut editor, unit) = (Editor::new(loaded), crate::scope::unit_of(loaded, procedure));
        let declarations = [self.frames.saves(loaded, procedure), self.slots.declarations(procedure)].concat();
        if declarations.is_empty() && self.renamed(procedure).is_empty() {
            return Ok(editor);
        }
        editor.declare(unit, &declarations)?;
        let mut scope = crate::scope::Scope::new(loaded, procedure, unit.start);
        let mut scaffold = scaffold::Scaffold::default();
        self.frames.allocate(procedure, &mut scope, &mut scaffold)?;
        self.slots.view_in_callee(procedure, &mut scope, &mut scaffold)?;
        if !scaffold.is_empty() {
            let is_host = loaded.program.call_graph().is_host(procedure);
            let whole = unit.start.to(loaded.procedures[procedure].end);
            let first = unit.statements.first().map_or(whole, |first| Span { start: first.span.start, ..whole });
            let shared = scaffold::first_named_in(&scope, procedure, first).filter(|_| is_host);
            let mentions: Vec<_> = shared.map(|(_, name)| scaffold::mention(name, false)).collect();
            scaffold::declare_procedures(&scope, unit, whole, &mut editor)?;
            let (opening, closing) = scaffold.into_lines();
            editor.enclose_body(unit, &[mentions, opening].concat(), &closing)?;
        }
        Ok(editor)
    }
}
