//! Puts the expansions of a procedure's placeholders in their places, and leaves it with as few blocks as it needs.

use doall_ir::{
    Access, Actual, Block, BlockId, Id, IdSet, IdVec, LoopKind, Procedure, Statement, StatementId, StatementKind,
    Terminator,
};
use rustc_hash::FxHashMap;

pub(super) type Expansions = FxHashMap<StatementId, Vec<StatementKind>>;

/// `order` lists the blocks as the source has them.
pub(super) fn finish(procedure: &mut Procedure, expansions: Expansions, order: &[BlockId]) {
    let order = expand(procedure, expansions, order);
    let mut is_header = procedure.blocks.map(|_| false);
    procedure.loops.values().iter().for_each(|each| is_header[each.header] = true);
    skip_empty_blocks(procedure, &is_header);
    let kept = merge_blocks(procedure, order, &is_header);
    renumber(procedure, &kept);
    list_variables(procedure);
}

fn expand(procedure: &mut Procedure, mut expansions: Expansions, order: &[BlockId]) -> Vec<BlockId> {
    let mut expanded = Vec::with_capacity(order.len());
    for &block in order {
        expanded.push(block);
        for id in std::mem::take(&mut procedure.blocks[block].statements) {
            let Some(kinds) = expansions.remove(&id) else {
                procedure.blocks[block].statements.push(id);
                continue;
            };
            for kind in kinds {
                let is_call = matches!(kind, StatementKind::Call(_));
                let statement = procedure.statements.push(Statement { kind, span: procedure.statements[id].span });
                if is_call && !procedure.blocks[block].statements.is_empty() {
                    let own = procedure.blocks.push(Block { statements: vec![statement], ..procedure.blocks[block] });
                    procedure.blocks[block].terminator = Terminator::Jump(own);
                    expanded.push(own);
                } else {
                    procedure.blocks[block].statements.push(statement);
                }
            }
        }
    }
    expanded
}

/// Sends each jump past the empty blocks that only jump on. Those before a loop's header stay: one of them enters it.
fn skip_empty_blocks(procedure: &mut Procedure, is_header: &IdVec<BlockId, bool>) {
    let mut leads_to: IdVec<BlockId, BlockId> = procedure.blocks.ids().collect();
    let end_of = |leads_to: &mut IdVec<BlockId, BlockId>, mut block: BlockId| {
        while leads_to[block] != block {
            leads_to[block] = leads_to[leads_to[block]];
            block = leads_to[block];
        }
        block
    };
    let normal_exits = normal_exits_beside_jumps(procedure);
    for (id, block) in procedure.blocks.iter() {
        if let Terminator::Jump(next) = block.terminator
            && block.statements.is_empty()
            && !normal_exits.contains(id)
            && !is_header[id]
            && !is_header[next]
        {
            leads_to[id] = end_of(&mut leads_to, next);
        }
    }
    for block in procedure.blocks.values_mut() {
        block.terminator.successors_mut().into_iter().for_each(|next| *next = end_of(&mut leads_to, *next));
    }
}

/// Where each counted DO that a jump may leave goes after its last iteration. These blocks stay even if they are empty,
/// so that analyses can tell the two ways out apart.
fn normal_exits_beside_jumps(procedure: &Procedure) -> IdSet<BlockId> {
    let mut exits = IdSet::new();
    for block in procedure.blocks.values().iter().filter(|it| !matches!(it.terminator, Terminator::Iterate { .. })) {
        let Some((id, around)) = block.within.map(|id| (id, &procedure.loops[id])) else { continue };
        if let Terminator::Iterate { done, .. } = procedure.blocks[around.header].terminator
            && around.kind == LoopKind::Do
            && block.terminator.successors().iter().any(|&next| !procedure.is_within(next, id))
        {
            exits.insert(done);
        }
    }
    exits
}

/// Joins each block with a successor that only it reaches, and returns the blocks that remain.
fn merge_blocks(procedure: &mut Procedure, mut order: Vec<BlockId>, is_header: &IdVec<BlockId, bool>) -> Vec<BlockId> {
    let mut entries = procedure.blocks.map(|_| 0usize);
    entries[procedure.entry()] = usize::MAX / 2;
    order.iter().flat_map(|&id| procedure.blocks[id].terminator.successors()).for_each(|next| entries[next] += 1);
    let mut is_gone = procedure.blocks.map(|_| false);
    for &id in &order {
        let block = &procedure.blocks[id];
        let successors = block.terminator.successors();
        if entries[id] == 0 && block.statements.is_empty() && !successors.iter().any(|&next| is_header[next]) {
            is_gone[id] = true;
            successors.into_iter().for_each(|next| entries[next] -= 1);
        }
    }
    for &id in &order {
        while let Terminator::Jump(next) = procedure.blocks[id].terminator
            && !is_gone[id]
            && next != id
            && entries[next] == 1
            && !is_header[next]
            && procedure.blocks[id].within == procedure.blocks[next].within
            && [id, next].iter().all(|&block| procedure.call_in(block).is_none())
        {
            let statements = std::mem::take(&mut procedure.blocks[next].statements);
            procedure.blocks[id].statements.extend(statements);
            procedure.blocks[id].terminator = procedure.blocks[next].terminator;
            is_gone[next] = true;
        }
    }
    order.retain(|&id| !is_gone[id]);
    order
}

fn renumber(procedure: &mut Procedure, kept: &[BlockId]) {
    let mut numbers = procedure.blocks.map(|_| BlockId::new(0));
    kept.iter().enumerate().for_each(|(number, &id)| numbers[id] = BlockId::new(number));
    let mut statements: Vec<_> =
        std::mem::take(&mut procedure.statements).into_values().into_iter().map(Some).collect();
    let blocks = std::mem::take(&mut procedure.blocks);
    for &id in kept {
        let Block { mut terminator, within, .. } = blocks[id];
        terminator.successors_mut().into_iter().for_each(|next| *next = numbers[*next]);
        let own = blocks[id].statements.iter().filter_map(|statement| statements[statement.index()].take());
        let statements = own.map(|statement| procedure.statements.push(statement)).collect();
        procedure.blocks.push(Block { statements, terminator, within });
    }
    procedure.loops.values_mut().iter_mut().for_each(|each| each.header = numbers[each.header]);
}

/// Adds the variables of modules and hosts that the statements name.
fn list_variables(procedure: &mut Procedure) {
    let variables = &mut procedure.variables;
    for statement in procedure.statements.values() {
        statement.accesses(|access| match access {
            Access::Read(place) | Access::Write(place) | Access::MayWrite(place) => variables.push(place.variable),
            Access::Globals => {}
        });
        match &statement.kind {
            StatementKind::Point { target: Some(target), .. } => variables.push(target.variable),
            StatementKind::Call(call) => {
                variables.extend(
                    call.arguments
                        .iter()
                        .filter_map(|it| if let Actual::Place(place) = it { Some(place.variable) } else { None }),
                );
            }
            _ => {}
        }
    }
    variables.sort_unstable();
    variables.dedup();
    variables.shrink_to_fit();
}
