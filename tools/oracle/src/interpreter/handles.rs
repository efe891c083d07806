//! Allocatables and pointers. Each has a handle in memory, which says where its data is.
//!
//! One in an array of records, such as `cells(i)%heat(:)`, has *rows*: its own storage is an array of handles, and its
//! first subscripts choose within the row that the others lead to. A row must be a vector that starts at 1, or have
//! fixed bounds.

use doall_ir::{Action, Dimension, Expr, Origin, Place, Subscript, Type, Variable, VariableId};

use super::evaluate::Evaluator;
use super::memory::size_of;
use super::state::Extents;
use super::{Address, Binding, Elements, Extent, Machine, Rejection, Result, Scalar, Touch};

/// The type of a handle, which holds a position in [`State::targets`](super::State::targets).
pub(super) const HANDLE: Type = Type::Integer(4);

pub(super) const ODD_ROW: Rejection = Rejection::Unsupported("rows other than vectors that start at 1");

/// The rank of a variable's rows, if it has any.
pub(super) fn row_rank(variable: &Variable) -> Option<usize> {
    let unbounded = || variable.dimensions.iter().rposition(|dimension| dimension.lower.is_none());
    match variable.pointer_dimensions {
        0 if variable.origin == Origin::Component => unbounded().map(|last| last + 1),
        0 => None,
        outer => Some(variable.rank() - outer),
    }
}

/// The dimensions of a variable's own storage, and the bytes in each element of that.
pub(super) fn own_storage(variable: &Variable) -> (&[Dimension], Result<usize>) {
    match row_rank(variable) {
        Some(rank) => (&variable.dimensions[rank..], size_of(HANDLE)),
        None => (&variable.dimensions, size_of(variable.ty)),
    }
}

/// Whether a variable's own storage can be replaced while its procedure runs.
pub(super) fn has_handle(variable: &Variable) -> bool {
    match row_rank(variable) {
        Some(rank) => variable.dimensions[rank..].iter().any(|dimension| dimension.constant().is_none()),
        None => variable.is_pointer || variable.is_allocatable,
    }
}

/// The subscripts within a row, and those that choose the row.
pub(super) fn split(place: &Place, rank: usize) -> (&[Subscript], &[Subscript]) {
    place.subscripts.split_at(rank.min(place.subscripts.len()))
}

impl Evaluator<'_, '_> {
    /// The data that a handle names. One that was never set names none.
    pub(super) fn follow(&mut self, variable: VariableId, handle: Address) -> Result<Elements> {
        let state = self.state;
        if let Some(log) = &mut self.log {
            log.push(Touch { is_handle: true, ..state.touch(variable, handle, size_of(HANDLE)?) });
        }
        let target = state.memory.load(handle, HANDLE, self.moment).or(Err(Rejection::NoStorage))?.integer()?;
        state.targets[target as usize].clone().ok_or(Rejection::NoStorage)
    }

    fn row_handle(&mut self, place: &Place, rank: usize) -> Result<Address> {
        let handles = self.binding(place.variable)?;
        let chosen = self.select_in(place.variable, &handles, split(place, rank).1)?;
        chosen.shape.map_or_else(|| Ok(chosen.addresses[0]), |_| Err(Rejection::Unsupported("several rows at once")))
    }

    /// The row that a place lies in.
    pub(super) fn row(&mut self, place: &Place, rank: usize) -> Result<Binding> {
        let (handle, variable) = (self.row_handle(place, rank)?, &self.state.program[place.variable]);
        let (elements, size) = (self.follow(place.variable, handle)?, size_of(variable.ty)?);
        let extent = |dimension: &Dimension| match dimension.constant() {
            Some((lower, upper)) => Ok(Extent::between(lower, upper)),
            None if rank == 1 => Ok(Extent { lower: 1, count: Some(elements.count(size)) }),
            None => Err(ODD_ROW),
        };
        let extents = variable.dimensions[..rank].iter().map(extent).collect::<Result<Extents>>()?;
        Ok(Binding { elements, extents, size })
    }

    /// The handle of a place that is all of an allocatable, a pointer or a row.
    pub(super) fn handle(&mut self, place: &Place) -> Result<Option<Address>> {
        match row_rank(&self.state.program[place.variable]) {
            _ if place.is_whole() => Ok(self.state.handle(place.variable)),
            Some(rank) if split(place, rank).0.iter().all(|it| *it == Subscript::ALL) => {
                self.row_handle(place, rank).map(Some)
            }
            _ => Ok(None),
        }
    }
}

impl Machine<'_> {
    pub(super) fn point(&mut self, pointer: &Place, target: Option<&Place>) -> Result<()> {
        // gfortran 12 gets the new bounds of `p(1:) => p(2:)` wrong.
        let is_cut = |it: &Subscript| matches!(it, Subscript::Range { .. }) && *it != Subscript::ALL;
        if target.is_some_and(|target| target.variable == pointer.variable && target.subscripts.iter().any(is_cut)) {
            self.state.is_portable.set(false);
        }
        let elements = match target.map(|target| self.evaluator().select(target)) {
            None | Some(Err(Rejection::NoStorage)) => None,
            Some(selection) => Some(Elements::Listed(selection?.addresses.as_slice().into())),
        };
        // It also gets wrong a section of a pointer at components.
        let is_component = |it: &Elements| it.address(0, 0).is_some_and(|it| self.state.aimed_components.contains(&it));
        let cuts_pointer = |it: &Place| self.program()[it.variable].is_pointer && it.subscripts.iter().any(is_cut);
        if target.is_some_and(cuts_pointer) && elements.as_ref().is_some_and(is_component) {
            self.state.is_portable.set(false);
        }
        let field = |place: &Place| &self.program()[place.variable].field;
        if let Some(Elements::Listed(addresses)) = &elements
            && target.is_some_and(|target| field(target).is_some() && field(target) != field(pointer))
        {
            self.state.aimed_components.extend(addresses.iter());
        }
        self.set_handle(pointer, elements)
    }

    fn set_handle(&mut self, place: &Place, elements: Option<Elements>) -> Result<()> {
        let handle = self.evaluator().handle(place)?.ok_or(Rejection::Unsupported("several rows at once"))?;
        self.state.memory.store(handle, HANDLE, &Scalar::Integer(self.state.targets.len() as i64))?;
        self.state.targets.push(elements);
        let touch = self.state.touch(place.variable, handle, size_of(HANDLE)?);
        self.log.push(Touch { is_write: true, is_handle: true, ..touch });
        Ok(())
    }

    /// The data of a place that has a handle.
    fn data(&self, place: &Place) -> Option<Elements> {
        let mut evaluator = self.state.quietly();
        let handle = evaluator.handle(place).ok()??;
        evaluator.follow(place.variable, handle).ok()
    }

    /// Gives a place this many new bytes, or no data. An allocatable loses its old data, and so do the pointers at that.
    fn renew(&mut self, place: &Place, bytes: Option<usize>) -> Result<()> {
        if let Some(Elements::Contiguous(old)) = self.data(place)
            && (bytes.is_none() || !self.program()[place.variable].is_pointer)
        {
            self.state.freed.push(old);
        }
        let elements = bytes.map(|bytes| self.state.memory.allocate(bytes)).transpose()?;
        self.set_handle(place, elements.map(Elements::Contiguous))
    }

    pub(super) fn deallocate(&mut self, action: &Action) -> Result<()> {
        // With nothing to free, a DEALLOCATE stops the program. Only its text tells it from one that is implied.
        let (program, (procedure, statement)) = (self.program(), self.state.at);
        let text = statement.map_or("", |it| program.sources().text(program[procedure].statements[it].span));
        if action.writes.iter().all(|it| self.data(it).is_none()) && text.to_lowercase().contains("deallocate") {
            self.state.is_portable.set(false);
        }
        action.writes.iter().try_for_each(|place| self.renew(place, None))
    }

    pub(super) fn allocate(&mut self, action: &Action) -> Result<()> {
        // The components of new records have no data yet, but those that have rows need room for the handles.
        let program = self.program();
        let has_rows = |place: &&Place| row_rank(&program[place.variable]).is_some() && place.is_whole();
        for place in action.writes.iter().chain(action.may_write.iter().filter(has_rows)) {
            let variable = &program[place.variable];
            let (counts, size) = match row_rank(variable).filter(|_| !place.is_whole()) {
                Some(rank) => (self.row_counts(place, rank)?, size_of(variable.ty)?),
                None => {
                    let extents = self.state.quietly().extents(place.variable)?;
                    (extents.iter().map(|extent| extent.count).collect(), own_storage(variable).1?)
                }
            };
            let bytes = counts.into_iter().try_fold(size, |bytes, count| bytes.checked_mul(count?));
            self.renew(place, Some(bytes.ok_or(Rejection::TooLong)?))?;
            if !action.writes.contains(place) {
                // That room is the interpreter's own, so to make it is no access.
                self.log.pop();
            }
        }
        Ok(())
    }

    /// The extents that a row is about to get. Only its name ties a row to its descriptor.
    fn row_counts(&self, place: &Place, rank: usize) -> Result<Vec<Option<usize>>> {
        let (program, row) = (self.program(), &self.program()[place.variable]);
        let count = |dimension: &Dimension| {
            if let Some((lower, upper)) = dimension.constant() {
                return Ok(Extent::between(lower, upper).count);
            }
            let name = format!("ubound({},1)", row.name);
            let upper = program.variables().iter().find(|(_, it)| rank == 1 && it.span == row.span && it.name == name);
            let upper =
                Place { variable: upper.ok_or(ODD_ROW)?.0, subscripts: split(place, 1).1.to_vec(), ..place.clone() };
            Ok(Extent::between(1, self.state.quietly().integer(&Expr::read(upper, Type::INTEGER))?).count)
        };
        row.dimensions[..rank].iter().map(count).collect()
    }

    /// In the copy of a record, the assignment of an allocatable component also gives it the size of its source. Tells
    /// whether there is data to store.
    pub(super) fn fit_component(&mut self, target: &Place, value: &Expr) -> Result<bool> {
        let (program, variable) = (self.program(), &self.program()[target.variable]);
        let is_alike = |source: &&Place| variable.field.is_some() && program[source.variable].field == variable.field;
        let has_handle = |place| matches!(self.state.quietly().handle(place), Ok(Some(_)));
        let source = value.as_place().filter(is_alike).filter(|_| variable.is_allocatable);
        let Some(source) = source.filter(|&source| has_handle(source) && has_handle(target)) else { return Ok(true) };
        let size = size_of(variable.ty)?;
        let [old, new] = [target, source].map(|place| self.data(place).map(|data| data.count(size) * size));
        if old != new {
            self.renew(target, new)?;
        }
        Ok(new.is_some())
    }
}
