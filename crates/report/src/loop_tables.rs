//! A report's loops as tables.

use crate::{Cell, Loop, Report, Table};

/// The headings over [`Loop::row`].
const LOOP_HEADINGS: [&str; 12] = [
    "file",
    "line",
    "procedure",
    "index",
    "depth",
    "verdict",
    "private",
    "reductions",
    "condition",
    "needs",
    "obstacles",
    "reason",
];

impl Loop {
    fn row(&self) -> Vec<Cell> {
        let reductions: Vec<_> = self.reductions.iter().map(|it| format!("{}:{}", it.variable, it.operator)).collect();
        let codes: Vec<_> = self.obstacles.iter().map(|it| it.code.as_str()).collect();
        let reasons: Vec<_> = self.obstacles.iter().map(|it| it.message.as_str()).collect();
        vec![
            self.file.as_str().into(),
            self.line.into(),
            self.procedure.as_str().into(),
            self.index.as_deref().unwrap_or("").into(),
            self.depth.into(),
            self.verdict.name().into(),
            self.private.join(" ").into(),
            reductions.join(" ").into(),
            self.condition.as_deref().unwrap_or("").into(),
            self.needs.join(" ").into(),
            codes.join(" ").into(),
            reasons.join("; ").into(),
        ]
    }
}

impl Report {
    /// One row for each loop.
    pub fn to_csv(&self) -> String {
        Table::new("Loops", &LOOP_HEADINGS, self.loops.iter().map(Loop::row)).to_csv()
    }

    /// A table of the loops, and a total.
    pub fn to_markdown(&self) -> String {
        format!("{}\n{}\n", self.table().to_markdown(), self.tally())
    }

    pub(crate) fn table(&self) -> Table {
        let row = |it: &Loop| {
            let title = format!("{}{}", "· ".repeat(it.depth.saturating_sub(1)), it.title());
            let place = [it.file.as_str().into(), it.line.into(), it.procedure.as_str().into()];
            place.into_iter().chain([title.into(), it.verdict.name().into(), it.brief().into()]).collect()
        };
        let headings = ["file", "line", "procedure", "loop", "verdict", "detail"];
        Table::new("Loops", &headings, self.loops.iter().map(row))
    }
}
