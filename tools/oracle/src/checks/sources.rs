//! The source of each read is the write that last set its element, and each reference uses the element that is said.

use doall_framework::{Result, Session};
use doall_ir::{IdVec, ProcedureId, StatementId};
use doall_sets::Linear;
use doall_sources::{Part, Purpose, Reference, Source, SourceFunction, Sources, scalar_of};
use doall_symbolic::Atom;
use rustc_hash::FxHashMap;

use super::storage::line;
use super::valuation::Valuation;
use super::{Check, Compared};
use crate::interpreter::{Address, Elements, Event, Machine, Moment, Time, Touch};

/// A part, with the source function of each reference that has one.
struct Solved {
    part: Part,
    functions: Vec<Option<SourceFunction>>,
    parameters: Vec<Atom>,
}

/// One execution of a part.
struct Run {
    part: usize,
    start: Time,
    values: FxHashMap<Atom, i64>,
    /// Which operation made each write of the part's own, by its time.
    writers: FxHashMap<Time, (usize, Vec<i64>)>,
}

/// What is known of a call.
struct Call {
    /// The moment and the time after its last statement.
    last: (Moment, Time),
    run: Option<Run>,
}

struct SourcesCheck {
    solved: IdVec<ProcedureId, Vec<Solved>>,
    valuation: Valuation,
    calls: Vec<Call>,
    /// When each byte was last written.
    written: FxHashMap<Address, Time>,
}

pub(super) fn start(session: &Session) -> Result<Box<dyn Check>> {
    let (program, dataflow) = (session.program(), session.get::<Sources>()?);
    let solve = |part: Part| {
        let is_needed = |it: &Reference| it.doubt.is_none() && (!it.is_write || !it.guards.is_empty());
        let functions = part.references.iter().map(|it| is_needed(it).then(|| part.source(it).ok())?).collect();
        let mut parameters: Vec<_> =
            part.references.iter().flat_map(|it| [it.domain.params(), it.elements.params()].concat()).collect();
        parameters.sort();
        parameters.dedup();
        Solved { part, functions, parameters }
    };
    let of_procedure = |id| dataflow.parts(program, id, Purpose::Analysis).parts.into_iter().map(solve).collect();
    Ok(Box::new(SourcesCheck {
        solved: program.procedures().ids().map(of_procedure).collect(),
        valuation: Valuation::new(session.procedures().clone()),
        calls: Vec::new(),
        written: FxHashMap::default(),
    }))
}

/// The values of the indices around a reference.
fn iteration(machine: &Machine<'_>, reference: &Reference) -> Option<Vec<i64>> {
    let index = |id| {
        let run = machine.frame().loops.iter().find(|run| run.id == id)?;
        run.trips.as_ref().map(|trips| trips.start + trips.step * run.iterations.len() as i64)
    };
    reference.loops.iter().map(|level| index(level.id)).collect()
}

impl SourcesCheck {
    /// The run of a part that has just begun, unless a parameter has no value that can be found.
    fn begin(&self, machine: &Machine<'_>, part: usize, (moment, start): (Moment, Time)) -> Option<Run> {
        let (procedure, real) = (machine.frame().procedure, self.valuation.values(machine));
        let scalar = |atom: &Atom| real.stored(scalar_of(machine.program(), procedure, atom)?, &[], moment);
        let value = |atom: &Atom| {
            let is_known = !atom.any(&mut |inner| inner.as_operation().is_none() && scalar(inner).is_none());
            Some((atom.clone(), real.atom_with(atom, &scalar).filter(|_| is_known)?))
        };
        let values = self.solved[procedure][part].parameters.iter().map(value).collect::<Option<_>>()?;
        Some(Run { part, start, values, writers: FxHashMap::default() })
    }

    fn statement(&self, machine: &Machine<'_>, statement: StatementId, run: &mut Run) -> Compared {
        let (solved, mut count) = (&self.solved[machine.frame().procedure][run.part], 0);
        let is_call = machine.program()[solved.part.procedure].statements[statement].as_call().is_some();
        let is_here =
            |it: &Reference| !is_call && it.doubt.is_none() && it.at.is_some_and(|at| at.statement == statement);
        for (number, reference) in solved.part.references.iter().enumerate().filter(|(_, it)| is_here(it)) {
            count += self.reference(machine, solved, number, run).map_err(|fault| {
                let name = &machine.program()[reference.variable].name;
                format!("at line {}, {name} {fault}", line(machine.program(), reference.span))
            })?;
        }
        Ok(count)
    }

    fn reference(&self, machine: &Machine<'_>, solved: &Solved, number: usize, run: &mut Run) -> Compared {
        let reference = &solved.part.references[number];
        let indices = iteration(machine, reference).ok_or("is not in the loops that are said")?;
        if reference.domain.contains(&indices, |atom| run.values[atom]).is_no() {
            return Err(format!("is used in iteration {indices:?}, which is outside its domain"));
        }
        let Some(binding) = machine.state().binding(reference.variable) else { return Ok(0) };
        let is_own = |(_, it): &(Time, &Touch)| {
            it.variable == reference.variable && it.is_write == reference.is_write && !it.is_handle
        };
        let touches: Vec<_> = machine.recent_by_time().filter(is_own).collect();
        if reference.is_write {
            run.writers.extend(touches.iter().map(|&(time, _)| (time, (number, indices.clone()))));
        }
        // A local that is not set is read where an earlier call left it.
        let is_kept =
            matches!(&binding.elements, Elements::Contiguous(own) if touches.iter().any(|it| it.1.address < own.start));
        let mut count = 0;
        for subscripts in elements(reference, &indices, run) {
            let address = binding
                .address_of(&subscripts)
                .filter(|&address| is_kept || touches.iter().any(|it| it.1.address == address));
            let address = address.ok_or_else(|| format!("is said to be used at {subscripts:?}, but is not"))?;
            if !reference.is_write {
                let instance =
                    if reference.is_element { indices.clone() } else { [&indices[..], &subscripts].concat() };
                let time = self.written.get(&address).filter(|&&time| time >= run.start);
                count += compare(solved, run, (number, instance), &subscripts, time.map(|time| run.writers.get(time)))?;
            }
        }
        Ok(count)
    }
}

/// The elements that a reference is said to use in an iteration. A write of whole dimensions lists none.
fn elements(reference: &Reference, indices: &[i64], run: &Run) -> Vec<Vec<i64>> {
    let fixed = indices.iter().copied().map(Linear::constant);
    let forms: Vec<_> = fixed.chain((0..reference.rank()).map(Linear::dim)).collect();
    let is_listed = reference.is_element || !reference.is_write;
    let points = || reference.elements.preimage(reference.rank(), &forms).points(|atom| run.values[atom], 1 << 12).ok();
    is_listed.then(points).flatten().unwrap_or_default()
}

/// Follows the sources from an instance, past guarded writes that did not run, to the `real` writer. That is `None` if
/// the element was not written in this run, and `Some(None)` if by something that the part does not know exactly.
fn compare(
    solved: &Solved,
    run: &Run,
    mut at: (usize, Vec<i64>),
    subscripts: &[i64],
    real: Option<Option<&(usize, Vec<i64>)>>,
) -> Compared {
    loop {
        let Some(function) = &solved.functions[at.0] else { return Ok(0) };
        let said = match function.evaluate(&solved.part, &at.1, |atom| run.values[atom]).map_err(|it| it.to_string())? {
            Source::Write(write, indices) => {
                Some((write, indices.iter().filter_map(|it| it.as_constant()).collect::<Vec<_>>()))
            }
            _ => None,
        };
        if said.as_ref().map(Some) == real {
            return Ok(1);
        }
        match said {
            Some((write, mut indices)) if !solved.part.references[write].guards.is_empty() => {
                indices.extend(subscripts.iter().filter(|_| !solved.part.references[write].is_element));
                at = (write, indices);
            }
            _ => return Err(format!("{subscripts:?} is said to come from {said:?}, but comes from {real:?}")),
        }
    }
}

impl Check for SourcesCheck {
    fn observe(&mut self, event: Event, machine: &Machine<'_>) -> Compared {
        self.valuation.observe(event, machine);
        let (now, mut compared) = ((machine.state().moment(), machine.now()), Ok(0));
        self.calls.truncate(machine.frames().len() - usize::from(event == Event::Called));
        if event == Event::Called {
            self.calls.push(Call { last: now, run: None });
        }
        if let Event::Executed(statement) = event
            && let Some(Call { last, run }) = self.calls.pop()
        {
            let parts = &self.solved[machine.frame().procedure];
            let mut run = match parts.iter().position(|it| it.part.statements[0].statement == statement) {
                Some(part) => self.begin(machine, part, last),
                None => run.filter(|run| parts[run.part].part.statements.iter().any(|at| at.statement == statement)),
            };
            compared = run.as_mut().map_or(Ok(0), |run| self.statement(machine, statement, run));
            self.calls.push(Call { last: now, run });
        }
        let writes = machine.recent_by_time().filter(|(_, it)| it.is_write);
        self.written.extend(writes.flat_map(|(time, touch)| touch.bytes().map(move |byte| (byte, time))));
        compared
    }
}
