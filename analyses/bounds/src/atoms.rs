//! The intervals of the values that the symbolic analysis knows only by where they arise.

use doall_constraints::{Atoms, Builder, Lemmas};
use doall_framework::{Lattice, Plain, PlainProblem, Point, Values, ZoneMap};
use doall_ir::{BlockId, Destination, ProcedureId, Program};
use doall_per_variable::PerVariableProblem;
use doall_symbolic::{Atom, Named, Poly, Source};

use crate::{Interval, Intervals};

type InClone<'a> = Values<'a, PlainProblem<PerVariableProblem<Interval>>>;

impl Intervals {
    /// The interval of an atom of a procedure, wherever it has arisen.
    pub fn of_atom(&self, program: &Program, procedure: ProcedureId, atom: &Atom) -> Interval {
        let clones = self.0.solution().of(program, procedure);
        let intervals: Vec<_> = match atom {
            Atom::Other(atom) => return self.of_atom(program, procedure, atom),
            Atom::Entry(zone) => clones.filter_map(|clone| Some(clone.context().as_ref()?.get(*zone))).collect(),
            Atom::Named(Named { zone, source, .. }) => {
                clones.flat_map(|clone| self.states(clone, *source)).map(|state| state.get(*zone)).collect()
            }
            _ => Vec::new(),
        };
        intervals.into_iter().reduce(|a, b| a.meet(&b)).unwrap_or_else(Interval::unknown)
    }

    /// What the intervals say of a procedure's atoms, for a prover.
    pub fn lemmas<'a>(&'a self, program: &'a Program, procedure: ProcedureId) -> impl Lemmas + 'a {
        IntervalLemmas { intervals: self, program, procedure }
    }

    /// States that between them cover each moment at which values arise at a source.
    fn states(&self, clone: InClone<'_>, source: Source) -> Vec<ZoneMap<Interval>> {
        let (cx, procedure) = (clone.base(), clone.base().procedure);
        let before = |blocks: &[BlockId]| blocks.iter().filter_map(|&it| clone.before_block(it)?.clone()).collect();
        match source {
            Source::Join(Destination::Block(block)) => before(&[block]),
            Source::Iteration(id) => before(&[procedure.loops[id].header]),
            Source::Exit(id) => {
                let inside = procedure.blocks.iter().filter(|(block, _)| procedure.is_within(*block, id));
                let next = inside.flat_map(|(_, block)| block.terminator.successors());
                before(&next.filter(|&block| !procedure.is_within(block, id)).collect::<Vec<_>>())
            }
            Source::Statement(statement) => {
                let Some((block, holder)) = procedure.blocks.iter().find(|it| it.1.statements.contains(&statement))
                else {
                    return Vec::new();
                };
                if procedure.call_in(block).is_some() {
                    return before(&holder.terminator.successors());
                }
                let mut state = clone.before(Point { block, statement }).flatten();
                let problem = &self.0.solution().transfers().problem().0;
                state.iter_mut().for_each(|state| problem.statement(cx, &procedure.statements[statement], state));
                state.into_iter().collect()
            }
            _ => Vec::new(),
        }
    }
}

struct IntervalLemmas<'a> {
    intervals: &'a Intervals,
    program: &'a Program,
    procedure: ProcedureId,
}

/// On a path where an atom does not arise nothing depends on it, so there too it may be taken to lie in its interval.
impl Lemmas for IntervalLemmas<'_> {
    fn about(&self, atoms: &[Atom]) -> Vec<Atoms> {
        let lemma = |atom: &Atom| {
            let interval = self.intervals.of_atom(self.program, self.procedure, atom);
            let (value, [lower, upper]) =
                (Poly::from(atom.clone()), [interval.lower(), interval.upper()].map(|end| end.map(Poly::from)));
            let within = Builder::default().ordered(lower.as_ref(), Some(&value)).ordered(Some(&value), upper.as_ref());
            (interval != Interval::unknown()).then(|| within.piece(0).into())
        };
        atoms.iter().filter_map(lemma).collect()
    }
}
