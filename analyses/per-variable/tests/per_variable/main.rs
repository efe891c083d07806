//! Intervals on programs that try to mislead them. `print *, x != VALUE` gives the value of `x` over all clones.

mod interval;

use doall_fortran::{Input, Options, load};
use doall_framework::{Lattice, Registry, Session, Switches};
use doall_ir::{ActionKind, ExprKind, Operator, StatementKind, Type};
use doall_per_variable::{Domain, PerVariable, check_domain};

use interval::Interval;

#[track_caller]
fn check(source: &str) {
    let loaded = load(&[Input::text("test.f90", source)], &Options::default());
    assert!(loaded.diagnostics.iter().all(|it| it.severity != doall_ir::Severity::Error), "{:?}", loaded.diagnostics);
    let session = Session::new(loaded.program, Registry::default(), Switches::default());
    let mut found = vec![None; source.lines().count()];
    PerVariable::<Interval>::solve(&session).unwrap().visit(session.program(), |statement, value_of| {
        if let StatementKind::Action(action) = &statement.kind
            && action.kind == ActionKind::Output
        {
            let known = &mut found[session.program().locate(statement.span).line as usize - 1];
            *known = known.meet(&action.reads.last().map(value_of));
        }
    });
    let labels: Vec<_> =
        source.lines().zip(found).filter_map(|(it, found)| Some((it.split_once(" != ")?, found))).collect();
    assert!(!labels.is_empty());
    for ((line, expected), found) in labels {
        assert_eq!(found.map_or("never".to_owned(), |it| it.to_string()), expected, "{line}");
    }
}

#[test]
fn tests_and_loop_bounds_refine() {
    check(
        "read *, n
         if (n >= 1 .and. .not. n > 5) then
           print *, n != 1..5
           if (n < 0 .or. 9 < n) then
             print *, n != never
           end if
         end if
         k = 0
         do i = 1, 10
           print *, i != 1..10
           k = k + 1
         end do
         print *, i != 11..11
         print *, k != 0..
         do i = 10, 1, -1
           print *, i != 1..10
         end do
         end",
    );
}

#[test]
fn a_limit_that_changes_in_the_loop_bounds_nothing() {
    check("n = 10\n do i = 1, n\n n = 0\n print *, i != 1..\n end do\n print *, i != 1..\n end");
}

#[test]
fn an_index_that_a_callee_changes_is_not_bounded() {
    check("do i = 1, 3\n print *, i != 1..8\n call set(i)\n end do\n end\n subroutine set(k)\n k = 7\n end");
}

#[test]
fn values_cross_calls_both_ways() {
    check(
        "common /c/ m, kept
         data kept /7/
         m = 1
         call add(i, 2)
         call add(j, 20)
         print *, i != 3..3
         print *, j != 22..22
         print *, m != 3..3
         print *, kept != 7..7
         end
         subroutine add(k, n)
         common /c/ mine, other
         print *, n != 2..20
         k = mine + n
         mine = mine + 1
         end",
    );
}

#[test]
fn a_write_under_another_name_is_seen() {
    check(
        "integer :: a(2)
         integer, target :: t
         integer, pointer :: p
         integer, volatile :: v
         equivalence (i, x), (j, a(2)), (k, l)
         i = 1; x = 2; j = 1; a(n) = 2; k = 1; l = 2; p => t; t = 1; p = 2; v = 1
         print *, i != ..
         print *, j != ..
         print *, k != 2..2
         print *, t != ..
         print *, v != ..
         end",
    );
}

#[test]
fn aliased_dummies_have_no_value() {
    check(
        "common /c/ m
         i = 0
         call both(i, i)
         print *, i != ..
         m = 0
         call global(m)
         print *, m != 5..5
         end
         subroutine both(j, k)
         j = 1
         k = 2
         print *, j != ..
         end
         subroutine global(j)
         common /c/ m
         j = 5
         print *, m != ..
         end",
    );
}

#[test]
fn unseen_code_changes_all_that_it_reaches() {
    check(
        "common /c/ m
         i = 1; j = 1; k = 1; m = 1
         call relay(i)
         read *, j
         print *, i != ..
         print *, j != ..
         print *, k != 1..1
         print *, m != ..
         end
         subroutine relay(n)
         call absent(n)
         end",
    );
}

#[test]
fn each_call_of_a_recursion_has_its_own_locals() {
    check(
        "call down(3)
         end
         recursive subroutine down(n)
         if (n > 0) then
           mine = 1
           call down(n - 1)
           print *, mine != 1..1
           call change
           print *, mine != 9..9
         end if
         mine = 2
         print *, n != ..3
         contains
         subroutine change
           mine = 9
         end subroutine
         end",
    );
}

#[test]
fn a_nest_too_deep_to_iterate_keeps_what_it_leaves_alone() {
    let heads: String = (0..12).map(|n| format!("do i{n} = 1, n\n")).collect();
    let body = "k = k + 1\n print *, i0 != 1..9\n print *, k != ..\n";
    check(&format!("n = 9\n k = 0\n{heads}{body}{} print *, n != 9..9\n end", "end do\n".repeat(12)));
}

/// Takes every operator to give its first operand.
#[derive(Clone, Debug, PartialEq)]
struct Lazy(Interval);

impl Lattice for Lazy {
    fn unknown() -> Self {
        Lazy(Interval::unknown())
    }

    fn meet(&self, other: &Self) -> Self {
        Lazy(self.0.meet(&other.0))
    }
}

impl Domain for Lazy {
    fn constant(constant: &ExprKind) -> Self {
        Lazy(Interval::constant(constant))
    }

    fn operator(_: Operator, operands: &[Self], _: Type) -> Self {
        operands[0].clone()
    }
}

impl std::fmt::Display for Lazy {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.0.fmt(f)
    }
}

#[test]
fn the_laws_tell_a_sound_domain_from_an_unsound_one() {
    assert!(check_domain::<Interval>().unwrap() > 100_000);
    assert_eq!(check_domain::<Lazy>().unwrap_err().law, "an operator covers its result");
}
