//! The forms that results take.

use std::path::PathBuf;

use doall_report::{Suite, to_json};

use super::Invocation;
use crate::codes;
use crate::failure::Outcome;

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub(crate) enum TextOrJson {
    Text,
    Json,
}

/// The forms of a report or a suite.
#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub(crate) enum Format {
    Text,
    Json,
    Csv,
    Markdown,
    Sarif,
    Html,
}

/// How a report or a suite is written, and where.
#[derive(clap::Args)]
pub(crate) struct Presentation {
    /// The form of the result
    #[arg(long, default_value = "text")]
    pub(crate) format: Format,
    /// Write the result to FILE
    #[arg(short, long, value_name = "FILE")]
    pub(crate) output: Option<PathBuf>,
}

impl Presentation {
    pub(crate) fn suite(&self, suite: &Suite, invocation: &Invocation) -> Outcome<()> {
        let result = match self.format {
            Format::Text => suite.to_text(invocation.terminal.palette(self.output.as_deref())),
            Format::Json => to_json(suite),
            Format::Csv => suite.to_csv(),
            Format::Markdown => suite.to_markdown(),
            Format::Html => suite.to_html(),
            Format::Sarif => suite.to_sarif(&codes::all()),
        };
        invocation.terminal.write(self.output.as_deref(), result)
    }
}
