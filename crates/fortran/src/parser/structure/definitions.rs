//! Type definitions, interface blocks and enumerations.
//!
//! The directives and errors inside one go to the block `outside`, before the definition itself.

use super::{Line, Open, Parser};
use crate::ast::{Block, Declaration, Interface, Site, StatementKind, TypeDefinition};
use crate::parser::statement::{Context, Role, Scope};

impl Parser<'_> {
    /// The next line of a definition, unless it ends that. `is_own` are those that would end anything else.
    fn member(&mut self, context: Context, is_own: fn(&Role) -> bool) -> Option<Line> {
        let line = self.next(context)?;
        if self.belongs_to_open(&line.role) && !is_own(&line.role) {
            self.unread = Some(line);
            return None;
        }
        if !matches!(line.role, Role::Heading(..)) {
            self.accept(&line);
        }
        Some(line)
    }

    pub(super) fn type_definition(
        &mut self,
        site: Site,
        mut definition: TypeDefinition,
        outside: &mut Block,
    ) -> StatementKind {
        self.within(site, Open::new(Scope::Type), |parser| {
            let mut context = Context::Body;
            while let Some(line) = parser.member(context, |role| matches!(role, Role::Contains)) {
                let role = match line.role {
                    Role::Simple(StatementKind::Declaration(declaration)) => match *declaration {
                        Declaration::Entities(components) => {
                            definition.components.push(components);
                            continue;
                        }
                        Declaration::DefaultAccess(access) => {
                            if context == Context::Body {
                                definition.default_access = Some(access);
                            }
                            continue;
                        }
                        declaration => declaration.into(),
                    },
                    role => role,
                };
                match role {
                    Role::Contains => context = Context::Bindings,
                    Role::Sequence => definition.sequence = true,
                    Role::Bindings(bindings) => definition.bindings.extend(bindings),
                    role => parser.set_aside(Line { role, ..line }, "in a type definition", outside),
                }
            }
        });
        self.end(site, Scope::Type, Some(&definition.name.name));
        StatementKind::Declaration(Box::new(Declaration::Type(definition)))
    }

    pub(super) fn interface(&mut self, site: Site, mut interface: Interface, outside: &mut Block) -> StatementKind {
        self.within(site, Open::new(Scope::Interface), |parser| {
            while let Some(line) = parser.member(Context::Interface, Role::opens_procedure) {
                match line.role {
                    Role::Heading(..) => interface.bodies.push(parser.unit(line, Vec::new())),
                    Role::Procedures(names) => interface.procedures.extend(names),
                    _ => parser.set_aside(line, "in an interface block", outside),
                }
            }
        });
        self.end(site, Scope::Interface, None);
        StatementKind::Declaration(Box::new(Declaration::Interface(interface)))
    }

    pub(super) fn enumeration(&mut self, site: Site, outside: &mut Block) -> StatementKind {
        let mut enumerators = Vec::new();
        self.within(site, Open::new(Scope::Enum), |parser| {
            while let Some(line) = parser.member(Context::Body, |_| false) {
                match line.role {
                    Role::Enumerators(more) => enumerators.extend(more),
                    _ => parser.set_aside(line, "in an enumeration", outside),
                }
            }
        });
        self.end(site, Scope::Enum, None);
        StatementKind::Declaration(Box::new(Declaration::Enumeration(enumerators)))
    }
}
