//! Where the zones of the analyses lie in the interpreter's memory, and how messages name things.

use std::ops::Range;

use doall_ir::{BlockId, ProcedureId, Program, Span, VariableId, ZoneId};

use crate::interpreter::{Address, Elements, Machine, Touch};

/// Whether the text of a procedure, or of those that it calls, may name a variable and mean this call's.
pub(super) fn is_visible(program: &Program, procedure: ProcedureId, variable: VariableId) -> bool {
    let mut hosts = std::iter::successors(Some(procedure), |&inner| program[inner].host);
    program[program[variable].storage].frame().is_none_or(|owner| hosts.any(|host| host == owner))
}

/// Visits the bytes that a variable has in one of its zones. Those of a dummy array run to the end of its actual.
pub(crate) fn bytes_in(
    machine: &Machine<'_>,
    variable: VariableId,
    zone: ZoneId,
    mut visit: impl FnMut(Range<Address>),
) {
    let (program, Some(binding)) = (machine.program(), machine.state().binding(variable)) else { return };
    match &binding.elements {
        Elements::Contiguous(bytes) if program.memory().sole_zone(variable).is_some() => visit(bytes.clone()),
        Elements::Contiguous(bytes) => {
            let start = bytes.start + (program[zone].start - program[variable].offset) as usize;
            visit(start..program[zone].size.map_or(bytes.end, |size| start + size as usize));
        }
        Elements::Listed(addresses) => addresses.iter().for_each(|&address| visit(address..address + binding.size)),
    }
}

pub(crate) fn overlap(a: &Range<Address>, b: &Range<Address>) -> bool {
    a.start < b.end && b.start < a.end
}

/// Whether some accesses give other data to the variable that has this handle, under its own name or another.
pub(super) fn moves(touches: &[Touch], handle: Option<Address>) -> bool {
    handle.is_some_and(|handle| touches.iter().any(|touch| touch.is_write && touch.address == handle))
}

pub(super) fn line(program: &Program, span: Span) -> u32 {
    program.locate(span).line
}

/// The line of the first statement at or after a block.
pub(super) fn line_of_block(program: &Program, procedure: ProcedureId, block: BlockId) -> u32 {
    let procedure = &program[procedure];
    let onward =
        std::iter::successors(Some(block), |&block| procedure.blocks[block].terminator.successors().first().copied());
    let first = onward.take(procedure.blocks.len()).find_map(|block| procedure.statements_of(block).next());
    line(program, first.map_or(procedure.span, |(_, statement)| statement.span))
}

/// As in "the read of x at line 7".
pub(super) fn describe(program: &Program, touch: &Touch) -> String {
    let procedure = &program[touch.procedure];
    let span = touch.statement.map_or(procedure.span, |statement| procedure.statements[statement].span);
    let (kind, what) =
        (if touch.is_write { "write" } else { "read" }, if touch.is_handle { "the address of " } else { "" });
    format!("the {kind} of {what}{} at line {}", program[touch.variable].name, line(program, span))
}

/// Bytes whose present values are said never to be read, each with the reason for saying so.
pub(super) struct Dead<Reason> {
    /// For each byte, the number of its reason, from 1.
    marks: Vec<u32>,
    reasons: Vec<Reason>,
}

impl<Reason> Dead<Reason> {
    pub(super) fn new() -> Self {
        Self { marks: Vec::new(), reasons: Vec::new() }
    }

    /// Gives the reason for the calls of [`Dead::mark`] that follow.
    pub(super) fn because(&mut self, reason: Reason) {
        self.reasons.push(reason);
    }

    fn fill(&mut self, bytes: Range<Address>, mark: u32) {
        self.marks.resize(self.marks.len().max(bytes.end), 0);
        self.marks[bytes].fill(mark);
    }

    pub(super) fn mark(&mut self, bytes: Range<Address>) {
        self.fill(bytes, self.reasons.len() as u32);
    }

    /// Takes in some accesses, up to the first that reads a dead byte.
    pub(super) fn first_read<'t>(&mut self, touches: &'t [Touch]) -> Option<(&'t Touch, &Reason)> {
        for touch in touches {
            if touch.is_write {
                self.fill(touch.bytes(), 0);
            } else if let Some(mark) = touch.bytes().filter_map(|byte| self.marks.get(byte)).find(|&&mark| mark != 0) {
                return Some((touch, &self.reasons[*mark as usize - 1]));
            }
        }
        None
    }
}
