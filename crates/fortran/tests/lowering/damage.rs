//! Programs that parse but make little sense must still give a sound, well-formed IR.

use doall_fortran::{Input, Options};
use doall_ir::{ActionKind, LoopKind, Procedure, Severity, StatementKind};
use rand::rngs::SmallRng;
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};

use crate::{programs, verified};

/// Removes, repeats or moves a line, or puts one word of the program in the place of another.
fn damage(text: &str, random: &mut SmallRng) -> String {
    let mut lines: Vec<_> = text.lines().map(str::to_owned).collect();
    let (at, other) = (random.random_range(0..lines.len()), random.random_range(0..lines.len()));
    let words_of = |line: &str| -> Vec<String> {
        line.split(|it: char| !it.is_alphanumeric() && it != '_')
            .filter(|it| !it.is_empty())
            .map(str::to_owned)
            .collect()
    };
    match random.random_range(0..8) {
        0 => lines[at].clear(),
        1 => lines.insert(at, lines[other].clone()),
        2 => lines.swap(at, other),
        _ => {
            if let (Some(old), Some(new)) =
                (words_of(&lines[at]).choose(random), words_of(&lines[other]).choose(random))
            {
                let start = lines[at].rfind(old).unwrap();
                lines[at].replace_range(start..start + old.len(), new);
            }
        }
    }
    lines.join("\n")
}

#[test]
fn damaged_programs_pass_the_verifier() {
    let count = std::env::var("DOALL_MUTATIONS").map_or(1_000, |count| count.parse().unwrap());
    let (programs, mut semantic_errors) = (programs(), 0);
    for seed in 0..count {
        let mut random = SmallRng::seed_from_u64(seed);
        let (path, text) = programs.choose(&mut random).unwrap();
        let text = (0..random.random_range(1..4)).fold(text.clone(), |text, _| damage(&text, &mut random));
        let inputs = [Input::text(path, text)];
        let loaded = std::panic::catch_unwind(|| verified(&inputs, &Options::default()));
        let loaded = loaded.unwrap_or_else(|_| panic!("seed {seed}: {inputs:#?}"));
        semantic_errors += loaded.diagnostics.iter().filter(|it| it.code == "semantic").count();
    }
    assert!(semantic_errors > 0);
}

/// For each DO statement, whether it holds an action with worst-case effects.
fn guarded_loops(procedure: &Procedure) -> Vec<bool> {
    let is_guard = |kind: &StatementKind| matches!(kind, StatementKind::Action(it) if matches!(it.kind, ActionKind::Unsupported(_)));
    let holds_guard = |id| {
        let mut blocks = procedure.blocks.ids().filter(|&block| procedure.is_within(block, id));
        blocks.any(|block| procedure.statements_of(block).any(|(_, statement)| is_guard(&statement.kind)))
    };
    procedure.loops.iter().filter(|(_, each)| each.kind == LoopKind::Do).map(|(id, _)| holds_guard(id)).collect()
}

#[test]
fn an_error_that_may_hide_storage_or_jumps_guards_every_loop_of_its_procedure() {
    let faults =
        ["include 'missing.h'", "equivalence (a(1), a(2))", "real :: b(", "type(none) :: t", "go to 99", "exit"];
    for fault in faults {
        let each = "do i = 1, 9\na(i) = 0\nend do\ndo while (a(1) > 0)\nend do\nend\n";
        let text = format!("subroutine bad\nreal a(9)\n{fault}\n{each}subroutine good\nreal a(9)\n{each}");
        let loaded = verified(&[Input::text("a.f90", text)], &Options::default());
        assert!(loaded.diagnostics.iter().any(|it| it.severity == Severity::Error), "{fault}");
        let guarded: Vec<_> = loaded.program.procedures().values().iter().map(guarded_loops).collect();
        assert_eq!(guarded, [[true, true], [false, false]], "{fault}");
    }
}

#[test]
fn declarations_that_multiply_stay_small() {
    let levels = 60;
    let mut text = "module m\ntype t0\nsequence\nreal x\nend type\ninteger, parameter :: p0(1) = [1]\n".to_owned();
    for level in 1..=levels {
        let below = level - 1;
        text += &format!("type t{level}\nsequence\ntype(t{below}) a, b\nend type\n");
        text += &format!("integer, parameter :: p{level}(*) = [p{below}, p{below}]\n");
    }
    text += "contains\nsubroutine s0(v)\ntype(t0) v\nv%x = 1\nend subroutine\n";
    for level in 1..=levels {
        let below = level - 1;
        text += &format!(
            "subroutine s{level}(v)\ntype(t{level}) v\ncall s{below}(v%a)\ncall s{below}(v%b)\nend subroutine\n"
        );
    }
    text += "end\nf0(x) = x + x\n";
    text.extend((1..=levels).map(|level| format!("f{level}(x) = f{0}(x) + f{0}(x)\n", level - 1)));
    text += &format!("y = f{levels}(y)\nend\n");
    let loaded = verified(&[Input::text("a.f90", text)], &Options::default());
    assert_eq!(loaded.diagnostics, []);
    assert!(loaded.program.variables().len() < 100_000);
}
