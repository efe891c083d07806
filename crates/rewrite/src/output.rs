//! A program after its edits, and the ways to hand it over.

use std::collections::BTreeMap;
use std::io::Write;
use std::path::{Component, Path, PathBuf};
use std::{fs, io};

use doall_fortran::Loaded;
use doall_ir::FileId;

/// Why the files were not written.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum WriteError {
    /// The folder for the output holds the input.
    #[error("{} is an input; name another folder, or pass --in-place", .0.display())]
    Input(PathBuf),
    /// Two included files from different folders have one name.
    #[error("two files would be written to {}", .0.display())]
    Clash(PathBuf),
    /// The system refused.
    #[error("cannot write {}: {}", .0.display(), .1)]
    System(PathBuf, #[source] io::Error),
}

/// The files of a program, some of them edited.
pub struct Rewritten<'a> {
    loaded: &'a Loaded,
    texts: BTreeMap<FileId, String>,
}

impl<'a> Rewritten<'a> {
    pub(crate) fn new(loaded: &'a Loaded, texts: BTreeMap<FileId, String>) -> Self {
        Self { loaded, texts }
    }

    /// The files that were edited.
    pub fn changed(&self) -> impl Iterator<Item = FileId> {
        self.texts.keys().copied()
    }

    /// The text of any file.
    pub fn text(&self, file: FileId) -> &str {
        self.texts.get(&file).map_or(self.loaded.program.sources()[file].text(), String::as_str)
    }

    fn path(&self, file: FileId) -> &'a Path {
        self.loaded.program.sources()[file].path()
    }

    /// The bytes of a file, in the encoding that it had. A file that could not be decoded is copied.
    pub fn bytes(&self, file: FileId) -> Vec<u8> {
        let unread = self.text(file).is_empty().then(|| fs::read(self.path(file)).ok()).flatten();
        unread.unwrap_or_else(|| self.loaded.files[file].encode(self.text(file)))
    }

    /// The edits as a unified diff, for `patch -p0`.
    pub fn diff(&self) -> Vec<u8> {
        let of_file = |file: FileId| {
            let (name, info) = (self.path(file).display().to_string(), &self.loaded.files[file]);
            let is_narrow = matches!(info.encoding, doall_fortran::Encoding::Utf8 | doall_fortran::Encoding::Latin1);
            let bytes = |text: &str| if is_narrow { info.encode(text) } else { text.as_bytes().to_vec() };
            let (old, new) = (bytes(self.loaded.program.sources()[file].text()), bytes(self.text(file)));
            let mut patch = Vec::new();
            let written =
                similar::TextDiff::from_lines(&old, &new).unified_diff().header(&name, &name).to_writer(&mut patch);
            written.map_or(Vec::new(), |()| patch)
        };
        self.changed().flat_map(of_file).collect()
    }

    /// Where each file goes under a folder for the output.
    ///
    /// The files keep their places below the folder that holds all the sources. An included file from elsewhere goes to
    /// the top, unless a line reaches it by `..`: then the tree starts higher, so that the line stays true.
    pub fn places(&self) -> Vec<(FileId, PathBuf)> {
        let sources = self.loaded.program.sources();
        let files: Vec<_> = sources.ids().map(|file| (file, tidy(self.path(file)))).collect();
        let climbing = sources.values().iter().flat_map(|it| it.text().lines()).filter(|line| line.contains("../"));
        let climbing: Vec<_> = climbing.filter(|line| line.to_ascii_lowercase().contains("include")).collect();
        let is_in_tree = |(file, path): &&(FileId, PathBuf)| {
            let name = path.file_name().unwrap_or_default().to_string_lossy();
            !self.loaded.files[*file].only_included || climbing.iter().any(|line| line.contains(&*name))
        };
        let folders = files.iter().filter(is_in_tree).filter_map(|(_, path)| path.parent());
        let root = folders.reduce(|root, other| root.ancestors().find(|it| other.starts_with(it)).unwrap_or(root));
        let place = |path: &PathBuf| {
            let below = root.and_then(|root| path.strip_prefix(root).ok());
            below.or(path.file_name().map(Path::new)).unwrap_or(path).to_owned()
        };
        let exists = |(file, path): &&(FileId, PathBuf)| !self.text(*file).is_empty() || path.is_file();
        files.iter().filter(exists).map(|(file, path)| (*file, place(path))).collect()
    }

    /// Writes every file under a folder, and returns where each went. No input is overwritten.
    pub fn write_under(&self, folder: &Path) -> Result<Vec<(FileId, PathBuf)>, WriteError> {
        let places: Vec<_> = self.places().into_iter().map(|(file, place)| (file, folder.join(place))).collect();
        let inputs: std::collections::BTreeSet<_> =
            places.iter().filter_map(|(file, _)| self.path(*file).canonicalize().ok()).collect();
        let mut seen = BTreeMap::new();
        for (file, path) in &places {
            if [path, &tidy(path)].iter().any(|it| it.canonicalize().is_ok_and(|real| inputs.contains(&real))) {
                return Err(WriteError::Input(path.clone()));
            }
            if seen.insert(path, *file).is_some_and(|other| self.text(other) != self.text(*file)) {
                return Err(WriteError::Clash(path.clone()));
            }
        }
        self.write_all(&places).map(|()| places)
    }

    /// Replaces each input that was edited. A link stays a link.
    pub fn write_in_place(&self) -> Result<(), WriteError> {
        let real = |file| match self.path(file).canonicalize() {
            Ok(path) => Ok((file, path)),
            Err(error) => Err(WriteError::System(self.path(file).to_owned(), error)),
        };
        self.write_all(&self.changed().map(real).collect::<Result<Vec<_>, _>>()?)
    }

    /// Writes all files beside their places, and only then renames them: a failure leaves no file half written.
    fn write_all(&self, places: &[(FileId, PathBuf)]) -> Result<(), WriteError> {
        let stage = |file: FileId, path: &Path| {
            let folder = path.parent().filter(|it| !it.as_os_str().is_empty()).unwrap_or(Path::new("."));
            fs::create_dir_all(folder)?;
            let mut staged = tempfile::NamedTempFile::new_in(folder)?;
            staged.write_all(&self.bytes(file))?;
            if let Ok(original) = fs::metadata(self.path(file)) {
                staged.as_file().set_permissions(original.permissions())?;
            }
            Ok(staged.into_temp_path())
        };
        let staged =
            places.iter().map(|(file, path)| stage(*file, path).map_err(|it| WriteError::System(path.clone(), it)));
        for (staged, (_, path)) in staged.collect::<Result<Vec<_>, _>>()?.into_iter().zip(places) {
            staged.persist(path).map_err(|failure| WriteError::System(path.clone(), failure.error))?;
        }
        Ok(())
    }
}

/// An absolute path without `.` and `..`.
fn tidy(path: &Path) -> PathBuf {
    let mut tidied = PathBuf::new();
    for component in std::path::absolute(path).as_deref().unwrap_or(path).components() {
        match component {
            Component::ParentDir => _ = tidied.pop(),
            other => tidied.push(other),
        }
    }
    tidied
}
