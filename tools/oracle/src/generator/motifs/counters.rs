//! Motifs for induction variables.

use super::Plan;
use crate::generator::loops::Span;
use crate::generator::tree::Node;
use crate::generator::variables::UNKNOWN;
use crate::generator::{Generator, one_of, statement};

/// A new counter, which starts afresh before the loop unless it runs on through the loops around.
fn counter(g: &mut Generator, plan: &mut Plan, low: i64) -> String {
    let k = g.special(low, low + 2);
    if g.chance(70) {
        let start = one_of!(g, "{low}", "{low} + {UNKNOWN}", "{low} + 1");
        plan.before.push(statement!("{k} = {start}"));
    }
    if g.chance(20) {
        plan.after.push(statement!("print *, {k}"));
    }
    k
}

/// Uses a counter as a subscript, or as a value.
fn use_counter(g: &mut Generator, k: &str) -> Node {
    if g.chance(25) {
        return g.sink(k);
    }
    let (a, read) = (g.vector(), g.nearly(k));
    let value = format!("2*{} + {}", a.load(&[&read]), g.value());
    g.store(&a, &[k], &value)
}

pub(super) fn add_in_any_order(g: &mut Generator, plan: &mut Plan, mut parts: [Vec<Node>; 2]) {
    if g.chance(40) {
        parts.reverse();
    }
    parts.into_iter().for_each(|part| plan.add(g, part));
}

pub(super) fn linear(g: &mut Generator, plan: &mut Plan) {
    let (k, i, test) = (counter(g, plan, 0), g.index(), g.test());
    let step = match g.number(0..=9) {
        0 => g.special(-1, 2),
        1 => g.size(),
        2 => i.clone(),
        3 => one_of!(g, "{UNKNOWN}", "(-1)", "({i} - 2)", "{i}/2"),
        _ => g.number(1..=2).to_string(),
    };
    let bump = statement!("{k} = {k} + {step}");
    let bumps = match g.number(0..=9) {
        0 => g.guard(&test, vec![bump]),
        1 => {
            let other = g.nearly(&step);
            vec![g.choose(&test, vec![bump], vec![statement!("{k} = {other} + {k}")])]
        }
        2 => {
            let t = g.scalar();
            vec![statement!("{t} = {k} + {step}"), statement!("{k} = {t}")]
        }
        3 => vec![bump, statement!("{k} = {k} - {}", g.number(0..=1))],
        4 => {
            let l = counter(g, plan, 0);
            vec![statement!("{l} = {l} + 1"), statement!("{k} = {k} + {l}")]
        }
        _ => vec![bump],
    };
    let used = vec![use_counter(g, &k)];
    add_in_any_order(g, plan, [bumps, used]);
}

/// A counter that an inner loop advances: rectangular, triangular, or with no trips at all.
pub(super) fn nested(g: &mut Generator, plan: &mut Plan) {
    let (k, i) = (counter(g, plan, 0), g.index());
    let span = match g.number(0..=5) {
        0 | 1 => Span::new("1", g.nearly(&i)),
        2 => Span::new("3", &i),
        _ => g.span(),
    };
    let inner = g.repeat(span, |g, _| {
        let mut inner = Plan::default();
        let parts = [vec![statement!("{k} = {k} + 1")], vec![use_counter(g, &k)]];
        add_in_any_order(g, &mut inner, parts);
        inner.body
    });
    plan.add(g, [inner]);
    match g.number(0..=7) {
        0 => plan.body.push(statement!("{k} = {k} - 1")),
        1 => plan.body.push(use_counter(g, &k)),
        _ => {}
    }
}

/// Geometric, wrap-around and flip-flop variables.
pub(super) fn irregular(g: &mut Generator, plan: &mut Plan) {
    let (low, i) = (g.pick(&[0, 1, 1, 1, -1]), g.index());
    let k = counter(g, plan, low);
    let (change, is_small) = match g.number(0..=5) {
        0 | 1 => (
            vec![Node::Line(one_of!(
                g,
                "{k} = 2*{k}",
                "{k} = {k} + {k}",
                "{k} = 2*{k} - 1",
                "{k} = {k}*(-2)",
                "{k} = {k}*(1 + {UNKNOWN})"
            ))],
            g.chance(50),
        ),
        2 | 3 => (vec![Node::Line(one_of!(g, "{k} = {i}", "{k} = {i} + 1", "{k} = 2*{i}", "{k} = 3"))], true),
        4 => {
            let l = counter(g, plan, 0);
            (vec![statement!("{k} = {l}"), statement!("{l} = {i}")], true)
        }
        _ => {
            (vec![Node::Line(one_of!(g, "{k} = 3 - {k}", "{k} = -{k}", "{k} = mod({k} + 1, 3)", "{k} = {k}/2"))], true)
        }
    };
    let used = vec![if is_small { use_counter(g, &k) } else { g.sink(&k) }];
    add_in_any_order(g, plan, [used, change]);
}
