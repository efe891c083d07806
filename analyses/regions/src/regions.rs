//! The four regions of each piece of code, variable by variable.

use std::sync::{Arc, OnceLock};

use doall_array_summaries::{ArrayShape, Reshape};
use doall_constraints::{Atoms, Constraints, ControlContext};
use doall_framework::{Analysis, BottomUp, Component, Context, Fact, Result, Scope, Session, Show, TopDown};
use doall_ir::{AreaId, BlockId, Destination, IdSet, IdVec, Origin, ProcedureId, Program, VariableId};
use doall_sets::Set;

use crate::code::{Code, End, Pieces, Start, along_edges, statements_tf};
use crate::effect::{Effect, areas_of};
use crate::estimate::{Estimate, is_empty};
use crate::flow::Flow;
use crate::live::Future;
use crate::store::{Store, name};
use crate::{ARRAY_LIVENESS, Exports, without_clones};

/// The analysis of array regions.
pub struct ArrayRegions;

impl Analysis for ArrayRegions {
    const NAME: &'static str = "regions";
    const SUMMARY: &'static str =
        "the elements that each statement, loop and procedure reads, writes, imports and exports";
    const COMPONENTS: &'static [Component] = &[ARRAY_LIVENESS];
    type Output = Regions;

    fn run(session: &Session) -> Result<Regions> {
        let (program, session) = (session.program(), &without_clones(session));
        Ok(Regions {
            exports: Exports::solve(session, Flow::new(session, program.memory().areas().map(|_| true), true)?)?,
            context: session.get::<Constraints>()?,
            pieces: Pieces::new(program),
            futures: program.procedures().map(|procedure| procedure.blocks.map(|_| OnceLock::new())),
        })
    }
}

/// The type of a region.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Kind {
    /// The elements that the code reads.
    Read,
    /// The elements that it writes.
    Write,
    /// The elements that it reads before it writes them.
    In,
    /// The elements in which it leaves a value that is read afterwards.
    Out,
}

impl Kind {
    /// Every kind.
    pub const ALL: [Kind; 4] = [Kind::Read, Kind::Write, Kind::In, Kind::Out];

    /// The word that users see.
    pub fn name(self) -> &'static str {
        match self {
            Kind::Read => "read",
            Kind::Write => "write",
            Kind::In => "in",
            Kind::Out => "out",
        }
    }
}

/// Some elements of a variable. An element counts if any of its bytes does.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Region {
    /// The variable. It is another procedure's where this one has no name for the storage.
    pub variable: VariableId,
    /// What the code does with the elements.
    pub kind: Kind,
    /// Whether it does so with just these in every run. If not, it may leave some of them out.
    pub is_exact: bool,
    /// Their subscripts. The parameters are the values of scalars before the code runs, and the set means something
    /// only for values that they can have there.
    pub set: Set<VariableId>,
}

/// The regions of a program. Each is worked out when it is asked for.
pub struct Regions {
    exports: Exports,
    context: Arc<ControlContext>,
    pieces: Pieces,
    /// The rest of the run after each statement of a block.
    futures: IdVec<ProcedureId, IdVec<BlockId, OnceLock<Vec<Future>>>>,
}

impl Regions {
    /// The regions of a piece of code that are not empty, by name and kind. `None` if there is no such piece.
    pub fn of(&self, procedure: ProcedureId, code: Code) -> Option<Vec<Region>> {
        let (flow, start) = (self.flow(), self.pieces.start(procedure, code)?);
        let (program, clones) = (&*flow.program, self.exports.flow.clones());
        let cx = clones.context(program, clones.first(procedure));
        let Some(store) = Store::new(cx, flow.summaries.values(cx), &self.context, start) else {
            return Some(Vec::new());
        };
        let paths = self.paths(cx, code, start);
        let paths: Vec<_> = paths.iter().filter_map(|(end, effect)| Some((effect, self.at(cx, *end)?))).collect();
        let mut areas = areas_of(paths.iter().map(|path| path.0));
        if paths.iter().any(|path| path.0.touches_globals) {
            let own = cx.procedure.variables.iter().map(|&variable| program.memory().area_of(variable));
            areas.extend(own.filter(|&area| program.is_global(area)));
        }
        let mut regions = Vec::new();
        for (area, kind) in areas.iter().flat_map(|area| Kind::ALL.map(|kind| (area, kind))) {
            let each = paths
                .iter()
                .map(|(effect, after)| (self.elements(cx, start, (effect, after), area, kind), effect.summary.guard()));
            let all = each.reduce(|a, b| (Estimate::either([(&a.0, a.1), (&b.0, b.1)]), None));
            if let Some((elements, _)) = all.filter(|all| !all.0.is_nothing()) {
                regions.extend(names_for(cx, area).iter().filter_map(|it| region(&store, it, kind, &elements)));
            }
        }
        // Stepping the index is the loop's doing, and not its body's.
        if let Code::Body(id) = code
            && let Some(counter) = &cx.procedure.loops[id].counter
        {
            regions.retain(|region| region.variable != counter.index);
        }
        regions.sort_by_key(|region| (&program[region.variable].name, region.variable, region.kind));
        Some(regions)
    }

    fn flow(&self) -> &Flow {
        self.exports.flow.transfers().problem()
    }

    fn paths(&self, cx: Context<'_>, code: Code, start: Start) -> Vec<(End, Effect)> {
        let transfers = self.exports.flow.transfers();
        let edge = |to, effect: &Effect| (End::Edge(to), effect.clone());
        match code {
            Code::Procedure => transfers.of_procedure(cx.instance).iter().map(|(to, it)| edge(*to, it)).collect(),
            Code::Body(id) => {
                let Some(whole) = transfers.of_loop(cx.instance, id) else { return Vec::new() };
                let leaving =
                    whole.exits().iter().filter_map(|(to, it)| Some(edge(*to, it.through.as_ref()?.last.as_ref()?)));
                let header = Destination::Block(cx.procedure.loops[id].header);
                whole.body().map(|body| edge(header, body)).into_iter().chain(leaving).collect()
            }
            Code::Loop(_) | Code::Statement(_) => start.paths(transfers, cx),
        }
    }

    /// The rest of the run from the end of some paths.
    fn at(&self, cx: Context<'_>, end: End) -> Option<Future> {
        match end {
            End::Edge(to) => self.exports.at(cx, to),
            End::Within(block, skipped) => {
                let futures = self.futures[cx.id][block].get_or_init(|| self.after_statements(cx, block));
                futures.get(skipped - 1).cloned()
            }
        }
    }

    /// The rest of the run after each statement of a block that is no call site.
    fn after_statements(&self, cx: Context<'_>, block: BlockId) -> Vec<Future> {
        let flow = self.flow();
        let edges = along_edges(flow, cx, block, &Effect { start: Some(block), ..flow.identity() }).into_iter();
        let onward = edges.filter_map(|(to, edge)| Some(flow.apply(cx, &edge, &self.exports.at(cx, to)?)));
        let mut futures = Vec::from_iter(onward.reduce(|a, b| flow.meet_values(cx, a, &b)));
        for position in (1..cx.procedure.blocks[block].statements.len()).rev() {
            let statement = statements_tf(flow, cx, block, position..position + 1);
            futures.extend(futures.last().map(|after| flow.apply(cx, &statement, after)));
        }
        futures.reverse();
        futures
    }

    fn elements(
        &self,
        cx: Context<'_>,
        start: Start,
        (effect, after): (&Effect, &Future),
        area: AreaId,
        kind: Kind,
    ) -> Estimate {
        let (program, certain) = (cx.program, effect.surely(cx.program, area));
        match kind {
            Kind::Read => Estimate { may: effect.may(program, area, |it| &it.read), sure: certain.read.clone() },
            Kind::Write => Estimate { may: effect.written(program, area), sure: certain.write.clone() },
            Kind::In => Estimate { may: effect.may(program, area, |it| &it.exposed), sure: certain.exposed.clone() },
            Kind::Out => self.exports.exported(cx, effect, after.seen_from(cx.procedure, Some(start.block)), area),
        }
    }
}

/// The variables under which an area is shown: a procedure's own, and others' for the storage that those leave out.
fn names_for(cx: Context<'_>, area: AreaId) -> IdSet<VariableId> {
    let program = cx.program;
    let others = program[area].zones().map(|zone| program.variable_for(cx.id, zone));
    let all = program.variables_in(cx.id, area).chain(others);
    all.filter(|&variable| matches!(program[variable].origin, Origin::Declared | Origin::Component)).collect()
}

/// Some elements of an area, over the subscripts of one of its variables.
fn region(store: &Store<'_>, variable: VariableId, kind: Kind, elements: &Estimate) -> Option<Region> {
    let program = store.cx.program;
    let reshape = Reshape::into_area(program, &store.at, variable).inverse();
    let (may, sure) = (reshape.may(&elements.may).into_set(), reshape.touched(&elements.sure));
    let bounds: Atoms = ArrayShape::of(program, &store.at, variable).within_bounds().piece(may.rank()).into();
    // The declared bounds would only clutter a region that is exact without them.
    let plain = reshape.is_identity().then(|| store.say(&may)).filter(|set| store.is_within(set, &sure));
    let is_exact = plain.is_some();
    let set = plain.unwrap_or_else(|| store.say(&may.intersect(&bounds)));
    let is_exact = is_exact || store.is_within(&set, &sure);
    (!is_empty(&set)).then_some(Region { variable, kind, is_exact, set: store.by_variable(&set)? })
}

impl Show for Regions {
    fn facts(&self, program: &Program, procedure: ProcedureId, scope: Scope) -> Vec<Fact> {
        let fact = |region: Region| {
            let (variable, kind) = (name(program, procedure, region.variable), region.kind.name());
            let mut set = region.set.to_isl(|&parameter| name(program, procedure, parameter), &[]);
            if region.set.rank() == 0 {
                // A scalar is one point with no subscripts, and not a condition.
                set = set.replacen("{ ", "{ [] ", 1).replacen(" : true }", " }", 1);
            }
            let precision = if region.is_exact { "exact" } else { "may" };
            let fact = Fact::new(format!("{variable} {} {precision} {set}", kind.to_uppercase()));
            fact.with("variable", variable).with("kind", kind).with("exact", region.is_exact).with("set", set)
        };
        Code::facts(scope, |code| self.of(procedure, code).into_iter().flatten().map(fact).collect())
    }
}
