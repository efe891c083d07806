//! Gathers the evidence for a verdict.

use std::collections::BTreeSet;

use doall_array_summaries::{ArraySummaries, Summaries};
use doall_dependences::{Dependences, Edge};
use doall_framework::{Result, Scope, Show, Switches};
use doall_ir::Program;
use doall_parallel::{LoopVerdict, Parallelism, Private, Verdict};
use doall_report::{Dependence, Explanation, Section};
use doall_rewrite::expansion::expand;
use doall_sources::Sources;

use crate::Project;
use crate::document::{self, filled};

pub(crate) fn explain(project: &Project, found: &LoopVerdict) -> Result<Explanation> {
    let program = project.program();
    let copies = || found.private.iter().chain(found.inductions.iter().map(|it| &it.private));
    let names =
        |is_so: fn(&&Private) -> bool| copies().filter(is_so).map(|it| program[it.variable].name.clone()).collect();
    let summaries = project.session().get::<ArraySummaries>()?;
    let (freed_by, freed_to) = freeing_components(project, found)?.unzip();
    Ok(filled!(Explanation {
        subject: document::entry(program, found),
        copied_in: names(|it| it.copy_in),
        copied_out: names(|it| it.copy_out),
        sections: sections(program, &summaries, found),
        dependences: dependences(project, found)?,
        freed_by: freed_by.unwrap_or_default(),
        freed_to: freed_to.map(document::verdict),
        freed_by_expanding: freeing_expansion(project, found)?,
    }))
}

/// The variables of a serial loop's obstacles, if no value of theirs crosses iterations and all can be expanded.
fn freeing_expansion(project: &Project, found: &LoopVerdict) -> Result<Vec<String>> {
    let (program, areas) =
        (project.program(), found.obstacles.iter().map(|it| it.area).collect::<Option<BTreeSet<_>>>());
    let Some(areas) = areas.filter(|_| found.verdict == Verdict::Serial) else { return Ok(Vec::new()) };
    let dataflow = project.session().get::<Sources>()?;
    let Ok(part) = dataflow.part_of_loop(program, found.procedure, found.id) else { return Ok(Vec::new()) };
    let variables: Vec<_> = part.variables().filter(|&it| areas.contains(&program.memory().area_of(it))).collect();
    let names: Vec<_> = variables.iter().map(|&it| program[it].name.clone()).collect();
    let expanded = || {
        let changes = expand(project.loaded(), &dataflow, &names, Some(&[(found.procedure, found.id)])).changes;
        changes.iter().filter(|it| it.outcome.is_ok()).count()
    };
    let frees = !variables.iter().any(|&it| part.carries_values(it)) && expanded() == areas.len();
    Ok(if frees { names } else { Vec::new() })
}

/// The dependences that the loop carries on the variables of its obstacles.
fn dependences(project: &Project, found: &LoopVerdict) -> Result<Vec<Dependence>> {
    let (program, areas) = (project.program(), Vec::from_iter(found.obstacles.iter().filter_map(|it| it.area)));
    if areas.is_empty() {
        return Ok(Vec::new());
    }
    let edges = project.session().get::<Dependences>()?.edges(program, found.procedure, Some(found.id));
    let stops = |edge: &&Edge| {
        edge.carrier == Some(found.id) && edge.variable.is_some_and(|it| areas.contains(&program.memory().area_of(it)))
    };
    let facts = edges.iter().filter(stops).map(|edge| edge.fact(program, found.procedure).fields);
    let mut all: Vec<Dependence> = facts.filter_map(|it| serde_json::from_value(it.into()).ok()).collect();
    all.sort();
    all.dedup();
    Ok(all)
}

/// What one iteration does to the arrays that the loop writes, by array. What holds in every clone names none.
pub(crate) fn sections(program: &Program, summaries: &Summaries, found: &LoopVerdict) -> Vec<Section> {
    let facts = summaries.facts(program, found.procedure, Scope::Loop(found.id)).into_iter();
    let of_iteration = facts.filter(|fact| fact.fields.get("part").is_some_and(|part| part == "iteration"));
    let mut all: Vec<Section> =
        of_iteration.filter_map(|fact| serde_json::from_value(fact.fields.into()).ok()).collect();
    let clones = all.iter().map(|it| it.clone).collect::<BTreeSet<_>>().len();
    all.sort_by(|a, b| a.variable.cmp(&b.variable));
    let mut sections = Vec::new();
    for array in all.chunk_by(|a, b| a.variable == b.variable).filter(|array| array.iter().any(|it| it.kind == "write"))
    {
        for section in array {
            let same: Vec<_> = array.iter().filter(|it| (&it.kind, &it.set) == (&section.kind, &section.set)).collect();
            if same.len() < clones || std::ptr::eq(same[0], section) {
                let mut section = section.clone();
                section.clone = section.clone.filter(|_| same.len() < clones);
                sections.push(section);
            }
        }
    }
    sections
}

/// Components that are off and would better the verdict, none of which can be spared, with that verdict.
fn freeing_components(project: &Project, found: &LoopVerdict) -> Result<Option<(Vec<String>, Verdict)>> {
    let session = project.session();
    let mut off = session.registry().components();
    // A component that no preset has rests on an assumption, which only the user can make.
    off.retain(|&component| component.preset.is_some() && !session.is_on(component));
    if off.is_empty() || found.verdict == Verdict::Parallel {
        return Ok(None);
    }
    let verdict_with = |switches: &Switches| -> Result<Verdict> {
        let verdicts = project.session_with(switches.clone()).get::<Parallelism>()?;
        Ok(verdicts.of(found.procedure, found.id).map_or(Verdict::Serial, |it| it.verdict))
    };
    let mut switches = off.iter().fold(session.switches().clone(), |switches, it| switches.with(it.name, true));
    let best = verdict_with(&switches)?;
    if best >= found.verdict {
        return Ok(None);
    }
    let mut needed = Vec::new();
    for component in off.iter().rev() {
        let without = switches.clone().with(component.name, false);
        if verdict_with(&without)? <= best {
            switches = without;
        } else {
            needed.insert(0, component.name.to_owned());
        }
    }
    Ok(Some((needed, best)))
}
