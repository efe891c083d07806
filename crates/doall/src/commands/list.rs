//! `doall list`.

use doall_framework::{Component, Preset, Registry, Switches};
use doall_report::{Cell, Table};
use serde_json::{Value, json};

use super::Invocation;
use crate::codes;
use crate::failure::{Outcome, Status};

/// Name the analyses, components, presets and codes
#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// Only this
    #[arg(value_name = "WHAT")]
    only: Option<Topic>,
    /// The form of the result
    #[arg(long, default_value = "text")]
    format: Format,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Topic {
    Analyses,
    Components,
    Presets,
    Codes,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    Text,
    Json,
    Markdown,
}

/// A list whose entries all have the same fields.
struct Listing {
    topic: Topic,
    title: &'static str,
    entries: Vec<Value>,
}

pub(crate) fn run(arguments: Arguments, invocation: &Invocation) -> Outcome {
    let mut listings = listings(&invocation.registry);
    listings.retain(|listing| arguments.only.is_none_or(|only| only == listing.topic));
    let pages = |page: &dyn Fn(&Listing) -> String| listings.iter().map(page).collect::<Vec<_>>().join("\n");
    let result = match arguments.format {
        Format::Text => {
            pages(&|it| it.table(&["name", "preset", "summary", "adds"]).to_text(invocation.terminal.palette(None)))
        }
        Format::Markdown => pages(&|it| it.table(&["name", "preset", "summary", "adds", "remedy"]).to_markdown()),
        Format::Json => {
            let lists = listings.iter().map(|it| (it.title.to_lowercase(), it.entries.clone().into()));
            let schema = ("schema".to_owned(), Value::from(doall_report::SCHEMA));
            doall_report::to_json(&std::iter::once(schema).chain(lists).collect::<Value>())
        }
    };
    invocation.terminal.write(None, result)?;
    Ok(Status::Done)
}

fn listings(registry: &Registry) -> Vec<Listing> {
    let components = registry.components();
    let preset = |&preset: &Preset| {
        let names = |is_so: &dyn Fn(Component) -> bool| {
            components.iter().filter(|&&it| is_so(it)).map(|it| it.name).collect::<Vec<_>>()
        };
        let (all, added) = (names(&|it| Switches::new(preset).is_on(it)), names(&|it| it.preset == Some(preset)));
        json!({"name": preset.name(), "components": all, "adds": added})
    };
    let analyses = registry.analyses().iter().map(|it| json!({"name": it.name, "summary": it.summary}));
    let switches = components
        .iter()
        .map(|it| json!({"name": it.name, "preset": it.preset.map(Preset::name), "summary": it.summary}));
    let mut listings = vec![
        Listing { topic: Topic::Analyses, title: "Analyses", entries: analyses.collect() },
        Listing { topic: Topic::Components, title: "Components", entries: switches.collect() },
        Listing { topic: Topic::Presets, title: "Presets", entries: Preset::ALL.iter().map(preset).collect() },
    ];
    for (title, codes) in codes::groups() {
        listings.push(Listing { topic: Topic::Codes, title, entries: codes.iter().map(|code| json!(code)).collect() });
    }
    listings
}

impl Listing {
    /// A table of those of `fields` that the entries have.
    fn table(&self, fields: &[&str]) -> Table {
        let fields: Vec<_> =
            fields.iter().copied().filter(|field| self.entries.iter().any(|it| it.get(field).is_some())).collect();
        let cell = |value: &Value| match value {
            Value::Array(names) => Cell::from(names.iter().filter_map(Value::as_str).collect::<Vec<_>>().join(", ")),
            _ => value.as_str().unwrap_or("none").into(),
        };
        let rows = self.entries.iter().map(|entry| fields.iter().map(|field| cell(&entry[field])).collect());
        Table::new(self.title, &fields, rows)
    }
}
