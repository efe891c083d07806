//! A suite's results as tables.

use crate::{Cell, Contribution, Entry, Palette, Run, Suite, Table, Tally, Verdict};

const TECHNIQUES_TITLE: &str = "Parallel loops by the array techniques that they need (red: reductions, priv: privatization, calls: interprocedural)";

/// The cells of one program, each under its heading.
type Row = Vec<(String, Cell)>;

impl Suite {
    /// The tables in aligned columns.
    pub fn to_text(&self, palette: Palette) -> String {
        self.tables().iter().map(|table| table.to_text(palette)).collect::<Vec<_>>().join("\n")
    }

    /// The tables in Markdown.
    pub fn to_markdown(&self) -> String {
        self.tables().iter().map(Table::to_markdown).collect::<Vec<_>>().join("\n")
    }

    /// One row for each program, with all that was measured.
    pub fn to_csv(&self) -> String {
        let row = |it: &Entry| {
            let origin = &it.report.provenance;
            let components = it.ablation.iter().flat_map(|it| &it.components).flat_map(|component| {
                contribution(component)
                    .into_iter()
                    .map(|(heading, cell)| (format!("{} {heading}", component.name), cell))
            });
            let runs = it.runs.iter().flat_map(|it| {
                run(it).into_iter().map(|(heading, cell)| (format!("{} {heading}", it.components), cell))
            });
            let mut row = verdicts(&[it]);
            row.push(("failure".to_owned(), reason(it).into()));
            row.extend(techniques(&[it]).into_iter().chain(components).chain(runs));
            row.push(("version".to_owned(), origin.version.as_str().into()));
            row.push(("components".to_owned(), origin.components.join(" ").into()));
            row.push(("input hash".to_owned(), origin.input_hash.as_str().into()));
            (it.name.clone(), row)
        };
        table("Programs", "program", self.programs.iter().map(row).collect()).to_csv()
    }

    pub(crate) fn tables(&self) -> Vec<Table> {
        let all: Vec<_> = self.programs.iter().collect();
        let mut programs = with_total(&all, verdicts);
        for (program, (_, row)) in all.iter().zip(&mut programs).filter(|(program, _)| program.has_failed()) {
            row.push(("failure".to_owned(), reason(program).into()));
        }
        let mut tables = vec![table("Loops by verdict", "program", programs)];
        let ablated: Vec<_> = all.iter().copied().filter(|program| program.ablation.is_some()).collect();
        if !ablated.is_empty() {
            let counts = |programs: &[&Entry]| [vec![verdicts(programs).swap_remove(0)], techniques(programs)].concat();
            tables.push(table(TECHNIQUES_TITLE, "program", with_total(&ablated, counts)));
            let seconds: f64 = ablated.iter().flat_map(|it| &it.ablation).map(|it| it.seconds).sum();
            let title =
                format!("What each component adds, in loops and in processor time (the analyses take {seconds:.3} s)");
            tables.push(table(
                &title,
                "component",
                self.contributions().iter().map(|it| (it.name.clone(), contribution(it))).collect(),
            ));
        }
        let runs = all.iter().flat_map(|program| {
            let chosen = |it: &Run| vec![("components".to_owned(), it.components.as_str().into())];
            program.runs.iter().map(move |it| (program.name.clone(), [chosen(it), run(it)].concat()))
        });
        tables.extend(Some(table("Runs", "program", runs.collect())).filter(|table| !table.rows.is_empty()));
        tables
    }

    /// Each component's contribution, summed over the programs.
    pub(crate) fn contributions(&self) -> Vec<Contribution> {
        let mut sums: Vec<Contribution> = Vec::new();
        for part in self.programs.iter().flat_map(|it| &it.ablation).flat_map(|it| &it.components) {
            match sums.iter_mut().find(|sum| sum.name == part.name) {
                Some(sum) => {
                    (sum.gained, sum.lost, sum.seconds) =
                        (sum.gained + part.gained, sum.lost + part.lost, sum.seconds + part.seconds)
                }
                None => sums.push(part.clone()),
            }
        }
        sums
    }
}

/// A table with every heading that some row has.
fn table(title: &str, first: &str, rows: Vec<(String, Row)>) -> Table {
    let mut headings = vec![first];
    for (heading, _) in rows.iter().flat_map(|(_, row)| row) {
        if !headings.contains(&heading.as_str()) {
            headings.push(heading);
        }
    }
    let cells = |(name, row): &(String, Row)| {
        let under = |heading: &&str| row.iter().find(|it| it.0 == *heading).map(|it| it.1.clone()).unwrap_or_default();
        std::iter::once(name.as_str().into()).chain(headings[1..].iter().map(under)).collect()
    };
    Table::new(title, &headings, rows.iter().map(cells))
}

fn with_total(programs: &[&Entry], row: impl Fn(&[&Entry]) -> Row) -> Vec<(String, Row)> {
    let total = (programs.len() != 1).then(|| ("total".to_owned(), row(programs)));
    programs.iter().map(|&program| (program.name.clone(), row(&[program]))).chain(total).collect()
}

fn verdicts(programs: &[&Entry]) -> Row {
    let tally = Tally::of(programs.iter().flat_map(|program| &program.report.loops));
    let counts = Verdict::ALL.iter().map(|&verdict| (verdict.name(), tally.count(verdict)));
    std::iter::once(("loops", tally.total()))
        .chain(counts)
        .map(|(name, count)| (name.to_owned(), count.into()))
        .collect()
}

fn techniques(programs: &[&Entry]) -> Row {
    let all = || programs.iter().flat_map(|it| &it.ablation).flat_map(|it| &it.techniques);
    let Some(first) = programs.iter().find_map(|it| it.ablation.as_ref()) else { return Row::new() };
    let sum = |name: &str| all().filter(|it| it.name == name).map(|it| it.loops).sum::<usize>();
    let total = ("suif".to_owned(), all().map(|it| it.loops).sum::<usize>().into());
    first.techniques.iter().map(|it| (it.name.clone(), sum(&it.name).into())).chain([total]).collect()
}

fn contribution(it: &Contribution) -> Row {
    let cells = [("gained", it.gained.into()), ("lost", it.lost.into()), ("seconds", Cell::decimal(it.seconds, 3))];
    cells.map(|(heading, cell)| (heading.to_owned(), cell)).into()
}

fn run(it: &Run) -> Row {
    let cells = [
        ("coverage %", Cell::decimal(100.0 * it.coverage, 1)),
        ("granularity ms", it.granularity.map(|seconds| Cell::decimal(1e3 * seconds, 3)).unwrap_or_default()),
        ("threads", it.threads.into()),
        ("speed-up", it.speedup.map(|speedup| Cell::decimal(speedup, 2)).unwrap_or_default()),
    ];
    cells.map(|(heading, cell)| (heading.to_owned(), cell)).into()
}

/// Why a program failed, or the first error in its input.
fn reason(program: &Entry) -> String {
    let error = program.report.diagnostics.iter().find(|it| it.severity == crate::Severity::Error).map(|first| {
        let more = program.report.errors() - 1;
        let more = if more > 0 { format!(" (and {more} more)") } else { String::new() };
        format!("{}:{}: {}{more}", first.file, first.line, first.message)
    });
    program.failure.clone().or(error).unwrap_or_default()
}
