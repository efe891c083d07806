//! Index arrays that are proved monotonic or injective from the loops that fill them.
//!
//! A fact is about an atom, the contents that a vector had at some point. It cannot become false, since a later write
//! gives the vector another atom. So facts are collected without regard to flow, and renamed up and down at calls.
//!
//! This crate must not know anything that an outside plugin could not use.

mod fills;

use std::sync::Arc;

use doall_constraints::{Constraints, ControlContext, IndexArray, Order};
use doall_framework::{
    Analysis, Collected, Component, Context, Fact, FlowInsensitive, Inheritance, Inherited, InstanceId, Point, Preset,
    Result, Scope, Session, Show, Site,
};
use doall_ir::{Actual, Destination, ProcedureId, Program, Statement, Terminator, VariableId};
use doall_mod_ref::ModRef;
use doall_symbolic::{Atom, Evaluator, InClone, Inverse, Names, Poly, Source, Symbolic, SymbolicValues};

/// Proves the order of index arrays.
pub const INDEX_ARRAYS: Component = Component::new(
    "index-arrays",
    Preset::Full,
    "prove index arrays monotonic or injective from the code that fills them",
);

/// The analysis of index arrays. It runs over the clones of the symbolic analysis.
pub struct IndexArrays {
    values: Arc<SymbolicValues>,
    context: Arc<ControlContext>,
    effects: Arc<Collected<ModRef>>,
    is_on: bool,
}

impl Analysis for IndexArrays {
    const NAME: &'static str = "index-arrays";
    const SUMMARY: &'static str = "integer vectors whose elements rise or fall";
    const COMPONENTS: &'static [Component] = &[INDEX_ARRAYS];
    type Output = Orders;

    fn run(session: &Session) -> Result<Orders> {
        let values = session.get::<Symbolic>()?;
        let clones = values.clones().clone();
        let (context, effects) = (session.get::<Constraints>()?, session.get::<ModRef>()?);
        let filled = session
            .collect_over(IndexArrays { values, context, effects, is_on: session.is_on(INDEX_ARRAYS) }, &clones)?;
        Ok(Orders { given: session.inherit(Given { filled }, &clones)? })
    }
}

/// The index arrays of each clone.
pub struct Orders {
    given: Inheritance<Given>,
}

impl Orders {
    /// Those that a clone fills, or that its callees or callers do.
    pub fn of(&self, clone: InstanceId) -> impl Iterator<Item = &IndexArray> {
        self.given.problem().filled.of_instance(clone).iter().chain(self.given.of_instance(clone))
    }
}

/// A fact in other terms.
fn rewritten(array: &IndexArray, rewrite: impl Fn(&Poly) -> Option<Poly>) -> Option<IndexArray> {
    let (first, last) = array.range.as_ref()?;
    let contents = rewrite(&array.contents.clone().into())?.as_atom()?.clone();
    Some(IndexArray::new(contents, array.order).within(rewrite(first)?, rewrite(last)?))
}

impl IndexArrays {
    /// Says a callee's values in terms of what its variables hold when it returns, if it has one place to return from.
    fn at_return(&self, callee: Context<'_>) -> Option<Inverse> {
        let mut returns = callee.procedure.blocks.iter().filter(|(_, block)| block.terminator == Terminator::Return);
        let values = InClone::new(&self.values, callee.program, callee.instance);
        let mut ends = returns.by_ref().filter_map(|(block, _)| Some((block, values.before_block(block)?)));
        let (block, mut end) = ends.next().filter(|_| ends.next().is_none())?;
        callee.procedure.statements_of(block).for_each(|(statement, it)| end.execute(Point { block, statement }, it));
        let is_seen = |&variable: &VariableId| {
            let storage = &callee.program[callee.program[variable].storage];
            storage.is_dummy() || storage.frame() != Some(callee.id)
        };
        Some(end.inverse(callee.procedure.variables.iter().copied().filter(is_seen)))
    }

    /// The values just after a call, if no other path joins there.
    fn after_call<'a>(&'a self, site: &Site<'a>) -> Option<Evaluator<'a>> {
        let (Destination::Block(next), _) = site.caller.procedure.edges(site.at.block)[0] else { return None };
        let blocks = site.caller.procedure.blocks.values();
        let is_alone = blocks.iter().filter(|block| block.terminator.successors().contains(&next)).count() == 1;
        InClone::new(&self.values, site.caller.program, site.caller.instance).before_block(next).filter(|_| is_alone)
    }
}

impl FlowInsensitive for IndexArrays {
    type Facts = Vec<IndexArray>;

    fn statement(&self, cx: Context<'_>, at: Point, statement: &Statement, arrays: &mut Vec<IndexArray>) {
        arrays.extend(self.is_on.then(|| fills::filled_by(self, cx, at, statement)).flatten());
    }

    fn union(&self, arrays: &mut Vec<IndexArray>, inner: &Vec<IndexArray>) {
        let new: Vec<_> = inner.iter().filter(|array| !arrays.contains(array)).cloned().collect();
        arrays.extend(new);
    }

    /// What the callee's variables hold at its return, the actuals hold after the call.
    fn up_call(&self, site: &Site<'_>, callee: &Vec<IndexArray>, arrays: &mut Vec<IndexArray>) {
        let program = site.caller.program;
        if callee.is_empty() || site.call.targets.len() > 1 || program.call_graph().is_recursive(site.callee.id) {
            return;
        }
        let (Some(inverse), Some(after)) = (self.at_return(site.callee), self.after_call(site)) else { return };
        // An element or an expression may be another after the call, unless the call changes nothing that it reads.
        let changed = self.effects.of_block(program, site.caller.id, site.at.block).modified;
        let modified = &self.effects.of_procedure(site.callee.id).modified;
        let is_steady = |(dummy, actual): (VariableId, &Actual)| {
            let mut is_steady = true;
            let check = &mut |place: &doall_ir::Place| is_steady &= !changed.touches(program, place.variable);
            match actual {
                Actual::Place(place) => place.address_reads(check),
                Actual::Value(value) => value.reads(check),
            }
            is_steady && !(matches!(actual, Actual::Value(_)) && modified.touches(program, dummy))
        };
        let rewrite = |value: &Poly| inverse.rewrite(value)?.substitute(&mut |atom| after.callee_atom(site, atom));
        let is_new = |array: &IndexArray| matches!(&array.contents, Atom::Named(it) if it.source == Source::Statement(site.at.statement));
        if site.bindings().all(is_steady) {
            self.union(arrays, &callee.iter().filter_map(|array| rewritten(array, rewrite)).filter(is_new).collect());
        }
    }
}

/// Carries facts down to callees.
struct Given {
    filled: Collected<IndexArrays>,
}

impl Inherited for Given {
    type Value = Vec<IndexArray>;

    fn initial(&self, _: Context<'_>) -> Vec<IndexArray> {
        Vec::new()
    }

    fn meet(&self, mut a: Vec<IndexArray>, b: &Vec<IndexArray>) -> Vec<IndexArray> {
        a.retain(|array| b.contains(array));
        if a.len() == b.len() { b.clone() } else { a }
    }

    fn down_call(&self, site: &Site<'_>, given: &Vec<IndexArray>) -> Option<Vec<IndexArray>> {
        let (program, values) = (site.caller.program, &self.filled.problem().values);
        let at = InClone::new(values, program, site.caller.instance).before_block(site.at.block)?;
        let inverse = std::cell::LazyCell::new(|| at.for_callee(site));
        let entry = InClone::new(values, program, site.callee.instance).at_entry();
        let rewrite = |value: &Poly| entry.map().apply(program, &inverse.rewrite(value)?);
        let known = self.filled.of_instance(site.caller.instance).iter().chain(given);
        Some(known.filter_map(|array| rewritten(array, rewrite)).collect())
    }
}

impl Show for Orders {
    fn facts(&self, program: &Program, procedure: ProcedureId, scope: Scope) -> Vec<Fact> {
        let (names, clones) = (Names::new(program, procedure), self.given.problem().filled.instances().of(procedure));
        let count = clones.len();
        let fact = |array: &IndexArray| {
            let (direction, gap) = match array.order {
                Order::Rising(gap) => ("rises", gap),
                Order::Falling(gap) => ("falls", gap),
                _ => return None,
            };
            let (name, (first, last)) = (names.atom(&array.contents), array.range.as_ref()?);
            let (first, last) = (names.poly(first), names.poly(last));
            let fact = Fact::new(format!(
                "{name}({first}:{last}) {direction} by at least {gap} from each element to the next"
            ));
            Some(
                fact.with("contents", name)
                    .with("first", first)
                    .with("last", last)
                    .with("order", direction)
                    .with("gap", gap),
            )
        };
        let in_clone = |(number, clone)| self.of(clone).filter_map(fact).map(move |fact| fact.in_clone(number, count));
        clones.filter(|_| scope == Scope::Procedure).enumerate().flat_map(in_clone).collect()
    }
}
