//! Colour, and text that is safe to print on a terminal.

use std::borrow::Cow;

use anstyle::{AnsiColor, Style};

use crate::Verdict;

/// Whether text has colour.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Palette {
    /// It has none.
    #[default]
    Plain,
    /// It has ANSI colours.
    Colour,
}

impl Palette {
    fn paint(self, style: Style, text: &str) -> String {
        match self {
            Palette::Plain => printable(text).into_owned(),
            Palette::Colour => format!("{style}{}{style:#}", printable(text)),
        }
    }

    /// Text as a heading.
    pub fn heading(self, text: &str) -> String {
        self.paint(Style::new().bold(), text)
    }

    /// Text in the colour of a verdict.
    pub(crate) fn verdict(self, verdict: Verdict, text: &str) -> String {
        let colour = match verdict {
            Verdict::Parallel => AnsiColor::Green,
            Verdict::Conditional => AnsiColor::Yellow,
            Verdict::Wavefront => AnsiColor::Cyan,
            Verdict::Serial => AnsiColor::Red,
        };
        self.paint(colour.on_default(), text)
    }
}

/// The text with a stand-in for each control character, so that a source file cannot command the terminal.
pub fn printable(text: &str) -> Cow<'_, str> {
    if !text.contains(char::is_control) {
        return text.into();
    }
    text.replace('\t', " ").replace(char::is_control, "\u{fffd}").into()
}
