//! Finds the derived types that are too costly to split into leaves.
//!
//! A large model may give each of a hundred control structures a pointer to one huge table, such as that of its
//! diagnostics. Each would get a copy of the table's leaves, and so would each structure that holds them.

use doall_ir::IdVec;

use crate::lower::Lowerer;
use crate::lower::model::{Lazy, RecordId, Ty};

/// A type is kept as one leaf if its leaves, times the components of the program that have the type, exceed this.
const COPIED_LEAVES: usize = 30_000;

impl Lowerer<'_> {
    pub(in crate::lower) fn collapse_large_types(&mut self) {
        let mut uses = self.records.map(|_| 0);
        for entity in self.entities.ids() {
            if self.entities[entity].is.component
                && let Ty::Record(record) = self.stored_type(entity)
            {
                uses[record] += 1;
            }
        }
        let mut counts = self.records.map(|_| Lazy::Untried);
        for record in self.records.ids() {
            self.count_leaves(record, &uses, &mut counts);
        }
    }

    fn count_leaves(
        &mut self,
        record: RecordId,
        uses: &IdVec<RecordId, usize>,
        counts: &mut IdVec<RecordId, Lazy<usize>>,
    ) -> usize {
        match counts[record] {
            Lazy::Known(count) => return count,
            Lazy::Working => return 1,
            Lazy::Untried => counts[record] = Lazy::Working,
        }
        let mut count = 0usize;
        for component in self.records[record].components.clone() {
            let inner = self.stored_type(component).record().map_or(1, |inner| self.count_leaves(inner, uses, counts));
            count = count.saturating_add(inner).saturating_add(self.descriptors(component).len());
        }
        self.records[record].is_collapsed = count.saturating_mul(uses[record]) > COPIED_LEAVES;
        let count = if self.records[record].is_collapsed { 1 } else { count };
        counts[record] = Lazy::Known(count);
        count
    }
}
