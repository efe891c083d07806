//! The DO statement: its bounds, which every thread evaluates, and the final value of its index.

use doall_fortran::outline::{Control, Meaning};
use doall_ir::{Counter, ExprKind, Operator, Origin, Program, Span, Statement, StatementKind, Type};

use super::region::Region;
use crate::scope::literal_type;
use crate::{Attempt, Line, refuse, refuse_if};

/// The index and bounds of a loop, as text that means the same before, in and after it, and needs no parentheses.
#[derive(Clone)]
pub(super) struct Bounds {
    pub index: String,
    pub first: String,
    pub last: String,
    pub step: String,
    /// The step, if it is a constant.
    pub stride: Option<i64>,
}

impl Bounds {
    /// The bounds of a DO statement. `read` gives the code for each, by its span and a word for its meaning.
    pub(super) fn read(
        statement: Span,
        control: &Control,
        stride: Option<i64>,
        mut read: impl FnMut(Span, &str) -> Attempt<String>,
    ) -> Attempt<Self> {
        let spans = [Some(control.first), Some(control.last), control.step];
        let is_apart =
            spans.iter().flatten().is_sorted_by(|a, b| a.end <= b.start) && control.first.start > statement.start;
        refuse_if(!is_apart, || "one macro gives several parts of its DO statement".into())?;
        let (first, last) = (operand(read(control.first, "first")?), operand(read(control.last, "last")?));
        let step = operand(control.step.map_or(Ok("1".into()), |step| read(step, "step"))?);
        Ok(Bounds { index: control.index.clone(), first, last, step, stride })
    }

    /// How many iterations came before this one.
    pub(super) fn count(&self) -> String {
        let Bounds { index, first, step, .. } = self;
        match self.stride {
            Some(1) if first == "0" => index.clone(),
            Some(1) => format!("({index} - {first})"),
            Some(-1) => format!("({first} - {index})"),
            _ => format!("(({index} - {first})/{step})"),
        }
    }

    /// Whether this iteration is the last.
    pub(super) fn is_last(&self) -> String {
        let Bounds { index, last, step, .. } = self;
        match self.stride {
            Some(1 | -1) => format!("{index} == {last}"),
            _ => format!("({last} - {index})/{step} == 0"),
        }
    }

    /// Whether there is any iteration.
    pub(super) fn iterates(&self) -> String {
        let Bounds { first, last, step, .. } = self;
        match self.stride {
            Some(stride) => format!("{first} {} {last}", if stride > 0 { "<=" } else { ">=" }),
            None => format!("({last} - {first} + {step})/{step} > 0"),
        }
    }

    /// Statements that leave the index as a serial loop does.
    pub(super) fn final_value(&self) -> [String; 2] {
        let Bounds { index, first, last, step, .. } = self;
        let trips = format!("({last} - {first} + {step})/{step}");
        let after = match self.stride {
            Some(1) => format!("if ({last} >= {index}) {index} = {last} + 1"),
            Some(-1) => format!("if ({last} <= {index}) {index} = {last} - 1"),
            _ => format!("if ({trips} > 0) {index} = {index} + {trips}*{step}"),
        };
        [format!("{index} = {first}"), after]
    }
}

/// OpenMP counts the iterations in the kind of the index, which a serial loop need not. Unknown bounds are trusted to
/// lie near enough to each other from the default kind on.
pub(super) fn check_trips(program: &Program, counter: &Counter) -> Attempt {
    let Type::Integer(bytes @ 1..=8) = program[counter.index].ty else { return Ok(()) };
    let fits = match [&counter.start, &counter.limit, &counter.step].map(|it| it.as_integer().map(i128::from)) {
        [Some(first), Some(last), Some(step)] => (last - first + step).abs() < 1 << (8 * bytes - 1),
        [Some(0..), _, Some(1)] | [_, Some(1..), Some(-1)] => true,
        _ => bytes >= 4,
    };
    refuse_if(!fits, || format!("its number of iterations may overflow the kind of {}", program[counter.index].name))
}

fn operand(code: String) -> String {
    let code = code.trim();
    if code.chars().all(|it| it.is_ascii_alphanumeric() || it == '_') { code.to_owned() } else { format!("({code})") }
}

impl Region<'_, '_> {
    /// The bounds. Only a loop whose DO statement can be read has them.
    pub(super) fn bounds(&self) -> Attempt<Bounds> {
        self.bounds.clone()
    }

    /// Whether each thread gets the same integers from the statements for some bounds, whenever it evaluates them.
    pub(super) fn is_steady(&self, head: &[&Statement]) -> bool {
        let subject = self.subject;
        let is_converted = |value: &doall_ir::Expr| matches!(&value.kind, ExprKind::Apply(Operator::Convert, operands) if !operands[0].ty.is_integer());
        let is_plain = |kind: &StatementKind| match kind {
            StatementKind::Assign { value, .. } | StatementKind::Evaluate(value) => !is_converted(value),
            _ => false,
        };
        let is_temporary =
            |area: doall_ir::AreaId| subject.program[subject.program[area].variables[0]].origin == Origin::Temporary;
        head.iter().all(|statement| is_plain(&statement.kind))
            && subject.read_by(head).iter().all(|area| is_temporary(area) || !subject.changes(area))
    }

    /// Gives the loop a DO statement that OpenMP can share out.
    pub(super) fn settle_header(&mut self) -> Attempt {
        let (subject, is_steady) = (self.subject, self.is_steady(&self.subject.head_of(self.subject.plan.verdict.id)));
        let (Some(counter), [own, ..]) = (&subject.declared.counter, &subject.written.controls[..]) else {
            return refuse("it has no index");
        };
        let is_associated =
            self.scope.names.meaning(&own.index) == Some(Meaning::Associate) && !subject.written.is_concurrent;
        refuse_if(is_associated || self.renamed.contains(counter.index), || {
            format!("its index {} is an associate name", own.index)
        })?;
        check_trips(subject.program, counter)?;
        let loops = subject.program[subject.procedure].loops.values().iter().filter(|it| it.span == subject.span());
        let indices = Vec::from_iter(loops.flat_map(|it| &it.counter).map(|it| &subject.program[it.index]));
        let (mut all, mut types) = (Vec::new(), Vec::new());
        for control in &subject.written.controls {
            let index = indices.iter().find(|it| it.name == control.index);
            let ty = literal_type(index.map_or(subject.program[counter.index].ty, |it| it.ty))?;
            let stride = if all.is_empty() { counter.step.as_integer() } else { None };
            all.push(self.read_bounds(control, stride, (!is_steady).then_some(&ty)));
            types.push(ty);
        }
        self.bounds = all[0].clone();
        if subject.written.is_concurrent {
            self.unfold_concurrent(&all.into_iter().collect::<Attempt<Vec<_>>>()?, &types)?;
        } else if !is_steady {
            self.bounds()?;
        }
        Ok(())
    }

    /// With a type, each bound that is no literal is evaluated once, into a variable of that type.
    pub(super) fn read_bounds(
        &mut self,
        control: &Control,
        stride: Option<i64>,
        hoisted: Option<&String>,
    ) -> Attempt<Bounds> {
        Bounds::read(self.subject.span(), control, stride, |span, meaning| {
            let code = self.editor.code(span)?;
            let Some(ty) = hoisted.filter(|_| code.trim_matches([' ', '(', ')']).parse::<i64>().is_err()) else {
                return Ok(code);
            };
            let name = self.scope.fresh(meaning);
            self.outer.declarations.push(Line::Code(format!("{ty} :: {name}")));
            self.outer.opening.push(Line::Code(format!("{name} = {code}")));
            if !self.subject.written.is_concurrent {
                self.editor.replace(span, &name)?;
            }
            Ok(name)
        })
    }

    /// OpenMP takes no DO CONCURRENT before version 6, so that becomes a nest of DO loops with indices of their own.
    fn unfold_concurrent(&mut self, nest: &[Bounds], types: &[String]) -> Attempt {
        let (subject, written) = (self.subject, self.subject.written);
        refuse_if(written.has_locals, || "it is a DO CONCURRENT with LOCAL variables".into())?;
        let indices: Vec<_> = nest.iter().map(|it| it.index.clone()).collect();
        for run in Vec::from_iter(types.iter().zip(&indices)).chunk_by(|a, b| a.0 == b.0) {
            let names = Vec::from_iter(run.iter().map(|it| it.1.as_str())).join(", ");
            self.outer.declarations.push(Line::Code(format!("{} :: {names}", run[0].0)));
        }
        self.clauses.private.extend(indices.into_iter().skip(1));
        let name = written.name.as_ref().map_or(String::new(), |name| format!("{name}: "));
        let label =
            written.terminal_label.filter(|_| !written.has_end_do).map_or(String::new(), |label| format!("{label} "));
        for (depth, Bounds { index, first, last, step, .. }) in nest.iter().enumerate() {
            let (name, label) = if depth + 1 == nest.len() { (&*name, &*label) } else { ("", "") };
            let step = if step == "1" { String::new() } else { format!(", {step}") };
            let statement = format!("{name}do {label}{index} = {first}, {last}{step}");
            if depth == 0 {
                self.editor.replace_statement(subject.unit, subject.at, &statement)?;
            } else {
                self.unfolded.0.push(Line::Code(statement));
                self.unfolded.1.push(Line::Code("end do".into()));
            }
        }
        if let Some(mask) = written.mask {
            self.unfolded.0.push(Line::Code(format!("if (.not. ({})) cycle", self.editor.code(mask)?)));
        }
        Ok(())
    }

    /// LASTPRIVATE leaves the index undefined after a loop with no iteration, so that takes statements.
    pub(super) fn keep_index(&mut self) -> Attempt {
        let subject = self.subject;
        let Some(counter) = subject.declared.counter.as_ref().filter(|_| !subject.written.is_concurrent) else {
            return Ok(());
        };
        if subject.privates().any(|it| it.area == subject.area_of(counter.index) && it.copy_out) {
            let [first, last, step] = [&counter.start, &counter.limit, &counter.step].map(doall_ir::Expr::as_integer);
            let iterates = first
                .zip(last)
                .zip(step)
                .is_some_and(|((first, last), step)| if step > 0 { first <= last } else { first >= last });
            let is_plain = !crate::scope::object_of(subject.loaded, counter.index).is_in_namelist
                && !subject.indirect_areas().contains(subject.area_of(counter.index));
            if iterates && is_plain && subject.plan.verdict.pipelined.is_none() {
                self.clauses.lastprivate.insert(subject.written.controls[0].index.clone());
            } else {
                self.bounds()?.final_value().into_iter().for_each(|statement| self.outer.close(statement));
            }
        }
        Ok(())
    }
}
