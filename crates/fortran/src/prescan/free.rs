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
        if !self.continued {
            self.builder.finish();
        }
        if !self.builder.in_literal() && self.include_line(trimmed)? {
            return Ok(());
        }
        let code = if self.continued && trimmed.text.starts_with('&') {
            trimmed.after(1)
        } else {
            self.builder.pad(usize::from(!self.builder.in_literal()));
            trimmed
        };
        self.continued = self.builder.feed(code).text.starts_with('&');
        Ok(())
    }

    pub(super) fn report_dangling_continuation(&mut self) {
        if let Some(last) = self.builder.last_position() {
            let message = "the file ends, but `&` says that this statement goes on";
            self.trail.diagnostics.push(Diagnostic::error("syntax", self.trail.span(last, last), message));
        }
    }
}
