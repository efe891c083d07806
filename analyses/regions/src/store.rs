//! The paper's store `σ`: the variables of the source as they stand at one point, and sets in their terms.

use doall_constraints::{Atoms, Builder, ControlContext, Prover, substitute_may, where_true};
use doall_framework::{Context, Point};
use doall_ir::{Origin, ProcedureId, Program, StorageKind, VariableId, ZoneId};
use doall_sets::{May, Must, Set};
use doall_symbolic::{Atom, Evaluator, Image, InClone, Inverse, Poly};

use crate::code::Start;

/// The most cases in a precondition. A fact that would make more is left out.
const MAX_CASES: usize = 4;

/// The values before a piece of code. In the sets that it gives, [`Atom::Entry`] is what a scalar holds there.
pub(crate) struct Store<'a> {
    pub(crate) cx: Context<'a>,
    pub(crate) at: Evaluator<'a>,
    inverse: Inverse,
    /// What is substituted after `inverse`, in this order.
    terms: Vec<(Atom, Poly)>,
    prover: Prover<'a>,
    /// What the loops, tests and callers around the point say, over the symbolic values.
    context: Atoms,
    /// The same, over the variables.
    known: Atoms,
}

impl<'a> Store<'a> {
    /// `None` if no run reaches the point.
    pub(crate) fn new(cx: Context<'a>, values: InClone<'a>, context: &ControlContext, start: Start) -> Option<Self> {
        let (procedure, block, around) = (cx.procedure, start.block, context.of_clone(cx.program, cx.instance));
        let (at, conditions) = match (start.entered(procedure), procedure.blocks[block].statements.get(start.skipped)) {
            (Some(id), _) => (values.before_loop(id)?, around.before_loop(id)?),
            (None, Some(&statement)) => (values.before(Point { block, statement })?, around.before_block(block)?),
            (None, None) => (values.before_block(block)?, around.before_block(block)?),
        };
        let nest = procedure.nest(start.region);
        let started = nest.clone().fold(Builder::default(), |all, id| all.non_negative(Some(Atom::Count(id).into())));
        let context = all_of(started.piece(0).into(), conditions.all().iter().rev().map(where_true));

        let indices = nest.filter_map(|id| Some(procedure.loops[id].counter.as_ref()?.index));
        let mut others: Vec<_> = scalars(cx).collect();
        let is_changed = |variable| at.variable(variable) != at.zone_of(variable).map(|zone| Atom::Entry(zone).into());
        others.sort_by_key(|&variable| (cx.program[variable].origin == Origin::Descriptor, is_changed(variable)));
        let inverse =
            at.inverse(indices.filter(|&index| cx.program[index].origin != Origin::Temporary).chain(others.clone()));

        let prover = Prover::default().assuming(conditions.all());
        let mut store = Self { cx, at, inverse, terms: Vec::new(), prover, context, known: Set::universe(0) };
        for variable in others {
            store.terms.extend(store.solve_for_a_term(variable));
        }
        store.known = store.project(&store.context);
        (!store.prover.is_unreachable()).then_some(store)
    }

    /// The scalar of the source that an atom is the present value of.
    pub(crate) fn variable(&self, atom: &Atom) -> Option<VariableId> {
        let (program, &Atom::Entry(zone)) = (self.cx.program, atom) else { return None };
        let area = program[zone].area;
        let mut all = program.variables_in(self.cx.id, area).chain(program[area].variables.iter().copied());
        all.find(|&it| is_scalar(program, it) && self.at.zone_of(it) == Some(zone))
    }

    fn value(&self, zone: ZoneId) -> Option<Poly> {
        self.at.map().get(self.cx.program, zone)
    }

    /// A value that no variable holds becomes an [`Atom::Other`].
    fn image(&self, atom: &Atom) -> Image {
        let is_unchanged = |zone| self.value(zone).as_ref().and_then(Poly::as_atom) == Some(atom);
        match (self.inverse.image(atom), atom) {
            (Image::Unknown, &Atom::Entry(zone)) if is_unchanged(zone) && self.variable(atom).is_some() => Image::Same,
            (Image::Unknown, _) => Image::Value(Atom::Other(atom.clone().into()).into()),
            (image, _) => image,
        }
    }

    /// A superset whose parameters are all variables. Operations such as `max` are spelled out where they can be.
    pub(crate) fn over_variables(&self, set: &Atoms) -> Atoms {
        if set.params().iter().all(|atom| self.variable(atom).is_some()) {
            return set.clone();
        }
        Prover::default().narrow(set).eliminate_params(|atom| self.variable(atom).is_none()).coalesce()
    }

    /// Lets a variable stand for one term of its value that no variable holds alone. After `k = ia(i) + m*m` the element
    /// `ia(i)` is `k - m*m`, so that the whole sum is `k`.
    fn solve_for_a_term(&self, variable: VariableId) -> Option<(Atom, Poly)> {
        let value = self.at.variable(variable)?.substitute(&mut |atom| self.image(atom))?;
        let value = self.terms.iter().try_fold(value, |value, (atom, solution)| value.with(atom, solution))?;
        let occurs_once = |atom: &Atom| value.terms().iter().all(|(it, _)| it == atom || !it.any(&mut |it| it == atom));
        let open = value.terms().iter().filter(|(atom, _)| !matches!(atom, Atom::Entry(_)) && occurs_once(atom));
        let (atom, coefficient) = open.max_by_key(|(atom, _)| is_unheld(atom))?;
        let rest = value.minus(&Poly::from(atom.clone()).scaled(*coefficient, value.denominator())?)?;
        let term = Poly::from(Atom::Entry(self.at.zone_of(variable)?)).minus(&rest)?;
        Some((atom.clone(), term.scaled(value.denominator(), *coefficient)?))
    }

    fn rewrite(&self, set: &Atoms) -> Atoms {
        let mut set = substitute_may(&May::inexact(set.clone()), |atom| self.image(atom));
        for (term, solution) in &self.terms {
            if set.set().params().iter().any(|atom| atom.any(&mut |it| it == term)) {
                set = substitute_may(&set, |it| if it == term { Image::Value(solution.clone()) } else { Image::Same });
            }
        }
        set.into_set()
    }

    fn project(&self, set: &Atoms) -> Atoms {
        self.over_variables(&self.rewrite(set))
    }

    /// A superset of a set of symbolic values, over the variables. It leaves out what is known at this point anyway.
    pub(crate) fn say(&self, set: &Atoms) -> Atoms {
        let possible = set.pieces().iter().filter(|&piece| !self.prover.refutes(&piece.clone().into()));
        let mut set = self.rewrite(&Set::from_pieces(set.rank(), possible.cloned()));
        if set.params().iter().any(is_unheld) {
            set = set.intersect(&self.rewrite(&self.context));
        }
        self.over_variables(&set).gist(&self.known).coalesce().remove_redundant()
    }

    /// Whether a set over the variables is proved to lie in a set of symbolic values.
    pub(crate) fn is_within(&self, said: &Atoms, sure: &Must<Atom>) -> bool {
        let value = |atom: &Atom| if let Atom::Entry(zone) = atom { self.value(*zone).into() } else { Image::Same };
        let set = substitute_may(&May::inexact(said.clone()), value);
        self.prover.refutes(set.subtract(sure).set())
    }

    /// What holds of the variables here (section 3.2).
    pub(crate) fn precondition(&self) -> Atoms {
        let equation = |(zone, value): &(ZoneId, Poly)| {
            let equal = Builder::default().equal(&Atom::Entry(*zone).into(), Some(value));
            self.over_variables(&equal.piece(0).into())
        };
        all_of(self.known.clone(), self.inverse.implied().iter().map(equation)).coalesce().remove_redundant()
    }

    /// A set over the variables, with those for its parameters.
    pub(crate) fn by_variable(&self, set: &Atoms) -> Option<Set<VariableId>> {
        set.substitute(|atom| self.variable(atom).map(doall_sets::Linear::param))
    }
}

/// Whether a rewritten atom depends on a value that no variable holds.
fn is_unheld(atom: &Atom) -> bool {
    atom.any(&mut |it| matches!(it, Atom::Other(_)))
}

fn all_of(first: Atoms, facts: impl Iterator<Item = Atoms>) -> Atoms {
    facts.fold(first, |all, fact| {
        let most = MAX_CASES.max(all.pieces().len());
        Some(all.intersect(&fact)).filter(|both| both.pieces().len() <= most).unwrap_or(all)
    })
}

fn is_scalar(program: &Program, variable: VariableId) -> bool {
    program[variable].rank() == 0 && program[variable].origin != Origin::Temporary
}

/// The scalars that a procedure's text names.
pub(crate) fn scalars(cx: Context<'_>) -> impl Iterator<Item = VariableId> {
    cx.procedure.variables.iter().copied().filter(move |&variable| is_scalar(cx.program, variable))
}

/// A variable's name for the reader of a procedure. Another procedure's is qualified if the name is taken in this one.
pub(crate) fn name(program: &Program, procedure: ProcedureId, variable: VariableId) -> String {
    let (own, name) = (&program[procedure].variables, &program[variable].name);
    if own.contains(&variable) || own.iter().all(|&other| program[other].name != *name) {
        return name.clone();
    }
    match &program[program[variable].storage].kind {
        StorageKind::Common(block) => format!("/{block}/{name}"),
        StorageKind::Module(module) => format!("{module}:{name}"),
        StorageKind::Local(owner) | StorageKind::Dummy(owner) | StorageKind::Saved(owner) => {
            format!("{}:{name}", program[*owner].name)
        }
        _ => name.clone(),
    }
}
