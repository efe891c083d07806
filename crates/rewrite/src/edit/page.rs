//! The lines and columns of one file.

use doall_fortran::{FileInfo, SourceForm};
use doall_ir::{SourceFile, Span};

use super::lines::{FIXED_WIDTH, FREE_LIMIT, Line, MARGIN, line_break, width, wrap};
use crate::{Attempt, refuse, refuse_if};

/// Deeper code gets its new lines indented only this far, to leave them room.
const MOST_INDENT: usize = 24;

#[derive(Clone, Copy)]
pub(super) struct Page<'a> {
    source: &'a SourceFile,
    info: &'a FileInfo,
}

/// Code without a comment at its end.
fn uncommented(code: &str) -> &str {
    let mut quote = None;
    let starts_comment = |character| {
        if matches!(character, '\'' | '"') && quote.is_none_or(|open| open == character) {
            quote = quote.xor(Some(character));
        }
        character == '!' && quote.is_none()
    };
    code.split(starts_comment).next().unwrap_or_default()
}

/// Whether a line is one of the directives that gfortran takes only directly before a DO.
fn is_loop_hint(line: &str) -> bool {
    let text = line.trim_start().get(1..).unwrap_or_default().to_ascii_lowercase();
    let hint = text.strip_prefix("gcc$").unwrap_or_default().trim_start();
    ["unroll", "ivdep", "vector", "novector"].iter().any(|it| hint.starts_with(it))
}

impl<'a> Page<'a> {
    pub(super) fn new(source: &'a SourceFile, info: &'a FileInfo) -> Self {
        Self { source, info }
    }

    pub(super) fn text(self, span: Span) -> &'a str {
        &self.source.text()[span.start as usize..span.end as usize]
    }

    fn is_fixed(self) -> bool {
        self.info.form == SourceForm::Fixed
    }

    /// The text of a line before a byte, and from it on.
    fn split(self, offset: u32) -> (&'a str, &'a str) {
        let number = self.source.line_of(offset);
        let line = self.source.line(number);
        line.split_at(line.len().min((offset - self.source.line_start(number)) as usize))
    }

    /// The line end near a byte.
    fn newline(self, offset: u32) -> &'a str {
        let ending = |number| {
            let start = self.source.line_start(number) as usize + self.source.line(number).len();
            Some(&self.source.text()[start..self.source.line_start(number + 1) as usize]).filter(|it| !it.is_empty())
        };
        ending(self.source.line_of(offset)).or_else(|| ending(1)).unwrap_or("\n")
    }

    /// The columns that the start of a line takes. In fixed form an early tab leads to the statement.
    fn columns(self, start: &str) -> usize {
        match start.split_once('\t').filter(|(label, _)| self.is_fixed() && label.len() < MARGIN) {
            Some((_, rest)) => {
                MARGIN + rest.chars().count() - usize::from(rest.starts_with(|it| matches!(it, '1'..='9')))
            }
            None => start.chars().count(),
        }
    }

    /// The rest of a line, cut where the columns that count end.
    fn visible(self, (before, rest): (&str, &'a str)) -> (&'a str, &'a str) {
        let last = self.info.line_length.filter(|_| self.is_fixed()).map_or(usize::MAX, |columns| columns as usize);
        let end = rest.char_indices().nth(last.saturating_sub(self.columns(before)));
        rest.split_at(end.map_or(rest.len(), |(at, _)| at))
    }

    /// The first columns of a line of fixed form, and the rest. A line of free form has none.
    fn margin(self, line: &'a str) -> (&'a str, &'a str) {
        let ends = line
            .char_indices()
            .map(|(at, _)| at)
            .take(MARGIN + 2)
            .take_while(|&at| self.columns(&line[..at]) <= MARGIN);
        line.split_at(if self.is_fixed() { ends.last().unwrap_or(0) } else { 0 })
    }

    fn is_comment(self, line: &str) -> bool {
        let (margin, code) = self.margin(line);
        let code = self.visible((margin, code)).0;
        let is_marked = self.is_fixed() && line.starts_with(['c', 'C', '*', 'd', 'D', '!']);
        let margin = if margin == "     !" { "     &" } else { margin };
        is_marked || uncommented(&format!("{margin}{code}")).trim().is_empty()
    }

    pub(super) fn is_blank_between(self, first: Span, second: Span) -> bool {
        let (from, to) = (self.source.line_of(first.end - 1), self.source.line_of(second.start));
        from < to
            && uncommented(self.visible(self.split(first.end)).0).trim().is_empty()
            && self.split(second.start).0.trim().is_empty()
            && (from + 1..to)
                .map(|number| self.source.line(number))
                .all(|line| self.is_comment(line) && !line.starts_with(['d', 'D']))
    }

    pub(super) fn code(self, span: Span) -> Attempt<String> {
        let (first, last) = (self.source.line_of(span.start), self.source.line_of(span.end - 1));
        let mut code = String::new();
        for number in first..=last {
            let (start, line) = (self.source.line_start(number), self.source.line(number));
            refuse_if(line.starts_with('#'), || "a preprocessor line stands inside one of its statements".into())?;
            let line = if number == last { &line[..(span.end - start) as usize] } else { line };
            let mut piece = match number == first {
                true => self.visible(line.split_at((span.start - start) as usize)).0,
                false if self.is_comment(line) => continue,
                false if self.is_fixed() => self.visible(self.margin(line)).0,
                false => line.trim_start().strip_prefix('&').unwrap_or(line),
            };
            if number != last {
                refuse_if(piece.contains(['\'', '"']), || "a statement with quotes is continued".into())?;
                piece = uncommented(piece).trim_end().trim_end_matches('&');
            }
            code += piece;
        }
        Ok(code)
    }

    /// A statement without its label.
    pub(super) fn after_label(self, statement: Span) -> Span {
        let text = self.text(statement);
        let label = text.len() - text.trim_start_matches(|it: char| it.is_ascii_digit() || it.is_whitespace()).len();
        Span { start: statement.start + label as u32, ..statement }
    }

    /// The first digits in a span, if they spell a label on one line.
    pub(super) fn digits(self, span: Span, label: u32) -> Attempt<Span> {
        let (text, mut value) = (self.text(span), 0u32);
        let start =
            text.find(|it: char| it.is_ascii_digit() || it.is_ascii_control() && it != '\t').unwrap_or(text.len());
        for (at, character) in text[start..].char_indices().filter(|(_, it)| *it != ' ') {
            let Some(digit) = character.to_digit(10) else { break };
            value = value.saturating_mul(10).saturating_add(digit);
            if value == label {
                return Ok(Span {
                    start: span.start + start as u32,
                    end: span.start + (start + at) as u32 + 1,
                    ..span
                });
            }
        }
        refuse(format!("the label {label} is not written plainly"))
    }

    fn render(self, lines: &[Line], model: Span) -> String {
        let line = self.source.line(self.source.line_of(model.start));
        let code = self.margin(line).1;
        let indent = code.len() - code.trim_start_matches(|it: char| it.is_ascii_digit() || it.is_whitespace()).len();
        lines.iter().map(|it| it.render(self.info.form, indent.min(MOST_INDENT), self.newline(model.start))).collect()
    }

    /// Lines in the middle of a line, after which the rest goes on in the columns that it had.
    fn parting(self, at: u32, lines: &[Line], model: Span) -> String {
        let (before, rest) = self.split(at);
        let indent = before.len() - before.trim_start().len();
        let kept = if self.is_fixed() {
            self.columns(before)
        } else {
            indent.saturating_sub(rest.len() - rest.trim_start().len())
        };
        format!("{}{}{}", self.newline(at), self.render(lines, model), " ".repeat(kept))
    }

    /// Where lines go that are to come just before a statement, and their text.
    pub(super) fn before(self, statement: Span, lines: &[Line]) -> Attempt<(u32, String)> {
        let (number, before) = (self.source.line_of(statement.start), self.split(statement.start).0);
        if before.trim_end().ends_with(';') {
            return Ok((statement.start, self.parting(statement.start, lines, statement)));
        }
        let mut earlier = (1..number).rev().map(|number| self.source.line(number));
        let previous = earlier.find(|line| !self.is_comment(line) && !line.starts_with('#'));
        let is_continued = !self.is_fixed() && previous.is_some_and(|line| uncommented(line).trim_end().ends_with('&'));
        refuse_if(is_continued || !matches!(before.trim(), "" | "0"), || "it starts on a continuation line".into())?;
        let above = (1..number).rev().take_while(|&it| self.is_comment(self.source.line(it)));
        let first = above.filter(|&it| is_loop_hint(self.source.line(it))).last().unwrap_or(number);
        Ok((self.source.line_start(first), self.render(lines, statement)))
    }

    /// Where lines go that are to come just after a statement, and their text.
    pub(super) fn after(self, statement: Span, model: Span, lines: &[Line]) -> Attempt<(u32, String)> {
        let (number, rest) = (self.source.line_of(statement.end - 1), self.visible(self.split(statement.end)).0);
        let is_directive = self.source.line(number).starts_with('#');
        match uncommented(rest).trim_matches([' ', '\t', ';']) {
            more if more.is_empty() || is_directive => {
                let at = self.source.line_start(number + 1);
                let is_open = at as usize == self.source.line_start(number) as usize + self.source.line(number).len();
                Ok((at, format!("{}{}", if is_open { self.newline(at) } else { "" }, self.render(lines, model))))
            }
            more if more != "&" && rest.trim_start().starts_with(';') => {
                let at = statement.end + (rest.len() - rest.trim_start().len()) as u32 + 1;
                Ok((at, self.parting(at, lines, model)))
            }
            _ => refuse("no line can be added after one of its statements"),
        }
    }

    /// Text for a span that leaves the line within its limit, and a sequence number in its columns.
    pub(super) fn replacement(self, span: Span, text: &str) -> Attempt<String> {
        self.code(span)?;
        let (start, (end, rest)) = (self.columns(self.split(span.start).0), self.split(span.end));
        let (code, field) = self.visible((end, rest));
        let (end, length, form) = (self.columns(end), text.chars().count(), self.info.form);
        let limit = if self.is_fixed() { FIXED_WIDTH } else { FREE_LIMIT };
        let is_pinned = !field.is_empty() || (self.is_fixed() && code.contains(['\'', '"']));
        let room = if is_pinned { end } else { end.max(limit.saturating_sub(code.trim_end().chars().count())) };
        if start + length <= room {
            return Ok(format!("{text:<width$}", width = if is_pinned { end - start } else { 0 }));
        }
        let next = line_break(form, self.newline(span.start), if self.is_fixed() { "     &" } else { "&" });
        let pieces = wrap(text, (width(form).saturating_sub(start), width(form) - MARGIN));
        let kept = if self.is_fixed() { end.saturating_sub(MARGIN) } else { 0 };
        let ending = if uncommented(rest).trim().trim_end_matches('&').is_empty() {
            String::new()
        } else {
            next.clone() + &" ".repeat(kept)
        };
        Ok(pieces.join(&next) + &ending)
    }

    /// How each `#if`, `#else` and `#endif` after a byte changes the depth of conditionals.
    fn conditionals(self, from: u32) -> impl Iterator<Item = (Span, i32)> {
        let lines = &self.info.preprocessor_lines;
        lines[lines.partition_point(|line| line.start < from)..].iter().filter_map(move |&line| {
            let word = self.text(line).trim_start_matches(['#', ' ', '\t']);
            let changes = [("if", 1), ("el", 0), ("endif", -1)];
            changes.into_iter().find(|(start, _)| word.starts_with(start)).map(|(_, change)| (line, change))
        })
    }

    /// Whether a span ends in the preprocessor branch that it starts in.
    pub(super) fn is_balanced(self, span: Span) -> bool {
        let mut inside = self.conditionals(span.start).take_while(|(line, _)| line.start < span.end);
        inside.try_fold(0, |depth, (_, change)| (change > 0 || depth > 0).then_some(depth + change)) == Some(0)
    }

    /// The `#endif` of the conditionals that open after `from` and hold `last`, if no code comes before it. Or else `last`.
    pub(super) fn past_conditionals(self, from: Span, last: Span) -> Span {
        let mut ends = self.conditionals(last.end).map(|(line, _)| line).take_while(|line| {
            let is_off = |at| self.info.inactive.iter().any(|run| run.start <= at && at < run.end);
            let is_code = |number| {
                let text = self.source.line(number);
                !self.is_comment(text) && !text.starts_with('#') && !is_off(self.source.line_start(number))
            };
            !(self.source.line_of(last.end) + 1..self.source.line_of(line.start)).any(is_code)
        });
        if self.is_balanced(from.to(last)) {
            last
        } else {
            ends.find(|&end| self.is_balanced(from.to(end))).unwrap_or(last)
        }
    }
}
