//! Named analyses, and the list of those that a command knows.

use std::sync::Arc;

use doall_ir::Diagnostic;

use crate::{Claim, Component, Preset, Result, Session, Show};

/// Something computed from a whole program, which users and other analyses can ask for.
pub trait Analysis: 'static {
    /// The name that `doall show` takes.
    const NAME: &'static str;
    /// What it finds, in a line.
    const SUMMARY: &'static str;
    /// The switches that it obeys.
    const COMPONENTS: &'static [Component] = &[];

    /// Its result.
    type Output: Show + Send + Sync + 'static;

    /// Computes the result. [`Session::get`] calls this once, and gives the results of other analyses.
    fn run(session: &Session) -> Result<Self::Output>;

    /// Likely bugs in the program, for `doall check`.
    fn diagnostics(_session: &Session) -> Result<Vec<Diagnostic>> {
        Ok(Vec::new())
    }

    /// Facts for the tester. A wrong one makes a wrong verdict.
    fn claims(_session: &Session) -> Result<Vec<Claim>> {
        Ok(Vec::new())
    }
}

/// An analysis whose type is forgotten.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Registered {
    /// Its name.
    pub name: &'static str,
    /// What it finds.
    pub summary: &'static str,
    /// The switch that silences its claims and diagnostics. A plugin has one of its own name.
    pub switch: Option<Component>,
    components: &'static [Component],
    output: fn(&Session) -> Result<Arc<dyn Show + Send + Sync>>,
    diagnostics: fn(&Session) -> Result<Vec<Diagnostic>>,
    claims: fn(&Session) -> Result<Vec<Claim>>,
}

impl Registered {
    /// Its result.
    pub fn output(&self, session: &Session) -> Result<Arc<dyn Show + Send + Sync>> {
        (self.output)(session)
    }

    /// Its diagnostics, sorted and without repeats, unless it is switched off.
    pub fn diagnostics(&self, session: &Session) -> Result<Vec<Diagnostic>> {
        let mut found = if self.is_on(session) { (self.diagnostics)(session)? } else { Vec::new() };
        found.sort();
        found.dedup();
        Ok(found)
    }

    /// Its claims, unless it is switched off.
    pub fn claims(&self, session: &Session) -> Result<Vec<Claim>> {
        if self.is_on(session) { (self.claims)(session) } else { Ok(Vec::new()) }
    }

    fn is_on(&self, session: &Session) -> bool {
        self.switch.is_none_or(|switch| session.is_on(switch))
    }
}

/// The analyses that a command knows by name.
#[derive(Clone, Debug, Default)]
pub struct Registry {
    analyses: Vec<Registered>,
}

impl Registry {
    /// Adds an analysis that has no switch but its [`Analysis::COMPONENTS`]. It replaces any of the same name.
    #[must_use]
    pub fn with<A: Analysis>(self) -> Self {
        self.with_switch::<A>(None)
    }

    /// Adds an analysis with a switch of its own name, which is on in the `full` preset.
    #[must_use]
    pub fn with_plugin<A: Analysis>(self) -> Self {
        self.with_switch::<A>(Some(Component::new(A::NAME, Preset::Full, A::SUMMARY)))
    }

    /// Adds an analysis whose claims and diagnostics obey a switch.
    #[must_use]
    pub fn with_switch<A: Analysis>(mut self, switch: Option<Component>) -> Self {
        self.analyses.retain(|analysis| analysis.name != A::NAME);
        self.analyses.push(Registered {
            name: A::NAME,
            summary: A::SUMMARY,
            switch,
            components: A::COMPONENTS,
            output: |session| Ok(session.get::<A>()?),
            diagnostics: A::diagnostics,
            claims: A::claims,
        });
        self
    }

    /// The analyses, in the order in which they were added.
    pub fn analyses(&self) -> &[Registered] {
        &self.analyses
    }

    /// The analysis of this name.
    pub fn find(&self, name: &str) -> Option<&Registered> {
        self.analyses.iter().find(|analysis| analysis.name == name)
    }

    /// Every component, those of the smallest preset first.
    pub fn components(&self) -> Vec<Component> {
        let all = self.analyses.iter().flat_map(|analysis| analysis.components.iter().copied().chain(analysis.switch));
        let mut components: Vec<_> = all.collect::<indexmap::IndexSet<_>>().into_iter().collect();
        components.sort_by_key(|component| (component.preset.is_none(), component.preset));
        components
    }
}
