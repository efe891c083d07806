//! A program that has been read, ready for analysis.

use std::sync::Arc;

use doall_fortran::{Input, Loaded, Options};
use doall_framework::{Registry, Result, Session, Switches};
use doall_ir::{Program, Severity};
use doall_report::Report;

/// The stack of each thread that works on a program. The walks of expressions, nests and chains of calls recurse.
pub(crate) const STACK_SIZE: usize = 256 << 20;

/// A program, with the analyses and components that are chosen for it.
///
/// ```
/// use doall::fortran::{Input, Options};
/// use doall::{Project, Switches, report::Verdict};
///
/// let source = Input::text("a.f90", "real a(9)\ndo i = 1, 9\n  a(i) = i\nend do\nend\n");
/// let project = Project::load(&[source], Options::default(), doall::registry(), Switches::default());
/// assert_eq!(project.report()?.loops[0].verdict, Verdict::Parallel);
/// # Ok::<(), doall::Error>(())
/// ```
pub struct Project {
    options: Options,
    loaded: Loaded,
    session: Session,
}

impl Project {
    /// Reads a program. Whatever goes wrong becomes a diagnostic.
    pub fn load(inputs: &[Input], options: Options, registry: Registry, switches: Switches) -> Self {
        let loaded =
            tracing::info_span!("phase", name = "front end").in_scope(|| doall_fortran::load(inputs, &options));
        let session = Session::new(Arc::clone(&loaded.program), registry, switches);
        Self { options, loaded, session }
    }

    /// How the program was read.
    pub fn options(&self) -> &Options {
        &self.options
    }

    /// The program, with what was learned in reading it.
    pub fn loaded(&self) -> &Loaded {
        &self.loaded
    }

    /// The program.
    pub fn program(&self) -> &Program {
        &self.loaded.program
    }

    /// The session with the chosen components.
    pub fn session(&self) -> &Session {
        &self.session
    }

    /// A new session on the same program, with other components.
    pub fn session_with(&self, switches: Switches) -> Session {
        Session::new(Arc::clone(&self.loaded.program), self.session.registry().clone(), switches)
    }

    /// Whether the input has an error.
    pub fn has_errors(&self) -> bool {
        self.loaded.diagnostics.iter().any(|diagnostic| diagnostic.severity == Severity::Error)
    }

    /// The verdict on each loop.
    pub fn report(&self) -> Result<Report> {
        crate::document::report(self)
    }
}
