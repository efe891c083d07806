//! Motifs for the dependence test.

use super::Plan;
use crate::generator::loops::Span;
use crate::generator::tree::{Node, Role};
use crate::generator::{Generator, one_of, statement};

/// `a(f(i)) = a(g(i))`
pub(super) fn elements(g: &mut Generator, plan: &mut Plan) {
    let (a, i) = (g.vector(), g.index());
    let written = g.subscript(&i);
    let read = match g.number(0..=9) {
        0..=2 => g.subscript(&i),
        3 => format!("{written} + {}", g.offset()),
        4 => format!("{written} + {}", g.size()),
        _ => g.nearly(&written),
    };
    let value = format!("2*{} + {}", a.load(&[&read]), g.value());
    let mut nodes = vec![g.store(&a, &[&written], &value)];
    if g.chance(20) {
        let test = g.test();
        nodes = g.guard(&test, nodes);
    }
    plan.add(g, nodes);
}

/// A loop that is parallel unless its two arrays share storage.
pub(super) fn two_vectors(g: &mut Generator, plan: &mut Plan) {
    let (a, b, i) = (g.vector(), g.vector(), g.index());
    let read = if g.chance(50) { g.near(&i) } else { i.clone() };
    let value = format!("{} + {}", b.load(&[&read]), g.value());
    let store = g.store(&a, &[&i], &value);
    plan.add(g, [store]);
}

/// A stencil, or a transposition.
pub(super) fn matrix(g: &mut Generator, plan: &mut Plan) {
    let (p, i, span) = (g.matrix(), g.index(), g.span());
    let inner = g.repeat(span, |g, j| {
        let (row, column) = (if g.chance(40) { g.near(j) } else { j.to_owned() }, g.nearly(&i));
        let (mut written, mut read) = ([j, &i], [&row[..], &column]);
        if g.chance(30) {
            written.reverse();
            read.reverse();
        }
        if g.slips() {
            read.reverse();
        }
        let value = format!("2*{} + {}", p.load(&read), g.value());
        let store = g.store(&p, &written, &value);
        g.disguise(vec![store], 10)
    });
    plan.add(g, [inner]);
}

/// A nest that carries dependences in both loops, forward or nearly so.
pub(super) fn sweep(g: &mut Generator, plan: &mut Plan) {
    let (p, i, span) = (g.matrix(), g.index(), g.span());
    plan.body.push(g.repeat(span, |g, j| {
        let (above, left) = (g.near(&i), g.near(j));
        let row = if g.chance(35) { g.near(j) } else { j.to_owned() };
        let (value, t) = (format!("{} + {}", p.load(&[&row, &above]), p.load(&[&left, &i])), g.scalar());
        match g.number(0..=4) {
            0 => vec![statement!("{t} = {value}"), g.store(&p, &[j, &i], &t)],
            1 => vec![g.store(&p, &[j, &i], &value), statement!("{t} = {t} + {j}")],
            _ => vec![g.store(&p, &[j, &i], &value)],
        }
    }));
}

/// `a(m*i + j)`, with `j` running over `m` values or nearly so.
pub(super) fn linearized(g: &mut Generator, plan: &mut Plan) {
    let (a, i) = (g.vector(), g.index());
    let m = match g.number(0..=5) {
        0 => g.number(2..=4).to_string(),
        1 => g.special(-1, 2),
        _ => g.size(),
    };
    let last = if g.chance(15) { g.size() } else { g.nearly(&m) };
    let span = if g.chance(70) {
        Span::new(if g.slips() { "0" } else { "1" }, last)
    } else {
        Span::new("0", format!("{last} - 1"))
    };
    let base = g.chance(30).then(|| g.special(0, 1));
    plan.body.extend(base.as_ref().map(|base| statement!("{base} = ({i} - 1)*{m}")));
    let outer = g.indices.last().map_or(m.clone(), |index| index.span.last.clone());
    let inner = g.repeat(span, |g, j| {
        let at = match &base {
            Some(base) => format!("{base} + {j}"),
            None => one_of!(
                g,
                "{m}*{i} + {j}",
                "({i} - 1)*{m} + {j}",
                "{m}*{i} - {j}",
                "{i} + ({outer})*({j} - 1)",
                "{i} + {m}*{j}"
            ),
        };
        let value = format!("2*{} + {j}", a.load(&[&g.nearly(&at)]));
        vec![g.store(&a, &[&at], &value)]
    });
    plan.add(g, [inner]);
}

/// Accesses that only a test keeps apart.
pub(super) fn guarded_halves(g: &mut Generator, plan: &mut Plan) {
    let (a, i, k) = (g.vector(), g.index(), g.offset());
    let pivot = if g.chance(50) { k.clone() } else { g.number(1..=3).to_string() };
    let edge = g.nearly(&pivot);
    let (test, read) = match g.number(0..=4) {
        0 => (one_of!(g, "{i} > {edge}", "{i} /= {edge}", "{i} < {edge}", "{i} >= {edge}"), pivot),
        1 => {
            (one_of!(g, "{k} == 0", "{k} > 5", "{k} >= 0", "{k} /= 1", "{k} < 1 .and. {k} > -1"), format!("{i} + {k}"))
        }
        2 => (format!("mod({i}, 2) == {}", g.number(0..=1)), g.nearly(&format!("{i} - 1"))),
        3 => (format!("{i} == {edge}"), g.near(&i)),
        _ => (format!("{i} <= {edge}"), format!("{i} + {pivot}")),
    };
    let value = format!("2*{} + 1", a.load(&[&read]));
    let store = g.store(&a, &[&i], &value);
    let store = g.disguise(vec![store], 15);
    let guarded = g.guard(&test, store);
    plan.add(g, guarded);
}

/// A whole nest inside the loop, or a call of an earlier one.
pub(super) fn inner_nest(g: &mut Generator, plan: &mut Plan) {
    if g.indices.len() > 2 {
        return elements(g, plan);
    }
    let nest = match g.earlier_call() {
        Some(call) if g.chance(50) => vec![Node::Call(call)],
        _ => g.nest(),
    };
    plan.add(g, nest);
}

/// Statements with no plan, on whichever variables are there.
pub(super) fn anything(g: &mut Generator, plan: &mut Plan) {
    for _ in 0..g.number(1..=3) {
        let mut nodes = vec![any_statement(g)];
        if g.chance(25) {
            let test = g.test();
            nodes = g.guard(&test, nodes);
        }
        match g.number(0..=5) {
            0 => plan.before.extend(nodes.into_iter().filter(|node| !mentions_index(g, node))),
            1 => plan.after.extend(nodes.into_iter().filter(|node| !mentions_index(g, node))),
            _ => plan.add(g, nodes),
        }
    }
}

fn mentions_index(g: &Generator, node: &Node) -> bool {
    !matches!(node, Node::Line(text) if !text.contains(&g.index()))
}

fn any_statement(g: &mut Generator) -> Node {
    let (target, a, b) = (any_place(g), any_place(g), any_place(g));
    match g.number(0..=11) {
        0 => {
            let (flag, test) = (g.flag(), g.test());
            statement!("{flag} = {test}")
        }
        1 => {
            let n = g.size();
            Node::Line(one_of!(g, "{n} = 8 - {n}", "{n} = 3", "{n} = max({n} - 1, 2)"))
        }
        2 => {
            let (k, i) = (g.offset(), g.any_index());
            Node::Line(one_of!(g, "{k} = 5 - {k}", "{k} = 1", "{k} = {i}"))
        }
        _ => Node::Line(one_of!(
            g,
            "{target} = {a}",
            "{target} = {a} + 1",
            "{target} = {a} - {b}",
            "{target} = 2",
            "{target} = {target} + {a}"
        )),
    }
}

fn any_place(g: &mut Generator) -> String {
    if g.chance(45) {
        return g.reuse(Role::Scalar, 70).map(|scalar| g.view(scalar)).unwrap_or_else(|| g.scalar());
    }
    let array = g.reuse(Role::Vector, 70).map(|entity| g.array(entity)).unwrap_or_else(|| g.vector());
    let i = g.any_index();
    array.at(&[&g.subscript(&i)])
}
