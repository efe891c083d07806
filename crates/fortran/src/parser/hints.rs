//! The directives that speak to doall.

use super::cursor::{Cursor, Parse};
use crate::ast::Hint;

impl Cursor<'_> {
    /// The text of a directive from its first keyword on.
    pub(super) fn hints(&mut self) -> Parse<Vec<Hint>> {
        let mut hints = vec![self.hint()?];
        while !self.at_end() {
            self.eat(",");
            hints.push(self.hint()?);
        }
        Ok(hints)
    }

    fn hint(&mut self) -> Parse<Hint> {
        let variables = |cursor: &mut Self| cursor.list(Self::expression);
        Ok(if self.keyword("assume") {
            Hint::Assume(self.expression()?)
        } else if self.keyword_before("injective", "(") {
            Hint::Injective(self.parenthesized(variables)?)
        } else if self.keyword("injective") {
            Hint::Injective(variables(self)?)
        } else if self.keyword("private") {
            Hint::Private(self.parenthesized(variables)?)
        } else if self.keyword("independent") {
            Hint::Independent
        } else if self.keyword("serial") {
            Hint::Serial
        } else {
            return self.expected("`assume`, `injective`, `private`, `independent` or `serial`");
        })
    }
}
