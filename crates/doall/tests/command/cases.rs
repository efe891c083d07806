//! The labelled Fortran of the test suite. A new test there is a file with labels, and no Rust.

use doall::testing::{check_labels, check_labels_in};

#[test]
fn labels_hold() {
    for folder in ["testsuite/cases", "testsuite/libraries"] {
        check_labels(&doall::registry(), crate::repository().join(folder)).assert_hold();
    }
}

#[test]
fn false_and_missed_verdicts_are_told_apart() {
    let source = "\
real a(9)
!? serial
do i = 1, 9; a(i) = 1; end do
!? parallel
do i = 1, 9; print *, a(i); end do
!? parallel needs array-reductions
do i = 1, 9; a(i) = 2; end do
!? paralel
do i = 1, 9; a(i) = 3; end do
!? parallel
print *, a
end
";
    insta::assert_snapshot!(check_labels_in(&doall::registry(), "a.f90", source));
}
