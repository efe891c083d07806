//! Makes loops, and weaves motifs into nests.

use super::motifs::{self, Plan};
use super::tree::{ElementType, Initial, Node, Role};
use super::variables::UNKNOWN;
use super::{Generator, one_of};

/// The values of an index, which lie between 0 and 7.
#[derive(Clone, Debug)]
pub(super) struct Span {
    pub(super) first: String,
    pub(super) last: String,
    pub(super) step: Option<String>,
}

#[derive(Clone, Debug)]
pub(super) struct Index {
    pub(super) name: String,
    pub(super) entity: usize,
    pub(super) span: Span,
}

impl Span {
    pub(super) fn new(first: impl Into<String>, last: impl Into<String>) -> Self {
        Self { first: first.into(), last: last.into(), step: None }
    }

    pub(super) fn by(self, step: impl Into<String>) -> Self {
        Self { step: Some(step.into()), ..self }
    }
}

impl Generator {
    pub(super) fn span(&mut self) -> Span {
        let n = if self.chance(85) { self.size() } else { self.number(2..=5).to_string() };
        match self.number(0..=24) {
            0 | 1 => Span::new(n, "1").by(self.pick(&["-1", "-1", "-2"])),
            2 | 3 => Span::new(self.pick(&["0", "1"]), n).by(self.pick(&["2", "2", "3"])),
            4 => Span::new("1", n).by(self.special(1, 3)),
            5 => Span::new(n, "1").by(format!("-{}", self.special(1, 3))),
            6 => Span::new(format!("1 + 4*{UNKNOWN}"), format!("5 - 4*{UNKNOWN}")).by(format!("1 - 2*{UNKNOWN}")),
            7 | 8 => Span::new("1", one_of!(self, "{n} - 4", "3*{UNKNOWN}", "{UNKNOWN}", "0", "1", "2 - 4*{UNKNOWN}")),
            9 | 10 => {
                Span::new("1", one_of!(self, "{n}/2", "({n} + 1)/2", "mod({n}, 4)", "min({n}, 4)", "max({n} - 2, 2)"))
            }
            11 | 12 => Span::new("0", format!("{n} - 1")),
            13 => Span::new("2", n),
            14..=18 if !self.indices.is_empty() => {
                let i = self.any_index();
                let narrow = Span::new(format!("max(1, {i} - 1)"), format!("min({n}, {i} + 1)"));
                let choices = [Span::new("1", &i), Span::new(&i, &n), Span::new(format!("{i} + 1"), &n), narrow];
                if self.chance(20) { Span::new("1", self.table().load(&[&i])) } else { self.pick(&choices) }
            }
            _ => Span::new("1", n),
        }
    }

    /// A loop around the statements that `body` makes from its index.
    pub(super) fn repeat(&mut self, span: Span, body: impl FnOnce(&mut Self, &str) -> Vec<Node>) -> Node {
        let index = self.enter(span);
        let body = body(self, &index.name);
        self.leave(body, false)
    }

    /// Makes statements that will stand before or after the innermost loop, where its index has no value.
    pub(super) fn outside(&mut self, make: impl FnOnce(&mut Self) -> Vec<Node>) -> Vec<Node> {
        let (index, nodes) = (self.indices.pop(), make(self));
        self.indices.extend(index);
        nodes
    }

    /// Opens a loop, whose index the statements that are made next can use.
    pub(super) fn enter(&mut self, span: Span) -> Index {
        let (letter, is_printed) = (['i', 'j', 'l'][self.indices.len().min(2)], self.chance(12));
        let entity = self.add(letter, Role::Index, ElementType::Integer, &[]);
        if is_printed {
            (entity.initial, entity.is_printed) = (Initial::Assigned("0".into()), true);
        }
        let index = Index { name: entity.name.clone(), entity: self.tree.entities.len() - 1, span };
        self.indices.push(index.clone());
        index
    }

    /// Closes the innermost loop, in one of the ways to write it.
    pub(super) fn leave(&mut self, body: Vec<Node>, must_be_do: bool) -> Node {
        let Index { name: i, span: Span { first, last, step }, .. } = self.indices.pop().expect("a loop was entered");
        let control =
            format!("{i} = {first}, {last}{}", step.as_ref().map_or(String::new(), |step| format!(", {step}")));
        let (label, exit) = (self.label(), self.label());
        let (head, end) = match (self.number(0..=29), &body[..]) {
            (0, _) if step.is_none() && !must_be_do => {
                (format!("{i} = {first}\ndo while ({i} <= {last})"), format!("{i} = {i} + 1\nend do"))
            }
            (1, _) if step.is_none() && !must_be_do => (
                format!("{i} = {first}\n{label} if ({i} > {last}) go to {exit}"),
                format!("{i} = {i} + 1\ngo to {label}\n{exit} continue"),
            ),
            (2..=15, [.., Node::Construct(arms, end)]) if !must_be_do && arms[0].0.starts_with(&do_of(end)) => {
                (format!("{}{control}", do_of(end)), String::new())
            }
            (2..=9, _) if !self.is_modern => (format!("do {label} {control}"), format!("{label} continue")),
            _ => (format!("do {control}"), "end do".into()),
        };
        Node::construct(head, body, end)
    }

    /// A loop of one motif or two, with what must come before and after it.
    pub(super) fn nest(&mut self) -> Vec<Node> {
        let span = self.span();
        self.enter(span);
        let mut plan = Plan::default();
        for _ in 0..self.pick(&[1, 1, 1, 2]) {
            motifs::weave(self, &mut plan);
        }
        let (of_body, of_loop) = if plan.has_jumps { (0, 0) } else { (15, if plan.wants_routine { 80 } else { 10 }) };
        let body = self.disguise(plan.body, of_body);
        let whole = vec![self.leave(body, plan.has_jumps)];
        [plan.before, self.disguise(whole, of_loop), plan.after].concat()
    }
}

/// The start of a DO statement that ends at the label of this line.
fn do_of(end: &str) -> String {
    format!("do {} ", end.strip_suffix(" continue").unwrap_or("(none)"))
}
