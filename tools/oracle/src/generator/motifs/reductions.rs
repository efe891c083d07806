//! Motifs for reductions, and updates that only look like them.

use super::Plan;
use crate::generator::loops::Span;
use crate::generator::tree::{ElementType, Node, Role};
use crate::generator::variables::UNKNOWN;
use crate::generator::{Generator, one_of, statement};

/// An update of the integer `s`, which reads it as `old`. Updates of one `class` commute.
fn commuting(g: &mut Generator, class: i64, s: &str, old: &str) -> Node {
    let v = format!("({})", g.value());
    Node::Line(match class {
        0..=4 => one_of!(
            g,
            "{s} = {old} + {v}",
            "{s} = {v} + {old}",
            "{s} = {old} - {v}",
            "{s} = 1 + {old} + {v}",
            "{s} = {v} - (2 - {old})"
        ),
        5 => format!("{s} = {old}*(1 + mod({v}, 2))"),
        6 => one_of!(g, "{s} = max({old}, {v})", "if ({v} > {old}) {s} = {v}", "if ({old} <= {v}) {s} = {v}"),
        7 => one_of!(g, "{s} = min({v}, {old}, 5)", "if ({v} < {old}) {s} = {v}", "if ({old} > -{v}) {s} = -{v}"),
        8 => format!("{s} = ieor({old}, {v})"),
        _ => format!("{s} = ior({v}, {old})"),
    })
}

/// An update whose result depends on the order of the iterations.
fn ordered(g: &mut Generator, s: &str) -> Node {
    let v = format!("({})", g.value());
    Node::Line(one_of!(
        g,
        "{s} = {v} - {s}",
        "{s} = {v} - ({s} + 1)",
        "{s} = 2 - {s} + {v}",
        "{s} = {s} + {s} + {v}",
        "{s} = 2*{s} + {v}",
        "{s} = {s} + mod({s}, 3) + {v}",
        "{s} = {s} + 0.5*({v} - 4)",
        "{s} = {s}/2 + {v}",
        "{s} = -({s} + {v})",
        "{s} = max({s}, {v}) + 1",
        "{s} = max({s} - 1, {v})",
        "{s} = min(max({s}, {v}), {v} + 1)",
        "if ({v} > {s}) {s} = {v} + 2",
        "if ({v} /= {s}) {s} = {v}",
        "if ({s} < 6) {s} = {s} + {v}",
        "{s} = {v}",
    ))
}

/// Adds one update or two of the places that `place` gives, and now and then a use that spoils them.
fn updates(g: &mut Generator, plan: &mut Plan, place: impl Fn(&mut Generator) -> (String, String)) {
    let class = g.number(0..=9);
    for _ in 0..g.pick(&[1, 1, 2]) {
        let update = |g: &mut Generator| {
            let ((s, old), class) = (place(g), if g.chance(10) { g.number(0..=9) } else { class });
            let update = if g.slips() { ordered(g, &s) } else { commuting(g, class, &s, &old) };
            g.disguise(vec![update], 12)
        };
        let nodes = match g.number(0..=5) {
            0 => {
                let (test, update) = (g.test(), update(g));
                g.guard(&test, update)
            }
            1 => {
                let span = g.span();
                vec![g.repeat(span, |g, _| update(g))]
            }
            _ => update(g),
        };
        plan.add(g, nodes);
    }
    if g.chance(10) {
        let (s, _) = place(g);
        let sink = g.sink(&s);
        plan.add(g, [sink]);
    }
}

pub(super) fn scalar(g: &mut Generator, plan: &mut Plan) {
    match g.number(0..=9) {
        0 => {
            let (f, test) = (g.flag(), g.test());
            let update = one_of!(
                g,
                "{f} = {f} .and. ({test})",
                "{f} = ({test}) .or. {f}",
                "{f} = {f} .neqv. ({test})",
                "{f} = .not. {f} .and. ({test})",
                "if ({test}) {f} = .true.",
                "if ({test}) {f} = .false.",
                "if ({test}) {f} = .not. {f}",
            );
            plan.add(g, [Node::Line(update)]);
        }
        1 => {
            let (entity, v) = (g.add_set('s', Role::Special, ElementType::Real, &[], "1".into()), g.value());
            let s = g.name(entity);
            let update = one_of!(
                g,
                "{s} = {s} + 0.5d0*({v})",
                "{s} = {s}/2",
                "{s} = max({s}, dble({v}))",
                "{s} = int({s}) + 0.5d0*({v})"
            );
            plan.add(g, [Node::Line(update)]);
        }
        _ => {
            let s = g.scalar();
            updates(g, plan, |_| (s.clone(), s.clone()));
        }
    }
}

/// Updates of elements that are fixed, chosen by an inner loop, or looked up.
pub(super) fn array(g: &mut Generator, plan: &mut Plan) {
    let (a, table) = (g.plain_vector(), g.table());
    updates(g, plan, |g| {
        let (i, name) = (g.index(), &a.name);
        let d = table.load(&[&i]);
        let at = if g.chance(5) {
            format!("mod({name}(1), 4)")
        } else {
            one_of!(g, "{d}", "{d}", "2", "{i}", "{i}/2", "{i} + {d}")
        };
        let read = if g.chance(8) { g.near(&at) } else { at.clone() };
        (a.at(&[&at]), a.at(&[&read]))
    });
}

/// An inner loop that sums into one element, which the rewriter may hold in a scalar while that loop runs.
pub(super) fn into_element(g: &mut Generator, plan: &mut Plan) {
    let (y, a, i, n) = (g.plain_vector(), g.vector(), g.index(), g.size());
    let (at, span) = match g.number(0..=9) {
        // The element is far out of bounds just when the inner loop is empty.
        0 => (format!("{i} + 90000000*{UNKNOWN}"), Span::new("1", format!("{n}*(1 - {UNKNOWN})"))),
        1..=3 => (g.subscript(&i), g.span()),
        4 | 5 => (i.clone(), Span::new("1", n)),
        // Nothing is held in a loop that is known to be short.
        _ => (i.clone(), Span::new("1", format!("4 + {UNKNOWN}"))),
    };
    let inner = g.repeat(span, |g, j| {
        let (from, test) = (one_of!(g, "{j}", "{i} + {j}"), g.test());
        let (sum, old) = (y.at(&[&at]), y.at(&[&g.nearly(&at)]));
        let mut body = vec![statement!("{sum} = {old} + mod({}, 8)", a.load(&[&from]))];
        match g.number(0..=14) {
            0 => body = g.guard(&test, body),
            1 => body.insert(g.pick(&[0, 1]), statement!("if ({test}) {sum} = 1")),
            2 => body.push(g.sink(&sum)),
            3 => body.push(g.update(&a, &[&i])),
            4 => body = g.disguise(body, 100),
            _ => {}
        }
        body
    });
    plan.body.extend(g.chance(30).then(|| statement!("{} = 0", y.at(&[&i]))));
    plan.body.push(inner);
    plan.wants_routine = true;
}

/// The greatest value, with where it was found.
pub(super) fn located_extremum(g: &mut Generator, plan: &mut Plan) {
    let (best, found, i) = (g.scalar(), g.special(0, 1), g.index());
    let (v, test) = (g.table().load(&[&i]), g.pick(&[">", ">=", "<"]));
    let mut body = vec![statement!("{best} = {v}"), statement!("{found} = {i}")];
    match g.number(0..=9) {
        0 => body[1] = statement!("{found} = {found} + 1"),
        1 => body.insert(0, statement!("{found} = {best}")),
        2 => body.push(g.sink(&i)),
        3 => body.reverse(),
        _ => {}
    }
    plan.add(g, [Node::construct(format!("if ({v} {test} {best}) then"), body, "end if")]);
    match g.number(0..=11) {
        0 => plan.body.push(g.sink(&found)),
        1 => plan.body.push(statement!("if ({v} == 3) {found} = 0")),
        _ => {}
    }
}
