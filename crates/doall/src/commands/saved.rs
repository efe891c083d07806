//! Reads the results that earlier commands saved.

use std::path::Path;

use doall_report::{Profile, Suite};

use super::Invocation;
use crate::failure::{Failure, Outcome};
use crate::{Project, document, text_file};

/// Reads a saved suite, or a saved report as a suite of one program with this name.
pub(crate) fn suite(path: &Path, name: &str) -> Outcome<Suite> {
    let text = text_file::read(path)?;
    Suite::from_json(&text, name).map_err(|error| Failure::file("read", path, error))
}

/// Reads a saved profile, and says so if it is of other sources.
pub(crate) fn profile(path: &Path, project: &Project, invocation: &Invocation) -> Outcome<Profile> {
    let text = text_file::read(path)?;
    let profile = Profile::from_json(&text).map_err(|error| Failure::file("read", path, error))?;
    if profile.provenance.input_hash != document::provenance(project).input_hash {
        let path = path.display();
        invocation.terminal.say(&format!("{path} is of other sources: only loops whose text is unchanged have times"));
    }
    Ok(profile)
}
