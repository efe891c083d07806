//! Turns the user's paths into a list of files that does not depend on their order.

use std::ffi::OsStr;
use std::fs;
use std::path::{Component, Path, PathBuf};

use rustc_hash::FxHashSet;

use crate::{Input, SourceForm};

/// What a file's suffix says about it.
#[derive(Clone, Copy)]
pub(super) struct Suffix {
    pub form: SourceForm,
    pub preprocessed: bool,
}

impl Suffix {
    /// Absent if the suffix is not one of Fortran's.
    pub(super) fn of(path: &Path) -> Option<Self> {
        let suffix = path.extension().and_then(OsStr::to_str)?;
        let form = match suffix.to_ascii_lowercase().as_str() {
            "f" | "for" | "ftn" | "f77" | "fpp" => SourceForm::Fixed,
            "f90" | "f95" | "f03" | "f08" | "f18" => SourceForm::Free,
            _ => return None,
        };
        Some(Self { form, preprocessed: suffix.starts_with('F') || suffix == "fpp" })
    }
}

/// Whether a path has one of the suffixes that a folder is searched for.
pub fn is_fortran_file(path: &Path) -> bool {
    Suffix::of(path).is_some()
}

/// A file that the user gave, by itself or in a folder.
pub(super) struct Given<'a> {
    pub path: PathBuf,
    /// The same for all the paths of one file.
    pub identity: PathBuf,
    pub place: Place<'a>,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Place<'a> {
    Memory(&'a str),
    Named,
    InFolder,
    /// Not a file, but a folder that gave none.
    EmptyFolder,
}

/// The files of a program and the folders that they were sought in, each sorted and without repeats.
#[derive(Default)]
pub(super) struct Listing<'a> {
    pub files: Vec<Given<'a>>,
    pub folders: Vec<PathBuf>,
}

impl<'a> Listing<'a> {
    pub(super) fn new(inputs: &'a [Input]) -> Self {
        let mut listing = Self::default();
        for input in inputs {
            match input {
                Input::Path(path) if path.is_dir() => listing.walk(path),
                Input::Path(path) => listing.add(path.clone(), Place::Named),
                Input::Text { path, text } => listing.add(path.clone(), Place::Memory(text)),
            }
        }
        // Of the paths of one file, one that is not a link is kept.
        listing
            .files
            .sort_by_cached_key(|file| (file.path.is_symlink(), file.path.clone(), file.place != Place::Named));
        let mut seen = FxHashSet::default();
        listing.files.retain(|file| matches!(file.place, Place::Memory(_)) || seen.insert(file.identity.clone()));
        listing.files.sort_by(|a, b| (&a.path, &a.place).cmp(&(&b.path, &b.place)));
        listing.folders.sort();
        listing.folders.dedup();
        listing
    }

    fn add(&mut self, path: PathBuf, place: Place<'a>) {
        self.folders.extend(path.parent().filter(|_| place != Place::EmptyFolder).map(Path::to_owned));
        let on_disk = if matches!(place, Place::Memory(_)) { None } else { path.canonicalize().ok() };
        self.files.push(Given { identity: on_disk.unwrap_or_else(|| tidy(&path)), path, place });
    }

    /// Adds the Fortran files under `root`. It follows links, but enters no folder twice and none that is hidden.
    fn walk(&mut self, root: &Path) {
        let files_before = self.files.len();
        let mut entered = FxHashSet::default();
        let mut pending = vec![root.to_owned()];
        while let Some(folder) = pending.pop() {
            if !entered.insert(folder.canonicalize().unwrap_or_else(|_| folder.clone())) {
                continue;
            }
            let Ok(entries) = fs::read_dir(&folder) else {
                self.add(folder, Place::InFolder);
                continue;
            };
            let mut paths: Vec<PathBuf> = entries.flatten().map(|entry| entry.path()).collect();
            paths.retain(|path| !path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b".")));
            paths.sort();
            for path in paths.into_iter().rev() {
                if path.is_dir() {
                    pending.push(path);
                } else if is_fortran_file(&path) {
                    self.add(path, Place::InFolder);
                }
            }
            self.folders.push(folder);
        }
        if self.files.len() == files_before {
            self.add(root.to_owned(), Place::EmptyFolder);
        }
    }
}

/// The path without `.`, and without `..` where a name comes before it.
pub(super) fn tidy(path: &Path) -> PathBuf {
    let mut tidied = PathBuf::new();
    for component in path.components() {
        match component {
            Component::CurDir => {}
            Component::ParentDir if tidied.file_name().is_some() => drop(tidied.pop()),
            _ => tidied.push(component),
        }
    }
    tidied
}
