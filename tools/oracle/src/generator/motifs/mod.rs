//! The idioms that loops are woven from. Each adds to the innermost loop that is being made.

mod arrays;
mod counters;
mod index_arrays;
mod interfaces;
mod jumps;
mod modern;
mod presence;
mod privates;
mod real_counters;
mod reductions;
mod reshapes;
mod upheavals;

use super::Generator;
use super::tree::Node;

/// A loop's body, and the statements around the loop.
#[derive(Default)]
pub(super) struct Plan {
    pub(super) before: Vec<Node>,
    pub(super) body: Vec<Node>,
    pub(super) after: Vec<Node>,
    /// Whether a jump leaves the body, which then cannot move into a routine.
    pub(super) has_jumps: bool,
    /// Whether the idiom is about dummies, so that the whole loop should move into a routine.
    pub(super) wants_routine: bool,
}

impl Plan {
    /// Adds statements to the body, now and then through a call.
    fn add(&mut self, g: &mut Generator, nodes: impl Into<Vec<Node>>) {
        self.body.extend(g.disguise(nodes.into(), 15));
    }
}

type Motif = fn(&mut Generator, &mut Plan);

/// Each motif with its weight.
const CLASSIC: &[(Motif, u32)] = &[
    (arrays::elements, 8),
    (arrays::two_vectors, 5),
    (arrays::matrix, 6),
    (arrays::sweep, 4),
    (arrays::linearized, 5),
    (arrays::guarded_halves, 3),
    (arrays::inner_nest, 8),
    (arrays::anything, 5),
    (privates::scalar, 6),
    (privates::work_array, 10),
    (privates::repeated_guard, 6),
    (privates::kept_value, 2),
    (counters::linear, 7),
    (counters::nested, 4),
    (counters::irregular, 5),
    (real_counters::stepped, 8),
    (real_counters::stepped_dummy, 3),
    (index_arrays::permutation, 3),
    (index_arrays::offsets, 3),
    (reductions::scalar, 6),
    (reductions::array, 5),
    (reductions::into_element, 5),
    (reductions::located_extremum, 2),
    (reshapes::slices, 7),
    (reshapes::columns, 5),
    (reshapes::two_windows, 3),
    (jumps::early_exit, 3),
    (jumps::cycles, 3),
    (jumps::side_effects, 2),
    (jumps::timer, 5),
];

const MODERN: &[(Motif, u32)] = &[
    (modern::sections, 10),
    (modern::work_section, 10),
    (modern::associate, 6),
    (modern::block, 4),
    (modern::named_jumps, 4),
    (modern::concurrent, 3),
    (modern::allocation, 5),
    (modern::pointers, 10),
    (modern::moving_pointer, 5),
    (modern::section_argument, 6),
    (modern::optional_argument, 3),
    (interfaces::elemental, 8),
    (interfaces::chosen_by_arguments, 6),
    (interfaces::record_argument, 10),
    (interfaces::pure_reader, 8),
    (interfaces::two_sections, 10),
    (presence::guarded_use, 25),
    (presence::inquiries, 15),
    (upheavals::beside_another, 60),
];

/// Adds a random motif to a plan.
pub(super) fn weave(g: &mut Generator, plan: &mut Plan) {
    let all = CLASSIC.iter().chain(if g.is_modern { MODERN } else { &[] });
    let tickets: Vec<_> = all.flat_map(|&(motif, weight)| std::iter::repeat_n(motif, weight as usize)).collect();
    g.pick(&tickets)(g, plan);
}
