//! The lines around one loop. At their fullest they are:
//!
//! ```text
//! outer scaffold: bounds, starting values and tests
//!   !$omp parallel
//!     inner scaffold: each thread's copies
//!       !$omp do
//!       the loop, with new statements at the start of its body
//!     copies back, and merges
//!   !$omp end parallel
//! the final value of the index
//! ```
//!
//! Most loops need neither scaffold, and get one `!$omp parallel do`.

use std::collections::BTreeMap;

use doall_fortran::Loaded;
use doall_fortran::outline::StatementKind;
use doall_ir::{IdSet, VariableId};
use doall_parallel::choice::Schedule;

use super::Storage;
use super::clauses::{Clauses, clause};
use super::header::Bounds;
use super::scaffold::{Scaffold, declare_procedures, first_named_in, mention};
use super::subject::Subject;
use crate::scope::Scope;
use crate::{Attempt, Editor, Line, refuse, refuse_if};

/// The edits for one loop, as they are gathered.
pub(super) struct Region<'a, 's> {
    pub subject: &'s Subject<'s>,
    pub storage: &'s Storage,
    pub scope: Scope<'s>,
    pub editor: Editor<'a>,
    /// The variables whose names are associate names here, which no clause takes.
    pub renamed: IdSet<VariableId>,
    pub bounds: Attempt<Bounds>,
    pub outer: Scaffold,
    pub inner: Scaffold,
    pub clauses: Clauses,
    /// The statements that start each iteration.
    pub first: Vec<String>,
    /// The inner DO statements and the mask of a DO CONCURRENT, and the ends of these loops.
    pub unfolded: (Vec<Line>, Vec<Line>),
    /// What each thread does in its turn after the loop.
    pub merges: Vec<Line>,
    /// What each thread does last.
    pub cleanup: Vec<Line>,
    /// The variables that keep what others held where the loop was entered.
    pub entry_values: BTreeMap<VariableId, String>,
    /// The names that the loop's text has for variables, where these are not their own.
    pub aliases: BTreeMap<VariableId, String>,
    /// The bytes that copies take on each thread's stack.
    pub stack: u64,
    /// Whether each thread must get its iterations in their order.
    pub needs_order: bool,
    last_flag: Option<String>,
}

impl<'a, 's> Region<'a, 's> {
    /// The edits, and the clauses if these are all that the loop needs.
    pub(super) fn write(
        loaded: &'a Loaded,
        subject: &'s Subject<'s>,
        storage: &'s Storage,
    ) -> Attempt<(Editor<'a>, Option<Clauses>)> {
        let mut region = Region {
            subject,
            storage,
            scope: subject.scope(),
            editor: Editor::new(loaded),
            renamed: storage.renamed(subject.procedure),
            bounds: refuse("it has no index"),
            outer: Scaffold::default(),
            inner: Scaffold::default(),
            clauses: Clauses::default(),
            first: Vec::new(),
            unfolded: (Vec::new(), Vec::new()),
            merges: Vec::new(),
            cleanup: Vec::new(),
            entry_values: BTreeMap::new(),
            aliases: BTreeMap::new(),
            stack: 0,
            needs_order: false,
            last_flag: None,
        };
        region.gather()?;
        region.arrange();
        let plain = region.is_plain().then(|| region.clauses.clone());
        Ok((region.finish()?, plain))
    }

    fn gather(&mut self) -> Attempt {
        let (subject, verdict) = (self.subject, self.subject.plan.verdict);
        self.settle_header()?;
        self.check_automatic_arrays()?;
        if let Some(&variable) = subject.plan.read_only.first() {
            return refuse(format!(
                "a call gives a constant for {}, which it would store to",
                subject.program[variable].name
            ));
        }
        if subject.plan.may_be_nested {
            // A team of one still makes the copies, while the threads of the loop around it change the rest.
            if let Some(variable) = subject.overwritten() {
                let name = &subject.program[variable].name;
                return refuse(format!("a parallel loop calls it, and its copy of {name} could undo that loop's work"));
            }
            self.scope.intrinsic("omp_get_level")?;
            self.outer.uses.insert("omp_lib, only: omp_get_level");
            self.clauses.conditions.push("omp_get_level() == 0".into());
        }
        self.clauses.threshold = self.threshold();
        let test = self.test()?;
        self.clauses.conditions.extend(test.clone());
        self.clauses.copyin = self.storage.threadprivate.copied_in(subject)?;

        let indirect = subject.indirect_areas();
        let static_copies =
            subject.used().filter(|area| indirect.contains(area) || self.storage.threadprivate.contains(area));
        for variable in static_copies.iter().flat_map(|area| Vec::from_iter(subject.variables_in(area).iter())) {
            self.check_copy(variable)?;
            let name = &subject.program[variable].name;
            refuse_if(self.aliases.contains_key(&variable), || format!("it reaches {name} by an associate name"))?;
        }
        for area in indirect.iter().filter(|&area| !self.storage.threadprivate.contains(area)) {
            self.use_slot(area, test.as_deref().filter(|_| verdict.needs_original))?;
        }
        for private in subject.privates() {
            if !indirect.contains(private.area) && !self.storage.threadprivate.contains(private.area) {
                self.privatize(private)?;
            }
        }
        for reduction in verdict.reductions.iter().filter(|it| !indirect.contains(it.area)) {
            self.reduce(reduction)?;
        }
        verdict.inductions.iter().try_for_each(|induction| self.induce(induction))?;
        self.copy_constants();
        self.keep_index()?;
        self.share_inner_indices()?;
        self.share_allocatable_scalars()?;
        match verdict.pipelined {
            Some(inner) => self.pipeline(inner),
            None => self.align_with_pipelines(),
        }
    }

    /// Settles how the iterations are dealt, unless a reduction has.
    fn arrange(&mut self) {
        let subject = self.subject;
        match subject.plan.schedule {
            Schedule::Cyclic(run) => _ = self.clauses.schedule.get_or_insert(format!("static, {run}")),
            Schedule::Collapsed(inner) => self.clauses.collapses = self.is_plain() && subject.holds_only(inner),
            _ => {}
        }
        if self.needs_order {
            self.clauses.schedule.get_or_insert("static".into());
        }
    }

    fn is_plain(&self) -> bool {
        let has_lines = !self.outer.is_empty() || !self.inner.is_empty() || !self.first.is_empty();
        !has_lines && self.editor.is_empty() && self.clauses.conditions.is_empty() && self.clauses.copyin.is_empty()
    }

    /// A logical that is true after the loop in the thread that ran its last iteration.
    pub(super) fn last_flag(&mut self) -> Attempt<String> {
        if self.last_flag.is_none() {
            let flag = self.scope.fresh("ran_last");
            self.inner.declare(format!("logical :: {flag}"));
            self.inner.open(format!("{flag} = .false."));
            self.first.push(format!("{flag} = {}", self.bounds()?.is_last()));
            self.last_flag = Some(flag);
        }
        Ok(self.last_flag.clone().unwrap_or_default())
    }

    /// Has the threads merge in the order of their numbers, so that a run can be repeated to the last bit.
    fn take_turns(&mut self) {
        if !self.merges.is_empty() {
            let turn = self.scope.fresh("turn");
            self.inner.uses.insert("omp_lib, only: omp_get_num_threads");
            self.inner.declare(format!("integer :: {turn}"));
            let opening = [
                Line::Directive("do ordered schedule(static, 1)".into()),
                Line::Conditional(format!("do {turn} = 1, omp_get_num_threads()")),
                Line::Directive("ordered".into()),
            ];
            let closing = [Line::Directive("end ordered".into()), Line::Conditional("end do".into())];
            self.inner.closing.extend(opening.into_iter().chain(self.merges.drain(..)).chain(closing));
        }
        self.inner.closing.append(&mut self.cleanup);
    }

    /// What a new BLOCK around the loop needs before it, if the loop can stand in one.
    fn prepare_block(&mut self) -> Attempt<Vec<Line>> {
        let (subject, unit) = (self.subject, self.subject.unit);
        if !self.outer.has_scope() && !self.inner.has_scope() {
            return Ok(Vec::new());
        }
        let has_data = unit.within(subject.at).iter().any(|it| matches!(it.kind, StatementKind::Specification));
        refuse_if(has_data, || "it holds a declaration or a DATA statement".into())?;
        let is_concurrent = |at: usize| matches!(&unit.statements[at].kind, StatementKind::Do(it) if it.is_concurrent);
        let is_impure = !self.outer.uses.is_empty() || !self.inner.uses.is_empty();
        refuse_if(is_impure && unit.around(subject.at).any(is_concurrent), || "it stands in a DO CONCURRENT".into())?;

        let text = subject.span().to(subject.declared.end);
        declare_procedures(&self.scope, unit, text, &mut self.editor)?;
        let is_scratch = |variable| {
            let area = subject.area_of(variable);
            let is_unread = subject.privates().any(|it| it.area == area && !it.copy_out && !it.copy_in);
            is_unread && !subject.indirect_areas().contains(area) && !subject.plan.verdict.needs_original
        };
        let outside =
            subject.program[subject.procedure].statements.values().iter().filter(|it| !text.contains(it.span));
        let mut named_outside = IdSet::new();
        outside.for_each(|it| crate::scope::places(it, |place| _ = named_outside.insert(place.variable)));
        let is_serial_too = self.outer.is_unconditional();
        let is_needed = |&(variable, _): &(VariableId, &str)| {
            !is_scratch(variable) || (is_serial_too && named_outside.contains(variable))
        };
        let needed = first_named_in(&self.scope, subject.procedure, text).filter(is_needed);
        Ok(needed.map(|(_, name)| mention(name, is_serial_too)).collect())
    }

    fn finish(mut self) -> Attempt<Editor<'a>> {
        self.take_turns();
        let (subject, mentions) = (self.subject, self.prepare_block()?);
        let (team, work) = (self.clauses.of_team(), self.clauses.of_loop());
        let (mut opening, mut closing) = (Vec::new(), self.unfolded.1);
        let shared = clause("shared(", &self.clauses.shared);
        if self.inner.is_empty() {
            opening.push(Line::Directive(format!("parallel do{work}{shared}{team}")));
        } else {
            let (before, after) = self.inner.into_lines();
            if subject.plan.verdict.pipelined.is_some() {
                opening.push(Line::Directive(format!("parallel{}{shared}{team}", self.clauses.of_data())));
                opening.extend(before);
            } else {
                let shared = clause("shared(", &self.clauses.copied().collect());
                opening.push(Line::Directive(format!("parallel{shared}{team}")));
                opening.extend(before.into_iter().chain([Line::Directive(format!("do{work}"))]));
            }
            closing.extend(after.into_iter().chain([Line::Directive("end parallel".into())]));
        }
        let (before, after) = self.outer.into_lines();
        let first: Vec<_> = self.first.into_iter().map(Line::Conditional).chain(self.unfolded.0).collect();
        self.editor.surround(
            subject.unit,
            subject.at,
            &[mentions, before, opening].concat(),
            &[closing, after].concat(),
        )?;
        self.editor.begin(subject.unit, subject.at, &first)?;
        Ok(self.editor)
    }
}
