//! Draws the elements that two iterations of a loop may touch.
//!
//! The sections are sets over the source's variables, so a picture needs a value for each. It takes small ones, at which
//! the two iterations collide if they can.

use std::collections::BTreeMap;

use doall_ir::{Counter, Procedure, Program};
use doall_parallel::LoopVerdict;
use doall_report::{Picture, Section};
use doall_sets::{Constraint, Linear, Set};

use crate::document::filled;

const MOST_PICTURES: usize = 2;
/// How many iterations apart a collision is looked for.
const FARTHEST: i64 = 8;
/// How far a picture reaches from its centre, for a vector and for a matrix.
const REACH: [i64; 2] = [16, 8];
/// The values to try for the index of a loop, and for any other variable.
const INDEX_VALUES: &[i64] = &[3, 2, 4, 1, 6];
const SIZE_VALUES: &[i64] = &[8, 10, 6, 12, 4];

type Elements = Set<String>;
type Values = BTreeMap<String, i64>;

pub(crate) fn pictures(program: &Program, found: &LoopVerdict, sections: &[Section]) -> Vec<Picture> {
    let procedure = &program[found.procedure];
    let Some(counter) = &procedure.loops[found.id].counter else { return Vec::new() };
    let Some(step) = counter.step.as_integer().filter(|step| (1..1000).contains(&step.unsigned_abs())) else {
        return Vec::new();
    };
    let painter = Painter { program, procedure, found, counter, index: program[counter.index].name.clone(), step };
    let mut arrays: Vec<_> = sections.chunk_by(|a, b| a.variable == b.variable).collect();
    arrays.sort_by_key(|array| found.obstacles.iter().all(|it| it.variable.as_ref() != Some(&array[0].variable)));
    arrays.into_iter().filter_map(|array| painter.picture(array)).take(MOST_PICTURES).collect()
}

struct Painter<'a> {
    program: &'a Program,
    procedure: &'a Procedure,
    found: &'a LoopVerdict,
    counter: &'a Counter,
    index: String,
    step: i64,
}

impl Painter<'_> {
    fn picture(&self, array: &[Section]) -> Option<Picture> {
        let parse = |kind: &str| {
            array.iter().find(|it| it.kind == kind && it.unit.is_none()).map(|it| it.set.parse::<Elements>())
        };
        let write = parse("write")?.ok().filter(|write| matches!(write.rank(), 1 | 2))?;
        let read = parse("read")
            .unwrap_or_else(|| Ok(Set::empty(write.rank())))
            .ok()
            .filter(|it| it.rank() == write.rank())?;
        let touched = write.union(&read);
        touched.params().iter().all(|name| *name == self.index || self.is_invariant(name)).then_some(())?;

        let colliding = |distance| {
            let (later_write, later_touched) = (self.later(&write, distance)?, self.later(&touched, distance)?);
            let shared = write.intersect(&later_touched).union(&read.intersect(&later_write));
            shared.is_empty().is_no().then_some((distance, shared))
        };
        let apart = || Some((1, write.intersect(&self.later(&touched, 1)?.domain().insert_dims(0, write.rank()))));
        let (distance, focus) = (1..=FARTHEST).find_map(colliding).or_else(apart)?;
        let (mut values, centre) = self.sample(focus, &touched.params())?;
        let layers = [self.later(&write, distance)?, self.later(&read, distance)?];
        let mut picture = paint([&write, &read, &layers[0], &layers[1]], &values, &centre)?;
        let first = values.remove(&self.index)?;
        picture.variable = array[0].variable.clone();
        picture.iterations =
            [first, first.checked_add(distance * self.step)?].map(|value| format!("{} = {value}", self.index));
        picture.values = values.iter().map(|(name, value)| format!("{name} = {value}")).collect();
        Some(picture)
    }

    /// Whether a parameter is a variable that has the same value in each iteration.
    fn is_invariant(&self, name: &str) -> bool {
        let LoopVerdict { private, inductions, reductions, obstacles, .. } = self.found;
        let is_named = |variable: doall_ir::VariableId| self.program[variable].name == name;
        let copies = private.iter().chain(inductions.iter().map(|it| &it.private)).map(|it| it.variable);
        let changes = copies.chain(reductions.iter().map(|it| it.variable)).any(is_named)
            || obstacles.iter().any(|it| it.variable.as_deref() == Some(name));
        name.ends_with("_on_entry") || (!changes && self.procedure.variables.iter().copied().any(is_named))
    }

    /// The same section, so many iterations later.
    fn later(&self, set: &Elements, distance: i64) -> Option<Elements> {
        set.substitute(|name| {
            Linear::param(name.clone()).add_constant(if *name == self.index { distance * self.step } else { 0 })
        })
    }

    /// A value for the index and for each of `names`, and a point of `focus` at those values.
    fn sample(&self, mut focus: Elements, names: &[String]) -> Option<(Values, Vec<i64>)> {
        let counters = self.procedure.loops.values().iter().filter_map(|it| it.counter.as_ref());
        let own: Vec<_> = match self.counter.start.as_integer() {
            Some(start) => [1, 0, 2, 3, 5].iter().filter_map(|count| start.checked_add(count * self.step)).collect(),
            None => INDEX_VALUES.to_vec(),
        };
        let mut values = Values::new();
        for name in std::iter::once(&self.index).chain(names.iter().filter(|name| **name != self.index)) {
            let is_index = counters.clone().any(|it| self.program[it.index].name == *name);
            let liked = if *name == self.index {
                &own[..]
            } else if is_index {
                INDEX_VALUES
            } else {
                SIZE_VALUES
            };
            let any = || focus.sample().ok()??.params.into_iter().find(|it| it.0 == *name).map(|it| it.1);
            let fixed = |value: i64| {
                let narrowed =
                    focus.constrained([Constraint::equal(&Linear::param(name.clone()), &Linear::constant(value))?]);
                narrowed.is_empty().is_no().then_some((value, narrowed))
            };
            let (value, narrowed) = liked.iter().copied().find_map(fixed).or_else(|| fixed(any()?))?;
            values.insert(name.clone(), value);
            focus = narrowed;
        }
        Some((values, focus.sample().ok()??.point))
    }
}

/// The cells around `centre`. Layer `n` sets bit `n` of each of its cells.
fn paint(layers: [&Elements; 4], values: &Values, centre: &[i64]) -> Option<Picture> {
    let reach = REACH[centre.len() - 1];
    let mut window = Set::universe(centre.len());
    for (dim, middle) in centre.iter().enumerate() {
        let (least, most) =
            (Linear::constant(middle.checked_sub(reach)?), Linear::constant(middle.checked_add(reach)?));
        window = window.constrained([
            Constraint::at_most(&least, &Linear::dim(dim))?,
            Constraint::at_most(&Linear::dim(dim), &most)?,
        ]);
    }
    let (mut cells, mut is_cut) = (BTreeMap::<Vec<i64>, u32>::new(), false);
    for (bit, layer) in layers.into_iter().enumerate() {
        let layer: Elements = layer.substitute(|name| Some(Linear::constant(*values.get(name)?)))?;
        is_cut |= !layer.is_subset(&window).is_yes();
        for point in layer.intersect(&window).points(|_| 0, usize::MAX).ok()? {
            *cells.entry(point).or_default() |= 1 << bit;
        }
    }
    let range = |dim: usize| Some(cells.keys().map(|it| it[dim]).min()?..=cells.keys().map(|it| it[dim]).max()?);
    let ranges: Vec<_> = (0..centre.len()).map(range).collect::<Option<_>>()?;
    let digit = |point: Vec<i64>| char::from_digit(cells.get(&point).copied().unwrap_or(0), 16);
    let rows = match &ranges[..] {
        [down, across] => {
            down.clone().map(|row| across.clone().filter_map(|column| digit(vec![row, column])).collect()).collect()
        }
        _ => vec![ranges[0].clone().filter_map(|at| digit(vec![at])).collect()],
    };
    Some(filled!(Picture { origin: ranges.iter().map(|range| *range.start()).collect(), rows: rows, is_cut: is_cut }))
}

#[cfg(test)]
mod tests {
    use doall_fortran::{Input, Options};

    use super::*;
    use crate::{Project, Switches};

    fn first_picture(body: &str) -> Picture {
        let source = Input::text("a.f90", format!("subroutine s(v, m, n)\nreal v(100), m(100, 100)\n{body}\nend\n"));
        let project = Project::load(&[source], Options::default(), crate::registry(), Switches::default());
        crate::exhibits::exhibits(&project).unwrap().loops[0].pictures[0].clone()
    }

    #[test]
    fn shows_the_iterations_that_collide() {
        let picture = first_picture("do i = 4, 50\nv(i) = v(i - 3)\nend do");
        assert_eq!(picture.iterations, ["i = 5", "i = 8"]);
        assert_eq!((picture.origin, picture.rows), (vec![2], vec!["2009004".to_owned()]));
    }

    #[test]
    fn shows_columns_that_lie_apart() {
        let picture = first_picture("do j = 1, 9\ndo i = 1, n\nm(i, j) = 0\nend do\nend do");
        assert_eq!((picture.origin, picture.values, picture.is_cut), (vec![1, 2], vec!["n = 8".to_owned()], false));
        assert_eq!(picture.rows, ["14"; 8]);
    }
}
