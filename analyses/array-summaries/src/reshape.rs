//! The operator *Reshape* of SUIF's section 5.2: the same storage under other subscripts.
//!
//! With `u(66, 64, 64)` passed as `u(1, 1, kn)` for `x(*)`, equal addresses give
//! `x1 - 1 = ((u3 - kn)×64 + u2 - 1)×66 + u1 - 1`. Projecting `1 <= x1 <= 4224` through that leaves the plane `u3 = kn`.

use doall_constraints::{Atoms, Builder, poly_of};
use doall_ir::{Layout, Place, Program, Subscript, VariableId};
use doall_sets::{Bound, May, Must, Set};
use doall_symbolic::{Atom, Evaluator, Poly};

use crate::sections::is_empty;
use crate::shape::{Bounds, dim};
use crate::{ArrayShape, Sections};

/// The unknowns of a relation: the old subscripts, then the new ones of an origin that is not known, then positions.
const OLD_SUBSCRIPTS: u32 = 1000;
const UNKNOWN_ORIGIN: u32 = 1100;
const POSITIONS: u32 = 1200;
const END_OF_UNKNOWNS: u32 = 1300;

/// The most small elements that are put together to cover a large one.
const MAX_PARTS: u64 = 4;

fn old(at: usize) -> Atom {
    Atom::Free(OLD_SUBSCRIPTS + at as u32)
}

fn as_condition(set: &Atoms) -> Atoms {
    set.dims_to_params(0, &(0..set.rank()).map(old).collect::<Vec<_>>())
}

/// A translation of sets of elements from one shape to another.
pub struct Reshape {
    from: ArrayShape,
    to: ArrayShape,
    kind: Kind,
    /// Whether sets go from `to` back to `from`.
    is_inverse: bool,
}

enum Kind {
    /// The subscripts stay as they are.
    Identity,
    /// The old elements lie in storage order from the new element at these subscripts on.
    Sequence(Vec<Option<Poly>>),
    /// Old and new subscripts are tied dimension by dimension.
    Section(Builder),
}

/// How far an element is from the start of the origin's column or plane, and how many elements that has.
type Level = (Option<Poly>, Option<Poly>);

/// The cases of a relation between old subscripts and new ones. A case that is not exact relates too much.
type Cases = Vec<Builder>;

impl Reshape {
    /// The elements of `from` follow each other in the storage of `to`, starting at its element `origin`.
    pub fn sequence(from: ArrayShape, to: ArrayShape, origin: Vec<Option<Poly>>) -> Self {
        let is_same = |(at, (a, b)): (usize, (&Bounds, &Bounds))| {
            a.lower.is_some()
                && a.lower == b.lower
                && origin[at] == b.lower
                && (at + 1 == to.rank() || (a.upper.is_some() && a == b))
        };
        let is_identity = from.element == to.element
            && from.rank() == to.rank()
            && from.dimensions.iter().zip(&to.dimensions).enumerate().all(is_same);
        Self { from, to, kind: if is_identity { Kind::Identity } else { Kind::Sequence(origin) }, is_inverse: false }
    }

    /// Both shapes start at the same address.
    pub fn overlay(from: ArrayShape, to: ArrayShape) -> Self {
        let origin = to.dimensions.iter().map(|bounds| bounds.lower.clone()).collect();
        Self::sequence(from, to, origin)
    }

    pub(crate) fn identity(shape: ArrayShape) -> Self {
        Self { from: shape.clone(), to: shape, kind: Kind::Identity, is_inverse: false }
    }

    /// The dimensions of `from` run along the ranges of a place in `to`. `None` if their numbers differ.
    pub(crate) fn section(from: ArrayShape, to: ArrayShape, at: &Evaluator<'_>, place: &Place) -> Option<Self> {
        let mut relation = to.elements(at, place);
        let mut own = from.dimensions.iter().enumerate();
        for dimension in 0..to.rank() {
            let subscript = place.subscripts.get(dimension).unwrap_or(&Subscript::ALL);
            if matches!(subscript, Subscript::Index(_)) {
                continue;
            }
            let (number, bounds) = own.next()?;
            let index = || {
                let [first, _, step] = to.triplet(at, dimension, subscript)?;
                first?.plus_times(&Poly::from(old(number)).minus(bounds.lower.as_ref()?)?, step?.as_constant()?)
            };
            relation = relation.equal(&dim(dimension), index().as_ref());
        }
        own.next().is_none().then(|| Self { from: from.clone(), to, kind: Kind::Section(relation), is_inverse: false })
    }

    /// From a variable's subscripts to the elements of its area.
    pub fn into_area(program: &Program, at: &Evaluator<'_>, variable: VariableId) -> Self {
        let (area, shape) = (&program[program.memory().area_of(variable)], ArrayShape::of(program, at, variable));
        let Layout::Flat { unit } = area.layout else { return Self::identity(shape) };
        let origin = i64::try_from((program[variable].offset - area.start) / unit).ok().map(Into::into);
        Self::sequence(shape, ArrayShape::row(unit), vec![origin])
    }

    /// The translation the other way. Its results may hold elements beyond the bounds of their shape.
    #[must_use]
    pub fn inverse(self) -> Self {
        Self { is_inverse: !self.is_inverse, ..self }
    }

    /// The shape that sets come from, and the one that they go to.
    fn ends(&self) -> (&ArrayShape, &ArrayShape) {
        if self.is_inverse { (&self.to, &self.from) } else { (&self.from, &self.to) }
    }

    /// Whether the subscripts stay as they are.
    pub fn is_identity(&self) -> bool {
        matches!(self.kind, Kind::Identity)
    }

    /// The elements that share a byte with one of a set.
    pub fn may(&self, set: &May<Atom>) -> May<Atom> {
        if self.is_identity() {
            return set.clone();
        }
        if is_empty(set.set()) {
            return May::empty(self.ends().1.rank());
        }
        let cases = self.cases(set.set(), None);
        let image = set.map(|set| self.image(set, cases.iter()));
        if cases.iter().all(Builder::is_exact) { image } else { image.into_inexact() }
    }

    /// The elements that lie wholly in those of a set.
    pub fn must(&self, set: &Must<Atom>) -> Must<Atom> {
        if self.covers_elements() || is_empty(set.set()) {
            return self.touched(set);
        }
        let whole = if self.is_inverse {
            // A scalar has no neighbours to stand for the rest of a larger element.
            let others = set.set().complement().ok().filter(|_| set.rank() > 0);
            others.map(|others| self.touched(set).subtract(&self.may(&May::exact(others))))
        } else {
            // A larger element is written if each of its parts is, as a complex number is by two reals.
            let parts = self.from.element.zip(self.to.element).filter(|&(from, to)| from > 0 && to % from == 0);
            let parts = parts.map(|(from, to)| to / from).filter(|&parts| parts <= MAX_PARTS).unwrap_or(0);
            (0..parts as i64).map(|part| self.sure_image(set, Some(part))).reduce(|a, b| a.intersect(&b))
        };
        whole.unwrap_or_else(|| Must::inexact(Set::empty(self.ends().1.rank())))
    }

    /// The elements that surely share a byte with one of a set.
    pub fn touched(&self, set: &Must<Atom>) -> Must<Atom> {
        if self.is_identity() {
            set.clone()
        } else if is_empty(set.set()) {
            Must::inexact(Set::empty(self.ends().1.rank()))
        } else {
            self.sure_image(set, None)
        }
    }

    fn sure_image(&self, set: &Must<Atom>, part: Option<i64>) -> Must<Atom> {
        let cases = self.cases(set.set(), part);
        let image = set.map(|set| self.image(set, cases.iter().filter(|case| case.is_exact())));
        if cases.iter().all(Builder::is_exact) { image } else { image.into_inexact() }
    }

    /// All four sets.
    pub fn sections(&self, sections: &Sections) -> Sections {
        let covers = self.covers_elements();
        let may = |set: &May<Atom>| if covers { self.may(set) } else { self.may(set).into_inexact() };
        sections.map(may, |set| self.must(set))
    }

    /// Whether each element that shares a byte with an old one lies wholly in it.
    pub fn covers_elements(&self) -> bool {
        let (from, to) = self.ends();
        match (from.element, to.element) {
            _ if self.is_identity() => true,
            (Some(from), Some(to)) => to > 0 && from % to == 0,
            (from, to) => from == to,
        }
    }

    fn image<'a>(&self, set: &Atoms, cases: impl Iterator<Item = &'a Builder>) -> Atoms {
        let rank = self.to.rank();
        let relation = Set::from_pieces(rank, cases.map(|case| case.clone().piece(rank)));
        let is_unknown = |atom: &Atom| atom.any(&mut |it| matches!(it, Atom::Free(OLD_SUBSCRIPTS..END_OF_UNKNOWNS)));
        let image = match self.is_inverse {
            true => relation.intersect(set).domain().params_to_dims(0, &Vec::from_iter((0..self.from.rank()).map(old))),
            false => relation.intersect(&as_condition(set)),
        };
        image.eliminate_params(is_unknown)
    }

    /// With a `part`, a new element is related only to the smaller old one that is that part of it.
    fn cases(&self, set: &Atoms, part: Option<i64>) -> Cases {
        let origin = match &self.kind {
            Kind::Sequence(origin) => origin,
            Kind::Section(relation) => return vec![relation.clone()],
            Kind::Identity => return Vec::new(),
        };
        let mut start = Builder::default();
        let mut known = |(at, index): (usize, &Option<Poly>)| {
            index.clone().unwrap_or_else(|| {
                let unknown = Poly::from(Atom::Free(UNKNOWN_ORIGIN + at as u32));
                start = start.clone().inexact().ordered(self.to.dimensions[at].lower.as_ref(), Some(&unknown));
                unknown
            })
        };
        let origin: Vec<_> = origin.iter().enumerate().map(&mut known).collect();
        let set = if self.is_inverse { &Set::universe(self.from.rank()) } else { set };
        let sequence = Sequence { from: &self.from, to: &self.to, origin: &origin, set, old: as_condition(set), part };
        sequence.from(0, start, 0).unwrap_or_else(|| vec![self.to.within_bounds().inexact()])
    }
}

/// Builds the relation of a sequence association. `None` means that it is not known at all.
struct Sequence<'a> {
    from: &'a ArrayShape,
    to: &'a ArrayShape,
    origin: &'a [Poly],
    set: &'a Atoms,
    /// The same set, as a condition on the old subscripts.
    old: Atoms,
    part: Option<i64>,
}

impl Sequence<'_> {
    /// How far an old subscript is from its lower bound.
    fn steps(&self, at: usize) -> Option<Poly> {
        Poly::from(old(at)).minus(self.from.dimensions[at].lower.as_ref()?)
    }

    /// Relates the dimensions from `at` on. While both shapes have the same extent the subscripts only shift, as in a
    /// sum of two numbers digit by digit, and `carry` comes from the dimension before.
    fn from(&self, at: usize, case: Builder, carry: i64) -> Option<Cases> {
        let is_inner =
            at + 1 < self.from.rank().min(self.to.rank()) && (at > 0 || self.from.element == self.to.element);
        if at == 0
            && let Some(case) = self.with_similar_columns(&case)
        {
            return self.from(1, case, 0);
        }
        let extent = is_inner.then(|| self.to.dimensions[at].extent()).flatten();
        let Some(extent) = extent.filter(|extent| Some(extent) == self.from.dimensions[at].extent().as_ref()) else {
            let (position, case) = self.position(at, case)?;
            let (position, case) = if at == 0 { self.in_new_elements(position, case)? } else { (position, case) };
            return self.spread(at, position.offset(carry)?, case);
        };
        let (Bounds { lower, upper }, steps) = (&self.to.dimensions[at], self.steps(at)?);
        let index = self.origin[at].plus(&steps)?.offset(carry)?;
        if carry == 0 && Some(&self.origin[at]) == lower.as_ref() {
            return self.from(at + 1, case.equal(&dim(at), Some(&index)), 0);
        }
        let case = case.non_negative(Some(steps.clone())).less(&steps, &extent);
        let mut cases =
            self.from(at + 1, case.clone().equal(&dim(at), Some(&index)).ordered(Some(&index), upper.as_ref()), 0)?;
        cases.extend(self.from(
            at + 1,
            case.equal(&dim(at), index.minus(&extent).as_ref()).less(upper.as_ref()?, &index),
            1,
        )?);
        Some(cases)
    }

    /// Relates the first dimensions, if elements differ in size while columns do not (PIPS's section 6.2.3).
    fn with_similar_columns(&self, case: &Builder) -> Option<Builder> {
        (self.from.element != self.to.element && self.from.rank().min(self.to.rank()) > 1).then_some(())?;
        let bytes = |shape: &ArrayShape| shape.dimensions[0].extent()?.scaled(i64::try_from(shape.element?).ok()?, 1);
        let lower = self.to.dimensions[0].lower.as_ref()?;
        (bytes(self.from)? == bytes(self.to)? && self.origin[0] == *lower).then_some(())?;
        let (steps, case) = self.in_new_elements(self.steps(0)?, case.clone())?;
        Some(case.equal(&dim(0), lower.plus(&steps).as_ref()))
    }

    /// The place in storage order that the old subscripts from `at` on select.
    fn position(&self, at: usize, mut case: Builder) -> Option<(Poly, Builder)> {
        let Some(last) = self.from.rank().checked_sub(1) else { return Some((0.into(), case)) };
        let extents: Vec<_> = self.from.dimensions[at..last].iter().map(Bounds::extent).collect();
        if let Some(extents) = extents.iter().map(|it| it.as_ref()?.as_constant()).collect::<Option<Vec<_>>>() {
            let mut position = self.steps(last)?;
            for (inner, extent) in (at..last).zip(extents).rev() {
                let steps = self.steps(inner)?;
                case = case.non_negative(Some(steps.clone())).less(&steps, &extent.into());
                position = steps.plus_times(&position, extent)?;
            }
            return Some((position, case));
        }
        // With extents that are no constants only the last subscript's range is of use: whole slices are taken.
        let slice = extents.into_iter().try_fold(Poly::from(1), |slice, extent| slice.times(&extent?));
        let position = Poly::from(Atom::Free(POSITIONS));
        let range = self.set.bounds(last);
        let start_of = |bounds: &[Bound<Atom>], after: i64| {
            let index = poly_of(&bounds.iter().find(|bound| bound.divisor == 1)?.numerator)?;
            index.offset(after)?.minus(self.from.dimensions[last].lower.as_ref()?)?.times(slice.as_ref()?)
        };
        let case = case
            .inexact()
            .non_negative(Some(position.clone()))
            .ordered(start_of(&range.lower, 0).as_ref(), Some(&position));
        let end = start_of(&range.upper, 1).and_then(|end| end.offset(-1));
        Some((position.clone(), case.ordered(Some(&position), end.as_ref())))
    }

    /// The places of the new elements that share a byte with the old element at a place.
    fn in_new_elements(&self, position: Poly, case: Builder) -> Option<(Poly, Builder)> {
        if self.from.element == self.to.element {
            return Some((position, case));
        }
        let (from, to) = (i64::try_from(self.from.element?).ok()?, i64::try_from(self.to.element?).ok()?);
        let new = Poly::from(Atom::Free(POSITIONS + 1));
        let (old_start, new_start) = (position.scaled(from, 1)?, new.scaled(to, 1)?);
        if let Some(part) = self.part {
            return Some((new, case.equal(&old_start, new_start.offset(part * from).as_ref())));
        }
        Some((new, case.less(&new_start, &old_start.offset(from)?).less(&old_start, &new_start.offset(to)?)))
    }

    /// The new subscripts from `at` on, for the element that lies `position` places after the origin.
    fn spread(&self, at: usize, position: Poly, mut case: Builder) -> Option<Cases> {
        let Some(last) = self.to.rank().checked_sub(1) else {
            return Some(vec![case.equal(&position, Some(&0.into()))]);
        };
        let index = self.origin[at].plus(&position)?;
        let in_column = self.stay(case.clone(), at + 1).equal(&dim(at), Some(&index));
        let Some(end) = self.to.dimensions[at].upper.as_ref().filter(|_| at < last) else {
            return (at == last).then(|| vec![in_column]);
        };
        let is_one_element = self.from.rank() == 0 && self.from.element == self.to.element;
        if is_one_element
            || self.old.intersect(&case.clone().less(end, &index).piece(self.to.rank()).into()).pieces().is_empty()
        {
            return Some(vec![in_column]);
        }
        let extents = self.to.dimensions[at..last].iter().map(|bounds| bounds.extent()?.as_constant());
        let Some(extents) = extents.collect::<Option<Vec<_>>>() else {
            let beyond = self.beyond_column(at, position, &case);
            return Some(std::iter::once(in_column.ordered(Some(&index), Some(end))).chain(beyond).collect());
        };
        let mut distance = dim(last).minus(&self.origin[last])?;
        for (number, extent) in (at..last).zip(extents).rev() {
            let Bounds { lower, upper } = &self.to.dimensions[number];
            for subscript in [&dim(number), &self.origin[number]] {
                case = case.ordered(lower.as_ref(), Some(subscript)).ordered(Some(subscript), upper.as_ref());
            }
            distance = dim(number).minus(&self.origin[number])?.plus_times(&distance, extent)?;
        }
        Some(vec![case.equal(&distance, Some(&position))])
    }

    /// Adds that the new subscripts from `first` on are the origin's.
    fn stay(&self, case: Builder, first: usize) -> Builder {
        (first..self.to.rank()).fold(case, |case, it| case.equal(&dim(it), Some(&self.origin[it])))
    }

    /// With extents that are no constants, an element beyond the origin's column is somewhere in a later column of its
    /// plane, or else somewhere in a later plane, and so on.
    fn beyond_column(&self, at: usize, position: Poly, case: &Builder) -> Cases {
        let mut levels = vec![(Some(position), Some(Poly::from(1)))];
        for (bounds, origin) in self.to.dimensions.iter().zip(self.origin).skip(at) {
            let (offset, size) = &levels[levels.len() - 1];
            let wider = || offset.as_ref()?.plus(&origin.minus(bounds.lower.as_ref()?)?.times(size.as_ref()?)?);
            levels.push((wider(), size.as_ref().and_then(|size| size.times(&bounds.extent()?))));
        }
        let beyond = |(next, pair): (usize, &[Level])| {
            let case = self.stay(case.clone(), next + 1).inexact().less(&self.origin[next], &dim(next));
            let case = case.ordered(pair[0].1.as_ref(), pair[0].0.as_ref());
            let end = pair[1].0.as_ref().and_then(|offset| offset.offset(1));
            if next + 1 < self.to.rank() { case.ordered(end.as_ref(), pair[1].1.as_ref()) } else { case }
        };
        (at + 1..).zip(levels[1..].windows(2)).map(beyond).collect()
    }
}
