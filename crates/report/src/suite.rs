//! The results of many programs.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{Error, Report, SCHEMA};

/// A report on each program of a suite, or of one shard of it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Suite {
    /// The version of this layout.
    pub schema: u32,
    /// Which part of the suite this is, if it is not all.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub shard: Option<Shard>,
    /// The programs, in the order of the suite's file.
    pub programs: Vec<Entry>,
}

/// One of the parts into which a suite is dealt, program by program like cards.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Shard {
    /// Its number, from 1.
    pub number: usize,
    /// The number of parts.
    pub count: usize,
    /// A hash of the suite's programs and options, and of doall's version. All parts of one run have the same.
    pub run: String,
}

/// One program of a suite.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Entry {
    /// Its name.
    pub name: String,
    /// Its report, which is empty if the analysis failed.
    #[serde(flatten)]
    pub report: Report,
    /// Why some or all of its results are missing.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub failure: Option<String>,
    /// What each technique contributes, if that was asked.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub ablation: Option<Ablation>,
    /// How the program ran with each choice of components, if that was asked.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub runs: Vec<Run>,
}

impl Entry {
    /// A program with its report alone.
    pub fn new(name: impl Into<String>, report: Report) -> Self {
        Self { name: name.into(), report, failure: None, ablation: None, runs: Vec::new() }
    }

    /// Whether it failed, or its input has an error.
    pub fn has_failed(&self) -> bool {
        self.failure.is_some() || self.report.errors() > 0
    }
}

/// What the techniques contribute to one program.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
#[non_exhaustive]
pub struct Ablation {
    /// The columns of SUIF's Table VI. A loop counts in the first whose techniques make it parallel.
    pub techniques: Vec<Technique>,
    /// The processor time of the analysis with the chosen components, without the front end.
    pub seconds: f64,
    /// What changes when one component alone is switched.
    pub components: Vec<Contribution>,
}

/// The loops that need one combination of techniques.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Technique {
    /// The combination.
    pub name: String,
    /// The number of loops.
    pub loops: usize,
}

/// The difference between having a component and not having it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Contribution {
    /// The component.
    pub name: String,
    /// The number of loops whose verdict is better with it.
    pub gained: usize,
    /// The number whose verdict is worse with it.
    pub lost: usize,
    /// The processor time that it adds to the analysis.
    pub seconds: f64,
}

/// How a program ran when parallelized with some components: SUIF's Figures 16 to 20.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
#[non_exhaustive]
pub struct Run {
    /// `baseline` for that preset, or `chosen` for the components of the report.
    pub components: String,
    /// The share of the serial time, from 0 to 1, that is spent in parallelized loops.
    pub coverage: f64,
    /// The mean time of one run of a parallelized loop, in seconds.
    pub granularity: Option<f64>,
    /// The number of threads.
    pub threads: usize,
    /// The serial time over the parallel time.
    pub speedup: Option<f64>,
}

impl Suite {
    /// A whole suite.
    pub fn new(programs: Vec<Entry>) -> Self {
        Self { schema: SCHEMA, shard: None, programs }
    }

    /// Joins all the shards of one run, in any order, or else whole suites one after the other.
    pub fn merge(mut parts: Vec<Suite>) -> Result<Self, Error> {
        let programs: Vec<_> = if parts.iter().all(|part| part.shard.is_none()) {
            parts.into_iter().flat_map(|part| part.programs).collect()
        } else {
            parts.sort_by_key(|part| part.shard.as_ref().map(|shard| shard.number));
            check_shards(&parts).map_err(Error::Mismatch)?;
            let mut dealt: Vec<_> = parts.into_iter().flat_map(|part| part.programs.into_iter().enumerate()).collect();
            dealt.sort_by_key(|&(round, _)| round);
            dealt.into_iter().map(|(_, program)| program).collect()
        };
        let mut names = std::collections::BTreeSet::new();
        match programs.iter().find(|program| !names.insert(&program.name)) {
            Some(twice) => Err(Error::Mismatch(format!("the program `{}` is in the results twice", twice.name))),
            None => Ok(Self::new(programs)),
        }
    }
}

fn check_shards(sorted: &[Suite]) -> Result<(), String> {
    let shards: Option<Vec<_>> = sorted.iter().map(|part| part.shard.as_ref()).collect();
    let shards = shards.ok_or("shards cannot be merged with whole results")?;
    let Shard { count, run, .. } = shards[0];
    if shards.iter().any(|shard| (&shard.count, &shard.run) != (count, run)) {
        return Err("the shards come from different suites, options or versions of doall".to_owned());
    }
    if let Some(pair) = shards.windows(2).find(|pair| pair[0].number == pair[1].number) {
        return Err(format!("shard {}/{count} is given twice", pair[0].number));
    }
    match (1..=*count).find(|&number| shards.get(number - 1).is_none_or(|shard| shard.number != number)) {
        Some(missing) => Err(format!("shard {missing}/{count} is missing")),
        None => Ok(()),
    }
}
