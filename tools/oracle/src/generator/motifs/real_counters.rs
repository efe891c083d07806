//! Motifs for reals that change by a steady step, such as `t = t + dt`.

use super::Plan;
use super::counters::add_in_any_order;
use crate::generator::tree::{Call, ElementType, Home, Initial, Node, Role};
use crate::generator::variables::{UNKNOWN, last_digits};
use crate::generator::{Generator, one_of, statement};

/// A new real near 1, whose sums and products are rounded.
fn fraction(g: &mut Generator) -> usize {
    let value = one_of!(g, "0.7d0", "1.1d0", "0.9d0 + 0.3d0*{UNKNOWN}");
    let number = g.add_set('u', Role::Fraction, ElementType::Real, &[], value);
    if g.is_modern {
        g.tree.entities[number].attribute = g.pick(&[None, None, None, Some("target"), Some("allocatable, target")]);
    }
    number
}

/// A pointer at a real, or a variable that lies over it. It has only its own name if it can have neither.
fn other_name(g: &mut Generator, number: usize) -> String {
    let entity = g.tree.entities[number].clone();
    if entity.has("target") {
        let pointer = g.pointer(&[], &entity.name);
        let declared = &mut g.tree.entities[pointer.entity];
        (declared.ty, declared.is_printed) = (ElementType::Real, false);
        return pointer.name;
    }
    let Home::Block(..) = entity.home else { return entity.name };
    let over = g.add('u', Role::Special, ElementType::Real, &[]);
    (over.home, over.initial) = (entity.home, Initial::Over(number));
    over.name.clone()
}

/// A statement that steps `t`. Another motif may change the integers that its amount is made of.
fn step(g: &mut Generator, t: &str, dt: &str) -> Node {
    let amount = match g.number(0..=9) {
        0 => format!("{dt}*{}", g.size()),
        1 => format!("{dt}*{}", g.vector().load(&["2"])),
        2 => format!("{dt}*{}", g.value()),
        3 => one_of!(g, "0.1d0", "0.1", "1", "{dt}/3"),
        _ => dt.to_owned(),
    };
    Node::Line(match g.number(0..=9) {
        0..=5 => one_of!(g, "{t} = {t} + {amount}", "{t} = {amount} + {t}", "{t} = {t} - {amount}"),
        6..=8 => one_of!(g, "{t} = {t}*{dt}", "{t} = {dt}*{t}", "{t} = {t}/{dt}", "{t} = -{t}"),
        _ => one_of!(g, "{t} = {amount} - {t}", "{t} = {t} + {t}*{dt}", "{t} = {t} + {dt} + 0.1d0"),
    })
}

/// Adds a step of one real by another, and a use of the first.
fn step_and_use(g: &mut Generator, plan: &mut Plan, [counter, amount]: [usize; 2]) {
    let (t, test) = (g.name(counter), g.test());
    let dt = match g.number(0..=19) {
        0 => other_name(g, counter),
        1 => other_name(g, amount),
        _ => g.name(amount),
    };
    let mut steps = vec![step(g, &t, &dt)];
    match g.number(0..=17) {
        0 => steps = g.guard(&test, steps),
        1 => steps = g.disguise(steps, 100),
        2 => {
            let span = g.span();
            steps = vec![g.repeat(span, |_, _| steps)];
        }
        3 => {
            let other = step(g, &t, &dt);
            steps = vec![g.choose(&test, steps, vec![other])];
        }
        4..=7 => {
            let changed = g.pick(&[counter, amount]);
            let (x, i) = (if g.chance(50) { other_name(g, changed) } else { g.name(changed) }, g.index());
            let change = vec![Node::Line(one_of!(g, "{x} = {x} + 0.1d0", "{x} = 0.7d0", "{x} = 1 + 0.1d0*{i}"))];
            let change = if g.chance(30) { g.guard(&test, change) } else { change };
            let (change, at) = (g.disguise(change, 40), g.pick(&[0, 1]));
            steps.splice(at..at, change);
        }
        _ => {}
    }
    let read = if g.slips() { other_name(g, counter) } else { t };
    let used = vec![g.sink(&last_digits(&read))];
    add_in_any_order(g, plan, [steps, used]);
}

/// A real counter of the loop, which starts afresh before it or runs on through the loops around.
pub(super) fn stepped(g: &mut Generator, plan: &mut Plan) {
    let reals = [fraction(g), fraction(g)];
    plan.before.extend(g.chance(40).then(|| statement!("{} = 0.3d0", g.name(reals[0]))));
    if g.chance(15) {
        // A jump in another motif may skip the step, and a call may change its amount.
        super::weave(g, plan);
    }
    step_and_use(g, plan, reals);
}

/// A routine with a loop that steps a dummy, whose actual may be that of the amount too.
pub(super) fn stepped_dummy(g: &mut Generator, plan: &mut Plan) {
    let ([counter, amount], span) = ([fraction(g), fraction(g)], g.span());
    let body = g.repeat(span, |g, _| {
        let mut inner = Plan::default();
        step_and_use(g, &mut inner, [counter, amount]);
        inner.body
    });
    let [t, dt] = [counter, amount].map(|number| g.tree.entities[number].clone());
    let actuals = Vec::from_iter((t.is_like(&dt) && g.chance(50)).then_some((amount, t.name)));
    let call = Call { actuals, ..g.outline(vec![body]) };
    plan.add(g, [Node::Call(call)]);
}
