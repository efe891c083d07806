//! The flow-insensitive template.

use doall_framework::{Context, FlowInsensitive, Point, Scope, Show, Site, Zones};
use doall_ir::{Statement, StatementKind};

use crate::{assert_labels, procedure, session};

struct Written;

impl FlowInsensitive for Written {
    type Facts = Zones;

    fn statement(&self, cx: Context<'_>, _: Point, statement: &Statement, zones: &mut Zones) {
        if let StatementKind::Assign { target, .. } = &statement.kind {
            zones.add(cx.program, target.variable);
        }
    }

    fn union(&self, zones: &mut Zones, inner: &Zones) {
        zones.add_all(inner);
    }

    fn up_call(&self, site: &Site<'_>, callee: &Zones, zones: &mut Zones) {
        zones.add_all(&callee.up_may(site));
    }
}

#[test]
fn facts_add_up_over_loops_calls_and_recursion() {
    let session = session(
        "program p
         common /c/ g
         m = 1                       != {m}
         do i = 1, 9
           x = 1
           do j = 1, 9
             call turn(a, b, c, d)   != {a, b, c, g}
           end do
         end do
         end
         recursive subroutine turn(a, b, c, d)
         common /c/ h
         a = 1
         h = 1
         local = 1
         if (d > 0) call turn(b, c, a, d)
         end",
    );
    let (program, written) = (session.program(), session.collect(Written).unwrap());
    assert_labels(&session, &written);
    let main = procedure(program, "p");
    let scopes = std::iter::once(Scope::Procedure).chain(program[main].loops.ids().map(Scope::Loop));
    let facts: Vec<_> = scopes.flat_map(|scope| written.facts(program, main, scope)).map(|it| it.text).collect();
    assert_eq!(facts, ["{a, b, c, g, i, j, m, x}", "{a, b, c, g, i, j, x}", "{a, b, c, g, j}"]);
}
