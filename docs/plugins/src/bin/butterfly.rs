//! Frees the loops that reach an array only as `a(ieor(i, m))`, as the stages of a butterfly network do.
//!
//! For a fixed `m`, no two values of `i` give the same subscript, so no two iterations touch the same element.

use doall::analyses::aliases::Aliases;
use doall::analyses::mod_ref::ModRef;
use doall::prelude::*;

pub(crate) struct Butterfly;

impl Analysis for Butterfly {
    const NAME: &'static str = "butterfly";
    const SUMMARY: &'static str = "arrays that a loop reaches only by the exclusive or of its index";
    type Output = Vec<Claim>;

    fn run(session: &Session) -> Result<Vec<Claim>> {
        let mut claims = Vec::new();
        for (procedure, declared) in session.program().procedures().iter() {
            for id in declared.loops.ids() {
                claims.extend(claims_on(session, procedure, id)?);
            }
        }
        Ok(claims)
    }

    fn claims(session: &Session) -> Result<Vec<Claim>> {
        Ok(session.get::<Butterfly>()?.to_vec())
    }

    fn diagnostics(session: &Session) -> Result<Vec<Diagnostic>> {
        let span = |claim: &Claim| session.program()[claim.procedure].loops[claim.id].span;
        let note = |claim: &Claim| Diagnostic::new(Severity::Note, "butterfly", span(claim), &claim.reason);
        Ok(session.get::<Butterfly>()?.iter().map(note).collect())
    }
}

fn claims_on(session: &Session, procedure: ProcedureId, id: LoopId) -> Result<Vec<Claim>> {
    let (program, effects, aliases) = (session.program(), session.get::<ModRef>()?, session.get::<Aliases>()?);
    let (declared, regions) = (&program[procedure], program.regions(procedure));
    let (Some(counter), Some(body), Some(effects)) =
        (&declared.loops[id].counter, regions.of_loop(id), effects.of_loop(procedure, id))
    else {
        return Ok(Vec::new());
    };

    // A claim is taken on trust. So whatever is not plainly understood, a call above all, means no claim.
    let (mut places, mut written) = (Vec::new(), Vec::new());
    for (_, statement) in regions.blocks(body).flat_map(|block| declared.statements_of(block)) {
        if !matches!(statement.kind, StatementKind::Assign { .. } | StatementKind::Evaluate(_)) {
            return Ok(Vec::new());
        }
        statement.accesses(|access| match access {
            Access::Read(place) => places.push(place),
            Access::Write(place) | Access::MayWrite(place) => written.push(place),
            Access::Globals => {}
        });
    }
    places.extend(&written);

    let area = |place: &Place| program.memory().area_of(place.variable);
    let is_fixed = |mask: &Expr| {
        let mut changes = false;
        mask.reads(&mut |read| {
            changes |= program[read.variable].is_volatile || effects.modified.touches(program, read.variable);
            changes |= written.iter().any(|it| aliases.may_alias(program, procedure, area(it), area(read)));
        });
        !changes
    };
    let is_index = |expr: &Expr| expr.as_place().is_some_and(|place| place.variable == counter.index);
    let is_butterfly = |place: &Place| match &place.subscripts[..] {
        [Subscript::Index(Expr { kind: ExprKind::Apply(Operator::BitXor, it), .. })] => {
            is_index(&it[0]) && is_fixed(&it[1])
        }
        _ => false,
    };
    // A claim covers the array's storage under every name.
    let may_meet = |a, b| a == b || aliases.may_alias(program, procedure, a, b);
    let is_only_use = |place: &Place| places.iter().all(|&other| other == place || !may_meet(area(other), area(place)));
    let claim = |place: &&Place| {
        let reason = format!("each iteration has its own {}", program.sources().text(place.span));
        Claim::new(procedure, id, ClaimKind::Independent(area(place)), reason)
    };
    Ok(written.iter().filter(|place| is_butterfly(place) && is_only_use(place)).map(claim).collect())
}

fn main() -> std::process::ExitCode {
    doall::main(doall::registry().with_plugin::<Butterfly>())
}
