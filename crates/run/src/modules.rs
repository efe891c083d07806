//! The order in which files must be compiled.

use std::collections::BTreeSet;

use doall_fortran::Loaded;
use doall_ir::FileId;

use crate::{Error, Result};

/// The files to compile, in rounds. Those of one round use only the modules of earlier ones.
pub(crate) fn rounds(loaded: &Loaded) -> Result<Vec<Vec<FileId>>> {
    let mut waiting: Vec<_> = loaded.files.ids().filter(|&file| !loaded.files[file].only_included).collect();
    let mut rounds = Vec::new();
    while let Some(&first) = waiting.first() {
        let missing: BTreeSet<_> = waiting.iter().flat_map(|&file| &loaded.files[file].modules.defined).collect();
        let is_ready = |&file: &FileId| {
            let modules = &loaded.files[file].modules;
            modules.used.iter().all(|used| !missing.contains(used) || modules.defined.contains(used))
        };
        let (ready, later): (Vec<_>, _) = waiting.into_iter().partition(is_ready);
        if ready.is_empty() {
            return Err(Error::ModuleCycle(loaded.program.sources()[first].path().to_owned()));
        }
        rounds.push(ready);
        waiting = later;
    }
    Ok(rounds)
}
