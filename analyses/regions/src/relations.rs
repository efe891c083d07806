//! Transformers and preconditions (section 3.2): the symbolic values and the constraints, as relations among variables.

use std::sync::Arc;

use doall_constraints::{Atoms, Builder, Constraints, ControlContext};
use doall_framework::{Analysis, Fact, Result, Scope, Session, Show};
use doall_ir::{Destination, Origin, ProcedureId, Program, VariableId};
use doall_sets::{Map, Set};
use doall_symbolic::{Atom, InClone, Symbolic, SymbolicMap, SymbolicValues};

use crate::code::{Code, End, Pieces, Start};
use crate::store::{Store, name, scalars};
use crate::without_clones;

/// The most cases in a transformer. The value of a variable that would make more is left open.
const MAX_CASES: usize = 8;

/// What both analyses rest on.
struct Scalars {
    values: Arc<SymbolicValues>,
    context: Arc<ControlContext>,
    pieces: Pieces,
}

impl Scalars {
    fn new(session: &Session) -> Result<Self> {
        let session = without_clones(session);
        let pieces = Pieces::new(session.program());
        Ok(Self { values: session.get::<Symbolic>()?, context: session.get::<Constraints>()?, pieces })
    }

    fn before<'a>(&'a self, program: &'a Program, procedure: ProcedureId, code: Code) -> Option<(Start, Store<'a>)> {
        let (start, clones) = (self.pieces.start(procedure, code)?, self.values.clones());
        let cx = clones.context(program, clones.first(procedure));
        Some((start, Store::new(cx, InClone::new(&self.values, program, cx.instance), &self.context, start)?))
    }
}

/// What holds of the integer and logical scalars before each piece of code.
pub struct Preconditions(Scalars);

impl Analysis for Preconditions {
    const NAME: &'static str = "preconditions";
    const SUMMARY: &'static str = "the affine relations among scalars that hold before each statement";
    type Output = Self;

    fn run(session: &Session) -> Result<Self> {
        Scalars::new(session).map(Self)
    }
}

impl Preconditions {
    /// A condition that holds before a piece of code. It is false if no run gets there, and `None` if there is no such
    /// piece.
    pub fn of(&self, program: &Program, procedure: ProcedureId, code: Code) -> Option<Set<VariableId>> {
        self.0.pieces.start(procedure, code)?;
        let Some((_, store)) = self.0.before(program, procedure, code) else { return Some(Set::empty(0)) };
        store.by_variable(&store.precondition())
    }
}

impl Show for Preconditions {
    fn facts(&self, program: &Program, procedure: ProcedureId, scope: Scope) -> Vec<Fact> {
        let fact = |set: Set<VariableId>| {
            let set = set.to_isl(|&variable| name(program, procedure, variable), &[]);
            Fact::new(format!("P {set}")).with("kind", "precondition").with("set", set)
        };
        Code::facts(scope, |code| self.of(program, procedure, code).map(fact).into_iter().collect())
    }
}

/// How each piece of code changes the integer and logical scalars.
pub struct Transformers(Scalars);

impl Analysis for Transformers {
    const NAME: &'static str = "transformers";
    const SUMMARY: &'static str = "the affine relations between the scalars before and after each statement";
    type Output = Self;

    fn run(session: &Session) -> Result<Self> {
        Scalars::new(session).map(Self)
    }
}

impl Transformers {
    /// The values at each end of a piece of code that the run goes on from, in terms of those at its start.
    fn maps(&self, store: &Store<'_>, code: Code, start: Start) -> Vec<SymbolicMap> {
        let (transfers, instance) = (self.0.values.transfers(), store.cx.instance);
        match code {
            Code::Procedure => transfers.of_call(instance).map(|it| it.map.clone()).into_iter().collect(),
            Code::Body(id) => {
                transfers.of_loop(instance, id).and_then(|it| it.body()).map(|it| it.map.clone()).into_iter().collect()
            }
            Code::Loop(_) | Code::Statement(_) => {
                let paths = start.paths(transfers, store.cx).into_iter();
                paths.filter(|(end, _)| !matches!(end, End::Edge(Destination::Halt))).map(|it| it.1.map).collect()
            }
        }
    }

    fn facts_of(&self, program: &Program, procedure: ProcedureId, code: Code) -> Vec<Fact> {
        let Some((start, store)) = self.0.before(program, procedure, code) else { return Vec::new() };
        let mut facts = Vec::from_iter(describe(&store, "transformer", "T", &self.maps(&store, code, start)));
        if let Code::Body(id) = code
            && let Some(through) = self.0.values.transfers().of_loop(store.cx.instance, id)
        {
            facts.extend(describe(
                &store,
                "invariant",
                "T since the loop began",
                std::slice::from_ref(&through.iters().map),
            ));
        }
        facts
    }
}

/// The relation from the old values of the scalars that any of some maps changes to their new ones, if there are such.
fn describe(store: &Store<'_>, kind: &str, title: &str, maps: &[SymbolicMap]) -> Option<Fact> {
    let (program, procedure) = (store.cx.program, store.cx.id);
    let bound = maps.iter().flat_map(SymbolicMap::bindings).filter_map(|it| store.variable(&Atom::Entry(it.0)));
    let candidates = scalars(store.cx).chain(bound).filter(|&it| program[it].origin != Origin::Descriptor);
    let mut changed: Vec<_> = (candidates.filter_map(|variable| store.at.zone_of(variable)))
        .filter(|&zone| maps.iter().any(|map| map.get(program, zone) != Some(Atom::Entry(zone).into())))
        .filter_map(|zone| Some((name(program, procedure, store.variable(&Atom::Entry(zone))?), zone)))
        .collect();
    changed.sort();
    changed.dedup();
    let rank = Some(changed.len()).filter(|&rank| rank > 0)?;

    let relation = |map: &SymbolicMap| {
        let equations = changed.iter().zip(0..).map(|((_, zone), dim)| {
            Atoms::from(Builder::default().equal(&Atom::Dim(dim).into(), map.get(program, *zone).as_ref()).piece(rank))
        });
        let fits = |both: &Atoms| store.over_variables(both).pieces().len() <= MAX_CASES;
        let all = equations.fold(Set::universe(rank), |all, it| Some(all.intersect(&it)).filter(fits).unwrap_or(all));
        store.over_variables(&all)
    };
    let all = maps.iter().map(relation).fold(Set::empty(rank), |all, more| all.union(&more));
    let old: Vec<_> = changed.iter().map(|(_, zone)| Atom::Entry(*zone)).collect();
    let pairs = store.by_variable(&all.params_to_dims(0, &old).coalesce().remove_redundant())?;

    let names: Vec<_> = changed.into_iter().map(|(name, _)| name).collect();
    let dims: Vec<_> = names.iter().map(|name| format!("{name}_init")).chain(names.iter().cloned()).collect();
    let dims: Vec<_> = dims.iter().map(String::as_str).collect();
    let map = Map::new(rank, pairs).to_isl(|&variable| name(program, procedure, variable), &dims);
    Some(Fact::new(format!("{title} {map}")).with("kind", kind).with("modified", names).with("map", map))
}

impl Show for Transformers {
    fn facts(&self, program: &Program, procedure: ProcedureId, scope: Scope) -> Vec<Fact> {
        Code::facts(scope, |code| self.facts_of(program, procedure, code))
    }
}
