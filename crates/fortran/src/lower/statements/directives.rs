//! The directives that speak to doall. One that is wrong gets a warning, and is otherwise a comment.

use doall_ir::{LoopDirective, LoopDirectiveKind, LoopId, LoopKind, Promise, Span, StatementKind, Type, VariableId};

use crate::ast::{self, ArgumentValue, ExprKind, Hint};
use crate::lower::{Failure, Lowered, Lowerer, Mode, error};

/// The functions that a directive may name although the program does not.
const FUNCTIONS: [&str; 7] = ["abs", "lbound", "max", "min", "mod", "size", "ubound"];

/// What a directive says of the DO statement that must come next.
pub(super) type Waiting<'a> = Vec<(&'a Hint, Span)>;

impl<'a> Lowerer<'a> {
    pub(in crate::lower) fn ignore_directive(&mut self, span: Span, reason: &str) {
        self.warn("directive", span, format!("this directive is ignored: {reason}"));
    }

    fn unless_wrong(&mut self, span: Span, result: Lowered<()>) {
        match result {
            Ok(()) => {}
            Err(Failure::Error(diagnostic)) => self.ignore_directive(span, &diagnostic.message),
            Err(_) => self.ignore_directive(span, "it may use only variables, operators and intrinsic functions"),
        }
    }

    /// Emits the promises of a directive, and keeps what it says of a loop.
    pub(super) fn directive(&mut self, directive: &'a ast::Directive, waiting: &mut Waiting<'a>) {
        let span = self.flow.span;
        let hints = match &directive.hints {
            Ok(hints) => hints,
            Err(reason) => return self.ignore_directive(span, reason),
        };
        for hint in hints {
            let result = match hint {
                Hint::Assume(relation) => self.assume(relation),
                Hint::Injective(arrays) => arrays.iter().try_for_each(|array| self.injective(array)),
                Hint::Private(_) | Hint::Independent | Hint::Serial => {
                    waiting.push((hint, span));
                    continue;
                }
            };
            self.unless_wrong(span, result);
        }
    }

    /// Gives what is waiting to the loops of the statement that has just been lowered, which are those from `first` on.
    /// That is late enough for an implicitly typed variable of the loop's body to be known.
    pub(super) fn direct_loops(&mut self, waiting: &mut Waiting<'a>, statement: Option<Span>, first: LoopId) {
        for (hint, span) in std::mem::take(waiting) {
            let is_meant = |&id: &LoopId| {
                let it = &self.flow.loops[id];
                id >= first && Some(it.span) == statement && it.kind != LoopKind::Implied
            };
            let loops: Vec<_> = self.flow.loops.ids().filter(is_meant).collect();
            let kinds = match hint {
                _ if loops.is_empty() => error(span, "the next statement must be a DO"),
                Hint::Private(variables) => variables.iter().map(|variable| self.private(variable)).collect(),
                Hint::Independent => Ok(vec![LoopDirectiveKind::Independent]),
                _ => Ok(vec![LoopDirectiveKind::Serial]),
            };
            let result = kinds.map(|kinds| {
                for id in loops {
                    self.flow.loops[id].directives.extend(kinds.iter().map(|&kind| LoopDirective::new(kind, span)));
                }
            });
            self.unless_wrong(span, result);
        }
    }

    fn assume(&mut self, relation: &'a ast::Expr) -> Lowered<()> {
        let value = self.without_effects(relation)?;
        let mut is_scalar = true;
        value.reads(&mut |it| is_scalar &= it.is_element() || self.output.draft.variables[it.variable].rank() == 0);
        if !is_scalar || !matches!(value.ty, Type::Logical(_)) {
            return error(relation.span, "`assume` takes a scalar logical expression, such as `k >= n`");
        }
        self.flow.emit(StatementKind::Promise(Box::new(Promise::Holds(value))));
        Ok(())
    }

    fn injective(&mut self, array: &'a ast::Expr) -> Lowered<()> {
        let id = self.whole_variable(array)?;
        let variable = &self.output.draft.variables[id];
        if variable.rank() != 1 || !variable.ty.is_integer() {
            return error(array.span, format!("`{}` is no integer array of one dimension", variable.name));
        }
        self.flow.emit(StatementKind::Promise(Box::new(Promise::Injective(id))));
        Ok(())
    }

    fn private(&mut self, designator: &'a ast::Expr) -> Lowered<LoopDirectiveKind> {
        let id = self.whole_variable(designator)?;
        let variable = &self.output.draft.variables[id];
        if variable.is_pointer {
            return error(designator.span, format!("the target of the pointer `{}` cannot be copied", variable.name));
        }
        Ok(LoopDirectiveKind::Private(id))
    }

    fn whole_variable(&mut self, designator: &'a ast::Expr) -> Lowered<VariableId> {
        match self.without_effects(designator)?.as_place() {
            Some(place) if place.is_whole() => Ok(place.variable),
            _ => error(designator.span, "it must name whole variables"),
        }
    }

    /// Lowers an expression, unless that would declare a name or emit a call.
    fn without_effects(&mut self, expression: &'a ast::Expr) -> Lowered<doall_ir::Expr> {
        self.require_known_names(expression)?;
        self.inside(self.scope, Mode::Specification, |this| this.expression(expression))?;
        self.expression(expression)
    }

    fn require_known_names(&self, expression: &ast::Expr) -> Lowered<()> {
        match &expression.kind {
            ExprKind::Name(name) if self.look_up(name).is_none() => {
                error(expression.span, format!("`{name}` is not known here"))
            }
            ExprKind::Apply { base, arguments } => {
                match &base.kind {
                    ExprKind::Name(name) if self.look_up(name).is_none() && FUNCTIONS.contains(&name.as_str()) => {}
                    ExprKind::Name(name) if self.look_up(name).is_some() && !self.is_array(name) => {
                        FUNCTIONS.contains(&name.as_str()).then_some(()).ok_or(Failure::Dynamic)?
                    }
                    _ => self.require_known_names(base)?,
                }
                arguments.iter().try_for_each(|argument| match &argument.value {
                    ArgumentValue::Expr(value) => self.require_known_names(value),
                    _ => error(expression.span, "it cannot name a section"),
                })
            }
            ExprKind::Component { base: inner, .. } | ExprKind::Unary(_, inner) | ExprKind::Parenthesized(inner) => {
                self.require_known_names(inner)
            }
            ExprKind::Binary(_, left, right) => self.require_known_names(left).and(self.require_known_names(right)),
            ExprKind::Name(_) | ExprKind::Integer { .. } | ExprKind::Real { .. } | ExprKind::Logical { .. } => Ok(()),
            _ => Err(Failure::Dynamic),
        }
    }

    fn is_array(&self, name: &str) -> bool {
        matches!(self.look_up(name), Some(crate::lower::names::Symbol::Entity(id)) if self.entities[id].rank > 0)
    }
}
