//! The laws that the solver relies on, as properties for an analysis's own tests.
//!
//! Each function tries every combination of some samples, and gives the number of cases that it tried.

use std::fmt::Debug;

use doall_ir::{BlockId, Destination, Program};

use crate::{Context, Join, Lattice, Point, Solution, TopDown, Values};

/// How many changes a chain of widened guesses may make.
const MAX_WIDENINGS: usize = 16;
/// How many statements, and how many values, of each procedure are combined.
const MAX_SAMPLES: usize = 8;

/// A law that does not hold.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the law \"{law}\" fails for {case}")]
#[non_exhaustive]
pub struct Broken {
    /// The law.
    pub law: &'static str,
    /// The samples that break it.
    pub case: String,
}

/// Gives the first of some laws that does not hold, with a description of the case.
pub fn require(laws: &[(&'static str, bool)], case: impl FnOnce() -> String) -> Result<(), Broken> {
    laws.iter().find(|(_, holds)| !holds).map_or(Ok(()), |&(law, _)| Err(Broken { law, case: case() }))
}

/// Checks a lattice on these values, which a generator such as proptest's may supply.
///
/// ```
/// use doall_framework::{Flat, laws};
///
/// assert_eq!(laws::lattice(&[Flat::Known(1), Flat::Known(2), Flat::Unknown]), Ok(27));
/// ```
pub fn lattice<L: Lattice + Debug>(values: &[L]) -> Result<usize, Broken> {
    for (a, b, c) in triples(values) {
        let laws = [
            ("meet is idempotent", a.meet(a) == *a),
            ("meet is commutative", a.meet(b) == b.meet(a)),
            ("meet is associative", a.meet(b).meet(c) == a.meet(&b.meet(c))),
            ("unknown covers every value", L::unknown().covers(a)),
            ("widen covers the next guess", a.widen(a.meet(b)).covers(&a.meet(b))),
            ("widen keeps a guess that is stable", a.widen(a.clone()) == *a),
        ];
        require(&laws, || format!("a = {a:?}, b = {b:?}, c = {c:?}"))?;
    }
    if let Some((first, rest)) = values.split_first() {
        let mut guesses = vec![first.clone()];
        for value in rest {
            let guess = &guesses[guesses.len() - 1];
            guesses.push(guess.widen(guess.meet(value)));
        }
        guesses.dedup();
        require(&[("widened guesses settle soon", guesses.len() <= MAX_WIDENINGS)], || format!("{guesses:?}"))?;
    }
    Ok(values.len().pow(3))
}

/// Checks a problem's operators against each other, on the statements of a program and the values that were found in it.
/// Transfer functions are compared by what they do to values, so they need no normal form.
pub fn composition<P: TopDown>(program: &Program, solution: &Solution<P>) -> Result<usize, Broken> {
    let mut cases = 0;
    for clone in solution.clones().ids() {
        let values = solution.of_clone(program, clone);
        let laws = Laws { problem: solution.transfers().problem(), cx: values.base(), values: distinct(values) };
        cases += laws.of_values()? + laws.of_statements()?;
    }
    Ok(cases)
}

fn triples<T>(items: &[T]) -> impl Iterator<Item = (&T, &T, &T)> {
    items.iter().flat_map(move |a| items.iter().flat_map(move |b| items.iter().map(move |c| (a, b, c))))
}

fn distinct<'a, P: TopDown>(values: Values<'a, P>) -> Vec<&'a P::Value> {
    let mut distinct = Vec::new();
    for value in values.base().procedure.blocks.ids().filter_map(|block| values.before_block(block)) {
        if distinct.len() < MAX_SAMPLES && !distinct.contains(&value) {
            distinct.push(value);
        }
    }
    distinct
}

struct Laws<'a, P: TopDown> {
    problem: &'a P,
    cx: Context<'a>,
    values: Vec<&'a P::Value>,
}

impl<P: TopDown> Laws<'_, P> {
    fn meet(&self, a: &P::Value, b: &P::Value) -> P::Value {
        self.problem.meet_values(self.cx, a.clone(), b)
    }

    fn covers(&self, a: &P::Value, b: &P::Value) -> bool {
        self.meet(a, b) == *a
    }

    fn of_values(&self) -> Result<usize, Broken> {
        for (&a, &b, &c) in triples(&self.values) {
            let laws = [
                ("meet_values is idempotent", self.meet(a, a) == *a),
                ("meet_values is commutative", self.meet(a, b) == self.meet(b, a)),
                ("meet_values is associative", self.meet(&self.meet(a, b), c) == self.meet(a, &self.meet(b, c))),
                ("identity changes nothing", self.problem.apply(self.cx, &self.problem.identity(), a) == *a),
            ];
            require(&laws, || format!("values in `{}`", self.cx.procedure.name))?;
        }
        Ok(self.values.len().pow(3))
    }

    fn of_statements(&self) -> Result<usize, Broken> {
        let (problem, cx) = (self.problem, self.cx);
        let of_block = |block: BlockId| {
            cx.procedure.statements_of(block).map(move |(statement, it)| {
                (cx.program.locate(it.span), problem.statement_tf(cx, Point { block, statement }, it))
            })
        };
        let samples: Vec<_> = cx.procedure.blocks.ids().flat_map(of_block).take(MAX_SAMPLES).collect();
        let apply = |transfer: &P::Transfer, value: &P::Value| problem.apply(cx, transfer, value);
        let compose = |first: &P::Transfer, second: &P::Transfer| problem.compose(first.clone(), second);
        for ((f_at, f), (g_at, g), (h_at, h)) in triples(&samples) {
            let either = problem.meet(cx, Join { region: None, at: Destination::Return }, f.clone(), g);
            let (left, right) = (compose(&compose(f, g), h), compose(f, &compose(g, h)));
            for (&v, &w) in self.values.iter().zip(self.values.iter().cycle().skip(1)) {
                let laws = [
                    ("apply is monotone", self.covers(&apply(f, &self.meet(v, w)), &apply(f, v))),
                    ("identity is neutral", apply(&compose(&problem.identity(), f), v) == apply(f, v)),
                    ("compose covers f and then g", self.covers(&apply(&compose(f, g), v), &apply(g, &apply(f, v)))),
                    ("compose is associative", apply(&left, v) == apply(&right, v)),
                    ("meet covers f and g", self.covers(&apply(&either, v), &self.meet(&apply(f, v), &apply(g, v)))),
                ];
                require(&laws, || format!("f at {f_at}, g at {g_at}, h at {h_at}"))?;
            }
        }
        Ok(samples.len().pow(3) * self.values.len())
    }
}
