//! Techniques that users switch on and off.

use std::collections::BTreeMap;

/// A named choice of components. Each holds all of those before it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Preset {
    /// The baseline of SUIF's section 10.4: scalar analyses across calls, array dependences within a procedure.
    Baseline,
    /// All of SUIF.
    Suif,
    /// Everything that is safe.
    #[default]
    Full,
}

impl Preset {
    /// Every preset, the smallest first.
    pub const ALL: &[Preset] = &[Preset::Baseline, Preset::Suif, Preset::Full];

    /// The name that users give.
    pub fn name(self) -> &'static str {
        match self {
            Preset::Baseline => "baseline",
            Preset::Suif => "suif",
            Preset::Full => "full",
        }
    }
}

/// A technique with a switch. Switching one off may cost precision, and never soundness.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub struct Component {
    /// The name that users give.
    pub name: &'static str,
    /// What it does, in a line.
    pub summary: &'static str,
    /// The smallest preset that has it. With none it is on only when asked for by name.
    pub preset: Option<Preset>,
}

impl Component {
    /// A component that is on from `preset` upward.
    pub const fn new(name: &'static str, preset: Preset, summary: &'static str) -> Self {
        Self { name, summary, preset: Some(preset) }
    }

    /// A component that no preset has.
    pub const fn optional(name: &'static str, summary: &'static str) -> Self {
        Self { name, summary, preset: None }
    }
}

/// Which components are on: those of a preset, with exceptions.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Switches {
    preset: Preset,
    exceptions: BTreeMap<String, bool>,
}

impl Switches {
    /// The components of a preset.
    pub fn new(preset: Preset) -> Self {
        Self { preset, exceptions: BTreeMap::new() }
    }

    /// These switches, with one component turned on or off by name.
    #[must_use]
    pub fn with(mut self, name: &str, on: bool) -> Self {
        self.exceptions.insert(name.to_owned(), on);
        self
    }

    /// The preset that the exceptions start from.
    pub fn preset(&self) -> Preset {
        self.preset
    }

    /// Whether a component is on.
    pub fn is_on(&self, component: Component) -> bool {
        self.exceptions.get(component.name).copied().unwrap_or(component.preset.is_some_and(|from| from <= self.preset))
    }
}
