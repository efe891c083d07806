//! Statements other than calls.

use doall_ir::{Action, ActionKind, Expr, ExprKind, Operator, Place, Type, Variable, VariableId};

use super::handles::ODD_ROW;
use super::memory::size_of;
use super::{Address, Machine, Rejection, Result, Scalar, Time, Touch, Value};

impl Machine<'_> {
    pub(super) fn assign(&mut self, target: &Place, value: &Expr, mask: Option<&Expr>) -> Result<()> {
        if !self.fit_component(target, value)? {
            // With no data to store, the subscripts that choose the two records are read all the same.
            return value
                .as_place()
                .into_iter()
                .chain([target])
                .try_for_each(|it| self.evaluator().handle(it).map(drop));
        }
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
        let Variable { ty, ref name, ref dimensions, .. } = self.program()[variable];
        if !dimensions.is_empty() && name.starts_with("lbound(") && *value != Scalar::Integer(1) {
            return Err(ODD_ROW);
        }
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
            ActionKind::Allocate => self.allocate(action)?,
            ActionKind::Deallocate => self.deallocate(action)?,
            ActionKind::Pure(ref name) if name == "initialize" => {
                action.writes.iter().try_for_each(|place| self.initialize(place))?;
            }
            // The copy of an argument that a compiler may make is only a read.
            ActionKind::Pure(_) if action.writes.is_empty() && action.may_write.is_empty() => {}
            ActionKind::Pure(_) => {
                return Err(Rejection::Unsupported("operations that the IR knows only by their effects"));
            }
            _ => return Err(Rejection::Unsupported("input, and procedures without source")),
        }
        Ok(())
    }

    /// Sets what is left of a record beside its leaves.
    fn initialize(&mut self, place: &Place) -> Result<()> {
        if self.program()[place.variable].ty != Type::Opaque {
            return Err(Rejection::Unsupported("default values that the IR does not give"));
        }
        let addresses = self.evaluator().select(place)?.addresses;
        addresses.into_iter().try_for_each(|address| self.store(place.variable, address, &Scalar::Integer(0)))
    }
}
