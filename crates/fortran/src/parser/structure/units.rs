//! Files and program units.

use doall_ir::Span;

use super::constructs::is_specification;
use super::{Line, Open, Parser, error_at};
use crate::ast::{Block, File, Statement, StatementKind, Unit, UnitKind};
use crate::parser::statement::{Context, Role, Scope};

fn scope_of(kind: &UnitKind) -> Scope {
    match kind {
        UnitKind::Program => Scope::Program,
        UnitKind::Subroutine(_) => Scope::Subroutine,
        UnitKind::Function(_) => Scope::Function,
        UnitKind::ModuleProcedure => Scope::Procedure,
        UnitKind::Module => Scope::Module,
        UnitKind::Submodule { .. } => Scope::Submodule,
        UnitKind::BlockData => Scope::BlockData,
    }
}

impl Parser<'_> {
    pub(super) fn file(&mut self, file: &mut File) {
        // Errors outside a unit belong to one only if a main program without a PROGRAM statement follows.
        let mut errors = Vec::new();
        while let Some(line) = self.next(Context::File) {
            match line.role {
                Role::Simple(kind @ StatementKind::Directive(_)) => {
                    file.directives.push(Statement { site: line.site, kind })
                }
                Role::Simple(StatementKind::Error) => errors.push(error_at(line.site)),
                Role::Heading(..) => {
                    errors.clear();
                    file.units.push(self.unit(line, Vec::new()));
                }
                _ => file.units.push(self.unit(line, std::mem::take(&mut errors))),
            }
        }
    }

    /// The unit that starts with a line, or with the `errors` before that.
    pub(super) fn unit(&mut self, first: Line, errors: Block) -> Unit {
        let host_has_errors = std::mem::replace(&mut self.has_errors, first.broken || !errors.is_empty());
        let start = errors.first().map_or(first.site, |error| error.site);
        let opening = start.outer_span();
        self.last = first.site;
        let (kind, name, specification_start) = match first.role {
            Role::Heading(kind, name) => (*kind, name, opening.end),
            _ => {
                self.unread = Some(first);
                (UnitKind::Program, None, opening.start)
            }
        };
        let scope = scope_of(&kind);
        let (mut specification, specification_end, contained) = self.within(start, Open::new(scope), |parser| {
            let mut statements = parser.statements(errors);
            let declared_to = parser.open.last().and_then(|open| open.declared_to);
            let contained = parser.contained(&mut statements);
            (statements, declared_to.unwrap_or(specification_start), contained)
        });
        let end = self.end_or_last(start, scope, &name.as_ref().map(|name| name.name.clone()));

        let last_declaration = specification.iter().rposition(|statement| is_specification(&statement.kind));
        let body = specification.split_off(last_declaration.map_or(0, |index| index + 1));
        specification.shrink_to_fit();
        let specification_span = Span { start: specification_start, end: specification_end, ..opening };
        let has_errors = std::mem::replace(&mut self.has_errors, host_has_errors);
        Unit { kind, name, start, specification, specification_span, body, contained, end, has_errors }
    }

    /// The procedures after CONTAINS, if that is next. The directives and errors between them go to `outside`.
    fn contained(&mut self, outside: &mut Block) -> Vec<Unit> {
        let mut units = Vec::new();
        if self.next_if(|role| if matches!(role, Role::Contains) { Ok(()) } else { Err(role) }).is_none() {
            return units;
        }
        while let Some(line) = self.next(Context::Contained) {
            if line.role.opens_procedure() {
                units.push(self.unit(line, Vec::new()));
            } else if self.belongs_to_open(&line.role) && !matches!(line.role, Role::Contains) {
                self.unread = Some(line);
                break;
            } else {
                self.accept(&line);
                self.set_aside(line, "after CONTAINS", outside);
            }
        }
        units
    }
}
