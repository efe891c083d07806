//! Whether two runs gave the same results.

use std::fmt;
use std::path::Path;

use regex_lite::Regex;

use crate::error::{Error, Result, cannot};
use crate::launch::STANDARD_OUTPUT;
use crate::{Ending, Run};

/// A number as Fortran prints it. An exponent of three digits has no letter.
const NUMBER: &str = r"[-+]?(?:(?:\d+\.\d*|\.\d+)(?:[eEdDqQ][-+]?\d+|[-+]\d{3}\b)?|\d+(?:[eE][-+]\d+)?)";

/// The most bytes of a line that a difference quotes whole.
const LONGEST_LINE: usize = 200;

/// What counts as the same output. Blanks never matter, and integers and words always do.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Comparison {
    /// By what share of the larger two reals may differ.
    pub relative_tolerance: f64,
    /// By how much they may differ whatever their size.
    pub absolute_tolerance: f64,
    /// The files, by their paths from the folder of a run, that are not compared.
    pub ignored_files: Vec<String>,
    ignored_lines: Vec<Regex>,
    number: Regex,
}

/// The first way in which a run differs from the one that it should equal.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Difference {
    /// It ended in another way: this one.
    Ending(Ending),
    /// Only one of them wrote this file.
    Presence(String),
    /// The bytes of a file that is no text differ.
    Bytes(String),
    /// A line differs.
    #[non_exhaustive]
    Line {
        /// The file, or `standard output`.
        output: String,
        /// The number of the line in the expected run, or in the other if that has no more.
        number: usize,
        /// The expected line, or the part of a long one that differs.
        expected: Option<String>,
        /// The line that was found, likewise.
        found: Option<String>,
    },
}

impl fmt::Display for Difference {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Difference::Ending(ending) => write!(f, "the program {ending}"),
            Difference::Presence(file) => write!(f, "only one run writes {file}"),
            Difference::Bytes(file) => write!(f, "the bytes of {file} differ"),
            Difference::Line { output, number, expected, found } => {
                let [expected, found] = [expected, found].map(|line| line.as_deref().unwrap_or("(no more lines)"));
                write!(f, "line {number} of {output} differs\n  expected: {expected}\n  found:    {found}")
            }
        }
    }
}

impl Comparison {
    /// A comparison with no tolerance, which skips the lines that match any of these regular expressions.
    pub fn ignoring(patterns: &[String]) -> Result<Self> {
        let compile = |it: &str| Regex::new(it).map_err(|error| Error::Pattern(it.to_owned(), error.to_string()));
        Ok(Self {
            relative_tolerance: 0.0,
            absolute_tolerance: 0.0,
            ignored_files: Vec::new(),
            ignored_lines: patterns.iter().map(|pattern| compile(pattern)).collect::<Result<_>>()?,
            number: compile(NUMBER)?,
        })
    }

    /// Compares how two runs ended, their standard output, and the files that they left.
    pub fn difference(&self, expected: &Run, found: &Run) -> Result<Option<Difference>> {
        if found.ending.code().is_none() {
            return Ok(Some(Difference::Ending(found.ending)));
        }
        let (ours, theirs) = (expected.outputs()?, found.outputs()?);
        let only_theirs = theirs.keys().filter(|name| !ours.contains_key(*name));
        for name in ours.keys().chain(only_theirs).filter(|name| !self.ignored_files.contains(name)) {
            let difference = match ours.get(name).zip(theirs.get(name)) {
                Some((a, b)) => self.of_files(name, &read(a)?, &read(b)?),
                None => Some(Difference::Presence(name.clone())),
            };
            if difference.is_some() {
                return Ok(difference);
            }
        }
        Ok((expected.ending != found.ending).then_some(Difference::Ending(found.ending)))
    }

    /// How many lines of a run are compared. With none, any other run that ends alike would pass.
    pub fn lines_in(&self, run: &Run) -> Result<usize> {
        let outputs = run.outputs()?.into_iter().filter(|(name, _)| !self.ignored_files.contains(name));
        outputs.map(|(_, path)| Ok(self.lines(&decode(&read(&path)?)).count())).sum()
    }

    fn of_files(&self, name: &str, expected: &[u8], found: &[u8]) -> Option<Difference> {
        if expected == found {
            return None;
        }
        if expected.contains(&0) && name != STANDARD_OUTPUT {
            return Some(Difference::Bytes(name.to_owned()));
        }
        let (expected, found) = (decode(expected), decode(found));
        let (mut ours, mut theirs) = (self.lines(&expected), self.lines(&found));
        loop {
            let (a, b) = (ours.next(), theirs.next());
            if !a.zip(b).is_some_and(|((_, a), (_, b))| self.lines_agree(a, b)) {
                let [first, second] = [a, b].map(|line| line.map_or("", |(_, text)| text).split_whitespace());
                let agreeing = first.zip(second).take_while(|(a, b)| self.lines_agree(a, b)).count();
                let [expected, found] = [a, b].map(|line| line.map(|(_, text)| excerpt(text, agreeing)));
                return Some(Difference::Line { output: name.to_owned(), number: a.or(b)?.0, expected, found });
            }
        }
    }

    /// The lines that count, with their numbers.
    fn lines<'a>(&self, text: &'a str) -> impl Iterator<Item = (usize, &'a str)> {
        let counts = |line: &str| !line.trim().is_empty() && !self.ignored_lines.iter().any(|it| it.is_match(line));
        (1..).zip(text.lines()).filter(move |(_, line)| counts(line))
    }

    fn lines_agree(&self, a: &str, b: &str) -> bool {
        let words = |line| self.number.split(line).map(|between| between.split_whitespace().collect::<Vec<_>>());
        let numbers = |line| self.number.find_iter(line).map(|number| number.as_str());
        a == b || (words(a).eq(words(b)) && numbers(a).zip(numbers(b)).all(|(a, b)| self.numbers_agree(a, b)))
    }

    fn numbers_agree(&self, a: &str, b: &str) -> bool {
        let is_close = |(a, b): (f64, f64)| {
            (a - b).abs() <= self.absolute_tolerance.max(self.relative_tolerance * a.abs().max(b.abs()))
        };
        // With no tolerance, digits beyond an `f64`'s count too.
        let is_tolerant = self.relative_tolerance > 0.0 || self.absolute_tolerance > 0.0;
        a == b || (is_tolerant && real(a).zip(real(b)).is_some_and(is_close))
    }
}

/// A line, or if that is long, the part of it around the word at a position.
fn excerpt(line: &str, position: usize) -> String {
    if line.len() <= LONGEST_LINE {
        return line.trim_end().to_owned();
    }
    let (words, first) = (Vec::from_iter(line.split_whitespace()), position.saturating_sub(2));
    let shown = words.iter().skip(first).take(5).copied();
    let dots = |is_cut: bool| is_cut.then_some("...");
    Vec::from_iter(dots(first > 0).into_iter().chain(shown).chain(dots(first + 5 < words.len()))).join(" ")
}

/// The value of a number that is no integer.
fn real(number: &str) -> Option<f64> {
    let mut text = number.replace(['E', 'd', 'D', 'q', 'Q'], "e");
    if let Some(sign) = text.rfind(['+', '-']).filter(|&sign| sign > 0 && !text.contains('e')) {
        text.insert(sign, 'e');
    }
    text.parse().ok().filter(|value: &f64| text.contains(['.', 'e']) && value.is_finite())
}

fn read(path: &Path) -> Result<Vec<u8>> {
    std::fs::read(path).map_err(cannot("read", path))
}

/// Bytes that are no UTF-8 are taken for Latin-1, so that different bytes stay different.
fn decode(bytes: &[u8]) -> String {
    str::from_utf8(bytes).map_or_else(|_| bytes.iter().copied().map(char::from).collect(), str::to_owned)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn agree(expected: &str, found: &str) -> bool {
        let mut comparison = Comparison::ignoring(&["(?i)time".to_owned()]).unwrap();
        (comparison.relative_tolerance, comparison.absolute_tolerance) = (1e-6, 1e-200);
        comparison.of_files("out", expected.as_bytes(), found.as_bytes()).is_none()
    }

    #[test]
    fn reals_may_differ_a_little_in_any_notation() {
        assert!(agree(" x = 1.0000000D+02, 7", "x =   99.999999,   7"));
        assert!(agree("0.10000001-100-0.0", "0.10000000-100 0.0"));
        assert!(agree("1.0E-300", "-2.0E-300"));
        assert!(!agree("0.1-100", "0.1-101"));
        assert!(!agree("1.0", "1.00001"));
        assert!(!agree("1.0", "-1.0"));
        assert!(!agree("1.0E+999", "2.0"));
    }

    #[test]
    fn integers_words_and_lengths_must_be_equal() {
        assert!(!agree("100000000", "100000001"));
        assert!(!agree("1.0", "NaN"));
        assert!(!agree("passed 1.0", "failed 1.0"));
        assert!(!agree("1.0 2.0", "1.0"));
        assert!(!agree("a\nb", "a"));
        assert!(!agree("a", "a\nb"));
    }

    #[test]
    fn ignored_lines_need_no_partner() {
        assert!(agree("a\nTime 1\nb", "time 2\ntime 3\na\nb"));
    }

    #[test]
    fn a_long_line_is_quoted_where_it_differs() {
        let [expected, found] = [7, 8].map(|odd| format!("{}{odd}{}", "1 ".repeat(200), " 2".repeat(200)));
        let difference = Comparison::ignoring(&[]).unwrap().of_files("out", expected.as_bytes(), found.as_bytes());
        let quotes = "expected: ... 1 1 7 2 2 ...\n  found:    ... 1 1 8 2 2 ...";
        assert!(difference.unwrap().to_string().ends_with(quotes));
    }

    #[test]
    fn binary_files_are_compared_exactly() {
        assert!(!agree("\0 1.0000000", "\0 1.0000001"));
    }
}
