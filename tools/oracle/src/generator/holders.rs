//! Makes the variables of modern programs whose integers lie in records, in allocated storage or behind pointers. Any
//! motif may get one where it asks for a scalar, a vector or a matrix.

use super::loops::Span;
use super::tree::{ElementType, Entity, Initial, Node, Role};
use super::variables::{UNKNOWN, record_views};
use super::{Generator, one_of, statement};

const TARGET: Option<&str> = Some("target");
const POINTER: Option<&str> = Some("pointer");
const ALLOCATABLE: Option<&str> = Some("allocatable");

/// How a variable is declared and used.
#[derive(Clone, Copy)]
struct Kind {
    role: Role,
    ty: ElementType,
    attribute: Option<&'static str>,
    views: &'static [&'static str],
}

impl Kind {
    fn of(entity: &Entity) -> Self {
        Self { role: entity.role, ty: entity.ty, attribute: entity.attribute, views: entity.views }
    }

    /// Integers or plain records.
    fn plain(role: Role, ty: ElementType, attribute: Option<&'static str>) -> Self {
        Self { role, ty, attribute, views: if ty == ElementType::Record { record_views(role) } else { &[] } }
    }

    fn dimensions(self) -> &'static [(i64, i64)] {
        match (self.role, self.views.first()) {
            (Role::Vector, None) => &[(-9, 50)],
            (Role::Matrix, None) => &[(-1, 8), (-1, 8)],
            (Role::Vector, Some(view)) if view.starts_with('(') => &[(-9, 30)],
            (Role::Matrix, _) => &[(-1, 8)],
            _ => &[],
        }
    }
}

impl Generator {
    /// A new scalar, vector or matrix of any kind, whose integers start with a value or with those of a target.
    pub(super) fn held(&mut self, role: Role, value: &str) -> usize {
        let views: &[&[&str]] = match role {
            Role::Vector => &[
                &["%w(#1 + 10)"],
                &["%p(#1 + 10)"],
                &["%w(#1 + 10)", "%p(#1 + 10)"],
                &["(#1)%s"],
                &["(#1)%r%x", "(#1)%r%y"],
                &["(#1)%t", "(#1)%c%x"],
            ],
            Role::Matrix => &[&["(#2)%w(#1 + 2)"], &["(#2)%p(#1 + 2)"], &["(#2)%r%v(#1)"], &["(#2)%c%v(#1)"]],
            _ => &[&["%t"], &["%c%x"], &["%s"], &["%r%x"]],
        };
        let kind = match self.number(0..=9) {
            0..=3 => Kind::plain(role, ElementType::Integer, self.pick(&[TARGET, POINTER, POINTER, ALLOCATABLE])),
            4 => Kind::plain(role, ElementType::Record, self.pick(&[None, TARGET, POINTER, POINTER])),
            _ => {
                let attribute = self.pick(&[None, None, None, TARGET, ALLOCATABLE, POINTER]);
                Kind { role, ty: ElementType::Holder, attribute, views: self.pick(views) }
            }
        };
        self.of_kind(kind, value)
    }

    /// A new allocatable or pointer.
    pub(super) fn deferred(&mut self, role: Role) -> usize {
        let (ty, attribute) =
            (self.pick(&[ElementType::Integer, ElementType::Record]), self.pick(&[ALLOCATABLE, POINTER]));
        self.of_kind(Kind::plain(role, ty, attribute), &format!("3 + {UNKNOWN}"))
    }

    /// The name of a new holder that no other motif uses, and that is not printed.
    pub(super) fn own_holder(&mut self, views: &'static [&'static str]) -> String {
        let role = if views[0].contains("#2") { Role::Matrix } else { Role::Vector };
        let number = self.of_kind(Kind { role, ty: ElementType::Holder, attribute: None, views }, "2");
        let entity = &mut self.tree.entities[number];
        (entity.role, entity.is_printed) = (Role::Special, false);
        entity.name.clone()
    }

    /// Any variable of this role whose data is held so, which is new if there is none.
    pub(super) fn any_held(&mut self, role: Role) -> usize {
        let is_held = |it: &Entity| it.role == role && (it.attribute.is_some() || it.ty.is_derived());
        self.existing(90, is_held).unwrap_or_else(|| self.held(role, "3"))
    }

    /// Another variable that is declared and used as this one is.
    pub(super) fn twin(&mut self, entity: usize) -> usize {
        let own = self.tree.entities[entity].clone();
        let twin = self.existing(60, |it| it.is_like(&own));
        twin.unwrap_or_else(|| self.of_kind(Kind::of(&own), &format!("4 + {UNKNOWN}")))
    }

    /// Integers or plain records with the attribute TARGET.
    pub(super) fn target(&mut self, role: Role, ty: ElementType) -> usize {
        let target = self.existing(65, |it| (it.role, it.ty) == (role, ty) && it.has("target"));
        target.unwrap_or_else(|| {
            let attribute = self.pick(&[TARGET, TARGET, TARGET, Some("allocatable, target")]);
            self.of_kind(Kind::plain(role, ty, attribute), &format!("3 + {UNKNOWN}"))
        })
    }

    /// Now and then, a variable that has its first value and passes a test.
    fn existing(&mut self, percent: u32, test: impl Fn(&Entity) -> bool) -> Option<usize> {
        self.reuse_if(percent, |entity| !matches!(entity.initial, Initial::None) && test(entity))
    }

    fn of_kind(&mut self, kind: Kind, value: &str) -> usize {
        let Kind { role, ty, attribute, views } = kind;
        let letter = match ty {
            ElementType::Holder => 'b',
            _ if attribute == POINTER => 'q',
            ElementType::Record => 'r',
            _ => 'a',
        };
        let number = self.add_set(letter, role, ty, kind.dimensions(), ty.constant(value));
        let entity = &mut self.tree.entities[number];
        (entity.attribute, entity.views) = (attribute, views);
        if ty == ElementType::Holder || attribute == POINTER {
            entity.initial = Initial::None;
            self.tree.entities[number].initial = Initial::Made(self.first_data(number, value));
        }
        number
    }

    /// The statements that give a holder or a pointer all its data.
    fn first_data(&mut self, number: usize, value: &str) -> Vec<Node> {
        let entity = self.tree.entities[number].clone();
        if entity.ty != ElementType::Holder {
            return self.aim(number, value);
        }
        let mut nodes: Vec<_> = entity.is_deferred().then(|| entity.allocation()).into_iter().collect();
        match entity.dimensions() {
            [(lower, upper)] => {
                let span = Span::new(lower.to_string(), upper.to_string());
                nodes.push(self.repeat(span, |g, j| g.fill_holder(number, Some(j), value)));
            }
            _ => nodes.extend(self.fill_holder(number, None, value)),
        }
        nodes
    }

    /// Gives a pointer other data.
    pub(super) fn aim(&mut self, pointer: usize, value: &str) -> Vec<Node> {
        let entity = self.tree.entities[pointer].clone();
        let (q, Kind { role, ty, .. }) = (&entity.name, Kind::of(&entity));
        vec![match (role, ty) {
            _ if self.chance(20) => return entity.renewal(value),
            (Role::Vector, ElementType::Integer) => statement!("{q}(-9:) => {}", self.aimable_vector()),
            (Role::Matrix, ElementType::Integer) => {
                let p = self.aimable(role, ty);
                Node::Line(one_of!(self, "{q} => {p}", "{q}(-1:, -1:) => {p}(:, 8:-1:-1)", "{q}(-1:, 0:) => {p}"))
            }
            (Role::Vector | Role::Matrix, _) => {
                let (r, lower) = (self.aimable(role, ty), entity.dimensions()[0].0);
                Node::Line(one_of!(self, "{q} => {r}", "{q}({lower}:) => {r}({lower} + {UNKNOWN}:)"))
            }
            _ => statement!("{q} => {}", self.aimable_scalar(role, ty)),
        }]
    }

    /// Gives data to the components that a holder's views use, in one element if it is an array.
    pub(super) fn fill_holder(&mut self, holder: usize, at: Option<&str>, value: &str) -> Vec<Node> {
        let Entity { name, role, views, .. } = self.tree.entities[holder].clone();
        let (b, length) = at.map_or((name.clone(), 60), |at| (format!("{name}({at})"), 10));
        let mut nodes = Vec::new();
        for component in ["%t", "%c", "%w", "%p", "%s", "%r"] {
            let ty = if matches!(component, "%c" | "%r") { ElementType::Record } else { ElementType::Integer };
            let (own, value) = (format!("{b}{component}"), ty.constant(value));
            let set = statement!("{own} = {value}");
            let is_fresh = component == "%w" || self.chance(35);
            match (component, at) {
                _ if !views.iter().any(|view| view.contains(component)) => {}
                ("%t" | "%c", _) => nodes.push(set),
                ("%w" | "%p", _) if is_fresh => nodes.extend([statement!("allocate({own}({length}))"), set]),
                (_, _) if is_fresh => nodes.extend([statement!("allocate({own})"), set]),
                ("%p", None) => nodes.push(statement!("{own}(1:) => {}", self.aimable_vector())),
                ("%p", Some(at)) => nodes.push(statement!("{own}(1:) => {}", self.aimable_row(at))),
                (_, None) => nodes.push(statement!("{own} => {}", self.aimable_scalar(role, ty))),
                (_, Some(at)) => {
                    let (array, at) = (self.aimable(Role::Vector, ty), one_of!(self, "{at}", "{at}", "({at})/2", "2"));
                    nodes.push(statement!("{own} => {array}({at})"));
                }
            }
        }
        nodes
    }

    /// The name of a target or a pointer.
    fn aimable(&mut self, role: Role, ty: ElementType) -> String {
        let pointer = self.existing(25, |it| (it.role, it.ty) == (role, ty) && it.has("pointer"));
        let entity = pointer.unwrap_or_else(|| self.target(role, ty));
        self.name(entity)
    }

    /// A scalar that a pointer may point at, whose values suit a role.
    fn aimable_scalar(&mut self, role: Role, ty: ElementType) -> String {
        match self.number(0..=9) {
            0..=2 if role == Role::Scalar => format!("{}({})", self.aimable(Role::Vector, ty), self.number(1..=3)),
            3 if ty == ElementType::Integer => format!("{}%x", self.aimable(role, ElementType::Record)),
            _ => self.aimable(role, ty),
        }
    }

    /// Some dozens of integers that a pointer may point at.
    pub(super) fn aimable_vector(&mut self) -> String {
        let is_aimable = |it: &Entity| {
            it.role == Role::Vector
                && (it.views.contains(&"%p(#1 + 10)") || it.views == ["%w(#1 + 10)"] && it.has("target"))
        };
        if let Some(holder) = self.existing(30, is_aimable) {
            let view = self.tree.entities[holder].views.last().map_or("", |view| &view[..2]);
            return self.name(holder) + view + self.pick(&["", "(2:)"]);
        }
        if self.chance(15) {
            let r = self.aimable(Role::Vector, ElementType::Record);
            return one_of!(self, "{r}%x", "{r}(-8:)%y", "{r}%v(2)");
        }
        let a = self.aimable(Role::Vector, ElementType::Integer);
        one_of!(self, "{a}", "{a}", "{a}", "{a}(-8:)", "{a}(-9 + {UNKNOWN}:)", "{a}(::2)", "{a}(16:-9:-1)")
    }

    /// Ten integers that a pointer may point at, which may or may not differ for each value of `j`.
    fn aimable_row(&mut self, j: &str) -> String {
        if self.chance(30) {
            return format!("{}(3*({j}):3*({j}) + 9)", self.aimable(Role::Vector, ElementType::Integer));
        }
        let p = self.aimable(Role::Matrix, ElementType::Integer);
        one_of!(self, "{p}(:, {j})", "{p}({j}, :)", "{p}(:, ({j})/2)", "{p}(:, 2)")
    }
}
