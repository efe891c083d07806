//! The loads and stores of a procedure, section 5.1. A call has one of each for every area that its callees use.

use doall_array_summaries::{Route, Touch};
use doall_constraints::Atoms;
use doall_framework::{Context, Point, Zones};
use doall_in_out::{Certainty, Statuses};
use doall_ir::{Access, AreaId, BlockId, IdSet, Layout, Place, Subscript, VariableId};
use doall_sets::Set;
use doall_symbolic::{Evaluator, Poly};

use crate::DependenceGraph;

/// A load or a store.
pub(crate) struct Reference {
    pub(crate) at: Point,
    /// Its position among those of its statement.
    pub(crate) number: usize,
    pub(crate) is_write: bool,
    /// Its big zone. `None` is the storage that only unseen code names.
    pub(crate) area: Option<AreaId>,
    pub(crate) variable: Option<VariableId>,
    /// Whether it is by code that may read and write in any order.
    pub(crate) is_unordered: bool,
    pub(crate) elements: Atoms,
    /// Its subscripts, if it is to one element of a uniform area.
    pub(crate) subscripts: Option<Vec<Poly>>,
}

/// A statement, with what it certainly overwrites.
pub(crate) struct Step {
    pub(crate) references: Vec<Reference>,
    pub(crate) statuses: Statuses,
}

/// Collects the references of one statement.
struct Collector<'a> {
    cx: Context<'a>,
    values: &'a Evaluator<'a>,
    at: Point,
    references: Vec<Reference>,
}

impl Collector<'_> {
    fn add(&mut self, is_write: bool, area: Option<AreaId>, elements: Atoms, route: Route<'_>) {
        let program = self.cx.program;
        let (own, passed) = match route {
            Route::Access(Access::Read(place) | Access::Write(place) | Access::MayWrite(place)) => (Some(place), None),
            Route::Argument(_, place) => (None, Some(place)),
            _ => (None, None),
        };
        let named = area.map(|area| program.variable_for(self.cx.id, program[area].first_zone()));
        let is_uniform = area.is_some_and(|area| program[area].layout == Layout::Uniform);
        self.references.push(Reference {
            at: self.at,
            number: self.references.len(),
            is_write,
            area,
            variable: own.or(passed).map(|place| place.variable).or(named),
            is_unordered: own.is_none(),
            elements,
            subscripts: own.filter(|place| is_uniform && place.is_element()).and_then(|place| self.subscripts(place)),
        });
    }

    fn subscripts(&self, place: &Place) -> Option<Vec<Poly>> {
        let value = |it: &Subscript| if let Subscript::Index(index) = it { self.values.value(index) } else { None };
        place.subscripts.iter().map(value).collect()
    }

    fn add_touch(&mut self, touch: &Touch<'_>) {
        for (is_write, elements) in [(false, touch.sections.read.set()), (true, touch.sections.write.set())] {
            if !elements.pieces().is_empty() {
                self.add(is_write, Some(touch.area), elements.clone(), touch.route);
            }
        }
    }

    fn add_whole(&mut self, is_write: bool, areas: impl Iterator<Item = Option<AreaId>>) {
        for area in areas {
            self.add(is_write, area, Set::universe(area.map_or(0, |it| self.cx.program[it].rank)), Route::Shared);
        }
    }
}

impl DependenceGraph {
    /// The statements of a block. There is none if no path of the clone leads to it.
    pub(crate) fn steps(&self, cx: Context<'_>, block: BlockId) -> Vec<Step> {
        let problem = self.summaries.problem();
        let Some(mut values) = problem.values(cx).before_block(block) else { return Vec::new() };
        let step = |(statement, it)| {
            let at = Point { block, statement };
            let mut collector = Collector { cx, values: &values, at, references: Vec::new() };
            problem.touches(cx, &values, it, |_| true).iter().for_each(|touch| collector.add_touch(touch));
            self.add_unseen(&mut collector);
            let references = collector.references;
            values.execute(at, it);
            Step { references, statuses: self.usage.of_statement(cx, at) }
        };
        cx.procedure.statements_of(block).map(step).collect()
    }

    /// Adds what callees and absent code do. Arrays have their sections where there is a summary.
    fn add_unseen(&self, collector: &mut Collector<'_>) {
        let (cx, at, program) = (collector.cx, collector.at, collector.cx.program);
        let mut effects = self.effects.of_statement(program, cx.id, at);
        if cx.procedure.call_in(at.block).is_none() {
            effects.modified = effects.modified.filter(|_| false);
            effects.referenced = effects.referenced.filter(|_| false);
        }
        let sites: Vec<_> = self.summaries.clones().sites_at(cx, at.block).collect();
        let exits = |site: &doall_framework::Site<'_>| self.summaries.transfers().of_procedure(site.callee.instance);
        let is_summarized = !sites.is_empty() && sites.iter().all(|site| !exits(site).is_empty());
        let has_sections = |area: AreaId| {
            let is_seen = !(effects.modified.has_globals() && program.is_global(area));
            is_summarized && is_seen && self.summaries.covers(area) && !program[area].is_scalar()
        };
        for site in &sites {
            for (_, summary) in exits(site) {
                let touches = self.summaries.problem().call_touches(site, collector.values, summary, has_sections);
                touches.iter().for_each(|touch| collector.add_touch(touch));
            }
        }
        let all = self.effects.of_procedure(cx.id);
        for (is_write, zones) in [(false, &effects.referenced), (true, &effects.modified)] {
            let used = |zones: &Zones| zones.listed().iter().collect::<Vec<_>>();
            let globals = zones.has_globals().then(|| [used(&all.modified), used(&all.referenced)].concat());
            let reached =
                used(zones).into_iter().chain(globals.into_iter().flatten()).filter(|&it| zones.contains(program, it));
            let areas: IdSet<_> = reached.map(|zone| program[zone].area).filter(|&area| !has_sections(area)).collect();
            collector.add_whole(is_write, areas.iter().map(Some).chain(zones.has_globals().then_some(None)));
        }
    }
}

impl Reference {
    /// Whether some statements certainly overwrite all that this may touch.
    pub(crate) fn is_overwritten(&self, cx: Context<'_>, statuses: &Statuses) -> bool {
        let is_killed = |zone| statuses.get(cx.program, zone).write == Certainty::Yes;
        match (self.area, self.variable) {
            (_, Some(variable)) if !self.is_unordered => cx.program.memory().zones_of(variable).all(is_killed),
            (area, _) => area.is_some_and(|area| cx.program[area].zones().all(is_killed)),
        }
    }

    /// Whether this is a load by a call that may see a value from before that call.
    pub(crate) fn is_exposed(&self, cx: Context<'_>, statuses: &Statuses) -> bool {
        let is_read = |zone| statuses.get(cx.program, zone).read != Certainty::No;
        !self.is_unordered || self.area.is_none_or(|area| cx.program[area].zones().any(is_read))
    }
}
