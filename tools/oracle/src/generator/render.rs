//! Writes a tree as Fortran. Each global name ends in `_g`, so that it is easily made distinct from another program's.

use std::collections::BTreeSet;

use super::declarations::{DERIVED_TYPES, data, declaration, of_scope};
use super::library::{self, Procedure};
use super::scopes::{DummyForm, Route, Scope, Scopes};
use super::tree::{Call, ElementType, Entity, Home, Initial, Node, Role, Style, Tree, Withheld};
use super::variables::last_digits;

/// The last column of a statement in fixed form, which also keeps free form well within its limit.
const LAST_COLUMN: usize = 72;

/// The line after which the analyses are to see nothing.
pub(crate) const WITHHELD: &str = "! withheld\n";

impl Tree {
    /// A name for the program's file, whose suffix gives its source form.
    pub fn file_name(&self) -> &'static str {
        if self.is_fixed_form { "generated.f" } else { "generated.f90" }
    }

    /// The source text.
    pub fn text(&self) -> String {
        let (scopes, main) = Scopes::new(self);
        let mut writer = Writer { tree: self, scopes: &scopes, main: &main, text: String::new(), depth: 0 };
        writer.shared_module();
        let (withheld, entries) =
            (scopes.withheld(), writer.scopes().flat_map(|it| &it.entries).collect::<BTreeSet<_>>());
        let hides_library = matches!(self.withheld, Withheld::Routines(_));
        entries.iter().for_each(|&&entry| writer.library_module(entry, hides_library));
        for (&number, scope) in &scopes.routines {
            match scope.style {
                _ if !withheld.contains(&number) => writer.outer_routine(number),
                Style::Module => writer.interface_module(number),
                _ => {}
            }
        }
        if self.withheld == Withheld::Main && !scopes.routines.is_empty() {
            writer.text += WITHHELD;
        }
        writer.main_program();
        if hides_library && withheld.len() + entries.len() > 0 {
            writer.text += WITHHELD;
            entries
                .iter()
                .flat_map(|&&entry| library::ENTRIES[entry].procedures)
                .for_each(|it| writer.library_procedure(it, true));
            for &number in &withheld {
                match scopes.routines[&number].style {
                    Style::Module => writer.plain_routine(number),
                    _ => writer.outer_routine(number),
                }
            }
        }
        writer.text
    }
}

/// Some integers of a record, or of an array of them.
fn samples(entity: &Entity) -> Vec<String> {
    let at = |view: &str, number: i64| {
        view.replace("#1", &(number % 5).to_string()).replace("#2", &(number / 3).to_string())
    };
    let count = |view: &str| {
        if view.contains("#2") {
            15
        } else if view.contains("#1") {
            5
        } else {
            1
        }
    };
    entity
        .views
        .iter()
        .flat_map(|view| (0..count(view)).map(|number| entity.name.clone() + &at(view, number)))
        .collect()
}

struct Writer<'t> {
    tree: &'t Tree,
    scopes: &'t Scopes<'t>,
    main: &'t Scope,
    text: String,
    depth: usize,
}

impl<'t> Writer<'t> {
    fn line(&mut self, statement: &str) {
        let (label, mut rest) = statement.split_at(statement.find(|it: char| !it.is_ascii_digit()).unwrap_or(0));
        let is_fixed = self.tree.is_fixed_form;
        let indent = 2 * self.depth + if is_fixed { 6 } else { 0 };
        let mut margin = if label.is_empty() { " ".repeat(indent) } else { format!("{:indent$}", format!("{label} ")) };
        loop {
            rest = rest.trim_start();
            let room = if is_fixed { LAST_COLUMN } else { LAST_COLUMN + 40 } - margin.len();
            let cut = rest.get(..=room).and_then(|fitting| fitting.rfind(' ')).unwrap_or(rest.len());
            self.text.extend([
                margin.as_str(),
                &rest[..cut],
                if is_fixed || cut == rest.len() { "\n" } else { " &\n" },
            ]);
            rest = &rest[cut..];
            if rest.is_empty() {
                return;
            }
            margin = format!("{:1$}", if is_fixed { "     &" } else { "" }, indent + 4);
        }
    }

    fn lines(&mut self, text: &str) {
        text.lines().for_each(|line| self.line(line));
    }

    fn indented(&mut self, head: &str, inside: impl FnOnce(&mut Self)) {
        self.lines(head);
        self.depth += 1;
        inside(self);
        self.depth -= 1;
    }

    fn nodes(&mut self, nodes: &[Node]) {
        for node in nodes {
            match node {
                Node::Line(text) => self.line(text),
                Node::Construct(arms, end) => {
                    arms.iter().for_each(|(head, body)| self.indented(head, |writer| writer.nodes(body)));
                    self.lines(end);
                }
                Node::Call(call) => self.line(&call.pattern.replace('@', &self.call(call))),
            }
        }
    }

    fn call(&self, call: &Call) -> String {
        let (number, callee) = (call.routine, &self.scopes.routines[&call.routine]);
        let actual = |entity| call.actual(entity).unwrap_or(&self.tree.entities[entity].name).to_owned();
        let mut arguments: Vec<_> = callee.dummies().map(actual).filter(|actual| !actual.is_empty()).collect();
        arguments.extend(call.label.map(|label| format!("*{label}")));
        let mut name = format!("{}{number}_g", if call.is_other { "other" } else { "sub" });
        match callee.style {
            Style::Passed => arguments.insert(0, std::mem::replace(&mut name, format!("via{number}_g"))),
            Style::Entry if call.is_other => arguments.reverse(),
            _ => {}
        }
        format!("{name}({})", arguments.join(", "))
    }

    fn entities(&self, scope: &Scope, route: impl Fn(Route) -> bool) -> Vec<&'t Entity> {
        scope.routes.iter().filter(|(_, it)| route(**it)).map(|(&number, _)| &self.tree.entities[number]).collect()
    }

    fn needs_shared_module(&self, scope: &Scope) -> bool {
        let needs = |(&number, &route): (&usize, &Route)| {
            route == Route::Module || (route != Route::Host && self.tree.entities[number].ty.is_derived())
        };
        scope.routes.iter().any(needs)
    }

    fn scopes(&self) -> impl Iterator<Item = &'t Scope> + use<'t> {
        self.scopes.routines.values().chain([self.main])
    }

    /// The module of an entry of the library, which has the bodies of its procedures or only their interfaces.
    fn library_module(&mut self, number: usize, is_withheld: bool) {
        let entry = &library::ENTRIES[number];
        self.indented(&format!("module library{number}_g"), |writer| {
            writer.lines(entry.generic);
            writer.indented(if is_withheld { "interface" } else { "contains" }, |writer| {
                entry.procedures.iter().for_each(|procedure| writer.library_procedure(procedure, !is_withheld));
            });
            writer.lines(if is_withheld { "end interface" } else { "" });
        });
        self.line("end module");
    }

    fn library_procedure(&mut self, procedure: &Procedure, has_body: bool) {
        self.indented(procedure.heading, |writer| {
            writer.lines(procedure.specification);
            writer.lines(if has_body { procedure.body } else { "" });
        });
        self.line("end");
    }

    fn shared_module(&mut self) {
        if !self.scopes().any(|scope| self.needs_shared_module(scope)) {
            return;
        }
        let has_records =
            self.scopes().flat_map(|it| it.routes.keys()).any(|&it| self.tree.entities[it].ty.is_derived());
        self.indented("module shared_g", |writer| {
            for (name, components) in DERIVED_TYPES.iter().filter(|_| has_records) {
                writer.indented(&format!("type {name}"), |writer| writer.lines(components));
                writer.line("end type");
            }
            for entity in writer.entities(writer.main, |route| route == Route::Module) {
                writer.line(&declaration(entity, DummyForm::Same));
                data(entity).iter().for_each(|line| writer.line(line));
            }
        });
        self.line("end module");
    }

    fn specification(&mut self, scope: &Scope, routine: Option<usize>) {
        if self.needs_shared_module(scope) {
            let names = self.entities(scope, |route| route == Route::Module).into_iter().map(|it| it.name.as_str());
            let has_records = self.entities(scope, |_| true).iter().any(|entity| entity.ty.is_derived());
            let names: Vec<_> = has_records.then_some("cell, holder").into_iter().chain(names).collect();
            self.line(&format!("use shared_g, only: {}", names.join(", ")));
        }
        scope.entries.iter().for_each(|entry| self.line(&format!("use library{entry}_g")));
        let mut externals = Vec::new();
        for &callee in scope.callees.iter().filter(|&&callee| Some(callee) != routine) {
            match self.scopes.routines[&callee].style {
                Style::Module => self.line(&format!("use module{callee}_g")),
                Style::Passed => externals.push(format!("external sub{callee}_g, other{callee}_g")),
                Style::External if self.tree.routines[callee].result.is_some() => {
                    externals.push(format!("integer sub{callee}_g"));
                }
                _ => {}
            }
        }
        of_scope(self.tree, scope, routine).iter().chain(&externals).for_each(|line| self.line(line));
        for dummy in routine.filter(|&it| self.tree.routines[it].is_pure).into_iter().flat_map(|_| scope.dummies()) {
            self.line(&format!("intent(in) {}", self.tree.entities[dummy].name));
        }
    }

    /// Gives variables their first values. One whose value names another comes after it.
    fn prologue(&mut self, entities: &[&Entity]) {
        for entity in entities {
            if let Initial::Assigned(value) = &entity.initial {
                self.nodes(entity.is_deferred().then(|| entity.allocation()).as_slice());
                self.line(&format!("{} = {value}", entity.name));
            }
        }
        for entity in entities {
            if let Initial::Made(nodes) = &entity.initial {
                self.nodes(nodes);
            }
        }
    }

    fn main_program(&mut self) {
        let entities = self.entities(self.main, |_| true);
        self.indented("program main_g", |writer| {
            writer.specification(writer.main, None);
            writer.prologue(&entities);
            writer.nodes(&writer.tree.main);
            for entity in entities.iter().filter(|it| it.is_printed && !matches!(it.initial, Initial::None)) {
                let name = &entity.name;
                writer.line(&match entity.ty {
                    ElementType::Real if entity.role == Role::Fraction => format!("print *, {}", last_digits(name)),
                    ElementType::Real => format!("print *, int({name})"),
                    ElementType::Record | ElementType::Holder => format!("print *, {}", samples(entity).join(", ")),
                    _ => format!("print *, {name}"),
                });
            }
        });
        self.end(self.main, "program");
    }

    fn end(&mut self, scope: &Scope, keyword: &str) {
        let scopes = self.scopes;
        let mut inner = scope.callees.iter().filter(|it| scopes.routines[it].style == Style::Internal).peekable();
        if inner.peek().is_some() {
            self.indented("contains", |writer| inner.for_each(|&number| writer.plain_routine(number)));
        }
        self.line(&format!("end {keyword}"));
    }

    fn outer_routine(&mut self, number: usize) {
        let routine = &self.tree.routines[number];
        match self.scopes.routines[&number].style {
            Style::Internal => {}
            Style::External => self.plain_routine(number),
            Style::Module => {
                self.indented(&format!("module module{number}_g\ncontains"), |writer| writer.plain_routine(number));
                self.line("end module");
            }
            Style::Entry => {
                let reversed: Vec<_> = self.dummies(number).into_iter().rev().collect();
                self.routine(number, &format!("subroutine other{number}_g({})", reversed.join(", ")), |writer| {
                    writer.nodes(&routine.other);
                    writer.line(&format!("entry sub{number}_g({})", writer.dummies(number).join(", ")));
                    writer.local_prologue(number);
                    writer.nodes(&routine.body);
                });
            }
            Style::Passed => {
                let dummies = self.dummies(number);
                self.plain_routine(number);
                let other = format!("subroutine other{number}_g({})", dummies.join(", "));
                self.routine(number, &other, |writer| writer.nodes(&routine.other));
                let via = format!("subroutine via{number}_g({})", [&["chosen"], &dummies[..]].concat().join(", "));
                self.routine(number, &via, |writer| writer.line(&format!("call chosen({})", dummies.join(", "))));
            }
        }
    }

    fn dummies(&self, number: usize) -> Vec<&'t str> {
        let named = self.scopes.routines[&number].dummies().map(|entity| self.tree.entities[entity].name.as_str());
        named.chain(self.scopes.calls[number].iter().any(|(_, call)| call.label.is_some()).then_some("*")).collect()
    }

    fn heading(&self, number: usize) -> String {
        let kind = match &self.tree.routines[number].result {
            Some(_) if self.tree.routines[number].is_pure => "pure integer function",
            Some(_) => "integer function",
            None if self.scopes.routines[&number].callees.contains(&number) => "recursive subroutine",
            None => "subroutine",
        };
        format!("{kind} sub{number}_g({})", self.dummies(number).join(", "))
    }

    /// The module of a routine whose body is withheld.
    fn interface_module(&mut self, number: usize) {
        let (heading, scope) = (self.heading(number), self.scopes.routines[&number].interface());
        self.indented(&format!("module module{number}_g\ninterface"), |writer| {
            writer.indented(&heading, |writer| writer.specification(&scope, Some(number)));
            writer.line("end");
        });
        self.lines("end interface\nend module");
    }

    fn plain_routine(&mut self, number: usize) {
        let routine = &self.tree.routines[number];
        self.routine(number, &self.heading(number), |writer| {
            writer.nodes(&routine.body);
            routine.result.iter().for_each(|result| writer.line(&format!("sub{number}_g = {result}")));
        });
    }

    fn routine(&mut self, number: usize, head: &str, body: impl FnOnce(&mut Self)) {
        let scope = &self.scopes.routines[&number];
        self.indented(head, |writer| {
            writer.specification(scope, Some(number));
            writer.local_prologue(number);
            body(writer);
        });
        self.end(scope, if head.contains("function") { "function" } else { "subroutine" });
    }

    fn local_prologue(&mut self, number: usize) {
        let mut locals = self.entities(&self.scopes.routines[&number], |route| route == Route::Own);
        locals.retain(|entity| entity.home == Home::Local(number) && entity.role != Role::Index);
        self.prologue(&locals);
    }
}
