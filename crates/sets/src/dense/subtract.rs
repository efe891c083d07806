//! Difference and containment.

use std::iter::once;

use super::definite::{Definite, make_definite};
use super::implication::{any_negation, subsumes};
use super::solve::is_feasible;
use super::{Budget, Checked, System};

/// Disjoint normal forms whose union is `minuend` less `subtrahend`, or `None` if the two do not meet.
pub(crate) fn subtract(minuend: &System, subtrahend: &System, budget: &mut Budget) -> Checked<Option<Vec<System>>> {
    if contains_at_sight(subtrahend, minuend) {
        return Ok(Some(Vec::new()));
    }
    if !minuend.conjoin(subtrahend).is_feasible(budget)? {
        return Ok(None);
    }
    let mut parts = Vec::new();
    make_definite(subtrahend, &mut parts, budget)?;
    let mut rest = vec![minuend.clone()];
    for part in &parts {
        for piece in std::mem::take(&mut rest) {
            let mut both = piece.conjoin(&part.system);
            if parts.len() > 1 && !both.is_feasible(budget)? {
                rest.push(piece);
                continue;
            }
            // Each condition that is left makes a fragment, so the needless ones go first.
            let start = piece.len() + part.definitions;
            both.prune_implied(start, budget);
            for fragment in fragments(&both, start, budget)? {
                rest.push(fragment.normalized().simplified(budget));
            }
        }
    }
    Ok(Some(rest))
}

/// Whether each row of `outer` follows from a single row of `inner`.
pub(super) fn contains_at_sight(outer: &System, inner: &System) -> bool {
    if outer.locals() > 0 || inner.locals() > 0 {
        return outer == inner;
    }
    outer.rows().all(|row| inner.rows().any(|premise| subsumes(premise, row)))
}

/// The parts, disjoint and not empty, of the first `start` rows of `both` where one of its other rows fails.
fn fragments(both: &System, start: usize, budget: &mut Budget) -> Checked<Vec<System>> {
    let mut fragments = Vec::new();
    let mut held = both.clone();
    held.truncate(start);
    for condition in both.rows().skip(start) {
        if held.rows().any(|premise| subsumes(premise, condition)) {
            continue;
        }
        let before = fragments.len();
        any_negation(condition, |negation| {
            if is_feasible(held.rows().chain(once(negation)), budget)? {
                fragments.push(held.with_row(negation));
            }
            Ok(false)
        })?;
        if fragments.len() > before {
            held.push(condition);
        }
    }
    Ok(fragments)
}

/// Whether the union of `outer` contains `inner`.
pub(crate) fn covers(outer: &[&System], inner: &System, budget: &mut Budget) -> Checked<bool> {
    if outer.iter().any(|piece| contains_at_sight(piece, inner)) {
        return Ok(true);
    }
    let mut parts = Vec::new();
    for piece in outer {
        if piece.locals() == 0 || inner.conjoin(piece).is_feasible(budget)? {
            make_definite(piece, &mut parts, budget)?;
        }
    }
    if !inner.is_feasible(budget)? {
        return Ok(true);
    }
    // Each entry is a part of `inner` that is not empty, and the parts that may still cover it.
    let mut pending: Vec<(System, &[Definite])> = vec![(inner.clone(), &parts)];
    while let Some((piece, parts)) = pending.pop() {
        let Some((part, later)) = parts.split_first() else { return Ok(false) };
        let both = piece.conjoin(&part.system);
        if both.is_feasible(budget)? {
            let rest = fragments(&both, piece.len() + part.definitions, budget)?;
            pending.extend(rest.into_iter().map(|fragment| (fragment, later)));
        } else {
            pending.push((piece, later));
        }
    }
    Ok(true)
}
