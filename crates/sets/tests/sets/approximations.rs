//! `May` and `Must` err only in their own direction, and know when they do.

use doall_sets::{Linear, May, Must};

use crate::model::{Points, check_between, everything, for_each_case, set};

#[track_caller]
fn check_may(may: &May<String>, truth: &Points) -> usize {
    let upper = if may.is_exact() { truth.clone() } else { everything(may.rank()) };
    check_between(truth, may.set(), &upper, &|| format!("{may:?}"))
}

#[track_caller]
fn check_must(must: &Must<String>, truth: &Points) -> usize {
    let lower = if must.is_exact() { truth.clone() } else { Points::new() };
    check_between(&lower, must.set(), truth, &|| format!("{must:?}"))
}

#[test]
fn operations_keep_their_direction() {
    let mut seen = 0;
    for_each_case(120, |case| {
        let ((left, these), (right, those)) = (case.set(3), case.set(3));
        let (may, other_may) = (May::exact(left.clone()), May::exact(right.clone()));
        let (must, other_must) = (Must::exact(left), Must::exact(right.clone()));
        seen += check_may(&may.union(&other_may), &(&these | &those));
        seen += check_may(&may.intersect_set(&right), &(&these & &those));
        seen += check_may(&may.subtract(&other_must), &(&these - &those));
        seen += check_may(&may.hull(), &these);
        seen += check_must(&must.union(&other_must), &(&these | &those));
        seen += check_must(&must.intersect(&other_must), &(&these & &those));
        seen += check_must(&must.subtract(&other_may), &(&these - &those));
        assert!(!may.set().is_subset(may.substitute(|_| None).set()).is_no());
        assert!(!must.substitute(|_| None).set().is_subset(must.set()).is_no());
    });
    assert!(seen > 1000);
}

#[test]
fn many_pieces_are_capped() {
    let (mut may, mut must) = (May::empty(1), Must::empty(1));
    let squares: Vec<i64> = (2..60).map(|root| root * root).collect();
    for square in &squares {
        let point = set(&format!("{{ [{square}] }}"));
        (may, must) = (may.union(&May::exact(point.clone())), must.union(&Must::exact(point)));
    }
    assert_eq!((may.set().pieces().len(), must.set().pieces().len()), (12, 12));
    assert!(!may.is_exact() && !may.was_cut_short() && !must.is_exact());
    assert!(squares.iter().all(|&square| may.set().contains(&[square], |_| 0).is_yes()));
    assert!(must.set().points(|_| 0, 100).unwrap().iter().all(|point| squares.contains(&point[0])));
}

#[test]
fn a_difference_that_overflows_is_cut_short() {
    let hole = doall_sets::Polyhedron::universe(2)
        .constrained([doall_sets::Constraint::non_negative(Linear::dim(0).add_dim(1, i64::MIN).unwrap())]);
    let (all, hole) = (set("{ [i, j] }"), doall_sets::Set::from(hole));
    let may = May::exact(all.clone()).subtract(&Must::exact(hole.clone()));
    assert!(may.was_cut_short() && *may.set() == all);
    let must = Must::exact(all).subtract(&May::exact(hole));
    assert!(must.was_cut_short() && must.set().is_empty().is_yes());
}

#[test]
fn subtracting_an_inexact_set_is_inexact_unless_nothing_is_left() {
    let read = May::exact(set("[n] -> { [i] : 1 <= i <= n }"));
    assert!(!read.subtract(&Must::inexact(set("{ [1] }"))).is_exact());
    assert_eq!(read.subtract(&Must::inexact(set("{ [i] : i >= 0 }"))), May::empty(1));
}

#[test]
fn an_exact_set_that_swallows_an_inexact_one_stays_exact() {
    let (all, some) = (May::exact(set("{ [i] : 1 <= i <= 9 }")), May::inexact(set("{ [5] }")));
    assert_eq!((all.union(&some), some.union(&all)), (all.clone(), all.clone()));
    assert!(!all.union(&May::inexact(set("{ [10] }"))).is_exact());
}
