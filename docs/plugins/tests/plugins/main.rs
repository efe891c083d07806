//! Each example is the whole command with its analysis in it, and the tutorial shows the code that is tested here.

// The examples' own `main` functions are not called.
#[allow(dead_code)]
#[path = "../../src/bin/butterfly.rs"]
mod butterfly;
mod commands;
mod kit;
#[allow(dead_code)]
#[path = "../../src/bin/sign.rs"]
mod sign;
mod tutorial;
