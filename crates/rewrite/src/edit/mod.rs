//! Edits to statements, whatever the source form and however the statements share lines.

mod labels;
mod lines;
mod page;

use std::collections::BTreeMap;

use doall_fortran::Loaded;
use doall_fortran::outline::{Gap, StatementKind, Unit};
use doall_ir::{FileId, Span};
use indexmap::IndexSet;

use crate::{Attempt, Rewritten, refuse, refuse_if};
pub(crate) use lines::Line;
use page::Page;

/// Text that takes the place of a span, which may be empty.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Edit {
    span: Span,
    /// The order of insertions at one place: what closes inner constructs, outer ones, declarations, and then what opens
    /// outer constructs and inner ones.
    rank: i32,
    text: String,
}

/// The ranks of the lines at one depth of constructs.
#[derive(Clone, Copy)]
struct Depth(i32);

impl Depth {
    /// Around all the statements of a unit.
    const BODY: Depth = Depth(1);

    fn of(unit: &Unit, statement: usize) -> Self {
        Depth(2 + unit.around(statement).count() as i32)
    }

    fn label(self) -> i32 {
        2 * self.0
    }

    fn opening(self) -> i32 {
        2 * self.0 + 1
    }

    fn terminator(self) -> i32 {
        -2 * self.0 - 2
    }

    fn closing(self) -> i32 {
        -2 * self.0 - 1
    }
}

/// A set of edits to a program. The same edit made twice counts once, so a file that is included twice gets it once.
///
/// A statement is named by its unit and its position among [`Unit::statements`]. After a refusal the editor may hold a
/// part of the edit: try each change on a new editor, and [`absorb`](Self::absorb) those that succeed.
#[derive(Clone)]
pub(crate) struct Editor<'a> {
    loaded: &'a Loaded,
    edits: IndexSet<Edit>,
}

impl PartialEq for Editor<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.edits == other.edits
    }
}

impl<'a> Editor<'a> {
    /// No edits yet.
    pub(crate) fn new(loaded: &'a Loaded) -> Self {
        Self { loaded, edits: IndexSet::new() }
    }

    /// Whether there are no edits.
    pub(crate) fn is_empty(&self) -> bool {
        self.edits.is_empty()
    }

    /// Whether only comments stand between two statements.
    pub(crate) fn is_blank_between(&self, first: Span, second: Span) -> bool {
        first.file == second.file && self.page(first.file).is_blank_between(first, second)
    }

    fn page(&self, file: FileId) -> Page<'a> {
        Page::new(&self.loaded.program.sources()[file], &self.loaded.files[file])
    }

    /// The code under a span, on one line and without comments. Macros are left as they are written.
    pub(crate) fn code(&self, span: Span) -> Attempt<String> {
        self.page(span.file).code(span)
    }

    /// The code of a statement, but for its label.
    pub(crate) fn statement_code(&self, statement: Span) -> Attempt<String> {
        self.code(self.page(statement.file).after_label(statement))
    }

    /// Replaces a part of one statement, on more lines if need be.
    pub(crate) fn replace(&mut self, span: Span, text: &str) -> Attempt {
        let text = self.page(span.file).replacement(span, text)?;
        self.edits.insert(Edit { span, rank: i32::MAX, text });
        Ok(())
    }

    /// Replaces a statement, or the opening statement of a construct, but for its label.
    pub(crate) fn replace_statement(&mut self, unit: &Unit, statement: usize, text: &str) -> Attempt {
        let statement = &unit.statements[statement];
        self.replace(self.page(statement.span.file).after_label(statement.span), text)
    }

    /// Adds declarations to a unit.
    pub(crate) fn declare(&mut self, unit: &Unit, lines: &[Line]) -> Attempt {
        match unit.declarations_end {
            Some(Gap::Before(first)) => self.before(first, 0, lines),
            Some(Gap::After(last)) => {
                self.after(self.page(last.file).past_conditionals(unit.start, last), last, 0, lines)
            }
            None => refuse("an included file holds both declarations and statements"),
        }
    }

    /// Adds lines before and after a statement or a construct. A jump to its label runs the opening lines too, and the
    /// closing lines stay inside the loops that it ends.
    pub(crate) fn surround(&mut self, unit: &Unit, statement: usize, opening: &[Line], closing: &[Line]) -> Attempt {
        self.surround_all(unit, (statement, statement), opening, closing)
    }

    /// As [`surround`](Self::surround), for the statements of one block from a first to a last.
    pub(crate) fn surround_all(
        &mut self,
        unit: &Unit,
        ends: (usize, usize),
        opening: &[Line],
        closing: &[Line],
    ) -> Attempt {
        let (first, last, depth) = (&unit.statements[ends.0], &unit.statements[ends.1], Depth::of(unit, ends.0));
        let is_guarded = first
            .parent
            .is_some_and(|parent| matches!(unit.statements[parent].kind, StatementKind::Guard | StatementKind::Masked));
        refuse_if(is_guarded, || "no line can go into a logical IF, a WHERE or a FORALL".into())?;
        refuse_if(first.is_fused || last.is_fused, || "one macro gives it together with another statement".into())?;
        if !opening.is_empty() {
            self.lift_label(unit, ends.0)?;
            self.before(first.span, depth.opening(), opening)?;
        }
        if !closing.is_empty() {
            self.check_balance(first.span, last.last)?;
            self.part_terminators(unit, ends.1)?;
            self.after(last.last, first.span, depth.closing(), closing)?;
        }
        Ok(())
    }

    /// Adds lines at the start of a construct's body.
    pub(crate) fn begin(&mut self, unit: &Unit, construct: usize, lines: &[Line]) -> Attempt {
        let inside = unit.within(construct).first().filter(|it| it.span.file == unit.statements[construct].span.file);
        refuse_if(!lines.is_empty() && inside.is_some_and(|it| it.is_fused), || {
            "one macro gives it together with another statement".into()
        })?;
        let opening = unit.statements[construct].span;
        self.after(opening, inside.map_or(opening, |it| it.span), Depth::of(unit, construct).terminator() - 1, lines)
    }

    /// Adds lines before the first executable statement of a unit and after the last, to make a construct of them all.
    pub(crate) fn enclose_body(&mut self, unit: &Unit, opening: &[Line], closing: &[Line]) -> Attempt {
        let is_executable =
            |kind: &StatementKind| !matches!(kind, StatementKind::Format | StatementKind::Specification);
        let mut outermost = unit.statements.iter().filter(|it| it.parent.is_none() && is_executable(&it.kind));
        let Some(first) = outermost.next() else { return Ok(()) };
        let last = outermost.next_back().unwrap_or(first);
        let mut inside =
            unit.statements.iter().filter(|it| it.span.file != last.last.file || it.span.start < last.last.end);
        refuse_if(inside.any(|it| matches!(it.kind, StatementKind::Specification)), || {
            "it has ENTRY or DATA among its statements".into()
        })?;
        refuse_if(first.span.file != unit.start.file, || "its first statement is in an included file".into())?;
        refuse_if(first.is_fused || last.is_fused, || "one macro gives several of its statements".into())?;
        self.check_balance(first.span, last.last)?;
        self.before(first.span, Depth::BODY.opening(), opening)?;
        self.after(last.last, first.span, Depth::BODY.closing(), closing)
    }

    /// Takes over the edits of another editor, unless one overlaps one of these.
    pub(crate) fn absorb(&mut self, other: Editor<'a>) -> Attempt {
        let is_change = |edit: &&Edit| edit.span.start < edit.span.end;
        let overlaps = |a: Span, b: Span| a.file == b.file && a.start < b.end && b.start < a.end;
        let mut changes = other.edits.iter().filter(is_change).filter(|edit| !self.edits.contains(*edit));
        refuse_if(changes.any(|new| self.edits.iter().any(|old| overlaps(old.span, new.span))), || {
            "another edit changes the same text".into()
        })?;
        self.edits.extend(other.edits);
        Ok(())
    }

    /// Makes the edits.
    pub(crate) fn finish(self) -> Rewritten<'a> {
        let mut edits = Vec::from_iter(self.edits);
        edits.sort_by_key(|edit| (edit.span.file, edit.span.start, edit.rank));
        let mut texts = BTreeMap::new();
        for edits in edits.chunk_by(|a, b| a.span.file == b.span.file) {
            let (file, mut text, mut done) = (edits[0].span.file, String::new(), 0);
            let original = self.loaded.program.sources()[file].text();
            for edit in edits {
                text.extend([&original[done..done.max(edit.span.start as usize)], &edit.text]);
                done = done.max(edit.span.end as usize);
            }
            texts.insert(file, text + &original[done..]);
        }
        Rewritten::new(self.loaded, texts)
    }

    fn check_balance(&self, first: Span, last: Span) -> Attempt {
        refuse_if(first.file != last.file, || "it starts and ends in different files".into())?;
        refuse_if(!self.page(first.file).is_balanced(first.to(last)), || {
            "it starts and ends in different preprocessor branches".into()
        })
    }

    fn before(&mut self, statement: Span, rank: i32, lines: &[Line]) -> Attempt {
        if !lines.is_empty() {
            let (at, text) = self.page(statement.file).before(statement, lines)?;
            self.edits.insert(Edit { span: Span { start: at, end: at, ..statement }, rank, text });
        }
        Ok(())
    }

    /// The lines are indented as `model` is.
    fn after(&mut self, statement: Span, model: Span, rank: i32, lines: &[Line]) -> Attempt {
        if !lines.is_empty() {
            let (at, text) = self.page(statement.file).after(statement, model, lines)?;
            self.edits.insert(Edit { span: Span { start: at, end: at, ..statement }, rank, text });
        }
        Ok(())
    }
}
