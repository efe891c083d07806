//! The sign of each integer variable, across calls and with cloning.

use doall::prelude::*;

/// The least and the greatest sign that an integer may have, each -1, 0 or 1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Sign(i64, i64);

impl Lattice for Sign {
    fn unknown() -> Self {
        Sign(-1, 1)
    }

    fn meet(&self, other: &Self) -> Self {
        Sign(self.0.min(other.0), self.1.max(other.1))
    }
}

impl Domain for Sign {
    fn constant(constant: &ExprKind) -> Self {
        if let ExprKind::Integer(value) = constant { Sign(value.signum(), value.signum()) } else { Sign::unknown() }
    }

    fn operator(operator: Operator, operands: &[Self], _: Type) -> Self {
        let scaled = |a: Sign, by: i64| Sign((a.0 * by).min(a.1 * by), (a.0 * by).max(a.1 * by));
        match (operator, operands) {
            (Operator::Negate, &[a]) => scaled(a, -1),
            (Operator::Add, &[a, b]) => {
                Sign(if a.0.min(b.0) < 0 { -1 } else { a.0.max(b.0) }, if a.1.max(b.1) > 0 { 1 } else { a.1.min(b.1) })
            }
            (Operator::Subtract, &[a, b]) => Self::operator(Operator::Add, &[a, scaled(b, -1)], Type::INTEGER),
            (Operator::Multiply, &[a, b]) => scaled(a, b.0).meet(&scaled(a, b.1)),
            _ => Sign::unknown(),
        }
    }

    fn refine(&self, comparison: Operator, other: &Self) -> Option<Self> {
        let (least, greatest) = match comparison {
            Operator::Equal => (other.0, other.1),
            Operator::GreaterOrEqual => (other.0, 1),
            Operator::LessOrEqual => (-1, other.1),
            Operator::Greater if other.0 >= 0 => (1, 1),
            Operator::Less if other.1 <= 0 => (-1, -1),
            Operator::NotEqual if (*self, *other) == (Sign(0, 0), Sign(0, 0)) => return None,
            _ => (-1, 1),
        };
        Some(Sign(self.0.max(least), self.1.min(greatest))).filter(|sign| sign.0 <= sign.1)
    }
}

impl std::fmt::Display for Sign {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let signs = [(-1, "negative"), (0, "zero"), (1, "positive")].into_iter();
        let names: Vec<_> = signs.filter(|(sign, _)| (self.0..=self.1).contains(sign)).map(|it| it.1).collect();
        f.write_str(&names.join(" or "))
    }
}

impl Analysis for Sign {
    const NAME: &'static str = "sign";
    const SUMMARY: &'static str = "the sign of each integer variable";
    type Output = PerVariable<Sign>;

    fn run(session: &Session) -> Result<Self::Output> {
        PerVariable::solve(session)
    }

    fn diagnostics(session: &Session) -> Result<Vec<Diagnostic>> {
        let mut found = Vec::new();
        session.get::<Sign>()?.visit(session.program(), |statement, sign_of| {
            for expr in statement.expressions() {
                if matches!(&expr.kind, ExprKind::Apply(Operator::Divide, it) if sign_of(&it[1]) == Sign(0, 0)) {
                    found.push(Diagnostic::warning("division-by-zero", expr.span, "the divisor is zero"));
                }
            }
        });
        Ok(found)
    }
}

fn main() -> std::process::ExitCode {
    doall::main(doall::registry().with_plugin::<Sign>())
}
