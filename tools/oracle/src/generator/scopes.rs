//! Works out how each routine reaches the variables that it names.

use std::collections::{BTreeMap, BTreeSet};
use std::hash::BuildHasher;

use super::library;
use super::tree::{
    Bounds, Call, EQUIVALENCED, Home, Initial, Node, Role, Routine, Style, Tree, Withheld, mentions, texts, walk,
};

/// How a unit reaches a variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Route {
    /// It is the unit's own.
    Own,
    /// The unit lays it over its block.
    Block,
    Module,
    Host,
    Dummy(DummyForm),
}

/// How a dummy's bounds are declared.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum DummyForm {
    /// As those of the variable.
    Same,
    /// With a last bound that leaves room for an actual that starts a little further on.
    Shorter,
    /// With a last bound of `*`.
    Star,
    /// With a last dimension of one element, which is false.
    One,
    AssumedShape,
    /// Without the variable's attributes, and of assumed shape if it is an array.
    Bare,
    /// The same, but a target.
    Target,
    /// The same, but optional. It is absent if its actual has no data.
    Optional,
}

/// The names of the main program or of a routine.
#[derive(Clone, Debug)]
pub(super) struct Scope {
    pub(super) style: Style,
    pub(super) routes: BTreeMap<usize, Route>,
    pub(super) callees: BTreeSet<usize>,
    /// The entries of the library that it uses.
    pub(super) entries: BTreeSet<usize>,
    sliced: BTreeSet<usize>,
}

impl Scope {
    /// What an interface body has of it: the dummies, and what their bounds may name.
    pub(super) fn interface(&self) -> Scope {
        let mut routes = self.routes.clone();
        routes.retain(|_, route| matches!(route, Route::Dummy(_) | Route::Module));
        Scope { routes, callees: BTreeSet::new(), entries: BTreeSet::new(), ..self.clone() }
    }

    pub(super) fn dummies(&self) -> impl DoubleEndedIterator<Item = usize> {
        self.routes.iter().filter(|(_, route)| matches!(route, Route::Dummy(_))).map(|(&entity, _)| entity)
    }
}

/// The scope of each routine that is called, and that of the main program.
pub(super) struct Scopes<'t> {
    tree: &'t Tree,
    /// For each routine, its calls with their callers. The main program is `None`.
    pub(super) calls: Vec<Vec<(Option<usize>, &'t Call)>>,
    pub(super) routines: BTreeMap<usize, Scope>,
}

/// What a unit names.
#[derive(Default)]
struct Names {
    all: BTreeSet<usize>,
    /// The variables whose last bound it needs.
    shaped: BTreeSet<usize>,
    /// The variables that it may pass an element of, for an array.
    sliced: BTreeSet<usize>,
    /// The variables whose attributes it may need.
    attributed: BTreeSet<usize>,
    callees: BTreeSet<usize>,
    entries: BTreeSet<usize>,
}

impl Names {
    fn add(&mut self, text: &str) {
        self.entries.extend(library::named_in(text));
        let needs_attributes = ["=>", "alloc", "nullify", "associated", "_g"].iter().any(|word| text.contains(word));
        for (entity, is_whole) in mentions(text) {
            self.all.insert(entity);
            self.attributed.extend(needs_attributes.then_some(entity));
            self.shaped.extend((is_whole || text.contains(":)") || text.contains("::")).then_some(entity));
        }
    }
}

impl<'t> Scopes<'t> {
    pub(super) fn new(tree: &'t Tree) -> (Self, Scope) {
        let mut scopes = Self { tree, calls: vec![Vec::new(); tree.routines.len()], routines: BTreeMap::new() };
        scopes.note_calls(None, &tree.main);
        for (number, routine) in tree.routines.iter().enumerate().rev() {
            if !scopes.calls[number].is_empty() {
                scopes.note_calls(Some(number), &routine.body);
                scopes.note_calls(Some(number), &routine.other);
            }
        }
        for (number, routine) in tree.routines.iter().enumerate() {
            if !scopes.calls[number].is_empty() {
                scopes.routines.insert(number, scopes.of_routine(number, routine));
            }
        }
        let main = scopes.of_main();
        (scopes, main)
    }

    /// The routines that the analyses do not get to see. Such code must call no other.
    pub(super) fn withheld(&self) -> BTreeSet<usize> {
        let Withheld::Routines(bits) = self.tree.withheld else { return BTreeSet::new() };
        let mut withheld = BTreeSet::new();
        for (&number, scope) in self.routines.iter().rev() {
            if withheld.contains(&number) || (scope.style != Style::Internal && bits >> (number % 64) & 1 == 1) {
                withheld.extend(scope.callees.iter().chain([&number]));
            }
        }
        withheld
    }

    fn note_calls(&mut self, caller: Option<usize>, nodes: &'t [Node]) {
        walk(nodes, &mut |node| {
            if let Node::Call(call) = node {
                self.calls[call.routine].push((caller, call));
            }
        });
    }

    fn gather(&self, nodes: &[Node], names: &mut Names) {
        texts(nodes, &mut |text| names.add(text));
        walk(nodes, &mut |node| {
            let Node::Call(call) = node else { return };
            names.callees.insert(call.routine);
            for (_, actual) in &call.actuals {
                names.add(actual);
                names.attributed.extend(mentions(actual).map(|(entity, _)| entity));
                names.sliced.extend(mentions(actual).filter(|_| !actual.contains(':')).map(|(entity, _)| entity));
            }
            names.sliced.extend(self.routines.get(&call.routine).into_iter().flat_map(|callee| &callee.sliced));
            for (&entity, &route) in self.routines.get(&call.routine).into_iter().flat_map(|callee| &callee.routes) {
                if matches!(route, Route::Dummy(_) | Route::Host) && call.actual(entity).is_none() {
                    names.all.insert(entity);
                    names.attributed.extend((route != Route::Dummy(DummyForm::Bare)).then_some(entity));
                    names
                        .shaped
                        .extend(matches!(route, Route::Host | Route::Dummy(DummyForm::AssumedShape)).then_some(entity));
                }
            }
        });
    }

    /// Adds the names in the bounds of the variables, and in the initial values of those that `owns` accepts.
    fn close(&self, names: &mut Names, owns: impl Fn(usize) -> bool) {
        let mut count = 0;
        while std::mem::replace(&mut count, names.all.len()) != names.all.len() {
            for number in names.all.clone() {
                let entity = &self.tree.entities[number];
                if let Bounds::Written(bounds) = &entity.bounds {
                    names.add(bounds);
                }
                match &entity.initial {
                    Initial::Assigned(value) if owns(number) => names.add(value),
                    Initial::Made(nodes) if owns(number) => texts(nodes, &mut |text| names.add(text)),
                    Initial::Over(base) if owns(number) => drop(names.all.insert(*base)),
                    _ => {}
                }
            }
        }
    }

    fn of_main(&self) -> Scope {
        let mut names = Names::default();
        self.gather(&self.tree.main, &mut names);
        for (&number, route) in self.routines.values().flat_map(|scope| &scope.routes) {
            if matches!(route, Route::Block | Route::Module) {
                names.all.insert(if let Initial::Over(base) = self.tree.entities[number].initial {
                    base
                } else {
                    number
                });
            }
        }
        self.close(&mut names, |_| true);
        let route = |number: usize| match self.tree.entities[number].home {
            Home::Block(..) => Route::Block,
            Home::Module => Route::Module,
            _ => Route::Own,
        };
        let routes = names.all.iter().map(|&number| (number, route(number))).collect();
        Scope { style: Style::External, routes, callees: names.callees, entries: names.entries, sliced: names.sliced }
    }

    fn of_routine(&self, number: usize, routine: &Routine) -> Scope {
        let mut names = Names::default();
        self.gather(&routine.body, &mut names);
        self.gather(&routine.other, &mut names);
        routine.result.iter().for_each(|result| names.add(result));
        let actuals = |entity| self.calls[number].iter().filter_map(move |(_, call)| call.actual(entity));
        let owns = |entity: usize| {
            let home = self.tree.entities[entity].home;
            (home == Home::Local(number) || home == Home::Saved(number)) && actuals(entity).next().is_none()
        };
        self.close(&mut names, owns);

        let style = self.style(number, routine, &names, owns);
        let route = |entity: usize| {
            let roll =
                if routine.dice == 0 { 0 } else { rustc_hash::FxBuildHasher.hash_one((routine.dice, entity)) % 997 };
            let is_free = actuals(entity).next().is_none();
            match self.tree.entities[entity].home {
                _ if owns(entity) => Route::Own,
                _ if is_free && style == Style::Internal && roll % 4 != 0 => Route::Host,
                Home::Block(block, _) if is_free && block != EQUIVALENCED && roll % 4 != 0 => Route::Block,
                Home::Module if is_free && roll % 4 != 0 => Route::Module,
                _ => {
                    let takes_element = actuals(entity).any(|actual| actual.contains('('));
                    Route::Dummy(self.form(entity, style, &names, takes_element, roll / 4))
                }
            }
        };
        let routes = names.all.iter().map(|&entity| (entity, route(entity))).collect();
        Scope { style, routes, callees: names.callees, entries: names.entries, sliced: names.sliced }
    }

    /// The style that a routine asks for, or the nearest that Fortran allows.
    fn style(&self, number: usize, routine: &Routine, names: &Names, owns: impl Fn(usize) -> bool) -> Style {
        let calls = &self.calls[number];
        let is_internal = |callee| self.routines.get(callee).is_some_and(|scope| scope.style == Style::Internal);
        let needs_interface = |&number: &usize| {
            let entity = &self.tree.entities[number];
            !owns(number) && (entity.attribute.is_some() || entity.bounds == Bounds::Written(":".into()))
        };
        let has_one_host =
            calls.iter().all(|(caller, _)| *caller == calls[0].0) && !names.callees.iter().any(is_internal);
        match routine.style {
            Style::Internal if has_one_host => Style::Internal,
            Style::Internal => Style::Module,
            Style::External if names.all.iter().any(needs_interface) => Style::Module,
            style => style,
        }
    }

    fn form(&self, entity: usize, style: Style, names: &Names, takes_element: bool, roll: u64) -> DummyForm {
        let (needs_shape, is_sliced) = (names.shaped.contains(&entity), names.sliced.contains(&entity));
        let (needs_attributes, entity) = (names.attributed.contains(&entity), &self.tree.entities[entity]);
        let may_lose_attributes =
            entity.attribute.is_some() && entity.role != Role::Special && !needs_attributes && !is_sliced;
        let has_interface = matches!(style, Style::Module | Style::Internal);
        match roll % 4 {
            1 if may_lose_attributes && roll % 8 == 1 => DummyForm::Bare,
            2 if may_lose_attributes && roll % 8 == 2 => DummyForm::Target,
            1 | 2 if may_lose_attributes && entity.role != Role::Size => DummyForm::Optional,
            _ if entity.dimensions().is_empty() || entity.attribute.is_some() => DummyForm::Same,
            _ if takes_element && needs_shape => DummyForm::Shorter,
            1..=3 if has_interface && !takes_element && !is_sliced => DummyForm::AssumedShape,
            1 if !needs_shape => DummyForm::One,
            2 if !needs_shape => DummyForm::Star,
            _ if takes_element => DummyForm::Star,
            _ => DummyForm::Same,
        }
    }
}
