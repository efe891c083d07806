//! Absent PURE procedures, which may read the global variables. They read the variables themselves, and never a copy.

use doall_ir::{AreaId, IdSet, ProcedureId, Program, Statement, StatementKind, StorageKind};

use crate::tester::LoopTest;
use crate::{Obstacle, ObstacleCode};

fn reads_globals(statement: &Statement) -> bool {
    matches!(&statement.kind, StatementKind::Action(action) if action.reads_globals)
}

fn is_shared(program: &Program, area: AreaId) -> bool {
    matches!(program.storage_of(area).kind, StorageKind::Common(_) | StorageKind::Module(_))
}

/// The procedures that call one, themselves or through callees at any depth.
pub(crate) fn readers(program: &Program) -> IdSet<ProcedureId> {
    let has_one = |&id: &ProcedureId| program[id].statements.values().iter().any(reads_globals);
    let (mut pending, mut all): (Vec<_>, _) = (program.procedures().ids().filter(has_one).collect(), IdSet::new());
    while let Some(id) = pending.pop() {
        if all.insert(id) {
            pending.extend(program.call_graph().calls_to(id).iter().map(|site| site.caller));
        }
    }
    all
}

impl LoopTest<'_> {
    /// Whether absent code may read an area by its own name for it while the loop runs.
    pub(crate) fn is_read_unseen(&self, area: AreaId) -> bool {
        let (program, readers) = (self.program, &self.tester.unseen_readers);
        let reads = |statement: &Statement| match statement.as_call() {
            Some(call) => call.targets.iter().any(|target| readers.contains(target.procedure)),
            None => reads_globals(statement),
        };
        let mut statements = self.blocks.iter().flat_map(|&block| program[self.procedure].statements_of(block));
        is_shared(program, area) && readers.contains(self.procedure) && statements.any(|(_, it)| reads(it))
    }

    /// The obstacle of an index that absent code may read. It has no area, since no test or order can remove it.
    pub(crate) fn index_read_unseen(&self) -> Option<Obstacle> {
        let index = self.declared().counter.as_ref()?.index;
        let message = || format!("an absent procedure may read the global index {}", self.program[index].name);
        self.is_read_unseen(self.area_of(index)).then(|| Obstacle::new(ObstacleCode::OutputDependence, message()))
    }
}
