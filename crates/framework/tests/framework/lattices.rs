//! The stock lattices obey the laws, and the laws catch what does not.

use doall_framework::{
    BottomUp, Context, Direction, Effect, Flat, GenKillProblem, Join, Lattice, Point, Site, TopDown, ZoneMap, Zones,
    laws,
};
use doall_ir::{Id, Statement, ZoneId};
use proptest::collection::vec;
use proptest::prelude::*;

use crate::problems::{Assigned, Count};
use crate::session;

fn flat() -> impl Strategy<Value = Flat<u8>> {
    proptest::option::of(0..3u8).prop_map(Flat::from)
}

fn map() -> impl Strategy<Value = ZoneMap<Flat<u8>>> {
    vec(((0..4usize).prop_map(ZoneId::new), flat()), 0..6).prop_map(ZoneMap::from_iter)
}

proptest! {
    #[test]
    fn stock_lattices_obey_the_laws(values in vec(proptest::option::of((map(), (flat(), any::<bool>()))), 3)) {
        prop_assert_eq!(laws::lattice(&values), Ok(27));
    }

    #[test]
    fn maps_meet_zone_by_zone(a in map(), b in map(), zone in (0..4usize).prop_map(ZoneId::new)) {
        prop_assert_eq!(a.meet(&b).get(zone), a.get(zone).meet(&b.get(zone)));
    }
}

#[test]
fn a_tall_lattice_must_widen() {
    assert!(laws::lattice(&(0..20).map(Count::<true>).collect::<Vec<_>>()).is_ok());
    let broken = laws::lattice(&(0..20).map(Count::<false>).collect::<Vec<_>>()).unwrap_err();
    assert_eq!(broken.law, "widened guesses settle soon");
}

/// A gen/kill problem that composes in the wrong order.
struct Backwards(GenKillProblem<Assigned>);

impl BottomUp for Backwards {
    type Transfer = Effect;
    const DIRECTION: Direction = Direction::Forward;

    fn identity(&self) -> Effect {
        self.0.identity()
    }

    fn statement_tf(&self, cx: Context<'_>, at: Point, statement: &Statement) -> Effect {
        self.0.statement_tf(cx, at, statement)
    }

    fn compose(&self, first: Effect, second: &Effect) -> Effect {
        self.0.compose(second.clone(), &first)
    }

    fn meet(&self, cx: Context<'_>, at: Join, a: Effect, b: &Effect) -> Effect {
        self.0.meet(cx, at, a, b)
    }

    fn up_call(&self, site: &Site<'_>, callee: &Effect) -> Effect {
        self.0.up_call(site, callee)
    }
}

impl TopDown for Backwards {
    type Value = Zones;

    fn initial(&self, cx: Context<'_>) -> Zones {
        self.0.initial(cx)
    }

    fn meet_values(&self, cx: Context<'_>, a: Zones, b: &Zones) -> Zones {
        self.0.meet_values(cx, a, b)
    }

    fn apply(&self, cx: Context<'_>, effect: &Effect, value: &Zones) -> Zones {
        self.0.apply(cx, effect, value)
    }

    fn down_call(&self, site: &Site<'_>, value: &Zones) -> Zones {
        self.0.down_call(site, value)
    }
}

#[test]
fn a_wrong_composition_is_caught_with_its_statements() {
    let session = session("i = 1\ni = 0\nend");
    let solution = session.solve(Backwards(GenKillProblem(Assigned))).unwrap();
    assert_eq!(
        laws::composition(session.program(), &solution).unwrap_err().to_string(),
        "the law \"compose covers f and then g\" fails for f at test.f90:2, g at test.f90:1, h at test.f90:1"
    );
}
