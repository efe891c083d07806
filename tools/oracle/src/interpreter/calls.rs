//! Binds arguments, and makes and drops frames.

use doall_ir::{Actual, BlockId, Call, Destination, Id, Intent, Place, ProcedureId, Shape, StorageKind, VariableId};
use smallvec::SmallVec;

use super::handles::{has_handle, own_storage, row_rank, split};
use super::memory::size_of;
use super::state::{Extents, Meaning};
use super::{Address, Binding, Elements, Event, Frame, Machine, Observer, Rejection, Result, Scalar};

const MAX_DEPTH: usize = 100;

/// What a dummy is given.
#[derive(PartialEq)]
pub(super) enum Passed {
    Elements(Elements),
    Handle(Address),
}

impl Machine<'_> {
    pub(super) fn call(&mut self, block: BlockId, call: &Call, observer: &mut Observer<'_>) -> Result<Destination> {
        let position = self.choose_target(call)?;
        let target = &call.targets[position];
        let mut arguments = Vec::new();
        for (dummy, actual) in call.bindings(target) {
            match self.pass(dummy, actual) {
                Ok(passed) => arguments.push((dummy, passed)),
                Err(Rejection::NoStorage) if self.program()[dummy].is_optional => {}
                Err(rejection) => return Err(rejection),
            }
        }
        let mut undefined = arguments.iter().filter(|(dummy, _)| self.program()[*dummy].intent == Some(Intent::Out));
        if undefined.any(|(dummy, passed)| arguments.iter().any(|it| it.0 != *dummy && it.1 == *passed))
            || self.packs_what_is_passed_twice(call.bindings(target), &arguments)
        {
            self.state.is_portable.set(false);
        }
        self.activate(target.procedure, Some((block, position)), arguments, observer)
    }

    /// Whether a compiler would pass a copy of some of a variable, and write that back over what another dummy has of it.
    /// gfortran copies `cells%x` even for an assumed shape. The components of a record are known by having its span.
    fn packs_what_is_passed_twice<'a>(
        &self,
        bindings: impl Iterator<Item = (VariableId, &'a Actual)>,
        arguments: &[(VariableId, Passed)],
    ) -> bool {
        let program = self.program();
        let named = |(dummy, actual): (VariableId, &Actual)| match actual {
            Actual::Place(place) => Some((dummy, &program[place.variable])),
            Actual::Value(_) => None,
        };
        let places: SmallVec<[_; 8]> = bindings.filter_map(named).collect();
        places.iter().any(|&(id, actual)| {
            let (dummy, size) = (&program[id], size_of(actual.ty).unwrap_or(1));
            let has_gaps = |it: &(_, _)| matches!(it, (own, Passed::Elements(all)) if *own == id && all.has_gaps(size));
            let is_component = actual.field.is_some() && dummy.field.is_none();
            dummy.rank() > 0
                && (is_component || dummy.shape == Shape::Explicit && arguments.iter().any(has_gaps))
                && places.iter().any(|&(other, given)| program[other].span != dummy.span && given.span == actual.span)
        })
    }

    /// A dummy procedure is a variable of the same name, which holds the number of its actual.
    fn choose_target(&self, call: &Call) -> Result<usize> {
        if call.targets.len() == 1 {
            return Ok(0);
        }
        let program = self.program();
        let chosen = || {
            let &dummy = program[self.frame().procedure].dummies.iter().find(|&&it| program[it].name == call.name)?;
            let binding = self.state.binding(dummy)?;
            let number =
                self.state.load(binding.elements.address(0, binding.size)?, program[dummy].ty, self.state.moment())?;
            call.targets.iter().position(|it| Scalar::Integer(it.procedure.index() as i64) == number)
        };
        chosen().ok_or(Rejection::Unsupported("a way to choose among a call's targets"))
    }

    fn pass(&mut self, dummy: VariableId, actual: &Actual) -> Result<Passed> {
        match actual {
            Actual::Place(place) => self.pass_place(dummy, place),
            Actual::Value(expression) => {
                let value = self.evaluator().value(expression)?;
                let size = size_of(expression.ty)?;
                let bytes = self.state.memory.allocate(size * value.elements().len())?;
                for (number, element) in value.elements().iter().enumerate() {
                    self.state.memory.store(bytes.start + number * size, expression.ty, element)?;
                }
                self.state.argument_values.push(bytes.clone());
                Ok(Passed::Elements(Elements::Contiguous(bytes)))
            }
        }
    }

    fn pass_place(&mut self, dummy: VariableId, place: &Place) -> Result<Passed> {
        let (dummy, actual) = (&self.program()[dummy], &self.program()[place.variable]);
        let mut evaluator = self.evaluator();
        let rows = row_rank(dummy).and(row_rank(actual));
        if has_handle(dummy)
            && (rows.is_none() || place.is_whole())
            && let Some(handle) = evaluator.handle(place)?
        {
            return Ok(Passed::Handle(handle));
        }
        let (whole, subscripts) = match rows {
            Some(rank) => (evaluator.binding(place.variable)?, split(place, rank).1),
            None => evaluator.array_of(place)?,
        };
        // gfortran 12 forgets the distance between the components that a pointer names, when it passes them as an array.
        let is_component = |first| evaluator.state.aimed_components.contains(&first);
        if actual.is_pointer && dummy.rank() > 0 && whole.elements.address(0, whole.size).is_some_and(is_component) {
            evaluator.state.is_portable.set(false);
        }
        if subscripts.is_empty() && dummy.shape == Shape::Explicit {
            return Ok(Passed::Elements(whole.elements.clone()));
        }
        let selection = evaluator.select_in(place.variable, &whole, subscripts)?;
        Ok(Passed::Elements(match selection.shape {
            None => whole.elements.from(selection.addresses[0]),
            Some(_) => Elements::Listed(selection.addresses.as_slice().into()),
        }))
    }

    pub(super) fn activate(
        &mut self,
        procedure: ProcedureId,
        site: Option<(BlockId, usize)>,
        arguments: Vec<(VariableId, Passed)>,
        observer: &mut Observer<'_>,
    ) -> Result<Destination> {
        if self.frames.len() >= MAX_DEPTH {
            return Err(Rejection::TooLong);
        }
        let program = self.program();
        let is_own = |&id: &VariableId| program[program[id].storage].frame() == Some(procedure);
        let own: Vec<_> = program[procedure].variables.iter().copied().filter(is_own).collect();
        let hidden: Vec<_> = own.iter().map(|&id| self.state.meanings[id].take()).collect();
        self.frames.push(Frame { procedure, site, start: self.now(), loops: Vec::new() });
        (self.state.depth, self.state.at) = (self.frames.len() - 1, (procedure, None));
        self.bind_dummies(arguments)?;
        let locals =
            own.iter().copied().filter(|&id| program[program[id].storage].kind == StorageKind::Local(procedure));
        self.make_locals(locals.clone())?;

        self.tell(Event::Called, observer);
        let exit = self.run_body(observer)?;
        if exit == Destination::Return {
            self.tell(Event::Returning, observer);
        }

        self.frames.pop();
        self.state.depth = self.frames.len().saturating_sub(1);
        if !program.call_graph().is_recursive(procedure) {
            locals.filter(|&id| program[id].size().is_some()).for_each(|id| self.remember(id));
        }
        own.iter().zip(hidden).for_each(|(&id, meaning)| self.state.meanings[id] = meaning);
        Ok(exit)
    }

    fn remember(&mut self, local: VariableId) {
        if let Some(Meaning::Fixed(binding)) = &self.state.meanings[local] {
            self.state.earlier[local].extend(binding.elements.address(0, binding.size));
        }
    }

    /// Scalars come first, since the bounds of the arrays read them.
    fn bind_dummies(&mut self, mut arguments: Vec<(VariableId, Passed)>) -> Result<()> {
        let program = self.program();
        arguments.sort_by_key(|&(dummy, _)| program[dummy].rank() > 0);
        for (dummy, passed) in arguments {
            self.state.meanings[dummy] = Some(match passed {
                Passed::Handle(address) => Meaning::Handle(address),
                Passed::Elements(mut elements) => {
                    // An assumed shape is the caller's doing, so to take it is no access of the callee's.
                    let is_assumed = program[dummy].shape != Shape::Explicit;
                    let mut evaluator = if is_assumed { self.state.quietly() } else { self.evaluator() };
                    let (extents, size) = (evaluator.extents(dummy)?, own_storage(&program[dummy]).1?);
                    if extents.is_empty() {
                        let address = elements.address(0, size).ok_or(Rejection::OutOfBounds)?;
                        elements = Elements::Contiguous(address..address + size);
                    }
                    Meaning::Fixed(Binding { elements, extents, size })
                }
            });
        }
        Ok(())
    }

    fn make_locals(&mut self, locals: impl Iterator<Item = VariableId>) -> Result<()> {
        let mut evaluator = self.evaluator();
        let shaped: Result<Vec<(_, Extents)>> = locals.map(|id| Ok((id, evaluator.fixed_extents(id)?))).collect();
        self.state.lay_out(shaped?)
    }
}
