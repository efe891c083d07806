//! Motifs that call the library, or that need what only an explicit interface gives.

use super::Plan;
use crate::generator::loops::Span;
use crate::generator::tree::{Call, ElementType, Node, Role, Style};
use crate::generator::{Generator, one_of, statement};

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

/// A scalar or an element that each iteration sets, and that a pure function then reads.
pub(super) fn pure_reader(g: &mut Generator, plan: &mut Plan) {
    let (a, t, i) = (g.vector(), g.scalar(), g.index());
    let (at, near) = (g.pick(&["1", &i]).to_owned(), g.nearly(&i));
    let set = if g.chance(50) { statement!("{t} = {i}") } else { g.store(&a, &[&at], &i) };
    let (call, read) = (g.outline(Vec::new()), a.load(&[g.pick(&["1", &near])]));
    let (result, style) = (one_of!(g, "{t}", "{read}", "{t} + {read}"), g.pick(&[Style::Module, Style::Internal]));
    let routine = &mut g.tree.routines[call.routine];
    (routine.result, routine.style, routine.is_pure) = (Some(result), style, true);
    let pattern = format!("{} = @", g.vector().at(&[&i]));
    plan.add(g, [set, Node::Call(Call { pattern, ..call })]);
}

/// A routine with a loop over two dummies, which get sections or components of one array.
pub(super) fn two_sections(g: &mut Generator, plan: &mut Plan) {
    let (ty, i, n) = (g.pick(&[ElementType::Integer, ElementType::Record]), g.index(), g.size());
    let (a, attribute) = (g.target(Role::Vector, ty), g.pick(&[None, Some("target")]));
    let (a, passes_records) = (g.name(a), ty == ElementType::Record && g.chance(60));
    let [(x, written), (y, read)] = [(); 2].map(|()| {
        let (bounds, k) = (one_of!(g, ":", ":", "{n}", "*"), g.offset());
        let x = g.window(if passes_records { ty } else { ElementType::Integer }, bounds);
        g.tree.entities[x.entity].attribute = attribute;
        let range = one_of!(g, "1:", "2:", "{k}:", "{i}:", "1::2", "2::2", "{n} + 1:", "12:1:-1");
        let component = if ty == ElementType::Record { g.pick(&["%x", "%x", "%y"]) } else { "" };
        let (inside, outside) = if passes_records { (component, "") } else { ("", component) };
        ((x.entity, format!("{a}({range}){outside}")), x.pattern + inside)
    });
    let body = g.repeat(Span::new("1", &n), |_, j| {
        vec![statement!("{} = {} + {j}", written.replace("#1", j), read.replace("#1", j))]
    });
    let call = Call { actuals: vec![x, y], ..g.outline(vec![body]) };
    plan.add(g, [Node::Call(call)]);
}
