//! Makes variables, and chooses where they live.

use super::Generator;
use super::tree::{Bounds, EQUIVALENCED, ElementType, Entity, Home, Initial, Role};

/// The number of arguments, which is 0 or 1. It is the first entity.
pub(super) const UNKNOWN: &str = "z0";

/// A way to name the elements of a variable.
#[derive(Clone, Debug)]
pub(super) struct Array {
    pub(super) entity: usize,
    pub(super) name: String,
    /// A reference with `#1` and `#2` for the subscripts.
    pub(super) pattern: String,
    pub(super) ty: ElementType,
}

impl Array {
    /// The element or section at some subscripts, which commas divide.
    pub(super) fn at(&self, subscripts: &[&str]) -> String {
        let fill = |text: String, (number, subscript): (usize, &&str)| text.replace(["#1", "#2"][number], subscript);
        subscripts.iter().enumerate().fold(self.pattern.clone(), fill)
    }

    /// The value of an element or section, as a default integer.
    pub(super) fn load(&self, subscripts: &[&str]) -> String {
        let element = self.at(subscripts);
        match self.ty {
            ElementType::Short | ElementType::Real => format!("int({element})"),
            ElementType::Long => format!("int(mod({element}, 97_8))"),
            _ => element,
        }
    }
}

/// An integer that changes with the last bits of a real.
pub(super) fn last_digits(real: &str) -> String {
    format!("int(mod(abs({real})*1d17, 97d0))")
}

/// The views of a variable of [records](ElementType::Record).
pub(super) fn record_views(role: Role) -> &'static [&'static str] {
    match role {
        Role::Matrix => &["(#2)%v(#1)"],
        Role::Vector => &["(#1)%x", "(#1)%y", "(#1)%v(2)"],
        _ => &["%x"],
    }
}

impl Generator {
    pub(super) fn add_unknown(&mut self) {
        self.add('z', Role::Special, ElementType::Integer, &[]).initial =
            Initial::Assigned("command_argument_count()".into());
    }

    /// Adds a variable of the main program that has no first value.
    pub(super) fn add(&mut self, letter: char, role: Role, ty: ElementType, dimensions: &[(i64, i64)]) -> &mut Entity {
        let number = self.tree.entities.len();
        self.tree.entities.push(Entity {
            name: format!("{letter}{number}"),
            role,
            ty,
            bounds: Bounds::Constant(dimensions.to_vec()),
            home: Home::Main,
            attribute: None,
            views: &[],
            initial: Initial::None,
            is_printed: false,
        });
        &mut self.tree.entities[number]
    }

    /// Adds a variable that has a first value, and may live anywhere.
    pub(super) fn add_set(
        &mut self,
        letter: char,
        role: Role,
        ty: ElementType,
        dimensions: &[(i64, i64)],
        value: String,
    ) -> usize {
        let (number, is_printed) = (self.tree.entities.len(), self.chance(65));
        let home = match self.number(0..=9) {
            0..=2 if self.is_modern => Home::Module,
            0..=3 if !self.is_modern => {
                let block = self.pick(&[EQUIVALENCED, 1, 1, 2]);
                Home::Block(block, self.end_of(block, ty))
            }
            _ => Home::Main,
        };
        let entity = self.add(letter, role, ty, dimensions);
        (entity.home, entity.initial, entity.is_printed) = (home, Initial::Assigned(value), is_printed);
        number
    }

    /// The first offset after all that a block holds where this type may lie.
    fn end_of(&self, block: usize, ty: ElementType) -> i64 {
        let end = |entity: &Entity| match entity.home {
            Home::Block(own, offset) if own == block => offset + entity.words(),
            _ => 0,
        };
        let end = self.tree.entities.iter().map(end).max().unwrap_or(0);
        if ty.bytes() == 8 { end + end % 2 } else { end }
    }

    pub(super) fn name(&self, entity: usize) -> String {
        self.tree.entities[entity].name.clone()
    }

    /// How to name a variable's integers, with `#1` and `#2` for subscripts.
    pub(super) fn view(&mut self, entity: usize) -> String {
        let Entity { views, role, .. } = self.tree.entities[entity];
        let view = match role {
            _ if !views.is_empty() => self.pick(views),
            Role::Scalar | Role::Size | Role::Offset => "",
            Role::Matrix => "(#1, #2)",
            _ => "(#1)",
        };
        self.name(entity) + view
    }

    /// Now and then, a variable of this role that is already there.
    pub(super) fn reuse(&mut self, role: Role, percent: u32) -> Option<usize> {
        let favourite = self.favourite.filter(|&it| self.tree.entities[it].role == role);
        favourite.filter(|_| self.chance(60)).or_else(|| self.reuse_if(percent, |entity| entity.role == role))
    }

    /// Now and then, a variable that passes a test.
    pub(super) fn reuse_if(&mut self, percent: u32, test: impl Fn(&Entity) -> bool) -> Option<usize> {
        let all: Vec<_> = (0..self.tree.entities.len()).filter(|&it| test(&self.tree.entities[it])).collect();
        (!all.is_empty() && self.chance(percent)).then(|| self.pick(&all))
    }

    /// An integer in a range, which the analyses may or may not know.
    fn small(&mut self, letter: char, role: Role, low: i64, high: i64) -> usize {
        let value = self.number(low..=high - 1);
        let value = if self.chance(65) { format!("{value} + {UNKNOWN}") } else { value.to_string() };
        match role != Role::Special && self.is_modern && self.chance(20) {
            true => self.held(role, &value),
            false => self.add_set(letter, role, ElementType::Integer, &[], value),
        }
    }

    pub(super) fn size(&mut self) -> String {
        let entity = self.reuse(Role::Size, 70).unwrap_or_else(|| self.small('n', Role::Size, 3, 6));
        self.view(entity)
    }

    pub(super) fn offset(&mut self) -> String {
        let entity = self.reuse(Role::Offset, 40).unwrap_or_else(|| self.small('k', Role::Offset, -2, 7));
        self.view(entity)
    }

    /// A variable whose value lies in a range, and that nothing else uses.
    pub(super) fn special(&mut self, low: i64, high: i64) -> String {
        let entity = self.small('m', Role::Special, low, high);
        self.name(entity)
    }

    pub(super) fn flag(&mut self) -> String {
        let entity = self.reuse(Role::Flag, 50).unwrap_or_else(|| {
            let value = super::one_of!(self, "{UNKNOWN} > 0", "{UNKNOWN} == 0", "{UNKNOWN} == 0", ".true.", ".false.");
            self.add_set('f', Role::Flag, ElementType::Logical, &[], value)
        });
        self.name(entity)
    }

    pub(super) fn scalar(&mut self) -> String {
        let entity = self.reuse(Role::Scalar, 20).or_else(|| self.overlay('t', Role::Scalar, &[], 4));
        let entity = entity.unwrap_or_else(|| self.small('t', Role::Scalar, 0, 4));
        self.view(entity)
    }

    /// Now and then, a new variable that shares storage with an array in a block.
    fn overlay(&mut self, letter: char, role: Role, dimensions: &[(i64, i64)], percent: u32) -> Option<usize> {
        let base = self.reuse(Role::Vector, percent).or_else(|| self.reuse(Role::Matrix, percent))?;
        let Entity { home: Home::Block(block, start), initial: Initial::Assigned(_), ty: ElementType::Integer, .. } =
            self.tree.entities[base]
        else {
            return None;
        };
        let mut ty = ElementType::Integer;
        let mut offset = start + if dimensions.is_empty() { self.number(9..=14) } else { self.number(0..=2) };
        let mut dimensions = dimensions.to_vec();
        // Subscripts near 0 are the likeliest, so their elements are made to lie near those of the base.
        match self.number(0..=5) {
            0 if role == Role::Vector => (ty, dimensions) = (ElementType::Short, vec![(-18, 53)]),
            1 if role == Role::Vector => {
                (ty, offset, dimensions) = (ElementType::Long, offset + offset % 2, vec![(-4, 22)])
            }
            _ if role == Role::Vector => dimensions = vec![(-9, 48)],
            _ => {}
        }
        let entity = self.add(letter, role, ty, &dimensions);
        (entity.home, entity.initial) = (Home::Block(block, offset), Initial::Over(base));
        Some(self.tree.entities.len() - 1)
    }

    /// A new array with varied values.
    fn filled(&mut self, letter: char, role: Role, ty: ElementType, dimensions: &[(i64, i64)]) -> usize {
        let value = format!("{} + {UNKNOWN}", self.number(0..=6));
        let number = self.add_set(letter, role, ty, dimensions, ty.constant(&value));
        if ty == ElementType::Record {
            self.tree.entities[number].views = record_views(role);
        }
        if self.is_modern && self.chance(20) {
            self.tree.entities[number].attribute = Some("allocatable");
        } else if ty == ElementType::Integer
            && !matches!(self.tree.entities[number].home, Home::Block(..))
            && self.chance(60)
        {
            let count = self.tree.entities[number].words();
            let varied: Vec<_> = (0..9).map(|_| self.number(0..=7).to_string()).collect();
            self.tree.entities[number].initial = Initial::Data(format!("9*1, {}, {}*2", varied.join(", "), count - 18));
        }
        number
    }

    /// How to name the elements of an array.
    pub(super) fn array(&mut self, entity: usize) -> Array {
        Array { entity, name: self.name(entity), pattern: self.view(entity), ty: self.tree.entities[entity].ty }
    }

    pub(super) fn vector(&mut self) -> Array {
        let entity = self.reuse(Role::Vector, 25).or_else(|| self.overlay('a', Role::Vector, &[(-9, 50)], 50));
        let entity = entity.unwrap_or_else(|| match self.number(0..=19) {
            0 => self.filled('a', Role::Vector, ElementType::Real, &[(-9, 50)]),
            1 | 2 if self.is_modern => self.filled('r', Role::Vector, ElementType::Record, &[(-9, 30)]),
            3..=8 if self.is_modern => self.held(Role::Vector, "2"),
            _ => self.filled('a', Role::Vector, ElementType::Integer, &[(-9, 50)]),
        });
        self.array(entity)
    }

    /// A vector of default integers whose name is that of the whole array.
    pub(super) fn plain_vector(&mut self) -> Array {
        let is_plain =
            |it: &Entity| it.ty == ElementType::Integer && it.dimensions() == [(-9, 50)] && !it.has("pointer");
        let entity = self.reuse(Role::Vector, 25).filter(|&entity| is_plain(&self.tree.entities[entity]));
        let entity = entity.unwrap_or_else(|| self.filled('a', Role::Vector, ElementType::Integer, &[(-9, 50)]));
        self.array(entity)
    }

    pub(super) fn matrix(&mut self) -> Array {
        let entity = self.reuse(Role::Matrix, 40);
        let entity = entity.or_else(|| (self.is_modern && self.chance(35)).then(|| self.held(Role::Matrix, "2")));
        entity.map(|entity| self.array(entity)).unwrap_or_else(|| self.regular_matrix())
    }

    /// A matrix of which any section can be taken.
    pub(super) fn regular_matrix(&mut self) -> Array {
        let entity = self.reuse(Role::Matrix, 40).filter(|&it| self.tree.entities[it].ty != ElementType::Holder);
        let entity = entity.unwrap_or_else(|| match self.is_modern && self.chance(20) {
            true => self.filled('r', Role::Matrix, ElementType::Record, &[(-1, 8)]),
            false => self.filled('p', Role::Matrix, ElementType::Integer, &[(-1, 8), (-1, 8)]),
        });
        self.array(entity)
    }

    /// A vector that is only read, with values from 0 to 7.
    pub(super) fn table(&mut self) -> Array {
        let entity = self.reuse(Role::Table, 85).unwrap_or_else(|| {
            let values: Vec<_> = (0..12).map(|_| self.number(0..=7).to_string()).collect();
            self.add('d', Role::Table, ElementType::Integer, &[(-2, 9)]).initial = Initial::Data(values.join(", "));
            self.tree.entities.len() - 1
        });
        self.array(entity)
    }

    /// A pointer that only its own motif uses, and that starts out at `target`.
    pub(super) fn pointer(&mut self, dimensions: &[(i64, i64)], target: &str) -> Array {
        let number = self.add_set('q', Role::Special, ElementType::Integer, dimensions, String::new());
        let entity = &mut self.tree.entities[number];
        let lower = dimensions.first().map_or(String::new(), |(lower, _)| format!("({lower}:)"));
        entity.initial = Initial::Made(vec![super::statement!("{}{lower} => {target}", entity.name)]);
        entity.attribute = Some("pointer");
        self.array(number)
    }

    /// A dummy with this array specification, or with none, which must be given an actual.
    pub(super) fn window(&mut self, ty: ElementType, bounds: String) -> Array {
        let pattern = if bounds.contains(',') { "(#1, #2)" } else { "(#1)" };
        let entity = self.add('x', Role::Special, ty, &[]);
        entity.bounds = Bounds::Written(bounds);
        let name = entity.name.clone();
        Array { entity: self.tree.entities.len() - 1, pattern: format!("{name}{pattern}"), name, ty }
    }
}
