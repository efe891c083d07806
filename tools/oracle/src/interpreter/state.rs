//! Memory, and the storage that each name stands for.

use std::borrow::Cow;
use std::cell::Cell;
use std::ops::Range;
use std::rc::Rc;

use doall_ir::{Expr, IdVec, Origin, Place, ProcedureId, Program, Shape, StatementId, StorageId, Type, VariableId};
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::evaluate::{Evaluator, trip_count};
use super::handles::{HANDLE, has_handle, own_storage, row_rank};
use super::memory::{Memory, size_of};
use super::{Address, Moment, Rejection, Result, Scalar, Settings, Touch, Value};

/// The room that a local gets in a dimension whose size the IR does not give: if it has one, and if it has more.
const UNSIZED_VECTOR: usize = 256;
const UNSIZED_EXTENT: usize = 16;

/// Where the elements of a variable lie, in storage order.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Elements {
    /// One after the other. For a dummy the bytes run to the end of its actual's array.
    Contiguous(Range<Address>),
    /// At these addresses: those of a section.
    Listed(Rc<[Address]>),
}

impl Elements {
    /// The number of elements, if each has `size` bytes.
    pub fn count(&self, size: usize) -> usize {
        match self {
            Elements::Contiguous(bytes) => bytes.len() / size.max(1),
            Elements::Listed(addresses) => addresses.len(),
        }
    }

    /// The address of an element, counted from 0.
    pub fn address(&self, number: usize, size: usize) -> Option<Address> {
        match self {
            Elements::Contiguous(bytes) => {
                Some(bytes.start + number.checked_mul(size)?).filter(|address| address + size <= bytes.end)
            }
            Elements::Listed(addresses) => addresses.get(number).copied(),
        }
    }

    /// Whether some element does not come right after the one before.
    pub(super) fn has_gaps(&self, size: usize) -> bool {
        matches!(self, Elements::Listed(all) if all.windows(2).any(|pair| pair[0] + size != pair[1]))
    }

    /// The elements from one of them on.
    pub(super) fn from(&self, address: Address) -> Elements {
        match self {
            Elements::Contiguous(bytes) => Elements::Contiguous(address..bytes.end),
            Elements::Listed(all) => Elements::Listed(all.iter().copied().skip_while(|&it| it != address).collect()),
        }
    }
}

/// The indices of one dimension.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Extent {
    /// The first.
    pub lower: i64,
    /// How many there are, unless the dimension is a `*`.
    pub count: Option<usize>,
}

impl Extent {
    pub(super) fn between(lower: i64, upper: i64) -> Self {
        Self { lower, count: Some(trip_count(lower, upper, 1)) }
    }
}

pub(super) type Extents = SmallVec<[Extent; 2]>;

/// The storage and bounds of a variable at one time.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Binding {
    /// Where its elements lie.
    pub elements: Elements,
    /// Its dimensions.
    pub extents: Extents,
    /// The bytes in an element.
    pub size: usize,
}

impl Binding {
    /// The address of the element at some subscripts, if there is one. The last may be past its declared bound.
    pub fn address_of(&self, subscripts: &[i64]) -> Option<Address> {
        let mut number = 0usize;
        for (position, (subscript, extent)) in subscripts.iter().zip(&self.extents).enumerate().rev() {
            let offset = usize::try_from(subscript.checked_sub(extent.lower)?).ok()?;
            if position + 1 < self.extents.len() {
                number = number.checked_mul(extent.count.filter(|&count| offset < count)?)?;
            }
            number = number.checked_add(offset)?;
        }
        self.elements.address(number, self.size)
    }
}

/// What a name stands for.
#[derive(Clone, Debug)]
pub(super) enum Meaning {
    /// Storage that is the same throughout a call.
    Fixed(Binding),
    /// The address of a handle, which says where an allocatable's or a pointer's data is.
    Handle(Address),
}

/// Memory, and the storage that each name stands for.
pub struct State<'p> {
    pub(super) program: &'p Program,
    pub(super) settings: Settings,
    pub(super) memory: Memory,
    /// For a local or dummy, its meaning in the newest call of its procedure.
    pub(super) meanings: IdVec<VariableId, Option<Meaning>>,
    /// What handles name. The first is no data.
    pub(super) targets: Vec<Option<Elements>>,
    /// The data that has been deallocated.
    pub(super) freed: Vec<Range<Address>>,
    /// The elements of the arrays of components that pointers have been aimed at, as in `p => cells%x`.
    pub(super) aimed_components: FxHashSet<Address>,
    /// Where each local lay in the calls that have returned.
    pub(super) earlier: IdVec<VariableId, Vec<Address>>,
    /// The position among the frames of the call that is running.
    pub(super) depth: usize,
    pub(super) at: (ProcedureId, Option<StatementId>),
    /// The storage that was made for the values of arguments, in order.
    pub(super) argument_values: Vec<Range<Address>>,
    pub(super) is_portable: Cell<bool>,
}

impl<'p> State<'p> {
    /// The state before the main program starts.
    pub(super) fn new(program: &'p Program, main: ProcedureId, settings: Settings) -> Result<Self> {
        let mut state = Self {
            program,
            settings,
            memory: Memory::new(),
            meanings: program.variables().map(|_| None),
            targets: vec![None],
            freed: Vec::new(),
            aimed_components: FxHashSet::default(),
            earlier: program.variables().map(|_| Vec::new()),
            depth: 0,
            at: (main, None),
            argument_values: Vec::new(),
            is_portable: Cell::new(true),
        };
        let lasts = |&id: &VariableId| program[program[id].storage].frame().is_none();
        let lasting = program.variables().ids().filter(lasts);
        let shaped: Result<Vec<_>> = lasting.map(|id| Ok((id, state.quietly().fixed_extents(id)?))).collect();
        state.lay_out(shaped?)?;
        Ok(state)
    }

    /// Makes new blocks of storage for some variables, and gives them their initial values.
    pub(super) fn lay_out(&mut self, mut variables: Vec<(VariableId, Extents)>) -> Result<()> {
        let program = self.program;
        let block_of = |(id, _): &(VariableId, Extents)| -> StorageId { program[*id].storage };
        variables.sort_by_key(block_of);
        for block in variables.chunk_by(|a, b| block_of(a) == block_of(b)) {
            let start = self.memory.end();
            for (id, extents) in block {
                self.place(*id, extents.clone(), start + program[*id].offset as usize)?;
            }
        }
        Ok(())
    }

    fn place(&mut self, id: VariableId, mut extents: Extents, address: Address) -> Result<()> {
        let room = if extents.len() == 1 { UNSIZED_VECTOR } else { UNSIZED_EXTENT };
        let variable = &self.program[id];
        for extent in extents.iter_mut().filter(|extent| extent.count.is_none()) {
            extent.count = Some(room);
            self.is_portable.set(self.is_portable.get() && variable.origin == Origin::Temporary);
        }
        let size = if has_handle(variable) { size_of(HANDLE) } else { own_storage(variable).1 }?;
        let bytes = extents.iter().try_fold(size, |bytes, extent| bytes.checked_mul(extent.count?));
        let end = bytes.and_then(|bytes| address.checked_add(bytes)).ok_or(Rejection::TooLong)?;
        self.memory.allocate(end.saturating_sub(self.memory.end()))?;
        if has_handle(variable) {
            self.meanings[id] = Some(Meaning::Handle(address));
            return Ok(());
        }
        let elements = Elements::Contiguous(address..end);
        for initial in &variable.initial {
            let value = self.quietly().scalar(&initial.value)?;
            for number in initial.first..initial.first + initial.count {
                let address = elements.address(number as usize, size).ok_or(Rejection::OutOfBounds)?;
                self.memory.store(address, variable.ty, &value)?;
            }
        }
        self.meanings[id] = Some(Meaning::Fixed(Binding { elements, extents, size }));
        Ok(())
    }

    pub(super) fn quietly(&self) -> Evaluator<'_, 'p> {
        self.at(self.moment())
    }

    fn at(&self, moment: Moment) -> Evaluator<'_, 'p> {
        Evaluator { state: self, log: None, moment, supposed: None }
    }

    /// The present state of memory.
    pub fn moment(&self) -> Moment {
        self.memory.now()
    }

    /// The address after the last that is in use.
    pub fn end(&self) -> Address {
        self.memory.end()
    }

    /// The storage and bounds that a variable has now, if it has any. One that has rows has none.
    pub fn binding(&self, variable: VariableId) -> Option<Cow<'_, Binding>> {
        self.binding_at(variable, self.moment())
    }

    /// The address of a variable's handle, which says where the data of an allocatable or a pointer is.
    pub fn handle(&self, variable: VariableId) -> Option<Address> {
        match self.meanings[variable] {
            Some(Meaning::Handle(address)) => Some(address),
            _ => None,
        }
    }

    /// The storage and bounds that a variable had at a moment of the newest call of its procedure.
    pub fn binding_at(&self, variable: VariableId, moment: Moment) -> Option<Cow<'_, Binding>> {
        self.at(moment).binding(variable).ok().filter(|_| row_rank(&self.program[variable]).is_none())
    }

    /// The value that an expression had at a moment of the newest calls of the procedures that it names variables of.
    pub fn value_at(&self, expression: &Expr, moment: Moment) -> Result<Value> {
        self.at(moment).value(expression)
    }

    /// The value that an expression would have had at a moment, had the element at an address been another.
    pub fn value_if(&self, expression: &Expr, moment: Moment, supposed: (Address, &Scalar)) -> Result<Value> {
        Evaluator { supposed: Some(supposed), ..self.at(moment) }.value(expression)
    }

    /// The same, with the reads of all other elements that it takes.
    pub fn trace_if(
        &self,
        expression: &Expr,
        moment: Moment,
        supposed: (Address, &Scalar),
    ) -> Result<(Value, Vec<Touch>)> {
        let mut reads = Vec::new();
        let value =
            Evaluator { state: self, log: Some(&mut reads), moment, supposed: Some(supposed) }.value(expression)?;
        Ok((value, reads))
    }

    /// Whether a variable is a dummy for which a compiler makes a copy: it has an explicit shape, and its actual has gaps.
    /// The interpreter makes none, since doall must allow for either.
    pub fn is_packed(&self, variable: VariableId) -> bool {
        let has_gaps = |binding: Cow<'_, Binding>| binding.elements.has_gaps(binding.size);
        self.program[variable].shape == Shape::Explicit && self.binding(variable).is_some_and(has_gaps)
    }

    /// The address that the first element of a place has now.
    pub fn address(&self, place: &Place) -> Option<Address> {
        self.quietly().select(place).ok()?.addresses.first().copied()
    }

    /// The element that was at an address, if it was defined.
    pub fn load(&self, address: Address, ty: Type, moment: Moment) -> Option<Scalar> {
        self.memory.load(address, ty, moment).ok()
    }
}
