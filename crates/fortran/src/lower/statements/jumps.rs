//! Labels, and the statements that jump.

use doall_ir::{BlockId, Expr, Operator, Span, Switch, SwitchKind, Terminator};

use super::walk;
use crate::ast::{self, ArgumentValue, Label, Name, StatementKind};
use crate::lower::flow::Target;
use crate::lower::values::{Operand, fold};
use crate::lower::{Lowered, Lowerer, error};

/// The labels that arguments or specifiers may jump to. That of a FORMAT is not one.
pub(super) fn labels_among(arguments: &[ast::Argument]) -> impl Iterator<Item = Label> {
    arguments.iter().filter_map(|argument| match argument.value {
        ArgumentValue::Label(label) if argument.keyword.as_ref().is_none_or(|keyword| keyword != "fmt") => Some(label),
        _ => None,
    })
}

/// The labels that a statement may jump to, or lets another jump to.
pub(in crate::lower) fn labels_of(statement: &ast::Statement) -> impl Iterator<Item = Label> {
    let (labels, arguments): (&[Label], &[ast::Argument]) = match &statement.kind {
        StatementKind::GoTo(label) | StatementKind::Assign { label, .. } => (std::slice::from_ref(label), &[]),
        StatementKind::ComputedGoTo { targets, .. } | StatementKind::AssignedGoTo { targets, .. } => (targets, &[]),
        StatementKind::ArithmeticIf { targets, .. } => (targets, &[]),
        StatementKind::Call { arguments, .. } => (&[], arguments),
        StatementKind::Io(io) => (&[], &io.controls),
        _ => (&[], &[]),
    };
    labels.iter().copied().chain(labels_among(arguments))
}

impl<'a> Lowerer<'a> {
    /// Gives a block to each label that something may jump to.
    pub(super) fn find_labels(&mut self, unit: &'a ast::Unit) {
        let (mut formats, mut jumps) = (Vec::new(), Vec::new());
        for block in [&unit.specification, &unit.body] {
            walk(block, &mut |statement| match &statement.kind {
                StatementKind::Format => formats.extend(statement.site.label),
                _ => jumps.extend(labels_of(statement).map(|label| (label, statement))),
            });
        }
        for (label, statement) in jumps {
            if let StatementKind::Assign { variable, .. } = &statement.kind {
                if formats.contains(&label) {
                    continue;
                }
                self.flow.assigned.entry(variable.name.clone()).or_default().push(label);
            }
            if !self.flow.labels.contains_key(&label) {
                let block = self.flow.new_block();
                self.flow.labels.insert(label, Target { block, wanted_at: Some(statement.site.span) });
            }
        }
    }

    /// Comes to a statement, and to its label.
    pub(super) fn arrive(&mut self, site: &ast::Site) {
        (self.flow.span, self.flow.inlined) = (site.span, 0);
        let Some((label, target)) = site.label.and_then(|label| Some((label, self.flow.labels.get_mut(&label)?)))
        else {
            return;
        };
        match (target.wanted_at.take(), target.block) {
            (Some(_), block) => self.flow.enter(block),
            (None, _) => self.declaration_error(site.span, format!("the label {label} is defined twice")),
        }
    }

    pub(super) fn report_missing_labels(&mut self) {
        let mut missing: Vec<_> =
            self.flow.labels.iter().filter_map(|(&label, it)| Some((label, it.wanted_at?, it.block))).collect();
        missing.sort_unstable();
        for (label, span, block) in missing {
            self.declaration_error(span, format!("no statement has the label {label}"));
            self.flow.span = span;
            self.flow.enter(block);
            self.anything("a jump to a missing label");
            self.flow.end(Terminator::Return);
        }
    }

    pub(super) fn block_of(&self, label: Label) -> BlockId {
        self.flow.labels[&label].block
    }

    /// Records that the tests of some statements, or else of the present one, are one choice.
    pub(super) fn note_switch(&mut self, kind: SwitchKind, spans: Option<Vec<Span>>, names: Vec<String>) {
        let switch = Switch::new(kind, spans.unwrap_or_else(|| vec![self.flow.span]), names);
        self.output.draft.procedures[self.flow.procedure].switches.push(switch);
    }

    /// Goes to the label whose position, from 1, is `number`, and goes on if there is none.
    pub(super) fn jump_by_number(&mut self, number: &Expr, labels: &[Label]) {
        for (position, &label) in (1..).zip(labels) {
            let is_chosen = fold::test(Operator::Equal, number.clone(), Expr::integer(position, number.span));
            self.flow.jump_if(is_chosen, true, self.block_of(label));
        }
    }

    pub(super) fn jump(&mut self, statement: &'a ast::Statement) -> Lowered<()> {
        match &statement.kind {
            StatementKind::GoTo(label) => self.flow.jump(self.block_of(*label)),
            StatementKind::ComputedGoTo { targets, selector } => {
                let selector = self.integer(selector)?;
                let selector = self.repeatable(selector)?;
                self.note_switch(SwitchKind::Computed, None, Vec::new());
                self.jump_by_number(&selector, targets);
            }
            StatementKind::Assign { label, variable } => {
                let target = self.named(&variable.name, variable.span)?;
                self.store(&target, Operand::scalar(Expr::integer((*label).into(), variable.span)), None)?;
            }
            StatementKind::AssignedGoTo { variable, targets } => self.assigned_jump(variable, targets)?,
            StatementKind::ArithmeticIf { value, targets } => self.arithmetic_if(value, *targets)?,
            StatementKind::Cycle(name) => self.leave_construct(name.as_ref(), true)?,
            StatementKind::Exit(name) => self.leave_construct(name.as_ref(), false)?,
            StatementKind::Return(number) => {
                let number = number.as_ref().map(|number| self.integer(number)).transpose()?;
                if let Some((number, alternate)) = number.zip(self.bodies[self.flow.procedure].alternate) {
                    let alternate = self.entity_operand(alternate, number.span)?;
                    self.store(&alternate, Operand::scalar(number), None)?;
                }
                self.leave_procedure();
            }
            _ => {}
        }
        Ok(())
    }

    fn assigned_jump(&mut self, variable: &ast::Identifier, listed: &[Label]) -> Lowered<()> {
        let operand = self.named(&variable.name, variable.span)?;
        // Through EQUIVALENCE or a plain assignment, a label may come from another variable.
        let own = self
            .flow
            .assigned
            .get(&variable.name)
            .filter(|_| operand.object().is_some_and(|it| !self.may_be_aliased(it.node)));
        let mut labels =
            own.cloned().unwrap_or_else(|| self.flow.assigned.values().flatten().chain(listed).copied().collect());
        labels.sort_unstable();
        labels.dedup();
        let value = fold::to_integer(self.value(operand)?);
        // The variable must hold one of the labels.
        let last = labels.pop();
        self.flow.evaluate(value.clone());
        self.note_switch(SwitchKind::Assigned, None, labels.iter().chain(&last).map(ToString::to_string).collect());
        for label in labels {
            let is_chosen = fold::test(Operator::Equal, value.clone(), Expr::integer(label.into(), variable.span));
            self.flow.jump_if(is_chosen, true, self.block_of(label));
        }
        self.flow.end(last.map_or(Terminator::Halt, |last| Terminator::Jump(self.block_of(last))));
        Ok(())
    }

    fn arithmetic_if(&mut self, value: &'a ast::Expr, [negative, zero, positive]: [Label; 3]) -> Lowered<()> {
        let value = self.expression(value)?;
        let value = self.repeatable(value)?;
        let tests: &[_] = match (negative == zero, zero == positive, negative == positive) {
            (true, ..) => &[(Operator::LessOrEqual, negative)],
            (_, true, _) => &[(Operator::Less, negative)],
            (.., true) => &[(Operator::Equal, zero)],
            _ => &[(Operator::Less, negative), (Operator::Equal, zero)],
        };
        self.note_switch(SwitchKind::Sign, None, Vec::new());
        for &(operator, label) in tests {
            let test = fold::test(operator, value.clone(), fold::convert(Expr::integer(0, value.span), value.ty));
            self.flow.jump_if(test, true, self.block_of(label));
        }
        self.flow.jump(self.block_of(positive));
        Ok(())
    }

    fn leave_construct(&mut self, name: Option<&Name>, cycles: bool) -> Lowered<()> {
        let found = self
            .flow
            .exits
            .iter()
            .rposition(|exit| if name.is_some() { exit.name.as_ref() == name } else { exit.is_loop });
        let Some(at) = found.filter(|&at| self.flow.exits[at].is_loop || !cycles) else {
            let message =
                format!("this {} is in no construct that it could leave", if cycles { "CYCLE" } else { "EXIT" });
            self.distrust();
            return error(self.flow.span, message);
        };
        let known = if cycles { self.flow.exits[at].next } else { self.flow.exits[at].after };
        let block = known.unwrap_or_else(|| self.flow.new_block());
        *(if cycles { &mut self.flow.exits[at].next } else { &mut self.flow.exits[at].after }) = Some(block);
        self.flow.jump(block);
        Ok(())
    }
}
