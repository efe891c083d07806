//! Arrays that the compiler passes as packed copies, which it copies back after the call.
//!
//! The callee may use one element or none, and yet all are stored again. That undoes what another iteration wrote to
//! them meanwhile, just as if this one had needed their old values. So the copy counts as a read of all of them.

use doall_ir::{ActionKind, Expr, Intent, Subscript};

use super::{Effects, Use};
use crate::lower::Lowerer;
use crate::lower::model::{EntityId, Ty};
use crate::lower::storage::Object;
use crate::lower::values::{Callable, Operand};

impl Lowerer<'_> {
    /// What passing an actual does besides what the callee does, if that is anything.
    pub(super) fn copy_effects(&mut self, callable: &Callable, dummy: EntityId, actual: &Operand) -> Option<Effects> {
        let object = actual.object().filter(|_| actual.rank > 0)?;
        // With no interface, the caller does not know the intent.
        let intent = self.entities[dummy].intent.filter(|_| callable.interface.is_some());
        let is = self.entities[self.nodes[self.nodes[object.node].root].entity].is;
        let is_variable = !is.parameter && (!is.temporary || self.may_be_aliased(object.node));
        if intent == Some(Intent::In) || !is_variable || !self.may_be_copied(dummy, object) {
            return None;
        }
        let mut effects = Effects::new(ActionKind::Pure(callable.name.to_string()));
        // Nothing is copied in for INTENT(OUT), so what is copied back is new.
        let usage = if intent == Some(Intent::Out) { Use::MayWrite } else { Use::Read };
        self.note_object(&mut effects, object.clone(), actual.ty, usage);
        Some(effects)
    }

    fn may_be_copied(&mut self, dummy: EntityId, actual: &Object) -> bool {
        let is_record = matches!(self.stored_type(dummy), Ty::Record(_));
        let (dummy, own) = (&self.entities[dummy], &self.entities[self.nodes[actual.node].entity]);
        let takes_strides = (dummy.is_assumed_shape() || dummy.is_assumed_rank()) && !dummy.is.contiguous;
        let loses_class = is_record && own.is_polymorphic() && !dummy.is_polymorphic();
        !dummy.is_deferred()
            && (loses_class || self.is_scattered(actual) || !(takes_strides || self.is_contiguous(actual)))
    }

    /// Whether an array may be a part of each element of another. gfortran copies it for any dummy but a pointer.
    pub(in crate::lower) fn is_scattered(&self, array: &Object) -> bool {
        let own = &self.entities[self.nodes[array.node].entity];
        let spans_holders = array.subscripts[own.rank..].iter().any(|it| !matches!(it, Subscript::Index(_)));
        array.rank() > 0 && (spans_holders || array.part.is_some() || array.parent.is_some() || own.is.scattered)
    }

    /// Whether the elements of an array that is not scattered are sure to have no gaps between them.
    fn is_contiguous(&mut self, array: &Object) -> bool {
        let id = self.nodes[array.node].entity;
        let own = &self.entities[id];
        if (own.is.pointer || own.is_assumed_shape() || own.is_assumed_rank()) && !own.is.contiguous {
            return false;
        }
        let declared = if own.is_deferred() { Default::default() } else { self.bounds_of(id) };
        let ranges = array.subscripts.iter().rposition(|it| !matches!(it, Subscript::Index(_))).map_or(0, |at| at + 1);
        array.subscripts[..ranges].iter().enumerate().all(|(at, subscript)| {
            let Subscript::Range { first, last, step } = subscript else { return false };
            let is = |given: &Option<Box<Expr>>, bound: Option<&Expr>| {
                given.as_deref().is_none_or(|given| Some(given) == bound && self.is_stable(given))
            };
            let is_all = is(first, declared.get(at).and_then(|it| it.lower.as_ref()))
                && is(last, declared.get(at).and_then(|it| it.upper.as_ref()));
            step.as_ref().is_none_or(|step| step.as_integer() == Some(1)) && (is_all || at + 1 == ranges)
        })
    }
}
