//! Printing quasts.

use std::collections::BTreeSet;
use std::fmt::{self, Display, Formatter};

use super::print::Names;
use crate::dense::{KIND, System};
use crate::space::Space;
use crate::{Extreme, Linear, Parameter, Quast, Selection};

impl<P: Parameter> Quast<P> {
    /// The quast on one line, such as `let q0 = floor(n/2) in if n >= 0 then [q0] else none`. `inputs` names the inputs
    /// as for [`Set::to_isl`](crate::Set::to_isl).
    pub fn to_text(&self, mut name_of: impl FnMut(&P) -> String, inputs: &[&str]) -> String {
        let mut params = BTreeSet::new();
        let numerators = self.quotients.iter().map(|quotient| &quotient.numerator);
        numerators
            .chain(forms(&self.root))
            .for_each(|form| params.extend(form.params().iter().map(|(param, _)| param)));
        let mut names = Names::default();
        params.iter().for_each(|param| names.push(&name_of(param)));
        names.push_dims(self.inputs, inputs);
        (0..self.quotients.len()).for_each(|number| names.push(&format!("q{number}")));
        let printer = Printer { space: Space::with_params(self.inputs + self.quotients.len(), params), names };
        let mut text = String::new();
        for (quotient, dim) in self.quotients.iter().zip(self.inputs..) {
            let (name, numerator) = (printer.form(&Linear::dim(dim)), printer.form(&quotient.numerator));
            text += &format!("let {name} = floor({}/{}) in ", printer.names.operand(numerator), quotient.divisor);
        }
        text + &printer.selection(&self.root)
    }
}

impl<P: Parameter + Display> Display for Quast<P> {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.to_text(P::to_string, &[]))
    }
}

fn forms<P>(node: &Selection<P>) -> Vec<&Linear<P>> {
    match node {
        Selection::Leaf(Extreme::Point(point)) => point.iter().collect(),
        Selection::Leaf(_) => Vec::new(),
        Selection::If { condition, then, otherwise } => {
            [vec![condition.linear()], forms(then), forms(otherwise)].concat()
        }
    }
}

struct Printer<'a, P> {
    space: Space<'a, P>,
    names: Names,
}

impl<P: Parameter> Printer<'_, P> {
    fn row(&self, kind: i64, form: &Linear<P>) -> Vec<i64> {
        self.space.push(&mut System::new(self.space.width(), 0, 1), kind, form).to_vec()
    }

    fn form(&self, form: &Linear<P>) -> String {
        self.names.sum(&self.row(0, form), KIND, 1, 0)
    }

    fn selection(&self, node: &Selection<P>) -> String {
        match node {
            Selection::Leaf(Extreme::Empty) => "none".to_owned(),
            Selection::Leaf(Extreme::Unbounded) => "unbounded".to_owned(),
            Selection::Leaf(Extreme::Point(point)) => {
                format!("[{}]", point.iter().map(|form| self.form(form)).collect::<Vec<_>>().join(", "))
            }
            Selection::If { condition, then, otherwise } => {
                let condition = self.names.constraint(&self.row(condition.kind(), condition.linear()));
                let (open, close) = if matches!(**then, Selection::If { .. }) { ("(", ")") } else { ("", "") };
                format!("if {condition} then {open}{}{close} else {}", self.selection(then), self.selection(otherwise))
            }
        }
    }
}
