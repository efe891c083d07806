//! The clauses of a loop's directives.

use std::collections::BTreeMap;

use indexmap::IndexSet;

#[derive(Clone, Default)]
pub(super) struct Clauses {
    pub private: IndexSet<String>,
    pub firstprivate: IndexSet<String>,
    pub lastprivate: IndexSet<String>,
    /// What must stay shared, although OpenMP would make it private.
    pub shared: IndexSet<String>,
    /// The variables of each operator.
    pub reductions: BTreeMap<&'static str, IndexSet<String>>,
    pub copyin: IndexSet<String>,
    /// What must hold for a team to be worth starting.
    pub threshold: Option<String>,
    /// What must hold for a team to be right.
    pub conditions: Vec<String>,
    /// What stands in the SCHEDULE clause.
    pub schedule: Option<String>,
    /// Whether the loop is shared out together with the one inside it.
    pub collapses: bool,
}

/// A clause with a blank before it, unless its list is empty.
pub(super) fn clause(opening: &str, names: &IndexSet<String>) -> String {
    let names = Vec::from_iter(names.iter().map(String::as_str)).join(", ");
    if names.is_empty() { names } else { format!(" {opening}{names})") }
}

impl Clauses {
    /// Those of PARALLEL.
    pub(super) fn of_team(&self) -> String {
        let all = Vec::from_iter(self.threshold.iter().chain(&self.conditions));
        let grouped =
            |it: &&String| if it.contains(".or.") && all.len() > 1 { format!("({it})") } else { (*it).clone() };
        let conditions = all.iter().map(grouped).collect::<Vec<_>>().join(" .and. ");
        let condition = if conditions.is_empty() { conditions } else { format!(" if({conditions})") };
        clause("copyin(", &self.copyin) + &condition
    }

    /// Those that make copies.
    pub(super) fn of_data(&self) -> String {
        let lists =
            [("private(", &self.private), ("firstprivate(", &self.firstprivate), ("lastprivate(", &self.lastprivate)];
        let reductions =
            self.reductions.iter().map(|(operator, names)| clause(&format!("reduction({operator}:"), names));
        lists.into_iter().map(|(opening, names)| clause(opening, names)).chain(reductions).collect()
    }

    /// Those of DO.
    pub(super) fn of_loop(&self) -> String {
        let schedule = self.schedule.as_ref().map_or(String::new(), |schedule| format!(" schedule({schedule})"));
        format!("{}{schedule}{}", self.of_data(), if self.collapses { " collapse(2)" } else { "" })
    }

    /// The names whose originals DO needs. PARALLEL must call them shared, or else the index of an inner loop would be
    /// private to the team.
    pub(super) fn copied(&self) -> impl Iterator<Item = String> {
        self.lastprivate.union(&self.firstprivate).chain(&self.shared).cloned()
    }
}
