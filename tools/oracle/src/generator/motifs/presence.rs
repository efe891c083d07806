//! Motifs that ask whether data is there and how large it is, or that use it only if it is there.

use super::{Plan, weave};
use crate::generator::tree::{Node, Role};
use crate::generator::variables::UNKNOWN;
use crate::generator::{Generator, one_of, statement};

/// Any motif, under a test that keeps it from a variable that may have no data.
pub(super) fn guarded_use(g: &mut Generator, plan: &mut Plan) {
    let role = g.pick(&[Role::Vector, Role::Vector, Role::Matrix, Role::Scalar, Role::Offset, Role::Size]);
    let number = g.deferred(role);
    let (favourite, mut inner) = (g.favourite.replace(number), Plan::default());
    weave(g, &mut inner);
    g.favourite = favourite;
    let (entity, flag, i) = (g.tree.entities[number].clone(), g.flag(), g.index());
    let x = &entity.name;
    let (inquiry, verb) = if entity.has("pointer") { ("associated", "nullify") } else { ("allocated", "deallocate") };
    let test = one_of!(g, "{inquiry}({x})", ".not. {flag}", ".not. {flag} .and. {i} > 1");
    plan.has_jumps |= inner.has_jumps;
    plan.before.extend(inner.before.into_iter().chain([statement!("if ({flag}) {verb}({x})")]));
    plan.body.push(Node::construct(format!("if ({test}) then"), inner.body, "end if"));
    plan.after.push(Node::construct(format!("if (.not. {inquiry}({x})) then"), entity.renewal("3"), "end if"));
    plan.after.extend(inner.after);
}

/// Asks for the size or the status of data that this iteration or another replaces or takes away.
pub(super) fn inquiries(g: &mut Generator, plan: &mut Plan) {
    let (i, is_pointer) = (g.index(), g.chance(50));
    let (views, inquiry): (&[_], _) = match (is_pointer, g.chance(60)) {
        (true, true) => (&["(#2)%p(#1 + 2)"], "associated"),
        (true, false) => (&["%p(#1 + 10)"], "associated"),
        (false, true) => (&["(#2)%w(#1 + 2)"], "allocated"),
        (false, false) => (&["%w(#1 + 10)"], "allocated"),
    };
    let (b, other) = (g.own_holder(views), g.own_holder(views));
    let part = &views[0][..views[0].rfind('(').unwrap_or(0)];
    let at = if g.chance(35) { g.near(&i) } else { i.clone() };
    let [own, asked, spare] = [(&b, &i), (&b, &at), (&other, &i)].map(|(b, at)| b.clone() + &part.replace("#2", at));
    let [record, spare_record] = [&own, &spare].map(|it| &it[..it.len() - 2]);
    let change = match g.number(0..=3) {
        0 => one_of!(g, "{record} = {spare_record}", "call copy_g({record}, {spare_record})", "call reset_g({record})"),
        _ if is_pointer => one_of!(
            g,
            "nullify({own})",
            "{own} => {spare}(1:{i})",
            "allocate({own}({i}), source=1)",
            "if ({i} > 2 + {UNKNOWN}) {own} => null()",
        ),
        _ => one_of!(
            g,
            "if (allocated({own})) deallocate({own})",
            "{own} = ramp_g({i})",
            "{own} = {spare}(1:{i})",
            "call move_alloc({own}, {spare})",
            "call drop_g({own})",
        ),
    };
    let answer = one_of!(g, "size({asked})", "ubound({asked}, 1)", "{i}", "sum({asked})");
    let sink = vec![g.sink(&answer)];
    let mut parts = [vec![Node::Line(change)], g.guard(&format!("{inquiry}({asked})"), sink)];
    if g.chance(40) {
        parts.reverse();
    }
    parts.into_iter().for_each(|part| plan.add(g, part));
    if g.chance(50) {
        let last = b + &part.replace("#2", "2");
        plan.after.push(statement!("if ({inquiry}({last})) print *, {last}"));
    }
}
