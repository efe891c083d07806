//! Makes a failing program small.

use super::tree::{Home, Initial, Node, Style, Tree, Withheld};

impl Tree {
    /// A program, made by simplifying this one step by step, that still `fails` and has no step left that keeps it so.
    pub fn shrink(mut self, mut fails: impl FnMut(&Tree) -> bool) -> Tree {
        loop {
            let (mut text, mut position, mut has_shrunk) = (self.text(), 0, false);
            let mut candidates = self.simplifications();
            while let Some(candidate) = candidates.get(position) {
                if candidate.text() != text && fails(candidate) {
                    self = candidate.clone();
                    (text, candidates, has_shrunk) = (self.text(), self.simplifications(), true);
                } else {
                    position += 1;
                }
            }
            if !has_shrunk {
                return self;
            }
        }
    }

    fn simplifications(&self) -> Vec<Tree> {
        let mut all = Vec::new();
        let mut offer = |change: &dyn Fn(&mut Tree)| {
            all.push(self.clone());
            all.last_mut().into_iter().for_each(change);
        };
        for main in self.simpler(&self.main) {
            offer(&|tree| tree.main.clone_from(&main));
        }
        for (number, routine) in self.routines.iter().enumerate().rev() {
            for body in self.simpler(&routine.body) {
                offer(&|tree| tree.routines[number].body.clone_from(&body));
            }
            for other in self.simpler(&routine.other) {
                offer(&|tree| tree.routines[number].other.clone_from(&other));
            }
            offer(&|tree| tree.routines[number].dice = 0);
            if routine.other.is_empty() && !matches!(routine.style, Style::Entry | Style::Passed) {
                offer(&|tree| tree.routines[number].style = Style::External);
            }
        }
        for (number, entity) in self.entities.iter().enumerate() {
            if entity.is_printed {
                offer(&|tree| tree.entities[number].is_printed = false);
            }
            if let Initial::Made(nodes) = &entity.initial {
                for nodes in self.simpler(nodes) {
                    offer(&|tree| tree.entities[number].initial = Initial::Made(nodes.clone()));
                }
            }
            match entity.home {
                _ if matches!(entity.initial, Initial::Over(_)) => {}
                Home::Block(..) | Home::Module => offer(&|tree| tree.entities[number].home = Home::Main),
                _ => {}
            }
        }
        offer(&|tree| tree.is_fixed_form = false);
        offer(&|tree| tree.withheld = Withheld::Nothing);
        all
    }

    /// Each way to simplify one of some nodes.
    fn simpler(&self, nodes: &[Node]) -> Vec<Vec<Node>> {
        let with = |at: usize, replacement: Vec<Node>| [&nodes[..at], &replacement, &nodes[at + 1..]].concat();
        let replace = |(at, node)| self.replacements(node).into_iter().map(move |replacement| with(at, replacement));
        nodes.iter().enumerate().flat_map(replace).collect()
    }

    fn replacements(&self, node: &Node) -> Vec<Vec<Node>> {
        let mut all = vec![Vec::new()];
        match node {
            Node::Line(text) => all.extend(with_fewer_terms(text).into_iter().map(|text| vec![Node::Line(text)])),
            Node::Construct(arms, end) => {
                all.extend(arms.iter().map(|(_, body)| body.clone()));
                for (number, (_, body)) in arms.iter().enumerate() {
                    for simpler in self.simpler(body) {
                        let mut arms = arms.clone();
                        arms[number].1 = simpler;
                        all.push(vec![Node::Construct(arms, end.clone())]);
                    }
                }
            }
            Node::Call(call) => {
                let routine = &self.routines[call.routine];
                if call.actuals.is_empty() && call.label.is_none() {
                    all.push(if call.is_other { &routine.other } else { &routine.body }.clone());
                }
            }
        }
        all
    }
}

/// An assignment with a constant for its value, or with one term of a sum left out.
fn with_fewer_terms(text: &str) -> Vec<String> {
    let Some((target, value)) = text.rsplit_once(" = ") else { return Vec::new() };
    let mut all: Vec<_> = (value != "1").then(|| format!("{target} = 1")).into_iter().collect();
    for (start, _) in value.match_indices(" + ") {
        let mut depth = 0;
        let ends_term = |letter| {
            depth += i32::from(letter == '(') - i32::from(letter == ')');
            depth < 0 || (depth == 0 && matches!(letter, ' ' | ','))
        };
        let rest = &value[start + 3..];
        all.push(format!("{target} = {}{}", &value[..start], &rest[rest.find(ends_term).unwrap_or(rest.len())..]));
    }
    all
}
