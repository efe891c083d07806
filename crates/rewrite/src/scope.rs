//! What new code may call things at one place in a procedure.

use doall_fortran::Loaded;
use doall_fortran::outline::{Names, Object, Unit};
use doall_ir::{
    Access, Actual, Origin, Place, ProcedureId, Program, Span, Statement, StatementKind, Subscript, Type, VariableId,
};

use crate::{Attempt, Editor, Line, refuse, refuse_if};

const PREFIX: &str = "doall_";
/// Leaves room for a number within the 63 characters of a name.
const LONGEST_NAME: usize = 56;

/// Visits every place that a statement names.
pub(crate) fn places<'a>(statement: &'a Statement, mut visit: impl FnMut(&'a Place)) {
    statement.accesses(|access| match access {
        Access::Read(place) | Access::Write(place) | Access::MayWrite(place) => visit(place),
        Access::Globals => {}
    });
    match &statement.kind {
        StatementKind::Point { target: Some(target), .. } => visit(target),
        StatementKind::Call(call) => {
            call.arguments.iter().for_each(|actual| {
                if let Actual::Place(place) = actual {
                    visit(place)
                }
            });
        }
        _ => {}
    }
}

/// Whether a statement names a variable that `is_sought` accepts.
pub(crate) fn names_any(statement: &Statement, is_sought: impl Fn(VariableId) -> bool) -> bool {
    let mut is_named = false;
    places(statement, |place| is_named |= is_sought(place.variable));
    is_named
}

/// The words of some text in lower case, each with its first byte.
pub(crate) fn words(text: &str) -> impl Iterator<Item = (usize, String)> {
    let words = text.split(|it: char| !it.is_ascii_alphanumeric() && it != '_');
    words.map(move |word| (word.as_ptr().addr() - text.as_ptr().addr(), word.to_ascii_lowercase()))
}

pub(crate) fn object_of(loaded: &Loaded, variable: VariableId) -> &Object {
    loaded.outline.object(loaded.outline.object_of(variable))
}

pub(crate) fn unit_of(loaded: &Loaded, procedure: ProcedureId) -> &Unit {
    &loaded.outline.units()[loaded.outline.unit_of(procedure)]
}

/// A type with its kind as a number.
pub(crate) fn literal_type(ty: Type) -> Attempt<String> {
    match ty {
        Type::Real(16) | Type::Complex(32) => refuse("a new variable would need the kind of an extended real"),
        Type::Integer(bytes) => Ok(format!("integer({bytes})")),
        Type::Real(bytes) => Ok(format!("real({bytes})")),
        Type::Complex(bytes) => Ok(format!("complex({})", bytes / 2)),
        Type::Logical(bytes) => Ok(format!("logical({bytes})")),
        Type::Character(Some(length)) => Ok(format!("character({length})")),
        _ => refuse("a copy of a derived type would have to be declared"),
    }
}

/// `(:, :)` for a rank of two.
pub(crate) fn deferred_shape(rank: usize) -> String {
    if rank == 0 { String::new() } else { format!("({})", vec![":"; rank].join(",")) }
}

/// The names just before one statement.
#[derive(Clone)]
pub(crate) struct Scope<'a> {
    pub loaded: &'a Loaded,
    pub program: &'a Program,
    pub names: Names<'a>,
    taken: Vec<String>,
}

impl<'a> Scope<'a> {
    pub(crate) fn new(loaded: &'a Loaded, procedure: ProcedureId, statement: Span) -> Self {
        let names = loaded.outline.names_at(loaded.outline.unit_of(procedure), statement);
        Self { loaded, program: &loaded.program, names, taken: Vec::new() }
    }

    /// The name of the object that a variable is, or is a part of.
    pub(crate) fn object_name(&self, variable: VariableId) -> Attempt<&'a str> {
        let name = self.names.name_of(self.loaded.outline.object_of(variable));
        name.map_or_else(|| refuse(format!("{} has no name there", self.program[variable].name)), Ok)
    }

    /// How to write a variable: its name, a path of components, or an inquiry such as `size(a,1)`.
    pub(crate) fn name(&self, variable: VariableId) -> Attempt<String> {
        let (declared, object) = (&self.program[variable], object_of(self.loaded, variable));
        let (function, path) = match declared.name.split_once('(').filter(|_| declared.origin == Origin::Descriptor) {
            Some((function, path)) => (format!("{}(", self.intrinsic(function)?), path),
            None => (String::new(), &*declared.name),
        };
        let is_ambiguous =
            path.contains('%') && declared.rank() > 0 && (object.rank > 0 || path.matches('%').count() > 1);
        match path.strip_prefix(&*object.name).filter(|_| !is_ambiguous && declared.origin != Origin::Temporary) {
            Some(rest) => Ok(format!("{function}{}{rest}", self.object_name(variable)?)),
            None => refuse(format!("{} has no name there", declared.name)),
        }
    }

    /// The subscripts of an element of a plain array, as they are written.
    pub(crate) fn subscripts(&self, element: &Place, editor: &Editor<'_>) -> Attempt<Vec<String>> {
        // The subscripts keep their case, since they may hold macros.
        let (code, name) = (editor.code(element.span)?.replace(' ', ""), self.name(element.variable)?);
        let list =
            code.split_once('(').filter(|it| it.0.eq_ignore_ascii_case(&name)).and_then(|it| it.1.strip_suffix(')'));
        let subscripts = Vec::from_iter(list.into_iter().flat_map(|it| it.split(',')).map(str::to_owned));
        // What comes from a macro of the array's name starts where the element does.
        let is_written =
            |it: &Subscript| !matches!(it, Subscript::Index(index) if index.span.start == element.span.start);
        let is_plain =
            self.program[element.variable].origin == Origin::Declared && element.subscripts.iter().all(is_written);
        refuse_if(!is_plain || subscripts.len() != element.subscripts.len(), || "its subscripts are not plain".into())?;
        Ok(subscripts)
    }

    /// The name of an intrinsic procedure, unless the program uses it for something else.
    pub(crate) fn intrinsic<'n>(&self, name: &'n str) -> Attempt<&'n str> {
        refuse_if(self.names.meaning(name).is_some(), || format!("the name {name} hides an intrinsic that is needed"))?;
        Ok(name)
    }

    /// Statements that call some intrinsics, within a BLOCK that uncovers them if the program hides any.
    pub(crate) fn with_intrinsics(&self, intrinsics: &[&str], statements: Vec<String>) -> Vec<Line> {
        let is_called = |name: &str| statements.iter().any(|it| it.contains(&format!("{name}(")));
        let hidden: Vec<_> =
            intrinsics.iter().copied().filter(|it| is_called(it) && self.intrinsic(it).is_err()).collect();
        let block = (!hidden.is_empty())
            .then(|| (["block".into(), format!("intrinsic {}", hidden.join(", "))], "end block".into()));
        let (opening, closing) = block.unzip();
        opening.into_iter().flatten().chain(statements).chain(closing).map(Line::Conditional).collect()
    }

    /// A name for a new variable.
    pub(crate) fn fresh(&mut self, meaning: &str) -> String {
        let letters = meaning.chars().map(|it| if it.is_ascii_alphanumeric() { it } else { '_' });
        let stem: String = PREFIX.chars().chain(letters).take(LONGEST_NAME).collect();
        let mut candidates = std::iter::once(stem.clone()).chain((2..).map(|number| format!("{stem}{number}")));
        let name = candidates.find(|it| !self.taken.contains(it) && self.names.meaning(it).is_none()).unwrap_or(stem);
        self.taken.push(name.clone());
        name
    }

    /// The type of a variable that is written `name`, so that it follows the variable's declaration where it can.
    pub(crate) fn type_like(&self, variable: VariableId, name: &str) -> Attempt<String> {
        let (ty, literal) = (self.program[variable].ty, literal_type(self.program[variable].ty));
        match ty {
            // gfortran 12 loses such a length in an ASSOCIATE.
            Type::Character(None) => refuse(format!("the length of {name} is no constant, so it cannot be copied")),
            Type::Character(_) => match (self.intrinsic("len"), self.intrinsic("kind")) {
                (Ok(len), Ok(kind)) => Ok(format!("character({len}({name}), {kind}({name}))")),
                _ => literal,
            },
            _ if self.intrinsic("kind").is_err() => literal,
            Type::Real(_) => Ok(format!("real(kind({name}))")),
            Type::Complex(_) => Ok(format!("complex(kind({name}))")),
            _ => literal.map(|it| format!("{}(kind({name}))", it.split('(').next().unwrap_or_default())),
        }
    }
}
