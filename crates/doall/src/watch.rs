//! Watches the work through its tracing spans: for `--timings`, for `-v` and for the progress line.
//!
//! Spans named `phase` and `analysis` are the steps of a run. A `procedure` span is one step's work on one procedure.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use doall_report::{Cell, Table};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use tracing::field::{Field, Visit};
use tracing::span::{Attributes, Id};
use tracing::{Level, Subscriber};
use tracing_subscriber::filter::LevelFilter;
use tracing_subscriber::fmt::format::FmtSpan;
use tracing_subscriber::layer::{Context, Layer, SubscriberExt};
use tracing_subscriber::registry::LookupSpan;

/// How long the work goes on before there is a progress line.
const PATIENCE: Duration = Duration::from_millis(500);
const SLOWEST: usize = 10;

#[derive(Clone)]
pub(crate) struct Watch {
    start: Instant,
    shows_progress: bool,
    state: Arc<Mutex<State>>,
}

#[derive(Default)]
struct State {
    /// Each step's time without the steps inside it, in the order in which they first ended.
    steps: Vec<(String, Duration)>,
    procedures: BTreeMap<String, Duration>,
    progress: Option<ProgressBar>,
}

/// What is kept with an open span.
struct Open {
    name: String,
    start: Instant,
    nested: Duration,
}

impl Visit for Open {
    fn record_str(&mut self, field: &Field, value: &str) {
        if field.name() == "name" {
            value.clone_into(&mut self.name);
        }
    }

    fn record_debug(&mut self, _: &Field, _: &dyn std::fmt::Debug) {}
}

impl Watch {
    /// Starts to watch this process, unless a plugin's `main` has set a subscriber of its own.
    pub(crate) fn install(verbosity: u8, shows_progress: bool) -> Self {
        let watch = Self { start: Instant::now(), shows_progress, state: Arc::default() };
        let level = [None, Some(Level::INFO), Some(Level::DEBUG)].get(usize::from(verbosity)).copied();
        let log = tracing_subscriber::fmt::layer().with_writer(std::io::stderr).with_span_events(FmtSpan::CLOSE);
        let log = log.with_target(false).log_internal_errors(false).with_timer(tracing_subscriber::fmt::time::uptime());
        let log = log.with_filter(LevelFilter::from(level.unwrap_or(Some(Level::TRACE))));
        let _ = tracing::subscriber::set_global_default(tracing_subscriber::registry().with(watch.clone()).with(log));
        watch
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The time of each step, and the slowest procedures.
    pub(crate) fn timings(&self) -> [Table; 2] {
        let (state, total) = (self.state(), self.start.elapsed());
        let row = |name: &str, time: Duration| vec![name.into(), Cell::decimal(time.as_secs_f64(), 3)];
        let rest = total.saturating_sub(state.steps.iter().map(|step| step.1).sum());
        let steps =
            state.steps.iter().map(|(name, time)| row(name, *time)).chain([row("other", rest), row("total", total)]);
        let mut procedures: Vec<_> = state.procedures.iter().collect();
        procedures.sort_by_key(|&(_, time)| std::cmp::Reverse(time));
        let slowest = procedures.into_iter().take(SLOWEST).map(|(name, time)| row(name, *time));
        [
            Table::new("Time by phase", &["phase", "seconds"], steps),
            Table::new("Slowest procedures", &["procedure", "seconds"], slowest),
        ]
    }

    fn announce(&self, step: &str) {
        if self.shows_progress && self.start.elapsed() > PATIENCE {
            let mut state = self.state();
            let line = state.progress.get_or_insert_with(|| progress_bar("{spinner} {msg}: {pos} procedures", None));
            line.set_position(0);
            line.set_message(step.to_owned());
        }
    }
}

/// A bar on standard error, if that is a terminal. It leaves no trace.
pub(crate) fn progress_bar(template: &str, length: Option<u64>) -> ProgressBar {
    let style = ProgressStyle::with_template(template).expect("the templates are constants");
    let bar = length.map_or_else(ProgressBar::no_length, ProgressBar::new);
    bar.with_style(style).with_finish(ProgressFinish::AndClear)
}

impl<S: Subscriber + for<'a> LookupSpan<'a>> Layer<S> for Watch {
    fn on_new_span(&self, attributes: &Attributes<'_>, id: &Id, context: Context<'_, S>) {
        let Some(span) = context.span(id).filter(|span| matches!(span.name(), "phase" | "analysis" | "procedure"))
        else {
            return;
        };
        let mut open = Open { name: String::new(), start: Instant::now(), nested: Duration::ZERO };
        attributes.record(&mut open);
        if span.name() != "procedure" {
            self.announce(&open.name);
        }
        span.extensions_mut().insert(open);
    }

    fn on_close(&self, id: Id, context: Context<'_, S>) {
        let Some(span) = context.span(&id) else { return };
        let Some(Open { name, start, nested }) = span.extensions_mut().remove() else { return };
        let time = start.elapsed();
        if span.name() == "procedure" {
            let mut state = self.state();
            *state.procedures.entry(name).or_default() += time;
            return state.progress.iter().for_each(|line| line.inc(1));
        }
        let around = span.parent().and_then(|parent| {
            let mut extensions = parent.extensions_mut();
            let open = extensions.get_mut::<Open>()?;
            open.nested += time;
            Some(open.name.clone())
        });
        match around {
            Some(step) => self.announce(&step),
            None => self.state().progress = None,
        }
        let steps = &mut self.state().steps;
        match steps.iter_mut().find(|step| step.0 == name) {
            Some(step) => step.1 += time.saturating_sub(nested),
            None => steps.push((name, time.saturating_sub(nested))),
        }
    }
}
