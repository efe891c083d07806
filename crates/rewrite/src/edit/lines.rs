//! New lines in either source form.

use doall_fortran::SourceForm;

/// The columns before a statement in fixed form.
pub(super) const MARGIN: usize = 6;
pub(super) const FIXED_WIDTH: usize = 72;
/// The longest line of free form that every compiler takes.
pub(super) const FREE_LIMIT: usize = 132;
const FREE_WIDTH: usize = 100;

/// A statement or directive to add, however long. Blanks at its start indent it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Line {
    /// A statement.
    Code(String),
    /// A statement with a label.
    Labelled(u32, String),
    /// A statement that only a compiler with OpenMP sees.
    Conditional(String),
    /// An OpenMP directive, without its sentinel.
    Directive(String),
}

impl Line {
    /// Its text, on as many lines as it needs, each with a line end.
    pub(super) fn render(&self, form: SourceForm, indent: usize, newline: &str) -> String {
        let (Line::Code(text) | Line::Labelled(_, text) | Line::Conditional(text) | Line::Directive(text)) = self;
        let pad = " ".repeat(indent);
        let (first, next) = match (form, self) {
            (SourceForm::Fixed, Line::Code(_)) => (format!("      {pad}"), format!("     &{pad}")),
            (SourceForm::Fixed, Line::Labelled(label, _)) => (format!("{label:>5} {pad}"), format!("     &{pad}")),
            (SourceForm::Fixed, Line::Conditional(_)) => (format!("!$    {pad}"), format!("!$   &{pad}")),
            (SourceForm::Fixed, Line::Directive(_)) => ("!$omp ".into(), "!$omp&".into()),
            (SourceForm::Free, Line::Code(_)) => (pad.clone(), format!("{pad}&")),
            (SourceForm::Free, Line::Labelled(label, _)) => {
                (format!("{:<indent$}", format!("{label} ")), format!("{pad}&"))
            }
            (SourceForm::Free, Line::Conditional(_)) => (format!("{pad}!$ "), format!("{pad}!$ &")),
            (SourceForm::Free, Line::Directive(_)) => (format!("{pad}!$omp "), format!("{pad}!$omp&")),
        };
        let room = width(form) - first.len().max(next.len());
        format!("{first}{}{newline}", wrap(text, (room, room)).join(&line_break(form, newline, &next)))
    }
}

/// How far new text goes on a line.
pub(super) fn width(form: SourceForm) -> usize {
    if form == SourceForm::Fixed { FIXED_WIDTH } else { FREE_WIDTH }
}

/// What ends a line that is continued, and starts the next.
pub(super) fn line_break(form: SourceForm, newline: &str, start: &str) -> String {
    format!("{}{newline}{start}", if form == SourceForm::Free { "&" } else { "" })
}

/// Cuts text into pieces that give it again when joined. The first has `room.0` characters at most, the others `room.1`.
pub(super) fn wrap(mut text: &str, mut room: (usize, usize)) -> Vec<&str> {
    let mut pieces = Vec::new();
    while let Some((limit, _)) = text.char_indices().nth(room.0.max(1)) {
        let (mut quote, mut at_blank, mut at_mark) = (None, None, None);
        for (at, character) in text[..limit].char_indices() {
            match character {
                '\'' | '"' if quote.is_none_or(|open| open == character) => quote = quote.xor(Some(character)),
                _ if quote.is_some() => {}
                ' ' if at > limit / 3 && !text[..at].ends_with(' ') => at_blank = Some(at),
                ',' | '(' | ')' => at_mark = Some(at + 1),
                _ => {}
            }
        }
        let (piece, rest) = text.split_at(at_blank.or(at_mark).unwrap_or(limit));
        pieces.push(piece);
        (text, room.0) = (rest, room.1);
    }
    pieces.push(text);
    pieces
}
