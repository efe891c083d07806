//! Both directions over each shape of control flow. `Assigned` takes the storing of a zero for a kill.

use doall_framework::{GenKill, GenKillProblem, laws};

use crate::problems::{Assigned, Live};
use crate::{assert_labels, session};

#[track_caller]
fn check(problem: impl GenKill, source: &str) {
    let session = session(source);
    let solution = session.solve(GenKillProblem(problem)).unwrap();
    assert_labels(&session, &solution);
    assert!(laws::composition(session.program(), &solution).unwrap() > 0);
}

#[test]
fn forward_facts_meet_after_a_branch() {
    check(
        Assigned,
        "i = 1        != {}
         j = 1        != {i}
         if (n > 0) then
           i = 0
           k = 1      != {j}
           j = 0
         else
           i = 0
         end if
         m = 1        != {j, k}
         end",
    );
}

#[test]
fn backward_facts_go_round_a_loop() {
    check(
        Live,
        "j = 1        != {m, n}
         do i = 1, n
           k = j      != {i, j, m}
           j = k + m  != {i, k, m}
         end do
         print *, j   != {j}
         end",
    );
}

#[test]
fn only_a_loop_that_certainly_runs_kills() {
    check(
        Assigned,
        "j = 1
         k = 1
         do i = 1, n
           j = 0
         end do
         do i = 1, 3
           k = 0
         end do
         m = 1        != {i, j}
         end",
    );
}

const SEVERAL_EXITS: &str = "
    call search(k, m)
    print *, m
    end
    subroutine search(k, m)
    do i = 1, 9
      do j = 1, 9
        if (n1 > 0) goto 10
        k = 1
        if (n2 > 0) return
        if (n3 > 0) stop
        k = 0
      end do
    end do
    m = n4      FIRST
    return
 10 m = n5      SECOND
    end";

#[test]
fn each_exit_of_a_nest_has_its_own_forward_facts() {
    let source = SEVERAL_EXITS.replace("FIRST", "!= {i, j}").replace("SECOND", "!= {i, j}");
    check(Assigned, &source.replace("print *, m", "print *, m != {k, m}"));
}

#[test]
fn backward_facts_enter_a_nest_by_each_exit() {
    let source = SEVERAL_EXITS.replace("FIRST", "!= {n4}").replace("SECOND", "!= {n5}");
    check(Live, &source.replace("k = 1", "k = 1 != {i, j, m, n1, n2, n3, n4, n5}"));
}

#[test]
fn a_cycle_of_jumps_is_iterated() {
    let source = "10 i = j   FIRST\n j = k\n if (i > 0) goto 10\n m = 1 SECOND\n end";
    check(Assigned, &source.replace("FIRST", "!= {i, j}").replace("SECOND", "!= {i, j}"));
    check(Live, &source.replace("FIRST", "!= {j, k}").replace("SECOND", "!= {}"));
}

#[test]
fn a_cycle_with_two_entries_is_iterated() {
    let source = "
        if (n > 0) goto 20
     10 i = j    FIRST
     20 j = k    SECOND
        if (i > 0) goto 10
        end";
    check(Assigned, &source.replace("FIRST", "!= {i, j}").replace("SECOND", "!= {i, j}"));
    check(Live, &source.replace("FIRST", "!= {j, k}").replace("SECOND", "!= {i, k}"));
}

#[test]
fn an_endless_loop_has_backward_facts() {
    check(Live, "k = 1 != {n}\n do\n print *, k, n\n end do\n end");
}

#[test]
fn facts_return_only_to_the_call_that_they_came_from() {
    check(
        Assigned,
        "i = 1
         call pass(i)
         call pass(j)
         k = 1        != {i}
         end
         subroutine pass(m)
         print *, m   != {m}
         end",
    );
}

#[test]
fn recursion_reaches_a_fixed_point() {
    let source = "
        call rotate(i, j, k, 5)   FIRST
        m = 1                     SECOND
        end
        recursive subroutine rotate(i, j, k, n)
        if (n > 0) then
          call other(j, k, i, n - 1)
        else
          i = i + 1
        end if
        end
        recursive subroutine other(i, j, k, n)
        call rotate(i, j, k, n)
        end";
    check(Live, &source.replace("FIRST", "!= {i, j, k}").replace("SECOND", "!= {}"));
    check(Assigned, &source.replace("FIRST", "!= {}").replace("SECOND", "!= {i, j, k}"));
}

#[test]
fn nothing_follows_a_call_that_never_returns() {
    check(Assigned, "i = 1\n call die != {i}\n j = 1 !=\n end\n subroutine die\n stop\n end");
}
