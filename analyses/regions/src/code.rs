//! The pieces of code that facts are about. One statement of the source may be many of the IR, with branches, calls and
//! loops among them.

use std::cmp::Reverse;

use doall_framework::{BottomUp, Context, Fact, Join, Point, Scope, Transfers};
use doall_ir::{
    BlockId, Destination, IdVec, LoopId, LoopKind, Node, Procedure, ProcedureId, Program, Span, StatementId, Terminator,
};

/// A piece of a procedure's text.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Code {
    /// All of it.
    Procedure,
    /// A DO statement with all its iterations.
    Loop(LoopId),
    /// One iteration of a DO loop.
    Body(LoopId),
    /// The statement of the source that starts with this one. Of an IF construct that is one test.
    Statement(StatementId),
}

impl Code {
    /// The facts of the pieces that a scope stands for. Those of a loop's body say so.
    pub(crate) fn facts(scope: Scope, facts: impl Fn(Code) -> Vec<Fact>) -> Vec<Fact> {
        let of_body = |mut fact: Fact| {
            fact.text.insert_str(0, "body: ");
            fact.with("scope", "body")
        };
        match scope {
            Scope::Procedure => facts(Code::Procedure),
            Scope::Loop(id) => {
                facts(Code::Loop(id)).into_iter().chain(facts(Code::Body(id)).into_iter().map(of_body)).collect()
            }
            Scope::Statement(at) => facts(Code::Statement(at.statement)),
            _ => Vec::new(),
        }
    }
}

/// Where a piece of code starts.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Start {
    /// The loop around it.
    pub(crate) region: Option<LoopId>,
    /// Its first block, which may be the header of an inner loop.
    pub(crate) block: BlockId,
    /// How many statements of the block come before it.
    pub(crate) skipped: usize,
    span: Span,
}

/// Where paths out of a piece of code lead.
#[derive(Clone, Copy, Debug)]
pub(crate) enum End {
    Edge(Destination),
    /// Into a block, past so many of its statements.
    Within(BlockId, usize),
}

/// The pieces of each procedure that can be reached, sorted.
pub(crate) struct Pieces(IdVec<ProcedureId, Vec<(Code, Start)>>);

impl Pieces {
    pub(crate) fn new(program: &Program) -> Self {
        Self(program.procedures().ids().map(|id| pieces_of(program, id)).collect())
    }

    pub(crate) fn start(&self, procedure: ProcedureId, code: Code) -> Option<Start> {
        let pieces = &self.0[procedure];
        Some(pieces[pieces.binary_search_by_key(&code, |piece| piece.0).ok()?].1)
    }
}

fn pieces_of(program: &Program, id: ProcedureId) -> Vec<(Code, Start)> {
    let (procedure, regions) = (&program[id], program.regions(id));
    let entry = Start { region: None, block: procedure.entry(), skipped: 0, span: procedure.span };
    let (mut pieces, mut starts) = (vec![(Code::Procedure, entry)], Vec::new());
    for block in regions.blocks(regions.body()) {
        let region = procedure.blocks[block].within;
        if let Some((id, it)) = region.map(|id| (id, &procedure.loops[id]))
            && it.header == block
            && matches!(it.kind, LoopKind::Do | LoopKind::Concurrent)
        {
            let start = Start { region: it.parent, block, skipped: 0, span: it.span };
            let first =
                if let Terminator::Iterate { body, .. } = procedure.blocks[block].terminator { body } else { block };
            pieces.push((Code::Body(id), Start { region, block: first, ..start }));
            starts.push((Code::Loop(id), start));
        }
        let start = |skipped, span| Start { region, block, skipped, span };
        let statements = procedure.statements_of(block).enumerate();
        starts.extend(statements.map(|(skipped, (id, it))| (Code::Statement(id), start(skipped, it.span))));
    }
    // The first that runs stands for all that lie within its text.
    starts.sort_by_key(|(_, start)| (start.span.file, start.span.start, Reverse(start.span.end)));
    starts.dedup_by(|(code, start), (first_code, first)| {
        if start.span == first.span && matches!((*first_code, *code), (Code::Statement(_), Code::Loop(_))) {
            *first_code = *code;
        }
        first.span.contains(start.span)
    });
    pieces.extend(starts);
    pieces.sort_by_key(|piece| piece.0);
    pieces
}

impl Start {
    /// The loop that is entered here, if the code starts with a loop's header.
    pub(crate) fn entered(&self, procedure: &Procedure) -> Option<LoopId> {
        procedure.nest(procedure.blocks[self.block].within).take_while(|&id| Some(id) != self.region).last()
    }

    /// How many statements of a block, from a position on, belong to the code.
    fn count_own(&self, procedure: &Procedure, block: BlockId, skipped: usize) -> usize {
        procedure.statements_of(block).skip(skipped).take_while(|(_, it)| self.span.contains(it.span)).count()
    }

    fn goes_on_in(&self, procedure: &Procedure, node: &Node) -> bool {
        match node.inner.map(|id| &procedure.loops[id]) {
            Some(inner) => inner.kind != LoopKind::Jumps && self.span.contains(inner.span),
            None => procedure.statements_of(node.block).next().is_none_or(|(_, it)| self.span.contains(it.span)),
        }
    }

    /// The paths through the statement of the source that starts here, in any problem.
    pub(crate) fn paths<P: BottomUp>(&self, transfers: &Transfers<P>, cx: Context<'_>) -> Vec<(End, P::Transfer)> {
        let (problem, regions) = (transfers.problem(), cx.program.regions(cx.id));
        let region = self.region.and_then(|id| regions.of_loop(id)).unwrap_or(regions.body());
        let mut open = vec![(Destination::Block(self.block), problem.identity())];
        let mut ended = Vec::new();
        for node in region.nodes.iter().skip_while(|node| node.block != self.block) {
            let skipped = if node.block == self.block { self.skipped } else { 0 };
            let arrival = open.iter().position(|(to, _)| *to == Destination::Block(node.block));
            let Some(at) = arrival.filter(|_| node.block == self.block || self.goes_on_in(cx.procedure, node)) else {
                continue;
            };
            let (arrival, end) = (open.remove(at).1, skipped + self.count_own(cx.procedure, node.block, skipped));
            let own = || statements_tf(problem, cx, node.block, skipped..end);
            let onward = match node.inner {
                Some(id) => transfers.of_loop(cx.instance, id).map_or(Vec::new(), |it| it.exits().to_vec()),
                None if end < cx.procedure.blocks[node.block].statements.len() => {
                    ended.push((End::Within(node.block, end), problem.then(arrival, &own())));
                    continue;
                }
                None if skipped == 0 => transfers.of_block(cx, node.block),
                None => along_edges(problem, cx, node.block, &own()),
            };
            for (to, path) in onward {
                let mut path = problem.then(arrival.clone(), &path);
                if let Some(at) = open.iter().position(|other| other.0 == to) {
                    path = problem.meet(cx, Join::new(self.region, to), open.remove(at).1, &path);
                }
                open.push((to, path));
            }
        }
        ended.extend(open.into_iter().map(|(to, path)| (End::Edge(to), path)));
        ended
    }
}

/// The effect of some statements of a block, by position.
pub(crate) fn statements_tf<P: BottomUp>(
    problem: &P,
    cx: Context<'_>,
    block: BlockId,
    positions: std::ops::Range<usize>,
) -> P::Transfer {
    cx.procedure.blocks[block].statements[positions].iter().fold(problem.identity(), |earlier, &statement| {
        problem
            .then(earlier, &problem.statement_tf(cx, Point { block, statement }, &cx.procedure.statements[statement]))
    })
}

/// Extends a path that ends with a block along each of its edges.
pub(crate) fn along_edges<P: BottomUp>(
    problem: &P,
    cx: Context<'_>,
    block: BlockId,
    path: &P::Transfer,
) -> Vec<(Destination, P::Transfer)> {
    let along = |(to, guard)| match guard {
        Some(guard) => Some((to, problem.guard_tf(cx, block, guard, path.clone())?)),
        None => Some((to, path.clone())),
    };
    cx.procedure.edges(block).into_iter().filter_map(along).collect()
}
