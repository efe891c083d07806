//! Writes the declarations that a scope needs.

use std::collections::BTreeMap;

use super::scopes::{DummyForm, Route, Scope};
use super::tree::{Bounds, EQUIVALENCED, ElementType, Entity, Home, Initial, Node, Tree};

/// The most elements by which an actual may start after its array does.
pub(super) const MAX_SHIFT: i64 = 4;

/// Each derived type, with its components.
pub(super) const DERIVED_TYPES: [(&str, &str); 2] = [
    ("cell", "integer :: x = 1, y = 2, v(-1:8) = 3"),
    (
        "holder",
        "integer :: t = 1\ntype(cell) c\ninteger, allocatable :: w(:)\n\
         integer, pointer :: p(:) => null(), s => null()\ntype(cell), pointer :: r => null()",
    ),
];

fn type_name(ty: ElementType) -> &'static str {
    match ty {
        ElementType::Integer => "integer",
        ElementType::Short => "integer*2",
        ElementType::Long => "integer*8",
        ElementType::Real => "double precision",
        ElementType::Logical => "logical",
        ElementType::Record => "type(cell)",
        ElementType::Holder => "type(holder)",
    }
}

/// The dimensions in parentheses, or nothing for a scalar.
fn dimensions(entity: &Entity, form: DummyForm) -> String {
    let all = entity.dimensions();
    let dimension = |(position, &(lower, upper)): (usize, &(i64, i64))| {
        let upper = match form {
            DummyForm::AssumedShape | DummyForm::Bare | DummyForm::Target | DummyForm::Optional => {
                return format!("{lower}:");
            }
            _ if position + 1 < all.len() => upper.to_string(),
            DummyForm::Same => upper.to_string(),
            DummyForm::Shorter => (upper - MAX_SHIFT).to_string(),
            DummyForm::Star => "*".into(),
            DummyForm::One => lower.to_string(),
        };
        if lower == 1 { upper } else { format!("{lower}:{upper}") }
    };
    match &entity.bounds {
        Bounds::Written(bounds) if bounds.is_empty() => String::new(),
        Bounds::Written(bounds) => format!("({bounds})"),
        Bounds::Constant(_) if all.is_empty() => String::new(),
        Bounds::Constant(_) => format!("({})", all.iter().enumerate().map(dimension).collect::<Vec<_>>().join(", ")),
    }
}

impl Entity {
    /// The statement that allocates it with its own bounds.
    pub(super) fn allocation(&self) -> Node {
        Node::Line(format!("allocate({}{})", self.name, dimensions(self, DummyForm::Same)))
    }

    /// The statements that allocate it, and set each integer or record from a value.
    pub(super) fn renewal(&self, value: &str) -> Vec<Node> {
        vec![self.allocation(), Node::Line(format!("{} = {}", self.name, self.ty.constant(value)))]
    }
}

pub(super) fn declaration(entity: &Entity, form: DummyForm) -> String {
    let (ty, name) = (type_name(entity.ty), &entity.name);
    let attribute = match form {
        DummyForm::Bare => None,
        DummyForm::Target => Some("target"),
        DummyForm::Optional => Some("optional"),
        _ => entity.attribute,
    };
    match attribute {
        Some(attribute) if form == DummyForm::Same && entity.is_deferred() && !entity.dimensions().is_empty() => {
            format!("{ty}, {attribute} :: {name}({})", vec![":"; entity.dimensions().len()].join(", "))
        }
        Some(attribute) => format!("{ty}, {attribute} :: {name}{}", dimensions(entity, form)),
        None => format!("{ty} {name}{}", dimensions(entity, form)),
    }
}

/// The DATA statement of a variable that has one.
pub(super) fn data(entity: &Entity) -> Option<String> {
    if let Initial::Data(list) = &entity.initial { Some(format!("data {} /{list}/", entity.name)) } else { None }
}

/// The declarations of a unit, which is the main program if `routine` is `None`.
pub(super) fn of_scope(tree: &Tree, scope: &Scope, routine: Option<usize>) -> Vec<String> {
    let (mut scalars, mut arrays, mut storage) = (Vec::new(), Vec::new(), Vec::new());
    let mut blocks = BTreeMap::<_, Vec<_>>::new();
    for (&number, &route) in &scope.routes {
        let entity = &tree.entities[number];
        let form = match (route, entity.home) {
            (Route::Module | Route::Host, _) => continue,
            (Route::Dummy(form), _) => form,
            (Route::Block, Home::Block(block, offset)) => {
                blocks.entry(block).or_default().push((offset, entity));
                DummyForm::Same
            }
            (_, home) => {
                storage.extend((routine.map(Home::Saved) == Some(home)).then(|| format!("save {}", entity.name)));
                storage.extend(data(entity));
                DummyForm::Same
            }
        };
        let is_scalar = entity.bounds == Bounds::Constant(Vec::new());
        if is_scalar { &mut scalars } else { &mut arrays }.push(declaration(entity, form));
    }
    for (block, members) in blocks {
        lay_out(tree, block, members, &mut arrays, &mut storage);
    }
    [scalars, arrays, storage].concat()
}

/// Lists the members of a block with padding between them. Those that overlap are laid over one long array instead.
fn lay_out(
    tree: &Tree,
    block: usize,
    mut members: Vec<(i64, &Entity)>,
    types: &mut Vec<String>,
    storage: &mut Vec<String>,
) {
    members.sort_by_key(|&(offset, _)| offset);
    let overlaps = members.windows(2).any(|pair| pair[0].0 + pair[0].1.words() > pair[1].0);
    let end = |entity: &Entity| match entity.home {
        Home::Block(own, offset) if own == block => offset + entity.words(),
        _ => 0,
    };
    let size = tree.entities.iter().map(end).max().unwrap_or(0);
    let mut listed = Vec::new();
    if overlaps {
        types.push(format!("integer all{block}(0:{})", size - 1));
        listed.push(format!("all{block}"));
        storage.extend(members.iter().map(|(offset, it)| format!("equivalence (all{block}({offset}), {})", it.name)));
    } else if block != EQUIVALENCED {
        let mut filled = 0;
        for (offset, entity) in members.iter().map(|&(offset, entity)| (offset, Some(entity))).chain([(size, None)]) {
            if offset > filled {
                types.push(format!("integer pad{block}_{filled}({})", offset - filled));
                listed.push(format!("pad{block}_{filled}"));
            }
            listed.extend(entity.map(|entity| entity.name.clone()));
            filled = offset + entity.map_or(0, Entity::words);
        }
    }
    if block != EQUIVALENCED {
        storage.push(format!("common /block{block}_g/ {}", listed.join(", ")));
    }
}
