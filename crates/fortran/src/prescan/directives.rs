//! Comments that speak to a compiler or to doall: `!$omp`, `C$injective`, `!$ n = 1`.

use super::{Line, Scanner, is_blank};
use crate::SourceForm;
use crate::ast::Name;
use crate::trail::Position;

/// A directive with its continuation lines.
#[derive(Debug)]
pub(crate) struct DirectiveLines {
    pub sentinel: Name,
    pub text: String,
    pub first: Position,
    pub last: Position,
    /// For a directive to doall, its range of [`Statements::text`](super::Statements::text).
    pub hints: Option<std::ops::Range<u32>>,
    /// Whether its last line ended in `&`.
    continued: bool,
}

impl Scanner<'_> {
    /// Keeps a comment if it is a directive. One of OpenMP's counts only `in_place`, which in fixed form is column 1.
    pub(super) fn directive(&mut self, comment: Line<'_>, in_place: bool) {
        if comment.bytes().get(1) != Some(&b'$') {
            return;
        }
        let comment = comment.trim();
        let letters = comment.bytes()[2..].iter().take_while(|byte| byte.is_ascii_alphabetic()).count();
        let (sentinel, rest) = comment.after(2).split_at(letters);
        let sentinel = Name::new(sentinel.text.to_ascii_lowercase());
        let fixed = self.layout.form == SourceForm::Fixed;
        let parts = match (sentinel.as_str(), fixed) {
            ("" | "omp", _) if !in_place => None,
            ("", true) => fixed_conditional(rest),
            ("", false) if !rest.bytes().first().is_some_and(|&byte| is_blank(byte) || byte == b'&') => None,
            (_, true) if matches!(rest.bytes(), [b'&' | b'+' | b'*' | b'$' | b'>' | b'.' | b'1'..=b'9', ..]) => {
                Some((true, &rest.text[1..]))
            }
            _ => Some((false, rest.text)),
        };
        let Some((marked, text)) = parts else { return };
        // Only Fortran code may hold a `!` that starts no comment.
        let has_quote = sentinel.is_empty() && text.contains(['\'', '"']);
        let text = if has_quote { text } else { text.split('!').next().unwrap_or_default() }.trim();
        let (text, continued) = text.strip_suffix('&').map_or((text, false), |text| (text, true));
        let text = text.strip_prefix('&').unwrap_or(text).trim();
        match self.builder.directives.last_mut() {
            Some(open) if open.sentinel == sentinel && (marked || open.continued) => {
                open.text.extend([" ", text]);
                (open.last, open.continued) = (comment.last(), continued);
            }
            _ if sentinel.is_empty() && text.is_empty() => {}
            _ => {
                let (first, last) = (comment.start, comment.last());
                self.builder.directives.push(DirectiveLines {
                    sentinel,
                    text: text.into(),
                    first,
                    last,
                    hints: None,
                    continued,
                });
            }
        }
    }
}

/// Whether what follows `C$` is a continuation line, and its code. It is a comment unless a label could stand there.
fn fixed_conditional(rest: Line<'_>) -> Option<(bool, &str)> {
    match rest.bytes() {
        [b' ', b' ', b' ', mark, ..] if mark.is_ascii_graphic() && *mark != b'0' => Some((true, &rest.text[4..])),
        bytes => {
            let mut label = bytes.iter().take(3).take_while(|&&byte| byte != b'\t');
            label.all(|&byte| byte == b' ' || byte.is_ascii_digit()).then_some((false, rest.text))
        }
    }
}
