//! Names, components, elements, sections and substrings.

use doall_ir::{ActionKind, Expr, Operator, Part, Span, Subscript, Type};

use super::{Argument, Callee, Extents, Operand, OperandKind, fold};
use crate::ast::{self, ArgumentValue, ExprKind, Name};
use crate::lower::link::{Effects, Use};
use crate::lower::model::{EntityId, Ty};
use crate::lower::names::Symbol;
use crate::lower::storage::{Facet, Object};
use crate::lower::{Failure, Lowered, Lowerer, Mode, error};

pub(in crate::lower) fn is_substring(arguments: &[ast::Argument]) -> bool {
    matches!(arguments, [ast::Argument { value: ArgumentValue::Range(_), .. }])
}

impl<'a> Lowerer<'a> {
    pub(in crate::lower) fn named(&mut self, name: &Name, span: Span) -> Lowered<Operand> {
        let procedure =
            |callees| Ok(Operand { kind: OperandKind::Procedure(callees), ty: Ty::Basic(Type::Opaque), rank: 0, span });
        match self.resolve(name, span)? {
            Symbol::Entity(id) => {
                let is = self.entities[id].is;
                if is.procedure && !is.dummy && !is.pointer {
                    return procedure(self.callees_of(id, span));
                }
                self.entity_operand(id, span)
            }
            Symbol::Routine(routine) => procedure(vec![Callee::Routine(routine)]),
            Symbol::Intrinsic(intrinsic) => procedure(vec![Callee::Intrinsic(intrinsic)]),
            Symbol::Alias(operand) => {
                let mut operand = Operand { span, ..(*operand).clone() };
                match &mut operand.kind {
                    OperandKind::Value(value, _) => value.span = span,
                    OperandKind::Object(object) => object.span = span,
                    OperandKind::Procedure(_) | OperandKind::Null => {}
                }
                Ok(operand)
            }
            Symbol::Absent => self.absent_value(name, Vec::new(), span),
            Symbol::StatementFunction(_) | Symbol::Namelist(..) => error(span, format!("`{name}` is not a variable")),
        }
    }

    pub(in crate::lower) fn entity_operand(&mut self, id: EntityId, span: Span) -> Lowered<Operand> {
        let ty = self.stored_type(id);
        let entity = &self.entities[id];
        if entity.is.parameter && entity.rank == 0 && matches!(ty, Ty::Basic(_)) {
            let value = self.constant_of(id).and_then(|elements| elements.first().cloned());
            return value.map(|value| Operand::scalar(Expr { span, ..value })).ok_or(Failure::Dynamic);
        }
        self.note_unsupported(id);
        let object = self.whole(id, span);
        if self.entities[id].is.pointee && self.mode == Mode::Code {
            // A dummy or an associate name may carry it on, so the alias analysis must learn that it may lie anywhere.
            let mut effects = Effects::new(ActionKind::Unsupported("a Cray pointee".to_owned()));
            effects.action.casts = true;
            self.note_object(&mut effects, object.clone(), ty, Use::MayWrite);
            self.emit_effects(effects);
        }
        Ok(Operand::of_object(object, ty))
    }

    fn note_unsupported(&mut self, entity: EntityId) {
        if let Some(what) = self.entities[entity].unsupported
            && self.mode == Mode::Code
        {
            self.anything(what);
        }
    }

    /// A designator that a statement may define.
    pub(in crate::lower) fn variable(&mut self, designator: &'a ast::Expr) -> Lowered<Operand> {
        if let ExprKind::Apply { base, arguments } = &designator.kind
            && let ExprKind::Name(name) = &base.kind
            && self.look_up_generic(name).is_none()
            && let Symbol::Entity(id) = self.resolve(name, base.span)?
            && self.entities[id].rank == 0
            && self.entities[id].interface.is_none()
            && !is_substring(arguments)
        {
            return error(base.span, format!("`{name}` is not an array"));
        }
        let operand = self.operand(designator)?;
        if operand.object().is_none() {
            return error(designator.span, "a variable is needed here");
        }
        Ok(operand)
    }

    /// `base%name`
    pub(in crate::lower) fn selected(&mut self, base: Operand, name: &Name, span: Span) -> Lowered<Operand> {
        let (Some(object), Ty::Record(record)) = (base.object(), base.ty) else {
            return self.selected_from_basic(base, name, span);
        };
        if let Some(component) = self.component_named(record, name) {
            self.note_unsupported(component);
            let ty = self.stored_type(component);
            return Ok(Operand::of_object(self.component(object, component, span), ty));
        }
        let parent = self.ancestry(record).skip(1).find(|&parent| self.records[parent].definition.name.name == *name);
        match parent {
            Some(parent) => {
                let object = Object { parent: Some(parent), is_whole: false, ..object.clone() };
                Ok(Operand { span, ..Operand::of_object(object, Ty::Record(parent)) })
            }
            None if self.records[record].has_absent_parent => self.absent_value(name, vec![Argument::of(base)], span),
            None => error(
                span,
                format!("the type `{}` has no component `{name}`", self.records[record].definition.name.name),
            ),
        }
    }

    fn selected_from_basic(&mut self, base: Operand, name: &Name, span: Span) -> Lowered<Operand> {
        match (base.ty, name.as_str()) {
            (Ty::Unknown, _) => self.absent_value(name, vec![Argument::of(base)], span),
            (Ty::Basic(Type::Complex(size)), "re" | "im") => {
                let (part, function) = if name == "re" {
                    (Part::Real, Operator::Convert)
                } else {
                    (Part::Imaginary, Operator::Function("aimag"))
                };
                self.part_of(base, part, (function, Vec::new()), Type::Real(size / 2), span)
            }
            (Ty::Basic(_), "kind" | "len") => self.intrinsic_named(name, vec![Argument::of(base)], span),
            _ => error(span, format!("only a derived type has components such as `{name}`")),
        }
    }

    /// A part of each element: of a variable as a place, and of any other value as a function of it.
    fn part_of(
        &mut self,
        base: Operand,
        part: Part,
        (function, bounds): (Operator, Vec<Expr>),
        ty: Type,
        span: Span,
    ) -> Lowered<Operand> {
        match base.kind {
            OperandKind::Object(mut object) => {
                object.part = Some(Box::new(match object.part.map(|outer| *outer) {
                    None => part,
                    Some(Part::Within { address, field }) => {
                        Part::Within { address: [address, bounds].concat(), field }
                    }
                    Some(Part::Substring { first, last }) => {
                        Part::Within { address: first.into_iter().chain(last).chain(bounds).collect(), field: None }
                    }
                    Some(_) => Part::Within { address: bounds, field: None },
                }));
                Ok(Operand::of_object(Object { span, is_whole: false, ..object }, Ty::Basic(ty)))
            }
            _ => {
                let (rank, extents) = Operand::common_shape([&base]);
                let operands = [vec![self.value(base)?], bounds].concat();
                Ok(Operand::array(fold::apply(function, operands, ty, span), rank, extents))
            }
        }
    }

    /// `base(arguments)`
    pub(super) fn applied(
        &mut self,
        base: &'a ast::Expr,
        arguments: &'a [ast::Argument],
        span: Span,
    ) -> Lowered<Operand> {
        let (base, own_rank) = match &base.kind {
            ExprKind::Name(name) => match self.look_up(name) {
                Some(Symbol::Entity(id)) if self.is_subscripted(id, name, arguments) => {
                    (self.entity_operand(id, base.span)?, self.entities[id].rank)
                }
                Some(Symbol::Alias(_)) => {
                    let base = self.named(name, base.span)?;
                    match base.object() {
                        Some(object) if base.rank > 0 && !object.is_whole => {
                            let subscripts = self.subscripts(arguments, base.rank, span)?;
                            return Ok(Operand::of_object(self.within_section(object, subscripts, span)?, base.ty));
                        }
                        _ => (base.clone(), base.rank),
                    }
                }
                None if is_substring(arguments) && !self.is_open() => (self.named(name, base.span)?, 0),
                _ => return self.function_reference(name, arguments, span),
            },
            ExprKind::Component { base: holder, name } => {
                let holder = self.operand(holder)?;
                let component = holder.ty.record().and_then(|record| self.component_named(record, name));
                match component.filter(|&component| !self.entities[component].is.procedure) {
                    Some(component) => (self.selected(holder, name, base.span)?, self.entities[component].rank),
                    None => return self.bound_reference(holder, name, arguments, span),
                }
            }
            _ => (self.operand(base)?, 0),
        };
        match base.kind {
            OperandKind::Object(mut object) if own_rank > 0 => {
                object.subscripts.splice(..own_rank, self.subscripts(arguments, own_rank, span)?);
                Ok(Operand::of_object(Object { span, is_whole: false, ..object }, base.ty))
            }
            _ if base.ty == Ty::Unknown => {
                let arguments = [vec![Argument::of(base)], self.loose_arguments(arguments)?].concat();
                self.absent_value("()", arguments, span)
            }
            _ => self.substring(base, arguments, span),
        }
    }

    /// Whether `name(arguments)` is data and not a call.
    fn is_subscripted(&self, id: EntityId, name: &str, arguments: &[ast::Argument]) -> bool {
        let entity = &self.entities[id];
        let is_hidden = || {
            entity.scope != self.scope && (self.look_up_generic(name).is_some() || self.look_up_type(name).is_some())
        };
        !entity.is.procedure && (entity.rank > 0 || is_substring(arguments)) && !is_hidden()
    }

    fn subscripts(&mut self, arguments: &'a [ast::Argument], rank: usize, span: Span) -> Lowered<Vec<Subscript>> {
        if arguments.len() != rank {
            return error(
                span,
                format!("this array has rank {rank}, but the number of subscripts is {}", arguments.len()),
            );
        }
        arguments.iter().map(|argument| self.subscript(argument, span)).collect()
    }

    fn subscript(&mut self, argument: &'a ast::Argument, span: Span) -> Lowered<Subscript> {
        match &argument.value {
            ArgumentValue::Expr(index) => {
                let index = self.operand(index)?;
                let form = if index.rank == 0 { Subscript::Index } else { Subscript::Vector };
                Ok(form(fold::to_integer(self.value(index)?)))
            }
            ArgumentValue::Range(range) => {
                let mut bound = |bound: &'a Option<ast::Expr>| {
                    bound.as_ref().map(|bound| self.integer(bound).map(Box::new)).transpose()
                };
                Ok(Subscript::Range {
                    first: bound(&range.start)?,
                    last: bound(&range.end)?,
                    step: bound(&range.stride)?,
                })
            }
            ArgumentValue::Label(_) | ArgumentValue::Star => {
                error(span, "a subscript must be an expression or a range")
            }
        }
    }

    fn substring(&mut self, base: Operand, arguments: &'a [ast::Argument], span: Span) -> Lowered<Operand> {
        let ([ast::Argument { value: ArgumentValue::Range(range), .. }], Ty::Basic(Type::Character(length))) =
            (arguments, base.ty)
        else {
            return error(span, "this is neither an array nor a character string");
        };
        let mut bound = |bound: &'a Option<ast::Expr>| bound.as_ref().map(|bound| self.integer(bound)).transpose();
        let (first, last) = (bound(&range.start)?, bound(&range.end)?);
        let from = first.as_ref().map_or(Some(1), Expr::as_integer);
        let to = last.as_ref().map_or(length.map(i64::from), Expr::as_integer);
        let count = match from.zip(to) {
            Some((from, to)) => u32::try_from(to.saturating_sub(from).saturating_add(1).max(0)).ok(),
            None => (first.is_some() && first == last).then_some(1),
        };
        if let OperandKind::Value(value, _) = &base.kind
            && let Some(start) = from.and_then(|from| usize::try_from(from.checked_sub(1)?).ok())
            && let Some(text) =
                fold::as_text(value).zip(count).and_then(|(text, count)| text.get(start..)?.get(..count as usize))
        {
            return Ok(Operand::scalar(fold::text(text, span)));
        }
        if first.is_none() && last.is_none() {
            // It has all the characters, but is not allocatable as the variable may be.
            return Ok(match base.kind {
                OperandKind::Object(object) => Operand::of_object(Object { is_whole: false, ..object }, base.ty),
                _ => base,
            });
        }
        let bounds =
            [Some(first.clone().unwrap_or(Expr::integer(1, span))), last.clone()].into_iter().flatten().collect();
        self.part_of(
            base,
            Part::Substring { first, last },
            (Operator::Function("substring"), bounds),
            Type::Character(count),
            span,
        )
    }

    /// Subscripts a section, whose own indices count from 1.
    pub(in crate::lower) fn within_section(
        &mut self,
        section: &Object,
        inner: Vec<Subscript>,
        span: Span,
    ) -> Lowered<Object> {
        let mut object = Object { span, is_whole: false, ..section.clone() };
        let ranges = section.subscripts.iter().enumerate().filter(|(_, it)| !matches!(it, Subscript::Index(_)));
        for ((position, outer), inner) in ranges.zip(inner).filter(|(_, inner)| *inner != Subscript::ALL) {
            let Subscript::Range { first, last, step } = outer else {
                return Err(Failure::Unsupported("a vector subscript of a vector subscript"));
            };
            let origin = first.as_deref().cloned().map_or_else(|| self.bound(section, position, Facet::Lower), Ok)?;
            let stride = step.as_deref().cloned().unwrap_or(Expr::integer(1, span));
            let at = |index: Expr| {
                fold::add(fold::multiply(index, stride.clone()), fold::subtract(origin.clone(), stride.clone()))
            };
            object.subscripts[position] = match inner {
                Subscript::Index(index) => Subscript::Index(at(index)),
                Subscript::Vector(indices) => Subscript::Vector(at(indices)),
                Subscript::Range { first: from, last: to, step: by } => {
                    let end =
                        || last.as_deref().cloned().map_or_else(|| self.bound(section, position, Facet::Upper), Ok);
                    let count = to.map_or_else(
                        || Ok(fold::count(origin.clone(), { end }()?, Some(stride.clone()))),
                        |to| Ok(*to),
                    )?;
                    Subscript::Range {
                        first: Some(Box::new(from.map_or(origin.clone(), |from| at(*from)))),
                        last: Some(Box::new(at(count))),
                        step: by.map(|by| Box::new(fold::multiply(*by, stride.clone()))).or(step.clone()),
                    }
                }
            };
        }
        Ok(object)
    }

    /// The element of an array at indices that count from 1. A scalar stands for itself.
    pub(in crate::lower) fn element(&mut self, array: &Operand, indices: &[Expr]) -> Lowered<Operand> {
        let Some(object) = array.object().filter(|_| array.rank > 0) else { return Ok(array.clone()) };
        let subscripts = indices.iter().cloned().map(Subscript::Index).collect();
        Ok(Operand::of_object(self.within_section(object, subscripts, array.span)?, array.ty))
    }

    /// An operand whose [elements](Self::element) can be named, and stay the same ones.
    pub(in crate::lower) fn indexable(&mut self, mut operand: Operand) -> Lowered<Operand> {
        match &mut operand.kind {
            OperandKind::Object(object) if !object.subscripts.iter().any(|it| matches!(it, Subscript::Vector(_))) => {
                self.freeze(object)?
            }
            OperandKind::Value(value, Extents::Unknown) if operand.rank == 0 => *value = self.frozen(value.clone())?,
            OperandKind::Object(_) | OperandKind::Value(..) => return self.stored(operand),
            OperandKind::Procedure(_) | OperandKind::Null => {}
        }
        Ok(operand)
    }
}
