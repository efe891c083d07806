//! One program under one choice of components, with the results computed so far.

use std::any::{Any, TypeId};
use std::cell::RefCell;
use std::sync::Arc;
use std::time::{Duration, Instant};

use doall_ir::Program;
use rustc_hash::FxHashMap;

use crate::error::Diverged;
use crate::{
    Analysis, BottomUp, Collected, Component, Error, FlowInsensitive, Inheritance, Inherited, Instances, Registry,
    Result, Solution, Switches, TopDown, Transfers,
};

/// Runs analyses on a program, each once.
///
/// A session stays on one thread while the solver spreads procedures over many. So an analysis fetches what it needs
/// in [`Analysis::run`], and hands it to its operators.
pub struct Session {
    program: Arc<Program>,
    switches: Switches,
    registry: Registry,
    is_exhaustive: bool,
    procedures: Arc<Instances>,
    results: RefCell<FxHashMap<TypeId, Arc<dyn Any + Send + Sync>>>,
    running: RefCell<Vec<(TypeId, &'static str)>>,
    timings: RefCell<Vec<(&'static str, Duration)>>,
}

impl Session {
    /// A session in which nothing has run.
    pub fn new(program: impl Into<Arc<Program>>, registry: Registry, switches: Switches) -> Self {
        let program = program.into();
        Self {
            procedures: Arc::new(Instances::one_each(&program)),
            program,
            switches,
            registry,
            is_exhaustive: false,
            results: RefCell::default(),
            running: RefCell::default(),
            timings: RefCell::default(),
        }
    }

    /// Asks analyses for their facts everywhere, and not only where a verdict needs them.
    #[must_use]
    pub fn exhaustive(mut self) -> Self {
        self.is_exhaustive = true;
        self.results.get_mut().clear();
        self
    }

    /// Whether facts are wanted everywhere.
    pub fn is_exhaustive(&self) -> bool {
        self.is_exhaustive
    }

    /// The program.
    pub fn program(&self) -> &Arc<Program> {
        &self.program
    }

    /// The analyses that are known by name. [`Session::get`] runs any other too.
    pub fn registry(&self) -> &Registry {
        &self.registry
    }

    /// Which components are on.
    pub fn switches(&self) -> &Switches {
        &self.switches
    }

    /// Whether a component is on.
    pub fn is_on(&self, component: Component) -> bool {
        self.switches.is_on(component)
    }

    /// One instance of each procedure: what a problem that needs no other's clones runs over.
    pub fn procedures(&self) -> &Arc<Instances> {
        &self.procedures
    }

    /// The time that each analysis took, without those that it asked for, in the order in which they ended.
    pub fn timings(&self) -> Vec<(&'static str, Duration)> {
        self.timings.borrow().clone()
    }

    /// The result of an analysis, which is computed on the first request.
    pub fn get<A: Analysis>(&self) -> Result<Arc<A::Output>> {
        let key = TypeId::of::<A>();
        if let Some(Ok(output)) = self.results.borrow().get(&key).cloned().map(Arc::downcast) {
            return Ok(output);
        }
        if let Some(first) = self.running.borrow().iter().position(|&(running, _)| running == key) {
            return Err(Error::Cycle(self.running.borrow()[first..].iter().map(|it| it.1).chain([A::NAME]).collect()));
        }

        let (start, earlier) = (Instant::now(), self.timings.borrow().len());
        self.running.borrow_mut().push((key, A::NAME));
        let output = tracing::info_span!("analysis", name = A::NAME).in_scope(|| A::run(self));
        self.running.borrow_mut().pop();
        let nested = self.timings.borrow()[earlier..].iter().map(|&(_, time)| time).sum();
        self.timings.borrow_mut().push((A::NAME, start.elapsed().saturating_sub(nested)));

        let output = Arc::new(output?);
        self.results.borrow_mut().insert(key, output.clone());
        Ok(output)
    }

    /// Solves a flow-insensitive problem.
    pub fn collect<P: FlowInsensitive>(&self, problem: P) -> Result<Collected<P>> {
        self.collect_over(problem, &self.procedures)
    }

    /// Solves a flow-insensitive problem on the clones that another problem made.
    pub fn collect_over<P: FlowInsensitive>(&self, problem: P, instances: &Arc<Instances>) -> Result<Collected<P>> {
        Collected::solve(&self.program, instances.clone(), problem).map_err(|at| self.diverged(at))
    }

    /// Solves a top-down flow-insensitive problem, on each of `instances`.
    pub fn inherit<P: Inherited>(&self, problem: P, instances: &Arc<Instances>) -> Result<Inheritance<P>> {
        Inheritance::solve(&self.program, instances.clone(), problem).map_err(|at| self.diverged(at))
    }

    /// Runs phase 1 alone, on each of `instances`.
    pub fn summarize<P: BottomUp>(&self, problem: P, instances: &Arc<Instances>) -> Result<Transfers<P>> {
        Transfers::solve(&self.program, instances.clone(), problem, false).map_err(|at| self.diverged(at))
    }

    /// Runs both phases.
    pub fn solve<P: TopDown>(&self, problem: P) -> Result<Solution<P>> {
        self.solve_over(problem, &self.procedures)
    }

    /// Runs both phases on the clones that another problem made.
    pub fn solve_over<P: TopDown>(&self, problem: P, instances: &Arc<Instances>) -> Result<Solution<P>> {
        Transfers::solve(&self.program, instances.clone(), problem, true)
            .and_then(|transfers| crate::top_down::solve(&self.program, transfers))
            .map_err(|at| self.diverged(at))
    }

    fn diverged(&self, Diverged(procedure): Diverged) -> Error {
        let analysis = self.running.borrow().last().map_or("(unnamed)", |&(_, name)| name);
        Error::Diverged { analysis, procedure: self.program[procedure].name.clone() }
    }
}
