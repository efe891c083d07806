//! Reads a suite's TOML file.

use doall_framework::Registry;
use serde::Deserialize;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::Job;
use super::runs::Recipe;
use crate::failure::Outcome;
use crate::settings::Settings;
use crate::toml_file::TomlFile;

const DEFAULT_TIMEOUT: f64 = 600.0;

/// The keys of [`Own`]. With those of a [`Recipe`], they are what a program has beside the common options.
const OWN_KEYS: &[&str] = &["name", "timeout"];

#[derive(Deserialize)]
struct Own {
    name: String,
    timeout: Option<f64>,
}

/// A job for each program. `given` overrides its settings, which override those at the top of the file.
pub(crate) fn read(file: &TomlFile, given: &Settings, registry: &Registry) -> Outcome<Vec<Job>> {
    let mut top = file.table()?;
    let programs = top.get_mut().remove("program");
    let shared: Settings = file.decode(top, &["program"])?;
    let Some(DeValue::Array(programs)) = programs.map(Spanned::into_inner) else {
        return Err(file.mistake(0, "a suite needs a [[program]] table for each program"));
    };
    let (mut jobs, special) = (Vec::<Job>::new(), [OWN_KEYS, Recipe::KEYS].concat());
    for program in programs {
        let span = program.span();
        let mistake = |message: &str| file.mistake(span.start, message);
        let DeValue::Table(table) = program.into_inner() else { return Err(mistake("a program must be a table")) };
        let part = |is_in: &dyn Fn(&str) -> bool| {
            let entries = table.clone().into_iter().filter(|(key, _)| is_in(key.get_ref()));
            Spanned::new(span.clone(), DeTable::from_iter(entries))
        };
        let settings: Settings = file.decode(part(&|key| !special.contains(&key)), &special)?;
        let own: Own = file.decode(part(&|key| OWN_KEYS.contains(&key)), &[])?;
        let recipe: Recipe = file.decode(part(&|key| Recipe::KEYS.contains(&key)), &[])?;
        let settings = given.clone().over(settings.over(shared.clone()));
        settings.switches(registry).and(settings.options()).map_err(|failure| mistake(&failure.to_string()))?;
        let timeout = own.timeout.unwrap_or(DEFAULT_TIMEOUT);
        if own.name.is_empty() {
            return Err(mistake("a program's `name` must not be empty"));
        } else if settings.sources.is_empty() && settings.compile_commands.is_none() {
            return Err(mistake(&format!("the program `{}` has no `sources`", own.name)));
        } else if jobs.iter().any(|job| job.name == own.name) {
            return Err(mistake(&format!("there are two programs named `{}`", own.name)));
        } else if !(timeout > 0.0 && timeout.is_finite()) {
            return Err(mistake("`timeout` must be a positive number of seconds"));
        }
        jobs.push(Job { name: own.name, settings, timeout, recipe, ablate: false, threads: None });
    }
    Ok(jobs)
}
