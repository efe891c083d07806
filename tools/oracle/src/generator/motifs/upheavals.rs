//! Motifs that change a variable of another motif in a way that does not look like a store to its integers: they aim it
//! elsewhere, allocate it anew, or copy the record around it.

use super::{Plan, weave};
use crate::generator::tree::{ElementType, Entity, Node, Role};
use crate::generator::{Generator, one_of, statement};

/// Any motif, with an upheaval before its loop, in it, or after it.
pub(super) fn beside_another(g: &mut Generator, plan: &mut Plan) {
    let role = g.pick(&[Role::Vector, Role::Vector, Role::Vector, Role::Matrix, Role::Scalar, Role::Size]);
    let entity = g.any_held(role);
    let (favourite, first) = (g.favourite.replace(entity), plan.body.len());
    weave(g, plan);
    g.favourite = favourite;
    for _ in 0..g.pick(&[1, 1, 2]) {
        let is_inside = g.chance(55);
        let make = |g: &mut Generator| {
            let (nodes, test) = (upheaval(g, entity), g.test());
            let nodes = if g.chance(25) { g.guard(&test, nodes) } else { nodes };
            g.disguise(nodes, 30)
        };
        let nodes = if is_inside { make(g) } else { g.outside(make) };
        match g.number(0..=3) {
            0..=2 if is_inside => drop(plan.body.splice(first..first, nodes)),
            _ if is_inside => plan.body.extend(nodes),
            0..=2 => plan.before.extend(nodes),
            _ => plan.after.extend(nodes),
        }
    }
}

fn upheaval(g: &mut Generator, number: usize) -> Vec<Node> {
    let entity = g.tree.entities[number].clone();
    match entity.ty {
        ElementType::Holder => of_holder(g, number, &entity),
        _ if entity.has("pointer") && g.chance(75) => of_pointer(g, number, &entity),
        _ if entity.has("allocatable") && g.chance(75) => of_allocatable(g, number, &entity),
        ElementType::Record => of_record(g, number, &entity),
        _ => of_integers(g, number, &entity),
    }
}

fn lines(text: &str) -> Vec<Node> {
    text.lines().map(|line| statement!("{line}")).collect()
}

/// A value that suits every role.
fn harmless(g: &Generator) -> String {
    format!("2 + mod({}, 3)", g.index())
}

fn twin(g: &mut Generator, number: usize) -> String {
    let twin = g.twin(number);
    g.name(twin)
}

fn of_pointer(g: &mut Generator, number: usize, entity: &Entity) -> Vec<Node> {
    let q = &entity.name;
    if g.chance(45) {
        return g.aim(number, &harmless(g));
    }
    let other = twin(g, number);
    if (entity.role, entity.ty) != (Role::Vector, ElementType::Integer) || g.chance(30) {
        let spare = twin(g, number);
        return lines(&one_of!(
            g,
            "{q} => {other}",
            "{other} => {q}",
            "{spare} => {q}\n{q} => {other}\n{other} => {spare}",
            "{other} => {q}\nnullify({q})\nif (.not. associated({q})) {q} => {other}",
            "{other} => {q}\nallocate({q}, source={other})",
        ));
    }
    let (target, i) = (g.aimable_vector(), g.index());
    lines(&one_of!(
        g,
        "{q}(-9:) => {q}(-8:)",
        "{q}(-9 - {i}:) => {other}",
        "call swap_g({q}, {other})",
        "call aim_g({q}, {target})",
        "{q}(-9:) => view_g({target})",
        "if (associated({q}, {other})) {q}(-9:) => {target}",
    ))
}

fn of_allocatable(g: &mut Generator, number: usize, entity: &Entity) -> Vec<Node> {
    let (a, value) = (&entity.name, entity.ty.constant(&harmless(g)));
    match g.number(0..=5) {
        0 => [vec![statement!("deallocate({a})")], entity.renewal(&harmless(g))].concat(),
        1 if (entity.role, entity.ty) == (Role::Vector, ElementType::Integer) => {
            vec![statement!("call renew_g({a}, {value})")]
        }
        _ => {
            // gfortran 12 refuses to take the bounds of an array of records from MOLD.
            let (b, model) = (twin(g, number), if entity.ty.is_derived() { "source" } else { "mold" });
            lines(&one_of!(
                g,
                "{a} = {b}",
                "deallocate({a})\n{a} = {b}",
                "deallocate({a})\nallocate({a}, source={b})",
                "call move_alloc({b}, {a})\n{b} = {a}",
                "call move_alloc({a}, {b})\nallocate({a}, {model}={b})\n{a} = {value}",
            ))
        }
    }
}

/// A record or one of an array's, and another of its type.
fn pair(g: &mut Generator, number: usize, entity: &Entity) -> (String, String) {
    let (name, i) = (&entity.name, g.index());
    if entity.dimensions().is_empty() {
        return (name.clone(), twin(g, number));
    }
    let (near, other) = (g.near(&i), twin(g, number));
    (format!("{name}({i})"), one_of!(g, "{other}({i})", "{other}({i})", "{other}(2)", "{name}({near})"))
}

fn of_record(g: &mut Generator, number: usize, entity: &Entity) -> Vec<Node> {
    let ((r, other), value) = (pair(g, number, entity), harmless(g));
    lines(&one_of!(
        g,
        "{r} = {other}",
        "{other} = {r}",
        "{r} = cell({value}, 2, 3)",
        "{r} = cell(y={other}%x, x={value}, v={r}%v)",
        "{r} = {other} .plus. 1",
        "{r} = int({value}, kind=2)",
    ))
}

fn of_holder(g: &mut Generator, number: usize, entity: &Entity) -> Vec<Node> {
    let ((b, other), i) = (pair(g, number, entity), g.index());
    let has = |component| entity.views.iter().any(|view| view.contains(component));
    let pointer = ["%p", "%s", "%r"].into_iter().find(|&component| has(component));
    match (g.number(0..=9), pointer) {
        (0..=2, _) => {
            let filled = g.fill_holder(number, (!entity.dimensions().is_empty()).then_some(&i), &harmless(g));
            has("%w").then(|| statement!("deallocate({b}%w)")).into_iter().chain(filled).collect()
        }
        (3..=5, Some(p)) => lines(&one_of!(g, "{b}{p} => {other}{p}", "{other}{p} => {b}{p}", "call poke_g({b})")),
        (3..=5, None) if has("%w") => lines(&one_of!(
            g,
            "{b}%w = {other}%w",
            "{b}%w = [{i}, {b}%w]",
            "{b}%w = ramp_g(size({b}%w) + 1)",
            "call move_alloc({b}%w, {other}%w)\n{b}%w = {other}%w",
        )),
        (6, _) => vec![g.sink(&format!("peek_g({b})"))],
        _ => lines(&one_of!(g, "{b} = {other}", "{other} = {b}", "call copy_g({b}, {other})")),
    }
}

/// Stores to a variable through a pointer, which may be one that only a procedure knows.
fn of_integers(g: &mut Generator, number: usize, entity: &Entity) -> Vec<Node> {
    let (i, value) = (g.index(), harmless(g));
    let array = g.array(number);
    let (first, element) = (array.at(&["1", "1"]), array.at(&[&g.nearly(&i), &i]));
    if entity.has("allocatable") || entity.ty != ElementType::Integer {
        return vec![statement!("call put_g({element}, {i}/3 + 2)")];
    }
    if g.chance(30) {
        return vec![statement!("call stash_g({element})")];
    }
    let q = g.pointer(&[], &first).name;
    let mut nodes = vec![statement!("{q} => {element}")];
    nodes.extend(g.disguise(vec![statement!("{q} = {value}")], 40));
    nodes
}
