//! A suite's results as stacked bars.

use serde::Serialize;

use crate::{Entry, Suite, Verdict};

#[derive(Serialize)]
pub(super) struct Chart {
    title: &'static str,
    /// Each series with its CSS class.
    legend: Vec<(String, String)>,
    bars: Vec<Bar>,
}

#[derive(Serialize)]
struct Bar {
    label: String,
    /// The figure at its end.
    note: String,
    /// The width of each series, in percent of the chart's.
    widths: Vec<f64>,
}

impl Bar {
    fn new(label: &str, note: String, values: impl IntoIterator<Item = f64>, full: f64) -> Self {
        let width = |value: f64| if full > 0.0 { (1e4 * value / full).round() / 1e2 } else { 0.0 };
        Self { label: label.to_owned(), note, widths: values.into_iter().map(width).collect() }
    }
}

pub(super) fn of(suite: &Suite) -> Vec<Chart> {
    let mut charts = vec![verdicts(suite), techniques(suite), components(suite), coverage(suite)];
    charts.retain(|chart| !chart.bars.is_empty());
    charts
}

fn verdicts(suite: &Suite) -> Chart {
    let bar = |program: &Entry| {
        let tally = program.report.tally();
        let note = match program.failure {
            Some(_) if tally.total() == 0 => "failed".to_owned(),
            _ => format!("{} of {} parallel", tally.count(Verdict::Parallel), tally.total()),
        };
        Bar::new(&program.name, note, Verdict::ALL.iter().map(|&it| tally.count(it) as f64), tally.total() as f64)
    };
    let legend = Verdict::ALL.iter().map(|it| (it.name().to_owned(), it.name().to_owned())).collect();
    Chart { title: "Share of the loops by verdict", legend, bars: suite.programs.iter().map(bar).collect() }
}

fn techniques(suite: &Suite) -> Chart {
    let ablated =
        || suite.programs.iter().filter_map(|program| Some((program, &program.ablation.as_ref()?.techniques)));
    let bars = ablated().map(|(program, columns)| {
        let note = format!("{} of {}", columns.iter().map(|it| it.loops).sum::<usize>(), program.report.loops.len());
        Bar::new(&program.name, note, columns.iter().map(|it| it.loops as f64), program.report.loops.len() as f64)
    });
    let columns = ablated().take(1).flat_map(|(_, columns)| columns).enumerate();
    let legend = columns.map(|(at, it)| (it.name.clone(), format!("series{at}"))).collect();
    Chart { title: "Parallel loops by the array techniques that they need", legend, bars: bars.collect() }
}

fn components(suite: &Suite) -> Chart {
    let all = suite.contributions();
    let most = all.iter().map(|it| it.gained).max().unwrap_or(0) as f64;
    let bars = all.iter().map(|it| Bar::new(&it.name, it.gained.to_string(), [it.gained as f64], most)).collect();
    Chart { title: "Loops whose verdict is better with a component than without it", legend: single("loops"), bars }
}

fn coverage(suite: &Suite) -> Chart {
    let runs = suite.programs.iter().flat_map(|program| program.runs.iter().map(move |run| (program, run)));
    let bars = runs.map(|(program, run)| {
        Bar::new(
            &format!("{}, {}", program.name, run.components),
            format!("{:.1}%", 100.0 * run.coverage),
            [run.coverage],
            1.0,
        )
    });
    Chart { title: "Coverage", legend: single("share of the run time in parallelized loops"), bars: bars.collect() }
}

fn single(series: &str) -> Vec<(String, String)> {
    vec![(series.to_owned(), "series1".to_owned())]
}
