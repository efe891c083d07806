//! What changed between two results.

use std::collections::{BTreeMap, VecDeque};

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::palette::printable;
use crate::{Entry, Loop, Palette, SCHEMA, Suite, Verdict};

/// The loops whose verdicts differ between two results.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Diff {
    /// The version of this layout.
    pub schema: u32,
    /// The loops that are in both, with different verdicts.
    pub changes: Vec<Change>,
    /// The loops that only the new result has.
    pub added: Vec<Change>,
    /// The loops that only the old result has.
    pub removed: Vec<Change>,
    /// The number of loops that are in both, with the same verdict.
    pub unchanged: usize,
}

/// One loop, at its place in the new result if it is in that.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Change {
    /// The program, if the results are suites.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub program: String,
    /// The file.
    pub file: String,
    /// The line.
    pub line: u32,
    /// The line in the old result.
    pub old_line: Option<u32>,
    /// The procedure.
    pub procedure: String,
    /// The index variable.
    pub index: Option<String>,
    /// The old verdict.
    pub old: Option<Verdict>,
    /// The new verdict.
    pub new: Option<Verdict>,
    /// Whether the verdict is worse, or the loop was not serial and is lost to a failure or an error in the input.
    pub regression: bool,
    /// The reason for the verdict.
    pub detail: String,
}

impl Diff {
    /// Compares the programs of the same name.
    pub fn new(old: &Suite, new: &Suite) -> Self {
        let mut diff =
            Self { schema: SCHEMA, changes: Vec::new(), added: Vec::new(), removed: Vec::new(), unchanged: 0 };
        for program in &new.programs {
            diff.compare(&program.name, old.programs.iter().find(|it| it.name == program.name), Some(program));
        }
        for program in old.programs.iter().filter(|it| new.programs.iter().all(|other| other.name != it.name)) {
            diff.compare(&program.name, Some(program), None);
        }
        diff
    }

    fn compare(&mut self, program: &str, old: Option<&Entry>, new: Option<&Entry>) {
        let has_failed = new.is_some_and(Entry::has_failed);
        let [old, new] = [old, new].map(|entry| entry.map_or(&[][..], |it| &it.report.loops));
        let change = |it: &Loop, before: Option<&Loop>, after: Option<Verdict>| Change {
            program: program.to_owned(),
            file: it.file.clone(),
            line: it.line,
            old_line: before.map(|before| before.line),
            procedure: it.procedure.clone(),
            index: it.index.clone(),
            old: before.map(|before| before.verdict),
            new: after,
            regression: after
                .or(has_failed.then_some(Verdict::Serial))
                .zip(before)
                .is_some_and(|(now, before)| now > before.verdict),
            detail: it.brief(),
        };
        let (partners, unpaired) = pair(old, new);
        for (it, before) in new.iter().zip(partners) {
            match before {
                Some(before) if before.verdict == it.verdict => self.unchanged += 1,
                Some(_) => self.changes.push(change(it, before, Some(it.verdict))),
                None => self.added.push(change(it, None, Some(it.verdict))),
            }
        }
        self.removed.extend(unpaired.into_iter().map(|it| change(it, Some(it), None)));
    }

    /// The number of regressions.
    pub fn regressions(&self) -> usize {
        self.changes.iter().chain(&self.removed).filter(|change| change.regression).count()
    }

    /// A line for each change, and a total.
    pub fn to_text(&self, palette: Palette) -> String {
        let mut text = String::new();
        for it in self.changes.iter().chain(&self.added).chain(&self.removed) {
            let word =
                |verdict: Option<Verdict>| verdict.map_or("absent".to_owned(), |it| palette.verdict(it, it.name()));
            let program = if it.program.is_empty() { String::new() } else { format!("{}: ", it.program) };
            let moved =
                it.old_line.filter(|&line| line != it.line).map_or(String::new(), |line| format!(" (was line {line})"));
            let index = it.index.as_ref().map_or(String::new(), |index| format!(" {index}"));
            let place = format!("{program}{}:{}{moved}: do{index} in {}", it.file, it.line, it.procedure);
            let reason = if it.new == Some(Verdict::Serial) { format!(": {}", it.detail) } else { String::new() };
            text += &format!("{}: {} -> {}{}\n", printable(&place), word(it.old), word(it.new), printable(&reason));
        }
        let better = self.changes.iter().filter(|change| !change.regression).count();
        let (worse, added, removed) = (self.regressions(), self.added.len(), self.removed.len());
        let total =
            format!("{worse} worse, {better} better, {added} added, {removed} removed, {} unchanged", self.unchanged);
        text + &palette.heading(&total) + "\n"
    }
}

/// Ways to know a loop again, the surest first. Loops with the same key pair up in the order of the source.
const KEYS: &[fn(&Loop) -> Option<String>] = &[
    |it| Some(format!("{} {} {} {:?}", it.file, it.procedure, known(&it.fingerprint)?, it.verdict)),
    |it| Some(format!("{} {} {}", it.file, it.procedure, known(&it.fingerprint)?)),
    |it| Some(format!("{} {} {:?}", it.procedure, known(&it.fingerprint)?, it.verdict)),
    |it| Some(format!("{} {}", it.procedure, known(&it.fingerprint)?)),
    |it| Some(format!("{} {} {}", it.procedure, it.depth, known(&it.statement)?)),
    |it| Some(known(&it.fingerprint)?.to_owned()),
    |it| Some(format!("{} {} {:?}", it.procedure, it.depth, it.index)),
    |it| Some(format!("{} {:?}", it.procedure, it.index)),
    |it| Some(format!("{} {} {}", it.file, it.depth, known(&it.statement)?)),
    |it| Some(format!("{} {} {}", it.procedure, it.depth, it.line)),
];

fn known(text: &str) -> Option<&str> {
    Some(text).filter(|text| !text.is_empty())
}

/// The old loop that each new one was, and the old loops that are left.
fn pair<'a>(old: &'a [Loop], new: &[Loop]) -> (Vec<Option<&'a Loop>>, Vec<&'a Loop>) {
    let mut unpaired: Vec<_> = old.iter().map(Some).collect();
    let mut partners = vec![None; new.len()];
    for key in KEYS {
        let mut waiting = BTreeMap::<String, VecDeque<usize>>::new();
        for (at, key) in unpaired.iter().enumerate().filter_map(|(at, it)| Some((at, key((*it)?)?))) {
            waiting.entry(key).or_default().push_back(at);
        }
        for (it, partner) in new.iter().zip(&mut partners).filter(|(_, partner)| partner.is_none()) {
            *partner = key(it).and_then(|key| unpaired[waiting.get_mut(&key)?.pop_front()?].take());
        }
    }
    (partners, unpaired.into_iter().flatten().collect())
}
