//! Makes small Fortran programs from a seed.
//!
//! A program is a few loop nests. Each is woven from motifs: the idioms that the analyses claim to understand, now and
//! then with a slip that makes the loop only just serial. Parts of the nests are then moved into procedures, and the
//! variables into COMMON blocks, over each other, or into modules, so that each idiom also meets each kind of call.
//!
//! Nothing here knows the right verdict of a loop, or even that a program is valid. The interpreter decides both.

mod calls;
mod declarations;
mod expressions;
mod holders;
mod library;
mod loops;
mod motifs;
mod render;
mod scopes;
mod shrink;
mod tree;
mod variables;

use std::ops::RangeInclusive;

use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng};

use self::loops::Index;
pub(crate) use self::render::WITHHELD;
pub use self::tree::Tree;
use self::tree::{Call, Node, Withheld};

/// The program of a seed.
pub fn generate(seed: u64) -> Tree {
    let mut generator = Generator::new(seed);
    for _ in 0..generator.number(1..=2) {
        let nest = generator.nest();
        let nest = generator.disguise(nest, 35);
        generator.tree.main.extend(nest);
    }
    if let Some(call) = generator.earlier_call().filter(|_| generator.chance(30)) {
        generator.tree.main.push(Node::Call(call));
    }
    generator.tree.withheld = match generator.number(0..=9) {
        0 => Withheld::Main,
        1 | 2 => Withheld::Routines(generator.dice.random()),
        _ => Withheld::Nothing,
    };
    generator.tree
}

struct Generator {
    dice: SmallRng,
    tree: Tree,
    /// Whether the program has modules and array syntax, or else COMMON, ENTRY and the like.
    is_modern: bool,
    /// The loops around the statements that are being made, the outermost first.
    indices: Vec<Index>,
    /// Calls that make sense anywhere.
    repeatable: Vec<Call>,
    /// A variable that the statements that are being made should use.
    favourite: Option<usize>,
    last_label: u32,
}

impl Generator {
    fn new(seed: u64) -> Self {
        let (dice, tree) = (SmallRng::seed_from_u64(seed), Tree::default());
        let mut generator = Self {
            dice,
            tree,
            is_modern: false,
            indices: Vec::new(),
            repeatable: Vec::new(),
            favourite: None,
            last_label: 0,
        };
        generator.is_modern = generator.chance(MODERN_PERCENT);
        generator.tree.is_fixed_form = !generator.is_modern && generator.chance(30);
        generator.tree.argument_count = generator.number(0..=1);
        generator.add_unknown();
        generator
    }

    fn chance(&mut self, percent: u32) -> bool {
        self.dice.random_range(0..100) < percent
    }

    /// Whether to spoil an idiom at this spot.
    fn slips(&mut self) -> bool {
        self.chance(15)
    }

    fn number(&mut self, range: RangeInclusive<i64>) -> i64 {
        self.dice.random_range(range)
    }

    fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.number(0..=choices.len() as i64 - 1) as usize].clone()
    }

    fn label(&mut self) -> u32 {
        self.last_label += 10;
        self.last_label
    }
}

/// The share of programs that are [modern](Generator::is_modern).
const MODERN_PERCENT: u32 = 60;

/// A statement, written as for `format!`.
macro_rules! statement {
    ($($format:tt)*) => { $crate::generator::tree::Node::Line(format!($($format)*)) };
}

/// One of some texts, each written as for `format!`.
macro_rules! one_of {
    ($generator:expr, $($format:literal),+ $(,)?) => {{
        let choices = [$(format!($format)),+];
        $generator.pick(&choices)
    }};
}

use {one_of, statement};
