//! What all subcommands share: the analyses, the terminal, and the way from arguments to a program.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use doall_framework::Registry;

use crate::Project;
use crate::failure::{Failure, Outcome};
use crate::project::STACK_SIZE;
use crate::settings::Settings;
use crate::terminal::Terminal;

const SETTINGS_FILE: &str = "doall.toml";

/// One run of the command.
pub(crate) struct Invocation {
    pub(crate) registry: Registry,
    pub(crate) terminal: Terminal,
}

/// The arguments that name a program and say how to analyse it.
#[derive(Clone, clap::Args)]
pub(crate) struct ProgramArguments {
    /// Fortran files, or folders of them. Together they make one program
    #[arg(value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// Read settings from FILE [default: doall.toml here, or beside the first PATH]
    #[arg(long, value_name = "FILE", help_heading = "General")]
    config: Option<PathBuf>,
    #[command(flatten)]
    settings: Settings,
}

impl ProgramArguments {
    /// The settings of the command line, over those of the settings file.
    pub(crate) fn settings(&self) -> Outcome<Settings> {
        let beside = self.paths.first().and_then(|path| if path.is_dir() { Some(&**path) } else { path.parent() });
        let mut usual = std::iter::once(Path::new("")).chain(beside).map(|folder| folder.join(SETTINGS_FILE));
        let stored = match self.config.clone().or_else(|| usual.find(|path| path.is_file())) {
            Some(path) => Settings::read(&path)?,
            None => Settings::default(),
        };
        Ok(Settings { sources: self.paths.clone(), ..self.settings.clone() }.over(stored))
    }
}

impl Invocation {
    /// Reads the program that the arguments name. It is never freed, since that would only delay the exit.
    pub(crate) fn open(&self, arguments: &ProgramArguments) -> Outcome<&'static Project> {
        self.open_with(&arguments.settings()?)
    }

    /// Reads the program that some settings name.
    pub(crate) fn open_with(&self, settings: &Settings) -> Outcome<&'static Project> {
        let settings = self.with_compile_commands(settings.clone())?;
        let (options, switches) = (settings.options()?, settings.switches(&self.registry)?);
        if settings.sources.is_empty() {
            return Err(Failure::Usage(format!(
                "name the program's files or folders, or set `sources` in {SETTINGS_FILE}"
            )));
        }
        start_threads(settings.jobs)?;
        Ok(Box::leak(Box::new(Project::load(&settings.inputs(), options, self.registry.clone(), switches))))
    }

    /// The settings with the files and flags of each compilation database that they name, also among the sources.
    fn with_compile_commands(&self, mut settings: Settings) -> Outcome<Settings> {
        let is_database = |path: &mut PathBuf| path.extension().is_some_and(|suffix| suffix == "json");
        let among_sources: Vec<_> = settings.sources.extract_if(.., is_database).collect();
        for database in among_sources.into_iter().chain(settings.compile_commands.take()) {
            let (mut compiled, warnings) = crate::compile_commands::read(&database)?;
            warnings.iter().for_each(|warning| self.terminal.warning(warning));
            settings.sources.append(&mut compiled.sources);
            settings = settings.over(compiled);
        }
        Ok(settings)
    }

    /// Shows the errors in the input on standard error, and not the warnings.
    pub(crate) fn show_errors(&self, project: &Project) {
        let mut errors = project.loaded().diagnostics.clone();
        errors.retain(|diagnostic| diagnostic.severity == doall_ir::Severity::Error);
        self.terminal.diagnostics(&crate::document::diagnostics(project.program(), &errors));
    }

    /// Shows the errors and warnings about the input on standard error.
    pub(crate) fn show_diagnostics(&self, project: &Project) {
        self.terminal.diagnostics(&crate::document::diagnostics(project.program(), &project.loaded().diagnostics));
    }
}

/// Makes this thread the first of rayon's global pool, unless it already is.
fn start_threads(jobs: Option<NonZeroUsize>) -> Outcome<()> {
    if rayon::current_thread_index().is_some() {
        return Ok(());
    }
    let pool = rayon::ThreadPoolBuilder::new().num_threads(jobs.map_or(0, NonZeroUsize::get));
    let started = pool.stack_size(STACK_SIZE).use_current_thread().build_global();
    started.map_err(|error| Failure::Input(format!("cannot start the threads: {error}; try a smaller -j")))
}
