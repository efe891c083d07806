//! Motifs that call the library, or pass records to routines.

use super::Plan;
use crate::generator::loops::Span;
use crate::generator::tree::{Call, ElementType, Node, Role};
use crate::generator::{Generator, one_of};

/// Elemental procedures and a function's array, on a column or on a work array.
pub(super) fn elemental(g: &mut Generator, plan: &mut Plan) {
    let (p, w, i, n) = (g.regular_matrix(), g.plain_vector().name, g.index(), g.size());
    let j = g.add('j', Role::Index, ElementType::Integer, &[]).name.clone();
    let (range, other) = (format!("1:{n}"), g.nearly(&i));
    let (column, source, work) = (p.at(&[&range, &i]), p.at(&[&range, &other]), format!("{w}({range})"));
    let set = one_of!(
        g,
        "{work} = next_g({source})",
        "{work} = ramp_g({n})",
        "call bump_g({work}, {i})",
        "call put_g({work}, {i})",
        "call stamp_g({work})",
        "where ({source} > 2) {work} = next_g({source})",
        "forall ({j} = {range}) {w}({j}) = next_g({j} + {i})",
    );
    let used =
        one_of!(g, "call bump_g({column}, {work})", "{column} = next_g({work})", "call bump_g({column}, {w}(1))");
    plan.add(g, [Node::Line(set)]);
    plan.add(g, [Node::Line(used)]);
}

/// A scalar that a call sets, updates or leaves, by the kinds and the keywords of its arguments.
pub(super) fn chosen_by_arguments(g: &mut Generator, plan: &mut Plan) {
    let (t, u, i) = (g.scalar(), g.scalar(), g.index());
    let call = one_of!(
        g,
        "call put_g({t}, {i})",
        "call put_g(y={u}, x={t})",
        "call put_g({t}, int({i}, 8))",
        "call either_g({i}, {t})",
        "call either_g({i}, z={t})",
        "call either_g({i}, z={t}, y={u})",
    );
    let sink = g.sink(&t);
    plan.add(g, [Node::Line(call)]);
    plan.add(g, [sink]);
}

/// A routine, or an ASSOCIATE, that works on one record of an array under a name of its own.
pub(super) fn record_argument(g: &mut Generator, plan: &mut Plan) {
    let (entity, i, n) = (g.any_held(Role::Matrix), g.index(), g.size());
    let (p, at) = (g.array(entity), if g.chance(75) { i.clone() } else { "2".into() });
    let Some((record, view)) = p.pattern.split_once('%') else { return super::modern::section_argument(g, plan) };
    let x = g.window(p.ty, String::new());
    let (own, actual) = (format!("{}%{view}", x.name), record.replace("#2", &at));
    let source = if g.slips() { p.at(&["#1", &g.near(&i)]) } else { own.clone() };
    let (first, last) = (own.replace("#1", "1"), own.replace("#1", &g.nearly(&n)));
    let is_routine = g.chance(65);
    let update = g.repeat(Span::new("1", n), |g, j| {
        let [own, source] = [&own, &source].map(|pattern| pattern.replace("#1", j));
        vec![Node::Line(one_of!(g, "{own} = mod(2*{source} + {i}, 97)", "{own} = {i} + {j}"))]
    });
    let body = vec![update, g.sink(&format!("{first} + {last}"))];
    let node = match is_routine {
        true => Node::Call(Call { actuals: vec![(x.entity, actual)], ..g.outline(body) }),
        false => Node::construct(format!("associate ({} => {actual})", x.name), body, "end associate"),
    };
    plan.add(g, [node]);
}
