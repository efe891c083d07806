//! Subscripts outside the declared bounds, with the condition on the parameters.

use std::collections::BTreeSet;

use doall_ir::{Diagnostic, Origin, Severity};
use doall_symbolic::Names;

use super::Checker;
use crate::Reference;

impl Checker<'_> {
    /// Every certain fault, and the first of each kind that is possible.
    pub(super) fn out_of_bounds(&self) -> Vec<Diagnostic> {
        let (program, mut noted, mut found) = (self.cx.program, BTreeSet::new(), Vec::new());
        let is_named = |it: &&Reference| matches!(program[it.variable].origin, Origin::Declared | Origin::Component);
        for reference in self.part.references.iter().filter(|it| it.doubt.is_none()).filter(is_named) {
            for (dimension, side) in (0..reference.rank()).flat_map(|it| [(it, 0), (it, 1)]) {
                let Some(bound) = reference.bounds[dimension][side]
                    .as_ref()
                    .filter(|_| self.is_true_bound(reference, dimension, side))
                else {
                    continue;
                };
                let judged = reference.beyond(dimension, side).and_then(|faulty| self.judge(reference, &faulty));
                let Some((severity, when)) = judged else { continue };
                let place =
                    if reference.rank() > 1 { format!(" of dimension {}", dimension + 1) } else { String::new() };
                let bound = Names::new(program, self.cx.id).poly(bound);
                let fault = format!("{} bound {bound}{place}{when}", ["below the lower", "above the upper"][side]);
                if severity == Severity::Warning || noted.insert((reference.variable, fault.clone())) {
                    let verb = if severity == Severity::Warning { "goes" } else { "may go" };
                    let message = format!("{} {verb} {fault}", self.view().text(reference));
                    found.push(Diagnostic::new(severity, "out-of-bounds", reference.span, message));
                }
            }
        }
        found
    }

    /// Old programs write `(1)` for `(*)`. A write of a whole dimension is within its bounds, whatever they are.
    fn is_true_bound(&self, reference: &Reference, dimension: usize, side: usize) -> bool {
        let variable = &self.cx.program[reference.variable];
        let is_one = variable.dimensions[dimension].upper.as_ref().and_then(|it| it.as_integer()) == Some(1);
        let is_whole = || reference.accesses().bounds(reference.depth() + dimension).lower.is_empty();
        !(variable.is_open && is_one && side == 1 && dimension + 1 == variable.rank())
            && (reference.is_element || !is_whole())
    }
}
