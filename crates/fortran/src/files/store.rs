//! Reads each file once, and finds the files that others include.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use doall_ir::{Diagnostic, FileId, Id, Severity, Span};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::encoding::{Decoded, decode};
use super::walk::{Given, Listing, Place, tidy};
use crate::limits;

/// A file in memory.
#[derive(Clone, Debug)]
pub(crate) struct Stored {
    /// Final for a file that the user gave. For any other it depends on timing, and is replaced in the end.
    pub id: FileId,
    pub contents: Decoded,
    /// Why the contents are empty, if the file could not be read.
    pub problem: Option<Diagnostic>,
}

/// A file, and the path that led to it.
#[derive(Clone, Debug)]
pub(crate) struct Opened {
    pub path: PathBuf,
    pub file: Arc<Stored>,
}

impl Opened {
    pub(crate) fn text(&self) -> &str {
        &self.file.contents.text
    }

    pub(crate) fn span(&self, bytes: std::ops::Range<usize>) -> Span {
        Span { file: self.file.id, start: bytes.start as u32, end: bytes.end as u32 }
    }
}

/// The files of a program, shared between threads.
pub(crate) struct Store<'a> {
    include_folders: &'a [PathBuf],
    source_folders: Vec<PathBuf>,
    cache: Mutex<Cache>,
}

#[derive(Default)]
struct Cache {
    files: Vec<Arc<Stored>>,
    in_memory: FxHashMap<PathBuf, usize>,
    by_identity: FxHashMap<PathBuf, usize>,
    by_path: FxHashMap<PathBuf, Option<Opened>>,
    among_sources: FxHashMap<String, Vec<Opened>>,
}

impl<'a> Store<'a> {
    /// Reads the given files, which get the first ids.
    pub(super) fn new(listing: Listing<'_>, include_folders: &'a [PathBuf]) -> (Self, Vec<Opened>) {
        let load = |(index, given): (usize, &Given<'_>)| Arc::new(load(FileId::new(index), &given.path, &given.place));
        let mut cache = Cache { files: listing.files.par_iter().enumerate().map(load).collect(), ..Cache::default() };
        let mut opened = Vec::new();
        for (index, given) in listing.files.into_iter().enumerate() {
            let in_memory = matches!(given.place, Place::Memory(_));
            let indices = if in_memory { &mut cache.in_memory } else { &mut cache.by_identity };
            indices.insert(given.identity, index);
            opened.push(Opened { path: given.path, file: cache.files[index].clone() });
        }
        (Self { include_folders, source_folders: listing.folders, cache: Mutex::new(cache) }, opened)
    }

    /// The files that `name` may mean, best first. There are several only if it had to be sought among the sources.
    ///
    /// `beside` are the files in whose folders the search starts. A name that is nowhere as written is tried in lower
    /// and upper case, since the source may come from a system that ignores case.
    pub(crate) fn find(&self, name: &str, beside: &[&Path]) -> Vec<Opened> {
        let mut cache = self.cache.lock().unwrap_or_else(PoisonError::into_inner);
        for name in [name.to_owned(), name.to_lowercase(), name.to_uppercase()] {
            let near = beside.iter().filter_map(|path| path.parent());
            let mut folders = near.chain(self.include_folders.iter().map(PathBuf::as_path));
            if let Some(found) = folders.find_map(|folder| cache.open(folder.join(&name))) {
                return vec![found];
            }
            let found = cache.among(&self.source_folders, name);
            if !found.is_empty() {
                return found;
            }
        }
        Vec::new()
    }

    /// Every file that was read, by its id.
    pub(super) fn into_files(self) -> Vec<Arc<Stored>> {
        self.cache.into_inner().unwrap_or_else(PoisonError::into_inner).files
    }
}

impl Cache {
    fn among(&mut self, source_folders: &[PathBuf], name: String) -> Vec<Opened> {
        if let Some(known) = self.among_sources.get(&name) {
            return known.clone();
        }
        let found: Vec<_> = source_folders.iter().filter_map(|folder| self.open(folder.join(&name))).collect();
        self.among_sources.insert(name, found.clone());
        found
    }

    fn open(&mut self, path: PathBuf) -> Option<Opened> {
        if let Some(known) = self.by_path.get(&path) {
            return known.clone();
        }
        let opened = self.open_anew(&path);
        self.by_path.insert(path, opened.clone());
        opened
    }

    fn open_anew(&mut self, path: &Path) -> Option<Opened> {
        let tidied = tidy(path);
        if let Some(&index) = self.in_memory.get(&tidied) {
            return Some(Opened { path: tidied, file: self.files[index].clone() });
        }
        let identity = path.canonicalize().ok().filter(|identity| !identity.is_dir())?;
        let has_parent = path.components().any(|component| component == std::path::Component::ParentDir);
        let shorter = has_parent && tidied.canonicalize().is_ok_and(|other| other == identity);
        let index = *self.by_identity.entry(identity).or_insert_with(|| {
            self.files.push(Arc::new(load(FileId::new(self.files.len()), path, &Place::Named)));
            self.files.len() - 1
        });
        Some(Opened { path: if shorter { tidied } else { path.to_owned() }, file: self.files[index].clone() })
    }
}

fn load(id: FileId, path: &Path, place: &Place<'_>) -> Stored {
    match read(Span { file: id, start: 0, end: 0 }, path, place) {
        Ok(contents) => Stored { id, contents, problem: None },
        Err(problem) => Stored { id, contents: Decoded::default(), problem: Some(problem) },
    }
}

fn read(start: Span, path: &Path, place: &Place<'_>) -> Result<Decoded, Diagnostic> {
    let unreadable = |message: &str| Diagnostic::error("unreadable", start, message);
    let failed = |error: std::io::Error| unreadable(&format!("this cannot be read: {}", error.kind()));
    let check_size = |bytes: u64| match bytes > limits::FILE_BYTES as u64 {
        true => Err(Diagnostic::error("limit", start, format!("the file is over {} MB", limits::FILE_BYTES >> 20))),
        false => Ok(()),
    };
    let bytes = match place {
        Place::Memory(text) => check_size(text.len() as u64).map(|()| text.as_bytes().to_vec())?,
        Place::EmptyFolder => return Err(unreadable("this folder holds no Fortran files")),
        Place::Named | Place::InFolder => match fs::metadata(path) {
            Ok(metadata) if metadata.is_file() || metadata.is_dir() => {
                check_size(metadata.len())?;
                fs::read(path).map_err(failed)?
            }
            Ok(_) => return Err(unreadable("this is not a regular file")),
            Err(_) if path.is_symlink() => {
                let severity = if *place == Place::InFolder { Severity::Warning } else { Severity::Error };
                return Err(Diagnostic::new(severity, "unreadable", start, "this link leads to no file"));
            }
            Err(error) if error.kind() == std::io::ErrorKind::NotFound => {
                return Err(unreadable("there is no such file or folder"));
            }
            Err(error) => return Err(failed(error)),
        },
    };
    decode(bytes).ok_or_else(|| Diagnostic::error("binary", start, "this is a binary file, not Fortran source"))
}
