//! The common options, which stand on the command line, in `doall.toml` or in a suite.

use std::collections::BTreeMap;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use doall_fortran::{Input, Options, ProcedureEffects, SourceForm};
use doall_framework::{Preset, Registry, Switches};
use serde::{Deserialize, Serialize};

use crate::failure::{Failure, Outcome};
use crate::spelling;
use crate::toml_file::TomlFile;

const READING: &str = "Reading the program";
const ANALYSIS: &str = "Analysis";

#[derive(Clone, Debug, Default, clap::Args, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub(crate) struct Settings {
    /// The program's files and folders.
    #[arg(skip)]
    pub(crate) sources: Vec<PathBuf>,
    /// Take the files, and their -I, -D and source-form flags, from a compile_commands.json
    #[arg(long, value_name = "FILE", help_heading = READING)]
    pub(crate) compile_commands: Option<PathBuf>,
    /// Look for included files in DIR too
    #[arg(short = 'I', long, value_name = "DIR", help_heading = READING)]
    pub(crate) include: Vec<PathBuf>,
    /// Define a macro for the preprocessor
    #[arg(short = 'D', long, value_name = "NAME[=VALUE]", help_heading = READING)]
    pub(crate) define: Vec<String>,
    /// Read every file as fixed form
    #[arg(long, conflicts_with = "free_form", help_heading = READING)]
    pub(crate) fixed_form: bool,
    /// Read every file as free form
    #[arg(long, help_heading = READING)]
    pub(crate) free_form: bool,
    /// The last column of fixed form that counts, or 0 for no limit
    #[arg(long, value_name = "N", help_heading = READING)]
    pub(crate) line_length: Option<u32>,
    /// Assume that other code may call each visible procedure, with any arguments
    #[arg(long, help_heading = READING)]
    pub(crate) library: bool,
    /// Start from these components: baseline, suif or full [default: full]
    #[arg(long, value_name = "NAME", help_heading = ANALYSIS)]
    pub(crate) preset: Option<String>,
    /// Switch components on (see `doall list`)
    #[arg(long, value_name = "C,...", value_delimiter = ',', help_heading = ANALYSIS)]
    pub(crate) enable: Vec<String>,
    /// Switch components off
    #[arg(long, value_name = "C,...", value_delimiter = ',', help_heading = ANALYSIS)]
    pub(crate) disable: Vec<String>,
    /// Work on N threads [default: one for each core]
    #[arg(short, long, value_name = "N", help_heading = ANALYSIS)]
    pub(crate) jobs: Option<NonZeroUsize>,
    /// What absent procedures do.
    #[arg(skip)]
    pub(crate) procedures: BTreeMap<String, Effects>,
}

/// The user's word on all that an absent procedure does.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Effects {
    reads: Vec<NonZeroUsize>,
    writes: Vec<NonZeroUsize>,
    globals: bool,
    stateful: bool,
}

impl Settings {
    /// The settings in a `doall.toml`.
    pub(crate) fn read(path: &Path) -> Outcome<Self> {
        let file = TomlFile::read(path)?;
        Ok(file.decode::<Self>(file.table()?, &[])?.relative_to(file.folder()))
    }

    /// These settings, as they stand in a file in `folder`.
    pub(crate) fn relative_to(mut self, folder: &Path) -> Self {
        for path in self.sources.iter_mut().chain(&mut self.include).chain(&mut self.compile_commands) {
            *path = folder.join(&*path);
        }
        self
    }

    /// These settings, with `base` for what they leave open.
    pub(crate) fn over(self, base: Settings) -> Self {
        let chooses_form = self.fixed_form || self.free_form;
        let unless_in = |names: Vec<String>, other: &[String]| -> Vec<_> {
            names.into_iter().filter(|name| !other.contains(name)).collect()
        };
        let (enabled, disabled) = (unless_in(base.enable, &self.disable), unless_in(base.disable, &self.enable));
        Self {
            sources: if self.sources.is_empty() { base.sources } else { self.sources },
            compile_commands: self.compile_commands.or(base.compile_commands),
            include: [self.include, base.include].concat(),
            define: [base.define, self.define].concat(),
            fixed_form: if chooses_form { self.fixed_form } else { base.fixed_form },
            free_form: if chooses_form { self.free_form } else { base.free_form },
            line_length: self.line_length.or(base.line_length),
            library: self.library || base.library,
            preset: self.preset.or(base.preset),
            enable: [enabled, self.enable].concat(),
            disable: [disabled, self.disable].concat(),
            jobs: self.jobs.or(base.jobs),
            procedures: base.procedures.into_iter().chain(self.procedures).collect(),
        }
    }

    /// The sources. A pattern such as `src/*.f` stands for the files that match it, if there are any.
    pub(crate) fn inputs(&self) -> Vec<Input> {
        let expand = |path: &PathBuf| {
            let found = pattern(path).and_then(|pattern| glob::glob(&pattern).ok());
            let matches: Vec<_> = found.into_iter().flatten().flatten().collect();
            if matches.is_empty() { vec![path.clone()] } else { matches }
        };
        self.sources.iter().flat_map(expand).map(Input::Path).collect()
    }

    /// How the program is read.
    pub(crate) fn options(&self) -> Outcome<Options> {
        let mut options = Options::default();
        options.form = match (self.fixed_form, self.free_form) {
            (true, true) => return Err(Failure::Usage("`fixed-form` and `free-form` exclude each other".to_owned())),
            (true, false) => Some(SourceForm::Fixed),
            (false, true) => Some(SourceForm::Free),
            (false, false) => None,
        };
        options.include_folders = self.include.clone();
        options.defines = self.define.clone();
        options.line_length = self.line_length;
        options.library = self.library;
        options.effects = self.procedures.iter().map(|(name, effects)| (name.to_lowercase(), effects.into())).collect();
        Ok(options)
    }

    /// Which components are on.
    pub(crate) fn switches(&self, registry: &Registry) -> Outcome<Switches> {
        let name = self.preset.as_deref().unwrap_or(Preset::default().name());
        let Some(&preset) = Preset::ALL.iter().find(|preset| preset.name() == name) else {
            return Err(Failure::Usage(spelling::unknown("preset", name, Preset::ALL.iter().map(|it| it.name()))));
        };
        let known: Vec<_> = registry.components().iter().map(|component| component.name).collect();
        if let Some(wrong) = self.enable.iter().chain(&self.disable).find(|name| !known.contains(&name.as_str())) {
            return Err(Failure::Usage(spelling::unknown("component", wrong, known)));
        }
        if let Some(both) = self.enable.iter().find(|name| self.disable.contains(name)) {
            return Err(Failure::Usage(format!("the component `{both}` is both enabled and disabled")));
        }
        let choices = self.enable.iter().map(|name| (name, true)).chain(self.disable.iter().map(|name| (name, false)));
        Ok(choices.fold(Switches::new(preset), |switches, (name, on)| switches.with(name, on)))
    }
}

/// A path that does not exist, as a pattern. The folder of it that does exist is taken to the letter, as `run[1]` is.
fn pattern(path: &Path) -> Option<String> {
    let folder = path.ancestors().find(|it| it.exists()).unwrap_or(Path::new(""));
    let rest = path.strip_prefix(folder).ok().filter(|_| folder != path)?;
    Path::new(&glob::Pattern::escape(folder.to_str()?)).join(rest).into_os_string().into_string().ok()
}

impl From<&Effects> for ProcedureEffects {
    fn from(stated: &Effects) -> Self {
        let positions = |list: &[NonZeroUsize]| list.iter().map(|position| position.get()).collect();
        let mut effects = ProcedureEffects::default();
        (effects.reads, effects.writes) = (positions(&stated.reads), positions(&stated.writes));
        (effects.touches_globals, effects.is_stateful) = (stated.globals, stated.stateful);
        effects
    }
}
