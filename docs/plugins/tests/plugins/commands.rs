//! What a plugin gets with no more code.

use std::process::Command;

/// Runs a line such as `sign list`, and gives both streams.
pub(crate) fn run(line: &str) -> String {
    let mut words = line.split_whitespace();
    let binary = match words.next() {
        Some("freed") => env!("CARGO_BIN_EXE_freed"),
        Some("sign") => env!("CARGO_BIN_EXE_sign"),
        Some("butterfly") => env!("CARGO_BIN_EXE_butterfly"),
        other => panic!("there is no example {other:?}"),
    };
    let output = Command::new(binary).args(words).env("NO_COLOR", "1").output().unwrap();
    String::from_utf8([output.stdout, output.stderr].concat()).unwrap()
}

/// `fact` holds at `line` and not at `other_line`, and `code` is that of the example's diagnostic.
#[track_caller]
fn has_everything(name: &str, [line, other_line]: [u32; 2], fact: &str, code: &str) {
    let says = |command: &str, expected: &str| run(&format!("{name} {command}")).contains(expected);
    let show = format!("show {name} {name}.f90");
    assert!(says("list", name));
    assert!(says(&show, fact));
    assert!(says(&format!("{show} --at {name}.f90:{line}"), fact));
    assert!(!says(&format!("{show} --at {name}.f90:{other_line}"), fact));
    assert!(says(&format!("{show} --format json"), &format!("\"line\": {line},")));
    assert!(says(&format!("{show} --format dot"), "digraph") && says(&format!("{show} --format dot"), fact));
    assert!(says(&format!("{show} -v"), &format!("name=\"{name}\"")));

    let (check, code) = (format!("check {name}.f90 --possible --format json"), format!("\"code\": \"{code}\""));
    assert!(says(&check, &code));
    assert!(!says(&format!("{check} --disable {name}"), &code));
    assert!(says(&format!("{check} --disable {name}"), "\"diagnostics\""));
}

#[test]
fn freed_has_everything() {
    has_everything("freed", [6, 9], "{lbound(work,1), ubound(work,1), work}", "use-after-free");
}

#[test]
fn sign_has_everything() {
    has_everything("sign", [11, 4], "clone 2: parts: zero", "division-by-zero");
}

#[test]
fn butterfly_has_everything() {
    has_everything("butterfly", [7, 12], "each iteration has its own a(ieor(i, mask))", "butterfly");
}

#[test]
fn the_simple_examples_are_short() {
    assert!(include_str!("../../src/bin/freed.rs").lines().count() < 40);
    assert!(include_str!("../../src/bin/sign.rs").lines().count() < 100);
}
