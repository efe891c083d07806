//! Input and output.

use doall_ir::{ActionKind, Expr, LoopKind, StatementId, SwitchKind, Type};

use crate::ast::{self, ArgumentValue, ExprKind, IoKind, Label};
use crate::lower::link::{Effects, Pending, Use};
use crate::lower::names::Symbol;
use crate::lower::values::Operand;
use crate::lower::{Lowered, Lowerer, error};

fn keyword_of(kind: IoKind) -> &'static str {
    match kind {
        IoKind::Read => "read",
        IoKind::Write => "write",
        IoKind::Open => "open",
        IoKind::Close => "close",
        IoKind::Inquire => "inquire",
        IoKind::Backspace => "backspace",
        IoKind::EndFile => "endfile",
        IoKind::Rewind => "rewind",
        IoKind::Flush => "flush",
        IoKind::Wait => "wait",
    }
}

/// What a statement does with the variable of a specifier.
fn usage_of(kind: IoKind, specifier: &str) -> Use {
    match (kind, specifier) {
        (_, "iostat") => Use::Write,
        (_, "iomsg" | "size" | "newunit") | (IoKind::Read | IoKind::Write, "id") => Use::MayWrite,
        (IoKind::Inquire, "unit" | "file" | "id") => Use::Read,
        (IoKind::Inquire, _) => Use::MayWrite,
        _ => Use::Read,
    }
}

/// The specifiers of a statement, by what they mean.
#[derive(Default)]
struct Controls {
    reads: Vec<Operand>,
    results: Vec<(Operand, Use)>,
    /// The character variable that is the file.
    internal: Option<Operand>,
    namelist: Vec<Operand>,
    jumps: Vec<Label>,
    /// Whether input may end without an error before it has filled every item.
    may_skip_items: bool,
}

/// The items of a statement on their way to actions.
struct Transfer {
    kind: ActionKind,
    usage: Use,
    /// What each action reads besides: the internal file of an input.
    source: Option<Operand>,
    /// The action that later items may still join.
    open: Option<(StatementId, Effects)>,
}

impl<'a> Lowerer<'a> {
    pub(super) fn input_or_output(&mut self, io: &'a ast::Io) -> Lowered<()> {
        let Controls { reads, mut results, internal, namelist, jumps, may_skip_items } = self.controls(io)?;
        let (keyword, is_input, span) = (keyword_of(io.kind), io.kind == IoKind::Read, self.flow.span);
        let kind = |external| if internal.is_some() { ActionKind::Pure(keyword.to_owned()) } else { external };
        let (control, moving) =
            (kind(ActionKind::File(keyword)), kind(if is_input { ActionKind::Input } else { ActionKind::Output }));
        let mut effects = Effects::new(control.clone());
        reads.into_iter().try_for_each(|value| self.note(&mut effects, value, Use::Read))?;
        if matches!(io.kind, IoKind::Read | IoKind::Write) || !io.items.is_empty() {
            self.emit_effects(std::mem::replace(&mut effects, Effects::new(control)));
        }

        let usage = if !is_input {
            Use::Read
        } else if may_skip_items {
            Use::MayWrite
        } else {
            Use::Write
        };
        let mut transfer = Transfer { kind: moving, usage, source: internal.clone().filter(|_| is_input), open: None };
        let moved = namelist
            .into_iter()
            .try_for_each(|member| self.transfer(&mut transfer, member))
            .and_then(|()| self.items(&mut transfer, &io.items));
        self.flush(&mut transfer);
        moved?;

        if let Some(file) = internal.filter(|_| !is_input) {
            let usage = if file.rank == 0 && !may_skip_items { Use::Write } else { Use::MayWrite };
            results.push((file, usage));
        }
        let outcome =
            if jumps.is_empty() { None } else { Some(self.scalar_temporary("status", Type::INTEGER, span)?) };
        effects.action.writes.extend(outcome.clone());
        let has_results = outcome.is_some() || !results.is_empty();
        transfer.source.into_iter().try_for_each(|file| self.note(&mut effects, file, Use::Read))?;
        results.into_iter().try_for_each(|(variable, usage)| self.note(&mut effects, variable, usage))?;
        if has_results || !matches!(io.kind, IoKind::Read | IoKind::Write) {
            self.emit_effects(effects);
        }
        if let Some(outcome) = outcome {
            let jumping =
                io.controls.iter().filter(|it| super::jumps::labels_among(std::slice::from_ref(it)).next().is_some());
            let names = jumping.filter_map(|it| Some(it.keyword.as_ref()?.replace("err", "error")));
            self.note_switch(SwitchKind::Transfer, None, names.collect());
            self.jump_by_number(&Expr::read(outcome, Type::INTEGER), &jumps);
        }
        Ok(())
    }

    fn controls(&mut self, io: &'a ast::Io) -> Lowered<Controls> {
        let mut controls = Controls::default();
        for ast::Argument { keyword, value } in &io.controls {
            let specifier = keyword.as_deref().unwrap_or_default();
            controls.may_skip_items |= matches!(specifier, "iostat" | "end" | "err" | "eor" | "asynchronous");
            let value = match value {
                ArgumentValue::Expr(value) => value,
                &ArgumentValue::Label(label) if specifier != "fmt" => {
                    controls.jumps.push(label);
                    continue;
                }
                ArgumentValue::Range(_) => return error(self.flow.span, "a specifier cannot be a range"),
                _ => {
                    controls.may_skip_items |=
                        specifier == "fmt" && matches!(value, ArgumentValue::Star) && io.kind == IoKind::Read;
                    continue;
                }
            };
            if let ExprKind::Name(name) = &value.kind
                && let Some(Symbol::Namelist(scope, members)) = self.look_up(name)
            {
                let members = members
                    .into_iter()
                    .map(|member| self.inside(scope, self.mode, |this| this.named(&member.name, value.span)));
                controls.namelist = members.collect::<Lowered<_>>()?;
                controls.may_skip_items |= io.kind == IoKind::Read;
                continue;
            }
            let operand = self.operand(value)?;
            match usage_of(io.kind, specifier) {
                _ if specifier == "unit" && operand.ty.is_character() => controls.internal = Some(operand),
                Use::Read => controls.reads.push(operand),
                usage => controls.results.push((operand, usage)),
            }
        }
        Ok(controls)
    }

    fn items(&mut self, transfer: &mut Transfer, items: &'a [ast::Expr]) -> Lowered<()> {
        for item in items {
            let ExprKind::ImpliedDo(implied) = &item.kind else {
                let operand = if transfer.usage == Use::Read { self.operand(item)? } else { self.variable(item)? };
                self.transfer(transfer, operand)?;
                continue;
            };
            self.flush(transfer);
            let (range, index) = (self.range(&implied.counter)?, self.index(&implied.counter.variable)?);
            self.counted_loop(LoopKind::Implied, index.clone(), range, |this, _| {
                let result = this.items(transfer, &implied.items);
                this.flush(transfer);
                result
            })??;
            // An error or the end of the file may stop the loop at any index.
            if transfer.usage == Use::MayWrite {
                let mut effects = Effects::new(transfer.kind.clone());
                effects.action.may_write.push(index);
                self.emit_effects(effects);
            }
        }
        Ok(())
    }

    fn transfer(&mut self, transfer: &mut Transfer, item: Operand) -> Lowered<()> {
        if self.has_defined_transfers && item.ty.record().is_some() {
            self.links.has_lost_calls = true;
            self.anything("defined input or output");
        }
        // An action reads before it writes, so an item whose place may depend on an earlier one starts another.
        let may_depend = transfer.usage != Use::Read
            && item.object().is_some_and(|object| object.address().iter().any(|it| it.as_integer().is_none()));
        if may_depend || transfer.open.as_ref().is_some_and(|(statement, _)| !self.flow.is_last(*statement)) {
            self.flush(transfer);
        }
        let is_first = transfer.open.is_none();
        let (_, effects) =
            transfer.open.get_or_insert_with(|| (self.flow.placeholder(), Effects::new(transfer.kind.clone())));
        if let Some(file) = transfer.source.clone().filter(|_| is_first) {
            self.note(effects, file, Use::Read)?;
        }
        self.note(effects, item, transfer.usage)
    }

    fn flush(&mut self, transfer: &mut Transfer) {
        if let Some((statement, effects)) = transfer.open.take() {
            self.defer_at(statement, Pending::Action(Box::new(effects)));
        }
    }
}
