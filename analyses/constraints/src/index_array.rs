//! Facts about the order of an index array's elements.

use doall_sets::Set;
use doall_symbolic::{Atom, Op, Poly};

use crate::{Atoms, Builder, Lemmas};

/// The most elements of one array that are compared in pairs.
const MAX_ELEMENTS: usize = 6;

/// How the elements of a vector relate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Order {
    /// No two are equal.
    Distinct,
    /// Each exceeds the one before it by at least this much, which is not negative.
    Rising(i64),
    /// Each is below the one before it by at least this much, which is not negative.
    Falling(i64),
}

/// An integer vector whose elements are in some order.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct IndexArray {
    /// The atom for its contents.
    pub contents: Atom,
    /// The order.
    pub order: Order,
    /// The first and last subscript for which that holds, if not for all.
    pub range: Option<(Poly, Poly)>,
}

impl IndexArray {
    /// Contents that are in an order at every subscript.
    pub fn new(contents: Atom, order: Order) -> Self {
        Self { contents, order, range: None }
    }

    /// The same, from one subscript to another only.
    #[must_use]
    pub fn within(self, first: Poly, last: Poly) -> Self {
        Self { range: Some((first, last)), ..self }
    }

    /// The contents and the subscript, if an atom is an element of a vector.
    pub fn element(atom: &Atom) -> Option<(&Atom, &Poly)> {
        match atom.as_operation()? {
            (Op::Element, [contents, subscript]) => Some((contents.as_atom()?, subscript)),
            _ => None,
        }
    }

    /// The cases for two elements `a` and `b`, at the subscripts `i` and `j`.
    fn compare(&self, (a, i): (&Poly, &Poly), (b, j): (&Poly, &Poly)) -> Atoms {
        let before = |(a, i): (&Poly, &Poly), (b, j): (&Poly, &Poly)| {
            let case = Builder::default().less(i, j);
            let apart = |gap| j.minus(i)?.scaled(gap, 1);
            match self.order {
                Order::Distinct => vec![case.clone().less(a, b), case.less(b, a)],
                Order::Rising(gap) => vec![case.ordered(apart(gap).as_ref(), b.minus(a).as_ref())],
                Order::Falling(gap) => vec![case.ordered(apart(gap).as_ref(), a.minus(b).as_ref())],
            }
        };
        let same = Builder::default().equal(i, Some(j)).equal(a, Some(b));
        let outside = self.range.iter().flat_map(|(first, last)| {
            [i, j]
                .into_iter()
                .flat_map(move |it| [Builder::default().less(it, first), Builder::default().less(last, it)])
        });
        let cases = before((a, i), (b, j)).into_iter().chain(before((b, j), (a, i))).chain([same]).chain(outside);
        Set::from_pieces(0, cases.map(|case| case.piece(0)))
    }
}

impl Lemmas for Vec<IndexArray> {
    fn about(&self, atoms: &[Atom]) -> Vec<Atoms> {
        let mut facts = Vec::new();
        for array in self {
            let own = |atom: &'_ Atom| {
                let (_, subscript) = IndexArray::element(atom).filter(|(contents, _)| **contents == array.contents)?;
                Some((Poly::from(atom.clone()), subscript.clone()))
            };
            let elements: Vec<_> = atoms.iter().filter_map(own).take(MAX_ELEMENTS).collect();
            for (at, (a, i)) in elements.iter().enumerate() {
                facts.extend(elements[..at].iter().map(|(b, j)| array.compare((a, i), (b, j))));
            }
        }
        facts
    }
}
