//! Each operation as each of the two libraries does it.

use doall_sets::{Answer, Limit, Polyhedron, Quast, Set};

use crate::isl::IslSet;
use crate::query::{Operation, Query};

/// What a query gave.
pub(crate) enum Outcome<S> {
    Truth(bool),
    Set(S),
    /// The library reached one of its limits.
    Unknown,
}

/// A library that answers queries.
pub(crate) trait Engine {
    type Operands;
    type Set;

    fn read(query: &Query) -> Result<Self::Operands, String>;
    /// Takes the operands by value, so that both libraries pay for freeing them.
    fn run(operation: Operation, operands: Self::Operands) -> Outcome<Self::Set>;
}

pub(crate) struct Isl;

impl Engine for Isl {
    type Operands = Vec<IslSet>;
    type Set = IslSet;

    fn read(query: &Query) -> Result<Vec<IslSet>, String> {
        let read =
            |text: &String| IslSet::read(text).ok_or_else(|| format!("{}: isl cannot read `{text}`", query.origin));
        query.operands.iter().map(read).collect()
    }

    fn run(operation: Operation, operands: Vec<IslSet>) -> Outcome<IslSet> {
        let mut operands = operands.into_iter();
        let mut next = || operands.next().expect("the query has all its operands");
        match operation {
            Operation::Empty => Outcome::Truth(next().is_empty()),
            Operation::Disjoint => Outcome::Truth(next().is_disjoint(&next())),
            Operation::Subset => Outcome::Truth(next().is_subset(&next())),
            Operation::Equal => Outcome::Truth(next().is_equal(&next())),
            Operation::Intersect => Outcome::Set(next().intersect(next())),
            Operation::Subtract => Outcome::Set(next().subtract(next())),
            Operation::Complement => Outcome::Set(next().complement()),
            Operation::Coalesce => Outcome::Set(next().coalesce()),
            Operation::Project => {
                Outcome::Set(next().eliminate_params(|name| name.ends_with(b"h")).remove_redundancies())
            }
            Operation::Eliminate => Outcome::Set(next().compute_divs()),
            Operation::Gist => Outcome::Set(next().gist(next())),
            Operation::SimpleHull => Outcome::Set(next().simple_hull()),
            Operation::Lexmin => Outcome::Set(next().lexmin()),
            Operation::Lexmax => Outcome::Set(next().lexmax()),
        }
    }
}

pub(crate) struct Doall;

/// A parameter: the rank of its name among all of the query, and whether it is to be eliminated. isl too compares
/// parameters without looking at their text.
pub(crate) type Param = (u32, bool);

/// An operand or a result.
pub(crate) enum Shape {
    Polyhedron(Polyhedron<Param>),
    Set(Set<Param>),
}

impl Doall {
    /// The names of the parameters that the operands of `query` declare, in order.
    pub(crate) fn param_names(query: &Query) -> Vec<&str> {
        let lists =
            query.operands.iter().filter_map(|text| Some(text.trim_start().strip_prefix('[')?.split_once(']')?.0));
        let mut names: Vec<&str> = lists.flat_map(|list| list.split(',')).map(str::trim).collect();
        names.sort_unstable();
        names.dedup();
        names
    }
}

impl Engine for Doall {
    type Operands = Vec<Shape>;
    type Set = Shape;

    fn read(query: &Query) -> Result<Vec<Shape>, String> {
        let names = Doall::param_names(query);
        let number = |name: &String| (names.partition_point(|other| *other < &**name) as u32, name.ends_with('h'));
        let read = |text: &String| match query.operation.takes_polyhedra() {
            true => text
                .parse()
                .map(|piece: Polyhedron<String>| (piece.rank(), Shape::Polyhedron(piece.map_params(number)))),
            false => text.parse().map(|set: Set<String>| (set.rank(), Shape::Set(set.map_params(number)))),
        };
        let operands: Result<(Vec<usize>, Vec<Shape>), _> = query.operands.iter().map(read).collect();
        match operands {
            Ok((ranks, shapes)) if ranks.iter().all(|&rank| rank == ranks[0]) => Ok(shapes),
            Ok(_) => Err(format!("{}: the ranks of the operands differ", query.origin)),
            Err(error) => Err(format!("{}: {error}", query.origin)),
        }
    }

    fn run(operation: Operation, operands: Vec<Shape>) -> Outcome<Shape> {
        let truth =
            |answer: Answer| if answer == Answer::Unknown { Outcome::Unknown } else { Outcome::Truth(answer.is_yes()) };
        let set =
            |result: Result<Set<Param>, Limit>| result.map_or(Outcome::Unknown, |set| Outcome::Set(Shape::Set(set)));
        let piece = |piece: Polyhedron<Param>| Outcome::Set(Shape::Polyhedron(piece));
        let points =
            |quast: Result<Quast<Param>, Limit>| set(quast.and_then(|quast| Ok(quast.to_map()?.as_set().clone())));
        match (operation, &operands[..]) {
            (Operation::Empty, [Shape::Polyhedron(only)]) => truth(only.is_empty()),
            (Operation::Intersect, [Shape::Polyhedron(left), Shape::Polyhedron(right)]) => piece(left.intersect(right)),
            (Operation::Disjoint, [Shape::Set(left), Shape::Set(right)]) => truth(left.is_disjoint(right)),
            (Operation::Subset, [Shape::Set(left), Shape::Set(right)]) => truth(left.is_subset(right)),
            (Operation::Equal, [Shape::Set(left), Shape::Set(right)]) => truth(left.is_equal(right)),
            (Operation::Subtract, [Shape::Set(left), Shape::Set(right)]) => set(left.subtract(right)),
            (Operation::Gist, [Shape::Set(left), Shape::Set(right)]) => set(Ok(left.gist(right))),
            (Operation::Complement, [Shape::Set(only)]) => set(only.complement()),
            (Operation::Coalesce, [Shape::Set(only)]) => set(Ok(only.coalesce())),
            (Operation::Project, [Shape::Set(only)]) => set(Ok(only.eliminate_params(|&(_, hidden)| hidden))),
            (Operation::Eliminate, [Shape::Set(only)]) => set(only.resolve_existentials()),
            (Operation::SimpleHull, [Shape::Set(only)]) => piece(only.simple_hull()),
            (Operation::Lexmin, [Shape::Set(only)]) => points(only.lexmin(&Set::universe(0))),
            (Operation::Lexmax, [Shape::Set(only)]) => points(only.lexmax(&Set::universe(0))),
            _ => unreachable!("`read` gives each operation its own kind of operands"),
        }
    }
}
