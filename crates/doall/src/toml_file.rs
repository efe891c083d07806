//! Reads TOML, with errors that name the line.

use std::path::{Path, PathBuf};

use serde::Deserialize;
use serde::de::DeserializeOwned;
use toml::Spanned;
use toml::de::{DeTable, Deserializer, Error, ValueDeserializer};

use crate::failure::{Failure, Outcome};
use crate::{spelling, text_file};

/// The layout of settings and suites, which a file without `schema` has too.
const SCHEMA: u32 = 1;

pub(crate) struct TomlFile {
    path: PathBuf,
    text: String,
}

impl TomlFile {
    pub(crate) fn read(path: &Path) -> Outcome<Self> {
        let text = text_file::read(path)?;
        Ok(Self { path: path.to_owned(), text })
    }

    /// The folder that the file's paths are relative to.
    pub(crate) fn folder(&self) -> &Path {
        self.path.parent().unwrap_or(Path::new(""))
    }

    /// The file's top table, without the optional key `schema`.
    pub(crate) fn table(&self) -> Outcome<Spanned<DeTable<'_>>> {
        let mut table = DeTable::parse(&self.text).map_err(|error| self.explain(&error, &[]))?;
        if let Some(value) = table.get_mut().remove("schema") {
            let at = value.span().start;
            let schema = u32::deserialize(ValueDeserializer::from(value)).map_err(|error| self.explain(&error, &[]))?;
            if schema > SCHEMA {
                return Err(
                    self.mistake(at, &format!("this has schema {schema}, and this doall reads schema {SCHEMA}"))
                );
            }
        }
        Ok(table)
    }

    /// Reads a table, from which the caller has taken `other_keys`.
    pub(crate) fn decode<T: DeserializeOwned>(&self, table: Spanned<DeTable<'_>>, other_keys: &[&str]) -> Outcome<T> {
        T::deserialize(Deserializer::from(table)).map_err(|error| self.explain(&error, other_keys))
    }

    /// A mistake at a byte of the file.
    pub(crate) fn mistake(&self, at: usize, message: &str) -> Failure {
        let line = self.text.bytes().take(at).filter(|&byte| byte == b'\n').count() + 1;
        Failure::Usage(format!("{}:{line}: {message}", self.path.display()))
    }

    /// serde lists the right keys only in its message: "unknown field `x`, expected one of `a`, `b`".
    fn explain(&self, error: &Error, other_keys: &[&str]) -> Failure {
        let mut quoted = error.message().split('`').skip(1).step_by(2);
        let message = match quoted.next() {
            Some(key) if error.message().starts_with("unknown field") => {
                spelling::unknown("key", key, quoted.chain(other_keys.iter().copied()))
            }
            _ => error.message().to_owned(),
        };
        self.mistake(error.span().map_or(0, |span| span.start), &message)
    }
}
