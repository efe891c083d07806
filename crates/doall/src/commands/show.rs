//! `doall show`.

use std::path::PathBuf;

use doall_framework::{Fact, Point, Scope, Show};
use doall_ir::{Procedure, ProcedureId, Program, Span};
use doall_report::{Palette, printable};
use rayon::prelude::*;
use serde_json::{Map, Value, json};

use super::annotate::annotate;
use super::{Invocation, ProgramArguments};
use crate::at::{At, Line, is_do};
use crate::failure::{Failure, Outcome, Status};
use crate::{document, graphs, spelling};

/// Print the facts that an analysis finds
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Arguments {
    /// The analysis, as `doall list` names it
    analysis: String,
    /// Only this procedure
    #[arg(long, value_name = "NAME")]
    procedure: Option<String>,
    /// Only the loop that starts on this line, or else the line's statements
    #[arg(long, value_name = "FILE:LINE")]
    at: Option<At>,
    /// With --at a loop, the facts about its body, where an analysis has those too
    #[arg(long, requires = "at")]
    body: bool,
    /// The form of the result
    #[arg(long, default_value = "text")]
    format: Format,
    /// Write the result to FILE
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    program: ProgramArguments,
}

const EXAMPLES: &str = "\
Examples:
  doall show array-summaries src/ --at solver.f:120
  doall show liveness src/ --procedure solve --format json
  doall show regions solver.f --format source
  doall show call-graph src/ --format dot | dot -Tsvg > calls.svg";

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    Text,
    Json,
    Dot,
    /// The source, with the facts as comments
    Source,
}

/// A part of a procedure, with what is known of it.
struct Part {
    procedure: ProcedureId,
    scope: Scope,
    span: Span,
    facts: Vec<Fact>,
}

pub(crate) fn run(arguments: Arguments, invocation: &Invocation) -> Outcome {
    let registry = &invocation.registry;
    let Some(analysis) = registry.find(&arguments.analysis) else {
        let known = registry.analyses().iter().map(|analysis| analysis.name);
        return Err(Failure::Usage(spelling::unknown("analysis", &arguments.analysis, known)));
    };
    let project = invocation.open(&arguments.program)?;
    let program = project.program();
    invocation.show_errors(project);
    let mut chosen = choose(program, &arguments)?;
    let shown = analysis.output(&project.session_with(project.session().switches().clone()).exhaustive())?;
    chosen.retain(|&(_, scope)| scope == Scope::Procedure || arguments.at.is_some() || shown.shows_parts());
    let is_asked_for = |fact: &Fact| {
        arguments.at.is_none() || arguments.body == fact.fields.get("scope").is_some_and(|scope| scope == "body")
    };
    let part = |&(procedure, scope): &_| Part {
        procedure,
        scope,
        span: span_of(&program[procedure], scope),
        facts: shown.facts(program, procedure, scope).into_iter().filter(is_asked_for).collect(),
    };
    let parts = || chosen.par_iter().map(part).filter(|part| !part.facts.is_empty()).collect::<Vec<_>>();
    let output = arguments.output.as_deref();
    let result = match arguments.format {
        Format::Text => text(program, &parts(), invocation.terminal.palette(output)),
        Format::Json => json(program, parts()),
        Format::Source => {
            annotate(program, parts().iter().flat_map(|part| part.facts.iter().map(|fact| (part.span, &*fact.text))))
        }
        Format::Dot => dot(program, &*shown, &chosen, arguments.at.is_some()),
    };
    if result.is_empty() {
        invocation.terminal.say(&format!("`{}` has no facts there", analysis.name));
    }
    invocation.terminal.write(output, result)?;
    Ok(Status::failed_if(project.has_errors()))
}

/// The parts of the program that the user asks about, in the order of the source.
fn choose(program: &Program, arguments: &Arguments) -> Outcome<Vec<(ProcedureId, Scope)>> {
    let name = arguments.procedure.as_ref().map(|name| name.to_lowercase());
    let named = program.procedures().iter().filter(|(_, it)| name.as_ref().is_none_or(|name| it.name == *name));
    let mut procedures: Vec<_> = named.collect();
    if let (Some(name), []) = (&name, &procedures[..]) {
        let known = program.procedures().values().iter().map(|procedure| procedure.name.as_str());
        return Err(Failure::Usage(spelling::unknown("procedure", name, known)));
    }
    procedures.sort_by_key(|(_, procedure)| procedure.span);
    let line = arguments.at.as_ref().map(|at| at.find(program)).transpose()?;
    let of_procedure = |(id, procedure)| scopes(procedure, line).into_iter().map(move |scope| (id, scope));
    let chosen: Vec<_> = procedures.into_iter().flat_map(of_procedure).collect();
    match &arguments.at {
        Some(at) if chosen.is_empty() => Err(Failure::Usage(format!("there is no executable statement at {at}"))),
        _ => Ok(chosen),
    }
}

fn scopes(procedure: &Procedure, line: Option<Line>) -> Vec<Scope> {
    let points = procedure.blocks.ids().flat_map(|block| Point::all_in(procedure, block));
    let mut scopes: Vec<_> = procedure.loops.ids().map(Scope::Loop).chain(points.map(Scope::Statement)).collect();
    scopes.sort_by_key(|&scope| {
        let span = span_of(procedure, scope);
        (span.file, span.start)
    });
    scopes.insert(0, Scope::Procedure);
    let Some(line) = line else { return scopes };
    scopes.retain(|&scope| line.meets(span_of(procedure, scope)));
    let is_whole = |scope: &Scope| match *scope {
        Scope::Loop(id) => is_do(&procedure.loops[id]),
        _ => *scope == Scope::Procedure,
    };
    if scopes.iter().any(is_whole) {
        scopes.retain(is_whole);
    } else {
        scopes.retain(|scope| matches!(scope, Scope::Statement(_)));
    }
    scopes
}

fn span_of(procedure: &Procedure, scope: Scope) -> Span {
    match scope {
        Scope::Loop(id) => procedure.loops[id].span,
        Scope::Statement(at) => procedure.statements[at.statement].span,
        _ => procedure.span,
    }
}

fn text(program: &Program, parts: &[Part], palette: Palette) -> String {
    let mut text = String::new();
    for parts in parts.chunk_by(|a, b| a.procedure == b.procedure) {
        let procedure = &program[parts[0].procedure];
        text += &palette.heading(&format!("{}: {}", program.locate(procedure.span), procedure.name));
        text += "\n";
        for part in parts {
            let line = program.locate(part.span).line;
            let subject = match part.scope {
                Scope::Procedure => None,
                Scope::Statement(at) => Some(program.print(&procedure.statements[at.statement]).to_string()),
                _ => Some(document::quote(&program.sources()[part.span.file], line).trim().to_owned()),
            };
            text.extend(subject.as_ref().map(|subject| format!("{line:6} | {}\n", printable(subject))));
            let indent = if subject.is_some() { 11 } else { 2 };
            let lines = part.facts.iter().flat_map(|fact| fact.text.lines());
            text.extend(lines.map(|line| format!("{:indent$}{}\n", "", printable(line))));
        }
    }
    text
}

fn json(program: &Program, parts: Vec<Part>) -> String {
    let mut facts = Vec::new();
    for part in parts {
        let at = program.locate(part.span);
        let scope = match part.scope {
            Scope::Loop(_) => "loop",
            Scope::Statement(_) => "statement",
            _ => "procedure",
        };
        let place = [
            ("procedure", json!(program[part.procedure].name)),
            ("file", json!(at.path.to_string_lossy())),
            ("line", json!(at.line)),
            ("scope", json!(scope)),
        ];
        let place: Map<String, Value> = place.into_iter().map(|(key, value)| (key.to_owned(), value)).collect();
        for fact in part.facts {
            let mut fields = place.clone();
            if fact.fields.keys().all(|key| key == "clone") {
                fields.insert("text".to_owned(), fact.text.into());
            }
            fields.extend(fact.fields);
            facts.push(Value::Object(fields));
        }
    }
    let document = [("schema", doall_report::SCHEMA.into()), ("facts", Value::Array(facts))];
    doall_report::to_json(&document.into_iter().collect::<Value>())
}

fn dot(program: &Program, shown: &dyn Show, chosen: &[(ProcedureId, Scope)], is_at_line: bool) -> String {
    let mut procedures: Vec<_> = chosen.iter().map(|&(procedure, _)| procedure).collect();
    procedures.dedup();
    let scope = chosen.first().filter(|_| is_at_line).map_or(Scope::Procedure, |&(_, scope)| scope);
    shown.graph(program, &procedures, scope).unwrap_or_else(|| {
        let facts = |procedure, scope| match is_at_line && !chosen.contains(&(procedure, scope)) {
            true => Vec::new(),
            false => shown.facts(program, procedure, scope),
        };
        graphs::control_flow(program, &procedures, facts)
    })
}
