//! The columns of fixed form.

use super::{Likeness, Line, Overflow, Scanner, is_blank};
use crate::trail::Refusal;

/// The column before the first of a statement.
const MARK_COLUMN: usize = 6;
/// The width that short lines are padded to when there is no limit.
const WIDE_COLUMNS: usize = 132;

/// The fields of a line.
struct Card<'a> {
    label: Line<'a>,
    /// The continuation mark, if there is one.
    mark: Option<Line<'a>>,
    /// From column 7 on.
    rest: Line<'a>,
}

impl<'a> Card<'a> {
    /// A tab in the first six columns leads to column 7, or to column 6 if a digit other than 0 follows.
    fn new(line: Line<'a>) -> Self {
        let (label, after) = split_columns(line, MARK_COLUMN - 1);
        let tab = line.bytes().iter().take(MARK_COLUMN).position(|&byte| byte == b'\t');
        let (label, (mark, rest)) = match tab.map(|tab| (line.split_at(tab).0, line.after(tab + 1))) {
            Some((label, after)) => (label, after.split_at(usize::from(matches!(after.bytes(), [b'1'..=b'9', ..])))),
            None => (label, split_columns(after, 1)),
        };
        let is_mark = mark.bytes().first().is_some_and(|&byte| byte != b'0' && !is_blank(byte));
        Self { label, mark: is_mark.then_some(mark), rest }
    }
}

/// Splits after a number of characters.
fn split_columns(line: Line<'_>, columns: usize) -> (Line<'_>, Line<'_>) {
    let length = columns.min(line.text.len());
    if line.bytes()[..length].is_ascii() {
        return line.split_at(length);
    }
    line.split_at(line.text.char_indices().nth(columns).map_or(line.text.len(), |(offset, _)| offset))
}

fn is_label(text: &[u8]) -> bool {
    text.iter().all(|&byte| byte.is_ascii_digit() || is_blank(byte))
}

impl Scanner<'_> {
    pub(super) fn fixed_line(&mut self, line: Line<'_>) -> Result<(), Refusal> {
        let columns = self.layout.line_length.map_or(usize::MAX, |columns| columns as usize);
        if let [b'c' | b'C' | b'*' | b'!', rest @ ..] = line.bytes() {
            if rest.starts_with(b"$") {
                self.directive(split_columns(line, columns).0, true);
            }
            return Ok(());
        }
        let Card { label, mark, rest } = Card::new(line);
        let (code, overflow) = split_columns(rest, columns.saturating_sub(MARK_COLUMN));
        let visible = line.split_at(line.text.len() - overflow.text.len()).0.trim_start();
        match visible.bytes() {
            [] => self.note_overflow(overflow),
            [b'!', ..] if mark.is_none_or(|mark| mark.start != visible.start) => self.directive(visible, false),
            _ if matches!(label.bytes(), [b'd' | b'D', rest @ ..] if is_label(rest)) => {
                let span = self.span(line);
                self.trail.usage(span.file).inactive.push(span.start..span.end);
            }
            _ if self.include_line(visible)? => self.note_overflow(overflow),
            _ => self.card(Card { label, mark, rest: code }, overflow),
        }
        Ok(())
    }

    fn card(&mut self, Card { label, mark, rest: code }: Card<'_>, overflow: Line<'_>) {
        let label = label.trim();
        match mark {
            _ if !is_label(label.bytes()) => {
                self.builder.finish();
                if let Some((before, _)) = label.text.split_once('!').filter(|(before, _)| is_label(before.as_bytes()))
                {
                    self.builder.feed(label.split_at(before.len()).0);
                    return;
                }
                self.reject(label, "in fixed form, columns 1 to 5 hold only a label");
            }
            None => {
                self.builder.finish();
                self.builder.feed(label);
            }
            Some(_) if !label.text.is_empty() => self.reject(label, "a continuation line cannot have a label"),
            Some(mark) if self.builder.is_empty() => {
                self.reject(mark, "this mark in column 6 continues no statement");
            }
            Some(_) => {}
        }
        let comment = self.builder.feed(code);
        if comment.text.is_empty() {
            self.note_overflow(overflow);
            let columns = self.layout.line_length.map_or(WIDE_COLUMNS, |columns| WIDE_COLUMNS.min(columns as usize));
            let used = if self.builder.in_literal() { code.text.chars().count() } else { code.text.len() };
            self.builder.pad(columns.saturating_sub(MARK_COLUMN + used));
        }
    }

    fn note_overflow(&mut self, text: Line<'_>) {
        let trimmed = text.trim();
        if trimmed.is_blank_or_comment() {
            return;
        }
        let likeness = match trimmed.text.split('!').next().unwrap_or_default().trim_end().as_bytes() {
            field if field.iter().any(|byte| b"()=+*/,;'\"".contains(byte)) => Likeness::Code,
            [b'-' | b'.', ..] => Likeness::Code,
            [_, _, _, .., b'0'..=b'9'] => Likeness::SequenceNumber,
            _ => Likeness::Word,
        };
        if self.overflow.is_none_or(|overflow| overflow.likeness < likeness) {
            self.overflow = Some(Overflow { span: self.span(trimmed), likeness });
        }
    }
}
