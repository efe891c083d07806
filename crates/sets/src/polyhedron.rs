//! A conjunction of constraints.

use std::sync::Arc;

use smallvec::SmallVec;

use crate::dense::{Budget, CONSTANT, FIRST, KIND, Row, System};
use crate::space::{Space, joint_rank};
use crate::{Answer, Constraint, Linear, Parameter};

/// The integer points that satisfy a conjunction of affine constraints, which may have existential variables.
///
/// It is kept in a normal form, on which `Eq`, `Ord` and `Hash` work: equal polyhedra are the same set, but the same
/// set may have several forms. A clone shares its storage.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Polyhedron<P>(Arc<Parts<P>>);

#[derive(PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Parts<P> {
    system: System,
    params: Vec<P>,
}

/// What a dimension or a parameter becomes in [`Polyhedron::rewritten`].
pub(crate) enum Image<Q> {
    /// An existential variable.
    Hidden,
    /// A form over the new dimensions and parameters.
    Form(Linear<Q>),
}

impl<P> Polyhedron<P> {
    /// `system` is a normal form that mentions each of the sorted `params`.
    pub(crate) fn new(params: Vec<P>, system: System) -> Self {
        Polyhedron(Arc::new(Parts { system, params }))
    }

    pub(crate) fn system(&self) -> &System {
        &self.0.system
    }

    /// All points with `rank` dimensions.
    pub fn universe(rank: usize) -> Self {
        Polyhedron::new(Vec::new(), System::new(FIRST + rank, 0, 0))
    }

    /// No point.
    pub fn empty(rank: usize) -> Self {
        Polyhedron::new(Vec::new(), System::contradiction(FIRST + rank))
    }

    /// The number of dimensions.
    pub fn rank(&self) -> usize {
        self.system().first_local() - FIRST - self.params().len()
    }

    /// The parameters that the constraints mention, in order.
    pub fn params(&self) -> &[P] {
        &self.0.params
    }

    /// Whether there is no constraint at all.
    pub fn is_universe(&self) -> bool {
        self.system().len() == 0
    }

    /// Whether there is a stride, or any other constraint that needs an existential variable.
    pub fn has_existentials(&self) -> bool {
        self.system().locals() > 0 || self.system().has_strides()
    }

    /// Whether [`constraints`](Self::constraints) leaves nothing out.
    pub fn constraints_are_complete(&self) -> bool {
        self.system().locals() == 0
    }
}

impl<P: Parameter> Polyhedron<P> {
    /// Whether there is no integer point, whatever the parameters are.
    pub fn is_empty(&self) -> Answer {
        record!("empty", [self.clone()]);
        !Answer::of(self.system().is_feasible(&mut Budget::new()))
    }

    /// The points that also satisfy `constraints`.
    ///
    /// # Panics
    /// If a constraint mentions a dimension beyond the rank.
    #[must_use]
    pub fn constrained(&self, constraints: impl IntoIterator<Item = Constraint<P>>) -> Self {
        let constraints: SmallVec<[Constraint<P>; 4]> = constraints.into_iter().collect();
        if constraints.is_empty() {
            return self.clone();
        }
        let mut space = Space::of(self.rank(), [self]);
        constraints.iter().for_each(|constraint| space.include(constraint.linear()));
        let mut system = space.lift(self).into_owned();
        for constraint in &constraints {
            space.push(&mut system, constraint.kind(), constraint.linear());
        }
        space.lower(system.normalized())
    }

    /// The points in both. An operand of rank 0 is a condition on the parameters of the other.
    ///
    /// # Panics
    /// If the ranks differ and neither is 0.
    #[must_use]
    pub fn intersect(&self, other: &Self) -> Self {
        let rank = joint_rank(self.rank(), other.rank());
        for (kept, idle) in [(self, other), (other, self)] {
            if idle.is_universe() && kept.rank() == rank {
                return kept.clone();
            }
        }
        record!("intersect", [self.clone()], [other.clone()]);
        let space = Space::of(rank, [self, other]);
        space.lower(space.lift(self).conjoin(&space.lift(other)).normalized())
    }

    /// The points that are also in each of `others`. Ranks are as for [`intersect`](Self::intersect).
    #[must_use]
    pub fn intersect_all(&self, others: &[Self]) -> Self {
        if let [] | [_] = others {
            return others.iter().fold(self.clone(), |all, other| all.intersect(other));
        }
        let rank = others.iter().fold(self.rank(), |rank, other| joint_rank(rank, other.rank()));
        let space = Space::of(rank, others.iter().chain([self]));
        let all = others.iter().fold(space.lift(self).into_owned(), |all, other| all.conjoin(&space.lift(other)));
        space.lower(all.normalized())
    }

    /// Whether no point is in both, whatever the parameters are. Ranks are as for [`intersect`](Self::intersect).
    pub fn is_disjoint(&self, other: &Self) -> Answer {
        record!("disjoint", [self.clone()], [other.clone()]);
        let space = Space::of(joint_rank(self.rank(), other.rank()), [self, other]);
        !Answer::of(space.lift(self).conjoin(&space.lift(other)).is_feasible(&mut Budget::new()))
    }

    /// Whether every point satisfies `constraint`, whatever the parameters are.
    pub fn implies(&self, constraint: &Constraint<P>) -> Answer {
        record!("subset", [self.clone()], [Polyhedron::universe(self.rank()).constrained([constraint.clone()])]);
        let mut space = Space::of(self.rank(), [self]);
        space.include(constraint.linear());
        let mut conclusion = System::new(space.width(), 0, 1);
        let row = space.push(&mut conclusion, constraint.kind(), constraint.linear());
        Answer::of(space.lift(self).implies(row, &mut Budget::new()))
    }

    /// The equalities, inequalities and strides. Those on other existential variables are left out, so together they
    /// describe a superset unless [`constraints_are_complete`](Self::constraints_are_complete).
    pub fn constraints(&self) -> impl Iterator<Item = Constraint<P>> + '_ {
        let free = self.system().first_local();
        self.system().rows().filter(move |row| !row.reaches(free)).map(move |row| {
            Constraint::of_kind(row[KIND], Linear::from_dense(row[CONSTANT], self.params(), &row[FIRST..free]))
        })
    }

    /// The same set without the constraints that the others imply.
    #[must_use]
    pub fn remove_redundant(&self) -> Self {
        self.transformed(System::irredundant)
    }

    /// Applies a function from normal forms to normal forms.
    pub(crate) fn transformed(&self, transform: impl FnOnce(System, &mut Budget) -> System) -> Self {
        let system = transform(self.system().clone(), &mut Budget::new());
        if system == *self.system() { self.clone() } else { Space::of(self.rank(), [self]).lower(system) }
    }

    /// The preimage, of the given rank, under a map that says what each parameter and each dimension stands for.
    ///
    /// A variable that is not simply moved becomes a local, with an equality if it has a form. So nothing here can
    /// overflow, and the normal form does the arithmetic where it fits.
    pub(crate) fn rewritten<Q: Parameter>(
        &self,
        rank: usize,
        param_image: impl FnMut(&P) -> Image<Q>,
        dim_image: impl FnMut(usize) -> Image<Q>,
    ) -> Polyhedron<Q> {
        let images: Vec<Image<Q>> =
            self.params().iter().map(param_image).chain((0..self.rank()).map(dim_image)).collect();
        let mut space = Space::of(rank, []);
        images.iter().filter_map(Image::form).for_each(|form| space.include(form));
        let mut columns: SmallVec<[usize; 24]> = SmallVec::new();
        let mut width = space.width();
        for image in &images {
            let moved =
                image.form().and_then(|form| column_of(&space, form)).filter(|column| !columns.contains(column));
            columns.push(moved.unwrap_or(width));
            width += usize::from(moved.is_none());
        }
        columns.extend(width..width + self.system().locals());
        width += self.system().locals();
        let mut system = System::new(width, width - space.width(), self.system().len() + width - space.width());
        system.append_moved(self.system(), &columns);
        for (image, &column) in images.iter().zip(&columns).filter(|&(_, &column)| column >= space.width()) {
            if let Some(form) = image.form() {
                space.push(&mut system, 0, form)[column] = -1;
            }
        }
        space.lower(system.normalized())
    }
}

impl<Q> Image<Q> {
    pub(crate) fn dim(dim: usize) -> Self {
        Image::Form(Linear::dim(dim))
    }

    pub(crate) fn param(param: &Q) -> Self
    where
        Q: Clone,
    {
        Image::Form(Linear::param(param.clone()))
    }

    fn form(&self) -> Option<&Linear<Q>> {
        match self {
            Image::Hidden => None,
            Image::Form(form) => Some(form),
        }
    }
}

/// The column of the variable that `form` is, if it is just one.
fn column_of<P: Parameter>(space: &Space<P>, form: &Linear<P>) -> Option<usize> {
    match (form.constant_term(), form.params(), form.dims()) {
        (0, [(param, 1)], []) => Some(space.param_column(param)),
        (0, [], [(dim, 1)]) => Some(space.dim_column(*dim)),
        _ => None,
    }
}
