//! Statements other than calls.

use doall_ir::{Action, ActionKind, Expr, ExprKind, Operator, Place, Type, VariableId};

use super::memory::size_of;
use super::state::HANDLE;
use super::{Address, Elements, Machine, Rejection, Result, Scalar, Time, Touch, Value};

impl Machine<'_> {
    pub(super) fn assign(&mut self, target: &Place, value: &Expr, mask: Option<&Expr>) -> Result<()> {
        let start = self.now();
        let mut evaluator = self.evaluator();
        let mask = mask.map(|mask| evaluator.value(mask)).transpose()?;
        let (value, is_repeated) = match &value.kind {
            ExprKind::Apply(Operator::Function("spread"), one) if one.len() == 1 => (evaluator.value(&one[0])?, true),
            _ => (evaluator.value(value)?, false),
        };
        let selection = evaluator.select(target)?;
        let value = match selection.shape.clone().filter(|_| is_repeated) {
            Some(shape) => {
                let elements = value.elements().iter().cycle().take(selection.addresses.len()).cloned().collect();
                Value::Array { shape, elements }
            }
            None => value,
        };
        if mask.iter().chain([&value]).filter_map(Value::shape).any(|shape| Some(shape) != selection.shape.as_deref()) {
            return Err(Rejection::Shapes);
        }
        if selection.shape.is_some() {
            self.note_hidden_overlap(start, target.variable, &selection.addresses);
        }
        for (position, &address) in selection.addresses.iter().enumerate() {
            if mask.as_ref().map_or(Ok(true), |mask| mask.at(position).logical())? {
                self.store(target.variable, address, value.at(position))?;
            }
        }
        Ok(())
    }

    /// A compiler makes no copy for an array assignment whose sides have different names.
    fn note_hidden_overlap(&self, start: Time, target: VariableId, addresses: &[Address]) {
        let size = size_of(self.program()[target].ty).unwrap_or(1);
        let hits = |read: &Touch, address: Address| address < read.bytes().end && read.address < address + size;
        let overlaps = |read: &Touch| read.variable != target && addresses.iter().any(|&address| hits(read, address));
        if self.log[start..].iter().any(overlaps) {
            self.state.is_portable.set(false);
        }
    }

    fn store(&mut self, variable: VariableId, address: Address, value: &Scalar) -> Result<()> {
        let ty = self.program()[variable].ty;
        self.state.memory.store(address, ty, value)?;
        let touch = Touch { is_write: true, ..self.state.touch(variable, address, size_of(ty)?) };
        for run in self.frames.iter_mut().flat_map(|frame| &mut frame.loops) {
            let hits = |index: &std::ops::Range<Address>| index.start < touch.bytes().end && address < index.end;
            run.index_writes += usize::from(run.trips.as_ref().is_some_and(|trips| hits(&trips.index)));
        }
        let values = &self.state.argument_values;
        if values
            .get(values.partition_point(|bytes| bytes.end <= address))
            .is_some_and(|bytes| bytes.contains(&address))
        {
            self.state.is_portable.set(false);
        }
        self.log.push(touch);
        Ok(())
    }

    pub(super) fn point(&mut self, pointer: &Place, target: Option<&Place>) -> Result<()> {
        let elements = match target.map(|target| self.evaluator().select(target)) {
            None | Some(Err(Rejection::NoStorage)) => None,
            Some(selection) => Some(Elements::Listed(selection?.addresses.as_slice().into())),
        };
        self.set_handle(pointer, elements)
    }

    fn set_handle(&mut self, place: &Place, elements: Option<Elements>) -> Result<()> {
        let handle = self.state.handle(place.variable).filter(|_| place.is_whole());
        let handle = handle.ok_or(Rejection::Unsupported("allocatables and pointers in arrays of records"))?;
        self.state.memory.store(handle.start, HANDLE, &Scalar::Integer(self.state.targets.len() as i64))?;
        self.state.targets.push(elements);
        let touch = self.state.touch(place.variable, handle.start, handle.len());
        self.log.push(Touch { is_write: true, is_handle: true, ..touch });
        Ok(())
    }

    pub(super) fn act(&mut self, action: &Action) -> Result<()> {
        let mut evaluator = self.evaluator();
        let values: Vec<_> = action.reads.iter().map(|read| evaluator.value(read)).collect::<Result<_>>()?;
        match action.kind {
            ActionKind::Output if action.reads.iter().any(|read| read.ty == Type::Opaque) => {
                // The leaves of a record are listed in no particular order.
                self.state.is_portable.set(false);
                self.output.extend(values.iter().flat_map(Value::elements).cloned());
            }
            ActionKind::Output => self.output.extend(values.iter().flat_map(Value::elements).cloned()),
            ActionKind::File(_) if action.writes.is_empty() => {}
            ActionKind::Allocate => action.writes.iter().try_for_each(|place| self.allocate(place))?,
            ActionKind::Deallocate => action.writes.iter().try_for_each(|place| self.set_handle(place, None))?,
            ActionKind::Pure(_) => {
                return Err(Rejection::Unsupported("operations that the IR knows only by their effects"));
            }
            _ => return Err(Rejection::Unsupported("input, and procedures without source")),
        }
        Ok(())
    }

    fn allocate(&mut self, place: &Place) -> Result<()> {
        let extents = self.state.quietly().extents(place.variable)?;
        let size = size_of(self.program()[place.variable].ty)?;
        let bytes = extents.iter().try_fold(size, |bytes, extent| bytes.checked_mul(extent.count?));
        let bytes = self.state.memory.allocate(bytes.ok_or(Rejection::TooLong)?)?;
        self.set_handle(place, Some(Elements::Contiguous(bytes)))
    }
}
