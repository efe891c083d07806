//! Motifs that see a part of an array through a dummy of another shape or type.

use super::Plan;
use crate::generator::loops::Span;
use crate::generator::tree::{Call, ElementType, Node};
use crate::generator::variables::Array;
use crate::generator::{Generator, one_of};

/// A call of a routine that sweeps about `count` elements from `actual` on, to update, write or read them.
fn sweep(
    g: &mut Generator,
    actual: String,
    count: &str,
    visit: impl Fn(&mut Generator, &Array, &[&str]) -> Node,
) -> Node {
    let ty = match g.number(0..=9) {
        0 | 1 if !g.is_modern => g.pick(&[ElementType::Short, ElementType::Long]),
        _ => ElementType::Integer,
    };
    let count = match ty {
        ElementType::Short => format!("2*({count})"),
        ElementType::Long => one_of!(g, "({count})/2", "({count} + 1)/2"),
        _ => count.to_owned(),
    };
    let count = g.nearly(&count);
    let (x, body) = if g.chance(25) {
        let rows = if g.chance(50) { "2".into() } else { g.special(2, 3) };
        let bounds = one_of!(g, "{rows}, *", "{rows}, 1", "{rows}, ({count})/{rows}");
        let (x, last_row) = (g.window(ty, bounds), if g.slips() { "1" } else { &rows });
        let columns = Span::new("1", one_of!(g, "({count})/{rows}", "({count})/{rows}", "({count} + 1)/{rows}"));
        let body =
            g.repeat(columns, |g, j| vec![g.repeat(Span::new("1", last_row), |g, l| vec![visit(g, &x, &[l, j])])]);
        (x, body)
    } else {
        let (lower, last) = g.pick(&[
            ("1", count.clone()),
            ("1", count.clone()),
            ("0", format!("{count} - 1")),
            ("3", format!("{count} + 2")),
        ]);
        let bounds = one_of!(g, "{lower}:*", "{lower}:{lower}", "{lower}:{last}");
        let (x, span) = (g.window(ty, bounds), Span::new(lower, last));
        let span = if g.chance(10) { span.by("2") } else { span };
        let body = g.repeat(span, |g, j| {
            let visited = vec![visit(g, &x, &[j])];
            g.disguise(visited, 10)
        });
        (x, body)
    };
    Node::Call(Call { actuals: vec![(x.entity, actual)], ..g.outline(vec![body]) })
}

fn update(g: &mut Generator, x: &Array, at: &[&str]) -> Node {
    let value = format!("2*{} + {}", x.load(at), at[0]);
    g.store(x, at, &value)
}

/// Sweeps a part that moves with the loop, or else one that stays and serves as a work array.
fn moving_or_scratch(g: &mut Generator, plan: &mut Plan, moving: String, fixed: String, count: &str) {
    if g.chance(60) {
        let call = sweep(g, moving, count, update);
        return plan.add(g, [call]);
    }
    let (i, out) = (g.index(), g.vector());
    let write = sweep(g, fixed.clone(), count, |g, x, at| g.store(x, at, &i));
    let read =
        sweep(g, fixed, count, |g, x, at| g.store(&out, &[&i], &format!("2*{} + {}", out.load(&[&i]), x.load(at))));
    plan.add(g, [write, read]);
}

/// Each iteration passes the start of its own stretch of a vector.
pub(super) fn slices(g: &mut Generator, plan: &mut Plan) {
    let (a, i) = (g.plain_vector(), g.index());
    let length = if g.chance(50) { g.size() } else { g.number(1..=4).to_string() };
    let start = one_of!(g, "{length}*{i}", "({i} - 1)*{length} + 1", "{length}*{i}", "{i}");
    let fixed = a.at(&[&g.number(0..=2).to_string()]);
    moving_or_scratch(g, plan, a.at(&[&start]), fixed, &length);
}

/// Each iteration passes a column, of ten elements, or a part of one.
pub(super) fn columns(g: &mut Generator, plan: &mut Plan) {
    let (p, i) = (g.matrix(), g.index());
    if p.ty != ElementType::Integer || g.tree.entities[p.entity].has("pointer") {
        return slices(g, plan);
    }
    let (row, count) = match g.number(0..=5) {
        0 => ("1".into(), g.size()),
        1 => (g.special(0, 5), g.size()),
        2 => ("3".into(), "6".into()),
        _ => ("-1".to_owned(), "10".to_owned()),
    };
    let moving = if g.slips() { p.at(&[&i, "1"]) } else { p.at(&[&row, &i]) };
    moving_or_scratch(g, plan, moving, p.at(&[&row, "2"]), &count);
}

/// A routine with a loop over two dummies, which one array is passed for.
pub(super) fn two_windows(g: &mut Generator, plan: &mut Plan) {
    let (a, i, n) = (g.plain_vector(), g.index(), g.size());
    let [x, y] = [(); 2].map(|()| {
        let bounds = one_of!(g, "*", "1", "{n}");
        g.window(ElementType::Integer, bounds)
    });
    let body = g.repeat(Span::new("1", &n), |g, j| vec![g.store(&x, &[j], &format!("{} + {j}", y.load(&[j])))]);
    let (start, k) = (one_of!(g, "6*{i}", "{n}*{i}", "1"), g.offset());
    let other = one_of!(g, "{start}", "{start} + 1", "{start} - 1", "{start} + {n}", "{start} + {k}", "{start} - 6");
    let source = if g.chance(25) { g.plain_vector() } else { a.clone() };
    let actuals = vec![(x.entity, a.at(&[&start])), (y.entity, source.at(&[&other]))];
    let call = Call { actuals, ..g.outline(vec![body]) };
    plan.add(g, [Node::Call(call)]);
}
