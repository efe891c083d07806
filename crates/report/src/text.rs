//! The report as a person reads it: one line for each loop.

use std::fmt;

use crate::palette::printable;
use crate::{Loop, Palette, Report, Tally, Verdict};

/// How many private variables a line names before it counts the rest.
const MOST_NAMES: usize = 8;

/// The longest test that a line spells out.
const LONGEST_TEST: usize = 60;

/// A number with its noun, such as `1 loop` or `2 loops`.
pub(crate) fn counted(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

impl Report {
    /// The loops under their procedures, and a total. Diagnostics are only counted.
    pub fn to_text(&self, palette: Palette) -> String {
        let mut text = String::new();
        for loops in self.loops.chunk_by(|a, b| (&a.file, &a.procedure) == (&b.file, &b.procedure)) {
            text += &procedure(loops, palette);
        }
        text += &palette.heading(&self.tally().to_string());
        if self.errors() > 0 {
            text += &format!(" ({} in the input)", counted(self.errors(), "error"));
        }
        text + "\n"
    }
}

fn procedure(loops: &[Loop], palette: Palette) -> String {
    let title = |it: &Loop| format!("{}{}", "  ".repeat(it.depth.saturating_sub(1)), it.title());
    let title_width = loops.iter().map(|it| title(it).len()).max().unwrap_or(0);
    let verdict_width = loops.iter().map(|it| it.verdict.name().len()).max().unwrap_or(0);
    let mut text = palette.heading(&format!("{}: {}", loops[0].file, loops[0].procedure)) + "\n";
    for it in loops {
        let (verdict, gap) = (palette.verdict(it.verdict, it.verdict.name()), verdict_width - it.verdict.name().len());
        let line =
            format!("{:6}  {:title_width$}  {verdict}{:gap$}  {}", it.line, title(it), "", printable(&it.brief()));
        text += line.trim_end();
        text += "\n";
    }
    text + "\n"
}

impl Loop {
    /// The reason for a serial verdict, or else the test, the private data and the reductions, in one line.
    pub fn brief(&self) -> String {
        if let (Verdict::Serial, [first, others @ ..]) = (self.verdict, &self.obstacles[..]) {
            let more = if others.is_empty() { String::new() } else { format!(" (and {} more)", others.len()) };
            return format!("{}{more}", first.message);
        }
        let is_induction = |name: &String| self.inductions.iter().any(|it| it.variable == *name);
        let spelt =
            |test: &String| if test.len() > LONGEST_TEST { "a test at run time passes" } else { test }.to_owned();
        let mut trusted: Vec<_> = self.claims.iter().map(|claim| claim.component.clone()).collect();
        trusted.dedup();
        let lists = [
            ("if", self.condition.iter().map(spelt).collect::<Vec<_>>()),
            ("private", self.private.iter().filter(|name| !is_induction(name)).cloned().collect()),
            ("reduction", self.reductions.iter().map(|it| format!("{} ({})", it.variable, it.operator)).collect()),
            ("induction", self.inductions.iter().map(|it| it.variable.clone()).collect()),
            ("trusting", trusted),
        ];
        let parts = lists.iter().filter(|(_, names)| !names.is_empty());
        parts.map(|(word, names)| format!("{word} {}", shortened(names))).collect::<Vec<_>>().join("; ")
    }
}

fn shortened(names: &[String]) -> String {
    if names.len() <= MOST_NAMES + 1 {
        return names.join(", ");
    }
    format!("{} and {} more", names[..MOST_NAMES].join(", "), names.len() - MOST_NAMES)
}

impl fmt::Display for Tally {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&counted(self.total(), "loop"))?;
        let present = Verdict::ALL.iter().filter(|&&verdict| self.count(verdict) > 0);
        for (at, &verdict) in present.enumerate() {
            write!(f, "{} {} {}", if at == 0 { ":" } else { "," }, self.count(verdict), verdict.name())?;
        }
        Ok(())
    }
}
