//! The region-based interprocedural data-flow framework of SUIF's section 3.
//!
//! A data-flow problem implements [`BottomUp`] and, if it needs calling contexts, [`TopDown`]: the two halves of the
//! paper's Table I. Simple problems implement [`GenKill`], [`FlowInsensitive`] or [`Plain`] instead.
//! An [`Analysis`] names a problem, solves it in a [`Session`], and so offers its result to users and to other analyses.
//!
//! This crate must not know Fortran, or any one analysis.

mod analysis;
mod bottom_up;
mod claim;
mod component;
mod context;
mod error;
mod flow_insensitive;
mod gen_kill;
mod inherited;
mod instances;
mod lattice;
pub mod laws;
mod paths;
mod plain;
mod problem;
mod schedule;
mod session;
mod show;
mod solution;
mod top_down;
mod zones;

pub use analysis::{Analysis, Registered, Registry};
pub use bottom_up::{LoopTransfers, Transfers};
pub use claim::{Claim, ClaimKind};
pub use component::{Component, Preset, Switches};
pub use context::{Context, Join, Point, Site};
pub use error::{Error, Result};
pub use flow_insensitive::{Collected, FlowInsensitive};
pub use gen_kill::{Effect, GenKill, GenKillProblem};
pub use inherited::{Inheritance, Inherited};
pub use instances::{InstanceId, Instances};
pub use lattice::{Flat, Lattice, ZoneMap};
pub use plain::{Paths, Plain, PlainProblem};
pub use problem::{BottomUp, Direction, LoopExit, MAX_CLONES, TopDown, partition_by_value};
pub use session::Session;
pub use show::{Describe, Fact, Scope, Show};
pub use solution::{Solution, Values};
pub use zones::Zones;
