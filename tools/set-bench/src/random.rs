//! Seeded random queries, for the differential test.

use clap::ValueEnum;
use rand::rngs::SmallRng;
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};

use crate::query::{Operation, Query};

/// `count` queries that take the operations in turn.
pub(crate) fn queries(seed: u64, count: usize) -> Vec<Query> {
    let mut random = SmallRng::seed_from_u64(seed);
    let query = |(number, &operation): (usize, &Operation)| {
        let rank = random.random_range(1..=3);
        let operands = (0..operation.arity()).map(|_| set(&mut random, rank, operation)).collect();
        Query { origin: format!("seed {seed}, query {number}"), operation, operands, expected: None }
    };
    Operation::value_variants().iter().cycle().take(count).enumerate().map(query).collect()
}

fn set(random: &mut SmallRng, rank: usize, operation: Operation) -> String {
    let dims = &["i", "j", "k"][..rank];
    let variables = [dims, &["n", "h"]].concat();
    let count = if operation.takes_polyhedra() { 1 } else { random.random_range(1..=2) };
    // isl refuses the extremes of an unbounded set.
    let is_boxed = matches!(operation, Operation::Lexmin | Operation::Lexmax) || random.random_bool(0.3);
    let piece = |_| {
        let mut conjuncts: Vec<String> =
            (0..random.random_range(1..=4)).map(|_| constraint(random, &variables)).collect();
        if is_boxed {
            conjuncts.push(format!("{} <= {} <= n", random.random_range(-1..=1), dims.join(", ")));
        }
        format!("({})", conjuncts.join(" and "))
    };
    format!("[n, h] -> {{ [{}] : {} }}", dims.join(", "), (0..count).map(piece).collect::<Vec<_>>().join(" or "))
}

fn constraint(random: &mut SmallRng, variables: &[&str]) -> String {
    let (left, right, modulus) = (form(random, variables), form(random, variables), random.random_range(2..=5));
    match random.random_range(0..16) {
        0 | 1 => format!("{left} = 0"),
        2 | 3 => format!("({left}) mod {modulus} = 0"),
        4 => format!("floor(({left})/{modulus}) >= {right}"),
        5 => format!("exists (e : {left} <= {modulus}e <= {right})"),
        _ => format!("{left} >= 0"),
    }
}

fn form(random: &mut SmallRng, variables: &[&str]) -> String {
    let mut text = random.random_range(-4..=4).to_string();
    for _ in 0..random.random_range(1..=2) {
        let coefficient = ["+ ", "- ", "+ ", "- ", "+ ", "- ", "+ 2", "- 2", "+ 3", "- 7"].choose(random);
        text += &format!(
            " {}{}",
            coefficient.expect("there are choices"),
            variables.choose(random).expect("there are choices")
        );
    }
    text
}
