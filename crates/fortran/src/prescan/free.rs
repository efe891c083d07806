//! The lines of free form.

use doall_ir::Diagnostic;

use super::{Line, Scanner};
use crate::trail::Refusal;

impl Scanner<'_> {
    pub(super) fn free_line(&mut self, line: Line<'_>) -> Result<(), Refusal> {
        let trimmed = line.trim_start();
        if trimmed.is_blank_or_comment() {
            self.directive(trimmed, true);
            return Ok(());
        }
        if self.continued.is_none() {
            self.builder.finish();
        }
        if !self.builder.in_literal() && self.include_line(trimmed)? {
            return Ok(());
        }
        let code = if self.continued.is_some() && trimmed.text.starts_with('&') {
            trimmed.after(1)
        } else {
            self.builder.pad(usize::from(!self.builder.in_literal()));
            trimmed
        };
        let rest = self.builder.feed(code);
        self.continued = rest.text.starts_with('&').then_some(rest.start);
        Ok(())
    }

    pub(super) fn report_dangling_continuation(&mut self) {
        if let Some(mark) = self.continued {
            let message = "the file ends, but `&` says that this statement goes on";
            self.trail.diagnostics.push(Diagnostic::error("syntax", self.trail.span(mark, mark), message));
        }
    }
}
