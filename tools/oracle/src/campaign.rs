//! Judges the programs of many seeds.

use std::collections::BTreeMap;
use std::fmt;
use std::ops::Range;

use doall_framework::{Preset, Switches};
use doall_parallel::registry;
use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng};
use rayon::prelude::*;

use crate::generator::{Tree, generate};
use crate::interpreter::Rejection;
use crate::judge::FRONT_END;
use crate::{Fault, Judgement, Setup, Subject, Tally, judge};

/// Which components each program is analysed with.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Components {
    /// Those of a preset.
    Preset(Preset),
    /// Its own random choice among those that any preset has. The others are unsafe by design.
    Random,
}

/// A way to judge generated programs.
#[derive(Clone, Copy, Debug)]
pub struct Campaign {
    /// The components.
    pub components: Components,
    /// Whether only the verdicts are checked.
    pub only_verdicts: bool,
}

/// A generated program with a fault.
#[derive(Clone, Debug)]
pub struct Failure {
    /// Its seed.
    pub seed: u64,
    /// The program.
    pub tree: Tree,
    /// The fault.
    pub fault: Fault,
}

/// What some programs showed.
#[derive(Clone, Debug, Default)]
pub struct Summary {
    /// How many had no fault.
    pub sound: usize,
    /// What was looked at in those.
    pub tally: Tally,
    /// How many were rejected, for each reason.
    pub rejected: BTreeMap<Rejection, usize>,
    /// Those with a fault, in the order of their seeds.
    pub failures: Vec<Failure>,
}

impl Campaign {
    /// The names of the components that are switched off for a seed, beyond those that its preset lacks.
    pub fn disabled(&self, seed: u64) -> Vec<&'static str> {
        let mut dice = SmallRng::seed_from_u64(!seed);
        let share = if self.components == Components::Random { dice.random_range(0.0..0.5) } else { 0.0 };
        let safe = registry().components().into_iter().filter(|component| component.preset.is_some());
        safe.filter(|_| dice.random_bool(share)).map(|component| component.name).collect()
    }

    /// How a seed's program is analysed. One in four is asked for facts everywhere, as `doall show` asks.
    pub fn setup(&self, seed: u64) -> Setup {
        let preset = if let Components::Preset(preset) = self.components { preset } else { Preset::Full };
        let switches = self.disabled(seed).into_iter().fold(Switches::new(preset), |all, name| all.with(name, false));
        Setup { switches, is_exhaustive: seed % 4 == 3 && !self.only_verdicts, only_verdicts: self.only_verdicts }
    }

    fn judge(&self, seed: u64, tree: &Tree) -> Judgement {
        judge(&Subject::from(tree), &self.setup(seed))
    }

    /// Judges the program of each seed.
    pub fn run(&self, seeds: Range<u64>) -> Summary {
        let one = |seed| {
            let tree = generate(seed);
            Summary::of(seed, self.judge(seed, &tree), tree)
        };
        seeds.into_par_iter().map(one).reduce(Summary::default, Summary::and)
    }

    /// A small program in which the same check finds a fault.
    pub fn shrink(&self, failure: &Failure) -> Failure {
        failure.shrink(|tree| self.judge(failure.seed, tree))
    }
}

impl Failure {
    pub(crate) fn shrink(&self, judge: impl Fn(&Tree) -> Judgement) -> Failure {
        // Any cut can make a program that a front end is right to refuse, so that fault must keep its words too.
        let words = |fault: &Fault| {
            let is_refused = fault.check == FRONT_END || fault.message.contains("refuses");
            is_refused.then(|| fault.message.lines().last().map(|line| line.replace(char::is_numeric, "")))
        };
        let mut fault = self.fault.clone();
        let tree = self.tree.clone().shrink(|tree| match judge(tree) {
            Judgement::Faulty(found) if (found.check, words(&found)) == (fault.check, words(&fault)) => {
                fault = found;
                true
            }
            _ => false,
        });
        Failure { seed: self.seed, tree, fault }
    }
}

impl Summary {
    pub(crate) fn of(seed: u64, judgement: Judgement, tree: Tree) -> Self {
        match judgement {
            Judgement::Sound(tally) => Self { sound: 1, tally, ..Self::default() },
            Judgement::Rejected(rejection) => Self { rejected: [(rejection, 1)].into(), ..Self::default() },
            Judgement::Faulty(fault) => Self { failures: vec![Failure { seed, tree, fault }], ..Self::default() },
        }
    }

    /// What these programs and some later ones showed.
    #[must_use]
    pub fn and(mut self, later: Self) -> Self {
        fn add<Key: Ord>(counts: &mut BTreeMap<Key, usize>, more: BTreeMap<Key, usize>) {
            more.into_iter().for_each(|(key, count)| *counts.entry(key).or_default() += count);
        }
        self.sound += later.sound;
        add(&mut self.tally.facts, later.tally.facts);
        add(&mut self.tally.verdicts, later.tally.verdicts);
        add(&mut self.rejected, later.rejected);
        self.failures.extend(later.failures);
        self
    }
}

impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (rejected, faulty) = (self.rejected.values().sum::<usize>(), self.failures.len());
        writeln!(f, "programs: {} sound, {faulty} with a fault, {rejected} rejected", self.sound)?;
        self.rejected.iter().try_for_each(|(reason, count)| writeln!(f, "{count:>12} rejected: {reason}"))?;
        self.tally.facts.iter().try_for_each(|(check, count)| writeln!(f, "{count:>12} facts compared: {check}"))?;
        let loops = self.tally.verdicts.values().sum::<usize>() as f64;
        let share = |count: usize| 100.0 * count as f64 / loops;
        self.tally
            .verdicts
            .iter()
            .try_for_each(|(name, &count)| writeln!(f, "{count:>12} loops {name} ({:.1}%)", share(count)))
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { seed, tree, fault: Fault { check, message } } = self;
        writeln!(f, "seed {seed}, run with {} arguments: {check}: {message}", tree.argument_count)?;
        tree.text().lines().zip(1..).try_for_each(|(line, number)| writeln!(f, "{number:>4} | {line}"))
    }
}
