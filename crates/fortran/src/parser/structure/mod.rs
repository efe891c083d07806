//! Nests statements into constructs and units, by recursive descent with one statement of lookahead.

mod constructs;
mod definitions;
mod units;

use doall_ir::{Diagnostic, FileId, Span};

use super::cursor::Cursor;
use super::statement::{Context, Role, Scope};
use crate::ast::{Block, Directive, File, Hint, Label, Name, Site, Statement, StatementKind};
use crate::limits;
use crate::prescan::{Item, Scan};
use crate::trail::UNREAD;

/// The tree of a scanned file, and its syntax errors.
pub(crate) fn parse(id: FileId, scan: &Scan) -> (File, Vec<Diagnostic>) {
    let nowhere = Site { span: Span { file: id, start: 0, end: 0 }, label: None, included_at: None };
    let mut parser = Parser {
        scan,
        items: scan.statements.items.iter(),
        unread: None,
        last: nowhere,
        open: Vec::new(),
        terminated: None,
        has_errors: false,
        refused: false,
        diagnostics: Vec::new(),
    };
    let mut file = File { id, units: Vec::new(), directives: Vec::new() };
    parser.file(&mut file);
    if parser.refused {
        file.units.clear();
    }
    (file, parser.diagnostics)
}

/// A parsed statement.
struct Line {
    site: Site,
    role: Role,
    /// Whether it has an error, which has been reported.
    broken: bool,
}

/// A unit, construct or definition whose end has not been met.
#[derive(Clone, Copy)]
struct Open {
    scope: Scope,
    /// The label that ends a DO.
    terminal: Option<Label>,
    /// Where its last declaration so far ends, in the outermost file.
    declared_to: Option<u32>,
}

impl Open {
    fn new(scope: Scope) -> Self {
        Self { scope, terminal: None, declared_to: None }
    }
}

struct Parser<'a> {
    scan: &'a Scan,
    items: std::slice::Iter<'a, Item>,
    /// A line that was taken and put back.
    unread: Option<Line>,
    /// The last statement that was placed in the tree.
    last: Site,
    open: Vec<Open>,
    /// The labelled statement that has just ended the innermost DO, and whether it has already ended another.
    terminated: Option<(Site, bool)>,
    /// Whether the unit being parsed has had an error.
    has_errors: bool,
    /// Whether the limit on nesting was passed.
    refused: bool,
    diagnostics: Vec<Diagnostic>,
}

fn error_at(site: Site) -> Statement {
    Statement { site, kind: StatementKind::Error }
}

impl Parser<'_> {
    /// The next line. It must be [accepted](Self::accept), or else put back in `unread`.
    fn next(&mut self, context: Context) -> Option<Line> {
        if self.refused {
            return None;
        }
        self.unread.take().or_else(|| {
            Some(match self.items.next()? {
                Item::Statement(bytes) => self.statement(Cursor::new(self.scan, bytes), context),
                Item::Directive(lines) => {
                    let included_at = self.scan.trail.origin(lines.first).included_at;
                    let site = Site { span: self.scan.trail.span(lines.first, lines.last), label: None, included_at };
                    let hints = lines.hints.as_ref().map_or(Ok(Vec::new()), |bytes| self.hints(bytes));
                    let directive =
                        Directive { sentinel: lines.sentinel.clone(), text: lines.text.as_str().into(), hints };
                    Line { site, role: StatementKind::Directive(directive).into(), broken: false }
                }
            })
        })
    }

    fn hints(&self, bytes: &std::ops::Range<u32>) -> Result<Vec<Hint>, String> {
        let mut cursor = Cursor::new(self.scan, bytes);
        if cursor.at_end() {
            return Err("it says nothing".to_owned());
        }
        cursor.hints().map_err(|fault| cursor.diagnostic(fault).message.replace("the statement ends", "it ends"))
    }

    fn statement(&mut self, mut cursor: Cursor<'_>, context: Context) -> Line {
        let mut site = Site { span: cursor.span_of_rest(), label: None, included_at: cursor.included_at() };
        let label = cursor.sees_digit().then(|| cursor.label()).transpose();
        let outcome = label.map_err(Box::from).and_then(|label| {
            site.label = label;
            cursor.statement(context)
        });
        match outcome {
            Ok(role) => Line { site, role, broken: false },
            Err(broken) => {
                if !cursor.whole().contains(&(UNREAD as u8)) {
                    self.diagnostics.push(cursor.diagnostic(broken.fault));
                }
                Line { site, role: broken.role.unwrap_or(StatementKind::Error.into()), broken: true }
            }
        }
    }

    /// Notes that a line belongs to what is being parsed.
    fn accept(&mut self, line: &Line) {
        self.has_errors |= line.broken;
        if !matches!(line.role, Role::Simple(StatementKind::Directive(_))) {
            self.last = line.site;
        }
    }

    /// Reports a fault in the nesting, unless an earlier error in the unit is likely to be its cause.
    fn report(&mut self, site: Site, message: impl Into<String>) {
        if !std::mem::replace(&mut self.has_errors, true) && !self.refused {
            self.diagnostics.push(Diagnostic::error("syntax", site.span, message));
        }
    }

    /// Parses the inside of a scope that starts at `site`.
    fn within<T>(&mut self, site: Site, open: Open, inside: impl FnOnce(&mut Self) -> T) -> T {
        if self.open.len() > limits::CONSTRUCT_DEPTH && !std::mem::replace(&mut self.refused, true) {
            let message =
                format!("constructs are nested over {} deep, so the file is not read", limits::CONSTRUCT_DEPTH);
            self.diagnostics.push(Diagnostic::error("limit", site.span, message));
        }
        self.open.push(open);
        let parsed = inside(self);
        self.open.pop();
        parsed
    }

    /// Whether a line goes on with or closes something that is open, and so ends all that is open inside that.
    fn belongs_to_open(&self, role: &Role) -> bool {
        let wanted = match role {
            Role::Heading(..) | Role::Contains | Role::End(None, _) => return true,
            Role::End(Some(scope), _) if scope.is_unit() => return true,
            Role::End(Some(scope), _) | Role::Else(scope, _) => *scope,
            Role::Case(_) => Scope::Select,
            _ => return false,
        };
        // The END INTERFACE around an interface body ends that too.
        let is_visible = |open: &&Open| wanted == Scope::Interface || !open.scope.is_unit();
        self.open.iter().rev().take_while(is_visible).any(|open| open.scope == wanted)
    }

    /// Takes the next line if `select` makes something of its role. Otherwise `select` gives the role back.
    fn next_if<T>(&mut self, select: impl FnOnce(Role) -> Result<T, Role>) -> Option<(Site, T)> {
        let line = self.next(Context::Body)?;
        match select(line.role) {
            Ok(selected) => {
                self.last = line.site;
                Some((line.site, selected))
            }
            Err(role) => {
                self.unread = Some(Line { role, ..line });
                None
            }
        }
    }

    /// Takes the END of the scope that started at `start`, or reports that it is missing.
    fn end(&mut self, start: Site, scope: Scope, name: Option<&Name>) -> Option<Site> {
        let keyword = || scope.keyword();
        let Some((site, (closed, closing_name))) = self.next_if(|role| match role {
            Role::End(closed, name) if closed == Some(scope) => Ok((closed, name)),
            Role::End(closed, name) if scope.is_unit() && closed.is_none_or(Scope::is_unit) => Ok((closed, name)),
            role => Err(role),
        }) else {
            self.report(start, format!("the END {} that should close this is missing", keyword()));
            return None;
        };
        if closed.is_some_and(|closed| closed != scope) {
            self.report(site, format!("expected END {}", keyword()));
        } else if closing_name.is_some() && closing_name.as_ref() != name {
            let expected = name.map_or("no name".to_owned(), |name| format!("the name `{name}`"));
            self.report(site, format!("expected {expected} after END {}", keyword()));
        }
        Some(site)
    }

    /// Deals with a line that the definition or CONTAINS part being parsed has no use for. A directive or an error goes
    /// to `outside`, and anything else is reported.
    fn set_aside(&mut self, line: Line, place: &str, outside: &mut Block) {
        match line.role {
            Role::Simple(kind @ (StatementKind::Directive(_) | StatementKind::Error)) => {
                outside.push(Statement { site: line.site, kind });
            }
            _ => {
                self.report(line.site, format!("this statement cannot stand {place}"));
                outside.push(error_at(line.site));
            }
        }
    }
}
