//! Source functions, section 3.
//!
//! The paper takes the maximum (11) of each candidate and combines the quasts by (16) to (21). Here each operation has
//! a *date*, `[textual place, index, textual place, index, ..., textual place]`, whose lexicographic order is the
//! sequencing predicate (3). So (12) is one lexicographic maximum, over the union of the candidates.

use std::cmp::Reverse;

use doall_constraints::Atoms;
use doall_sets::{Constraint, Extreme, Limit, Linear, Map, Quast, Quotient, Selection};
use doall_symbolic::Atom;

use crate::part::{alike, carried};
use crate::{Doubt, Obscurity, Part, Reference};

/// The most writes of one variable that are compared with a read.
const MAX_WRITES: usize = 200;

/// The most candidates of one parametric program, and the most pieces of the instances that still lack a source.
const MAX_CANDIDATES: usize = 40;

/// A quast whose leaves name operations. Its dimensions are those of [`Reference::instances`], and then the
/// [quotients](SourceFunction::quotients).
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Source {
    /// The paper's `⊥`: the value is from before the part.
    Earlier,
    /// A write, by its position among [`Part::references`], with its iteration vector.
    Write(usize, Vec<Linear<Atom>>),
    /// A test, with the source where it holds and where it fails.
    If(Constraint<Atom>, Box<[Source; 2]>),
}

/// For each instance of a reference, the last write of the same element before it.
#[derive(Clone, Debug)]
pub struct SourceFunction {
    dates: Option<Quast<Atom>>,
    instances: Atoms,
    writes: Vec<usize>,
    root: Source,
}

/// The paper's `Q(b)` for one write at one depth: pairs of an instance of the read and an iteration of the write.
pub(crate) struct Candidate {
    pub write: usize,
    pairs: Atoms,
}

/// The candidates that section 3.3.3 cannot discard.
pub(crate) struct Candidates {
    pub kept: Vec<Candidate>,
    /// The instances of the read that none of the hiding writes comes before, or a superset if not `is_exact`.
    pub uncovered: Atoms,
    pub is_exact: bool,
}

impl Source {
    /// The writes at its leaves.
    pub(crate) fn writes(&self) -> Vec<usize> {
        match self {
            Source::Earlier => Vec::new(),
            Source::Write(write, _) => vec![*write],
            Source::If(_, arms) => arms.iter().flat_map(Source::writes).collect(),
        }
    }
}

impl Reference {
    /// The date of an operation whose iteration vector starts at dimension `first`, padded to a length.
    fn date(&self, first: usize, length: usize) -> Result<Vec<Linear<Atom>>, Limit> {
        let mut date = Vec::new();
        for (level, dim) in self.loops.iter().zip(first..) {
            date.extend([
                Linear::constant(level.order),
                Linear::dim(dim).scaled(level.direction).ok_or(Limit::Overflow)?,
            ]);
        }
        date.push(Linear::constant(self.order));
        date.resize(length, Linear::constant(0));
        Ok(date)
    }

    /// The iteration vector in a date of this reference.
    fn iteration(&self, date: &[Linear<Atom>]) -> Result<Vec<Linear<Atom>>, Limit> {
        let indices = date.iter().skip(1).step_by(2).zip(&self.loops);
        indices.map(|(index, level)| index.scaled(level.direction).ok_or(Limit::Overflow)).collect()
    }

    fn obscurity(&self, doubt: Doubt) -> Obscurity {
        let deed = if self.is_write { "write" } else { "read" };
        let reason = match doubt {
            Doubt::Subscript => format!("a {deed} has a subscript that is not affine"),
            Doubt::Partial => "a write may leave all or a part of an element as it is".to_owned(),
            Doubt::Unseen => format!("a callee may {deed} it"),
            Doubt::Allocation => "it is allocated or deallocated".to_owned(),
        };
        Obscurity { span: self.span, reason }
    }
}

impl Part {
    /// The source function of a read. For a write it is that of the value which the write replaces.
    pub fn source(&self, read: &Reference) -> Result<SourceFunction, Obscurity> {
        let failure = |reason: String| Obscurity { span: read.span, reason };
        if self.shared.contains(&read.variable) {
            return Err(failure("its storage may be used under another name".to_owned()));
        } else if let Some(doubt) = read.doubt.filter(|_| self.changes(read.variable)) {
            return Err(read.obscurity(doubt));
        }
        let limit = |limit: Limit| failure(format!("in the search for its source, {limit}"));
        let kept = self.candidates(read, |_| true, |write| write.doubt.is_none()).map_err(limit)?.kept;
        match kept.iter().map(|it| &self.references[it.write]).find_map(|write| Some(write.obscurity(write.doubt?))) {
            Some(obscurity) => Err(obscurity),
            None => self.latest(read, &kept).map_err(limit),
        }
    }

    /// Goes through the candidates by decreasing depth, and discards each that can only serve instances for which a
    /// later one certainly exists. Only writes that `counts` accepts are looked at, and only those that `hides`
    /// accepts are certain.
    pub(crate) fn candidates(
        &self,
        read: &Reference,
        counts: impl Fn(&Reference) -> bool,
        hides: impl Fn(&Reference) -> bool,
    ) -> Result<Candidates, Limit> {
        let list = self.by_decreasing_depth(read, counts)?;
        let mut found = Candidates { kept: Vec::new(), uncovered: read.instances(), is_exact: true };
        let inputs = found.uncovered.rank();
        for rivals in list.chunk_by(|a, b| a.0 == b.0) {
            if found.uncovered.pieces().is_empty() {
                break;
            }
            let mut covered = Atoms::empty(inputs);
            for &(Reverse((rank, _)), number) in rivals {
                let (write, depth, other) = (&self.references[number], rank / 2, read.elements.rank());
                let order = if rank % 2 == 1 {
                    carried(depth, read.loops[depth].direction, other)
                } else {
                    alike(depth, other)
                };
                let pairs =
                    read.meetings(write).constrained(order.ok_or(Limit::Overflow)?).eliminate_dims(inputs..other);
                if !pairs.is_disjoint(&found.uncovered.insert_dims(inputs, write.depth())).is_yes() {
                    if hides(write) {
                        covered = covered.union(&pairs.eliminate_dims(inputs..pairs.rank()));
                    }
                    found.kept.push(Candidate { write: number, pairs });
                }
            }
            match found.uncovered.subtract(&covered).ok().filter(|rest| rest.pieces().len() <= MAX_CANDIDATES) {
                Some(rest) => found.uncovered = rest,
                None => found.is_exact = false,
            }
        }
        Ok(found)
    }

    /// Each write at each depth, the latest first. Depth `p` ranks `2p + 1` in the form (4), and `2p` in the form (5),
    /// where the textual order decides further. Only candidates of equal rank need their iterations compared.
    fn by_decreasing_depth(
        &self,
        read: &Reference,
        counts: impl Fn(&Reference) -> bool,
    ) -> Result<Vec<(Lateness, usize)>, Limit> {
        let mut list = Vec::new();
        for (seen, (number, write)) in self.writes_to(read.variable).filter(|(_, it)| counts(it)).enumerate() {
            if seen == MAX_WRITES {
                return Err(Limit::Budget);
            }
            let common = write.loops.iter().zip(&read.loops).take_while(|(a, b)| a == b).count();
            let place = write.loops.get(common).map_or(write.order, |level| level.order);
            list.extend((write.order < read.order).then_some((Reverse((2 * common, place)), number)));
            list.extend((0..common).map(|depth| (Reverse((2 * depth + 1, 0)), number)));
        }
        list.sort_by_key(|&(lateness, number)| (lateness, Reverse(number)));
        Ok(list)
    }

    /// The maximum (12) of some candidates.
    pub(crate) fn latest(&self, read: &Reference, candidates: &[Candidate]) -> Result<SourceFunction, Limit> {
        let (instances, mut writes) = (read.instances(), Vec::from_iter(candidates.iter().map(|it| it.write)));
        writes.sort_unstable();
        writes.dedup();
        let Some(depth) = writes.iter().map(|&it| self.references[it].depth()).max() else {
            return Ok(SourceFunction { dates: None, instances, writes, root: Source::Earlier });
        };
        if candidates.len() > MAX_CANDIDATES {
            return Err(Limit::Budget);
        }
        let (inputs, length) = (instances.rank(), 2 * depth + 1);
        let date: Vec<_> = (inputs..inputs + length).map(Linear::dim).collect();
        let mut all = Atoms::empty(inputs + length);
        for Candidate { write, pairs } in candidates {
            let write = &self.references[*write];
            let forms = [(0..inputs).map(Linear::dim).collect(), write.iteration(&date)?].concat();
            let own = write.date(0, length)?;
            let places = own.iter().zip(&date).filter(|(it, _)| it.as_constant().is_some());
            let places: Option<Vec<_>> = places.map(|(place, dim)| Constraint::equal(place, dim)).collect();
            all = all.union(&pairs.preimage(inputs + length, &forms).constrained(places.ok_or(Limit::Overflow)?));
        }
        let dates = Map::new(inputs, all).lexmax(&instances)?;
        Ok(SourceFunction { root: self.decoded(dates.root(), &writes)?, dates: Some(dates), instances, writes })
    }

    fn decoded(&self, node: &Selection<Atom>, writes: &[usize]) -> Result<Source, Limit> {
        match node {
            Selection::Leaf(Extreme::Empty) => Ok(Source::Earlier),
            Selection::Leaf(Extreme::Unbounded) => Err(Limit::Overflow),
            Selection::Leaf(Extreme::Point(date)) => self.operation_at(date, writes),
            Selection::If { condition, then, otherwise } => Ok(Source::If(
                condition.clone(),
                Box::new([self.decoded(then, writes)?, self.decoded(otherwise, writes)?]),
            )),
        }
    }

    fn operation_at(&self, date: &[Linear<Atom>], writes: &[usize]) -> Result<Source, Limit> {
        let has_date = |it: &Reference| date[2 * it.depth()].as_constant() == Some(it.order);
        let write = writes.iter().copied().find(|&it| has_date(&self.references[it])).ok_or(Limit::Budget)?;
        Ok(Source::Write(write, self.references[write].iteration(date)?))
    }
}

type Lateness = Reverse<(usize, i64)>;

impl SourceFunction {
    /// The quast. It means nothing outside the instances of its reference.
    pub fn root(&self) -> &Source {
        &self.root
    }

    /// The quotients that the quast uses.
    pub fn quotients(&self) -> &[Quotient<Atom>] {
        self.dates.as_ref().map_or(&[], Quast::quotients)
    }

    /// The leaf for one instance and one value of the parameters. All its forms are constants.
    pub fn evaluate(&self, part: &Part, instance: &[i64], value_of: impl FnMut(&Atom) -> i64) -> Result<Source, Limit> {
        match self.dates.as_ref().map(|dates| dates.evaluate(instance, value_of)).transpose()? {
            Some(Extreme::Point(date)) => {
                part.operation_at(&Vec::from_iter(date.into_iter().map(Linear::constant)), &self.writes)
            }
            _ => Ok(Source::Earlier),
        }
    }

    /// Each write that is the source of some instance, with the map from those instances to its iterations.
    pub fn maps(&self, part: &Part) -> Result<Vec<(usize, Map<Atom>)>, Limit> {
        let Some(dates) = &self.dates else { return Ok(Vec::new()) };
        let (inputs, all) = (self.instances.rank(), dates.to_map()?.intersect_domain(&self.instances));
        let mut maps = Vec::new();
        for &number in &self.writes {
            let write = &part.references[number];
            let forms = [(0..inputs).map(Linear::dim).collect(), write.date(inputs, dates.output_rank())?].concat();
            let pairs = all.as_set().preimage(inputs + write.depth(), &forms).coalesce().remove_redundant();
            maps.extend((!pairs.pieces().is_empty()).then(|| (number, Map::new(inputs, pairs))));
        }
        Ok(maps)
    }
}

impl Part {
    /// Whether a value of a variable may pass from one iteration of an outermost loop to another. If none does,
    /// expansion removes every dependence that the loop carries on the variable (section 4.4).
    pub fn carries_values(&self, variable: doall_ir::VariableId) -> bool {
        let stays_inside = |read: &Reference| {
            let maps = self.source(read).ok()?.maps(self).ok()?;
            let crosses = |(write, map): &(usize, Map<Atom>)| {
                let Some(level) = read.loops.first().filter(|&it| Some(it) == self.references[*write].loops.first())
                else {
                    return false;
                };
                carried(0, level.direction, map.input_rank())
                    .is_none_or(|it| !map.as_set().constrained(it).is_empty().is_yes())
            };
            Some(!maps.iter().any(crosses))
        };
        let mut uses = self.references_to(variable).map(|it| it.1).filter(|it| !it.is_write || !it.guards.is_empty());
        uses.any(|read| stays_inside(read) != Some(true))
    }
}
