//! Follows a mod-ref fact down through calls, to a statement that causes it.

use doall_framework::{Collected, Site, Zones};
use doall_ir::{Access, Actual, BlockId, ProcedureId, Program, Span, Terminator};

use crate::{Effects, ModRef, SideEffect};

/// A way to use storage.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Use {
    /// Reading it.
    Read,
    /// Writing it.
    Write,
}

/// What to look for.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Sought {
    /// A use of any of these zones.
    Use(Use, Zones),
    /// A side effect.
    SideEffect(SideEffect),
}

/// A statement, and the calls that lead to it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Trace {
    /// Each call from the outermost in, with the procedure that it reaches.
    pub calls: Vec<(Span, ProcedureId)>,
    /// The access, or the statement with the side effect.
    pub span: Span,
    /// The access or the action as the IR prints it. It is empty for the end of the run.
    pub text: String,
}

impl Trace {
    /// A place in the procedure where the search starts.
    pub fn here(span: Span, text: impl Into<String>) -> Self {
        Self { calls: Vec::new(), span, text: text.into() }
    }
}

impl Sought {
    fn is_in(&self, effects: &Effects) -> bool {
        match self {
            Sought::SideEffect(effect) => effects.side_effects.contains(*effect),
            Sought::Use(kind, zones) => {
                let used = if *kind == Use::Read { &effects.referenced } else { &effects.modified };
                zones.listed().iter().any(|zone| used.listed().contains(zone))
            }
        }
    }

    fn down(&self, site: &Site<'_>) -> Self {
        match self {
            Sought::Use(kind, zones) => Sought::Use(*kind, zones.down_may(site)),
            Sought::SideEffect(_) => self.clone(),
        }
    }

    fn directly_in(&self, program: &Program, procedure: ProcedureId, block: BlockId) -> Option<Trace> {
        let procedure = &program[procedure];
        let mut found = None;
        for (_, statement) in procedure.statements_of(block) {
            match (self, &statement.kind) {
                (Sought::Use(kind, zones), _) => statement.accesses(|access| match (kind, access) {
                    (Use::Read, Access::Read(place)) | (Use::Write, Access::Write(place) | Access::MayWrite(place))
                        if found.is_none() && zones.touches(program, place.variable) =>
                    {
                        found = Some(Trace::here(place.span, program.print(place).to_string()));
                    }
                    _ => {}
                }),
                (Sought::SideEffect(effect), doall_ir::StatementKind::Action(action))
                    if SideEffect::of(statement) == Some(*effect) =>
                {
                    return Some(Trace::here(statement.span, action.kind.subject()));
                }
                _ => {}
            }
        }
        let halts = procedure.blocks[block].terminator == Terminator::Halt;
        if halts && matches!(self, Sought::SideEffect(SideEffect::Halt)) {
            let last = procedure.statements_of(block).next_back();
            return Some(Trace::here(last.map_or(procedure.span, |(_, statement)| statement.span), ""));
        }
        found
    }
}

/// The first statement that does what is sought, in these blocks of a procedure or in what they call.
pub fn find(
    program: &Program,
    effects: &Collected<ModRef>,
    procedure: ProcedureId,
    blocks: impl IntoIterator<Item = BlockId>,
    sought: &Sought,
) -> Option<Trace> {
    Search { program, effects, open: Vec::new() }.blocks(procedure, &mut blocks.into_iter(), sought)
}

/// The first statement below a call that uses a dummy's actual, or storage that both procedures reach.
pub fn find_in_callee(effects: &Collected<ModRef>, site: &Site<'_>, sought: &Sought) -> Option<Trace> {
    Search { program: site.caller.program, effects, open: Vec::new() }.call(site, sought)
}

struct Search<'a> {
    program: &'a Program,
    effects: &'a Collected<ModRef>,
    /// The procedures that were entered. A recursion has nothing new to show.
    open: Vec<ProcedureId>,
}

impl Search<'_> {
    fn blocks(
        &mut self,
        procedure: ProcedureId,
        blocks: &mut dyn Iterator<Item = BlockId>,
        sought: &Sought,
    ) -> Option<Trace> {
        let instances = self.effects.instances();
        let cx = instances.context(self.program, instances.first(procedure));
        for block in blocks {
            let below = |search: &mut Self| instances.sites_at(cx, block).find_map(|site| search.call(&site, sought));
            if let Some(trace) = sought.directly_in(self.program, procedure, block).or_else(|| below(self)) {
                return Some(trace);
            }
        }
        None
    }

    fn call(&mut self, site: &Site<'_>, sought: &Sought) -> Option<Trace> {
        let (callee, span) = (site.callee.id, site.caller.procedure.statements[site.at.statement].span);
        let below = sought.down(site);
        if !below.is_in(self.effects.of_procedure(callee)) {
            return None;
        }
        if self.open.contains(&callee) {
            return passed(site, sought);
        }
        self.open.push(callee);
        let regions = self.program.regions(callee);
        let mut trace = self.blocks(callee, &mut regions.blocks(regions.body()), &below)?;
        trace.calls.insert(0, (span, callee));
        Some(trace)
    }
}

/// The argument through which a recursive call uses what is sought.
fn passed(site: &Site<'_>, sought: &Sought) -> Option<Trace> {
    let (program, Sought::Use(_, zones)) = (site.caller.program, sought) else { return None };
    site.bindings().find_map(|(_, actual)| match actual {
        Actual::Place(place) if zones.touches(program, place.variable) => {
            Some(Trace::here(place.span, program.print(place).to_string()))
        }
        _ => None,
    })
}
