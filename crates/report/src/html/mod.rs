//! Reports and suites as web pages: one file each, which loads nothing else.
//!
//! Text from the program reaches a page in two ways only: through the templates, which escape it, and as JSON that the
//! script puts into text nodes.

mod charts;
mod exhibits;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use minijinja::{Environment, Value, context};
use rayon::prelude::*;
use serde_json::json;

pub use exhibits::{Callee, Exhibits, LoopExhibit, Picture, Procedure, Source};

use crate::{Code, Entry, Report, Suite, Table};

/// The most bytes of source that a page holds as they are. More are compressed, and unpacked when they are looked at.
const MOST_PLAIN: usize = 1 << 20;

const STYLE: &str = include_str!("style.css");
const SCRIPTS: [&str; 4] =
    [include_str!("widgets.js"), include_str!("evidence.js"), include_str!("graph.js"), include_str!("report.js")];

impl Report {
    /// The source with each loop marked, the evidence for each verdict, and the call graph.
    pub fn to_html(&self, exhibits: &Exhibits, codes: &[Code]) -> String {
        let is_large = exhibits.sources.iter().map(|source| source.text.len()).sum::<usize>() > MOST_PLAIN;
        let stored = |text: &str| match is_large {
            true => json!({"packed": STANDARD.encode(miniz_oxide::deflate::compress_to_vec_zlib(text.as_bytes(), 3))}),
            false => json!({"plain": text}),
        };
        let model =
            json!({"report": self, "exhibits": exhibits.loops, "procedures": exhibits.procedures, "codes": codes});
        let sources: Vec<_> = exhibits.sources.par_iter().map(|it| json!([it.path, stored(&it.text)])).collect();
        let data = json!({"model": stored(&model.to_string()), "sources": sources});
        let page = context! {
            title => self.title(),
            tally => self.tally().to_string(),
            provenance => self.provenance,
            // With no `<` in it, nothing in the data can end its element.
            data => Value::from_safe_string(data.to_string().replace('<', "\\u003c")),
            script => Value::from_safe_string(SCRIPTS.concat()),
        };
        render("report.html", include_str!("report.html"), page)
    }

    /// The only file with loops, or else the folder that holds them all.
    fn title(&self) -> &str {
        let Some(first) = self.loops.first() else { return "no loops" };
        let holds_all =
            |place: &&std::path::Path| self.loops.iter().all(|it| std::path::Path::new(&it.file).starts_with(place));
        let place = std::path::Path::new(&first.file).ancestors().find(holds_all);
        place.and_then(|place| place.file_name()?.to_str()).unwrap_or("loops")
    }
}

impl Suite {
    /// Charts, the tables, and the loops of each program.
    pub fn to_html(&self) -> String {
        let program = |it: &Entry| context! { name => it.name, tally => it.report.tally().to_string(), loops => table(&it.report.table()) };
        let page = context! {
            charts => charts::of(self),
            tables => self.tables().iter().map(table).collect::<Vec<_>>(),
            programs => self.programs.iter().map(program).collect::<Vec<_>>(),
        };
        render("suite.html", include_str!("suite.html"), page)
    }
}

fn table(table: &Table) -> Value {
    let class = |column: usize| if table.has_numbers(column) { "number" } else { "" };
    let classes: Vec<_> = (0..table.headings.len()).map(class).collect();
    let rows: Vec<Vec<_>> = table.rows.iter().map(|row| row.iter().map(|cell| &cell.text).collect()).collect();
    context! { title => table.title, headings => table.headings, classes, rows }
}

/// Fills a template. The suffix of its name makes the engine escape for HTML.
fn render(name: &str, template: &str, page: Value) -> String {
    let page = context! { style => Value::from_safe_string(STYLE.to_owned()), ..page };
    Environment::new().render_named_str(name, template, page).expect("the templates are constants") + "\n"
}
