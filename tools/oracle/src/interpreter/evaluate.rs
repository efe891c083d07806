//! Finds the elements of places, and the values of expressions.

use std::borrow::Cow;

use doall_ir::{Expr, ExprKind, Operator, Origin, Place, Subscript, Type, VariableId};
use smallvec::{SmallVec, smallvec};

use super::handles::{has_handle, own_storage, row_rank, split};
use super::memory::size_of;
use super::state::{Extents, Meaning};
use super::value::{apply, elementwise};
use super::{Address, Binding, Elements, Extent, Moment, Rejection, Result, Scalar, State, Touch, Value, intrinsics};

/// The first index of a temporary whose bounds the IR does not give.
const UNKNOWN_LOWER_BOUND: i64 = -2;

/// Reads memory, and records the reads if it has a log.
pub(super) struct Evaluator<'s, 'p> {
    pub(super) state: &'s State<'p>,
    pub(super) log: Option<&'s mut Vec<Touch>>,
    pub(super) moment: Moment,
    /// An element that is taken to have another value than it has.
    pub(super) supposed: Option<(Address, &'s Scalar)>,
}

/// The elements of a place.
pub(super) struct Selection {
    pub(super) addresses: SmallVec<[Address; 1]>,
    /// The shape, unless the place is a scalar or an element.
    pub(super) shape: Option<Vec<usize>>,
}

impl State<'_> {
    /// A read by the statement that is running.
    pub(super) fn touch(&self, variable: VariableId, address: Address, size: usize) -> Touch {
        let (procedure, statement) = self.at;
        Touch { address, size, is_write: false, is_handle: false, variable, procedure, statement, depth: self.depth }
    }
}

impl<'s> Evaluator<'s, '_> {
    pub(super) fn value(&mut self, expression: &Expr) -> Result<Value> {
        Ok(Value::Scalar(match &expression.kind {
            ExprKind::Integer(value) => Scalar::Integer(*value),
            ExprKind::Real(value) => Scalar::Real(*value).convert(expression.ty)?,
            ExprKind::Logical(value) => Scalar::Logical(*value),
            ExprKind::Text(text) => Scalar::Text(text.as_bytes().into()),
            ExprKind::Read(place) => return self.read(place),
            ExprKind::Apply(Operator::Function("command_argument_count"), _) => {
                Scalar::Integer(self.state.settings.argument_count)
            }
            ExprKind::Apply(Operator::Function("procedure"), name) => {
                let name = self.scalar(&name[0])?.to_string();
                let position = self.state.program.procedures().values().iter().position(|it| it.name == name);
                Scalar::Integer(position.ok_or(Rejection::Unsupported("procedures without source"))? as i64)
            }
            ExprKind::Apply(operator, operands) => {
                let operands: SmallVec<[_; 2]> = operands.iter().map(|it| self.value(it)).collect::<Result<_>>()?;
                return match *operator {
                    Operator::Function(name) => intrinsics::call(name, &operands, expression.ty),
                    operator => elementwise(&operands, |elements| apply(operator, elements, expression.ty)),
                };
            }
            _ => return Err(Rejection::Unsupported("a kind of expression")),
        }))
    }

    pub(super) fn scalar(&mut self, expression: &Expr) -> Result<Scalar> {
        self.value(expression)?.scalar().cloned()
    }

    pub(super) fn integer(&mut self, expression: &Expr) -> Result<i64> {
        self.value(expression)?.scalar()?.integer()
    }

    fn read(&mut self, place: &Place) -> Result<Value> {
        let Selection { addresses, shape } = self.select(place)?;
        let mut load = |&address: &Address| self.load(place.variable, address);
        Ok(match shape {
            None => Value::Scalar(load(&addresses[0])?),
            Some(shape) => Value::Array { shape, elements: addresses.iter().map(load).collect::<Result<_>>()? },
        })
    }

    fn load(&mut self, variable: VariableId, address: Address) -> Result<Scalar> {
        if let Some((_, value)) = self.supposed.filter(|&(supposed, _)| supposed == address) {
            return Ok(value.clone());
        }
        let ty = self.state.program[variable].ty;
        let (address, value) = match self.state.memory.load(address, ty, self.moment) {
            // The IR gives no first status to a static pointer, and copies the bounds of components that have no data.
            Err(Rejection::Undefined) if self.state.program[variable].origin == Origin::Descriptor => {
                (address, if ty == Type::LOGICAL { Scalar::Logical(false) } else { Scalar::Integer(1) })
            }
            Err(Rejection::Undefined) if self.log.is_some() => self.kept(variable, address, ty)?,
            loaded => (address, loaded?),
        };
        if let Some(log) = &mut self.log {
            log.push(self.state.touch(variable, address, size_of(ty)?));
        }
        Ok(value)
    }

    /// The value that an earlier call left in a local, which old programs expect to find there.
    fn kept(&self, variable: VariableId, address: Address, ty: Type) -> Result<(Address, Scalar)> {
        let state = self.state;
        let Some(Meaning::Fixed(Binding { elements: Elements::Contiguous(bytes), .. })) = &state.meanings[variable]
        else {
            return Err(Rejection::Undefined);
        };
        let mut earlier = state.earlier[variable].iter().rev().map(|start| start + (address - bytes.start));
        let found = earlier.find_map(|address| Some((address, state.memory.load(address, ty, self.moment).ok()?)));
        state.is_portable.set(false);
        found.ok_or(Rejection::Undefined)
    }

    /// A variable's own storage. For one that has rows, that is their handles.
    pub(super) fn binding(&mut self, variable: VariableId) -> Result<Cow<'s, Binding>> {
        let state = self.state;
        match state.meanings[variable].as_ref().ok_or(Rejection::NoStorage)? {
            Meaning::Fixed(binding) => Ok(Cow::Borrowed(binding)),
            &Meaning::Handle(address) => {
                let (elements, size) = (self.follow(variable, address)?, own_storage(&state.program[variable]).1?);
                Ok(Cow::Owned(Binding { elements, extents: Evaluator { log: None, ..*self }.extents(variable)?, size }))
            }
        }
    }

    /// The dimensions of a variable, by the values that its bounds have now.
    pub(super) fn extents(&mut self, variable: VariableId) -> Result<Extents> {
        let mut extents = Extents::new();
        for dimension in own_storage(&self.state.program[variable]).0 {
            let lower = match &dimension.lower {
                Some(lower) => self.integer(lower)?,
                None if self.state.program[variable].origin == Origin::Temporary => UNKNOWN_LOWER_BOUND,
                None => return Err(Rejection::Unsupported("types that hold themselves")),
            };
            let upper = dimension.upper.as_ref().map(|upper| self.integer(upper)).transpose()?;
            extents.push(upper.map_or(Extent { lower, count: None }, |upper| Extent::between(lower, upper)));
        }
        Ok(extents)
    }

    /// The dimensions that a variable gets with its storage: none, if it only gets a handle.
    pub(super) fn fixed_extents(&mut self, variable: VariableId) -> Result<Extents> {
        if has_handle(&self.state.program[variable]) { Ok(Extents::new()) } else { self.extents(variable) }
    }

    /// The array or scalar that a place lies in, and the subscripts that choose within that.
    pub(super) fn array_of<'a>(&mut self, place: &'a Place) -> Result<(Cow<'s, Binding>, &'a [Subscript])> {
        match row_rank(&self.state.program[place.variable]) {
            _ if place.part.is_some() => Err(Rejection::Unsupported("parts of elements")),
            Some(rank) => Ok((Cow::Owned(self.row(place, rank)?), split(place, rank).0)),
            None => Ok((self.binding(place.variable)?, &place.subscripts)),
        }
    }

    pub(super) fn select(&mut self, place: &Place) -> Result<Selection> {
        let (binding, subscripts) = self.array_of(place)?;
        self.select_in(place.variable, &binding, subscripts)
    }

    pub(super) fn select_in(
        &mut self,
        variable: VariableId,
        binding: &Binding,
        subscripts: &[Subscript],
    ) -> Result<Selection> {
        let program = self.state.program;
        let is_dummy = program[program[variable].storage].is_dummy();
        let mut numbers: SmallVec<[usize; 1]> = smallvec![0];
        let (mut shape, mut stride) = (None::<Vec<usize>>, 1);
        for (dimension, &extent) in binding.extents.iter().enumerate() {
            let subscript = subscripts.get(dimension).unwrap_or(&Subscript::ALL);
            let indices = self.indices(subscript, extent)?;
            if !matches!(subscript, Subscript::Index(_)) {
                shape.get_or_insert_default().push(indices.len());
            }
            let is_open = is_dummy && dimension + 1 == binding.extents.len();
            let mut next = SmallVec::new();
            for index in indices {
                let offset = index.checked_sub(extent.lower).and_then(|offset| usize::try_from(offset).ok());
                let offset = offset.filter(|&offset| is_open || Some(offset) < extent.count);
                let offset = offset.and_then(|offset| offset.checked_mul(stride)).ok_or(Rejection::OutOfBounds)?;
                next.extend(numbers.iter().map(|number| number + offset));
            }
            numbers = next;
            stride *= extent.count.unwrap_or(0);
        }
        for number in &mut numbers {
            *number = binding.elements.address(*number, binding.size).ok_or(Rejection::OutOfBounds)?;
        }
        let is_freed = |address: &Address| self.state.freed.iter().any(|bytes| bytes.contains(address));
        if self.log.is_some() && numbers.first().is_some_and(is_freed) {
            return Err(Rejection::NoStorage);
        }
        Ok(Selection { addresses: numbers, shape })
    }

    fn indices(&mut self, subscript: &Subscript, extent: Extent) -> Result<SmallVec<[i64; 1]>> {
        match subscript {
            Subscript::Index(index) => Ok(smallvec![self.integer(index)?]),
            Subscript::Vector(indices) => self.value(indices)?.elements().iter().map(Scalar::integer).collect(),
            Subscript::Range { first, last, step } => {
                let mut or = |given: &Option<Box<Expr>>, default: Option<i64>| match given {
                    Some(given) => self.integer(given),
                    None => default.ok_or(Rejection::Shapes),
                };
                let upper = extent.count.map(|count| extent.lower + count as i64 - 1);
                let (first, last, step) = (or(first, Some(extent.lower))?, or(last, upper)?, or(step, Some(1))?);
                if step == 0 {
                    return Err(Rejection::BadCounter);
                }
                match trip_count(first, last, step) {
                    count if count > self.state.end() => Err(Rejection::OutOfBounds),
                    count => Ok((0..count as i64).map(|number| first + number * step).collect()),
                }
            }
        }
    }
}

/// The number of values from `first` to `last` at steps that are not zero.
pub(super) fn trip_count(first: i64, last: i64, step: i64) -> usize {
    let (first, last, step) = (i128::from(first), i128::from(last), i128::from(step));
    usize::try_from(((last - first + step) / step).max(0)).unwrap_or(usize::MAX)
}
