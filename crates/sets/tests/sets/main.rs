//! Tests of the public interface: worked examples, and seeded comparisons with enumeration.

mod approximations;
mod examples;
mod extremes;
mod model;
mod notation;
mod properties;
