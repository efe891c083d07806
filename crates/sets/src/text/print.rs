//! Printing sets and maps as a person would write them, in a form that isl reads.

use std::fmt::{self, Debug, Display, Formatter};

use super::lexer::is_reserved;
use crate::dense::{CONSTANT, FIRST, KIND, Row, System};
use crate::space::Space;
use crate::{Map, Parameter, Polyhedron, Set};

impl<P: Parameter> Set<P> {
    /// The set in isl's notation, such as `[n] -> { [p1] : 1 <= p1 <= n and p1 mod 2 = 0 }`.
    ///
    /// Dimensions beyond `dims` are called `p1`, `p2` and so on by their position. A name that isl would not take, or
    /// that is given twice, is changed by underscores.
    pub fn to_isl(&self, name_of: impl FnMut(&P) -> String, dims: &[&str]) -> String {
        print(self, None, name_of, dims)
    }
}

impl<P: Parameter> Map<P> {
    /// The map in isl's notation. `dims` names the inputs and then the outputs, as for [`Set::to_isl`].
    pub fn to_isl(&self, name_of: impl FnMut(&P) -> String, dims: &[&str]) -> String {
        print(self.as_set(), Some(self.input_rank()), name_of, dims)
    }
}

impl<P: Parameter> Polyhedron<P> {
    /// The polyhedron in isl's notation, as for [`Set::to_isl`].
    pub fn to_isl(&self, name_of: impl FnMut(&P) -> String, dims: &[&str]) -> String {
        Set::from_inhabited(self.rank(), [self.clone()]).to_isl(name_of, dims)
    }
}

macro_rules! format_as_isl {
    ($($name:ident),*) => {$(
        impl<P: Parameter + Display> Display for $name<P> {
            fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
                formatter.write_str(&self.to_isl(P::to_string, &[]))
            }
        }

        impl<P: Parameter + Debug> Debug for $name<P> {
            fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
                formatter.write_str(&self.to_isl(|param| format!("{param:?}"), &[]))
            }
        }
    )*};
}

format_as_isl!(Polyhedron, Set, Map);

/// A distinct identifier for each column from [`FIRST`] on.
#[derive(Clone, Default)]
pub(super) struct Names(Vec<String>);

impl Names {
    /// Names the next column as nearly `wanted` as isl allows.
    pub(super) fn push(&mut self, wanted: &str) {
        let words =
            wanted.split(|next: char| !next.is_ascii_alphanumeric() && next != '_').filter(|word| !word.is_empty());
        let mut name = words.collect::<Vec<_>>().join("_");
        if !name.starts_with(|first: char| first.is_ascii_alphabetic() || first == '_') {
            name.insert(0, '_');
        }
        while is_reserved(&name) || self.0.contains(&name) {
            name.push('_');
        }
        self.0.push(name);
    }

    /// Names the next `rank` columns as `wanted`, or by their position when those run out.
    pub(super) fn push_dims(&mut self, rank: usize, wanted: &[&str]) {
        for dim in 0..rank {
            self.push(&wanted.get(dim).map_or_else(|| format!("p{}", dim + 1), |&name| name.to_owned()));
        }
    }

    /// A sum, in parentheses unless it is one name.
    pub(super) fn operand(&self, sum: String) -> String {
        if self.0.contains(&sum) { sum } else { format!("({sum})") }
    }

    /// `sign` times the form of `row`, without the variable in column `skip`, plus `shift`. Positive terms come first.
    pub(super) fn sum(&self, row: &[i64], skip: usize, sign: i128, shift: i128) -> String {
        let variables = (FIRST..row.len()).rev().filter(|&column| column != skip);
        let mut terms: Vec<(i128, &str)> =
            variables.map(|column| (sign * i128::from(row[column]), &*self.0[column - FIRST])).collect();
        terms.sort_by_key(|&(coefficient, _)| coefficient < 0);
        let constant = sign * i128::from(row[CONSTANT]) + shift;
        let leads = constant > 0 && terms.iter().all(|&(coefficient, _)| coefficient <= 0);
        terms.insert(if leads { 0 } else { terms.len() }, (constant, ""));
        let mut text = String::new();
        for (coefficient, name) in terms.into_iter().filter(|&(coefficient, _)| coefficient != 0) {
            text += match (text.is_empty(), coefficient < 0) {
                (true, false) => "",
                (true, true) => "-",
                (false, false) => " + ",
                (false, true) => " - ",
            };
            text += &term(coefficient.unsigned_abs(), name);
        }
        if text.is_empty() { "0".to_owned() } else { text }
    }

    /// The variable in `column` with the magnitude of its coefficient in `row`.
    fn subject(&self, row: &[i64], column: usize) -> String {
        term(row[column].unsigned_abs().into(), &self.0[column - FIRST])
    }

    /// What the inequality `row` compares its variable in `column` with, and `"="` unless it does so strictly.
    fn limit(&self, row: &[i64], column: usize) -> (String, &'static str) {
        let sign = -i128::from(row[column].signum());
        let strict = row[CONSTANT] == -1 && row[..column].reaches(FIRST);
        if strict { (self.sum(row, column, sign, sign), "") } else { (self.sum(row, column, sign, 0), "=") }
    }

    /// One row, solved for its last variable.
    pub(super) fn constraint(&self, row: &[i64]) -> String {
        let Some(column) = row.last_variable() else { return "false".to_owned() };
        let subject = self.subject(row, column);
        if row.is_equality() {
            format!("{subject} = {}", self.sum(row, column, -i128::from(row[column].signum()), 0))
        } else if row.is_inequality() {
            let (limit, or_equal) = self.limit(row, column);
            format!("{subject} {}{or_equal} {limit}", if row[column] > 0 { ">" } else { "<" })
        } else {
            let form = self.operand(self.sum(row, KIND, 1, -i128::from(row[CONSTANT])));
            format!("{form} mod {} = {}", row[KIND], (-row[CONSTANT]).rem_euclid(row[KIND]))
        }
    }

    /// The rows whose last variable is in `column`, with lower and upper bounds chained in pairs.
    fn constraints_on(&self, system: &System, column: usize) -> Vec<String> {
        let mut rows: Vec<&[i64]> = system.rows().filter(|row| row.last_variable() == Some(column)).collect();
        rows.sort_by_key(|row| (row[KIND], row[column] < 0));
        let mut texts = Vec::new();
        while !rows.is_empty() {
            let row = rows.remove(0);
            let closes = |upper: &&[i64]| upper.is_inequality() && row[column] > 0 && upper[column] == -row[column];
            match rows.iter().position(closes).filter(|_| row.is_inequality()) {
                Some(position) => {
                    let (lower, lower_equal) = self.limit(row, column);
                    let (upper, upper_equal) = self.limit(rows.remove(position), column);
                    texts.push(format!("{lower} <{lower_equal} {} <{upper_equal} {upper}", self.subject(row, column)));
                }
                None => texts.push(self.constraint(row)),
            }
        }
        texts
    }

    /// The conjuncts of a system whose first `params` variables are parameters: those on dimensions come first.
    fn conjuncts(&self, system: &System, params: usize) -> Vec<String> {
        if system.is_contradiction() {
            return vec!["false".to_owned()];
        }
        let free = (FIRST + params..system.first_local()).chain(FIRST..FIRST + params);
        let mut names = self.clone();
        (0..system.locals()).for_each(|local| names.push(&format!("e{local}")));
        let mut texts: Vec<String> = free.flat_map(|column| names.constraints_on(system, column)).collect();
        let locals = system.first_local()..system.width();
        let body: Vec<String> = locals.flat_map(|column| names.constraints_on(system, column)).collect();
        if !body.is_empty() {
            texts.push(format!("exists ({} : {})", names.0[self.0.len()..].join(", "), body.join(" and ")));
        }
        texts
    }
}

fn term(magnitude: u128, name: &str) -> String {
    if magnitude == 1 && !name.is_empty() { name.to_owned() } else { format!("{magnitude}{name}") }
}

fn print<P: Parameter>(
    set: &Set<P>,
    inputs: Option<usize>,
    mut name_of: impl FnMut(&P) -> String,
    dims: &[&str],
) -> String {
    let space = Space::of(set.rank(), set.pieces());
    let mut names = Names::default();
    space.params().iter().for_each(|param| names.push(&name_of(param)));
    names.push_dims(set.rank(), dims);
    let (params, dims) = names.0.split_at(space.params().len());
    let prefix = if params.is_empty() { String::new() } else { format!("[{}] -> ", params.join(", ")) };
    let tuples = match inputs {
        Some(inputs) => format!("[{}] -> [{}] ", dims[..inputs].join(", "), dims[inputs..].join(", ")),
        None if dims.is_empty() => String::new(),
        None => format!("[{}] ", dims.join(", ")),
    };
    let pieces: Vec<_> = set.pieces().iter().map(|piece| names.conjuncts(&space.lift(piece), params.len())).collect();
    let bracketed = |conjuncts: &Vec<String>| match &conjuncts[..] {
        [only] => only.clone(),
        _ => format!("({})", conjuncts.join(" and ")),
    };
    let formula = match &pieces[..] {
        [] => ": false ".to_owned(),
        _ if pieces.iter().any(Vec::is_empty) => if tuples.is_empty() { ": true " } else { "" }.to_owned(),
        [only] => format!(": {} ", only.join(" and ")),
        _ => format!(": {} ", pieces.iter().map(bracketed).collect::<Vec<_>>().join(" or ")),
    };
    format!("{prefix}{{ {tuples}{formula}}}")
}
