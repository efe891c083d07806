//! Tests of the oracle, and a quick seeded run of it.

mod campaigns;
mod interpreter;
