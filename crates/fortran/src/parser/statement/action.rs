//! The executable statements that stand by themselves, and so may follow a logical IF.

use crate::ast::{
    Argument, ArgumentValue, Branch, Conditional, Construct, ConstructKind, Expr, ExprKind, Site, Statement,
    StatementKind,
};
use crate::parser::cursor::{Cursor, Parse};

type ActionRule = fn(&mut Cursor<'_>) -> Parse<StatementKind>;

const ACTIONS: &[(&str, ActionRule)] = &[
    ("call", |cursor| cursor.call()),
    ("continue", |_| Ok(StatementKind::Continue)),
    ("go to", |cursor| cursor.go_to()),
    ("return", |cursor| cursor.unless_at_end(|cursor| cursor.expression()).map(StatementKind::Return)),
    ("cycle", |cursor| Ok(StatementKind::Cycle(cursor.optional_name()))),
    ("exit", |cursor| Ok(StatementKind::Exit(cursor.optional_name()))),
    ("stop", |cursor| cursor.stop()),
    ("error stop", |cursor| cursor.stop()),
    ("fail image", |_| Ok(StatementKind::Stop(Vec::new()))),
    ("pause", |cursor| cursor.unless_at_end(|cursor| cursor.expression()).map(StatementKind::Pause)),
    ("assign", |cursor| cursor.assign()),
    ("allocate", |cursor| cursor.allocate()),
    ("deallocate", |cursor| cursor.deallocate()),
    ("nullify", |cursor| cursor.nullify()),
    ("where", |cursor| cursor.where_statement()),
    ("forall", |cursor| cursor.forall_statement()),
];

const IMAGE_CONTROL: &[(&str, &str)] = &[
    ("sync all", "SYNC ALL"),
    ("sync images", "SYNC IMAGES"),
    ("sync memory", "SYNC MEMORY"),
    ("sync team", "SYNC TEAM"),
    ("event post", "EVENT POST"),
    ("event wait", "EVENT WAIT"),
    ("form team", "FORM TEAM"),
    ("lock", "LOCK"),
    ("unlock", "UNLOCK"),
];

impl Cursor<'_> {
    /// The executable statement that is next, if one is, other than an assignment.
    pub(super) fn action(&mut self) -> Parse<Option<StatementKind>> {
        if self.keyword_before("if", "(") {
            return self.if_statement().map(Some);
        }
        if let Some(rule) = self.one_of(ACTIONS) {
            return rule(self).map(Some);
        }
        if let Some(description) = self.one_of(IMAGE_CONTROL) {
            return Ok(Some(StatementKind::ImageControl { description, operands: self.operands()? }));
        }
        self.input_output()
    }

    /// The expressions in the argument list that is next, if one is.
    pub(super) fn operands(&mut self) -> Parse<Vec<Expr>> {
        let expression = |argument: Argument| match argument.value {
            ArgumentValue::Expr(value) => Some(value),
            _ => None,
        };
        Ok(self.optional_arguments()?.into_iter().filter_map(expression).collect())
    }

    /// The site of a statement that starts at `start` and ends with the one that holds it.
    fn inner_site(&mut self, start: usize) -> Site {
        let end = std::mem::replace(&mut self.at, start);
        let span = self.span_of_rest();
        self.at = end;
        Site { span, label: None, included_at: self.included_at() }
    }

    fn inner_statement(&mut self, rule: impl FnOnce(&mut Self) -> Parse<StatementKind>) -> Parse<Vec<Statement>> {
        let start = self.at;
        let kind = rule(self)?;
        Ok(vec![Statement { site: self.inner_site(start), kind }])
    }

    /// The one-statement form of IF or WHERE.
    fn guarded(&mut self, start: usize, condition: Expr, body: Vec<Statement>) -> Box<Conditional> {
        let branch = Branch { site: self.inner_site(start), condition: Some(condition), body };
        Box::new(Conditional { name: None, branches: vec![branch], end: None })
    }

    fn if_statement(&mut self) -> Parse<StatementKind> {
        let start = self.at - "if".len();
        let condition = self.parenthesized(Self::expression)?;
        if self.sees_digit() {
            let negative = self.label()?;
            let zero = self.expect(",").and_then(|()| self.label())?;
            let positive = self.expect(",").and_then(|()| self.label())?;
            return Ok(StatementKind::ArithmeticIf { value: condition, targets: [negative, zero, positive] });
        }
        let body = self.inner_statement(|cursor| {
            if cursor.sees_assignment() {
                return cursor.assignment();
            }
            if cursor.looking_ahead(|ahead| ahead.keyword("if") && ahead.skip_brackets() && !ahead.sees_digit()) {
                return Self::wrong_at(cursor.at, "a logical IF cannot hold another");
            }
            cursor.action()?.map_or_else(|| cursor.unknown_statement(), Ok)
        })?;
        Ok(StatementKind::If(self.guarded(start, condition, body)))
    }

    fn where_statement(&mut self) -> Parse<StatementKind> {
        let start = self.at - "where".len();
        let mask = self.parenthesized(Self::expression)?;
        let body = self.inner_statement(Self::assignment)?;
        Ok(StatementKind::Where(self.guarded(start, mask, body)))
    }

    fn forall_statement(&mut self) -> Parse<StatementKind> {
        let kind = ConstructKind::Forall(self.concurrent_header()?);
        let body = self.inner_statement(Self::assignment)?;
        Ok(StatementKind::Construct(Box::new(Construct { name: None, kind, body, end: None })))
    }

    fn call(&mut self) -> Parse<StatementKind> {
        let Expr { kind, span } = self.designator()?;
        Ok(match kind {
            ExprKind::Apply { base, arguments } => StatementKind::Call { procedure: *base, arguments },
            kind => StatementKind::Call { procedure: Expr { kind, span }, arguments: Box::default() },
        })
    }

    fn go_to(&mut self) -> Parse<StatementKind> {
        let labels = |cursor: &mut Self| cursor.parenthesized(|cursor| cursor.list(Self::label));
        if self.sees("(") {
            let targets = labels(self)?;
            self.eat(",");
            Ok(StatementKind::ComputedGoTo { targets, selector: self.expression()? })
        } else if let Some(variable) = self.optional_identifier() {
            let targets = if self.eat(",") || self.sees("(") { labels(self)? } else { Vec::new() };
            Ok(StatementKind::AssignedGoTo { variable, targets })
        } else {
            self.label().map(StatementKind::GoTo)
        }
    }

    fn assign(&mut self) -> Parse<StatementKind> {
        let label = self.label()?;
        self.expect_keyword("to")?;
        Ok(StatementKind::Assign { label, variable: self.identifier()? })
    }

    fn stop(&mut self) -> Parse<StatementKind> {
        let code = if self.sees(",") { None } else { self.unless_at_end(Self::expression)? };
        let quiet = self.after(",", |cursor| cursor.expect("quiet=").and_then(|()| cursor.expression()))?;
        Ok(StatementKind::Stop(code.into_iter().chain(quiet).collect()))
    }

    fn allocate(&mut self) -> Parse<StatementKind> {
        self.parenthesized(|cursor| {
            let object_type = cursor.leading_type()?.map(Box::new);
            let (objects, options) = cursor.objects_and_options()?;
            Ok(StatementKind::Allocate { object_type, objects, options })
        })
    }

    fn deallocate(&mut self) -> Parse<StatementKind> {
        let (objects, options) = self.parenthesized(Self::objects_and_options)?;
        Ok(StatementKind::Deallocate { objects, options })
    }

    fn nullify(&mut self) -> Parse<StatementKind> {
        self.parenthesized(|cursor| cursor.list(Self::designator)).map(StatementKind::Nullify)
    }

    fn objects_and_options(&mut self) -> Parse<(Vec<Expr>, Vec<Argument>)> {
        let (mut objects, mut options) = (Vec::new(), Vec::new());
        self.list(|cursor| match cursor.sees_definition() {
            true => cursor.argument().map(|option| options.push(option)),
            false => cursor.designator().map(|object| objects.push(object)),
        })?;
        Ok((objects, options))
    }
}
