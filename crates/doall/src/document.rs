//! Turns verdicts and diagnostics into the documents of `doall-report`.

use doall_framework::Result;
use doall_ir::{Diagnostic, LoopKind, Program, Severity, SourceFile, Span};
use doall_parallel::{Evidence, LoopVerdict, Obstacle, Parallelism, Use, Verdict, Verdicts};
use doall_report as report;
use rayon::prelude::*;
use sha2::{Digest, Sha256};

use crate::Project;

/// The most bytes of a source line that a document quotes.
const LONGEST_QUOTE: usize = 400;

/// Builds a document's type, which may gain fields, from those that it has now.
macro_rules! filled {
    ($type:ty { $($field:ident: $value:expr),* $(,)? }) => {{
        let mut it = <$type>::default();
        $(it.$field = $value;)*
        it
    }};
}
pub(crate) use filled;

pub(crate) fn report(project: &Project) -> Result<report::Report> {
    let (program, verdicts) = (project.program(), project.session().get::<Parallelism>()?);
    let _span = tracing::info_span!("phase", name = "report").entered();
    let mut report = report::Report::new(provenance(project));
    report.loops = by_statement(program, &verdicts).into_par_iter().map(|found| entry(program, found)).collect();
    let mut found =
        [project.loaded().diagnostics.clone(), doall_checks::directive_warnings(project.session())?].concat();
    found.sort();
    report.diagnostics = diagnostics(program, &found);
    Ok(report)
}

pub(crate) fn provenance(project: &Project) -> report::Provenance {
    let session = project.session();
    let on = session.registry().components().into_iter().filter(|&component| session.is_on(component));
    let mut components: Vec<_> = on.map(|component| component.name.to_owned()).collect();
    components.sort();
    filled!(report::Provenance {
        version: crate::VERSION.to_owned(),
        components: components,
        input_hash: input_hash(project),
    })
}

fn input_hash(project: &Project) -> String {
    let files = project.program().sources().values().par_iter();
    let mut digests: Vec<_> = files.map(|file| Sha256::digest(file.text())).collect();
    digests.sort_unstable();
    let options = project.options();
    let effects =
        options.effects.iter().map(|(name, it)| (name, &it.reads, &it.writes, it.touches_globals, it.is_stateful));
    let is_fixed = options.form.map(|form| form == doall_fortran::SourceForm::Fixed);
    let reading = serde_json::json!([
        options.defines,
        is_fixed,
        options.line_length,
        options.library,
        effects.collect::<Vec<_>>()
    ]);
    let hasher = digests.iter().fold(Sha256::new_with_prefix(reading.to_string()), Digest::chain_update);
    format!("{:x}", hasher.finalize())
}

/// One verdict for each DO statement. Of the loops that one DO CONCURRENT makes, that is the first of the worst.
pub(crate) fn by_statement<'a>(program: &Program, verdicts: &'a Verdicts) -> Vec<&'a LoopVerdict> {
    let is_same_statement = |a: &LoopVerdict, b: &LoopVerdict| {
        let (first, second) = (&program[a.procedure].loops[a.id], &program[b.procedure].loops[b.id]);
        a.procedure == b.procedure && first.kind == LoopKind::Concurrent && first.span == second.span
    };
    let statements = verdicts.loops().chunk_by(is_same_statement);
    statements.filter_map(|loops| loops.iter().rev().max_by_key(|it| it.verdict)).collect()
}

pub(crate) fn entry(program: &Program, found: &LoopVerdict) -> report::Loop {
    let (procedure, name) =
        (&program[found.procedure], |variable: doall_ir::VariableId| program[variable].name.clone());
    let it = &procedure.loops[found.id];
    let (start, whole) = (program.locate(it.span), it.span.to(it.end));
    let copies = found.private.iter().chain(found.inductions.iter().map(|induction| &induction.private));
    let mut private: Vec<_> = copies.map(|copy| name(copy.variable)).collect();
    private.sort();
    private.dedup();
    let further_indices = procedure.nest(Some(found.id)).map(|id| &procedure.loops[id]).filter(|it| {
        it.kind == LoopKind::Concurrent && it.parent.is_some_and(|parent| procedure.loops[parent].span == it.span)
    });
    let reduction = |it: &doall_parallel::Reduction| {
        filled!(report::Reduction { variable: name(it.variable), operator: it.reducer.symbol().to_owned() })
    };
    let induction = |it: &doall_parallel::Induction| {
        filled!(report::Induction { variable: name(it.private.variable), value: it.value.describe(program) })
    };
    let claim = |it: &(&str, String)| filled!(report::Claim { component: it.0.to_owned(), reason: it.1.clone() });
    filled!(report::Loop {
        file: start.path.display().to_string(),
        line: start.line,
        end_line: program.sources()[whole.file].line_of(whole.end.saturating_sub(1)).max(start.line),
        procedure: procedure.name.clone(),
        index: it.counter.as_ref().map(|counter| name(counter.index)),
        depth: found.depth.saturating_sub(further_indices.count()),
        verdict: verdict(found.verdict),
        private: private,
        reductions: found.reductions.iter().map(reduction).collect(),
        inductions: found.inductions.iter().map(induction).collect(),
        condition: found.describe_condition(program),
        needs: found.needs.iter().map(|&component| component.to_owned()).collect(),
        claims: found.claims.iter().map(claim).collect(),
        obstacles: found.obstacles.iter().map(|it| obstacle(program, it)).collect(),
        statement: program
            .sources()
            .text(it.span)
            .lines()
            .next()
            .unwrap_or("")
            .trim()
            .chars()
            .take(LONGEST_QUOTE)
            .collect(),
        fingerprint: fingerprint(program.sources().text(whole)),
    })
}

pub(crate) fn verdict(verdict: Verdict) -> report::Verdict {
    match verdict {
        Verdict::Parallel => report::Verdict::Parallel,
        Verdict::Conditional => report::Verdict::Conditional,
        Verdict::Wavefront => report::Verdict::Wavefront,
        _ => report::Verdict::Serial,
    }
}

fn fingerprint(text: &str) -> String {
    let bytes: Vec<_> =
        text.bytes().filter(|byte| !byte.is_ascii_whitespace()).map(|it| it.to_ascii_lowercase()).collect();
    format!("{:.16x}", Sha256::digest(bytes))
}

fn obstacle(program: &Program, obstacle: &Obstacle) -> report::Obstacle {
    filled!(report::Obstacle {
        code: obstacle.code.name().to_owned(),
        message: obstacle.message.clone(),
        variable: obstacle.variable.clone(),
        locations: obstacle.evidence.iter().map(|evidence| location(program, evidence)).collect(),
    })
}

fn location(program: &Program, Evidence { kind, trace, .. }: &Evidence) -> report::Location {
    let call = |&(span, callee): &(Span, doall_ir::ProcedureId)| {
        let at = program.locate(span);
        filled!(report::Call {
            file: at.path.display().to_string(),
            line: at.line,
            callee: program[callee].name.clone()
        })
    };
    let at = program.locate(trace.span);
    filled!(report::Location {
        file: at.path.display().to_string(),
        line: at.line,
        column: at.column,
        access: kind.map(|kind| if kind == Use::Read { "read" } else { "write" }.to_owned()),
        text: trace.text.clone(),
        calls: trace.calls.iter().map(call).collect(),
    })
}

pub(crate) fn diagnostics(program: &Program, diagnostics: &[Diagnostic]) -> Vec<report::Diagnostic> {
    let convert = |diagnostic: &Diagnostic| {
        let at = program.locate(diagnostic.span);
        let marked = program.sources().text(diagnostic.span).chars().take_while(|it| !matches!(it, '\r' | '\n'));
        filled!(report::Diagnostic {
            severity: match diagnostic.severity {
                Severity::Error => report::Severity::Error,
                Severity::Warning => report::Severity::Warning,
                _ => report::Severity::Note,
            },
            code: diagnostic.code.to_owned(),
            file: at.path.display().to_string(),
            line: at.line,
            column: at.column,
            end_column: at.column + marked.count() as u32,
            message: diagnostic.message.clone(),
            source: quote(&program.sources()[diagnostic.span.file], at.line).to_owned(),
        })
    };
    diagnostics.iter().map(convert).collect()
}

/// A line of a file, or nothing if it is very long.
pub(crate) fn quote(file: &SourceFile, line: u32) -> &str {
    Some(file.line(line)).filter(|line| line.len() <= LONGEST_QUOTE).unwrap_or("")
}
