//! The adapter for plain lattices: its precision, and that its cost is bounded.

use std::sync::atomic::Ordering;

use doall_framework::{PlainProblem, laws};

use crate::problems::{Constants, Count};
use crate::{assert_labels, procedure, session};

/// Checks the labels, and gives the number of statements that were interpreted.
#[track_caller]
fn check(source: &str) -> usize {
    let session = session(source);
    let solution = session.solve(PlainProblem(Constants::<true>::default())).unwrap();
    assert_labels(&session, &solution);
    solution.transfers().problem().0.steps.load(Ordering::Relaxed)
}

const LOOP_AND_CALLS: &str = "
    j = 1
    k = 1
    do i = 1, n
      m = k + 1       != k: 1
      if (m == 3) k = 5
      j = j + 1
    end do
    i = 2
    call double(i)
    call double(k)
    m = 0             != i: 4; k: 2
    if (m == 1) then
      m = 2           != never reached
    end if
    end
    subroutine double(n)
    n = n + n
    end";

#[test]
fn loops_are_iterated_and_callees_run_in_each_state() {
    check(LOOP_AND_CALLS);
}

#[test]
fn the_adapter_obeys_the_laws() {
    let session = session(LOOP_AND_CALLS);
    let solution = session.solve(PlainProblem(Constants::<true>::default())).unwrap();
    assert!(laws::composition(session.program(), &solution).unwrap() > 1000);
}

#[test]
fn a_recursive_call_gives_what_holds_for_any_entry() {
    check(
        "i = 1
         j = 1
         call down(i, j)
         k = 0           != j: 7
         end
         recursive subroutine down(n, m)
         k = 0           != m: 1
         if (l > 0) then
           n = n + 1
           call down(n, m)
         else
           m = 7
         end if
         end",
    );
}

/// Each level calls the next twice, so the innermost statement runs 2^60 times.
fn diamond(innermost: &str, label: &str) -> String {
    let level = |n: usize| format!("subroutine s{n}(i)\ncall s{0}(i)\ncall s{0}(i)\nend\n", n + 1);
    let levels: String = (0..60).map(level).collect();
    format!("j = 1\ni = 0\ncall s0(i)\nk = 0 != {label}\nend\n{levels}subroutine s60(i)\n{innermost}\nend\n")
}

#[test]
fn a_deep_diamond_of_calls_is_cheap() {
    assert!(check(&diamond("i = 7", "i: 7; j: 1")) < 100);
    assert!(check(&diamond("i = i + 1", "j: 1")) < 10_000);
}

#[test]
fn a_deep_nest_is_cheap_and_sound() {
    let heads: String = (0..40).map(|n| format!("do i{n} = 1, 9\n")).collect();
    let steps = check(&format!("j = 1\n{heads}j = j + 1 !=\n{}k = 0 !=\nend", "end do\n".repeat(40)));
    assert!(steps < 100_000, "{steps}");
}

#[test]
fn a_ladder_of_jumps_is_cheap() {
    let rung = |n: usize| format!("{n} if (m > {n}) goto {}\nk = {n}\n", n + 2);
    let steps = check(&format!("j = 1\n{}61 k = 0\n62 k = 0 != j: 1\nend", (1..=60).map(rung).collect::<String>()));
    assert!(steps < 100_000, "{steps}");
}

#[test]
fn a_long_sequence_does_not_overflow_the_stack() {
    check(&format!("j = 0\n{}k = 0 != j: 20000\nend", "j = j + 1\n".repeat(20_000)));
}

#[test]
fn a_loop_that_does_not_settle_becomes_unknown() {
    let session = session("program p\ndo\n j = 1\n if (j > 0) exit\nend do\nj = 2\nend");
    let (program, solution) = (session.program(), session.solve(PlainProblem(Count::<false>(0))).unwrap());
    let main = procedure(program, "p");
    let header = program[main].loops.values()[0].header;
    assert_eq!(solution.first(program, main).before_block(header), Some(&Some(Count(u64::MAX))));
}
