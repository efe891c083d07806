//! Motifs with unstructured control, output and STOP.

use super::Plan;
use crate::generator::tree::{Call, Node, Style};
use crate::generator::variables::UNKNOWN;
use crate::generator::{Generator, one_of, statement};

/// A jump out of the loop, or to the end of its body, between the two halves of an idiom.
pub(super) fn early_exit(g: &mut Generator, plan: &mut Plan) {
    let (t, value, test, label) = (g.scalar(), g.value(), g.test(), g.label());
    let mut halves = [statement!("{t} = {value}"), g.sink(&t)];
    if g.slips() {
        halves.reverse();
    }
    let jump = match g.number(0..=5) {
        0 | 1 => statement!("if ({test}) {}", g.pick(&["exit", "cycle"])),
        2 | 3 if !g.is_modern => {
            let call = g.outline(vec![statement!("if ({test}) return 1"), statement!("{t} = {t} + 1")]);
            g.tree.routines[call.routine].style = Style::External;
            Node::Call(Call { label: Some(label), ..call })
        }
        _ => statement!("if ({test}) go to {label}"),
    };
    let mut nodes = halves.to_vec();
    nodes.insert(g.number(0..=2) as usize, jump);
    plan.body.extend(nodes);
    if g.chance(35) { &mut plan.after } else { &mut plan.body }.push(statement!("{label} continue"));
    plan.has_jumps = true;
}

/// A cycle of jumps inside the body, with one entry or two.
pub(super) fn cycles(g: &mut Generator, plan: &mut Plan) {
    let (count, t, value, test) = (g.special(0, 1), g.scalar(), g.value(), g.test());
    let (top, middle, a, i) = (g.label(), g.label(), g.vector(), g.index());
    let mut nodes = Vec::from_iter((!g.slips()).then(|| statement!("{count} = 0")));
    nodes.extend(g.chance(50).then(|| statement!("{t} = 0")));
    nodes.extend(g.chance(60).then(|| statement!("if ({test}) go to {middle}")));
    let at = one_of!(g, "{i}", "4*{i} + {count}", "2*{i} + {count}", "{count}");
    let first = vec![statement!("{t} = {count} + {value}")];
    let second = vec![g.update(&a, &[&at]), g.sink(&t), statement!("{count} = {count} + 1")];
    let limit = one_of!(g, "2", "3", "2 + {UNKNOWN}");
    let arms = vec![(format!("{top} continue"), first), (format!("{middle} continue"), second)];
    nodes.push(Node::Construct(arms, format!("if ({count} < {limit}) go to {top}")));
    plan.add(g, nodes);
}

/// PRINT or STOP, under a test.
pub(super) fn side_effects(g: &mut Generator, plan: &mut Plan) {
    let (i, test) = (g.index(), if g.chance(70) { g.steady_test() } else { g.test() });
    let effect = if g.chance(70) { statement!("print *, {i}") } else { statement!("stop") };
    let (sink, effect) = (g.sink(&i), g.disguise(vec![effect], 25));
    let guarded = g.guard(&test, effect);
    plan.body.push(sink);
    plan.add(g, guarded);
}

/// A call under a flag, as of a timer, to a routine that changes a size or reads a scalar.
pub(super) fn timer(g: &mut Generator, plan: &mut Plan) {
    let (n, t, flag) = (g.size(), g.scalar(), g.flag());
    let work = one_of!(g, "{n} = 3", "{t} = mod(2*{t} + 1, 97)", "print *, {t}", "{flag} = .false.");
    let call = Call { pattern: format!("if ({flag}) call @"), ..g.outline(vec![Node::Line(work)]) };
    let part = if g.chance(75) { &mut plan.body } else { &mut plan.before };
    part.push(Node::Call(call));
    super::weave(g, plan);
}
