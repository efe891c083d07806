//! The program model of section 2: references, with their existence predicates and their order.

use std::collections::BTreeMap;

use doall_constraints::{Atoms, Builder, Prover};
use doall_framework::Point;
use doall_ir::{LoopId, ProcedureId, Span, VariableId};
use doall_sets::{Constraint, Linear};
use doall_symbolic::{Atom, Poly};

/// Consecutive statements with static control: counted loops with affine bounds and constant steps, and IFs.
///
/// An affine test restricts the iteration domains under it. Any other test is a [`Guard`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Part {
    /// The procedure that holds it.
    pub procedure: ProcedureId,
    /// Its statements. The first is the first to run.
    pub statements: Vec<Point>,
    /// Its reads and writes. Those of a loop's index within that loop are left out.
    pub references: Vec<Reference>,
    /// Its tests that are not affine.
    pub guards: Vec<Guard>,
    /// The outermost loops in it that are not static. Only what the checks look at has any.
    pub(crate) opaque_loops: Vec<LoopId>,
    pub(crate) by_variable: BTreeMap<VariableId, Vec<usize>>,
    /// The variables whose storage the part may use under another name too.
    pub(crate) shared: Vec<VariableId>,
}

/// A test that depends on data. As in the paper's conclusion, a write under it counts as made in every case: if the
/// test fails, it writes the value that the element has already.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Guard {
    /// The statement that tests.
    pub span: Span,
    /// The number of the part's loops around it.
    pub depth: usize,
    /// The iterations in which it is evaluated.
    pub domain: Atoms,
    /// The step of its region from which on it decides nothing.
    pub(crate) until: usize,
}

/// A loop around a reference.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Level {
    /// The loop.
    pub id: LoopId,
    /// Its index, whose values are one dimension of the iteration vector.
    pub index: VariableId,
    /// 1 if the index rises, and -1 if it falls.
    pub(crate) direction: i64,
    pub(crate) order: i64,
}

/// Why a reference is not known exactly.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Doubt {
    /// A subscript or a bound is not affine.
    Subscript,
    /// It may or may not write, or writes a part of an element.
    Partial,
    /// It is made by a callee, or in a loop that is not static.
    Unseen,
    /// It allocates or deallocates.
    Allocation,
}

/// A read or a write in the text.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Reference {
    /// Its statement. There is none for what stands for a whole loop, or for the code after the part.
    pub at: Option<Point>,
    /// Its text.
    pub span: Span,
    /// What it names.
    pub variable: VariableId,
    /// Whether it writes, or else reads.
    pub is_write: bool,
    /// Whether it names a scalar or one element, and not a section.
    pub is_element: bool,
    /// Why it may use fewer elements than `elements` says.
    pub doubt: Option<Doubt>,
    /// The part's loops around it, the outermost first.
    pub loops: Vec<Level>,
    /// The tests that may keep it from running, by position among [`Part::guards`], the outermost first.
    pub guards: Vec<usize>,
    /// The existence predicate `e(a) ≥ 0`, over the values of the indices.
    pub domain: Atoms,
    /// The indexing function, as a set of iteration vectors each followed by subscripts. It ignores `domain`.
    pub elements: Atoms,
    /// The declared bounds of each dimension, where they are known.
    pub(crate) bounds: Vec<[Option<Poly>; 2]>,
    /// Its place in the textual order, which references and loops share. It starts at 1.
    pub(crate) order: i64,
}

/// What keeps code from being static, or a source from being exact.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub struct Obscurity {
    /// Where it is.
    pub span: Span,
    /// What it is.
    pub reason: String,
}

impl Part {
    /// The variables that it uses.
    pub fn variables(&self) -> impl Iterator<Item = VariableId> {
        self.by_variable.keys().copied()
    }

    /// The references to a variable, each with its position among [`references`](Self::references).
    pub fn references_to(&self, variable: VariableId) -> impl Iterator<Item = (usize, &Reference)> + Clone {
        self.by_variable.get(&variable).into_iter().flatten().map(|&number| (number, &self.references[number]))
    }

    /// Those of them that write.
    pub fn writes_to(&self, variable: VariableId) -> impl Iterator<Item = (usize, &Reference)> + Clone {
        self.references_to(variable).filter(|(_, it)| it.is_write)
    }

    /// Whether it may change a variable.
    pub fn changes(&self, variable: VariableId) -> bool {
        self.writes_to(variable).next().is_some()
    }

    /// Whether a reference names only elements that exist, even in the iterations where its guards fail.
    pub fn is_safe_unguarded(&self, reference: &Reference) -> bool {
        let is_vouched = |(_, other): (usize, &Reference)| {
            (other.guards.is_empty() && other.doubt.is_none() && other.loops == reference.loops)
                && reference.accesses().is_subset(&other.accesses()).is_yes()
        };
        let holds =
            |dimension, side| reference.beyond(dimension, side).is_some_and(|it| Prover::default().refutes(&it));
        (0..reference.rank()).all(|dimension| holds(dimension, 0) && holds(dimension, 1))
            || self.references_to(reference.variable).any(is_vouched)
    }
}

impl Reference {
    /// The number of loops around it.
    pub fn depth(&self) -> usize {
        self.loops.len()
    }

    /// The number of subscripts.
    pub fn rank(&self) -> usize {
        self.elements.rank() - self.depth()
    }

    /// The iteration vectors for which it runs, each followed by the subscripts of an element that it uses.
    pub fn accesses(&self) -> Atoms {
        self.elements.intersect(&self.domain.insert_dims(self.depth(), self.rank()))
    }

    /// What its source is a function of: the iteration vector, and for a section the subscripts too.
    pub fn instances(&self) -> Atoms {
        if self.is_element { self.domain.clone() } else { self.accesses() }
    }

    /// A read of each element of the same variable, after the whole part.
    #[must_use]
    pub fn afterwards(&self) -> Reference {
        Reference {
            at: None,
            is_write: false,
            is_element: self.rank() == 0,
            doubt: None,
            loops: Vec::new(),
            guards: Vec::new(),
            domain: Atoms::universe(0),
            elements: Atoms::universe(self.rank()),
            order: i64::MAX,
            ..self.clone()
        }
    }

    /// Whether two writes of one element may differ first in the index at `level`.
    pub fn collides_at(&self, other: &Reference, level: usize) -> bool {
        let Some(order) = carried(level, 1, self.depth() + self.rank()) else { return true };
        !self
            .meetings(other)
            .constrained(order)
            .is_disjoint(&self.domain.insert_dims(self.depth(), self.rank() + other.depth()))
            .is_yes()
    }

    /// The triples of an iteration of this, an element that it names there, and an iteration in which `other` uses it.
    pub(crate) fn meetings(&self, other: &Reference) -> Atoms {
        let own = self.elements.rank();
        let moved: Vec<_> = (own..own + other.depth()).chain(self.depth()..own).map(Linear::dim).collect();
        self.elements.insert_dims(own, other.depth()).intersect(&other.accesses().preimage(own + other.depth(), &moved))
    }

    /// The accesses below the lower bound of a dimension (side 0) or above the upper (side 1), if that is known.
    pub(crate) fn beyond(&self, dimension: usize, side: usize) -> Option<Atoms> {
        let bound = self.bounds.get(dimension)?[side].as_ref()?;
        let subscript = Poly::from(Atom::Dim((self.depth() + dimension) as u32));
        let (low, high) = if side == 0 { (&subscript, bound) } else { (bound, &subscript) };
        let outside = Some(Builder::default().less(low, high)).filter(Builder::is_exact)?;
        Some(self.accesses().intersect(&outside.piece(self.elements.rank()).into()))
    }
}

/// That two iteration vectors, at dimensions 0 and `other`, agree on their first `levels` indices.
pub(crate) fn alike(levels: usize, other: usize) -> Option<Vec<Constraint<Atom>>> {
    (0..levels).map(|level| Constraint::equal(&Linear::dim(level), &Linear::dim(other + level))).collect()
}

/// The sequencing predicate (4): the vector at dimension `other` is earlier than that at 0, and first at `level`.
pub(crate) fn carried(level: usize, direction: i64, other: usize) -> Option<Vec<Constraint<Atom>>> {
    let gap = Linear::constant(-1).add_dim(level, direction)?.add_dim(other + level, -direction)?;
    let mut constraints = alike(level, other)?;
    constraints.push(Constraint::non_negative(gap));
    Some(constraints)
}
