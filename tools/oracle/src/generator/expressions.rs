//! Makes subscripts, values, tests and assignments.

use super::tree::{ElementType, Node, Role};
use super::variables::{Array, UNKNOWN};
use super::{Generator, one_of, statement};

impl Generator {
    /// The index of the innermost loop.
    pub(super) fn index(&self) -> String {
        self.indices.last().map_or("1".into(), |index| index.name.clone())
    }

    /// The index of any loop around.
    pub(super) fn any_index(&mut self) -> String {
        let names: Vec<_> = self.indices.iter().map(|index| index.name.clone()).collect();
        if names.is_empty() { "2".into() } else { self.pick(&names) }
    }

    /// A subscript of a vector, which most often differs for each value of `i`.
    pub(super) fn subscript(&mut self, i: &str) -> String {
        let (c, j) = (self.number(1..=3), self.any_index());
        match self.number(0..=19) {
            0..=8 => i.to_owned(),
            9..=12 => one_of!(self, "{i} + {c}", "{i} - {c}", "2*{i}", "2*{i} + 1", "3*{i} - {c}", "7 - {i}", "-{i}"),
            13 | 14 => {
                let (k, n) = (self.offset(), self.size());
                one_of!(
                    self,
                    "{i} + {k}",
                    "{i} + {n}",
                    "{n} - {i}",
                    "2*{i} + {k}",
                    "{k} - {i} + 1",
                    "{i}*{n}",
                    "{i}*{UNKNOWN}"
                )
            }
            15 | 16 => {
                one_of!(self, "{i} + {j}", "{i} - {j}", "{i} + 5*{j}", "2*{i} + {j}", "{i}*{j}", "{i}*({i} + 1)/2")
            }
            17 | 18 => one_of!(
                self,
                "{i}/2",
                "({i} - 3)/2",
                "(2*{i} + 1)/2",
                "({i} - 4)/(-2)",
                "mod({i}, {c} + 1)",
                "mod({i} - 3, 2)",
                "mod({i}, 8)",
                "modulo({i} - 3, 4)",
                "min({i}, {c} + 1)",
                "max({i}, {c})",
                "abs({i} - 3)",
                "2**({i}/2)",
            ),
            _ => c.to_string(),
        }
    }

    /// The same subscript, unless this is a spot for a slip.
    pub(super) fn nearly(&mut self, subscript: &str) -> String {
        if self.slips() { self.near(subscript) } else { subscript.to_owned() }
    }

    /// A number close to another.
    pub(super) fn near(&mut self, number: &str) -> String {
        one_of!(self, "{number} + 1", "{number} - 1", "{number} + {UNKNOWN}", "{number} - {UNKNOWN}")
    }

    /// A small integer that no loop changes but through its index.
    pub(super) fn value(&mut self) -> String {
        let (i, c) = (self.any_index(), self.number(1..=5));
        match self.number(0..=9) {
            0..=3 => one_of!(self, "{i}", "{i} + {c}", "2*{i}", "{c}"),
            4..=7 => self.table().load(&[&i]),
            8 => format!("{i} + {}", self.offset()),
            _ => self.reuse(Role::Scalar, 100).map_or(i, |scalar| format!("mod({}, 8)", self.view(scalar))),
        }
    }

    /// A test that no loop changes.
    pub(super) fn steady_test(&mut self) -> String {
        if self.chance(50) {
            let flag = self.flag();
            return one_of!(self, "{flag}", "{flag}", ".not. {flag}");
        }
        let (n, c) = (self.size(), self.number(3..=5));
        one_of!(
            self,
            "{n} > {c}",
            "{n} <= {c}",
            "{n} == {c}",
            "{n} /= {c}",
            "{n} >= 1",
            "{UNKNOWN} > 0",
            "{UNKNOWN} == 0"
        )
    }

    pub(super) fn test(&mut self) -> String {
        let (i, j, c) = (self.index(), self.any_index(), self.number(1..=4));
        match self.number(0..=9) {
            0..=2 => one_of!(
                self,
                "{i} > {c}",
                "{i} < {c}",
                "{i} == {c}",
                "{i} /= {c}",
                "mod({i}, 2) == 0",
                "{i} >= {j}",
                "{i} /= {j}"
            ),
            3..=5 => format!("{} > {c}", self.table().load(&[&i])),
            6..=8 => self.steady_test(),
            _ => {
                let (a, b) = (self.test(), self.test());
                one_of!(self, "({a}) .and. ({b})", "({a}) .or. ({b})", ".not. ({a})", "({a}) .neqv. ({b})")
            }
        }
    }

    /// Stores a value, and keeps it small.
    pub(super) fn store(&mut self, array: &Array, subscripts: &[&str], value: &str) -> Node {
        let target = array.at(subscripts);
        if array.ty == ElementType::Short || value.contains("2*") && value.contains(&array.name) {
            statement!("{target} = mod({value}, 97)")
        } else {
            statement!("{target} = {value}")
        }
    }

    /// Changes an element in a way that is no reduction, or overwrites it.
    pub(super) fn update(&mut self, array: &Array, subscripts: &[&str]) -> Node {
        let value = self.value();
        let value = if self.chance(70) { format!("2*{} + {value}", array.load(subscripts)) } else { value };
        self.store(array, subscripts, &value)
    }

    /// Puts a value where the innermost loop's other iterations do not, and where it is likely to be printed.
    pub(super) fn sink(&mut self, value: &str) -> Node {
        if let [.., outer, inner] = &self.indices.clone()[..]
            && self.chance(75)
        {
            let matrix = self.matrix();
            return self.store(&matrix, &[&inner.name, &outer.name], value);
        }
        let (array, i) = (self.vector(), self.index());
        self.store(&array, &[&i], value)
    }

    /// Runs some statements only if a test holds, in one of the ways to say so.
    pub(super) fn guard(&mut self, test: &str, body: Vec<Node>) -> Vec<Node> {
        match (&body[..], self.number(0..=9)) {
            ([Node::Line(only)], 0..=5) if only.starts_with(char::is_alphabetic) && !only.starts_with("if") => {
                vec![statement!("if ({test}) {only}")]
            }
            (_, 6 | 7) => {
                let label = self.label();
                vec![Node::construct(format!("if (.not. ({test})) go to {label}"), body, format!("{label} continue"))]
            }
            _ => vec![Node::construct(format!("if ({test}) then"), body, "end if")],
        }
    }

    /// Runs one list of statements or the other.
    pub(super) fn choose(&mut self, test: &str, then: Vec<Node>, otherwise: Vec<Node>) -> Node {
        let (first, second, end) = (self.label(), self.label(), self.label());
        let number = format!("merge(1, 2, {test})");
        let (heads, last) = match self.number(0..=9) {
            0 => (format!("go to ({first}, {second}), {number}\n{first} continue"), end),
            1 if !self.is_modern => (format!("if ({number} - 2) {first}, {second}, {end}\n{first} continue"), end),
            1..=3 if self.is_modern => {
                let second = self.pick(&["case default", "case (2:)", "case (0, 2)"]);
                let arms = vec![(format!("select case ({number})\ncase (1)"), then), (second.into(), otherwise)];
                return Node::Construct(arms, "end select".into());
            }
            _ => {
                return Node::Construct(
                    vec![(format!("if ({test}) then"), then), ("else".into(), otherwise)],
                    "end if".into(),
                );
            }
        };
        Node::Construct(
            vec![(heads, then), (format!("go to {last}\n{second} continue"), otherwise)],
            format!("{last} continue"),
        )
    }
}
