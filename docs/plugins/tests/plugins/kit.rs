//! The test kit, as an author uses it.

use crate::butterfly::Butterfly;
use crate::sign::Sign;

#[test]
fn signs_obey_the_laws() {
    doall::testing::check_domain::<Sign>().unwrap();
}

#[test]
fn butterflies_get_their_verdicts() {
    doall::testing::check_labels(&doall::registry().with_plugin::<Butterfly>(), "butterfly.f90").assert_hold();
}
