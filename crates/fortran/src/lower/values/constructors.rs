//! Array and structure constructors.

use doall_ir::{Expr, ExprKind, LoopKind, Place, Span, Subscript, Type};

use super::{Argument, Extents, Operand, OperandKind, UNROLLED_ITEMS, fold};
use crate::ast;
use crate::lower::model::{RecordId, Ty};
use crate::lower::names::Symbol;
use crate::lower::storage::{Facet, Object};
use crate::lower::{Failure, Lowered, Lowerer, Mode, error};

/// A temporary that takes the items of a constructor one after the other.
struct Filling {
    /// Made at the first item, which gives the type if the constructor does not.
    array: Option<Object>,
    ty: Option<Ty>,
    /// How many elements it holds.
    count: Place,
}

impl<'a> Lowerer<'a> {
    pub(super) fn array_constructor(
        &mut self,
        element_type: Option<&'a ast::TypeSpec>,
        items: &'a [ast::Expr],
        span: Span,
    ) -> Lowered<Operand> {
        let ty = element_type.map(|spec| self.type_named_by(spec, None));
        let repeats = items.iter().any(|item| matches!(item.kind, ast::ExprKind::ImpliedDo(_)));
        let length = match (element_type, ty) {
            (
                Some(ast::TypeSpec::Character { length: Some(ast::Length::Explicit(length)), .. }),
                Some(Ty::Basic(Type::Character(None))),
            ) => Some(length),
            _ => None,
        };
        if (repeats || length.is_some()) && self.mode == Mode::Code {
            if let Some(length) = length {
                let length = self.integer(length)?;
                self.flow.evaluate(length);
            }
            return self.filled(ty, span, |this, filling| this.fill_from(items, filling));
        }
        let (mut operands, mut steps) = (Vec::new(), UNROLLED_ITEMS);
        self.unrolled_items(items, &mut operands, &mut steps)?;
        let Some(Ty::Basic(ty)) = ty.or(operands.first().map(|first| first.ty)) else {
            return self.filled(ty, span, |this, filling| {
                operands.into_iter().try_for_each(|item| this.append(item, filling))
            });
        };
        let (mut values, mut count) = (Vec::with_capacity(operands.len()), Expr::integer(0, span));
        let mut scalars = 0;
        for operand in operands {
            match operand.rank {
                0 => scalars += 1,
                _ => count = fold::add(count, self.size(&operand)?),
            }
            if self.mode == Mode::Constant && count.as_integer().is_some_and(|count| count > UNROLLED_ITEMS as i64) {
                return Err(Failure::Dynamic);
            }
            values.push(fold::convert(self.value(operand)?, ty));
        }
        Ok(Operand::array(
            Expr::apply(fold::LIST, values, ty, span),
            1,
            Extents::Known(vec![fold::offset(count, scalars)]),
        ))
    }

    fn unrolled_items(
        &mut self,
        items: &'a [ast::Expr],
        operands: &mut Vec<Operand>,
        steps: &mut usize,
    ) -> Lowered<()> {
        for item in items {
            match &item.kind {
                ast::ExprKind::ImpliedDo(implied) => self.unroll(&implied.counter, steps, &mut |this, steps| {
                    this.unrolled_items(&implied.items, operands, steps)
                })?,
                _ => operands.push(self.operand(item)?),
            }
        }
        Ok(())
    }

    /// Runs `body` for each value of a counter whose bounds are constants, with the index as a constant.
    pub(in crate::lower) fn unroll(
        &mut self,
        counter: &'a ast::Counter,
        steps: &mut usize,
        body: &mut dyn FnMut(&mut Self, &mut usize) -> Lowered<()>,
    ) -> Lowered<()> {
        let (start, end) = (self.constant_integer(&counter.start)?, self.constant_integer(&counter.end)?);
        let step = counter.step.as_ref().map_or(Ok(1), |step| self.constant_integer(step))?;
        let span = counter.variable.span;
        self.in_construct(self.scope, span, |this| {
            let mut next = Some(start);
            while let Some(index) = next.filter(|&index| if step < 0 { index >= end } else { index <= end }) {
                *steps = steps.checked_sub(1).ok_or(Failure::Dynamic)?;
                this.define(&counter.variable.name, Symbol::constant(Expr::integer(index, span)));
                body(this, steps)?;
                next = index.checked_add(step);
            }
            Ok(())
        })
    }

    fn filled(
        &mut self,
        ty: Option<Ty>,
        span: Span,
        fill: impl FnOnce(&mut Self, &mut Filling) -> Lowered<()>,
    ) -> Lowered<Operand> {
        let mut filling = Filling { array: None, ty, count: self.scalar_temporary("count", Type::INTEGER, span)? };
        self.flow.assign(filling.count.clone(), Expr::integer(0, span));
        fill(self, &mut filling)?;
        let ty = filling.ty.unwrap_or(Ty::Unknown);
        let array = filling.array.map_or_else(|| self.temporary("items", ty, &[None], span), Ok)?;
        let last = Some(Box::new(Expr::read(filling.count, Type::INTEGER)));
        let subscripts = vec![Subscript::Range { first: None, last, step: None }];
        Ok(Operand::of_object(Object { subscripts, is_whole: false, span, ..array }, ty))
    }

    fn fill_from(&mut self, items: &'a [ast::Expr], filling: &mut Filling) -> Lowered<()> {
        for item in items {
            let ast::ExprKind::ImpliedDo(implied) = &item.kind else {
                let operand = self.operand(item)?;
                self.append(operand, filling)?;
                continue;
            };
            let range = self.range(&implied.counter)?;
            self.in_construct(self.scope, item.span, |this| {
                let index = this.private_index(&implied.counter.variable, None, true)?;
                this.counted_loop(LoopKind::Implied, index, range, |this, _| this.fill_from(&implied.items, filling))?
            })?;
        }
        Ok(())
    }

    fn append(&mut self, mut item: Operand, filling: &mut Filling) -> Lowered<()> {
        let (ty, span) = (*filling.ty.get_or_insert(item.ty), item.span);
        let array = filling.array.take().map_or_else(|| self.temporary("items", ty, &[None], span), Ok)?;
        let count = Expr::read(filling.count.clone(), Type::INTEGER);
        let next = fold::offset(count.clone(), 1);
        let (subscript, total) = match item.rank {
            0 => (Subscript::Index(next.clone()), next),
            _ => {
                let total = fold::add(count, self.size(&item)?);
                (
                    Subscript::Range { first: Some(Box::new(next)), last: Some(Box::new(total.clone())), step: None },
                    total,
                )
            }
        };
        if item.rank > 1 {
            if item.ty.record().is_some() {
                return Err(Failure::Unsupported("a constructor that flattens an array of a derived type"));
            }
            let value = self.value(item)?;
            item = Operand::array(
                Expr { ty: value.ty, span, kind: ExprKind::Apply(fold::LIST, Box::new([value])) },
                1,
                Extents::Unknown,
            );
        }
        self.store(
            &Operand::of_object(Object { subscripts: vec![subscript], is_whole: false, ..array.clone() }, ty),
            item,
            None,
        )?;
        self.flow.assign(filling.count.clone(), total);
        filling.array = Some(array);
        Ok(())
    }

    pub(super) fn structure_constructor(
        &mut self,
        record: RecordId,
        arguments: Vec<Argument>,
        span: Span,
    ) -> Lowered<Operand> {
        let name = self.records[record].definition.name.name.clone();
        if self.records[record].has_absent_parent {
            return Ok(Operand { ty: Ty::Record(record), ..self.absent_value(&name, arguments, span)? });
        }
        let object = self.temporary(&name, Ty::Record(record), &[], span)?;
        self.initialize(&object);
        let whole = Operand::of_object(object, Ty::Record(record));
        let mut next = 0;
        for Argument { keyword, value } in arguments {
            let Some(value) = value else { continue };
            let is_parent = |&parent: &_| next == 0 && value.object().is_some() && value.ty == Ty::Record(parent);
            let parent = self.records[record].parent.filter(is_parent);
            let keyword = match (keyword, parent, self.records[record].components.get(next)) {
                (Some(keyword), ..) => keyword,
                (None, Some(parent), first)
                    if first.is_none_or(|&first| {
                        self.entities[first].type_spec.is_none_or(|it| !matches!(it, ast::TypeSpec::Derived { .. }))
                    }) =>
                {
                    next += self.records[parent].components.len();
                    self.records[parent].definition.name.name.clone()
                }
                (None, _, Some(&component)) => {
                    next += 1;
                    self.entities[component].name.clone()
                }
                (None, _, None) => return error(value.span, format!("the type `{name}` has no more components")),
            };
            let target = self.selected(whole.clone(), &keyword, value.span)?;
            let is_pointer = self.component_named(record, &keyword).is_some_and(|it| self.entities[it].is.pointer);
            match (target.object(), &value.kind) {
                (Some(pointer), _) if is_pointer => self.point(pointer, value, Vec::new())?,
                (_, OperandKind::Null) => {}
                // A source that is not allocated leaves the component so.
                (Some(component), OperandKind::Object(source))
                    if self.is_allocatable(component) && self.is_allocatable(source) =>
                {
                    let is_allocated = self.read_facet(source, source.node, Facet::Status);
                    self.only_if(is_allocated, |this| this.assign_intrinsically(target, value))?
                }
                _ => self.assign_intrinsically(target, value)?,
            }
        }
        Ok(whole)
    }
}
