//! The bounds of arrays as symbolic values, and the elements that a place names.

use doall_constraints::Builder;
use doall_ir::{AreaId, Expr, Layout, Place, Program, Subscript, Variable, VariableId};
use doall_symbolic::{Atom, Evaluator, Image, Poly};

/// The bounds of one dimension, where they are known.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Bounds {
    pub(crate) lower: Option<Poly>,
    pub(crate) upper: Option<Poly>,
}

impl Bounds {
    pub(crate) fn extent(&self) -> Option<Poly> {
        self.upper.as_ref()?.minus(self.lower.as_ref()?)?.offset(1)
    }
}

/// How an array lays out its elements.
#[derive(Clone, Debug, PartialEq)]
pub struct ArrayShape {
    pub(crate) dimensions: Vec<Bounds>,
    /// The bytes in an element, if that is a constant.
    pub(crate) element: Option<u64>,
    /// Whether subscripts may pass the last upper bound, as old programs let those of dummies do.
    is_open: bool,
}

pub(crate) fn dim(at: usize) -> Poly {
    Atom::Dim(at as u32).into()
}

impl ArrayShape {
    /// The shape that a variable has at a point.
    pub fn of(program: &Program, at: &Evaluator<'_>, id: VariableId) -> Self {
        let variable = &program[id];
        let bounds = |dimension| {
            let [lower, upper] = at.bounds(id, dimension);
            Bounds { lower, upper }
        };
        Self {
            dimensions: variable.dimensions.iter().map(bounds).collect(),
            element: variable.ty.size(),
            is_open: variable.is_open,
        }
    }

    /// One endless row of elements of a size, numbered from 0.
    pub fn row(element: u64) -> Self {
        Self { dimensions: vec![Bounds { lower: Some(0.into()), upper: None }], element: Some(element), is_open: true }
    }

    /// The shape over which an area's sections are.
    pub fn of_area(program: &Program, at: &Evaluator<'_>, area: AreaId) -> Self {
        match program[area].layout {
            Layout::Uniform => Self::of(program, at, program[area].variables[0]),
            Layout::Flat { unit } => Self::row(unit),
        }
    }

    /// The number of dimensions.
    pub fn rank(&self) -> usize {
        self.dimensions.len()
    }

    /// The bytes in an element, if that is a constant.
    pub fn element_size(&self) -> Option<u64> {
        self.element
    }

    /// This shape in other terms.
    pub(crate) fn substitute(mut self, image: &mut impl FnMut(&Atom) -> Image) -> Self {
        for bound in self.dimensions.iter_mut().flat_map(|bounds| [&mut bounds.lower, &mut bounds.upper]) {
            *bound = bound.as_ref().and_then(|bound| bound.substitute(image));
        }
        self
    }

    /// Adds that a subscript is within those bounds of its dimension that are known and can be trusted.
    fn limit(&self, at: usize, builder: Builder) -> Builder {
        let Bounds { lower, upper } = &self.dimensions[at];
        let upper = upper.as_ref().filter(|_| !(self.is_open && at + 1 == self.rank()));
        let builder = lower.iter().fold(builder, |builder, lower| builder.ordered(Some(lower), Some(&dim(at))));
        upper.iter().fold(builder, |builder, upper| builder.ordered(Some(&dim(at)), Some(upper)))
    }

    /// Constraints that every element meets.
    pub fn within_bounds(&self) -> Builder {
        (0..self.rank()).fold(Builder::default(), |builder, at| self.limit(at, builder))
    }

    /// The first index, the limit and the step of a subscript that is a range.
    pub(crate) fn triplet(
        &self,
        at: &Evaluator<'_>,
        dimension: usize,
        subscript: &Subscript,
    ) -> Option<[Option<Poly>; 3]> {
        let Subscript::Range { first, last, step } = subscript else { return None };
        let Bounds { lower, upper } = self.dimensions[dimension].clone();
        let or = |given: &Option<Box<Expr>>, default| given.as_ref().map_or(default, |given| at.value(given));
        Some([or(first, lower), or(last, upper), or(step, Some(1.into()))])
    }

    /// The one element that a place names, if its subscripts are known. No bound is needed for that.
    pub(crate) fn element(at: &Evaluator<'_>, place: &Place, rank: usize) -> Option<Builder> {
        (0..rank).try_fold(Builder::default(), |builder, dimension| match place.subscripts.get(dimension)? {
            Subscript::Index(index) => Some(builder.equal(&dim(dimension), Some(&at.value(index)?))),
            _ => None,
        })
    }

    /// The elements that a place of this shape names.
    pub(crate) fn elements(&self, at: &Evaluator<'_>, place: &Place) -> Builder {
        (0..self.rank()).fold(Builder::default(), |builder, dimension| {
            let subscript = place.subscripts.get(dimension).unwrap_or(&Subscript::ALL);
            let index = dim(dimension);
            if let Subscript::Index(given) = subscript
                && let Some(value) = at.value(given)
            {
                return builder.equal(&index, Some(&value));
            }
            let triplet = self.triplet(at, dimension, subscript);
            match triplet.map(|[first, last, step]| (first, last, step.and_then(|step| step.as_constant()))) {
                // All of a dimension is all of it, whether or not its bounds are known.
                Some((first, last, _))
                    if *subscript == Subscript::ALL && !self.is_open && (first.is_none() || last.is_none()) =>
                {
                    self.limit(dimension, builder)
                }
                Some((first, last, Some(step))) if step != 0 => {
                    let [low, high] = if step > 0 { [&first, &last] } else { [&last, &first] };
                    let builder = builder.ordered(low.as_ref(), Some(&index)).ordered(Some(&index), high.as_ref());
                    let builder = if builder.is_exact() { builder } else { self.limit(dimension, builder) };
                    if step.unsigned_abs() == 1 {
                        builder
                    } else {
                        builder.multiple(first.and_then(|it| index.minus(&it)), step)
                    }
                }
                _ => self.limit(dimension, builder.inexact()),
            }
        })
    }

    /// The subscripts of the first element of a place, if its elements follow each other in storage.
    pub(crate) fn origin(&self, at: &Evaluator<'_>, place: &Place) -> Option<Vec<Option<Poly>>> {
        let ranges =
            place.subscripts.iter().rposition(|it| !matches!(it, Subscript::Index(_))).map_or(0, |last| last + 1);
        let first = |dimension: usize| match place.subscripts.get(dimension).unwrap_or(&Subscript::ALL) {
            Subscript::Index(index) if dimension >= ranges => Some(at.value(index)),
            subscript => {
                let [first, last, step] = self.triplet(at, dimension, subscript)?;
                let Bounds { lower, upper } = &self.dimensions[dimension];
                let is_whole = *subscript == Subscript::ALL
                    || (first.is_some() && last.is_some() && (&first, &last) == (lower, upper));
                (step?.as_constant() == Some(1) && (is_whole || dimension + 1 >= ranges)).then_some(first)
            }
        };
        (0..self.rank()).map(first).collect()
    }

    /// How many bytes an element lies after the first.
    pub(crate) fn address(&self, subscripts: &[Option<Poly>]) -> Option<Poly> {
        let mut stride = Some(Poly::from(i64::try_from(self.element?).ok()?));
        self.dimensions.iter().zip(subscripts).try_fold(Poly::from(0), |address, (bounds, subscript)| {
            let steps = subscript.as_ref()?.minus(bounds.lower.as_ref()?)?;
            let address = if steps.as_constant() == Some(0) {
                address
            } else {
                address.plus(&stride.as_ref()?.times(&steps)?)?
            };
            stride = stride.take().and_then(|stride| stride.times(&bounds.extent()?));
            Some(address)
        })
    }
}

/// Whether a dummy's elements are its actual's, one for one.
pub(crate) fn has_same_elements(dummy: &Variable, actual: &Variable) -> bool {
    dummy.has_elements_of(actual) || dummy.ty.size().is_some_and(|size| Some(size) == actual.ty.size())
}
