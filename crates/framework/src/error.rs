//! What can go wrong in an analysis.

/// A fault of an analysis. Faults of the analysed program are diagnostics instead.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// Analyses ask for each other's results in a circle.
    #[error("analyses depend on each other in a cycle: {}", .0.join(" -> "))]
    Cycle(Vec<&'static str>),
    /// An iteration found no fixed point.
    #[error(
        "analysis `{analysis}` does not converge in `{procedure}`: its operators must be monotone, and a lattice of \
         unbounded height needs `widen`"
    )]
    Diverged {
        /// The analysis.
        analysis: &'static str,
        /// The procedure where it was given up.
        procedure: String,
    },
}

/// The result of running an analysis.
pub type Result<T> = std::result::Result<T, Error>;

/// How often the solver goes round a loop or a recursion before it gives up.
pub(crate) const MAX_ROUNDS: usize = 200;

/// An iteration in this procedure did not converge. The session knows in which analysis.
pub(crate) struct Diverged(pub(crate) doall_ir::ProcedureId);
