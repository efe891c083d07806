//! Reads documents back from JSON.

use serde::Deserialize;
use serde::de::{DeserializeOwned, IgnoredAny};

use crate::{Entry, Profile, SCHEMA, Suite};

/// Why saved results cannot be read or joined.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The text is not the document that was expected.
    #[error("this is not the JSON of {commands}: {cause}")]
    #[non_exhaustive]
    Malformed {
        /// The commands that write that document.
        commands: &'static str,
        /// What is wrong, and where.
        cause: String,
    },
    /// A later release wrote it, in another layout.
    #[error("this has schema {0}, and this doall reads schema {SCHEMA}")]
    Newer(u32),
    /// The parts do not make a whole.
    #[error("{0}")]
    Mismatch(String),
}

/// What is read of a document before its layout is known.
#[derive(Deserialize)]
struct Outline {
    schema: u32,
    programs: Option<IgnoredAny>,
}

fn outline(text: &str, commands: &'static str) -> Result<Outline, Error> {
    match parse(text, commands)? {
        Outline { schema, .. } if schema > SCHEMA => Err(Error::Newer(schema)),
        outline => Ok(outline),
    }
}

fn parse<Document: DeserializeOwned>(text: &str, commands: &'static str) -> Result<Document, Error> {
    serde_json::from_str(text).map_err(|error| Error::Malformed { commands, cause: error.to_string() })
}

impl Suite {
    /// Reads a saved suite, or a saved report as a suite of one program with this name.
    pub fn from_json(text: &str, name: &str) -> Result<Self, Error> {
        let commands = "`doall report` or `doall suite`";
        match outline(text, commands)?.programs {
            Some(_) => parse(text, commands),
            None => Ok(Self::new(vec![Entry::new(name, parse(text, commands)?)])),
        }
    }
}

impl Profile {
    /// Reads a saved profile.
    pub fn from_json(text: &str) -> Result<Self, Error> {
        let commands = "`doall profile`";
        outline(text, commands)?;
        parse(text, commands)
    }
}
