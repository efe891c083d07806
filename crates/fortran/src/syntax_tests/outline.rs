//! Prints a tree on one line, with every expression in parentheses.

use crate::ast::*;
use crate::files::Parsed;

pub(super) fn outline(parsed: &Parsed) -> String {
    join(parsed.files.iter().flat_map(|file| &file.units), " ", unit)
}

fn join<T>(items: impl IntoIterator<Item = T>, separator: &str, show: impl Fn(T) -> String) -> String {
    items.into_iter().map(show).collect::<Vec<_>>().join(separator)
}

/// The name of an enum's variant.
fn variant(value: &impl std::fmt::Debug) -> String {
    format!("{value:?}").chars().take_while(char::is_ascii_alphabetic).collect()
}

/// A nameless unit is shown as its statements alone.
fn unit(unit: &Unit) -> String {
    let statements = unit.specification.iter().chain(&unit.body).map(statement);
    let inside = join(statements.chain(unit.contained.iter().map(self::unit)), "; ", |text| text);
    match &unit.name {
        Some(name) => format!("{} {} {{{inside}}}", variant(&unit.kind), name.name),
        None => inside,
    }
}

fn block(block: &Block) -> String {
    format!("{{{}}}", join(block, "; ", statement))
}

fn statement(statement: &Statement) -> String {
    let label = statement.site.label.map(|label| format!("{label} ")).unwrap_or_default();
    let text = match &statement.kind {
        StatementKind::Assignment { target, value } => format!("{} = {}", expression(target), expression(value)),
        StatementKind::Call { procedure, arguments } => {
            format!("call {}({})", expression(procedure), join(arguments, ", ", argument))
        }
        StatementKind::Io(io) => {
            let controls = join(&io.controls, ", ", argument);
            format!("{:?}({controls})[{}]", io.kind, join(&io.items, ", ", expression))
        }
        StatementKind::Do(do_loop) => format!("do {} {:?}", block(&do_loop.body), do_loop.ending),
        StatementKind::If(conditional) | StatementKind::Where(conditional) => {
            format!("if {}", join(&conditional.branches, " else ", |branch| block(&branch.body)))
        }
        StatementKind::Select(select) => format!("select {}", join(&select.cases, " ", |case| block(&case.body))),
        StatementKind::Construct(construct) => format!("{} {}", variant(&construct.kind), block(&construct.body)),
        StatementKind::Directive(directive) => format!("${} {}", directive.sentinel, directive.text),
        StatementKind::Declaration(declaration) => match &**declaration {
            Declaration::Entities(all) => format!(":: {}", join(&all.entities, ", ", |one| one.name.name.to_string())),
            Declaration::Data(sets) => {
                format!("data {}", join(sets.iter().flat_map(|set| &set.values), ", ", |one| expression(&one.value)))
            }
            other => variant(other),
        },
        other => variant(other),
    };
    label + &text
}

fn argument(argument: &Argument) -> String {
    let keyword = argument.keyword.as_ref().map(|keyword| format!("{keyword}=")).unwrap_or_default();
    let value = match &argument.value {
        ArgumentValue::Expr(value) => expression(value),
        ArgumentValue::Range(range) => {
            join([&range.start, &range.end, &range.stride], ":", |part| join(part, "", expression))
        }
        ArgumentValue::Label(label) => format!("*{label}"),
        ArgumentValue::Star => "*".to_owned(),
    };
    keyword + &value
}

fn expression(expr: &Expr) -> String {
    let list = |items: &[Expr]| join(items, ", ", expression);
    match &expr.kind {
        ExprKind::Integer { value, .. } => value.map_or("huge".to_owned(), |value| value.to_string()),
        ExprKind::Real { text, .. } | ExprKind::Name(text) => text.to_string(),
        ExprKind::Complex(real, imaginary) => format!("complex({}, {})", expression(real), expression(imaginary)),
        ExprKind::Logical { value, .. } => value.to_string(),
        ExprKind::Character { text, .. } => format!("'{text}'"),
        ExprKind::Hollerith(text) => format!("h'{text}'"),
        ExprKind::Boz(bits) => join(bits, "", |bits| format!("{bits:#x}")),
        ExprKind::Apply { base, arguments } => format!("{}({})", expression(base), join(arguments, ", ", argument)),
        ExprKind::Component { base, name } => format!("{}%{name}", expression(base)),
        ExprKind::Coindexed { base, selectors } => format!("{}[{}]", expression(base), join(selectors, ", ", argument)),
        ExprKind::Unary(operator, operand) => format!("{operator:?}({})", expression(operand)),
        ExprKind::Binary(operator, left, right) => {
            format!("({} {} {})", expression(left), operator.spelling(), expression(right))
        }
        ExprKind::Defined { operator, operands } => format!("{operator}({})", list(operands)),
        ExprKind::Parenthesized(inner) => format!("value({})", expression(inner)),
        ExprKind::Constructor { items, .. } => format!("[{}]", list(items)),
        ExprKind::ImpliedDo(implied) => format!("<{} for {}>", list(&implied.items), implied.counter.variable.name),
    }
}
