//! Motifs with array syntax, constructs, allocation and pointers.

use super::Plan;
use crate::generator::loops::Span;
use crate::generator::tree::{Call, ElementType, Initial, Node, Role, Style};
use crate::generator::variables::{Array, UNKNOWN};
use crate::generator::{Generator, one_of, statement};

/// Changes a column or a row at once.
pub(super) fn sections(g: &mut Generator, plan: &mut Plan) {
    let (p, i, n) = (g.regular_matrix(), g.index(), g.size());
    let pairs = [(":", ":"), ("1:#", "1:#"), ("1:#", "0:# - 1"), ("1:#", "#:1:-1"), ("1:5:2", "2:6:2"), (":3", "4:")];
    let (written, read) = g.pick(&pairs);
    let (written, read, other) = (written.replace('#', &n), read.replace('#', &n), g.nearly(&i));
    let (mut to, mut from) = ([&written[..], &i], [&read[..], &other]);
    if g.chance(30) {
        to.reverse();
        from.reverse();
    }
    if g.chance(8) {
        from.reverse();
    }
    let (to, from) = (p.at(&to), p.at(&from));
    let node = match g.number(0..=6) {
        0 => statement!("where ({from} > 2) {to} = {i}"),
        1 => {
            let arms = [
                (format!("where ({to} > 2)"), statement!("{to} = {from} - 1")),
                ("elsewhere".into(), statement!("{to} = {i}")),
            ];
            Node::Construct(arms.map(|(head, line)| (head, vec![line])).into(), "end where".into())
        }
        2 => {
            let j = g.add('j', Role::Index, ElementType::Integer, &[]).name.clone();
            let mask = one_of!(g, "", ", {j} /= 2");
            statement!(
                "forall ({j} = 1:{n}{mask}) {} = {} + {j}",
                p.at(&[&j, &i]),
                p.at(&[&format!("{j} - 1"), &other])
            )
        }
        3 => statement!("{to} = mod(sum({from}), 97)"),
        _ => statement!("{to} = {from} + {i}"),
    };
    plan.add(g, [node]);
}

/// A work array that is set and read by sections.
pub(super) fn work_section(g: &mut Generator, plan: &mut Plan) {
    let (w, i, n, table) = (g.plain_vector().name, g.index(), g.size(), g.table().name);
    let (last, j) = (g.nearly(&n), g.add('j', Role::Index, ElementType::Integer, &[]).name.clone());
    let set = match g.slips() {
        true => one_of!(
            g,
            "{w}(1:{n}:2) = {i}",
            "where ({table}(1:{n}) > {i}) {w}(1:{n}) = {i}",
            "{w}({table}(1:{n})) = {i}",
            "{w}(1:{i}) = {i}",
            "forall ({j} = 1:{n}, {j} /= {i}) {w}({j}) = {i}",
            "{w}(1:{n}) = {w}(0:{n} - 1) + 1",
        ),
        false => one_of!(
            g,
            "{w} = {i}",
            "{w}(:) = {i}",
            "{w}(1:{n}) = {table}(1:{n}) + {i}",
            "{w}({n}:1:-1) = {i}",
            "{w}(:{n}) = {i}",
            "{w}(1:{n}) = [({j} + {i}, {j} = 1, {n})]",
            "forall ({j} = 1:{n}) {w}({j}) = {i} + {j}",
        ),
    };
    let read = one_of!(
        g,
        "sum({w}(1:{last}))",
        "maxval({w}(1:{last}))",
        "{w}({last})",
        "count({w}(1:{last}) > 2)",
        "dot_product({w}(1:2), {w}(2:3))"
    );
    let sink = g.sink(&read);
    plan.add(g, [Node::Line(set)]);
    plan.add(g, [sink]);
}

/// A variable that a construct hides with a name of its own.
fn hidden(g: &mut Generator, dimensions: &[(i64, i64)]) -> String {
    let entity = g.add('y', Role::Special, ElementType::Integer, dimensions);
    entity.initial = Initial::Assigned("1".into());
    entity.name.clone()
}

pub(super) fn associate(g: &mut Generator, plan: &mut Plan) {
    let (a, i) = (g.plain_vector(), g.index());
    let at = g.nearly(&i);
    let (selector, y, body) = match g.number(0..=3) {
        0 => {
            // The selector's subscript changes while the name stands.
            let (y, k) = (hidden(g, &[]), g.special(0, 1));
            plan.body.push(statement!("{k} = {}", g.pick(&[&i[..], "1"])));
            (a.at(&[&k]), y.clone(), vec![statement!("{k} = {i}"), statement!("{y} = mod(2*{y} + {k}, 97)")])
        }
        1 => {
            let y = hidden(g, &[]);
            (a.at(&[&at]), y.clone(), vec![g.store(&a, &[&i], &format!("{y} + 1"))])
        }
        2 => {
            let (y, t) = (hidden(g, &[]), g.scalar());
            (one_of!(g, "{t}", "({t})", "{t} + 1"), y.clone(), vec![statement!("{t} = {i}"), g.sink(&y)])
        }
        _ => {
            let (y, stride) = (hidden(g, &[(1, 3)]), g.number(2..=4));
            let selector = a.at(&[&one_of!(
                g,
                "{stride}*{i}:{stride}*{i} + 2",
                "{stride}*{i} + 2:{stride}*{i}:-1",
                "{i}:{i} + 16:8"
            )]);
            (
                selector,
                y.clone(),
                vec![Node::Line(one_of!(g, "{y} = {y} + {i}", "{y}(1) = {y}(3) + 1", "{y}(2:) = {i}"))],
            )
        }
    };
    plan.add(g, [Node::construct(format!("associate ({y} => {selector})"), body, "end associate")]);
}

/// A BLOCK with a variable of its own, which a first value makes saved.
pub(super) fn block(g: &mut Generator, plan: &mut Plan) {
    let (y, i, n) = (hidden(g, &[]), g.index(), g.size());
    let (declaration, set, read) = match g.number(0..=3) {
        0 => (format!("{y} = 0"), format!("{y} = {y} + {i}"), y),
        1 => (format!("{y}({n})"), format!("{y} = {i}"), format!("sum({y})")),
        _ => (y.clone(), format!("{y} = {i}"), y),
    };
    let body = vec![Node::Line(set), g.sink(&read)];
    plan.add(g, [Node::construct(format!("block\ninteger :: {declaration}"), body, "end block")]);
}

/// A work array whose filling a named EXIT or CYCLE may cut short.
pub(super) fn named_jumps(g: &mut Generator, plan: &mut Plan) {
    let (w, n, name) = (g.plain_vector(), g.size(), format!("named_{}", g.label()));
    let (is_block, verb) = (g.chance(40), g.pick(&["exit", "cycle"]));
    let fill = g.enter(Span::new("1", &n));
    let mut body = vec![g.store(&w, &[&fill.name], &fill.name)];
    let jump = statement!("if ({}) {} {name}", g.test(), if is_block { "exit" } else { verb });
    body.insert(g.pick(&[0, 1, 1]), jump);
    let mut nodes = vec![g.leave(body, true)];
    let read = g.pick(&["1", &n]);
    let sink = g.sink(&w.load(&[read]));
    let is_inside = g.chance(50);
    nodes.extend(is_inside.then(|| sink.clone()));
    let (head, end) = match is_block {
        true => ("block".to_owned(), "block"),
        false => (format!("do {} = 1, 2", g.add('j', Role::Index, ElementType::Integer, &[]).name), "do"),
    };
    let construct = Node::construct(format!("{name}: {head}"), nodes, format!("end {end} {name}"));
    plan.add(g, [construct].into_iter().chain((!is_inside).then_some(sink)).collect::<Vec<_>>());
}

/// A DO CONCURRENT that fills a column or a work array, under a mask or not.
pub(super) fn concurrent(g: &mut Generator, plan: &mut Plan) {
    let (p, i, n) = (g.matrix(), g.index(), g.size());
    let j = g.add('j', Role::Index, ElementType::Integer, &[]).name.clone();
    let (column, mask) = (one_of!(g, "{i}", "2"), one_of!(g, "", "", ", {j} /= {i}"));
    let store = g.store(&p, &[&j, &column], &format!("{i} + {j}"));
    let sink = g.sink(&p.load(&["2", &column]));
    plan.add(g, [Node::construct(format!("do concurrent ({j} = 1:{n}{mask})"), vec![store], "end do"), sink]);
}

/// An array that the loop allocates anew.
pub(super) fn allocation(g: &mut Generator, plan: &mut Plan) {
    let (i, n) = (g.index(), g.size());
    let entity = g.add_set('w', Role::Special, ElementType::Integer, &[(1, 8)], "1".into());
    g.tree.entities[entity].attribute = Some("allocatable");
    let (w, size) = (g.name(entity), one_of!(g, "{n}", "{i} + 1", "0:{n}"));
    let (allocate, free) = (statement!("allocate({w}({size}))"), statement!("deallocate({w})"));
    let (set, sink) = (statement!("{w}(:) = {i}"), g.sink(&format!("{w}(1) + size({w})")));
    match g.number(0..=4) {
        0 => plan.add(g, [free, allocate, set, sink]),
        1 => plan.add(g, [sink, free, allocate, set]),
        2 => plan.add(g, [statement!("{w} = [{i}, 2]"), sink]),
        3 => {
            let renewed = g.guard(&format!("size({w}) /= {n}"), vec![free, allocate]);
            plan.add(g, [renewed, vec![set, sink]].concat());
        }
        _ => {
            plan.before.push(free.clone());
            plan.add(g, [allocate, set, sink, free]);
            plan.after.extend([statement!("allocate({w}(2))"), statement!("{w} = 0")]);
        }
    }
}

fn target(g: &mut Generator) -> Array {
    let entity = g.target(Role::Vector, ElementType::Integer);
    g.array(entity)
}

/// A loop over a pointer and an array that it may or may not point into.
pub(super) fn pointers(g: &mut Generator, plan: &mut Plan) {
    let (a, b, i) = (target(g), target(g), g.index());
    let view = |g: &mut Generator| {
        let name = g.pick(&[&a.name, &b.name]);
        one_of!(g, "{name}", "{name}(-8:)", "{name}(-9 + {UNKNOWN}:)", "{name}(::2)")
    };
    let first = view(g);
    let q = g.pointer(&[(-9, 50)], &first);
    if g.chance(40) {
        let (test, point) = (g.steady_test(), statement!("{}(-9:) => {}", q.name, view(g)));
        let point = g.guard(&test, vec![point]);
        plan.before.extend(g.outside(|g| g.disguise(point, 40)));
    }
    let other = match g.number(0..=3) {
        0 => {
            let start = if g.chance(50) { view(g) } else { format!("{}(-8:)", q.name) };
            g.pointer(&[(-9, 50)], &start)
        }
        1 => q.clone(),
        _ => a.clone(),
    };
    let (to, from) = if g.chance(50) { (&q, &other) } else { (&other, &q) };
    let value = format!("{} + {i}", from.load(&[&g.nearly(&i)]));
    let store = g.store(to, &[&i], &value);
    plan.add(g, [store]);
}

/// A pointer that each iteration points somewhere.
pub(super) fn moving_pointer(g: &mut Generator, plan: &mut Plan) {
    let (a, i) = (target(g), g.index());
    let (point, update) = if g.chance(50) {
        let (q, at) = (g.pointer(&[], &a.at(&["1"])).name, g.subscript(&i));
        (
            statement!("{q} => {}", a.at(&[&at])),
            Node::Line(one_of!(g, "{q} = mod(2*{q} + {i}, 97)", "{q} = {i}", "{q} = {q} + {i}")),
        )
    } else {
        let (q, stride) = (g.pointer(&[(1, 3)], &a.at(&["1:3"])).name, g.number(2..=4));
        (
            statement!("{q} => {}", a.at(&[&format!("{stride}*{i}:{stride}*{i} + 2")])),
            statement!("{q} = mod(2*{q} + {i}, 97)"),
        )
    };
    let mut parts = [point, update];
    if g.slips() {
        parts.reverse();
    }
    parts.into_iter().for_each(|part| plan.add(g, [part]));
}

/// Passes a section to a dummy of assumed or explicit shape.
pub(super) fn section_argument(g: &mut Generator, plan: &mut Plan) {
    let (i, n) = (g.index(), g.size());
    let actual = if g.chance(50) {
        let (p, range) = (g.regular_matrix(), one_of!(g, ":", "1:{n}", "{n}:1:-1", "1:7:2"));
        p.at(&g.pick(&[[&range[..], &i], [&i, &range], [&range, "2"]]))
    } else {
        let (a, stride) = (g.plain_vector(), g.number(2..=4));
        a.at(&[&one_of!(
            g,
            "{stride}*{i}:{stride}*{i} + 2",
            "{stride}*{i}:",
            "{i}:{i} + 16:8",
            "{i}:{i} + 8:4",
            "{stride}*{i}:-9:-1"
        )])
    };
    let bounds = g.pick(&[":", ":", "3", "*"]);
    let x = g.window(ElementType::Integer, bounds.into());
    let last =
        if bounds == ":" && g.chance(50) { format!("min(size({}), 7)", x.name) } else { g.number(2..=3).to_string() };
    let body = g.repeat(Span::new("1", last), |g, j| vec![g.update(&x, &[j])]);
    let call = Call { actuals: vec![(x.entity, actual)], ..g.outline(vec![body]) };
    plan.add(g, [Node::Call(call)]);
}

/// A routine that sets a variable only if its last argument is there.
pub(super) fn optional_argument(g: &mut Generator, plan: &mut Plan) {
    let (t, i) = (g.scalar(), g.index());
    let sink = g.sink(&t);
    let o = g.add('o', Role::Special, ElementType::Integer, &[]);
    o.attribute = Some("optional");
    let (o, entity) = (o.name.clone(), g.tree.entities.len() - 1);
    let mut call = g.outline(vec![statement!("if (present({o})) {t} = {o}")]);
    g.tree.routines[call.routine].style = g.pick(&[Style::Module, Style::Internal]);
    let absent = Node::Call(Call { actuals: vec![(entity, String::new())], ..call.clone() });
    call.actuals.push((entity, format!("{i} + 1")));
    let nodes = match g.number(0..=2) {
        0 => vec![absent, sink, Node::Call(call)],
        1 => vec![absent, Node::Call(call), sink],
        _ => vec![Node::Call(call), sink],
    };
    plan.add(g, nodes);
}
