//! Values as text.

use doall_framework::{Describe, Fact};
use doall_ir::{Destination, LoopId, Origin, ProcedureId, Program, Span, ZoneId};

use crate::{Atom, Named, Op, Poly, Source, SymbolicMap};

/// Writes values for the reader of one procedure.
///
/// `n` is the value of `n` at the start, `k@12` the value that `k` got at line 12, and `#i` the number of earlier
/// iterations of the loop over `i`.
#[derive(Clone, Copy)]
pub struct Names<'a> {
    program: &'a Program,
    procedure: ProcedureId,
}

impl<'a> Names<'a> {
    /// The names of a procedure.
    pub fn new(program: &'a Program, procedure: ProcedureId) -> Self {
        Self { program, procedure }
    }

    fn zone(&self, zone: ZoneId) -> &'a str {
        &self.program[self.program.variable_for(self.procedure, zone)].name
    }

    fn line(&self, span: Span) -> u32 {
        self.program.locate(span).line
    }

    fn count(&self, id: LoopId) -> String {
        let counted = &self.program[self.procedure].loops[id];
        match &counted.counter {
            Some(counter) => format!("#{}", self.program[counter.index].name),
            None => format!("#{}", self.line(counted.span)),
        }
    }

    fn named(&self, named: &Named) -> String {
        let (procedure, name) = (&self.program[self.procedure], self.zone(named.zone));
        let span = match named.source {
            Source::Statement(id) => Some(procedure.statements[id].span),
            Source::Iteration(id) => Some(procedure.loops[id].span),
            Source::Exit(id) => Some(procedure.loops[id].end),
            Source::Limit(_) => return format!("{name}@limit"),
            Source::Join(Destination::Block(block)) => {
                procedure.statements_of(block).next().map(|(_, first)| first.span)
            }
            Source::Join(_) => None,
        };
        span.map_or_else(|| format!("{name}@join"), |span| format!("{name}@{}", self.line(span)))
    }

    /// An atom.
    pub fn atom(&self, atom: &Atom) -> String {
        let (op, operands) = match atom {
            Atom::Entry(zone) => return self.zone(*zone).to_owned(),
            Atom::Count(id) => return self.count(*id),
            Atom::Named(named) => return self.named(named),
            Atom::Other(atom) => return format!("{}'", self.atom(atom)),
            Atom::Free(number) => return format!("t{number}"),
            Atom::Dim(number) => return format!("p{}", number + 1),
            Atom::Operation(operation) => (operation.op, &operation.operands),
        };
        let list = |operands: &[Poly]| operands.iter().map(|it| self.poly(it)).collect::<Vec<_>>().join(", ");
        let tight = |at: usize| self.operand(&operands[at]);
        match op {
            Op::Product => atom.factors().map(|it| self.operand(&it.clone().into())).collect::<Vec<_>>().join("*"),
            Op::Quotient => format!("({}/{})", tight(0), tight(1)),
            Op::Power => format!("{}**{}", tight(0), tight(1)),
            Op::Remainder => format!("mod({})", list(operands)),
            Op::Steps => format!("steps({})", list(operands)),
            Op::Min => format!("min({})", list(operands)),
            Op::Max => format!("max({})", list(operands)),
            Op::NonNegative => format!("({} >= 0)", list(operands)),
            Op::Zero => format!("({} == 0)", list(operands)),
            Op::And => format!("({} and {})", tight(0), tight(1)),
            Op::Select => format!("({} ? {} : {})", tight(0), tight(1), tight(2)),
            Op::Element => format!("{}({})", tight(0), list(&operands[1..])),
        }
    }

    /// An atom as a name that isl's notation accepts.
    pub fn identifier(&self, atom: &Atom) -> String {
        let text = self.atom(atom).replace('#', "count_").replace('@', "_at_");
        let words = text.split(|it: char| !it.is_ascii_alphanumeric() && it != '_' && it != '\'');
        words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join("_")
    }

    /// A logical value, with its comparisons written as people write them.
    pub fn condition(&self, value: &Poly) -> String {
        let (atom, outcome) = match (value.as_atom(), value.not()) {
            (Some(atom), _) => (atom.clone(), true),
            (None, Some(negation)) if negation.terms().len() == 1 && negation.as_atom().is_some() => {
                (negation.terms()[0].0.clone(), false)
            }
            _ => return format!("{} /= 0", self.poly(value)),
        };
        let compare = |value: &Poly, symbol| match value.sides() {
            Some((left, right)) => format!("{} {symbol} {}", self.poly(&left), self.poly(&right)),
            None => format!("{} {symbol} 0", self.poly(value)),
        };
        let side = |value: &Poly| value.not().map(|negation| self.condition(if outcome { value } else { &negation }));
        match (atom.as_operation(), outcome) {
            (Some((Op::NonNegative, [value])), _) => compare(value, if outcome { ">=" } else { "<" }),
            (Some((Op::Zero, [value])), _) => compare(value, if outcome { "==" } else { "/=" }),
            (Some((Op::And, operands)), _) => {
                let sides: Vec<_> = operands.iter().filter_map(side).collect();
                format!("({})", sides.join(if outcome { " and " } else { " or " }))
            }
            (_, true) => self.atom(&atom),
            (_, false) => format!("not {}", self.atom(&atom)),
        }
    }

    fn operand(&self, value: &Poly) -> String {
        let is_product = |atom: &Atom| atom.factors().count() > 1;
        let is_tight =
            value.as_atom().is_some_and(|it| !is_product(it)) || value.as_constant().is_some_and(|it| it >= 0);
        if is_tight { self.poly(value) } else { format!("({})", self.poly(value)) }
    }

    /// A polynomial.
    pub fn poly(&self, value: &Poly) -> String {
        let term = |(atom, coefficient): &(Atom, i64)| match coefficient.unsigned_abs() {
            1 => (*coefficient < 0, self.atom(atom)),
            magnitude => (*coefficient < 0, format!("{magnitude}*{}", self.atom(atom))),
        };
        let mut terms: Vec<_> = value.terms().iter().map(term).collect();
        if value.constant() != 0 || terms.is_empty() {
            terms.push((value.constant() < 0, value.constant().unsigned_abs().to_string()));
        }
        let first = terms.iter().position(|(is_negative, _)| !is_negative).unwrap_or(0);
        terms[..=first].rotate_right(1);
        let mut text = String::new();
        for (is_negative, term) in terms {
            text += match (text.is_empty(), is_negative) {
                (true, false) => "",
                (true, true) => "-",
                (false, false) => " + ",
                (false, true) => " - ",
            };
            text += &term;
        }
        if value.denominator() == 1 { text } else { format!("({text})/{}", value.denominator()) }
    }
}

/// The scalars whose values are more than a name for themselves.
impl Describe for SymbolicMap {
    fn describe(&self, program: &Program, procedure: ProcedureId) -> Vec<Fact> {
        let names = Names::new(program, procedure);
        let fact = |(zone, value): &(ZoneId, Option<Poly>)| {
            let (variable, value) = (&program[program.variable_for(procedure, *zone)], value.as_ref()?);
            let is_own_name = matches!(value.as_atom(), Some(Atom::Named(named)) if named.zone == *zone);
            (!is_own_name && variable.origin != Origin::Temporary).then(|| (&variable.name, names.poly(value)))
        };
        let mut values: Vec<_> = self.bindings().iter().filter_map(fact).collect();
        values.sort();
        let fact = |(name, value): (&String, String)| {
            Fact::new(format!("{name} = {value}")).with("variable", name.as_str()).with("value", value)
        };
        values.into_iter().map(fact).collect()
    }
}
