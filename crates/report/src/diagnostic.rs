//! Messages about places in the source.

use annotate_snippets::{AnnotationKind, Level, Origin, Renderer, Snippet};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::palette::printable;
use crate::text::counted;
use crate::{Palette, Provenance, SCHEMA};

/// How much a diagnostic matters.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Severity {
    /// The input is wrong.
    Error,
    /// The input is doubtful, or was understood only in part.
    Warning,
    /// Something that is only possible.
    #[default]
    #[serde(other)]
    Note,
}

/// A message about a place in the source.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Diagnostic {
    /// How much it matters.
    pub severity: Severity,
    /// Its kind, as `doall list` names it.
    pub code: String,
    /// The file.
    pub file: String,
    /// The line, from 1.
    pub line: u32,
    /// The first column, in characters from 1.
    #[serde(default)]
    pub column: u32,
    /// The column after the last on that line.
    #[serde(default)]
    pub end_column: u32,
    /// What is wrong.
    pub message: String,
    /// The text of the line, unless it is very long.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub source: String,
}

impl Diagnostic {
    /// The message over its source line, as a compiler shows it.
    pub fn to_text(&self, palette: Palette) -> String {
        let level = match self.severity {
            Severity::Error => Level::ERROR,
            Severity::Warning => Level::WARNING,
            Severity::Note => Level::NOTE,
        };
        let (title, path) = (level.primary_title(&self.message).id(&self.code), printable(&self.file));
        let group = if self.source.trim().is_empty() {
            title.element(Origin::path(path).line(self.line as usize).char_column(self.column as usize))
        } else {
            let marked =
                AnnotationKind::Primary.span(self.byte(self.column)..self.byte(self.end_column.max(self.column)));
            title.element(Snippet::source(&self.source).line_start(self.line as usize).path(path).annotation(marked))
        };
        let renderer = if palette == Palette::Colour { Renderer::styled() } else { Renderer::plain() };
        renderer.render(&[group]) + "\n"
    }

    fn byte(&self, column: u32) -> usize {
        self.source.char_indices().nth(column.saturating_sub(1) as usize).map_or(self.source.len(), |(at, _)| at)
    }
}

/// The likely bugs in one program.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Check {
    /// The version of this layout.
    pub schema: u32,
    /// What made the document, and from what.
    #[serde(flatten)]
    pub provenance: Provenance,
    /// The findings, with the errors and warnings about the input, by file and line.
    pub diagnostics: Vec<Diagnostic>,
}

impl Check {
    /// A document with these findings.
    pub fn new(provenance: Provenance, diagnostics: Vec<Diagnostic>) -> Self {
        Self { schema: SCHEMA, provenance, diagnostics }
    }

    /// Each finding over its source line, and a total.
    pub fn to_text(&self, palette: Palette) -> String {
        let count = |(severity, noun)| {
            let number = self.diagnostics.iter().filter(|it| it.severity == severity).count();
            (number > 0).then(|| counted(number, noun))
        };
        let kinds = [(Severity::Error, "error"), (Severity::Warning, "warning"), (Severity::Note, "note")];
        let counts: Vec<_> = kinds.into_iter().filter_map(count).collect();
        let total = if counts.is_empty() { "nothing found".to_owned() } else { counts.join(", ") };
        let findings: String = self.diagnostics.iter().map(|it| it.to_text(palette) + "\n").collect();
        format!("{findings}{}\n", palette.heading(&total))
    }
}
