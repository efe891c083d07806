//! The typed arrows of PARTITA's Figure 4. The chain of tests that a switch became is one choice again.

use doall_ir::{
    BlockId, Destination, Expr, ExprKind, Guard, IdVec, LoopKind, Operator, Procedure, Program, Span, Switch,
    SwitchKind,
};

/// An arrow out of a block.
pub(crate) struct Arrow {
    pub(crate) to: Destination,
    /// The paper's typename and cases, unless the block has no choice.
    pub(crate) label: Option<(&'static str, Vec<String>)>,
}

/// The arrows of each reachable block. A block that only goes on with the tests of a switch has none.
pub(crate) fn arrows(program: &Program, procedure: &Procedure, blocks: &[BlockId]) -> IdVec<BlockId, Vec<Arrow>> {
    let mut entries = procedure.blocks.map(|_| 0);
    blocks.iter().flat_map(|&block| procedure.blocks[block].terminator.successors()).for_each(|to| entries[to] += 1);
    let (mut arrows, mut is_absorbed) = (procedure.blocks.map(|_| Vec::new()), procedure.blocks.map(|_| false));
    for &block in blocks {
        if is_absorbed[block] {
            continue;
        }
        let Some(switch) = switch_of(procedure, block) else {
            arrows[block] = procedure.edges(block).into_iter().map(|(to, guard)| plain(procedure, to, guard)).collect();
            continue;
        };
        let mut chain = vec![block];
        while let Some(&(Destination::Block(next), _)) = procedure.edges(chain[chain.len() - 1]).last()
            && (entries[next], procedure.blocks[next].statements.len()) == (1, 1)
            && switch_of(procedure, next).is_some_and(|it| std::ptr::eq(it, switch))
        {
            is_absorbed[next] = true;
            chain.push(next);
        }
        arrows[block] = of_switch(program, procedure, switch, &chain);
    }
    arrows
}

fn test_of(procedure: &Procedure, block: BlockId) -> Option<(Span, &Expr)> {
    match procedure.edges(block).first()?.1? {
        Guard::Test { statement, condition, .. } => Some((procedure.statements[statement].span, condition)),
        _ => None,
    }
}

fn switch_of(procedure: &Procedure, block: BlockId) -> Option<&Switch> {
    let (span, _) = test_of(procedure, block)?;
    procedure.switches.iter().find(|switch| switch.spans.contains(&span))
}

fn plain(procedure: &Procedure, to: Destination, guard: Option<Guard<'_>>) -> Arrow {
    let is_while = |span| procedure.loops.values().iter().any(|it| it.kind == LoopKind::Do && it.span == span);
    let repeats = |goes_on| ("do", if goes_on { "loop" } else { "exit" });
    let label = guard.map(|guard| match guard {
        Guard::Test { statement, outcome, .. } if is_while(procedure.statements[statement].span) => repeats(outcome),
        Guard::Test { outcome, .. } => ("if", if outcome { "true" } else { "false" }),
        guard => repeats(matches!(guard, Guard::Iterates(_))),
    });
    Arrow { to, label: label.map(|(typename, case)| (typename, vec![case.to_owned()])) }
}

/// The arrows of a chain of tests. Those that lead to one place are merged.
fn of_switch(program: &Program, procedure: &Procedure, switch: &Switch, chain: &[BlockId]) -> Vec<Arrow> {
    let tests: Vec<_> = chain.iter().filter_map(|&block| test_of(procedure, block)).collect();
    let cases = tests.iter().enumerate().map(|(number, &(span, test))| case(program, switch, number, span, test));
    let ways = chain.iter().map(|&block| procedure.edges(block)[0].0).zip(cases);
    let (typename, otherwise) =
        match (switch.kind, tests.iter().map(|it| operator(it.1)).collect::<Vec<_>>().as_slice()) {
            (SwitchKind::Computed, _) => ("comp_goto", "default"),
            (SwitchKind::Assigned, _) => ("ass_goto", switch.names.last().map_or("default", String::as_str)),
            (SwitchKind::Select, _) => ("select_case", "default"),
            (SwitchKind::Transfer, _) => ("io", "normal"),
            (SwitchKind::Return, _) => ("call", "normal"),
            (SwitchKind::Entry, _) => ("entry", "%main%"),
            (_, [Some(Operator::Less)]) => ("if", "ge"),
            (_, [Some(Operator::Equal)]) => ("if", "ne"),
            _ => ("if", "gt"),
        };
    let rest = chain.last().map(|&block| (procedure.edges(block)[1].0, otherwise.to_owned()));
    let mut arrows: Vec<Arrow> = Vec::new();
    for (to, case) in ways.chain(rest) {
        match arrows.iter_mut().find(|arrow| arrow.to == to).and_then(|arrow| arrow.label.as_mut()) {
            Some((_, cases)) => cases.push(case),
            None => arrows.push(Arrow { to, label: Some((typename, vec![case])) }),
        }
    }
    arrows
}

fn operator(test: &Expr) -> Option<Operator> {
    if let ExprKind::Apply(operator, _) = test.kind { Some(operator) } else { None }
}

/// What the source calls the case that a test picks out, given how many tests come before it.
fn case(program: &Program, switch: &Switch, number: usize, span: Span, test: &Expr) -> String {
    match (switch.kind, operator(test)) {
        (SwitchKind::Sign, Some(Operator::Less)) => "lt".to_owned(),
        (SwitchKind::Sign, Some(Operator::LessOrEqual)) => "le".to_owned(),
        (SwitchKind::Sign, Some(Operator::Equal)) => "eq".to_owned(),
        (SwitchKind::Sign, _) => program.print(test).to_string(),
        (SwitchKind::Select, _) => program.sources().text(span).lines().next().unwrap_or_default().to_lowercase(),
        _ => switch.names.get(number).cloned().unwrap_or_else(|| (number + 1).to_string()),
    }
}
