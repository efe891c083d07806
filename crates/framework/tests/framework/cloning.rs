//! Selective cloning.

use doall_framework::{Flat, GenKillProblem, MAX_CLONES, PlainProblem};

use crate::problems::{Assigned, Constants};
use crate::{assert_labels, procedure, session};

const TWO_CONTEXTS: &str = "
    call outer(1)
    call outer(3)
    call outer(1)
    end
    subroutine outer(n)
    call inner(n + 1)
    end
    subroutine inner(m)
    k = m    LABEL
    end";

#[test]
fn equal_contexts_share_a_clone_and_others_do_not() {
    let session = session(&TWO_CONTEXTS.replace("LABEL", "!= clone 1: m: 2; clone 2: m: 4"));
    let solution = session.solve(PlainProblem(Constants::<true>::default())).unwrap();
    assert_labels(&session, &solution);

    let (program, clones) = (session.program(), solution.clones());
    let outer: Vec<_> = clones.of(procedure(program, "outer")).collect();
    let (main, _) = program.procedures().iter().find(|(_, it)| it.is_main).unwrap();
    let reached: Vec<_> =
        clones.sites(clones.context(program, clones.first(main))).map(|it| it.callee.instance).collect();
    assert_eq!(reached, [outer[0], outer[1], outer[0]]);
}

#[test]
fn without_a_partition_contexts_meet() {
    let session = session(&TWO_CONTEXTS.replace("LABEL", "!="));
    let solution = session.solve(PlainProblem(Constants::<false>::default())).unwrap();
    assert_labels(&session, &solution);
    assert_eq!(solution.clones().ids().len(), 3);
}

#[test]
fn contexts_past_the_bound_share_the_last_clone() {
    let calls: String = (0..3 * MAX_CLONES).map(|n| format!("call inner({n})\n")).collect();
    let session = session(&format!("{calls}end\nsubroutine inner(m)\nk = m\nend"));
    let (program, solution) = (session.program(), session.solve(PlainProblem(Constants::<true>::default())).unwrap());
    let known = |clone: doall_framework::Values<'_, PlainProblem<Constants>>| {
        clone.context().as_ref().unwrap().iter().map(|(_, &value)| value).next()
    };
    let contexts: Vec<_> = solution.of(program, procedure(program, "inner")).map(known).collect();
    let expected: Vec<_> = (0..MAX_CLONES as i64 - 1).map(|n| Some(Flat::Known(n))).chain([None]).collect();
    assert_eq!(contexts, expected);
}

#[test]
fn another_problem_runs_over_the_clones() {
    let session = session(
        "i = 1
         call inner(1, i)
         call inner(2, j)
         end
         subroutine inner(m, k)
         n = m    != clone 1: {k}; clone 2: {}
         end",
    );
    let constants = session.solve(PlainProblem(Constants::<true>::default())).unwrap();
    assert_labels(&session, &session.solve_over(GenKillProblem(Assigned), constants.clones()).unwrap());
}

#[test]
fn a_call_that_never_happens_makes_no_clone() {
    let session = session(
        "n = 1
         if (n == 2) call inner(7)
         call inner(n)
         end
         subroutine inner(m)
         k = m    != m: 1
         end",
    );
    assert_labels(&session, &session.solve(PlainProblem(Constants::<true>::default())).unwrap());
}
