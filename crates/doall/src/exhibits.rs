//! Gathers what the HTML report shows beside the verdicts.

use std::collections::BTreeMap;

use doall_array_summaries::ArraySummaries;
use doall_framework::Result;
use doall_ir::{Id, ProcedureId, Program};
use doall_parallel::{LoopVerdict, Parallelism, Verdict, Verdicts};
use doall_report::{Callee, Exhibits, LoopExhibit, Procedure, Source};
use rayon::prelude::*;

use crate::document::{self, filled};
use crate::{Project, explanation, picture};

pub(crate) fn exhibits(project: &Project) -> Result<Exhibits> {
    let (program, session) = (project.program(), project.session());
    let (verdicts, summaries) = (session.get::<Parallelism>()?, session.get::<ArraySummaries>()?);
    let _span = tracing::info_span!("phase", name = "pictures").entered();
    let exhibit = |found: &LoopVerdict| {
        let sections = explanation::sections(program, &summaries, found);
        filled!(LoopExhibit {
            procedure: found.procedure.index(),
            pictures: picture::pictures(program, found, &sections),
            sections: sections,
        })
    };
    let source = |file: &doall_ir::SourceFile| {
        filled!(Source { path: file.path().display().to_string(), text: file.text().to_owned() })
    };
    Ok(filled!(Exhibits {
        sources: program.sources().values().iter().map(source).collect(),
        procedures: program.procedures().ids().map(|id| node(program, &verdicts, id)).collect(),
        loops: document::by_statement(program, &verdicts).into_par_iter().map(exhibit).collect(),
    }))
}

fn node(program: &Program, verdicts: &Verdicts, id: ProcedureId) -> Procedure {
    let (procedure, mut callees) = (&program[id], BTreeMap::<usize, bool>::new());
    for site in program.call_graph().calls_from(id) {
        let mut around = procedure.nest(procedure.blocks[site.block].within).filter_map(|it| verdicts.of(id, it));
        *callees.entry(site.callee.index()).or_default() |= around.any(|it| it.verdict == Verdict::Parallel);
    }
    let at = program.locate(procedure.span);
    filled!(Procedure {
        name: procedure.name.clone(),
        file: at.path.display().to_string(),
        line: at.line,
        callees: callees.into_iter().map(|(at, is_so)| filled!(Callee { position: at, in_parallel: is_so })).collect(),
    })
}
