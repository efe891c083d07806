//! `W`, `R` and `E` contain what an iteration, a loop or a call did, and `M` is contained in it.

use std::ops::Range;
use std::sync::Arc;

use doall_array_summaries::{ArraySummaries, Sections, Summaries, Summary};
use doall_framework::{Collected, Result, Session};
use doall_ir::{AreaId, Destination, Layout};
use doall_mod_ref::ModRef;
use doall_sets::{Answer, Polyhedron, Set};
use doall_symbolic::{Atom, Names};
use rustc_hash::FxHashSet;
use smallvec::{SmallVec, smallvec};

use super::storage::{describe, line, moves};
use super::valuation::{Valuation, Values};
use super::{Check, Compared};
use crate::interpreter::{Address, Binding, Elements, Event, Extent, Machine, Time};

/// The most elements of a must-write set that are enumerated.
const MAX_POINTS: usize = 2000;

/// An access, as one call sees it.
struct Use {
    time: Time,
    area: AreaId,
    /// Those of its bytes that were last written together.
    bytes: Range<Address>,
    /// The time after that write.
    source: Time,
}

struct SummaryCheck {
    summaries: Arc<Summaries>,
    effects: Arc<Collected<ModRef>>,
    is_exhaustive: bool,
    valuation: Valuation,
    /// For each byte, the time after its last write.
    written: Vec<Time>,
    uses: Vec<Vec<Use>>,
}

pub(super) fn start(session: &Session) -> Result<Box<dyn Check>> {
    let (summaries, effects) = (session.get::<ArraySummaries>()?, session.get::<ModRef>()?);
    let (valuation, is_exhaustive) = (Valuation::new(summaries.clones().clone()), session.is_exhaustive());
    Ok(Box::new(SummaryCheck { summaries, effects, is_exhaustive, valuation, written: Vec::new(), uses: Vec::new() }))
}

/// How the sets of an area number its storage.
fn numbering(machine: &Machine<'_>, area: AreaId) -> Option<Binding> {
    let (program, first) = (machine.program(), machine.program()[area].variables[0]);
    let binding = machine.state().binding(first)?.into_owned();
    let Layout::Flat { unit } = program[area].layout else { return Some(binding) };
    let start = binding.elements.address(0, binding.size)? - (program[first].offset - program[area].start) as usize;
    let elements = Elements::Contiguous(start..machine.state().end());
    Some(Binding { elements, extents: smallvec![Extent { lower: 0, count: None }], size: unit as usize })
}

/// The subscripts of each element that has some of these bytes.
pub(super) fn elements_with(numbering: &Binding, bytes: Range<Address>) -> impl Iterator<Item = SmallVec<[i64; 2]>> {
    let numbers = match &numbering.elements {
        Elements::Contiguous(all) if all.contains(&bytes.start) => {
            (bytes.start - all.start) / numbering.size..(bytes.end - all.start).div_ceil(numbering.size)
        }
        Elements::Contiguous(_) => 0..0,
        Elements::Listed(all) => all.iter().position(|&address| address == bytes.start).map_or(0..0, |at| at..at + 1),
    };
    numbers.map(|mut number| {
        let subscript = |(position, extent): (usize, &Extent)| {
            let count = extent.count.filter(|_| position + 1 < numbering.extents.len()).unwrap_or(usize::MAX);
            let offset = number % count;
            number /= count;
            extent.lower + offset as i64
        };
        numbering.extents.iter().enumerate().map(subscript).collect()
    })
}

/// A piece with the real values for its parameters, if all have one.
fn concrete(piece: &Polyhedron<Atom>, real: Values<'_>) -> Option<(Set<Atom>, impl Fn(&Atom) -> i64)> {
    let values: SmallVec<[_; 4]> =
        piece.params().iter().map(|atom| real.atom_with(atom, &|_| None)).collect::<Option<_>>()?;
    let value_of = move |atom: &Atom| piece.params().iter().position(|it| it == atom).map_or(0, |at| values[at]);
    Some((piece.clone().into(), value_of))
}

/// A region that has just run.
struct Region<'a> {
    check: &'a SummaryCheck,
    machine: &'a Machine<'a>,
    summary: &'a Summary,
    start: Time,
}

impl Region<'_> {
    fn text(&self, set: &Set<Atom>) -> String {
        let names = Names::new(self.machine.program(), self.machine.frame().procedure);
        set.to_isl(|atom| names.identifier(atom), &[])
    }

    fn compare(&self, is_summarized: impl Fn(AreaId) -> bool) -> Compared {
        let uses = &self.check.uses[self.machine.frames().len() - 1];
        let uses = &uses[uses.partition_point(|it| it.time < self.start)..];
        let mut areas: Vec<_> =
            uses.iter().map(|it| it.area).chain(self.summary.areas().map(|(area, _)| area)).collect();
        areas.sort_unstable();
        areas.dedup();
        let mut count = 0;
        for area in areas.into_iter().filter(|&area| self.check.summaries.covers(area) && is_summarized(area)) {
            let own = || uses.iter().filter(|it| it.area == area);
            // Subscripts mean nothing across a change of the storage that they number.
            let (log, first) = (self.machine.log(), self.machine.program()[area].variables[0]);
            let has_moved =
                own().any(|it| log[it.time].is_handle) || moves(&log[self.start..], self.machine.state().handle(first));
            let Some(numbering) = numbering(self.machine, area).filter(|_| !has_moved) else { continue };
            let none = Sections::none(numbering.extents.len());
            let sections = self.summary.of(area).unwrap_or(&none);
            let named = |message| {
                format!("{}: {message}", self.machine.program().name_of(self.machine.frame().procedure, area))
            };
            count += self.may_sets(own(), &numbering, sections).map_err(named)?;
            count += self.must_set(&numbering, sections.must.set()).map_err(named)?;
        }
        Ok(count)
    }

    fn may_sets<'u>(&self, uses: impl Iterator<Item = &'u Use>, numbering: &Binding, sections: &Sections) -> Compared {
        let real = self.check.valuation.values(self.machine);
        let sets = [("W", &sections.write), ("R", &sections.read), ("E", &sections.exposed)];
        let pieces =
            sets.map(|(_, set)| set.set().pieces().iter().map(|it| concrete(it, real)).collect::<Option<Vec<_>>>());
        let mut seen = FxHashSet::default();
        for &Use { time, source, ref bytes, .. } in uses {
            let touch = &self.machine.log()[time];
            let applies = [touch.is_write, !touch.is_write, !touch.is_write && source <= self.start];
            for (kind, pieces) in pieces.iter().enumerate().filter(|&(kind, _)| applies[kind]) {
                let Some(pieces) = pieces.as_ref().filter(|_| seen.insert((kind, bytes.clone()))) else {
                    continue;
                };
                let is_missing = |point: &SmallVec<[i64; 2]>| {
                    pieces.iter().all(|(set, value_of)| set.contains(point, value_of) == Answer::No)
                };
                if let Some(point) = elements_with(numbering, bytes.clone()).find(is_missing) {
                    let ((name, set), access) = (sets[kind], describe(self.machine.program(), touch));
                    return Err(format!("{name} = {} lacks {point:?}, of {access}", self.text(set.set())));
                }
            }
        }
        Ok(seen.len())
    }

    fn must_set(&self, numbering: &Binding, must: &Set<Atom>) -> Compared {
        let (real, mut count) = (self.check.valuation.values(self.machine), 0);
        let is_written = |byte: Address| self.check.written[byte] > self.start;
        for (piece, value_of) in must.pieces().iter().filter_map(|piece| concrete(piece, real)) {
            for point in piece.points(value_of, MAX_POINTS).unwrap_or_default() {
                count += 1;
                if numbering.address_of(&point).is_some_and(|start| !(start..start + numbering.size).all(is_written)) {
                    return Err(format!("M = {} has {point:?}, which is not written", self.text(must)));
                }
            }
        }
        Ok(count)
    }
}

impl SummaryCheck {
    fn record(&mut self, event: Event, machine: &Machine<'_>) {
        if event == Event::Called {
            self.uses.truncate(machine.frames().len() - 1);
            self.uses.push(Vec::new());
        }
        self.written.resize(machine.state().end(), 0);
        for (time, touch) in machine.recent_by_time() {
            if touch.is_write {
                self.written[touch.bytes()].fill(time + 1);
            }
            let mut start = touch.address;
            for run in
                self.written[touch.bytes()].chunk_by(|a, b| a == b).filter(|_| touch.is_write || !touch.is_handle)
            {
                for (depth, variable) in machine.names_of(touch) {
                    let area = machine.program().memory().area_of(variable);
                    self.uses[depth].push(Use { time, area, bytes: start..start + run.len(), source: run[0] });
                }
                start += run.len();
            }
        }
    }

    /// An iteration that has ended, or with an `exit` all of a loop.
    fn of_loop(&self, machine: &Machine<'_>, exit: Option<Destination>) -> Compared {
        let (program, procedure, run) = (machine.program(), machine.frame().procedure, machine.innermost_loop());
        let transfers = self.summaries.transfers().of_loop(self.valuation.clone_id(), run.id);
        let (what, start, summary) = match exit {
            None => {
                ("an iteration", run.iterations[run.iterations.len() - 1].start, transfers.and_then(|it| it.body()))
            }
            Some(exit) => {
                let found = transfers.and_then(|it| it.exits().iter().find(|(to, _)| *to == exit));
                ("all", run.start, found.map(|(_, summary)| summary))
            }
        };
        let located = |message| {
            format!("{what} of the loop at line {}: {message}", line(program, program[procedure].loops[run.id].span))
        };
        let summary = summary.ok_or_else(|| located("it is said never to happen".to_owned()))?;
        let modified = self.effects.of_loop(procedure, run.id).map(|effects| &effects.modified);
        let changes =
            |area: AreaId| modified.is_some_and(|it| program[area].zones().any(|zone| it.listed().contains(zone)));
        Region { check: self, machine, summary, start }
            .compare(|area| self.is_exhaustive || changes(area))
            .map_err(located)
    }

    fn of_call(&self, machine: &Machine<'_>) -> Compared {
        let located = |message| format!("a call of {}: {message}", machine.program()[machine.frame().procedure].name);
        let exits = self.summaries.transfers().of_procedure(self.valuation.clone_id());
        let (_, summary) = exits
            .iter()
            .find(|(to, _)| *to == Destination::Return)
            .ok_or_else(|| located("it is said never to return".to_owned()))?;
        Region { check: self, machine, summary, start: machine.frame().start }.compare(|_| true).map_err(located)
    }
}

impl Check for SummaryCheck {
    fn observe(&mut self, event: Event, machine: &Machine<'_>) -> Compared {
        self.record(event, machine);
        // An iteration's summary is over the values in it, which the valuation is about to leave behind.
        let compared = match event {
            Event::IterationEnded => self.of_loop(machine, None),
            _ => Ok(0),
        };
        self.valuation.observe(event, machine);
        match event {
            // Without a loop around it, a loop is summarized as a whole only on request.
            Event::LoopLeft(to)
                if to != Destination::Halt && (self.is_exhaustive || machine.frame().loops.len() > 1) =>
            {
                self.of_loop(machine, Some(to))
            }
            Event::Returning if self.is_exhaustive && machine.frames().len() > 1 => self.of_call(machine),
            _ => compared,
        }
    }
}
