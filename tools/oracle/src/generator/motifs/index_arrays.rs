//! Motifs whose subscripts come from arrays.

use super::Plan;
use crate::generator::loops::Span;
use crate::generator::tree::{ElementType, Home, Initial, Node, Role};
use crate::generator::variables::UNKNOWN;
use crate::generator::{Generator, one_of, statement};

/// A new index array, and a span that covers every value of an index unless it slips.
fn index_array(g: &mut Generator) -> (String, Span) {
    let entity = g.add_set('e', Role::Special, ElementType::Integer, &[(-1, 8)], "1".into());
    let span = match g.number(0..=9) {
        0 => Span::new("0", "3"),
        1 => Span::new("0", "7").by("2"),
        2..=4 => Span::new("1", g.size()),
        _ => Span::new("0", "7"),
    };
    (g.name(entity), span)
}

/// Now and then changes an element of an index array, before the loop or in it.
fn spoil(g: &mut Generator, plan: &mut Plan, e: &str) {
    let (i, c) = (g.index(), g.number(1..=3));
    match g.number(0..=15) {
        0 | 1 => {
            let change = Node::Line(one_of!(
                g,
                "{e}({c}) = {e}({c} + 1)",
                "{e}({c} + 1) = {e}({c} - 1)",
                "{e}({c} + {UNKNOWN}) = 2"
            ));
            plan.before.extend(g.outside(|g| g.disguise(vec![change], 40)));
        }
        2 => plan.add(g, [statement!("{e}({i}) = 1")]),
        _ => {}
    }
}

pub(super) fn permutation(g: &mut Generator, plan: &mut Plan) {
    let ((e, span), i) = (index_array(g), g.index());
    if g.chance(15) {
        let values: Vec<_> = (0..10).map(|at| (if g.chance(8) { 3 } else { at * 7 % 10 }).to_string()).collect();
        let entity =
            g.tree.entities.iter_mut().find(|entity| entity.name == e && !matches!(entity.home, Home::Block(..)));
        entity.into_iter().for_each(|entity| entity.initial = Initial::Data(values.join(", ")));
    } else {
        let (count, test) = (g.special(0, 1), g.chance(25).then(|| g.table()));
        let setup = g.repeat(span, |g, j| match &test {
            Some(table) => {
                let gather = vec![statement!("{count} = {count} + 1"), statement!("{e}({count} - 1) = {j}")];
                g.guard(&format!("{} > 1", table.load(&[j])), gather)
            }
            None => {
                let value = one_of!(
                    g,
                    "{j}",
                    "8 - {j}",
                    "2*{j}",
                    "mod(3*{j}, 8)",
                    "mod(2*{j}, 8)",
                    "{j}/2",
                    "{j}*{UNKNOWN}",
                    "{j} + {UNKNOWN}"
                );
                vec![statement!("{e}({j}) = {value}")]
            }
        });
        plan.before.extend(g.outside(|g| g.disguise(vec![statement!("{count} = 1"), setup], 25)));
    }
    let (a, at) = (g.vector(), format!("{e}({i})"));
    let read = if g.slips() { one_of!(g, "{e}({i} + 1)", "{at} + 1", "{i}") } else { at.clone() };
    let store = g.store(&a, &[&at], &format!("2*{} + {i}", a.load(&[&read])));
    plan.add(g, [store]);
    spoil(g, plan, &e);
}

/// `do k = first(i), first(i + 1) - 1`, where `first` rises, or nearly always does.
pub(super) fn offsets(g: &mut Generator, plan: &mut Plan) {
    let ((e, span), i, table) = (index_array(g), g.index(), g.table());
    let start = statement!("{e}({}) = 1", span.first);
    let setup = g.repeat(span, |g, j| {
        let d = table.load(&[j]);
        let length = match g.slips() {
            true => one_of!(g, "{d} - 2", "mod({d} - 4, 3)", "2 - {j}", "min({d} - 3, 2)"),
            false => one_of!(g, "abs({d} - 3)", "2", "max({d} - 4, 0)", "mod({j}, 3)", "mod({d}, 3)"),
        };
        vec![statement!("{e}({j} + 1) = {e}({j}) + {length}")]
    });
    plan.before.extend(g.outside(|g| g.disguise(vec![start, setup], 25)));
    let (a, last) = (g.vector(), g.nearly(&format!("{e}({i} + 1) - 1")));
    let (span, is_relative) = match g.chance(70) {
        true => (Span::new(format!("{e}({i})"), last), false),
        false => (Span::new("0", format!("{last} - {e}({i})")), true),
    };
    let inner = g.repeat(span, |g, k| {
        let at = if is_relative { format!("{e}({i}) + {k}") } else { k.to_owned() };
        let value = format!("2*{} + {i}", a.load(&[&g.nearly(&at)]));
        vec![g.store(&a, &[&at], &value)]
    });
    plan.add(g, [inner]);
    spoil(g, plan, &e);
}
