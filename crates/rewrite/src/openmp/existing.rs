//! What the text holds that the analyses did not see: OpenMP, conditional compilation and inactive branches.

use doall_fortran::outline::StatementKind;
use doall_fortran::{Directive, Loaded};
use doall_ir::{AreaId, Diagnostic, IdSet, IdVec, ProcedureId, Span, StorageKind};
use doall_parallel::choice::{LoopKey, Plan};

use crate::scope::{object_of, unit_of};
use crate::{Attempt, refuse_if};

pub(super) struct Existing<'a> {
    loaded: &'a Loaded,
    of: IdVec<ProcedureId, InProcedure>,
    /// The procedures that OpenMP constructs may call.
    threaded: IdSet<ProcedureId>,
    /// The names of the variables and the `/blocks/` that are threadprivate.
    threadprivate: Vec<String>,
}

#[derive(Clone, Default)]
struct InProcedure {
    /// The executable directives, each with the text that it governs.
    constructs: Vec<Span>,
    /// Whether it has `!$` statements that may change variables.
    has_conditional_code: bool,
    /// What its `!$ save` lines name.
    saved: Vec<String>,
    /// Whether it, or anything that it calls, has a construct or such statements.
    reaches_any: bool,
}

/// In lower case and without blanks.
fn squeezed(directive: &Directive) -> String {
    directive.text.chars().filter(|it| !it.is_whitespace()).map(|it| it.to_ascii_lowercase()).collect()
}

fn names(list: &str) -> impl Iterator<Item = String> {
    list.trim_matches(['(', ')', ':']).split(',').map(str::to_owned)
}

impl<'a> Existing<'a> {
    pub(super) fn new(loaded: &'a Loaded) -> Self {
        let (program, graph) = (&loaded.program, loaded.program.call_graph());
        let mut of = program.procedures().map(|_| InProcedure::default());
        let (mut threadprivate, mut open) = (Vec::new(), Vec::<(ProcedureId, String, Span)>::new());
        for directive in &loaded.directives {
            let text = squeezed(directive);
            match (&*directive.sentinel, directive.procedure) {
                ("omp", _) if text.starts_with("threadprivate") => {
                    threadprivate.extend(names(&text["threadprivate".len()..]))
                }
                ("omp" | "acc", Some(procedure)) if !text.starts_with("declare") && !text.starts_with("routine") => {
                    let ended = text
                        .strip_prefix("end")
                        .map(|name| name.split(['(', ',']).next().unwrap_or(name).trim_end_matches("nowait"));
                    let opener =
                        ended.and_then(|name| open.iter().rposition(|it| it.0 == procedure && it.1.starts_with(name)));
                    of[procedure].constructs.push(match opener {
                        Some(opener) => {
                            open.drain(opener..).next().map_or(directive.span, |it| it.2.to(directive.span))
                        }
                        None if ended.is_some() => directive.span,
                        None => governed(loaded, procedure, directive.span),
                    });
                    open.extend(ended.is_none().then_some((procedure, text.clone(), directive.span)));
                }
                ("", Some(procedure)) => match text.strip_prefix("save").filter(|list| !list.contains('=')) {
                    Some(list) => of[procedure].saved.extend(names(list)),
                    None => of[procedure].has_conditional_code |= may_assign(&text),
                },
                _ => {}
            }
        }
        for component in graph.components() {
            let has_any = |id| !of[id].constructs.is_empty() || of[id].has_conditional_code;
            let calls_any = |id| graph.calls_from(id).iter().any(|site| of[site.callee].reaches_any);
            let reaches_any = component.iter().any(|&id| has_any(id) || calls_any(id));
            component.iter().for_each(|&id| of[id].reaches_any = reaches_any);
        }
        let sites = program.procedures().ids().flat_map(|id| graph.calls_from(id));
        let governed = sites.filter(|site| {
            let call = program[site.caller].statements_of(site.block).next();
            let is_in = |construct: &Span| {
                call.is_some_and(|(_, it)| construct.contains(it.span) || construct.file != it.span.file)
            };
            of[site.caller].constructs.iter().any(is_in)
        });
        let threaded = graph.reached_from(governed.map(|site| site.callee));
        Self { loaded, of, threaded, threadprivate }
    }

    /// Refuses a loop that has OpenMP, or is inside or around some.
    pub(super) fn check(&self, (procedure, id): LoopKey) -> Attempt {
        let (program, own) = (&self.loaded.program, &self.of[procedure]);
        let text = program[procedure].loops[id].span.to(program[procedure].loops[id].end);
        let meets = |it: &Span| it.file != text.file || (it.start < text.end && text.start < it.end);
        refuse_if(own.constructs.iter().any(meets), || "it has OpenMP already".into())?;
        refuse_if(self.threaded.contains(procedure), || "it may be called from an OpenMP construct".into())?;
        refuse_if(own.has_conditional_code, || "its procedure has `!$` statements, which are not analysed".into())?;
        let mut calls = program.call_graph().calls_from(procedure).iter();
        let around =
            calls.find(|site| program[procedure].is_within(site.block, id) && self.of[site.callee].reaches_any);
        refuse_if(around.is_some(), || "it calls a procedure that has OpenMP".into())
    }

    pub(super) fn is_threaded(&self, procedure: ProcedureId) -> bool {
        self.threaded.contains(procedure)
    }

    pub(super) fn saves(&self, procedure: ProcedureId, name: &str) -> bool {
        self.of[procedure].saved.iter().any(|saved| saved == name)
    }

    pub(super) fn is_threadprivate(&self, area: AreaId) -> bool {
        let (program, is_listed) = (&self.loaded.program, |name: &str| self.threadprivate.iter().any(|it| it == name));
        match &program.storage_of(area).kind {
            _ if self.threadprivate.is_empty() => false,
            StorageKind::Common(block) => is_listed(&format!("/{block}/")),
            StorageKind::Dummy(_) => false,
            kind => {
                let name = &object_of(self.loaded, program[area].variables[0]).name;
                is_listed(name)
                    && !matches!(kind, StorageKind::Local(owner) if !program[*owner].is_main && !self.saves(*owner, name))
            }
        }
    }

    /// The text of a loop, and that of each procedure that it calls.
    fn texts(&self, plan: &Plan<'_>) -> impl Iterator<Item = Span> {
        let (loaded, declared) = (self.loaded, &self.loaded.program[plan.key().0].loops[plan.key().1]);
        let callees = plan.callees.iter().map(move |id| loaded.program[id].span.to(loaded.procedures[id].end));
        std::iter::once(declared.span.to(declared.end)).chain(callees)
    }

    /// Refuses a loop whose code changes when OpenMP is switched on, or when a part of it is repeated elsewhere.
    pub(super) fn check_macros(&self, plan: &Plan<'_>) -> Attempt {
        let lines_in = |text: Span| {
            let lines =
                self.loaded.files[text.file].preprocessor_lines.iter().filter(move |&&line| text.contains(line));
            lines.map(|&line| self.loaded.program.sources().text(line).trim_start_matches(['#', ' ', '\t']))
        };
        let asks = self.texts(plan).flat_map(lines_in).any(|line| line.contains("_OPENMP"));
        refuse_if(asks, || "it has code that depends on _OPENMP".into())?;
        let redefines =
            self.texts(plan).take(1).flat_map(lines_in).any(|it| it.starts_with("define") || it.starts_with("undef"));
        refuse_if(redefines, || "a macro is defined or undefined inside it".into())
    }

    /// A warning, if other settings of the preprocessor would add code to a loop.
    pub(super) fn unseen_code(&self, plan: &Plan<'_>) -> Option<Diagnostic> {
        let inactive = |text: Span| self.loaded.files[text.file].inactive.iter().find(|&&run| text.contains(run));
        let (program, run) = (&self.loaded.program, self.texts(plan).find_map(inactive)?);
        let message = format!(
            "this loop is parallel with the code at {} switched off; run doall again before you build with it on",
            program.locate(*run)
        );
        Some(Diagnostic::warning("inactive-code", program[plan.key().0].loops[plan.key().1].span, message))
    }
}

/// A directive, with the DO loop that follows it if there is one.
fn governed(loaded: &Loaded, procedure: ProcedureId, directive: Span) -> Span {
    let mut statements = unit_of(loaded, procedure).statements.iter();
    let next = statements.find(|it| it.span.file == directive.file && it.span.start >= directive.end);
    next.filter(|it| matches!(it.kind, StatementKind::Do(_))).map_or(directive, |it| directive.to(it.last))
}

/// Whether a squeezed statement may set a variable. Reading the clock sets none that a verdict rests on.
fn may_assign(statement: &str) -> bool {
    let is_harmless =
        ["use", "print", "write("].iter().any(|start| statement.starts_with(start)) && !is_assignment(statement);
    let assigns = statement.contains('=') && !statement.contains("omp_get_wtime(");
    let calls = statement.contains("call") && !statement.contains("callomp_set_");
    !is_harmless && (assigns || calls || statement.contains("read"))
}

/// Whether a squeezed statement starts with a variable and `=`, although the name may start like a keyword.
fn is_assignment(statement: &str) -> bool {
    let mut depth = 0;
    let mut outside_brackets = statement.chars().filter(|&it| {
        depth += i32::from(it == '(') - i32::from(it == ')');
        depth == 0
    });
    outside_brackets.find(|it| matches!(it, '=' | ',' | '*' | '\'' | '"')) == Some('=')
}
