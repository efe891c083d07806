//! Input and output.

use crate::ast::{Argument, ArgumentValue, Expr, ExprKind, Io, IoKind, Name, StatementKind};
use crate::parser::cursor::{Cursor, Parse};

const KEYWORDS: &[(&str, IoKind)] = &[
    ("write", IoKind::Write),
    ("read", IoKind::Read),
    ("open", IoKind::Open),
    ("close", IoKind::Close),
    ("inquire", IoKind::Inquire),
    ("backspace", IoKind::Backspace),
    ("end file", IoKind::EndFile),
    ("rewind", IoKind::Rewind),
    ("flush", IoKind::Flush),
    ("wait", IoKind::Wait),
];

/// A specifier, with a number taken for a label where it is one.
fn control(keyword: &str, value: ArgumentValue) -> Argument {
    let label = match value {
        ArgumentValue::Expr(Expr { kind: ExprKind::Integer { value, .. }, .. }) => value,
        _ => None,
    };
    let label =
        label.filter(|_| matches!(keyword, "fmt" | "err" | "end" | "eor")).and_then(|label| label.try_into().ok());
    Argument { keyword: Some(Name::new(keyword)), value: label.map_or(value, ArgumentValue::Label) }
}

impl Cursor<'_> {
    /// The statement of input or output that is next, if one is.
    pub(super) fn input_output(&mut self) -> Parse<Option<StatementKind>> {
        let io = if self.keyword("print") {
            self.short_transfer(IoKind::Write)?
        } else {
            let Some(kind) = self.one_of(KEYWORDS) else { return Ok(None) };
            let only_list = self.looking_ahead(|ahead| ahead.skip_brackets() && ahead.at_end());
            match kind {
                IoKind::Read if !self.sees("(") => self.short_transfer(kind)?,
                IoKind::Read | IoKind::Write | IoKind::Inquire => {
                    let controls = self.controls()?;
                    self.eat(",");
                    Io {
                        kind,
                        controls,
                        items: self.unless_at_end(|cursor| cursor.list(Self::item))?.unwrap_or_default(),
                    }
                }
                IoKind::Backspace | IoKind::EndFile | IoKind::Rewind | IoKind::Flush if !only_list => Io {
                    kind,
                    controls: vec![control("unit", ArgumentValue::Expr(self.expression()?))],
                    items: Vec::new(),
                },
                _ => Io { kind, controls: self.controls()?, items: Vec::new() },
            }
        };
        Ok(Some(StatementKind::Io(Box::new(io))))
    }

    /// `PRINT format, items` or `READ format, items`.
    fn short_transfer(&mut self, kind: IoKind) -> Parse<Io> {
        let format = if self.eat("*") { ArgumentValue::Star } else { ArgumentValue::Expr(self.expression()?) };
        let items = self.after(",", |cursor| cursor.list(Self::item))?.unwrap_or_default();
        Ok(Io { kind, controls: vec![control("unit", ArgumentValue::Star), control("fmt", format)], items })
    }

    fn controls(&mut self) -> Parse<Vec<Argument>> {
        let mut implied = ["unit", "fmt"].into_iter();
        let specifier = |cursor: &mut Self| {
            let (start, implied) = (cursor.at, implied.next());
            let Argument { keyword, value } = cursor.argument()?;
            match keyword.as_deref().or(implied) {
                Some(keyword) => Ok(control(keyword, value)),
                None => Self::wrong_at(start, "this specifier needs its keyword"),
            }
        };
        self.parenthesized(|cursor| cursor.list(specifier))
    }
}
