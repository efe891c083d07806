//! Labels that stand in the way of new lines.

use doall_fortran::outline::{StatementKind, Unit};
use doall_ir::Span;

use super::{Depth, Edit, Editor, Line};
use crate::{Attempt, refuse};

const LAST_LABEL: u32 = 99_999;

impl Editor<'_> {
    /// Moves a label that is jumped to onto a CONTINUE before its statement.
    pub(super) fn lift_label(&mut self, unit: &Unit, at: usize) -> Attempt {
        let statement = &unit.statements[at];
        let Some(label) = statement.label.filter(|_| unit.is_target(at)) else { return Ok(()) };
        if statement.span == statement.last {
            self.part_terminators(unit, at)?;
        }
        let page = self.page(statement.span.file);
        let digits = page.digits(statement.span, label)?;
        self.edits.insert(Edit {
            span: digits,
            rank: i32::MAX,
            text: " ".repeat((digits.end - digits.start) as usize),
        });
        self.before(statement.span, Depth::of(unit, at).label(), &[Line::Labelled(label, "continue".into())])
    }

    /// Gives a CONTINUE of its own to each loop that ends where a statement or a loop inside it does.
    pub(super) fn part_terminators(&mut self, unit: &Unit, inner: usize) -> Attempt {
        let end = unit.statements[inner].last;
        for around in unit.around(inner).take_while(|&around| unit.statements[around].last == end) {
            let opening = unit.statements[around].span;
            let (Some(old), Some(new)) = (terminal_label(unit, around), spare_label(unit, around)) else {
                return refuse("no label is free for the loop around it");
            };
            let page = self.page(opening.file);
            let text = page.after_label(opening);
            let after_name = page.text(text).split_once(':').filter(|(name, _)| !name.contains(['=', '(']));
            let start = text.start + after_name.map_or(0, |(name, _)| name.len() as u32);
            self.replace(page.digits(Span { start, ..text }, old)?, &new.to_string())?;
            self.after(end, opening, Depth::of(unit, around).terminator(), &[Line::Labelled(new, "continue".into())])?;
        }
        Ok(())
    }
}

fn terminal_label(unit: &Unit, at: usize) -> Option<u32> {
    match &unit.statements[at].kind {
        StatementKind::Do(repeated) => repeated.terminal_label,
        _ => None,
    }
}

/// The label that a loop gets if it needs one of its own. It depends on the unit alone, so that all edits agree on it.
fn spare_label(unit: &Unit, wanted: usize) -> Option<u32> {
    let mut taken = unit.labels.clone();
    for at in (wanted..unit.statements.len()).rev() {
        let Some(own) = terminal_label(unit, at) else { continue };
        let (label, place) =
            (own..=LAST_LABEL).chain(1..own).find_map(|it| Some((it, taken.binary_search(&it).err()?)))?;
        if at == wanted {
            return Some(label);
        }
        taken.insert(place, label);
    }
    None
}
