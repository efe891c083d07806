//! The changes to one part, and how they become edits.

use std::collections::BTreeMap;

use doall_fortran::Loaded;
use doall_fortran::outline::{StatementKind, Unit};
use doall_ir::Span;

use super::code::indented;
use crate::{Attempt, Editor, Line, refuse};

type Replacements = BTreeMap<Span, String>;

#[derive(Default)]
pub(super) struct Plan {
    pub declarations: Vec<String>,
    /// What runs before the part.
    pub opening: Vec<String>,
    /// What runs after it.
    pub closing: Vec<String>,
    /// The new text of references, by the span of their statement.
    pub replacements: BTreeMap<Span, Replacements>,
    /// What runs before a statement and after it, by its position in the unit.
    pub additions: BTreeMap<usize, [Vec<String>; 2]>,
}

fn code(lines: impl IntoIterator<Item = String>) -> Vec<Line> {
    lines.into_iter().map(Line::Code).collect()
}

impl Plan {
    pub(super) fn add_before(&mut self, statement: usize, lines: Vec<String>) {
        self.additions.entry(statement).or_default()[0].extend(lines);
    }

    pub(super) fn add_after(&mut self, statement: usize, lines: Vec<String>) {
        self.additions.entry(statement).or_default()[1].extend(lines);
    }

    pub(super) fn absorb(&mut self, other: Plan) {
        self.declarations.extend(other.declarations);
        self.opening.extend(other.opening);
        self.closing.extend(other.closing);
        other.replacements.into_iter().for_each(|(span, more)| self.replacements.entry(span).or_default().extend(more));
        for (statement, [before, after]) in other.additions {
            self.add_before(statement, before);
            self.add_after(statement, after);
        }
    }

    /// Whether any of its text calls a function.
    pub(super) fn calls(&self, function: &str) -> bool {
        let inside =
            self.additions.values().flatten().flatten().chain(self.replacements.values().flat_map(BTreeMap::values));
        let mut texts = self.opening.iter().chain(&self.closing).chain(inside);
        texts.any(|text| text.contains(&format!("{function}(")))
    }

    /// The edits to a part that runs from one statement of a unit to another.
    pub(super) fn edits<'a>(mut self, loaded: &'a Loaded, unit: &Unit, ends: (usize, usize)) -> Attempt<Editor<'a>> {
        let mut editor = Editor::new(loaded);
        let guard_of = |at: usize| {
            unit.statements[at].parent.filter(|&it| matches!(unit.statements[it].kind, StatementKind::Guard))
        };
        editor.declare(unit, &code(self.declarations))?;
        editor.surround_all(unit, ends, &code(self.opening), &[])?;
        for (at, [before, after]) in
            self.additions.into_iter().filter(|(_, it)| it.iter().any(|lines| !lines.is_empty()))
        {
            let Some(guard) = guard_of(at) else {
                editor.surround(unit, at, &code(before), &code(after))?;
                continue;
            };
            // A logical IF that is to hold more than one statement becomes a construct.
            let span = unit.statements[at].span;
            let inner = spliced(&editor, span, &self.replacements.remove(&span).unwrap_or_default())?;
            self.replacements.insert(span, Replacements::from([(span, "then".to_owned())]));
            editor.surround(
                unit,
                guard,
                &[],
                &code(indented([before, vec![inner], after].concat()).chain(["end if".to_owned()])),
            )?;
        }
        // Each line takes one replacement, since two could each use up its room.
        let mut by_line = BTreeMap::<Span, Replacements>::new();
        for (span, replacements) in self.replacements {
            let host = unit.find(span).and_then(guard_of).map_or(span, |guard| unit.statements[guard].span);
            by_line.entry(host).or_default().extend(replacements);
        }
        for replacements in by_line.values() {
            if let Some(span) = replacements.keys().copied().reduce(Span::to) {
                editor.replace(span, &spliced(&editor, span, replacements)?)?;
            }
        }
        editor.surround_all(unit, ends, &[], &code(self.closing))?;
        Ok(editor)
    }
}

/// The code under a span, with some parts of it replaced.
fn spliced(editor: &Editor<'_>, span: Span, replacements: &Replacements) -> Attempt<String> {
    let (whole, mut text, mut done) = (editor.code(span)?, String::new(), 0);
    for (&old, new) in replacements {
        let end = editor.code(Span { end: old.end, ..span })?.len();
        let Some(kept) = end.checked_sub(editor.code(old)?.len()).and_then(|start| whole.get(done..start)) else {
            return refuse("two of its references share their text");
        };
        text.extend([kept, new]);
        done = end;
    }
    Ok(text + whole.get(done..).unwrap_or_default())
}
