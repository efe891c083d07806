//! Run-time tests: the weakest cheap condition under which a loop's obstacles cannot arise.
//!
//! Each obstacle is a set of points over two iterations and the loop's invariants. Projected on the invariants that
//! variables hold where the loop is entered, it becomes the inputs for which the loop must stay serial.

use doall_array_summaries::{ArrayShape, Overlap, Reshape, Sections};
use doall_constraints::{Atoms, poly_of, where_true};
use doall_framework::{Component, Preset};
use doall_ir::{AreaId, Operator, Origin, Shape, Type, VariableId, ZoneId};
use doall_sets::{Constraint, May, Polyhedron, Relation, Set};
use doall_symbolic::{Atom, Binding, Inverse, Named, Op, Poly};
use num_integer::Integer;
use rustc_hash::FxHashMap;

use crate::arrays::Dependence;
use crate::formula::{Formulas, may_trap};
use crate::iterations::Iterations;
use crate::tester::LoopTest;
use crate::{Formula, Obstacle, ObstacleCode, Private, Test, Verdict};

/// Leaves to run time what the inputs decide.
pub const RUNTIME_TESTS: Component =
    Component::new("runtime-tests", Preset::Full, "run a loop in parallel when a cheap test on its inputs passes");

/// The most comparisons in all the tests of a loop.
const MAX_COMPARISONS: usize = 64;

/// The most polyhedra that the inputs may fall into. More would make too many comparisons.
const MAX_CASES: usize = 100;

/// A condition that fails whenever loops have this many iterations is not worth testing.
const MANY_ITERATIONS: i64 = 4;

/// The search for the tests of one clone.
pub(crate) struct Search<'t, 'a> {
    pub(crate) test: &'t LoopTest<'a>,
    pub(crate) clone: &'t Iterations<'a>,
    pub(crate) inverse: Inverse,
    /// The inputs for which the loop is worth running in parallel, and that no test so far rules out.
    good: Atoms,
    /// The inputs that the tests must rule out.
    bad: Vec<Polyhedron<Atom>>,
    pub(crate) scans: Vec<Test>,
}

/// Orders tests so that a scan runs only if all formulas hold.
pub(crate) fn put_scans_last(tests: &mut [Test]) {
    tests.sort_by_key(|test| !matches!(test, Test::Holds(_)));
}

impl<'a> LoopTest<'a> {
    /// Makes this loop conditional, if there are tests that rule out every obstacle and that some inputs pass.
    pub(crate) fn try_runtime_tests(&mut self) -> Option<()> {
        use ObstacleCode::*;
        let mut areas = Vec::new();
        for obstacle in self.is_on(RUNTIME_TESTS).then_some(&self.found.obstacles)? {
            match (obstacle.code, obstacle.area.filter(|&area| self.tester.summaries.covers(area))) {
                (Stop | InputOutput | AbsentProcedure | HiddenState | RetainedLocal | Alias, _) => {}
                (FlowDependence | AntiDependence | OutputDependence | LastValue, Some(area)) => areas.push(area),
                _ => return None,
            }
        }
        let is_behind_pointer =
            |obstacle: &Obstacle| obstacle.area.is_some_and(|area| self.program.is_local_pointer(area));
        (!self.found.obstacles.iter().any(is_behind_pointer) && self.pointer_pairs().is_empty()).then_some(())?;

        // Scratch space stays private whether or not its tests pass, so one thread needs it copied in.
        let (scratch, shared): (Vec<_>, Vec<_>) = areas.into_iter().partition(|&area| self.is_scratch(area));
        let copies: Vec<_> = scratch.iter().map(|&area| self.private(area, true, self.is_live_after(area))).collect();
        let proved = self.found.private.len();
        self.found.private.extend(copies.iter().cloned());
        let Some((tests, idle)) = self.runtime_tests(&shared, &copies) else {
            self.found.private.truncate(proved);
            return None;
        };
        self.found.private.retain(|private| !idle.contains(&private.area));
        self.found.reductions.retain(|reduction| !idle.contains(&reduction.area));
        scratch.into_iter().for_each(|area| self.need(self.privatization_of(area)));
        self.need(RUNTIME_TESTS);
        self.found.private.sort_by_key(|private| &self.program[private.variable].name);
        (self.found.verdict, self.found.condition) = (Verdict::Conditional, tests);
        self.prepare_serial_path();
        Some(())
    }

    /// Whether an area can only be freed by copies, since all iterations write the same elements.
    fn is_scratch(&self, area: AreaId) -> bool {
        let is_fixed = |(clone, sections): (&Iterations<'_>, &Sections)| {
            !sections.must.set().pieces().is_empty()
                && !sections.must.set().params().iter().any(|it| clone.sweep.varies(it))
        };
        self.is_on(self.privatization_of(area))
            && self.can_copy(area)
            && self.looks_like_scratch(area)
            && self.uses(area).all(is_fixed)
    }

    /// When a test fails the loop goes down paths that the summaries do not describe, so no copy may start unset.
    fn prepare_serial_path(&mut self) {
        let has = |code| self.found.obstacles.iter().any(|obstacle| obstacle.code == code);
        let is_reached = |&area: &AreaId| self.program.is_global(area) && self.is_copied(area);
        let mut modified = self.effects.modified.listed().iter().map(|zone| self.program[zone].area);
        // A procedure that is described as stateful may use the globals too.
        let calls_unseen = has(ObstacleCode::AbsentProcedure)
            || (has(ObstacleCode::HiddenState) && self.effects.modified.has_globals());
        let needs_original = calls_unseen && modified.any(|area| is_reached(&area));
        if has(ObstacleCode::Stop) {
            let live = self.tester.live.first(self.program, self.procedure).before_block(self.declared().header);
            for private in &mut self.found.private {
                private.copy_in |= live.is_none_or(|live| live.touches(self.program, private.variable));
            }
        }
        self.found.needs_original = needs_original;
    }

    /// The tests, and the copied arrays that the loop does not write when those pass.
    fn runtime_tests(&self, shared: &[AreaId], copies: &[Private]) -> Option<(Vec<Test>, Vec<AreaId>)> {
        let (mut tests, mut is_useful) = (Vec::new(), false);
        let reduced = self.found.reductions.iter().filter(|it| it.companions.is_empty()).map(|it| it.area);
        let copied = self.found.private.iter().map(|it| it.area).chain(reduced);
        let mut idle: Vec<_> =
            copied.filter(|&area| !self.program[area].is_scalar() && !self.has_used_alias(area)).collect();
        let mut scans = Vec::new();
        for clone in &self.clones {
            let mut search = Search::new(self, clone);
            let is_hopeful = search.rule_out(shared, copies).is_some();
            is_useful |= is_hopeful;
            if !is_hopeful {
                (search.bad, search.scans) = (vec![Polyhedron::universe(0)], Vec::new());
            }
            (is_hopeful || self.clones.len() > 1).then_some(())?;
            scans.extend(is_hopeful.then(|| search.scans.clone()));
            idle.retain(|&area| search.excludes_writes(area));
            // A test that is written for one clone's relations may needlessly fail in another's.
            let mut context = search.context();
            if is_hopeful && context.iter().all(|(_, value)| value.as_constant().is_some()) {
                context.clear();
            }
            let equations = context.iter().filter_map(|(zone, value)| Poly::from(Atom::Entry(*zone)).equals(value));
            tests.extend(search.tests(&equations.collect::<Vec<_>>(), &[])?);
        }
        // Every call runs every scan, and one clone's range may be past the end of another's vector.
        let is_safe = |test: &Test| match test {
            Test::Distinct { array, .. } | Test::Ascending { array, .. } => {
                self.is_fixed(*array) || scans.iter().all(|own| own.contains(test))
            }
            Test::Holds(_) => true,
        };
        tests.iter().all(is_safe).then_some(())?;
        for (clone, overlaps) in is_useful.then(|| self.overlaps())? {
            for overlap in overlaps.into_iter().filter(|overlap| !self.is_harmless(&clone, overlap)) {
                tests.extend(Search::new(self, &clone).apart(overlap)?);
            }
        }
        put_scans_last(&mut tests);
        let mut distinct: Vec<Test> = Vec::new();
        tests.into_iter().for_each(|test| distinct.extend(Some(test).filter(|test| !distinct.contains(test))));
        let size = |test: &Test| if let Test::Holds(formula) = test { formula.comparisons() } else { 1 };
        (1..=MAX_COMPARISONS).contains(&distinct.iter().map(size).sum()).then_some((distinct, idle))
    }
}

impl<'t, 'a> Search<'t, 'a> {
    fn new(test: &'t LoopTest<'a>, clone: &'t Iterations<'a>) -> Self {
        let procedure = clone.cx.procedure;
        // A variable that the loop reads has a value, and a reader of the test will know it.
        let is_read = |&variable: &VariableId| {
            clone.entry.zone_of(variable).is_some_and(|zone| test.effects.referenced.listed().contains(zone))
        };
        let readable = || procedure.variables.iter().copied().filter(|&variable| test.is_readable(variable));
        let inverse = clone.entry.inverse(readable().filter(is_read).chain(readable().filter(|it| !is_read(it))));

        let values = test.tester.summaries.problem().values(clone.cx);
        let nest = procedure.loops.ids().filter(|&id| procedure.nest(Some(id)).any(|around| around == test.id));
        let is_long = |id| {
            let goes_on = values.before_loop(id)?.range(id)?.goes_on(&(MANY_ITERATIONS - 1).into())?;
            let is_fixed =
                goes_on.as_constant().is_some() || goes_on.terms().iter().any(|(atom, _)| clone.sweep.varies(atom));
            Some(where_true(&goes_on)).filter(|set| !is_fixed && set.pieces().len() == 1)
        };
        let narrower =
            |good: Atoms, long: Atoms| Some(good.intersect(&long)).filter(|it| !it.pieces().is_empty()).unwrap_or(good);
        let good = nest.filter_map(is_long).fold(Set::universe(0), narrower);
        Self { test, clone, inverse, good, bad: Vec::new(), scans: Vec::new() }
    }

    /// Whether a test can compute an atom without risk of a trap.
    pub(crate) fn is_testable(&self, atom: &Atom) -> bool {
        let value = || self.inverse.rewrite(&atom.clone().into());
        !self.clone.sweep.varies(atom) && value().is_some_and(|value| !may_trap(&value) && self.has_elements(&value))
    }

    /// The inputs for which a set may have a point, or a superset.
    pub(crate) fn inputs(&self, set: &Atoms) -> Atoms {
        let own = set.params();
        let is_noise = |atom: &Atom| matches!(atom.as_operation(), Some((Op::Product, _))) && !own.contains(atom);
        let points = self.clone.prover().narrow(set).eliminate_params(|atom| is_noise(atom) || !self.is_testable(atom));
        points.project_out_dims(0..points.rank()).into_set().coalesce()
    }

    /// Adds a test against some inputs. `None` if then nothing of `worth` is left.
    pub(crate) fn exclude(&mut self, bad: &Atoms, worth: &Atoms) -> Option<()> {
        (self.bad.len() + bad.pieces().len() <= MAX_CASES).then_some(())?;
        let rest = self.good.subtract(bad).ok().filter(|rest| rest.pieces().len() <= MAX_CASES)?;
        self.clone.may_exist(&rest.intersect(worth)).then_some(())?;
        self.bad.extend_from_slice(bad.pieces());
        self.good = rest.coalesce();
        Some(())
    }

    /// Whether an area is written only for inputs that are ruled out.
    fn excludes_writes(&self, area: AreaId) -> bool {
        let bad = Set::from_pieces(0, self.bad.iter().cloned());
        let is_excluded =
            |it: &Sections| it.write.set().domain().subtract(&bad).is_ok_and(|rest| rest.pieces().is_empty());
        self.test.tester.summaries.covers(area) && self.clone.sections(area).is_none_or(is_excluded)
    }

    fn rule_out(&mut self, shared: &[AreaId], copies: &[Private]) -> Option<()> {
        for (_, when) in self.test.hazards_in(self.clone) {
            self.exclude(&self.inputs(when.set()), &Set::universe(0))?;
        }
        for copy in copies {
            let Some(sections) = self.clone.sections(copy.area) else { continue };
            let (writes, exposed) = (sections.write.set(), self.clone.clipped(copy.area, sections.exposed.set()));
            let lost = if copy.copy_out { self.clone.lost_writes(copy.area, sections)? } else { Set::empty(0) };
            for points in [self.clone.common(writes, &exposed), self.clone.common(&exposed, writes), lost] {
                self.exclude(&self.inputs(&points), &sections.must.set().domain())?;
            }
        }
        for &area in shared {
            let Some(sections) = self.clone.sections(area) else { continue };
            let (writes, reads) = (sections.write.set(), sections.read.set());
            if !self.scan(writes, reads, sections.must.set()) {
                Dependence::ALL.into_iter().try_for_each(|kind| self.separate(kind.sides(writes, reads)))?;
            }
        }
        Some(())
    }

    /// Adds tests under which no iteration has a point in `earlier` that a later one has in `later`.
    fn separate(&mut self, (earlier, later): (&Atoms, &Atoms)) -> Option<()> {
        for (first, second) in earlier.pieces().iter().flat_map(|a| later.pieces().iter().map(move |b| (a, b))) {
            let (first, second) = (Set::from(first.clone()), Set::from(second.clone()));
            let bad = self.inputs(&self.clone.common(&first, &second));
            if bad.intersect(&self.good).pieces().is_empty() {
                self.bad.extend_from_slice(bad.pieces());
                continue;
            }
            // A test that only holds when the accesses do not happen is of no use, unless it is on a flag.
            let both = self.inputs(&self.clone.common(&first.domain(), &second.domain()));
            self.exclude(&bad, &both.eliminate_params(|atom| self.is_flag(atom)))?;
        }
        Some(())
    }

    fn is_flag(&self, atom: &Atom) -> bool {
        matches!(atom, Atom::Entry(zone) | Atom::Named(Named { zone, .. }) if self.test.tester.is_flag(self.test.procedure, *zone))
    }

    /// The tests that two areas lie apart, or at one address where that does no harm.
    fn apart(mut self, overlap: &Overlap) -> Option<Vec<Test>> {
        let (test, clone, program) = (self.test, self.clone, self.test.program);
        let (a, b) = overlap.areas;
        let is_certain = overlap.distances.as_ref().is_some_and(|all| all.iter().all(|it| it.as_constant().is_some()));
        let is_only_call =
            program.call_graph().calls_to(test.procedure).len() == 1 && !program.call_graph().is_open(test.procedure);
        let is_copied = test.is_copied(a) || test.is_copied(b);
        let address = |area: AreaId| {
            // The elements of a component lie a whole record apart.
            let is_plain = |&it: &VariableId| {
                test.is_readable(it)
                    && program[it].origin == Origin::Declared
                    && program[it].shape == Shape::Explicit
                    && program[it].offset == program[area].start
            };
            program.variables_in(test.procedure, area).find(is_plain).map(Formula::Address)
        };
        if is_copied || (is_certain && is_only_call) {
            return None;
        }
        // The unit must divide the distance, and an array may start within a complex number or a string.
        let alignment = |area: AreaId| match program[program[area].variables[0]].ty {
            Type::Character(_) => 1,
            ty @ Type::Complex(_) => ty.size().map_or(1, |size| size / 2),
            _ => 0,
        };
        let unit = clone.common_unit((a, b))?.gcd(&alignment(a)).gcd(&alignment(b));
        let bytes = Formula::binary(Operator::Subtract, address(b)?, address(a)?);
        let distance = Formula::binary(Operator::Divide, bytes, Formula::Integer(unit.try_into().ok()?));

        let units = Poly::from(Atom::Free(0));
        let footprint = |area, start: &Poly| {
            let (sections, row) = (
                clone.sections(area)?,
                Reshape::sequence(clone.shape(area), ArrayShape::row(unit), vec![Some(start.clone())]),
            );
            let whole = |set: &May<Atom>| {
                let all = row.may(&clone.sweep.may(set).hull()).hull();
                all.set().eliminate_params(|atom| Some(atom) != units.as_atom() && !self.is_testable(atom))
            };
            Some((whole(&sections.write), whole(&sections.write.union(&sections.read))))
        };
        let ((a_writes, a_uses), (b_writes, b_uses)) = (footprint(a, &0.into())?, footprint(b, &units)?);
        let bad = a_writes
            .intersect(&b_uses)
            .union(&b_writes.intersect(&a_uses))
            .project_out_dims(0..1)
            .into_set()
            .coalesce();
        self.exclude(&bad, &a_uses.domain().intersect(&b_uses.domain()))?;
        let is_shifted = units.equals(&0.into())?.not().filter(|_| clone.are_independent((a, b), &0.into(), false));
        // What does not depend on the distance only says that the accesses happen.
        let on_distance = |piece: &Polyhedron<Atom>| {
            let kept = piece
                .constraints()
                .filter(|it| it.linear().params().iter().any(|(atom, _)| Some(atom) == units.as_atom()));
            Polyhedron::universe(0).constrained(kept)
        };
        self.bad = bad.remove_redundant().pieces().iter().map(on_distance).collect();
        self.tests(is_shifted.as_slice(), &[distance])
    }

    /// A test against each bad polyhedron, which fails only where the conditions of `context` hold too.
    fn tests(&self, context: &[Poly], unknowns: &[Formula]) -> Option<Vec<Test>> {
        let (test, clone) = (self.test, self.clone);
        let formulas = Formulas { program: test.program, procedure: test.procedure, id: test.id, unknowns };
        let repeats = clone.common(&Set::universe(0), &Set::universe(0));
        let mut known = FxHashMap::default();
        let mut is_news = |constraint: &Constraint<Atom>| {
            *known.entry(Polyhedron::universe(0).constrained([constraint.clone()])).or_insert_with_key(|alone| {
                repeats.subtract(&alone.clone().into()).map_or(true, |otherwise| clone.may_exist(&otherwise))
            })
        };
        let plainer = |piece: &Polyhedron<Atom>| {
            let kept = piece.remove_redundant().constraints().filter(&mut is_news).collect::<Vec<_>>();
            if kept.is_empty() { piece.clone() } else { Polyhedron::universe(0).constrained(kept) }
        };
        let bad = Set::from_pieces(0, self.bad.iter().map(plainer)).coalesce();
        let against = |piece: &Polyhedron<Atom>| {
            let holds = |constraint: Constraint<Atom>| {
                let value = self.inverse.rewrite(&poly_of(constraint.linear())?)?;
                match constraint.relation() {
                    Relation::NonNegative => value.at_least(&0.into()),
                    Relation::Zero => value.equals(&0.into()),
                    _ => Some(1.into()),
                }
            };
            let conditions = piece
                .constraints()
                .filter_map(holds)
                .chain(context.iter().cloned())
                .filter(|it| it.as_constant() != Some(1));
            let failures =
                conditions.map(|condition| formulas.logical(&condition.not()?)).collect::<Option<Vec<_>>>()?;
            failures.into_iter().reduce(|a, b| Formula::binary(Operator::Or, a, b)).map(Test::Holds)
        };
        bad.pieces().iter().map(against).chain(self.scans.iter().cloned().map(Some)).collect()
    }

    /// The variables whose values follow from others in this clone, and not in all, with those values.
    fn context(&self) -> Vec<(ZoneId, Poly)> {
        let (test, values) = (self.test, &self.test.tester.values);
        let context = |clone: &Iterations<'_>| values.of_clone(test.program, clone.cx.instance).context().bindings();
        let is_own = |binding: &&Binding| test.clones.iter().any(|other| !context(other).contains(binding));
        let is_plain = |(_, value): &&(ZoneId, Poly)| !value.any(&mut |atom| atom.as_operation().is_some());
        let implied = |(zone, _): &Binding| self.inverse.implied().iter().find(|it| it.0 == *zone).filter(is_plain);
        context(self.clone).iter().filter(is_own).filter_map(implied).take(3).cloned().collect()
    }
}
