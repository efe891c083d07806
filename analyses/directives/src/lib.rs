//! Directives, PARTITA's section 6.6: where the user's promises hold, and what the user says of loops.
//!
//! A promise is tied to the symbolic values that its variables have at the directive. So no statement kills one: once
//! an array is written its contents are another atom, of which the promise says nothing.
//!
//! A directive that contradicts what is proved is left out, and gets a warning.
//!
//! This crate must not know anything that an outside plugin could not use.

mod loops;
mod premise;
mod problem;

use doall_framework::{Analysis, Claim, Context, Fact, Result, Scope, Session, Show, Solution};
use doall_ir::{BlockId, Diagnostic, LoopDirectiveKind, LoopId, ProcedureId, Program, Span, StatementKind, Terminator};

pub use doall_bounds::DIRECTIVES;
pub use loops::{Objection, objections};
pub use premise::{Premise, Premises};
pub use problem::Directives;

/// The code of a warning about a directive.
const CODE: &str = "directive";

impl Analysis for Directives {
    const NAME: &'static str = "directives";
    const SUMMARY: &'static str = "the user's promises that hold at each point";
    type Output = Promises;

    fn run(session: &Session) -> Result<Promises> {
        let mut statements = session.program().procedures().values().iter().flat_map(|it| it.statements.values());
        let has_promises = statements.any(|it| matches!(it.kind, StatementKind::Promise(_)));
        if !has_promises || !session.is_on(DIRECTIVES) {
            return Ok(Promises(None));
        }
        let problem = Directives::new(session)?;
        let clones = problem.values.clones().clone();
        Ok(Promises(Some(session.solve_over(problem, &clones)?)))
    }

    fn diagnostics(session: &Session) -> Result<Vec<Diagnostic>> {
        let promises = session.get::<Directives>()?;
        Ok(promises.0.as_ref().map_or(Vec::new(), |solution| problem::warnings(session.program(), solution)))
    }

    fn claims(session: &Session) -> Result<Vec<Claim>> {
        loops::claims(session)
    }
}

/// The promises that hold at each point, in each clone of the symbolic analysis.
pub struct Promises(Option<Solution<Directives>>);

impl Promises {
    /// Those that hold at the start of a block.
    pub fn before_block(&self, cx: Context<'_>, block: BlockId) -> Premises {
        let values = self.0.as_ref().map(|solution| solution.of_clone(cx.program, cx.instance));
        values.and_then(|values| values.before_block(block)).cloned().unwrap_or_default()
    }

    /// Those that hold in every iteration of a loop: the ones before it, and the ones that its body starts with.
    pub fn in_loop(&self, cx: Context<'_>, id: LoopId) -> Premises {
        let header = cx.procedure.loops[id].header;
        let (Some(solution), Terminator::Iterate { body, .. }) = (&self.0, cx.procedure.blocks[header].terminator)
        else {
            return self.before_block(cx, header);
        };
        let own = doall_framework::BottomUp::basic_block_tf(solution.transfers().problem(), cx, body);
        self.before_block(cx, header).and(&own)
    }
}

/// A directive as messages name it: `the directive at a.f:8`.
fn the_directive(program: &Program, span: Span) -> String {
    format!("the directive at {}", program.locate(span))
}

impl Show for Promises {
    fn facts(&self, program: &Program, procedure: ProcedureId, scope: Scope) -> Vec<Fact> {
        let mut facts = self.0.as_ref().map_or(Vec::new(), |solution| solution.facts(program, procedure, scope));
        if let Scope::Loop(id) = scope {
            facts.extend(program[procedure].loops[id].directives.iter().map(|directive| {
                let text = match directive.kind {
                    LoopDirectiveKind::Private(variable) => format!("private({})", program[variable].name),
                    LoopDirectiveKind::Independent => "independent".to_owned(),
                    _ => "serial".to_owned(),
                };
                fact(program, text, directive.span)
            }));
        }
        facts
    }
}

fn fact(program: &Program, text: String, span: Span) -> Fact {
    let line = program.locate(span).line;
    Fact::new(format!("{text} (line {line})")).with("says", text).with("directive_line", line)
}
