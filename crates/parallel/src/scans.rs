//! Run-time tests that look through an index array.

use doall_constraints::{Atoms, IndexArray, Order};
use doall_symbolic::{Atom, Op, Poly};

use crate::Test;
use crate::arrays::Dependence;
use crate::conditions::Search;
use crate::iterations::Iterations;

impl Iterations<'_> {
    /// Whether an area's uses are independent, given the order of some index arrays.
    pub(crate) fn is_independent_given(&self, arrays: &Vec<IndexArray>, writes: &Atoms, reads: &Atoms) -> bool {
        let prover = self.prover().clone().with_lemmas(arrays);
        Dependence::ALL.iter().map(|kind| kind.sides(writes, reads)).all(|(a, b)| prover.refutes(&self.common(a, b)))
    }

    /// The contents of each vector that the loop does not change, and of which a set has an element that varies.
    pub(crate) fn index_arrays(&self, set: &Atoms) -> Vec<Atom> {
        let varying = set.params().into_iter().filter(|atom| self.sweep.varies(atom));
        let mut arrays: Vec<_> = varying.filter_map(|atom| Some(IndexArray::element(&atom)?.0.clone())).collect();
        arrays.retain(|contents| !self.sweep.varies(contents));
        arrays.dedup();
        arrays
    }
}

impl Search<'_, '_> {
    /// Adds a scan of an index array under which these writes and reads are independent, if there is one. Each
    /// iteration certainly writes `must`.
    pub(crate) fn scan(&mut self, writes: &Atoms, reads: &Atoms, must: &Atoms) -> bool {
        let found = self.clone.index_arrays(writes).into_iter().find_map(|contents| {
            let (first, last) = self.subscripts(&contents, &writes.union(reads))?;
            let array = |order| vec![IndexArray::new(contents.clone(), order).within(first.clone(), last.clone())];
            let order = [Order::Distinct, Order::Rising(0)]
                .into_iter()
                .find(|&it| self.clone.is_independent_given(&array(it), writes, reads))?;

            let (formulas, ends) = (self.formulas(), [&first, &last]);
            let [first, last] = ends.map(|bound| formulas.integer(&self.inverse.rewrite(bound)?));
            let array = formulas.variable(self.inverse.rewrite(&contents.clone().into())?.as_atom()?)?;
            let (first, last) = (first?, last?);
            let is_own = |atom: &Atom| IndexArray::element(atom).is_some_and(|(array, _)| *array == contents);
            let elements: Vec<_> = writes.union(reads).params().into_iter().filter(is_own).collect();
            self.secure_scan(array, &elements, ends, must)?;
            Some(if order == Order::Distinct {
                Test::Distinct { array, first, last }
            } else {
                Test::Ascending { array, first, last }
            })
        });
        self.scans.extend(found.clone());
        found.is_some()
    }

    /// The least and greatest subscript at which the loop's iterations have an element of a vector in a set.
    fn subscripts(&self, contents: &Atom, set: &Atoms) -> Option<(Poly, Poly)> {
        let (count, last) = (Atom::Count(self.clone.id), self.clone.range.as_ref()?.last()?);
        let ends = |subscript: &Poly| {
            let slope = match &subscript.by_powers_of(&count)?[..] {
                [_, slope] => slope.as_constant()?,
                _ => return None,
            };
            let (start, end) = (subscript.with(&count, &0.into())?, subscript.with(&count, &last)?);
            Some(if slope > 0 { (start, end) } else { (end, start) })
        };
        let params = set.params();
        let own = params.iter().filter_map(IndexArray::element).filter(|(array, _)| *array == contents);
        let wider =
            |(a, b): (Poly, Poly), (c, d)| Some((Poly::apply(Op::Min, &[a, c])?, Poly::apply(Op::Max, &[b, d])?));
        let (first, last) =
            own.filter_map(|(_, subscript)| ends(subscript).map(Some)).reduce(|all, next| wider(all?, next?))??;
        [&first, &last]
            .iter()
            .all(|bound| bound.terms().iter().all(|(atom, _)| self.is_testable(atom)))
            .then_some((first, last))
    }
}
