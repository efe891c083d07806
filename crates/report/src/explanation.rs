//! All that is known of one loop's verdict.

use std::fmt::{self, Write};

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::palette::printable;
use crate::{Code, Location, Loop, Obstacle, Palette, Verdict};

/// How many obstacles are shown with their source lines.
const MOST_IN_FULL: usize = 5;

/// The loops that start on one line. There are several if the file is included more than once.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Explanations {
    /// The version of this layout.
    pub schema: u32,
    /// The loops.
    pub loops: Vec<Explanation>,
}

impl Explanations {
    /// A document of these loops.
    pub fn new(loops: Vec<Explanation>) -> Self {
        Self { schema: crate::SCHEMA, loops }
    }

    /// The explanations in words. `codes` gives the remedies, and `quote` a line of a file.
    pub fn to_text(&self, palette: Palette, codes: &[Code], quote: &dyn Fn(&str, u32) -> String) -> String {
        let pages = self.loops.iter().map(|explanation| Page { explanation, palette, codes, quote }.to_string());
        pages.collect::<Vec<_>>().join("\n")
    }
}

/// A loop with its evidence, and what would free it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Explanation {
    /// The loop, as a report has it.
    #[serde(flatten)]
    pub subject: Loop,
    /// The private variables whose copies must start with the values from before the loop.
    pub copied_in: Vec<String>,
    /// Those whose values from the last iteration are needed after the loop.
    pub copied_out: Vec<String>,
    /// What one iteration does to the arrays that the loop changes.
    pub sections: Vec<Section>,
    /// The dependences between its iterations on the variables of its obstacles.
    pub dependences: Vec<Dependence>,
    /// The components that are off, and that together would give a better verdict.
    pub freed_by: Vec<String>,
    /// That verdict.
    pub freed_to: Option<Verdict>,
    /// The variables whose expansion along the loop would remove all its obstacles.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub freed_by_expanding: Vec<String>,
}

/// A dependence between two lines.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Dependence {
    /// The variable.
    pub variable: String,
    /// The line in the earlier iteration.
    pub from: u32,
    /// The line in the later one.
    pub to: u32,
    /// `flow`, `anti` or `output`.
    pub kind: String,
    /// For each loop around both lines, from the outside in, the least and the most iterations between them, if any.
    pub distance: Vec<[Option<i64>; 2]>,
}

/// Elements of an array that one iteration uses.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Section {
    /// The array.
    pub variable: String,
    /// `write`, `must-write`, `read`, or `exposed` for what may be read before the iteration writes it.
    pub kind: String,
    /// The elements, in isl's notation.
    pub set: String,
    /// If the array shares its storage with others, the set counts units of this many bytes from 0.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub unit: Option<u64>,
    /// The clone of the procedure in which this holds, from 1, if there are several.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub clone: Option<u64>,
}

struct Page<'a> {
    explanation: &'a Explanation,
    palette: Palette,
    codes: &'a [Code],
    quote: &'a dyn Fn(&str, u32) -> String,
}

impl fmt::Display for Page<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let it = &self.explanation.subject;
        let title = self.palette.heading(&format!("{}:{}: {} in {} is", it.file, it.line, it.title(), it.procedure));
        writeln!(f, "{title} {}", self.palette.verdict(it.verdict, it.verdict.name()))?;
        writeln!(f, "{:8} | {}", it.line, printable(&it.statement))?;
        self.part(f, "It runs in parallel if", it.condition.iter().cloned().collect())?;
        let (first, others) = it.obstacles.split_at(it.obstacles.len().min(MOST_IN_FULL));
        first.iter().try_for_each(|obstacle| self.obstacle(f, obstacle))?;
        self.part(f, "Further obstacles", others.iter().map(in_a_line).collect())?;
        self.part(
            f,
            "Distances in iterations, the outermost loop first",
            self.explanation.dependences.iter().map(dependence).collect(),
        )?;
        let title = if it.verdict == Verdict::Serial { "If it were free, it would need" } else { "It needs" };
        self.part(f, title, self.treatments())?;
        self.part(
            f,
            "It takes on trust",
            it.claims.iter().map(|it| format!("{}: {}", it.component, it.reason)).collect(),
        )?;
        self.part(f, "One iteration", self.explanation.sections.iter().map(section).collect())?;
        if it.verdict != Verdict::Serial && !it.needs.is_empty() {
            self.part(f, "The components that prove it", vec![it.needs.join(", ")])?;
        }
        self.part(f, "What would free it", self.remedies())
    }
}

impl Page<'_> {
    fn part(&self, f: &mut impl Write, title: &str, lines: Vec<String>) -> fmt::Result {
        if !lines.is_empty() {
            writeln!(f, "\n{}", self.palette.heading(title))?;
        }
        lines.iter().try_for_each(|line| writeln!(f, "  {}", printable(line)))
    }

    fn obstacle(&self, f: &mut impl Write, obstacle: &Obstacle) -> fmt::Result {
        writeln!(f, "\n{}", self.palette.heading(&format!("{}: {}", obstacle.code, obstacle.message)))?;
        obstacle.locations.iter().try_for_each(|location| self.location(f, location))
    }

    fn location(&self, f: &mut impl Write, location: &Location) -> fmt::Result {
        for (depth, (file, line, deed)) in location.steps().enumerate() {
            let (indent, source) = ("  ".repeat(depth + 1), (self.quote)(file, line));
            writeln!(f, "{indent}{}", printable(format!("{file}:{line} {deed}").trim_end()))?;
            writeln!(f, "{indent}{line:6} | {}", printable(source.trim()))?;
        }
        Ok(())
    }

    fn treatments(&self) -> Vec<String> {
        let Explanation { subject, copied_in, copied_out, .. } = self.explanation;
        let private = |name: &String| {
            let value = subject.inductions.iter().find(|it| it.variable == *name);
            let value = value.map_or(String::new(), |it| format!(", which starts each iteration as {}", it.value));
            let first = if copied_in.contains(name) { ", filled from the original" } else { "" };
            let last = if copied_out.contains(name) { ", and its last value kept" } else { "" };
            format!("{value}{first}{last}")
        };
        let (plain, special): (Vec<_>, Vec<_>) =
            subject.private.iter().cloned().partition(|name| private(name).is_empty());
        let plain = (!plain.is_empty()).then(|| format!("a private copy of {}", plain.join(", ")));
        let special = special.iter().map(|name| format!("a private copy of {name}{}", private(name)));
        let reductions =
            subject.reductions.iter().map(|it| format!("a reduction of {} by {}", it.variable, it.operator));
        plain.into_iter().chain(special).chain(reductions).collect()
    }

    fn remedies(&self) -> Vec<String> {
        let Explanation { subject, freed_by, freed_to, freed_by_expanding, .. } = self.explanation;
        let switch = freed_to.map(|to| format!("--enable {} makes it {}.", freed_by.join(","), to.name()));
        let met = self.codes.iter().filter(|code| subject.obstacles.iter().any(|it| it.code == code.name));
        let expansion = (!freed_by_expanding.is_empty()).then(|| {
            let (names, file, line) = (freed_by_expanding.join(","), &subject.file, subject.line);
            format!("No value crosses iterations, so `doall transform expand --variable {names} --at {file}:{line}` frees it.")
        });
        switch.into_iter().chain(expansion).chain(met.map(|code| format!("{}: {}", code.name, code.remedy))).collect()
    }
}

fn dependence(Dependence { variable, from, to, kind, distance }: &Dependence) -> String {
    let interval = |ends: &[Option<i64>; 2]| match *ends {
        [Some(least), Some(most)] if least == most => least.to_string(),
        [Some(least), Some(most)] => format!("{least} to {most}"),
        [Some(least), None] => format!("{least} or more"),
        [None, Some(most)] => format!("{most} or less"),
        [None, None] => "any".to_owned(),
    };
    let distance = distance.iter().map(interval).collect::<Vec<_>>().join(", ");
    format!("{kind:6} {variable} from line {from} to line {to}: ({distance})")
}

fn in_a_line(obstacle: &Obstacle) -> String {
    let places: Vec<_> = obstacle.locations.iter().map(|it| format!("{}:{}", it.file, it.line)).collect();
    let places = if places.is_empty() { String::new() } else { format!(" ({})", places.join(", ")) };
    format!("{}: {}{places}", obstacle.code, obstacle.message)
}

fn section(section: &Section) -> String {
    let verb = match section.kind.as_str() {
        "write" => "may write",
        "must-write" => "always writes",
        "read" => "may read",
        _ => "may read first",
    };
    let unit = section.unit.map_or(String::new(), |unit| format!(" in units of {unit} bytes from 0"));
    let clone = section.clone.map_or(String::new(), |clone| format!(" in clone {clone}"));
    format!("{verb:14} {} {}{unit}{clone}", section.variable, section.set)
}
