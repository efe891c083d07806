//! Reading sets and maps. The names of tuples are ignored, and nested tuples are flattened.

use std::str::FromStr;

use super::ParseError;
use super::lexer::{Token, tokenize};
use crate::dense::System;
use crate::space::Space;
use crate::{Constraint, Linear, Map, Polyhedron, Set};

const DEEPEST_NESTING: usize = 100;
const MOST_DISJUNCTS: usize = 10_000;
const MOST_VARIABLES: usize = 1_000;

type Parsed<T> = Result<T, ParseError>;

/// While a text is read, each dimension and each existential variable is a dimension of these forms.
type Form = Linear<String>;

/// A disjunction of conjunctions.
type Formula = Vec<Vec<Constraint<String>>>;

impl FromStr for Set<String> {
    type Err = ParseError;

    fn from_str(text: &str) -> Parsed<Self> {
        match Parser::new(text)?.whole()? {
            (None, set) => Ok(Set::from_pieces(set.rank(), set.pieces)),
            (Some(_), _) => Err(ParseError { message: "expected a set, not a map".into(), offset: 0 }),
        }
    }
}

impl FromStr for Map<String> {
    type Err = ParseError;

    fn from_str(text: &str) -> Parsed<Self> {
        match Parser::new(text)?.whole()? {
            (Some(inputs), pairs) => Ok(Map::new(inputs, Set::from_pieces(pairs.rank(), pairs.pieces))),
            (None, _) => Err(ParseError { message: "expected a map, not a set".into(), offset: 0 }),
        }
    }
}

impl FromStr for Polyhedron<String> {
    type Err = ParseError;

    fn from_str(text: &str) -> Parsed<Self> {
        let (inputs, set) = Parser::new(text)?.whole()?;
        match (inputs, set.pieces()) {
            (None, []) => Ok(Polyhedron::empty(set.rank())),
            (None, [only]) => Ok(only.clone()),
            _ => Err(ParseError { message: "expected a set that is one conjunction".into(), offset: 0 }),
        }
    }
}

struct Parser<'a> {
    tokens: Vec<(Token<'a>, usize)>,
    position: usize,
    depth: usize,
    /// The names in scope, innermost last.
    scope: Vec<(&'a str, Form)>,
    variables: usize,
    /// The variable of each entry of the tuples.
    dims: Vec<usize>,
    /// Constraints that define the quotients and tuple entries read so far, and await their conjunction.
    definitions: Vec<Constraint<String>>,
}

impl<'a> Parser<'a> {
    fn new(text: &'a str) -> Parsed<Self> {
        let tokens = tokenize(text)?;
        Ok(Parser { tokens, position: 0, depth: 0, scope: vec![], variables: 0, dims: vec![], definitions: vec![] })
    }

    fn peek(&self, ahead: usize) -> Token<'a> {
        self.tokens.get(self.position + ahead).map_or(Token::End, |&(token, _)| token)
    }

    fn sees(&self, symbol: &'static str) -> bool {
        self.peek(0) == Token::Symbol(symbol)
    }

    fn eat(&mut self, symbol: &'static str) -> bool {
        let seen = self.sees(symbol);
        self.position += usize::from(seen);
        seen
    }

    fn fail<T>(&self, message: impl Into<String>) -> Parsed<T> {
        Err(ParseError { message: message.into(), offset: self.tokens[self.position].1 })
    }

    fn expect(&mut self, symbol: &'static str) -> Parsed<()> {
        if self.eat(symbol) { Ok(()) } else { self.fail(format!("expected `{symbol}`")) }
    }

    fn checked<T>(&self, result: Option<T>) -> Parsed<T> {
        result.map_or_else(|| self.fail("a number does not fit in 64 bits"), Ok)
    }

    fn name(&mut self) -> Parsed<&'a str> {
        let Token::Name(name) = self.peek(0) else { return self.fail("expected a name") };
        self.position += 1;
        Ok(name)
    }

    fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        if self.depth == DEEPEST_NESTING {
            return self.fail("the nesting is too deep");
        }
        self.depth += 1;
        let result = parse(self);
        self.depth -= 1;
        result
    }

    /// One or more items with commas between them.
    fn list<T>(&mut self, mut item: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.eat(",") {
            items.push(item(self)?);
        }
        Ok(items)
    }

    fn fresh(&mut self) -> Parsed<usize> {
        if self.variables == MOST_VARIABLES {
            return self.fail("there are too many variables");
        }
        self.variables += 1;
        Ok(self.variables - 1)
    }

    fn lookup(&self, name: &str) -> Option<&Form> {
        self.scope.iter().rev().find(|(known, _)| *known == name).map(|(_, form)| form)
    }

    /// The number of inputs if the text is a map, and its points, in pieces that may be empty.
    fn whole(mut self) -> Parsed<(Option<usize>, Set<String>)> {
        if self.eat("[") {
            let names = if self.sees("]") { Vec::new() } else { self.list(Self::name)? };
            self.scope = names.into_iter().map(|name| (name, Linear::param(name.to_owned()))).collect();
            self.expect("]")?;
            self.expect("->")?;
        }
        self.expect("{")?;
        let (inputs, mut set) = if self.sees("}") { (None, Set::empty(0)) } else { self.part()? };
        while self.eat(";") && !self.sees("}") {
            let (other_inputs, other) = self.part()?;
            if (other_inputs, other.rank()) != (inputs, set.rank()) {
                return self.fail("the tuples differ in length");
            }
            set.pieces.extend(other.pieces);
        }
        self.expect("}")?;
        if self.peek(0) == Token::End { Ok((inputs, set)) } else { self.fail("expected the end of the text") }
    }

    /// Tuples and their formula.
    fn part(&mut self) -> Parsed<(Option<usize>, Set<String>)> {
        let params = self.scope.len();
        (self.variables, self.dims) = (0, Vec::new());
        let mut inputs = None;
        if !self.sees(":") {
            self.tuple()?;
            if self.eat("->") {
                inputs = Some(self.dims.len());
                self.tuple()?;
            }
        }
        let mut formula = vec![std::mem::take(&mut self.definitions)];
        if self.eat(":") && !self.sees("}") && !self.sees(";") {
            let condition = self.disjunction()?;
            formula = self.conjoin(formula, &condition)?;
        }
        self.scope.truncate(params);
        Ok((
            inputs,
            Set::from_inhabited(self.dims.len(), formula.iter().map(|conjunction| self.polyhedron(conjunction))),
        ))
    }

    fn polyhedron(&self, conjunction: &[Constraint<String>]) -> Polyhedron<String> {
        let mut space = Space::of(self.variables, []);
        conjunction.iter().for_each(|constraint| space.include(constraint.linear()));
        let mut system = System::new(space.width(), 0, conjunction.len());
        for constraint in conjunction {
            space.push(&mut system, constraint.kind(), constraint.linear());
        }
        let first_dim = space.width() - self.variables;
        let system = system.quantified(|column| column >= first_dim && !self.dims.contains(&(column - first_dim)));
        Space::with_params(self.dims.len(), space.params().iter().copied()).lower(system.normalized())
    }

    fn sees_tuple(&self) -> bool {
        self.sees("[") || (matches!(self.peek(0), Token::Name(_)) && self.peek(1) == Token::Symbol("["))
    }

    fn tuple(&mut self) -> Parsed<()> {
        self.position += usize::from(self.sees_tuple() && !self.sees("["));
        self.expect("[")?;
        if self.sees_tuple() {
            self.nested(Self::tuple)?;
            self.expect("->")?;
            self.nested(Self::tuple)?;
        } else if !self.sees("]") {
            self.list(Self::tuple_entry)?;
        }
        self.expect("]")
    }

    /// A new name, a new name with its value, or a value.
    fn tuple_entry(&mut self) -> Parsed<()> {
        let dim = match self.peek(0) {
            Token::Name(name) if self.lookup(name).is_none() => self.declaration()?,
            _ => {
                let dim = self.fresh()?;
                self.definition(dim)?;
                dim
            }
        };
        self.dims.push(dim);
        Ok(())
    }

    /// A name for a new variable, perhaps with its value.
    fn declaration(&mut self) -> Parsed<usize> {
        let (name, variable) = (self.name()?, self.fresh()?);
        if self.eat("=") {
            self.definition(variable)?;
        }
        self.scope.push((name, Linear::dim(variable)));
        Ok(variable)
    }

    fn definition(&mut self, variable: usize) -> Parsed<()> {
        let value = self.sum()?;
        self.definitions.push(Constraint::zero(self.checked(value.add_dim(variable, -1))?));
        Ok(())
    }

    fn conjoin(&self, mut left: Formula, right: &Formula) -> Parsed<Formula> {
        if let [only] = &right[..] {
            left.iter_mut().for_each(|conjunction| conjunction.extend_from_slice(only));
            return Ok(left);
        }
        if left.len() * right.len() > MOST_DISJUNCTS {
            return self.fail("there are too many disjuncts");
        }
        Ok(left.iter().flat_map(|first| right.iter().map(move |second| [&first[..], second].concat())).collect())
    }

    fn disjunction(&mut self) -> Parsed<Formula> {
        let mut formula = self.conjunction()?;
        while self.eat("or") {
            formula.extend(self.conjunction()?);
        }
        Ok(formula)
    }

    fn conjunction(&mut self) -> Parsed<Formula> {
        let mut formula = self.nested(Self::atom)?;
        while self.eat("and") {
            let next = self.nested(Self::atom)?;
            formula = self.conjoin(formula, &next)?;
        }
        Ok(formula)
    }

    fn atom(&mut self) -> Parsed<Formula> {
        if self.eat("true") {
            Ok(vec![Vec::new()])
        } else if self.eat("false") {
            Ok(Vec::new())
        } else if self.eat("exists") {
            self.exists()
        } else if self.sees_bracketed_formula() {
            self.expect("(")?;
            let formula = self.disjunction()?;
            self.expect(")")?;
            Ok(formula)
        } else {
            self.comparisons()
        }
    }

    /// Whether a parenthesis opens here that holds a formula rather than an expression.
    fn sees_bracketed_formula(&self) -> bool {
        let mut open = 0;
        for (token, _) in &self.tokens[self.position..] {
            match token {
                Token::Symbol("(") => open += 1,
                Token::Symbol(")") => open -= 1,
                Token::Symbol("<" | "<=" | "=" | "!=" | ">=" | ">" | "true" | "false") => return open > 0,
                _ => {}
            }
            if open <= 0 {
                break;
            }
        }
        false
    }

    fn exists(&mut self) -> Parsed<Formula> {
        let (outer, bracketed) = (self.scope.len(), self.eat("("));
        self.list(Self::declaration)?;
        self.expect(":")?;
        let definitions = vec![std::mem::take(&mut self.definitions)];
        let body = self.disjunction()?;
        if bracketed {
            self.expect(")")?;
        }
        self.scope.truncate(outer);
        self.conjoin(body, &definitions)
    }

    /// A chain such as `0 <= i, j < n`.
    fn comparisons(&mut self) -> Parsed<Formula> {
        let mut formula = vec![Vec::new()];
        let mut lefts = self.list(Self::sum)?;
        let start = self.position;
        while let Token::Symbol(operator @ ("<" | "<=" | "=" | "!=" | ">=" | ">")) = self.peek(0) {
            self.position += 1;
            let rights = self.list(Self::sum)?;
            for (left, right) in lefts.iter().flat_map(|left| rights.iter().map(move |right| (left, right))) {
                formula = self.conjoin(formula, &self.checked(compare(left, operator, right))?)?;
            }
            lefts = rights;
        }
        if self.position == start {
            return self.fail("expected a comparison");
        }
        let definitions = vec![std::mem::take(&mut self.definitions)];
        self.conjoin(formula, &definitions)
    }

    fn sum(&mut self) -> Parsed<Form> {
        let mut sum = Linear::constant(0);
        loop {
            let mut sign = 1;
            while self.sees("-") || self.sees("+") {
                sign *= if self.sees("-") { -1 } else { 1 };
                self.position += 1;
            }
            let term = self.product()?;
            sum = self.checked(sum.add_scaled(&term, sign))?;
            if !self.sees("-") && !self.sees("+") {
                return Ok(sum);
            }
        }
    }

    fn product(&mut self) -> Parsed<Form> {
        let mut product = self.nested(Self::factor)?;
        loop {
            let follows_number = matches!(self.tokens[self.position - 1].0, Token::Number(_));
            let starts_factor = matches!(self.peek(0), Token::Name(_) | Token::Symbol("(" | "floor" | "ceil"));
            if self.eat("mod") || self.eat("%") {
                let modulus = self.divisor()?;
                let quotient = self.floor(&product, modulus)?;
                product = self.checked(product.add_scaled(&quotient, -modulus))?;
            } else if self.eat("*") || (follows_number && starts_factor) {
                // As in isl, `2 * x mod 3` is `2 * (x mod 3)`.
                let factor = self.nested(Self::product)?;
                product = match (product.as_constant(), factor.as_constant()) {
                    (Some(constant), _) => self.checked(factor.scaled(constant))?,
                    (_, Some(constant)) => self.checked(product.scaled(constant))?,
                    _ => return self.fail("the product is not affine"),
                };
            } else {
                return Ok(product);
            }
        }
    }

    fn factor(&mut self) -> Parsed<Form> {
        match self.peek(0) {
            Token::Number(_) => Ok(Linear::constant(self.number()?)),
            Token::Name(name) => {
                let Some(form) = self.lookup(name).cloned() else {
                    return self.fail(format!("`{name}` is not declared"));
                };
                self.position += 1;
                Ok(form)
            }
            Token::Symbol(opening @ ("(" | "floor" | "ceil" | "-")) => {
                self.position += 1;
                match opening {
                    "(" => self.sum().and_then(|sum| self.expect(")").map(|()| sum)),
                    "-" => self.nested(Self::factor).and_then(|factor| self.checked(factor.scaled(-1))),
                    _ => self.rounded_quotient(opening == "ceil"),
                }
            }
            _ => self.fail("expected an expression"),
        }
    }

    fn number(&mut self) -> Parsed<i64> {
        let Token::Number(number) = self.peek(0) else { return self.fail("expected a number") };
        let number = self.checked(number.try_into().ok())?;
        self.position += 1;
        Ok(number)
    }

    fn divisor(&mut self) -> Parsed<i64> {
        if self.peek(0) == Token::Number(0) { self.fail("the divisor is zero") } else { self.number() }
    }

    /// The `(term / divisor)` after `floor` or `ceil`.
    fn rounded_quotient(&mut self, upward: bool) -> Parsed<Form> {
        self.expect("(")?;
        let numerator = self.product()?;
        self.expect("/")?;
        let divisor = self.divisor()?;
        self.expect(")")?;
        let numerator = self.checked(numerator.add_constant(if upward { divisor - 1 } else { 0 }))?;
        self.floor(&numerator, divisor)
    }

    /// A new variable that is `floor(numerator / divisor)`.
    fn floor(&mut self, numerator: &Form, divisor: i64) -> Parsed<Form> {
        let quotient = self.fresh()?;
        let remainder = self.checked(numerator.clone().add_dim(quotient, -divisor))?;
        let below_divisor = self.checked(Constraint::at_most(&remainder, &Linear::constant(divisor - 1)))?;
        self.definitions.extend([Constraint::non_negative(remainder), below_divisor]);
        Ok(Linear::dim(quotient))
    }
}

fn compare(left: &Form, operator: &str, right: &Form) -> Option<Formula> {
    let less = |left: &Form, right: &Form| Constraint::at_most(&left.clone().add_constant(1)?, right);
    let alternatives = match operator {
        "<" => vec![less(left, right)?],
        ">" => vec![less(right, left)?],
        "<=" => vec![Constraint::at_most(left, right)?],
        ">=" => vec![Constraint::at_most(right, left)?],
        "=" => vec![Constraint::equal(left, right)?],
        _ => vec![less(left, right)?, less(right, left)?],
    };
    Some(alternatives.into_iter().map(|constraint| vec![constraint]).collect())
}
