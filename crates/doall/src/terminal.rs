//! The two output streams: results on one, and messages on the other.

use std::io::{self, ErrorKind, Write};
use std::path::Path;

use anstream::{AutoStream, ColorChoice};
use doall_report::{Diagnostic, Palette, Table};

use crate::failure::{Failure, Outcome};

/// When to use colour.
#[derive(Clone, Copy, clap::ValueEnum)]
pub(crate) enum Colour {
    Auto,
    Always,
    Never,
}

#[derive(Clone, Copy)]
pub(crate) struct Terminal {
    results: Palette,
    messages: Palette,
}

impl Terminal {
    pub(crate) fn new(colour: Colour) -> Self {
        let palette = |detected| match (colour, detected) {
            (Colour::Never, _) | (Colour::Auto, ColorChoice::Never) => Palette::Plain,
            _ => Palette::Colour,
        };
        Self {
            results: palette(AutoStream::choice(&io::stdout())),
            messages: palette(AutoStream::choice(&io::stderr())),
        }
    }

    /// The palette of a result that goes to a file, or else to standard output.
    pub(crate) fn palette(&self, file: Option<&Path>) -> Palette {
        if file.is_some() { Palette::Plain } else { self.results }
    }

    /// Writes a result to a file, or else to standard output. A reader that has gone is no error.
    pub(crate) fn write(&self, file: Option<&Path>, result: impl AsRef<[u8]>) -> Outcome<()> {
        if let Some(path) = file {
            return std::fs::write(path, result).map_err(|error| Failure::file("write", path, error));
        }
        let mut stdout = io::stdout().lock();
        match stdout.write_all(result.as_ref()).and_then(|()| stdout.flush()) {
            Err(error) if error.kind() != ErrorKind::BrokenPipe => {
                Err(Failure::Input(format!("cannot write the result: {error}")))
            }
            _ => Ok(()),
        }
    }

    /// Writes a line to standard error. If that fails, there is nowhere to say so.
    pub(crate) fn say(&self, line: &str) {
        let _ = writeln!(io::stderr(), "{line}");
    }

    pub(crate) fn error(&self, message: &str) {
        self.say(&format!("{} {message}", self.messages.heading("error:")));
    }

    pub(crate) fn warning(&self, message: &str) {
        self.say(&format!("{} {message}", self.messages.heading("warning:")));
    }

    /// Shows a table on standard error.
    pub(crate) fn table(&self, table: &Table) {
        self.say(&format!("\n{}", table.to_text(self.messages).trim_end()));
    }

    /// Shows diagnostics on standard error.
    pub(crate) fn diagnostics(&self, diagnostics: &[Diagnostic]) {
        diagnostics.iter().for_each(|diagnostic| self.say(&diagnostic.to_text(self.messages)));
    }
}
