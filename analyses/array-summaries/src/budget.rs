//! Keeps sets small enough to be cheap. An operation costs about the product of its operands' weights, so a cap on
//! weight makes the whole analysis linear in the size of the program.

use doall_constraints::Atoms;
use doall_sets::{Constraint, Linear, May, Must, Polyhedron, Relation, Set};
use doall_symbolic::Atom;

/// The most that a set weighs: a dozen pieces of three or four parameters, or three of eight.
const MAX_WEIGHT: usize = 100;

/// The most parameters in a constraint that outlives a cut.
const MAX_PARAMETERS: usize = 3;

fn weight_of(piece: &Polyhedron<Atom>) -> usize {
    let parameters = piece.params().len() + if piece.constraints_are_complete() { 0 } else { 4 };
    1 + parameters * parameters / 2
}

pub(crate) fn weight(set: &Atoms) -> usize {
    set.pieces().iter().map(weight_of).sum()
}

/// Whether a set can take on a guard and stay cheap.
pub(crate) fn has_room(set: &Atoms, guard: &Atoms) -> bool {
    let added = guard.pieces().iter().map(|piece| piece.params().len()).sum::<usize>();
    let guarded = |piece: &Polyhedron<Atom>| (piece.params().len() + added).pow(2) / 2 + 1;
    set.pieces().iter().map(guarded).sum::<usize>() * guard.pieces().len() <= MAX_WEIGHT / 2
}

/// A lighter superset, if a set is too heavy. First go the constraints that only say when an access happens. If that is
/// not enough, the pieces give way to what they plainly have in common.
pub(crate) fn lighter(set: &May<Atom>) -> Option<May<Atom>> {
    if weight(set.set()) <= MAX_WEIGHT {
        return None;
    }
    let rank = set.rank();
    let on_elements = |piece: &Polyhedron<Atom>| {
        Polyhedron::universe(rank).constrained(piece.constraints().filter(|it| !it.linear().dims().is_empty()))
    };
    let plain = Set::from_pieces(rank, set.set().pieces().iter().map(on_elements));
    Some(May::inexact(if weight(&plain) <= MAX_WEIGHT / 2 { plain.coalesce() } else { envelope(&plain).into() }))
}

/// A lighter subset, if a set is too heavy.
pub(crate) fn thinner(set: &Must<Atom>) -> Option<Must<Atom>> {
    if weight(set.set()) <= MAX_WEIGHT {
        return None;
    }
    let mut pieces = set.set().pieces().to_vec();
    pieces.sort_by_key(weight_of);
    let mut total = 0;
    let fits = |piece: &Polyhedron<Atom>| {
        total += weight_of(piece);
        total <= MAX_WEIGHT / 2
    };
    Some(Must::inexact(Set::from_pieces(set.rank(), pieces.into_iter().take_while(fits))))
}

/// The short inequalities that every piece has, but for their constants.
fn envelope(set: &Atoms) -> Polyhedron<Atom> {
    let half_spaces = |piece: &Polyhedron<Atom>| -> Vec<Linear<Atom>> {
        let sides = |constraint: Constraint<Atom>| match constraint.relation() {
            Relation::NonNegative => [Some(constraint.linear().clone()), None],
            Relation::Zero => [Some(constraint.linear().clone()), constraint.linear().scaled(-1)],
            _ => [None, None],
        };
        piece
            .constraints()
            .filter(|it| it.linear().params().len() <= MAX_PARAMETERS)
            .flat_map(sides)
            .flatten()
            .collect()
    };
    let common = set.pieces().iter().map(half_spaces).reduce(|mut known, next| {
        known.retain_mut(|form| {
            let parallel = next.iter().find(|other| other.dims() == form.dims() && other.params() == form.params());
            parallel
                .inspect(|other| {
                    if other.constant_term() > form.constant_term() {
                        form.clone_from(other);
                    }
                })
                .is_some()
        });
        known
    });
    Polyhedron::universe(set.rank()).constrained(common.into_iter().flatten().map(Constraint::non_negative))
}
