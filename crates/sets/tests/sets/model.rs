//! Random sets, each with a description that decides membership by brute force and shares no code with the library.

use std::cell::Cell;
use std::collections::BTreeSet;

use doall_sets::{Answer, Constraint, Linear, Polyhedron, Set};
use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng};

/// Bounded variables lie in `-REACH..=REACH`, and so do the points that are checked.
pub(crate) const REACH: i64 = 3;
/// A point here is a value of the parameter `n`, and then the dimensions.
pub(crate) type Points = BTreeSet<Vec<i64>>;

/// What kind of constraints a case draws.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Style {
    /// Bounds on one or two variables with unit coefficients, which often touch.
    Boxes,
    /// Small coefficients, strides and existential variables.
    Small,
    /// The same with some coefficients up to the ends of `i64`.
    Huge,
}

pub(crate) struct Case {
    pub(crate) random: SmallRng,
    pub(crate) style: Style,
    pub(crate) rank: usize,
    /// Whether all variables are kept within reach, so that enumeration sees every point.
    pub(crate) bounded: bool,
    gave_up: Cell<bool>,
}

/// Runs `check` on `count` cases. The variable `SETS_TEST_SCALE` multiplies their number.
pub(crate) fn for_each_case(count: u64, mut check: impl FnMut(&mut Case)) {
    let scale = std::env::var("SETS_TEST_SCALE").map_or(1, |scale| scale.parse().expect("the scale is a number"));
    let mut given_up = 0;
    for seed in 0..count * scale {
        let mut random = SmallRng::seed_from_u64(seed);
        let style = [Style::Boxes, Style::Small, Style::Small, Style::Huge][random.random_range(0..4)];
        let (rank, bounded) = (random.random_range(1..=2), random.random_bool(0.7));
        let mut case = Case { random, style, rank, bounded, gave_up: Cell::new(false) };
        check(&mut case);
        assert!(style != Style::Boxes || !case.gave_up.get(), "a limit was reached on boxes with seed {seed}");
        given_up += u64::from(style == Style::Small && case.gave_up.get());
    }
    assert!(given_up * 100 <= count * scale, "a limit was reached on {given_up} cases with small numbers");
}

/// A kind as 0 for `=`, 1 for `>=` or a modulus, a constant, and coefficients of `n`, the dimensions and the locals.
type Row = (i64, i64, Vec<i64>);

impl Case {
    fn coefficient(&mut self) -> i64 {
        match self.random.random_range(0..12) {
            0 if self.style == Style::Huge => [i64::MIN, i64::MAX, -i64::MAX][self.random.random_range(0..3)],
            1..=3 if self.style == Style::Huge => self.random.random::<i64>() >> self.random.random_range(0..48),
            0..=5 => self.random.random_range(-5..=5),
            _ => self.random.random_range(-1..=1),
        }
    }

    fn row(&mut self, variables: usize) -> Row {
        let kind = match self.random.random_range(0..12) {
            0 => 0,
            1 | 2 => self.random.random_range(2..=4),
            3 if self.style == Style::Huge => self.coefficient().saturating_abs(),
            _ => 1,
        };
        if self.style != Style::Boxes {
            return (kind, self.coefficient().saturating_add(2), (0..variables).map(|_| self.coefficient()).collect());
        }
        let mut coefficients = vec![0; variables];
        for _ in 0..self.random.random_range(1..=2) {
            coefficients[self.random.random_range(0..variables)] = [1, -1][self.random.random_range(0..2)];
        }
        (kind, self.random.random_range(-1..=2), coefficients)
    }

    fn piece(&mut self) -> (Set<String>, Points) {
        let locals = if self.style == Style::Boxes { 0 } else { [0, 0, 0, 1, 1, 2][self.random.random_range(0..6)] };
        let (free, all) = (1 + self.rank, 1 + self.rank + locals);
        let mut rows: Vec<Row> = (0..self.random.random_range(1..=3 + locals)).map(|_| self.row(all)).collect();
        for variable in if self.bounded { 0 } else { free }..all {
            let unit = |sign: i64| (0..all).map(|other| if other == variable { sign } else { 0 }).collect();
            rows.extend([(1, REACH, unit(1)), (1, REACH, unit(-1))]);
        }
        let solutions = grid(all).into_iter().filter(|point| rows.iter().all(|row| holds(row, point)));
        let points = solutions.map(|point| point[..free].to_vec()).collect();
        let lifted = Polyhedron::universe(self.rank + locals).constrained(rows.iter().map(constraint));
        (Set::from(lifted).eliminate_dims(self.rank..self.rank + locals), points)
    }

    /// A union of up to `most` pieces, and its points within reach.
    pub(crate) fn set(&mut self, most: usize) -> (Set<String>, Points) {
        let pieces: Vec<_> = (0..self.random.random_range(1..=most)).map(|_| self.piece()).collect();
        pieces.iter().fold((Set::empty(self.rank), Points::new()), |(set, points), (piece, more)| {
            (set.union(piece), &points | more)
        })
    }

    /// A constraint, and the points within reach that satisfy it.
    pub(crate) fn constraint(&mut self) -> (Constraint<String>, Points) {
        let row = self.row(1 + self.rank);
        (constraint(&row), grid(1 + self.rank).into_iter().filter(|point| holds(&row, point)).collect())
    }

    /// Checks an answer against the truth within reach, where a counterexample may also lie beyond it.
    pub(crate) fn check_answer(&self, answer: Answer, holds_within_reach: bool, what: &dyn Fn() -> String) {
        match answer {
            Answer::Yes => assert!(holds_within_reach, "wrongly proved: {}", what()),
            Answer::No => assert!(!holds_within_reach || !self.bounded, "wrongly disproved: {}", what()),
            Answer::Unknown => self.gave_up.set(true),
        }
    }

    /// The result of an exact operation, which may fail on huge numbers, seldom on small ones, and never on boxes.
    pub(crate) fn outcome<T>(&self, result: Result<T, doall_sets::Limit>) -> Option<T> {
        self.gave_up.set(self.gave_up.get() || result.is_err());
        result.ok()
    }
}

fn holds((kind, constant, coefficients): &Row, point: &[i64]) -> bool {
    let terms =
        coefficients.iter().zip(point).map(|(&coefficient, &value)| i128::from(coefficient) * i128::from(value));
    let value = i128::from(*constant) + terms.sum::<i128>();
    match kind {
        0 => value == 0,
        1 => value >= 0,
        &modulus => value % i128::from(modulus) == 0,
    }
}

fn constraint((kind, constant, coefficients): &Row) -> Constraint<String> {
    let mut linear = Linear::constant(*constant).add_param("n".to_owned(), coefficients[0]).unwrap();
    for (dim, &coefficient) in coefficients[1..].iter().enumerate() {
        linear = linear.add_dim(dim, coefficient).unwrap();
    }
    if *kind == 1 { Constraint::non_negative(linear) } else { Constraint::divisible(linear, *kind) }
}

/// All points within reach that have so many coordinates.
pub(crate) fn grid(coordinates: usize) -> Vec<Vec<i64>> {
    (0..coordinates).fold(vec![vec![]], |points, _| {
        points.iter().flat_map(|point| (-REACH..=REACH).map(move |value| [&point[..], &[value]].concat())).collect()
    })
}

/// Checks that `set` has all of `lower`, and within reach nothing outside `upper`. Returns how many points it had.
#[track_caller]
pub(crate) fn check_between(lower: &Points, set: &Set<String>, upper: &Points, what: &dyn Fn() -> String) -> usize {
    let mut seen = 0;
    for point in grid(1 + set.rank()) {
        match set.contains(&point[1..], |_| point[0]) {
            Answer::Yes => {
                assert!(upper.contains(&point), "{point:?} is wrongly in {set}, from {}", what());
                seen += 1;
            }
            Answer::No => assert!(!lower.contains(&point), "{point:?} is missing in {set}, from {}", what()),
            Answer::Unknown => {}
        }
    }
    seen
}

#[track_caller]
pub(crate) fn check_same(set: &Set<String>, points: &Points, what: &dyn Fn() -> String) -> usize {
    check_between(points, set, points, what)
}

pub(crate) fn everything(rank: usize) -> Points {
    grid(1 + rank).into_iter().collect()
}

#[track_caller]
pub(crate) fn set(text: &str) -> Set<String> {
    text.parse().unwrap()
}
