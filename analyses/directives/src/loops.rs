//! What the user says of loops, as claims for the tester.

use doall_array_summaries::{ArraySummaries, Sections, Summaries};
use doall_constraints::{Atoms, Builder};
use doall_framework::{Claim, ClaimKind, Collected, Context, Result, Session};
use doall_in_out::{Certainty, InOut, Usage};
use doall_ir::{AreaId, Diagnostic, IdSet, LoopDirective, LoopDirectiveKind, LoopId, ProcedureId, Program};
use doall_mod_ref::ModRef;
use doall_symbolic::{Atom, Poly};

use crate::{CODE, DIRECTIVES, the_directive};

/// A loop whose number of iterations is no constant is taken to have this many at least.
const FEW_ITERATIONS: i64 = 4;

/// A variable about which a loop's directive is wrong, unless the tester deals with it in some way of its own.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Objection {
    /// The procedure of the loop.
    pub procedure: ProcedureId,
    /// The loop.
    pub id: LoopId,
    /// The variable's storage.
    pub area: AreaId,
    /// What to tell the user.
    pub warning: Diagnostic,
}

/// Each claim that a directive asks for, with the objection to it if there is one.
fn requests(session: &Session) -> Result<Vec<std::result::Result<Claim, Objection>>> {
    let (program, mut requests) = (session.program(), Vec::new());
    for (procedure, body) in program.procedures().iter().filter(|_| session.is_on(DIRECTIVES)) {
        for (id, directed) in body.loops.iter().filter(|(_, it)| !it.directives.is_empty()) {
            for directive in &directed.directives {
                let source = the_directive(program, directive.span);
                if directive.kind == LoopDirectiveKind::Serial {
                    let reason = format!("{source} keeps the loop serial");
                    requests.push(Ok(Claim::new(procedure, id, ClaimKind::Serial, reason)));
                    continue;
                }
                let (summaries, usage) = (session.get::<ArraySummaries>()?, session.get::<InOut>()?);
                let effects = session.get::<ModRef>()?;
                let judge = Judge { program, summaries: &summaries, usage: &usage, effects: &effects, procedure, id };
                requests
                    .extend(subjects(session, procedure, id, directive)?.iter().map(|it| judge.request(directive, it)));
            }
        }
    }
    Ok(requests)
}

/// The areas that a directive speaks of. `independent` leaves alone those that another directive makes private.
fn subjects(session: &Session, procedure: ProcedureId, id: LoopId, directive: &LoopDirective) -> Result<IdSet<AreaId>> {
    let program = session.program();
    let private = |directive: &LoopDirective| match directive.kind {
        LoopDirectiveKind::Private(variable) => Some(program.memory().area_of(variable)),
        _ => None,
    };
    if let Some(area) = private(directive) {
        return Ok(IdSet::from_iter([area]));
    }
    let effects = session.get::<ModRef>()?;
    let modified = effects.of_loop(procedure, id).into_iter().flat_map(|it| it.modified.listed().iter());
    let copied: IdSet<_> = program[procedure].loops[id].directives.iter().filter_map(private).collect();
    Ok(modified.map(|zone| program[zone].area).collect::<IdSet<_>>().subtract(&copied))
}

pub(crate) fn claims(session: &Session) -> Result<Vec<Claim>> {
    Ok(requests(session)?.into_iter().flatten().collect())
}

/// The claims that are not made, since iterations certainly conflict. Scratch space and sums conflict too, so only an
/// objection to an area that is still an obstacle deserves its warning.
pub fn objections(session: &Session) -> Result<Vec<Objection>> {
    Ok(requests(session)?.into_iter().filter_map(|request| request.err()).collect())
}

/// Looks for the conflicts of one loop that are proved.
struct Judge<'a> {
    program: &'a Program,
    summaries: &'a Summaries,
    usage: &'a Usage,
    effects: &'a Collected<ModRef>,
    procedure: ProcedureId,
    id: LoopId,
}

impl Judge<'_> {
    fn request(&self, directive: &LoopDirective, area: AreaId) -> std::result::Result<Claim, Objection> {
        let Self { program, procedure, id, .. } = *self;
        let (name, source) = (program.name_of(procedure, area), the_directive(program, directive.span));
        let is_shared = directive.kind == LoopDirectiveKind::Independent;
        let clones = || self.summaries.clones().of(procedure).map(|clone| self.summaries.context(program, clone));
        let objection = match (clones().any(|cx| self.conflicts(cx, area, is_shared)), is_shared) {
            (true, true) => Some("in which one iteration uses what another writes"),
            (true, false) => Some("in which a value passes between iterations"),
            (false, true) if clones().any(|cx| self.is_scratch(cx, area)) => {
                Some("which looks like scratch space; if it is, declare it private")
            }
            (false, _) => None,
        };
        if let Some(objection) = objection {
            let message = format!("this directive is ignored for {name}, {objection}");
            return Err(Objection { procedure, id, area, warning: Diagnostic::warning(CODE, directive.span, message) });
        }
        let (kind, word) = if is_shared {
            (ClaimKind::Independent(area), "independent")
        } else {
            (ClaimKind::Private(area), "private")
        };
        Ok(Claim::new(procedure, id, kind, format!("{source} declares {name} {word}")))
    }

    /// Whether all the iterations that use an area seem to write and read the same part of it. Sharing that is a race
    /// which a user who counts on automatic privatization would not suspect.
    fn is_scratch(&self, cx: Context<'_>, area: AreaId) -> bool {
        if self.program[area].is_scalar() {
            let effects = self.effects.of_loop(self.procedure, self.id);
            return effects.is_some_and(|it| it.referenced.contains(self.program, self.program[area].first_zone()));
        }
        let sweep = self.summaries.problem().sweep(cx, self.id);
        let is_fixed = |writes: &Atoms| {
            let anywhere = writes.eliminate_params(|atom| sweep.varies(atom));
            anywhere.intersect(&writes.domain()).is_subset(writes).is_yes()
        };
        let sections = self.summaries.of_iteration(cx.instance, self.id).and_then(|body| body.of(area));
        sections.is_some_and(|it| it.read != it.exposed && is_fixed(it.write.set()))
    }

    /// Whether a value certainly flows from one iteration to another or, if the area `is_shared`, two certainly meet.
    fn conflicts(&self, cx: Context<'_>, area: AreaId, is_shared: bool) -> bool {
        if self.program[area].is_scalar() {
            let iteration = self.usage.of_iteration(cx.instance, self.id);
            let status = iteration.map(|it| it.get(self.program, self.program[area].first_zone())).unwrap_or_default();
            return status.write == Certainty::Yes && (is_shared || status.read == Certainty::Yes);
        }
        let sections = self.summaries.of_iteration(cx.instance, self.id).and_then(|body| body.of(area));
        let Some(Sections { must, exposed, .. }) = sections else { return false };
        let (writes, reads) = (must.set(), exposed.to_must().into_set());
        self.certainly_meet(cx, writes, &reads)
            || (is_shared && (self.certainly_meet(cx, &reads, writes) || self.certainly_meet(cx, writes, writes)))
    }

    /// Whether an iteration has a point in `earlier` that a later one has in `later`, whenever neither set is empty.
    fn certainly_meet(&self, cx: Context<'_>, earlier: &Atoms, later: &Atoms) -> bool {
        let (problem, count) = (self.summaries.problem(), Atom::Count(self.id));
        let (sweep, other) = (problem.sweep(cx, self.id), Atom::Other(count.clone().into()));
        let is_affine = |set: &Atoms| set.params().iter().all(|atom| *atom == count || !sweep.varies(atom));
        let range = problem.values(cx).before_loop(self.id).and_then(|entry| entry.range(self.id));
        let trips = range.and_then(|range| range.trips()?.as_constant()).unwrap_or(FEW_ITERATIONS);
        let [first, second] = [&other, &count].map(|atom| Poly::from(atom.clone()));
        let order =
            Builder::default().non_negative(Some(first.clone())).less(&first, &second).less(&second, &trips.into());
        let order = Atoms::from(order.piece(0));
        let inputs = |earlier: &Atoms, later: &Atoms| {
            let pairs = sweep.other(earlier).intersect(&later.intersect(&order));
            pairs.domain().eliminate_params(|atom| *atom == count || *atom == other)
        };
        let meeting = inputs(earlier, later);
        is_affine(earlier)
            && is_affine(later)
            && meeting.is_empty().is_no()
            && inputs(&earlier.domain(), &later.domain()).is_subset(&meeting).is_yes()
    }
}
