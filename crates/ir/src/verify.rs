//! Checks the rules that analyses rely on.

use crate::{
    Access, Actual, Block, BlockId, Expr, LoopId, LoopKind, Place, Procedure, ProcedureId, Program, Statement,
    StatementKind, StorageKind, Terminator, Type,
};

impl Program {
    /// Describes each broken rule of the IR. Any is a fault of the front end, never of the user's program.
    pub fn verify(&self) -> Vec<String> {
        let mut faults = Vec::new();
        for (id, procedure) in self.procedures().iter() {
            let mut verifier = Verifier { program: self, id, procedure, faults: &mut faults };
            verifier.procedure();
        }
        faults
    }
}

struct Verifier<'a> {
    program: &'a Program,
    id: ProcedureId,
    procedure: &'a Procedure,
    faults: &'a mut Vec<String>,
}

impl Verifier<'_> {
    fn require(&mut self, holds: bool, subject: impl std::fmt::Display, rule: &str) {
        if !holds {
            self.faults.push(format!("{}: {subject}: {rule}", self.procedure.name));
        }
    }

    fn procedure(&mut self) {
        let (program, procedure) = (self.program, self.procedure);
        self.require(!procedure.blocks.is_empty(), "body", "a procedure has an entry block");
        for &dummy in &procedure.dummies {
            let holds = program[program[dummy].storage].kind == StorageKind::Dummy(self.id);
            self.require(holds, &program[dummy].name, "a dummy lies in dummy storage of its procedure");
        }
        let regions = program.regions(self.id);
        let mut uses = procedure.statements.map(|_| 0);
        for (id, block) in procedure.blocks.iter() {
            self.block(id, block);
            block.statements.iter().for_each(|&statement| uses[statement] += 1);
        }
        for (id, statement) in procedure.statements.iter() {
            self.require(uses[id] <= 1, id, "a statement is in one block");
            self.statement(statement);
        }
        procedure.loops.ids().filter(|&id| regions.of_loop(id).is_some()).for_each(|id| self.entry_of(id));
    }

    fn block(&mut self, id: BlockId, block: &Block) {
        let procedure = self.procedure;
        let to_entry = block.terminator.successors().contains(&procedure.entry());
        self.require(!to_entry, id, "nothing jumps to the entry");
        if procedure.statements_of(id).any(|(_, statement)| statement.as_call().is_some()) {
            let alone = block.statements.len() == 1 && matches!(block.terminator, Terminator::Jump(_));
            self.require(alone, id, "a call is alone in a block that ends in a jump");
        }
        match block.terminator {
            Terminator::Branch { .. } => {
                let last = procedure.statements_of(id).next_back().map(|(_, statement)| &statement.kind);
                let tests = matches!(last, Some(StatementKind::Evaluate(Expr { ty: Type::Logical(_), .. })));
                self.require(tests, id, "a branch follows the evaluation of a logical");
            }
            Terminator::Iterate { id: counted, .. } => {
                let counted = &procedure.loops[counted];
                let holds = counted.header == id && counted.counter.is_some() && block.statements.is_empty();
                self.require(holds, id, "only the empty header of a counted loop iterates");
            }
            Terminator::Jump(_) | Terminator::Return | Terminator::Halt => {}
        }
    }

    fn entry_of(&mut self, id: LoopId) {
        let procedure = self.procedure;
        let checked = &procedure.loops[id];
        self.require(procedure.blocks[checked.header].within == Some(id), id, "a header is in its own loop");
        let enters = |(from, block): &(BlockId, &Block)| {
            block.terminator.successors().contains(&checked.header) && !procedure.is_within(*from, id)
        };
        if checked.kind != LoopKind::Jumps {
            let entering: Vec<_> = procedure.blocks.iter().filter(enters).map(|(_, block)| block.terminator).collect();
            self.require(entering == [Terminator::Jump(checked.header)], id, "one jump enters a declared loop");
        }
        if let Some(counter) = &checked.counter {
            let mut reads_index = false;
            for bound in [&counter.start, &counter.limit, &counter.step] {
                bound.reads(&mut |place| reads_index |= place.variable == counter.index);
            }
            self.require(!reads_index, id, "a counter's bounds do not read its index");
        }
    }

    fn statement(&mut self, statement: &Statement) {
        let program = self.program;
        statement.accesses(|access| match access {
            Access::Read(place) | Access::Write(place) | Access::MayWrite(place) => self.place(place),
            Access::Globals => {}
        });
        let Some(call) = statement.as_call() else { return };
        self.require(!call.targets.is_empty(), &call.name, "a call has a target");
        for target in &call.targets {
            self.require(target.dummies.len() == call.arguments.len(), &call.name, "a target binds each argument");
            for (dummy, actual) in call.bindings(target) {
                let own = program[program[dummy].storage].kind == StorageKind::Dummy(target.procedure);
                self.require(own, &call.name, "a target binds its own dummies");
                if let Actual::Place(place) = actual {
                    self.place(place);
                }
            }
        }
    }

    fn place(&mut self, place: &Place) {
        let program = self.program;
        let variable = &program[place.variable];
        let fits = place.subscripts.is_empty() || place.subscripts.len() == variable.rank();
        self.require(fits, program.print(place), "a place has a subscript for each dimension, or none");
        let mut hosts = std::iter::successors(Some(self.id), |&id| program[id].host);
        let reachable = program[variable.storage].frame().is_none_or(|frame| hosts.any(|host| host == frame));
        self.require(reachable, program.print(place), "a local is used only by its procedure and those inside it");
    }
}
