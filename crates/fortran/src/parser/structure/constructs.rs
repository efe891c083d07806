//! Blocks of statements, and the executable constructs.

use super::{Line, Open, Parser, error_at};
use crate::ast::{
    ArgumentValue, Block, Branch, Case, Conditional, Construct, Declaration, Do, DoEnding, Expr, ExprKind, Label,
    LoopControl, Name, Select, Site, Statement, StatementKind,
};
use crate::parser::statement::{Context, Opening, Role, Scope};

/// Whether a statement belongs to the specification part and nowhere else.
pub(super) fn is_specification(kind: &StatementKind) -> bool {
    matches!(kind, StatementKind::Declaration(declaration) if !matches!(**declaration, Declaration::Data(_)))
}

/// Whether a statement ends the specification part, whatever its names mean.
fn is_executable(kind: &StatementKind) -> bool {
    use StatementKind::*;
    let is_name = |expr: &Expr| matches!(expr.kind, ExprKind::Name(_));
    match kind {
        Declaration(_) | Entry { .. } | Format | Directive(_) | Error => false,
        Assignment { target: Expr { kind: ExprKind::Apply { base, arguments }, .. }, .. } => {
            let is_dummy = |value: &ArgumentValue| matches!(value, ArgumentValue::Expr(dummy) if is_name(dummy));
            !(is_name(base) && arguments.iter().all(|argument| is_dummy(&argument.value)))
        }
        _ => true,
    }
}

impl Parser<'_> {
    /// Adds statements to `block`, up to one that goes on with or closes something that is open, or through the
    /// terminal statement of the innermost DO.
    pub(super) fn statements(&mut self, mut block: Block) -> Block {
        let innermost = self.open.last().copied();
        let mut may_declare = innermost.is_some_and(|open| open.scope.is_unit() || open.scope == Scope::Block);
        while self.terminated.is_none()
            && let Some(line) = self.next(Context::Body)
        {
            if self.belongs_to_open(&line.role) {
                self.unread = Some(line);
                break;
            }
            self.accept(&line);
            let added = block.len();
            self.add(line, &mut block);
            for statement in &mut block[added..] {
                may_declare &= !is_executable(&statement.kind);
                match self.open.last_mut() {
                    _ if !is_specification(&statement.kind) => {}
                    Some(open) if may_declare => open.declared_to = Some(self.last.outer_span().end),
                    _ => {
                        self.report(statement.site, "a declaration cannot stand among executable statements");
                        statement.kind = StatementKind::Error;
                    }
                }
            }
            let terminal = innermost.and_then(|open| open.terminal);
            if terminal.is_some() && self.last.label == terminal {
                let last = block.last().map(|statement| &statement.kind);
                let is_shared = matches!(last, Some(StatementKind::Do(inner)) if inner.ending == DoEnding::Shared);
                self.terminated = Some((self.last, is_shared));
            }
        }
        block
    }

    fn add(&mut self, Line { site, role, broken }: Line, block: &mut Block) {
        let kind = match role {
            Role::Simple(kind) => kind,
            Role::Ignored => return,
            Role::Open(opening, name) => return self.construct(site, *opening, name, broken, block),
            Role::Type(definition) => self.type_definition(site, *definition, block),
            Role::Interface(interface) => self.interface(site, *interface, block),
            Role::Enumeration => self.enumeration(site, block),
            role => {
                let message = match role {
                    Role::End(Some(scope), _) => format!("this END {} closes nothing", scope.keyword()),
                    Role::Else(scope, _) => format!("this ELSE is in no {} construct", scope.keyword()),
                    Role::Case(_) => "this statement is in no SELECT construct".to_owned(),
                    _ => "this statement cannot stand here".to_owned(),
                };
                self.report(site, message);
                StatementKind::Error
            }
        };
        block.push(Statement { site, kind });
    }

    fn construct(&mut self, site: Site, opening: Opening, name: Option<Name>, broken: bool, block: &mut Block) {
        let kind = match opening {
            Opening::Do(label, control) => {
                let body = if broken { vec![error_at(Site { label: None, ..site })] } else { Vec::new() };
                StatementKind::Do(self.do_loop(site, name, label, control, body))
            }
            Opening::Conditional(Scope::If, test) => StatementKind::If(self.conditional(site, Scope::If, name, test)),
            Opening::Conditional(scope, mask) => StatementKind::Where(self.conditional(site, scope, name, mask)),
            Opening::Select(kind, associate, selector) => {
                let cases = self.within(site, Open::new(Scope::Select), |parser| parser.cases(block));
                let end = self.end_or_last(site, Scope::Select, &name);
                StatementKind::Select(Box::new(Select { name, kind, associate, selector, cases, end }))
            }
            Opening::Other(scope, kind) => {
                let body = self.within(site, Open::new(scope), |parser| parser.statements(Vec::new()));
                let end = Some(self.end_or_last(site, scope, &name));
                StatementKind::Construct(Box::new(Construct { name, kind, body, end }))
            }
            Opening::Broken(scope) => return self.flatten(site, scope, name, block),
        };
        block.push(Statement { site, kind });
    }

    /// The END of a scope. If that is missing the last statement stands in, without the label that it defines itself.
    pub(super) fn end_or_last(&mut self, start: Site, scope: Scope, name: &Option<Name>) -> Site {
        self.end(start, scope, name.as_ref()).unwrap_or(Site { label: None, ..self.last })
    }

    fn do_loop(
        &mut self,
        site: Site,
        name: Option<Name>,
        label: Option<Label>,
        control: LoopControl,
        body: Block,
    ) -> Box<Do> {
        let body =
            self.within(site, Open { terminal: label, ..Open::new(Scope::Do) }, |parser| parser.statements(body));
        let ends_outer_loop = self.open.last().is_some_and(|outer| outer.terminal == label);
        let has_end = matches!(self.unread, Some(Line { role: Role::End(Some(Scope::Do), _), .. }));
        let (terminal, ending) = match (self.terminated.take(), label) {
            (Some((terminal, ends_inner_loop)), _) if ends_inner_loop || ends_outer_loop => {
                (terminal, DoEnding::Shared)
            }
            (Some((terminal, _)), _) => (terminal, DoEnding::Statement),
            (None, Some(label))
                if !has_end || self.unread.as_ref().is_some_and(|end| end.site.label != Some(label)) =>
            {
                self.report(site, format!("no statement with the label {label} ends this loop in its own block"));
                (self.last, DoEnding::Missing)
            }
            (None, _) => match self.end(site, Scope::Do, name.as_ref()) {
                Some(end) if label.is_some() && ends_outer_loop => {
                    let body =
                        body.into_iter().chain([Statement { site: end, kind: StatementKind::Continue }]).collect();
                    return Box::new(Do { name, control, body, terminal: end, ending: DoEnding::Shared });
                }
                Some(end) => (end, DoEnding::EndDo),
                None => (self.last, DoEnding::Missing),
            },
        };
        Box::new(Do { name, control, body, terminal, ending })
    }

    fn conditional(&mut self, site: Site, scope: Scope, name: Option<Name>, condition: Expr) -> Box<Conditional> {
        let mut branches: Vec<Branch> = Vec::new();
        self.within(site, Open::new(scope), |parser| {
            let mut next = Some((Site { label: None, ..site }, Some(condition)));
            while let Some((site, condition)) = next {
                match branches.last_mut().filter(|last| last.condition.is_none()) {
                    Some(last) => {
                        parser.report(site, "no branch can follow the ELSE that has no condition");
                        last.body.push(error_at(site));
                        last.body = parser.statements(std::mem::take(&mut last.body));
                    }
                    None => branches.push(Branch { site, condition, body: parser.statements(Vec::new()) }),
                }
                next = parser.next_if(|role| match role {
                    Role::Else(of, condition) if of == scope => Ok(condition),
                    role => Err(role),
                });
            }
        });
        let end = Some(self.end_or_last(site, scope, &name));
        Box::new(Conditional { name, branches, end })
    }

    /// The cases of a SELECT. What stands before the first goes to `outside`.
    fn cases(&mut self, outside: &mut Block) -> Vec<Case> {
        for statement in self.statements(Vec::new()) {
            if !matches!(statement.kind, StatementKind::Directive(_) | StatementKind::Format) {
                self.report(statement.site, "expected the first case of the SELECT");
            }
            outside.push(statement);
        }
        let guard = |role| match role {
            Role::Case(guard) => Ok(*guard),
            role => Err(role),
        };
        let mut cases = Vec::new();
        while let Some((site, guard)) = self.next_if(guard) {
            cases.push(Case { site, guard, body: self.statements(Vec::new()) });
        }
        cases
    }

    /// Keeps the statements of a construct whose opening is wrong, with an error for each of its own.
    fn flatten(&mut self, site: Site, scope: Scope, name: Option<Name>, block: &mut Block) {
        let divider = |role| match role {
            Role::Else(of, _) if of == scope => Ok(()),
            Role::Case(_) if scope == Scope::Select => Ok(()),
            role => Err(role),
        };
        self.within(site, Open::new(scope), |parser| {
            let mut next = Some(site);
            while let Some(site) = next {
                block.extend(parser.statements(vec![error_at(site)]));
                next = parser.next_if(divider).map(|(site, ())| site);
            }
        });
        block.extend(self.end(site, scope, name.as_ref()).map(error_at));
    }
}
