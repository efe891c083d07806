//! Takes a program's files and flags from a `compile_commands.json`.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use serde::Deserialize;

use crate::failure::{Failure, Outcome};
use crate::settings::Settings;
use crate::text_file;

#[derive(Deserialize)]
struct Compilation {
    directory: PathBuf,
    file: PathBuf,
    arguments: Option<Vec<String>>,
    #[serde(default)]
    command: String,
}

/// The settings that the Fortran compilations add up to, and a warning for each flag that only some of them have.
pub(crate) fn read(path: &Path) -> Outcome<(Settings, Vec<String>)> {
    let cannot = |error: &dyn std::fmt::Display| Failure::file("read", path, error);
    let text = text_file::read(path)?;
    let compilations: Vec<Compilation> = serde_json::from_str(&text).map_err(|error| cannot(&error))?;
    let mut each = Vec::new();
    for it in compilations.into_iter().filter(|it| doall_fortran::is_fortran_file(&it.file)) {
        let words = it.arguments.or_else(|| shlex::split(&it.command));
        let words =
            words.ok_or_else(|| cannot(&format!("a quote is open in the command for {}", it.file.display())))?;
        let folder = path.parent().unwrap_or(Path::new("")).join(it.directory);
        each.push(Settings { sources: vec![it.file], ..flags(&words) }.relative_to(&folder));
    }
    if each.is_empty() {
        return Err(cannot(&"it compiles no Fortran file"));
    }
    Ok(join(&each))
}

/// The flags of gfortran, Flang and Intel's compilers that bear on reading.
fn flags(words: &[String]) -> Settings {
    let (mut settings, mut words) = (Settings::default(), words.iter().map(String::as_str).peekable());
    while let Some(word) = words.next() {
        let mut value = || if word.len() > 2 { word.get(2..) } else { words.next() };
        match word {
            "-ffixed-form" | "-fixed" => settings.fixed_form = true,
            "-ffree-form" | "-free" => settings.free_form = true,
            "-extend-source" => {
                settings.line_length = words.peek().and_then(|length| length.parse().ok()).or(Some(132));
            }
            _ if word.starts_with("-I") => settings.include.extend(value().map(PathBuf::from)),
            _ if word.starts_with("-D") => settings.define.extend(value().map(str::to_owned)),
            _ if word.starts_with("-U") => {
                let name = value();
                settings.define.retain(|define| define.split('=').next() != name);
            }
            _ => {
                if let Some(length) = word.strip_prefix("-ffixed-line-length").and_then(|rest| rest.get(1..)) {
                    settings.line_length = if length == "none" { Some(0) } else { length.parse().ok() };
                }
            }
        }
    }
    settings
}

/// All files are read with the same settings. A form or a line length that they do not share is left to be detected.
fn join(each: &[Settings]) -> (Settings, Vec<String>) {
    fn distinct<'a, T: Ord + Clone + 'a>(items: impl Iterator<Item = &'a T>) -> Vec<T> {
        let mut seen = BTreeSet::new();
        items.filter(|&item| seen.insert(item)).cloned().collect()
    }
    let here = std::env::current_dir().unwrap_or_default();
    let shortened = |path: PathBuf| path.strip_prefix(&here).map(Path::to_owned).unwrap_or(path);
    let all = Settings {
        sources: distinct(each.iter().flat_map(|it| &it.sources)).into_iter().map(shortened).collect(),
        include: distinct(each.iter().flat_map(|it| &it.include)).into_iter().map(shortened).collect(),
        define: distinct(each.iter().flat_map(|it| &it.define)),
        fixed_form: each.iter().all(|it| it.fixed_form),
        free_form: each.iter().all(|it| it.free_form),
        line_length: each[0].line_length.filter(|&length| each.iter().all(|it| it.line_length == Some(length))),
        ..Settings::default()
    };
    let warning = |define: &String| {
        let file = each.iter().find(|it| !it.define.contains(define))?.sources[0].display();
        Some(format!("{file} is compiled without -D{define}, but doall reads every file with it"))
    };
    let warnings = all.define.iter().filter_map(warning).collect();
    (all, warnings)
}
