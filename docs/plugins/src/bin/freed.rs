//! A gen/kill problem: which variables may have been deallocated.

use doall::prelude::*;

struct Freed;

impl GenKill for Freed {
    const DIRECTION: Direction = Direction::Forward;

    fn effect(&self, cx: Context<'_>, statement: &Statement) -> Effect {
        let frees = matches!(&statement.kind, StatementKind::Action(it) if it.kind == ActionKind::Deallocate);
        Effect::of_writes(cx.program, statement, frees)
    }

    fn initial(&self, _: Context<'_>) -> Zones {
        Zones::default()
    }
}

impl Analysis for Freed {
    const NAME: &'static str = "freed";
    const SUMMARY: &'static str = "variables that the program may have deallocated";
    type Output = Solution<GenKillProblem<Freed>>;

    fn run(session: &Session) -> Result<Self::Output> {
        session.solve(GenKillProblem(Freed))
    }

    fn diagnostics(session: &Session) -> Result<Vec<Diagnostic>> {
        let (program, solution) = (session.program(), session.get::<Freed>()?);
        let bad_reads = (solution.statements(program))
            .flat_map(|(_, statement, freed)| statement.reads().filter(move |it| freed.touches(program, it.variable)));
        Ok(bad_reads.map(|read| Diagnostic::warning("use-after-free", read.span, "this may be deallocated")).collect())
    }
}

fn main() -> std::process::ExitCode {
    doall::main(doall::registry().with_plugin::<Freed>())
}
