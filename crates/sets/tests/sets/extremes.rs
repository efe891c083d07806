//! Parametric integer programming.

use doall_sets::{Extreme, Map, Set};
use rand::Rng;

use crate::model::{Points, REACH, check_same, for_each_case, set};

#[test]
fn extremes_agree_with_enumeration() {
    let mut seen = 0;
    for_each_case(500, |case| {
        case.bounded = true;
        let (pairs, points) = case.set(2);
        let inputs = case.random.random_range(0..case.rank);
        let (relation, greatest) = (Map::new(inputs, pairs), case.random.random_bool(0.5));
        let least_n = case.random.random_range(-REACH - 2..=0);
        let context = set(&format!("[n] -> {{ : n >= {least_n} }}"));
        let quast = if greatest { relation.lexmax(&context) } else { relation.lexmin(&context) };
        let Some(quast) = case.outcome(quast) else { return };
        let mut graph = Points::new();
        for known in crate::model::grid(1 + inputs).into_iter().filter(|known| known[0] >= least_n) {
            let candidates = points.iter().filter(|point| point.starts_with(&known));
            let best = if greatest { candidates.max() } else { candidates.min() };
            let expected = best.map_or(Extreme::Empty, |point| Extreme::Point(point[known.len()..].to_vec()));
            if let Some(found) = case.outcome(quast.evaluate(&known[1..], |_| known[0])) {
                assert_eq!(found, expected, "at {known:?}, {quast} for {relation}");
            }
            graph.extend(best.cloned());
        }
        if let Some(map) = case.outcome(quast.to_map()) {
            seen += check_same(&map.as_set().intersect(&context), &graph, &|| quast.to_string());
        }
    });
    assert!(seen > 1000);
}

#[test]
fn a_minimum_in_an_unbounded_set_has_nothing_before_it() {
    let (mut bounded, mut unbounded) = (0, 0);
    for_each_case(300, |case| {
        (case.rank, case.bounded) = (2, false);
        let (points, _) = case.set(2);
        let Some(quast) = case.outcome(points.lexmin(&Set::universe(0))) else { return };
        let slice = points.intersect(&set("[n] -> { : n = 2 }"));
        let before = |x: i64, y: i64| format!("{{ [x, y] : x < {x} or (x = {x} and y < {y}) }}").parse::<Set<String>>();
        match case.outcome(quast.evaluate(&[], |_| 2)) {
            Some(Extreme::Empty) => assert!(!slice.is_empty().is_no(), "{points}"),
            Some(Extreme::Point(least)) => {
                assert!(!slice.contains(&least, |_| 2).is_no(), "{points}");
                assert!(before(least[0], least[1]).iter().all(|before| !slice.is_disjoint(before).is_no()), "{points}");
                bounded += 1;
            }
            Some(Extreme::Unbounded) => {
                let Some(sample) = case.outcome(slice.sample()) else { return };
                let some = sample.expect("an unbounded set has a point").point;
                let far = before(some[0], some[1].saturating_sub(1000));
                assert!(far.iter().all(|far| !slice.is_disjoint(far).is_yes()), "{points}");
                unbounded += 1;
            }
            None => {}
        }
    });
    assert!(bounded > 10 && unbounded > 10, "{bounded} and {unbounded}");
}

#[track_caller]
fn check_source(writes: &str, context: &str, expected: &str) {
    let writes: Map<String> = writes.parse().unwrap();
    assert_eq!(writes.lexmax(&set(context)).unwrap().to_text(String::clone, &["i", "j"]), expected);
}

#[test]
fn the_source_in_a_product_of_polynomials() {
    check_source(
        "[n] -> { [i, j] -> [a, b] : 0 <= a, b <= n and a + b = i + j and a < i }",
        "[n] -> { [i, j] : 0 <= i, j <= n }",
        "if i >= 1 then (if j < n then [i - 1, j + 1] else none) else none",
    );
}

#[test]
fn strides_need_new_parameters() {
    check_source("{ [i] -> [a] : 2a = i }", "{ : true }", "let q0 = floor(i/2) in if i mod 2 = 0 then [q0] else none");
    check_source("{ [i] -> [a] : 0 <= 3a <= i }", "{ [i] : i >= 0 }", "let q0 = floor(i/3) in [q0]");
}

#[test]
fn needless_tests_are_dropped() {
    check_source("[n] -> { [i] -> [a] : a = i and a = n }", "{ : true }", "if i = n then [n] else none");
    check_source("{ [i] -> [a] : a = i and (i <= 0 or i >= 1) }", "{ : true }", "[i]");
    check_source("{ [i] -> [a] : a >= i }", "{ : true }", "unbounded");
}
