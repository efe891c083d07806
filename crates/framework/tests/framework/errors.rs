//! Sessions, and the faults of analyses.

use std::sync::Arc;

use doall_framework::{
    Analysis, BottomUp, Context, Direction, Fact, Join, PlainProblem, Point, Result, Scope, Session, Show, Site,
};
use doall_ir::{ProcedureId, Program, Statement};

use crate::problems::Count;
use crate::session;

const LOOP: &str = "program spin\ndo i = 1, n\nend do\nend";
const RECURSION: &str = "call down\nend\nrecursive subroutine down\ni = 1\nif (n > 0) call down\nend";

struct Nothing;

impl Show for Nothing {
    fn facts(&self, _: &Program, _: ProcedureId, _: Scope) -> Vec<Fact> {
        Vec::new()
    }
}

macro_rules! analysis {
    ($type:ident, $name:literal, $run:expr) => {
        struct $type;

        impl Analysis for $type {
            const NAME: &'static str = $name;
            const SUMMARY: &'static str = "";
            type Output = Nothing;

            fn run(session: &Session) -> Result<Nothing> {
                ($run)(session).map(|_| Nothing)
            }
        }
    };
}

analysis!(Hen, "hen", Session::get::<Egg>);
analysis!(Egg, "egg", Session::get::<Hen>);
analysis!(Farm, "farm", Session::get::<Hen>);
analysis!(Longest, "longest", |session: &Session| session.summarize(LongestPath, session.procedures()));
analysis!(Asker, "asker", Session::get::<Longest>);
analysis!(Counting, "counting", |session: &Session| session.solve(PlainProblem(Count::<false>(0))));
analysis!(Widening, "widening", |session: &Session| session.solve(PlainProblem(Count::<true>(0))));

/// The most statements that a region runs, with no widening.
struct LongestPath;

impl BottomUp for LongestPath {
    type Transfer = u64;
    const DIRECTION: Direction = Direction::Forward;

    fn identity(&self) -> u64 {
        0
    }

    fn statement_tf(&self, _: Context<'_>, _: Point, _: &Statement) -> u64 {
        1
    }

    fn compose(&self, first: u64, second: &u64) -> u64 {
        first + second
    }

    fn meet(&self, _: Context<'_>, _: Join, a: u64, b: &u64) -> u64 {
        a.max(*b)
    }

    fn up_call(&self, _: &Site<'_>, callee: &u64) -> u64 {
        *callee
    }
}

fn error<A: Analysis>(source: &str) -> String {
    session(source).get::<A>().err().expect("the analysis fails").to_string()
}

#[test]
fn a_cycle_names_its_members() {
    assert_eq!(error::<Farm>(LOOP), "analyses depend on each other in a cycle: hen -> egg -> hen");
}

#[test]
fn divergence_names_the_analysis_at_fault_and_the_procedure() {
    assert!(error::<Asker>(LOOP).starts_with("analysis `longest` does not converge in `spin`"));
    assert!(error::<Asker>(RECURSION).starts_with("analysis `longest` does not converge in `down`"));
    assert!(error::<Counting>(RECURSION).starts_with("analysis `counting` does not converge in `down`"));
}

#[test]
fn widening_ends_a_recursion_and_the_result_is_computed_once() {
    let session = session(RECURSION);
    assert!(session.get::<Hen>().is_err());
    assert!(Arc::ptr_eq(&session.get::<Widening>().unwrap(), &session.get::<Widening>().unwrap()));
}
