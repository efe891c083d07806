//! Moves statements into routines, and varies what the calls pass.

use std::collections::BTreeSet;

use rand::Rng;

use super::declarations::MAX_SHIFT;
use super::tree::{Call, ElementType, Home, Initial, Node, Role, Routine, Style, mentions, texts, walk};
use super::variables::UNKNOWN;
use super::{Generator, one_of, statement};

impl Generator {
    /// The same statements, or with some chance calls of a routine that holds them. They must not jump out.
    pub(super) fn disguise(&mut self, nodes: Vec<Node>, percent: u32) -> Vec<Node> {
        if nodes.is_empty() || !self.chance(percent) {
            return nodes;
        }
        let mut call = match self.number(0..=13) {
            0 | 1 => self.as_function(nodes),
            2 => self.as_recursion(nodes),
            3 | 4 if !self.is_modern => return self.with_second_body(nodes),
            _ => self.outline(nodes),
        };
        if self.indices.is_empty() {
            self.repeatable.push(call.clone());
        }
        let second = self.chance(if self.indices.is_empty() { 40 } else { 10 }).then(|| self.varied(call.clone()));
        if self.chance(20) {
            call = self.varied(call);
        }
        [call].into_iter().chain(second).map(Node::Call).collect()
    }

    /// A call of a new subroutine.
    pub(super) fn outline(&mut self, body: Vec<Node>) -> Call {
        let styles =
            if self.is_modern { &[Style::Module, Style::Internal, Style::External][..] } else { &[Style::External] };
        let (number, style, dice) = (self.tree.routines.len(), self.pick(styles), self.dice.random());
        for entity in named_in(&body) {
            self.rehome(entity, number);
        }
        self.tree.routines.push(Routine { style, body, other: Vec::new(), result: None, is_pure: false, dice });
        Call::new("call @", number)
    }

    /// Makes most indices, and a few other variables, a routine's own.
    fn rehome(&mut self, number: usize, routine: usize) {
        let (is_running, roll) = (self.indices.iter().any(|index| index.entity == number), self.number(0..=99));
        let entity = &mut self.tree.entities[number];
        match (entity.role, &entity.initial) {
            _ if entity.home != Home::Main || is_running || entity.has("target") => {}
            (Role::Size, _) => {}
            (_, Initial::Made(_)) if roll < 15 => entity.home = Home::Local(routine),
            (Role::Index, _) if roll < 90 => entity.home = Home::Local(routine),
            (Role::Table, _) if roll < 30 => entity.home = Home::Saved(routine),
            (Role::Scalar | Role::Vector, Initial::Data(_)) if roll < 8 => entity.home = Home::Local(routine),
            (Role::Scalar, _) if roll < 5 && entity.attribute.is_none() && !entity.ty.is_derived() => {
                (entity.home, entity.initial) = (Home::Saved(routine), Initial::Data("1".into()))
            }
            (Role::Scalar | Role::Vector, _) if roll < 15 => entity.home = Home::Local(routine),
            _ => {}
        }
    }

    fn as_function(&mut self, body: Vec<Node>) -> Call {
        let (call, value) = (self.outline(body), self.value());
        self.tree.routines[call.routine].result = Some(value);
        let result = self.special(0, 1);
        Call { pattern: one_of!(self, "{result} = @", "{result} = @ + 1", "if (@ > 3) continue"), ..call }
    }

    fn as_recursion(&mut self, mut body: Vec<Node>) -> Call {
        let depth = self.add('h', Role::Special, ElementType::Integer, &[]).name.clone();
        let (entity, routine) = (self.tree.entities.len() - 1, self.tree.routines.len());
        let again = Call {
            actuals: vec![(entity, format!("{depth} - 1"))],
            ..Call::new(format!("if ({depth} > 0) call @"), routine)
        };
        let position = self.pick(&[0, body.len()]);
        body.insert(position, Node::Call(again.clone()));
        let call = self.outline(body);
        let again = if self.chance(50) { self.varied(again) } else { again };
        self.tree.routines[routine].body[position] = Node::Call(again);
        Call { actuals: vec![(entity, one_of!(self, "1", "2", "{UNKNOWN} + 1", "{UNKNOWN} + 0"))], ..call }
    }

    /// Calls that reach the statements through an ENTRY or a dummy procedure, which can also lead to others.
    fn with_second_body(&mut self, body: Vec<Node>) -> Vec<Node> {
        let (style, scalar, value) = (self.pick(&[Style::Entry, Style::Passed]), self.scalar(), self.value());
        let mut other = vec![if self.chance(50) { statement!("{scalar} = {value}") } else { self.sink(&scalar) }];
        other.extend(self.chance(50).then(|| statement!("return")));
        let call = self.outline(body);
        let routine = &mut self.tree.routines[call.routine];
        (routine.style, routine.other) = (style, other);
        let mut calls = vec![Node::Call(call.clone())];
        if self.chance(60) {
            calls.insert(self.pick(&[0, 1]), Node::Call(Call { is_other: true, ..call }));
        }
        calls
    }

    /// Another call of a routine that holds a whole nest.
    pub(super) fn earlier_call(&mut self) -> Option<Call> {
        let call = (!self.repeatable.is_empty()).then(|| self.pick(&self.repeatable.clone()))?;
        Some(self.varied(call))
    }

    /// The call with another actual for one or two of the routine's variables.
    fn varied(&mut self, mut call: Call) -> Call {
        let (mut named, mut allocated) = (BTreeSet::new(), BTreeSet::new());
        self.texts_below(call.routine, &mut |text| {
            // What is allocated from itself, or moved to itself, has no value left.
            let allocates = text.contains("allocate(") || text.contains("move_alloc");
            let names = if allocates { &mut allocated } else { &mut named };
            names.extend(mentions(text).map(|(entity, _)| entity));
        });
        named.retain(|number| !allocated.contains(number));
        named.retain(|&number| !matches!(self.tree.entities[number].home, Home::Local(_) | Home::Saved(_)));
        let named: Vec<_> = named.into_iter().collect();
        for _ in 0..named.len().min(2) {
            let entity = self.pick(&named);
            if call.actual(entity).is_none() {
                call.actuals.extend(self.other_actual(entity, &named).map(|actual| (entity, actual)));
            }
        }
        call
    }

    fn texts_below<'a>(&'a self, routine: usize, visit: &mut impl FnMut(&'a str)) {
        let body = &self.tree.routines[routine].body;
        texts(body, visit);
        walk(body, &mut |node| match node {
            Node::Call(call) if call.routine != routine => self.texts_below(call.routine, visit),
            _ => {}
        });
    }

    fn other_actual(&mut self, number: usize, named: &[usize]) -> Option<String> {
        let entity = self.tree.entities[number].clone();
        let alike = named.iter().filter(|&&other| self.tree.entities[other].is_like(&entity));
        let alike: Vec<_> = alike.map(|&other| self.name(other)).collect();
        let other = if alike.is_empty() { entity.name.clone() } else { self.pick(&alike) };
        let (name, size, offset) = (&entity.name, self.number(0..=5), self.number(-2..=7));
        Some(match entity.role {
            Role::Special => return None,
            _ if entity.attribute.is_some() || entity.ty.is_derived() => other,
            Role::Index if self.indices.iter().any(|index| index.entity == number) => self.near(name),
            Role::Size => one_of!(self, "{size}", "{name} - 1", "{other}"),
            Role::Offset => one_of!(self, "{offset}", "{offset}", "0", "{name} + 1", "{other}"),
            Role::Flag => one_of!(self, ".true.", ".false.", ".not. {name}"),
            Role::Scalar if self.chance(30) => {
                let (vector, i) = (self.plain_vector(), self.any_index());
                vector.at(&[self.pick(&["2", &i])])
            }
            Role::Vector if entity.ty == ElementType::Integer && !self.is_modern && self.chance(50) => {
                format!("{other}({})", entity.dimensions()[0].0 + self.number(0..=MAX_SHIFT))
            }
            Role::Scalar | Role::Fraction | Role::Vector | Role::Matrix => other,
            _ => return None,
        })
    }
}

fn named_in(nodes: &[Node]) -> BTreeSet<usize> {
    let mut named = BTreeSet::new();
    texts(nodes, &mut |text| named.extend(mentions(text).map(|(entity, _)| entity)));
    named
}
