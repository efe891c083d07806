//! The IR as text. Expressions print much as their source does, so that messages can quote them.

use std::fmt::{self, Display, Formatter};

use crate::{
    ActionKind, Actual, Dimension, Expr, ExprKind, Operator, Origin, Part, Place, Procedure, Program, Promise,
    Statement, StatementKind, StorageKind, Subscript, Terminator, Type, Variable, VariableId,
};

/// A procedure, variable, statement, expression or place, with the program that gives its names.
pub struct Printed<'a, T> {
    program: &'a Program,
    item: &'a T,
}

impl Program {
    /// A procedure, variable, statement, expression or place as text.
    pub fn print<'a, T>(&'a self, item: &'a T) -> Printed<'a, T> {
        Printed { program: self, item }
    }
}

impl<T> Printed<'_, T> {
    fn list<'b, U: 'b>(&'b self, f: &mut Formatter<'_>, items: impl IntoIterator<Item = &'b U>) -> fmt::Result
    where
        Printed<'b, U>: Display,
    {
        let mut separators = std::iter::once("").chain(std::iter::repeat(", "));
        items
            .into_iter()
            .try_for_each(|item| write!(f, "{}{}", separators.next().unwrap_or(""), self.program.print(item)))
    }

    fn range(&self, f: &mut Formatter<'_>, first: Option<&Expr>, last: Option<&Expr>) -> fmt::Result {
        self.list(f, first)?;
        f.write_str(":")?;
        self.list(f, last)
    }
}

impl Display for Type {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Type::Integer(size) => write!(f, "integer*{size}"),
            Type::Real(size) => write!(f, "real*{size}"),
            Type::Complex(size) => write!(f, "complex*{size}"),
            Type::Logical(size) => write!(f, "logical*{size}"),
            Type::Character(Some(length)) => write!(f, "character*{length}"),
            Type::Character(None) => f.write_str("character*(*)"),
            Type::Opaque => f.write_str("opaque"),
        }
    }
}

impl Display for StorageKind {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            StorageKind::Local(_) => f.write_str("local"),
            StorageKind::Dummy(_) => f.write_str("dummy"),
            StorageKind::Saved(_) => f.write_str("saved"),
            StorageKind::Common(name) => write!(f, "common /{name}/"),
            StorageKind::Module(name) => write!(f, "module {name}"),
        }
    }
}

impl Display for ActionKind {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let class = match self {
            ActionKind::Output | ActionKind::Input | ActionKind::Allocate | ActionKind::Deallocate => "",
            ActionKind::File(_) => "file ",
            ActionKind::Stateful(_) => "stateful ",
            ActionKind::Pure(_) => "pure ",
            ActionKind::Absent(_) => "absent ",
            ActionKind::Unsupported(_) => "unsupported ",
        };
        write!(f, "{class}{}", self.subject())
    }
}

impl Operator {
    /// How an operator is written, and how tightly it binds if it stands before or between its operands.
    pub fn notation(self) -> (&'static str, Option<u8>) {
        match self {
            Operator::Equivalent => (" .eqv. ", Some(1)),
            Operator::NotEquivalent => (" .neqv. ", Some(1)),
            Operator::Or => (" .or. ", Some(2)),
            Operator::And => (" .and. ", Some(3)),
            Operator::Not => (".not. ", Some(4)),
            Operator::Equal => (" == ", Some(5)),
            Operator::NotEqual => (" /= ", Some(5)),
            Operator::Less => (" < ", Some(5)),
            Operator::LessOrEqual => (" <= ", Some(5)),
            Operator::Greater => (" > ", Some(5)),
            Operator::GreaterOrEqual => (" >= ", Some(5)),
            Operator::Add => (" + ", Some(6)),
            Operator::Subtract => (" - ", Some(6)),
            Operator::Negate => ("-", Some(6)),
            Operator::Multiply => ("*", Some(7)),
            Operator::Divide => ("/", Some(7)),
            Operator::Power => ("**", Some(8)),
            Operator::Abs => ("abs", None),
            Operator::Remainder => ("mod", None),
            Operator::Min => ("min", None),
            Operator::Max => ("max", None),
            Operator::BitAnd => ("iand", None),
            Operator::BitOr => ("ior", None),
            Operator::BitXor => ("ieor", None),
            Operator::Convert => ("convert", None),
            Operator::Function(name) => (name, None),
        }
    }
}

impl Printed<'_, Expr> {
    /// Prints an operand, in parentheses if it binds less tightly than `least`.
    fn operand(&self, f: &mut Formatter<'_>, operand: &Expr, least: u8) -> fmt::Result {
        let binding = match operand.kind {
            ExprKind::Apply(operator, _) => operator.notation().1,
            ExprKind::Integer(value) if value < 0 => Operator::Negate.notation().1,
            ExprKind::Real(value) if value < 0.0 => Operator::Negate.notation().1,
            _ => None,
        };
        let operand = self.program.print(operand);
        if binding.is_some_and(|binding| binding < least) { write!(f, "({operand})") } else { operand.fmt(f) }
    }
}

impl Display for Printed<'_, Expr> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let (operator, operands) = match &self.item.kind {
            ExprKind::Integer(value) => return write!(f, "{value}"),
            ExprKind::Real(value) => return write!(f, "{value:?}"),
            ExprKind::Logical(value) => return write!(f, ".{value}."),
            ExprKind::Text(text) => return write!(f, "'{}'", text.replace('\'', "''")),
            ExprKind::Read(place) => return self.program.print(&**place).fmt(f),
            ExprKind::Apply(operator, operands) => (*operator, &**operands),
        };
        match (operator.notation(), operands) {
            ((symbol, Some(binding)), [operand]) => {
                f.write_str(symbol)?;
                self.operand(f, operand, binding + 1)
            }
            ((symbol, Some(binding)), [left, right]) => {
                self.operand(f, left, binding + u8::from(operator == Operator::Power))?;
                f.write_str(symbol)?;
                self.operand(f, right, binding + 1)
            }
            ((name, _), _) => {
                write!(f, "{name}(")?;
                self.list(f, operands)?;
                f.write_str(")")
            }
        }
    }
}

impl Display for Printed<'_, VariableId> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let variable = &self.program[*self.item];
        match variable.origin {
            Origin::Temporary => write!(f, "{}.{}", variable.name, self.item),
            _ => f.write_str(&variable.name),
        }
    }
}

impl Display for Printed<'_, Subscript> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self.item {
            Subscript::Index(index) | Subscript::Vector(index) => self.program.print(index).fmt(f),
            Subscript::Range { first, last, step } => {
                self.range(f, first.as_deref(), last.as_deref())?;
                step.iter().try_for_each(|step| write!(f, ":{}", self.program.print(&**step)))
            }
        }
    }
}

impl Display for Printed<'_, Place> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.program.print(&self.item.variable).fmt(f)?;
        if !self.item.subscripts.is_empty() {
            f.write_str("(")?;
            self.list(f, &self.item.subscripts)?;
            f.write_str(")")?;
        }
        match self.item.part.as_deref() {
            None => Ok(()),
            Some(Part::Within { address, .. }) => {
                f.write_str("%...(")?;
                self.list(f, address)?;
                f.write_str(")")
            }
            Some(Part::Real) => f.write_str("%re"),
            Some(Part::Imaginary) => f.write_str("%im"),
            Some(Part::Substring { first, last }) => {
                f.write_str("(")?;
                self.range(f, first.as_ref(), last.as_ref())?;
                f.write_str(")")
            }
        }
    }
}

impl Display for Printed<'_, Actual> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self.item {
            Actual::Place(place) => self.program.print(place).fmt(f),
            Actual::Value(value) if value.as_place().is_some() => write!(f, "({})", self.program.print(value)),
            Actual::Value(value) => self.program.print(value).fmt(f),
        }
    }
}

impl Display for Printed<'_, Statement> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let program = self.program;
        match &self.item.kind {
            StatementKind::Assign { target, value, mask } => {
                mask.iter().try_for_each(|mask| write!(f, "where ({}) ", program.print(&**mask)))?;
                write!(f, "{} = {}", program.print(target), program.print(value))
            }
            StatementKind::Evaluate(value) => write!(f, "evaluate {}", program.print(value)),
            StatementKind::Call(call) => {
                let targets: Vec<_> = call.targets.iter().map(|target| &*program[target.procedure].name).collect();
                write!(f, "call {}(", targets.join("|"))?;
                self.list(f, &call.arguments)?;
                f.write_str(")")
            }
            StatementKind::Point { pointer, target: None } => write!(f, "{} => null()", program.print(pointer)),
            StatementKind::Point { pointer, target: Some(target) } => {
                write!(f, "{} => {}", program.print(pointer), program.print(&**target))
            }
            StatementKind::Promise(promise) => match &**promise {
                Promise::Injective(array) => write!(f, "injective {}", program.print(array)),
                Promise::Holds(relation) => write!(f, "assume {}", program.print(relation)),
            },
            StatementKind::Action(action) => {
                action.kind.fmt(f)?;
                if !action.reads.is_empty() {
                    f.write_str("; reads ")?;
                    self.list(f, &action.reads)?;
                }
                for (verb, places) in [("writes", &action.writes), ("may write", &action.may_write)] {
                    if !places.is_empty() {
                        write!(f, "; {verb} ")?;
                        self.list(f, places)?;
                    }
                }
                f.write_str(if action.touches_globals { "; touches globals" } else { "" })
            }
        }
    }
}

impl Display for Printed<'_, Dimension> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.range(f, self.item.lower.as_ref(), self.item.upper.as_ref())
    }
}

impl Display for Printed<'_, Variable> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let variable = self.item;
        write!(f, "{} {}", variable.ty, variable.name)?;
        if variable.rank() > 0 {
            f.write_str("(")?;
            self.list(f, &variable.dimensions)?;
            f.write_str(")")?;
        }
        write!(f, ": {}", self.program[variable.storage].kind)?;
        if variable.offset > 0 { write!(f, " + {}", variable.offset) } else { Ok(()) }
    }
}

impl Display for Terminator {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Terminator::Jump(next) => write!(f, "jump {next}"),
            Terminator::Branch { then, otherwise } => write!(f, "branch {then} else {otherwise}"),
            Terminator::Iterate { id, body, done } => write!(f, "iterate {id}: {body} else {done}"),
            Terminator::Return => f.write_str("return"),
            Terminator::Halt => f.write_str("halt"),
        }
    }
}

impl Display for Printed<'_, Procedure> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let (program, procedure) = (self.program, self.item);
        write!(f, "procedure {}(", procedure.name)?;
        self.list(f, &procedure.dummies)?;
        writeln!(f, ")")?;
        for &variable in &procedure.variables {
            writeln!(f, "  {}", program.print(&program[variable]))?;
        }
        for (id, block) in procedure.blocks.iter() {
            write!(f, "{id}:")?;
            block.within.iter().try_for_each(|within| write!(f, " in {within}"))?;
            writeln!(f)?;
            for (_, statement) in procedure.statements_of(id) {
                writeln!(f, "  {}", program.print(statement))?;
            }
            writeln!(f, "  {}", block.terminator)?;
        }
        Ok(())
    }
}
