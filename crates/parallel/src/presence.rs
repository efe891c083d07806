//! What code before a loop, such as a run-time test, may read. It runs whatever the loop does, so it must not touch
//! an element or an allocatable that only the loop's own conditions keep the program from using.

use doall_constraints::Atoms;
use doall_framework::Point;
use doall_ir::{Actual, BlockId, IdSet, Loop, Origin, Program, VariableId};
use doall_mod_ref::SideEffect;
use doall_sets::Set;
use doall_symbolic::{Atom, Op, Poly};

use crate::Test;
use crate::conditions::Search;
use crate::formula::Formulas;
use crate::tester::LoopTest;

/// Whether a variable may have no storage where a loop is entered.
pub(crate) fn may_be_unallocated(program: &Program, entered: &Loop, variable: VariableId) -> bool {
    let declared = &program[variable];
    (declared.is_allocatable || declared.is_pointer) && !is_in_bounds(entered, variable)
}

/// As [`may_be_unallocated`], or the variable is an optional dummy.
pub(crate) fn may_be_absent(program: &Program, entered: &Loop, variable: VariableId) -> bool {
    program[variable].is_optional || may_be_unallocated(program, entered, variable)
}

/// Whether code before a loop can name a variable of its procedure, and read it if it is a scalar.
pub(crate) fn is_readable(program: &Program, entered: &Loop, variable: VariableId) -> bool {
    let declared = &program[variable];
    let is_index = entered.counter.as_ref().is_some_and(|counter| counter.index == variable);
    let is_absent = if declared.rank() == 0 { may_be_absent(program, entered, variable) } else { declared.is_optional };
    declared.origin != Origin::Temporary && declared.construct.is_none() && !is_index && !is_absent
}

/// Whether a loop reads a variable to count its iterations.
fn is_in_bounds(entered: &Loop, variable: VariableId) -> bool {
    let mut is_read = false;
    for bound in entered.counter.iter().flat_map(|it| [&it.start, &it.limit, &it.step]) {
        bound.reads(&mut |place| is_read |= place.variable == variable);
    }
    is_read
}

impl LoopTest<'_> {
    pub(crate) fn may_be_unallocated(&self, variable: VariableId) -> bool {
        may_be_unallocated(self.program, self.declared(), variable)
    }

    pub(crate) fn may_be_absent(&self, variable: VariableId) -> bool {
        may_be_absent(self.program, self.declared(), variable)
    }

    pub(crate) fn is_readable(&self, variable: VariableId) -> bool {
        is_readable(self.program, self.declared(), variable)
    }

    /// Whether a variable always has storage, of a constant size.
    pub(crate) fn is_fixed(&self, variable: VariableId) -> bool {
        let declared = &self.program[variable];
        // A bound of 1 is how old programs say that they do not know it.
        !self.may_be_unallocated(variable) && declared.element_count().is_some_and(|count| count > 1)
    }

    /// The blocks that every iteration runs before it may end the run.
    fn unavoidable_blocks(&self) -> Vec<BlockId> {
        let (program, regions) = (self.program, self.program.regions(self.procedure));
        let mut certain = regions.certain_blocks(&program[self.procedure], self.id);
        let may_halt = |&block: &BlockId| self.tester.effects.of_block(program, self.procedure, block).may_halt();
        if let Some(body) = regions.of_loop(self.id).filter(|_| self.effects.may_halt()) {
            // A block that may halt still evaluates its arguments.
            let count = regions.blocks(body).take_while(|block| !may_halt(block)).count() + 1;
            let reached: IdSet<_> = regions.blocks(body).take(count).collect();
            certain.retain(|&block| reached.contains(block));
        }
        certain
    }
}

impl Search<'_, '_> {
    /// The values of the elements that every iteration reads or passes.
    fn certain_reads(&self) -> Vec<Poly> {
        let (cx, mut all) = (self.clone.cx, Vec::new());
        let values = self.test.tester.summaries.problem().values(cx);
        for block in self.test.unavoidable_blocks() {
            let Some(mut at) = values.before_block(block) else { continue };
            for (id, statement) in cx.procedure.statements_of(block) {
                let actuals = statement.as_call().into_iter().flat_map(|call| &call.arguments);
                let passed = actuals.filter_map(|it| if let Actual::Place(place) = it { Some(place) } else { None });
                all.extend(statement.reads().chain(passed).filter(|it| it.is_element()).filter_map(|it| at.place(it)));
                if SideEffect::of(statement).is_some() && self.test.effects.may_halt() {
                    break;
                }
                at.execute(Point { block, statement: id }, statement);
            }
        }
        all
    }

    /// Whether each element in a value, which is said in terms of variables, exists where the loop is entered.
    pub(crate) fn has_elements(&self, value: &Poly) -> bool {
        let (test, formulas) = (self.test, self.formulas());
        !value.any(&mut |atom| {
            let Some((Op::Element, [array, ..])) = atom.as_operation() else { return false };
            let Some(array) = array.as_atom().and_then(|it| formulas.variable(it)) else { return true };
            let is_this = |read: &Poly| self.inverse.rewrite(read).is_some_and(|it| it.mentions(atom));
            let mut bounds = self.clone.range.iter().flat_map(|it| [&it.start, &it.limit, &it.step]);
            let is_bound = is_in_bounds(test.declared(), array) && bounds.any(is_this);
            // An array may well be left unallocated when the loop has no iteration.
            let is_read = || !test.may_be_unallocated(array) && self.certain_reads().iter().any(is_this);
            !(test.is_fixed(array) || is_bound || is_read())
        })
    }

    /// Makes sure that a vector has the `elements` that a scan between two `ends` stands for, if need be by more
    /// tests. Each iteration certainly writes `must`.
    pub(crate) fn secure_scan(
        &mut self,
        array: VariableId,
        elements: &[Atom],
        ends: [&Poly; 2],
        must: &Atoms,
    ) -> Option<()> {
        let certain = self.certain_reads();
        let mut doubtful =
            elements.iter().filter(|&it| !certain.iter().any(|read| read.as_atom() == Some(it))).peekable();
        if doubtful.peek().is_none() {
            return Some(());
        }
        if let Some(tests) = self.within_bounds(array, ends) {
            self.scans.extend(tests);
            return Some(());
        }
        doubtful.try_for_each(|element| {
            let pieces = must.pieces().iter().filter(|&it| Set::from(it.clone()).params().contains(element));
            let used = Set::from_pieces(must.rank(), pieces.cloned()).domain();
            let unused = self.inputs(&Set::universe(0).subtract(&used).ok()?);
            self.exclude(&unused, &Set::universe(0))
        })
    }

    /// The tests that two subscripts are within the bounds of a vector that always has storage.
    fn within_bounds(&self, array: VariableId, [first, last]: [&Poly; 2]) -> Option<Vec<Test>> {
        let dimension = self.test.program[array].dimensions.first()?;
        let [lower, upper] = self.clone.entry.bounds(array, dimension);
        let (lower, upper) = (lower?, upper?);
        (!self.test.may_be_unallocated(array) && lower != upper).then_some(())?;
        let conditions = [first.at_least(&lower)?, upper.at_least(last)?];
        let test = |condition: &Poly| {
            let is_testable = condition.terms().iter().all(|(atom, _)| self.is_testable(atom));
            (is_testable && condition.as_constant().is_none()).then_some(())?;
            self.formulas().logical(&self.inverse.rewrite(condition)?).map(Test::Holds)
        };
        conditions.iter().filter(|it| it.as_constant() != Some(1)).map(test).collect()
    }

    pub(crate) fn formulas(&self) -> Formulas<'_> {
        Formulas { program: self.test.program, procedure: self.test.procedure, id: self.test.id, unknowns: &[] }
    }
}
