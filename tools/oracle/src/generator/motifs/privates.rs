//! Motifs for privatization: data that each iteration sets before it reads it, or nearly so.

use super::Plan;
use crate::generator::loops::Span;
use crate::generator::tree::{ElementType, Home, Initial, Node, Role};
use crate::generator::variables::Array;
use crate::generator::{Generator, one_of, statement};

pub(super) fn scalar(g: &mut Generator, plan: &mut Plan) {
    let (t, value, test) = (g.scalar(), g.value(), g.test());
    let set = statement!("{t} = {value}");
    let sink = g.sink(&t);
    let (first, second) = match g.number(0..=9) {
        0 => (g.guard(&test, vec![set]), vec![sink]),
        1 => (g.guard(&test, vec![set, sink]), Vec::new()),
        2 => (vec![sink], vec![set]),
        3 | 4 => {
            let other = if g.slips() { statement!("continue") } else { statement!("{t} = 0") };
            (vec![g.choose(&test, vec![set], vec![other])], vec![sink])
        }
        5 | 6 => {
            let span = g.span();
            (
                vec![g.repeat(span, |_, j| vec![statement!("{t} = {j} + {value}")])],
                if g.chance(50) { vec![sink] } else { Vec::new() },
            )
        }
        _ => (vec![set], vec![sink]),
    };
    plan.add(g, first);
    plan.add(g, second);
    if g.chance(25) {
        plan.after.push(statement!("print *, {t}"));
    }
}

/// Writes the elements of a work array over a span, in one of several ways.
fn fill(g: &mut Generator, w: &Array, span: &Span) -> Vec<Node> {
    let over = |g: &mut Generator, span: Span| {
        g.repeat(span, |g, j| {
            let value = format!("{j} + {}", g.value());
            let store = vec![g.store(w, &[j], &value)];
            let test = g.test();
            if g.chance(6) { g.guard(&test, store) } else { g.disguise(store, 8) }
        })
    };
    let Span { first, last, step } = span.clone();
    match g.number(0..=9) {
        _ if step.is_some() => vec![over(g, span.clone())],
        0 => {
            let (value, second) = (g.value(), g.nearly(&format!("{first} + 1")));
            vec![g.store(w, &[&first], &value), over(g, Span::new(second, last))]
        }
        1 => {
            let second = g.nearly(&format!("{first} + 1"));
            vec![over(g, Span::new(first, &last).by("2")), over(g, Span::new(second, last).by("2"))]
        }
        2 => vec![over(g, Span::new(last, first).by("-1"))],
        3 => {
            let (value, back) = (g.value(), if g.slips() { g.pick(&["- 2", "+ 1"]) } else { "- 1" });
            let start = g.store(w, &[&first], &value);
            let recurrence = g.repeat(Span::new(format!("{first} + 1"), last), |g, j| {
                vec![g.store(w, &[j], &format!("{} + 1", w.load(&[&format!("{j} {back}")])))]
            });
            vec![start, recurrence]
        }
        4 => {
            let (exit, stop) = (g.label(), g.test());
            let cut_short =
                g.repeat(span.clone(), |g, j| vec![g.store(w, &[j], j), statement!("if ({stop}) go to {exit}")]);
            vec![cut_short, statement!("{exit} continue")]
        }
        _ => vec![over(g, span.clone())],
    }
}

/// Reads the elements of a work array over a span, or nearly that one.
fn consume(g: &mut Generator, w: &Array, span: &Span) -> Vec<Node> {
    let (i, out) = (g.index(), g.vector());
    if g.chance(25) {
        let at = g.pick(&[&span.first, &span.last, &i]).clone();
        let at = g.nearly(&at);
        return vec![g.sink(&w.load(&[&at]))];
    }
    let span = match g.number(0..=11) {
        0 => g.span(),
        1 => Span { last: g.near(&span.last), ..span.clone() },
        2 => Span { first: g.near(&span.first), ..span.clone() },
        3 => Span::new(&span.first, &span.last),
        _ => span.clone(),
    };
    vec![g.repeat(span, |g, j| {
        let at = if g.chance(6) { g.subscript(j) } else { j.to_owned() };
        vec![g.store(&out, &[&i], &format!("2*{} + {}", out.load(&[&i]), w.load(&[&at])))]
    })]
}

pub(super) fn work_array(g: &mut Generator, plan: &mut Plan) {
    let (w, span) = (g.vector(), g.span());
    let (filled, consumed) = (fill(g, &w, &span), consume(g, &w, &span));
    plan.add(g, filled);
    plan.add(g, consumed);
    g.tree.entities[w.entity].is_printed &= g.chance(60);
    match g.number(0..=7) {
        0 => plan.after.push(statement!("print *, {}", w.load(&[&g.number(0..=7).to_string()]))),
        1 => {
            // Overwrites some of what the loop leaves, before the rest is read.
            let (last, read) = (g.size(), g.number(1..=6).to_string());
            plan.after.push(g.repeat(Span::new("1", last), |g, j| vec![g.store(&w, &[j], "0")]));
            plan.after.push(statement!("print *, {}", w.load(&[&read])));
        }
        _ => {}
    }
}

/// Data that is set under a test and read under the same test, or nearly the same.
pub(super) fn repeated_guard(g: &mut Generator, plan: &mut Plan) {
    let test = if g.chance(65) { g.steady_test() } else { g.test() };
    let (set, used) = if g.chance(50) {
        let (t, value) = (g.scalar(), g.value());
        (vec![statement!("{t} = {value}")], vec![g.sink(&t)])
    } else {
        let (w, span) = (g.vector(), g.span());
        (fill(g, &w, &span), consume(g, &w, &span))
    };
    let other = g.test();
    let (mut first, mut second, mut between) = (test.clone(), test.clone(), Vec::new());
    match g.number(0..=11) {
        0 => second = one_of!(g, "({test}) .or. ({other})", ".not. ({test})", "{other}"),
        1 => second = format!("({test}) .and. ({other})"),
        2 => first = one_of!(g, "({test}) .or. ({other})", "({test}) .and. ({other})"),
        3..=5 => {
            let flag = g.flag();
            plan.body.push(statement!("{flag} = {test}"));
            between.extend(g.chance(40).then(|| Node::Line(one_of!(g, "{flag} = .not. {flag}", "{flag} = {other}"))));
            (first, second) = (flag.clone(), flag);
        }
        6 => {
            let (t, value) = (g.scalar(), g.value());
            plan.body.push(statement!("{t} = {value}"));
            between.extend(g.chance(50).then(|| statement!("{t} = {t} + 2")));
            (first, second) = (format!("{t} > 3"), format!("{t} > {}", g.nearly("3")));
        }
        _ => {}
    }
    let (set, used) = (g.disguise(set, 10), g.disguise(used, 10));
    for nodes in [g.guard(&first, set), between, g.guard(&second, used)] {
        plan.add(g, nodes);
    }
}

/// A routine's own variable that carries a value from call to call, with or without SAVE.
pub(super) fn kept_value(g: &mut Generator, plan: &mut Plan) {
    let (i, first) = (g.index(), g.indices.last().map_or("1".into(), |index| index.span.first.clone()));
    let dimensions = if g.chance(30) { &[(1, 2)][..] } else { &[] };
    let name = g.add('c', Role::Special, ElementType::Integer, dimensions).name.clone();
    let (entity, c) = (g.tree.entities.len() - 1, if dimensions.is_empty() { name } else { format!("{name}(2)") });
    let reset = if g.chance(35) { statement!("{c} = {i}") } else { statement!("if ({i} == {first}) {c} = 0") };
    let body = vec![reset, statement!("{c} = mod(2*{c} + 1, 97)"), g.sink(&c)];
    let call = g.outline(body);
    let (home, initial) = match g.number(0..=2) {
        0 => (Home::Saved(call.routine), Initial::None),
        1 => (Home::Local(call.routine), Initial::Data(if dimensions.is_empty() { "1" } else { "1, 2" }.into())),
        _ => (Home::Local(call.routine), Initial::None),
    };
    (g.tree.entities[entity].home, g.tree.entities[entity].initial) = (home, initial);
    plan.body.push(Node::Call(call));
}
