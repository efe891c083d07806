//! Tables, as text, Markdown or CSV.

use crate::Palette;
use crate::palette::printable;

/// Rows under a title and headings.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Table {
    pub(crate) title: String,
    pub(crate) headings: Vec<String>,
    pub(crate) rows: Vec<Vec<Cell>>,
}

/// Text, or a number.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Cell {
    pub(crate) text: String,
    pub(crate) is_number: bool,
}

impl Cell {
    /// A number with so many digits after the point.
    pub fn decimal(value: f64, digits: usize) -> Self {
        let rounds_to_zero = format!("{:.digits$}", value.abs()) == format!("{:.digits$}", 0.0);
        Self { text: format!("{:.digits$}", if rounds_to_zero { 0.0 } else { value }), is_number: true }
    }

    /// The text for a spreadsheet, which would run one that starts like a formula.
    fn defused(&self) -> String {
        let is_formula =
            self.text.starts_with(['\t', '\r']) || self.text.trim_start().starts_with(['=', '+', '-', '@']);
        if is_formula && !self.is_number { format!("'{}", self.text) } else { self.text.clone() }
    }
}

impl From<String> for Cell {
    fn from(text: String) -> Self {
        Self { text, is_number: false }
    }
}

impl From<&str> for Cell {
    fn from(text: &str) -> Self {
        text.to_owned().into()
    }
}

macro_rules! integer_cells {
    ($($integer:ty),*) => {$(
        impl From<$integer> for Cell {
            fn from(number: $integer) -> Self {
                Self { text: number.to_string(), is_number: true }
            }
        }
    )*};
}

integer_cells!(u32, i64, usize);

impl Table {
    /// A table. A short row ends in empty cells, and a long one is cut.
    pub fn new(title: &str, headings: &[impl AsRef<str>], rows: impl IntoIterator<Item = Vec<Cell>>) -> Self {
        let mut rows: Vec<_> = rows.into_iter().collect();
        rows.iter_mut().for_each(|row| row.resize(headings.len(), Cell::default()));
        Self { title: title.to_owned(), headings: headings.iter().map(|it| it.as_ref().to_owned()).collect(), rows }
    }

    pub(crate) fn has_numbers(&self, column: usize) -> bool {
        self.rows.iter().any(|row| row[column].is_number)
    }

    fn lines(&self) -> impl Iterator<Item = Vec<&str>> {
        let rows = self.rows.iter().map(|row| row.iter().map(|cell| cell.text.as_str()).collect());
        std::iter::once(self.headings.iter().map(String::as_str).collect()).chain(rows)
    }

    /// The table in aligned columns.
    pub fn to_text(&self, palette: Palette) -> String {
        let width = |column: usize| self.lines().map(|line| line[column].chars().count()).max().unwrap_or(0);
        let columns: Vec<_> =
            (0..self.headings.len()).map(|column| (width(column), self.has_numbers(column))).collect();
        let mut text = palette.heading(&self.title) + "\n";
        for line in self.lines() {
            let padded = line.into_iter().map(printable).zip(&columns).map(|(cell, &(width, is_right))| {
                let gap = " ".repeat(width - cell.chars().count());
                if is_right { format!("  {gap}{cell}") } else { format!("  {cell}{gap}") }
            });
            text += padded.collect::<String>().trim_end();
            text += "\n";
        }
        text
    }

    /// The table under a heading of the second level.
    pub fn to_markdown(&self) -> String {
        let row =
            |cells: Vec<&str>| format!("| {} |\n", cells.into_iter().map(escaped).collect::<Vec<_>>().join(" | "));
        let mut lines: Vec<_> = self.lines().map(row).collect();
        let rule = (0..self.headings.len()).map(|column| if self.has_numbers(column) { "--:|" } else { "---|" });
        lines.insert(1, format!("|{}\n", rule.collect::<String>()));
        format!("## {}\n\n{}", escaped(&self.title), lines.concat())
    }

    /// The headings and the rows. Text that starts like a formula gets a leading apostrophe.
    pub fn to_csv(&self) -> String {
        let headings: Vec<_> = self.headings.iter().map(|heading| Cell::from(heading.as_str())).collect();
        let mut writer = csv::Writer::from_writer(Vec::new());
        for row in std::iter::once(&headings).chain(&self.rows) {
            writer.write_record(row.iter().map(Cell::defused)).expect("the rows are equally long");
        }
        String::from_utf8_lossy(&writer.into_inner().expect("writing to memory does not fail")).into_owned()
    }
}

/// Text in which Markdown finds no markup.
fn escaped(text: &str) -> String {
    let mut escaped = String::new();
    for character in printable(text).chars() {
        match character {
            '<' => escaped += "&lt;",
            '&' => escaped += "&amp;",
            '\\' | '`' | '*' | '_' | '[' | ']' | '|' | '~' | '$' => escaped.extend(['\\', character]),
            _ => escaped.push(character),
        }
    }
    escaped
}
