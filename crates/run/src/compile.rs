//! From source texts to an executable.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::fs;
use std::io::ErrorKind;
use std::path::{Component, Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Duration;

use doall_fortran::{FileInfo, Loaded, Options, SourceForm};
use doall_ir::{FileId, Id};
use rayon::prelude::*;
use tempfile::TempDir;

use crate::error::{Error, Result, cannot, scratch};
use crate::{modules, process};

/// The most lines of a compiler's messages that are passed on.
const MAX_MESSAGE_LINES: usize = 40;

/// The text of each file that a version changes.
pub type Texts = BTreeMap<FileId, String>;

/// The user's compilers, and what they are given beside the program.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Toolchain {
    /// The Fortran compiler, which also links.
    pub compiler: String,
    /// Its options.
    pub flags: Vec<String>,
    /// Its option that turns OpenMP on.
    pub openmp_flag: String,
    /// The compiler of the C files in `link`.
    pub c_compiler: String,
    /// Objects, libraries, and C or Fortran files that are no part of the analysed program.
    pub link: Vec<PathBuf>,
    /// Options that follow the objects when linking, such as `-lblas`.
    pub link_flags: Vec<String>,
}

impl Default for Toolchain {
    fn default() -> Self {
        Self {
            compiler: "gfortran".to_owned(),
            flags: vec!["-O2".to_owned()],
            openmp_flag: "-fopenmp".to_owned(),
            c_compiler: "cc".to_owned(),
            link: Vec::new(),
            link_flags: Vec::new(),
        }
    }
}

/// A built program. Its folder is removed when this is dropped.
pub struct Executable {
    folder: TempDir,
}

impl Executable {
    pub(crate) fn path(&self) -> PathBuf {
        self.folder.path().join("program")
    }

    /// The copy of a file or folder. Copies lie to each other as the originals do, so relative includes find them.
    fn mirror(&self, original: &Path) -> Result<PathBuf> {
        let mut inner = PathBuf::new();
        for component in absolute(original)?.components() {
            match component {
                Component::Normal(name) => inner.push(name),
                Component::ParentDir => drop(inner.pop()),
                _ => {}
            }
        }
        Ok(self.folder.path().join("source").join(inner))
    }
}

/// Builds versions of one program.
pub struct Builder<'a> {
    loaded: &'a Loaded,
    options: &'a Options,
    toolchain: &'a Toolchain,
    rounds: Vec<Vec<FileId>>,
    /// gfortran is told how each file was read. Other compilers go by suffixes and the user's flags.
    is_gnu: bool,
}

impl<'a> Builder<'a> {
    /// A builder of the program that was read with these options, if the compiler exists.
    pub fn new(loaded: &'a Loaded, options: &'a Options, toolchain: &'a Toolchain) -> Result<Self> {
        let version = Command::new(&toolchain.compiler).arg("--version").stdin(Stdio::null()).output();
        let version = version.map_err(cannot("run", Path::new(&toolchain.compiler)));
        let is_gnu = version.map_err(|error| or_absent(error, "--compiler"))?.stdout.starts_with(b"GNU Fortran");
        Ok(Self { loaded, options, toolchain, rounds: modules::rounds(loaded)?, is_gnu })
    }

    /// Builds a version without OpenMP.
    pub fn serial(&self, texts: &Texts) -> Result<Executable> {
        self.build(texts, &[], None)
    }

    /// Builds a version with OpenMP.
    pub fn parallel(&self, texts: &Texts) -> Result<Executable> {
        self.build(texts, &[&self.toolchain.openmp_flag], None)
    }

    /// `support` is the text of one more file in free form.
    pub(crate) fn build(&self, texts: &Texts, flags: &[&str], support: Option<&str>) -> Result<Executable> {
        let built = Executable { folder: scratch()? };
        for (file, source) in self.loaded.program.sources().iter() {
            let text = texts.get(&file).map_or(source.text(), String::as_str);
            write(&built.mirror(source.path())?, &self.loaded.files[file].encode(text))?;
        }
        let mut objects = Vec::new();
        for round in &self.rounds {
            let compiled: Vec<_> = round.par_iter().map(|&file| self.compile(&built, file, flags)).collect();
            objects.extend(compiled.into_iter().collect::<Result<Vec<_>>>()?);
        }
        if let Some(text) = support {
            write(&built.folder.path().join("support.f90"), text.as_bytes())?;
            let mut command = tool(&self.toolchain.compiler, &built)?;
            finish(command.args(["-O2", "-c", "support.f90"]), &built, "support", "compile the profiler")?;
            objects.push("support.o".into());
        }
        for (number, extra) in self.toolchain.link.iter().enumerate() {
            objects.push(self.extra(&built, number, extra)?);
        }
        let mut command = tool(&self.toolchain.compiler, &built)?;
        command.args(&self.toolchain.flags).args(flags).args(objects).args(&self.toolchain.link_flags);
        finish(command.arg("-o").arg(built.path()), &built, "program", "link (add what is absent with --link)")?;
        Ok(built)
    }

    fn compile(&self, built: &Executable, file: FileId, flags: &[&str]) -> Result<OsString> {
        let (path, object) = (self.loaded.program.sources()[file].path(), format!("{}.o", file.index()));
        let mut command = tool(&self.toolchain.compiler, built)?;
        command.args(if self.is_gnu { gnu_flags(&self.loaded.files[file]) } else { Vec::new() });
        command.args(&self.toolchain.flags).args(flags).args(self.options.defines.iter().map(|it| format!("-D{it}")));
        for folder in &self.options.include_folders {
            let copy = built.mirror(folder)?;
            fs::create_dir_all(&copy).map_err(cannot("make", &copy))?;
            command.arg("-I").arg(copy);
        }
        // What doall did not read has no copy: compiled modules, and includes in lines that only the compiler takes.
        command.arg("-I").arg(absolute(path)?.parent().unwrap_or(path));
        command.args(self.include_flags()?).arg("-c").arg(built.mirror(path)?).args(["-o", &object]);
        finish(&mut command, built, &object, &format!("compile {}", path.display()))?;
        Ok(object.into())
    }

    fn include_flags(&self) -> Result<Vec<OsString>> {
        let folders = self.options.include_folders.iter().map(|folder| absolute(folder));
        Ok(folders.collect::<Result<Vec<_>>>()?.into_iter().flat_map(|it| ["-I".into(), it.into()]).collect())
    }

    /// What the linker gets for a file of the toolchain's `link`.
    fn extra(&self, built: &Executable, number: usize, path: &Path) -> Result<OsString> {
        path.metadata().map_err(cannot("read", path))?;
        if path.extension().is_none_or(|suffix| suffix != "c") {
            return Ok(absolute(path)?.into());
        }
        let (mut command, object) = (tool(&self.toolchain.c_compiler, built)?, format!("extra-{number}.o"));
        command.args(self.options.defines.iter().map(|it| format!("-D{it}"))).args(self.include_flags()?);
        command.args(["-O2", "-c"]).arg(absolute(path)?).args(["-o", &object]);
        let compiled = finish(&mut command, built, &object, &format!("compile {}", path.display()));
        compiled.map(|()| object.into()).map_err(|error| or_absent(error, "--c-compiler"))
    }
}

/// The options that make gfortran read a file as doall did.
fn gnu_flags(file: &FileInfo) -> Vec<String> {
    let length = file.line_length.map_or("none".to_owned(), |length| length.to_string());
    let form = if file.form == SourceForm::Fixed { "fixed" } else { "free" };
    let preprocessor = if file.preprocessed { "-cpp" } else { "-nocpp" };
    let layout = [format!("-f{form}-form"), format!("-f{form}-line-length-{length}")];
    ["-w", "-std=legacy", preprocessor].map(str::to_owned).into_iter().chain(layout).collect()
}

/// A compiler, to be run in the scratch folder, where it leaves its modules and objects.
fn tool(name: &str, built: &Executable) -> Result<Command> {
    let path = Path::new(name);
    let mut command = Command::new(if path.components().count() > 1 { absolute(path)? } else { path.to_owned() });
    command.current_dir(built.folder.path()).env("TMPDIR", built.folder.path()).stdin(Stdio::null());
    Ok(command)
}

fn finish(command: &mut Command, built: &Executable, name: &str, step: &str) -> Result<()> {
    let log = built.folder.path().join(format!("{name}.log"));
    let (ending, _) = process::run(command, [&log, &log], Duration::MAX)?;
    if ending.code() == Some(0) {
        return Ok(());
    }
    let said = fs::read(&log).map_err(cannot("read", &log))?;
    let said = String::from_utf8_lossy(&said).replace(&*built.folder.path().join("source").to_string_lossy(), "");
    let mut lines: Vec<_> = said.lines().take(MAX_MESSAGE_LINES).map(str::to_owned).collect();
    lines.push(format!("`{}` {ending}", command.get_program().display()));
    Err(Error::Build { step: step.to_owned(), messages: lines.join("\n") })
}

/// Says that a compiler is not installed, if that is why it cannot run.
fn or_absent(error: Error, option: &'static str) -> Error {
    match error {
        Error::File { verb: "run", path, cause } if cause.kind() == ErrorKind::NotFound => {
            Error::NoCompiler { compiler: path.display().to_string(), option }
        }
        other => other,
    }
}

fn absolute(path: &Path) -> Result<PathBuf> {
    std::path::absolute(Path::new(".").join(path)).map_err(cannot("find", path))
}

fn write(path: &Path, bytes: &[u8]) -> Result<()> {
    path.parent()
        .map_or(Ok(()), fs::create_dir_all)
        .and_then(|()| fs::write(path, bytes))
        .map_err(cannot("write", path))
}
