//! A BLOCK and an ASSOCIATE around the user's statements, to declare new variables and to put them under old names.

use doall_fortran::outline::Unit;
use doall_ir::{Origin, ProcedureId, Span, VariableId};
use indexmap::IndexSet;

use crate::scope::Scope;
use crate::{Attempt, Editor, Line};

#[derive(Default)]
pub(super) struct Scaffold {
    pub uses: IndexSet<&'static str>,
    pub declarations: Vec<Line>,
    /// What runs before the names change their meaning.
    pub opening: Vec<Line>,
    /// Each `name => selector`.
    pub associations: Vec<String>,
    /// Whether a build without OpenMP needs the associations too.
    pub always_associates: bool,
    /// What runs once the names have their meanings back.
    pub closing: Vec<Line>,
}

impl Scaffold {
    pub(super) fn declare(&mut self, declaration: String) {
        self.declarations.push(Line::Conditional(declaration));
    }

    pub(super) fn open(&mut self, statement: String) {
        self.opening.push(Line::Conditional(statement));
    }

    pub(super) fn close(&mut self, statement: String) {
        self.closing.push(Line::Conditional(statement));
    }

    pub(super) fn is_empty(&self) -> bool {
        !self.has_scope() && self.opening.is_empty() && self.closing.is_empty()
    }

    pub(super) fn has_scope(&self) -> bool {
        !self.uses.is_empty() || !self.declarations.is_empty() || !self.associations.is_empty()
    }

    /// Whether a build without OpenMP has a construct here too.
    pub(super) fn is_unconditional(&self) -> bool {
        self.always_associates || self.declarations.iter().any(|line| matches!(line, Line::Code(_)))
    }

    /// The lines before the user's statements, and those after.
    pub(super) fn into_lines(self) -> (Vec<Line>, Vec<Line>) {
        let line = |is_unconditional| if is_unconditional { Line::Code } else { Line::Conditional };
        let (block, associate) = (line(self.is_unconditional()), line(self.always_associates));
        let (mut before, mut after) = (Vec::new(), Vec::new());
        let has_block = !self.uses.is_empty() || !self.declarations.is_empty();
        before.extend(has_block.then(|| block("block".into())));
        before.extend(self.uses.iter().map(|module| Line::Conditional(format!("use {module}"))));
        before.extend(self.declarations.into_iter().chain(self.opening));
        if !self.associations.is_empty() {
            before.push(associate(format!("associate ({})", self.associations.join(", "))));
            after.push(associate("end associate".into()));
        }
        after.extend(self.closing.into_iter().chain(has_block.then(|| block("end block".into()))));
        (before, after)
    }
}

/// The implicitly typed variables of a procedure that are first named within a span.
///
/// gfortran takes such a name for a local of any BLOCK around it, so it must be [mentioned](mention) before.
pub(super) fn first_named_in<'a>(
    scope: &Scope<'a>,
    procedure: ProcedureId,
    span: Span,
) -> impl Iterator<Item = (VariableId, &'a str)> {
    let program = scope.program;
    let is_first_named = move |&variable: &VariableId| {
        let declared = &program[variable];
        span.contains(declared.span) && declared.origin == Origin::Declared && declared.construct.is_none()
    };
    program[procedure].variables.iter().copied().filter(is_first_named).map(move |it| (it, &*program[it].name))
}

/// Declares the procedures that some text calls and that have only a type. Within a BLOCK, gfortran takes such a name
/// for a variable. The lines are unconditional, so that all loops of a unit agree on them.
pub(super) fn declare_procedures(scope: &Scope<'_>, unit: &Unit, text: Span, editor: &mut Editor<'_>) -> Attempt {
    let code = scope.program.sources().text(text).replace(' ', "").to_ascii_lowercase();
    let mut called = unit.bare_procedures.iter().filter(|(name, _)| code.contains(name));
    called.try_for_each(|(name, attribute)| editor.declare(unit, &[Line::Code(format!("{attribute} {name}"))]))
}

/// A statement that names a scalar and does nothing.
pub(super) fn mention(name: &str, is_unconditional: bool) -> Line {
    let statement = format!("if (.false.) {name} = {name}");
    if is_unconditional { Line::Code(statement) } else { Line::Conditional(statement) }
}
