//! A generated program, in a form that stays a program when parts of it are cut away.
//!
//! Statements are text, in which each name belongs to one [`Entity`] throughout the program. There are no declarations
//! and no argument lists: those follow from which names each routine mentions.

/// A generated program.
#[derive(Clone, Debug, Default)]
pub struct Tree {
    pub(super) entities: Vec<Entity>,
    /// Each routine calls only itself and those before it.
    pub(super) routines: Vec<Routine>,
    pub(super) main: Vec<Node>,
    /// The number of arguments to run it with. The analyses cannot know it.
    pub argument_count: i64,
    /// Whether it is meant for fixed form.
    pub is_fixed_form: bool,
    pub(super) withheld: Withheld,
}

/// The units that the analyses do not get to see.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Withheld {
    #[default]
    Nothing,
    Main,
    /// The library's procedures, and each routine whose bit is set, with all that it calls.
    Routines(u64),
}

/// A variable. Its name is a letter and its position in [`Tree::entities`].
#[derive(Clone, Debug)]
pub(super) struct Entity {
    pub(super) name: String,
    pub(super) role: Role,
    pub(super) ty: ElementType,
    pub(super) bounds: Bounds,
    pub(super) home: Home,
    /// Its attributes, which commas divide.
    pub(super) attribute: Option<&'static str>,
    /// What may follow its name to give an integer, with `#1` and `#2` for subscripts. A plain variable has none.
    pub(super) views: &'static [&'static str],
    pub(super) initial: Initial,
    /// Whether the main program ends by printing it.
    pub(super) is_printed: bool,
}

/// What a variable is for, and so which values it has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    /// The index of a loop, from 0 to 7.
    Index,
    /// From 2 to 6.
    Size,
    /// From -2 to 7.
    Offset,
    Flag,
    Scalar,
    /// A real scalar, of which the output shows the last digits.
    Fraction,
    /// An array of one dimension, that takes subscripts from -9 to 50.
    Vector,
    /// An array of two dimensions, that takes subscripts from -1 to 8.
    Matrix,
    /// A vector with values from 0 to 7.
    Table,
    /// Anything that only its own motif knows how to use.
    Special,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum ElementType {
    Integer,
    Short,
    Long,
    Real,
    Logical,
    /// A record with the integers `x`, `y` and `v(-1:8)`.
    Record,
    /// A record with the integer `t`, the `Record` `c`, the allocatable vector `w`, and pointers: `p` to a vector, `s` to
    /// an integer and `r` to a `Record`. Its vectors start at 1.
    Holder,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Bounds {
    /// The first and last index of each dimension. A scalar has none.
    Constant(Vec<(i64, i64)>),
    /// An array specification such as `n3, *`, which every routine repeats as it is.
    Written(String),
}

/// Where a variable lives. A routine that cannot reach it there gets it as an argument.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Home {
    Main,
    /// In a routine. Outside the calls of that routine, the name is another variable of the main program.
    Local(usize),
    Saved(usize),
    /// At an offset, in words, in a COMMON block, or in the main program's [`EQUIVALENCED`] block.
    Block(usize, i64),
    Module,
}

/// The block that is no COMMON block.
pub(super) const EQUIVALENCED: usize = 0;

#[derive(Clone, Debug)]
pub(super) enum Initial {
    None,
    /// An expression, which the variable's owner assigns first of all.
    Assigned(String),
    /// Statements, which the owner runs first of all.
    Made(Vec<Node>),
    /// The list of a DATA statement.
    Data(String),
    /// It lies over another variable, and so has that one's values.
    Over(usize),
}

#[derive(Clone, Debug)]
pub(super) enum Node {
    Line(String),
    /// Heads, each with the statements under it, and the last line.
    Construct(Vec<(String, Vec<Node>)>, String),
    Call(Call),
}

#[derive(Clone, Debug)]
pub(super) struct Call {
    /// The statement, with `@` for the routine's name and arguments.
    pub(super) pattern: String,
    pub(super) routine: usize,
    /// What the routine gets for some of its variables, if not the caller's of the same name. An empty text
    /// leaves the argument out.
    pub(super) actuals: Vec<(usize, String)>,
    /// Whether it runs the routine's [`Routine::other`] statements.
    pub(super) is_other: bool,
    /// The label of an alternate return.
    pub(super) label: Option<u32>,
}

#[derive(Clone, Debug)]
pub(super) struct Routine {
    pub(super) style: Style,
    pub(super) body: Vec<Node>,
    /// What stands before the ENTRY, or is the body of the other procedure that is passed.
    pub(super) other: Vec<Node>,
    /// The value, if it is a function.
    pub(super) result: Option<String>,
    /// Whether it is a pure function.
    pub(super) is_pure: bool,
    /// Decides how each variable is reached and declared. With 0 all are plain arguments.
    pub(super) dice: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Style {
    External,
    /// The body comes after an ENTRY statement.
    Entry,
    /// It is called through a dummy procedure.
    Passed,
    Module,
    Internal,
}

impl Tree {
    /// Whether its output may show the order in which reals were added.
    pub(crate) fn shows_rounding(&self) -> bool {
        self.entities.iter().any(|entity| entity.role == Role::Fraction)
    }
}

impl Node {
    pub(super) fn construct(head: impl Into<String>, body: Vec<Node>, end: impl Into<String>) -> Node {
        Node::Construct(vec![(head.into(), body)], end.into())
    }
}

impl Call {
    pub(super) fn new(pattern: impl Into<String>, routine: usize) -> Self {
        Self { pattern: pattern.into(), routine, actuals: Vec::new(), is_other: false, label: None }
    }

    pub(super) fn actual(&self, entity: usize) -> Option<&str> {
        self.actuals.iter().find(|(dummy, _)| *dummy == entity).map(|(_, actual)| actual.as_str())
    }
}

impl ElementType {
    /// A value of this type, made from an integer.
    pub(super) fn constant(self, value: &str) -> String {
        if self == Self::Record { format!("cell({value}, 2, 3)") } else { value.to_owned() }
    }

    pub(super) fn is_derived(self) -> bool {
        matches!(self, Self::Record | Self::Holder)
    }

    pub(super) fn bytes(self) -> i64 {
        match self {
            Self::Short => 2,
            Self::Integer | Self::Logical => 4,
            Self::Long | Self::Real => 8,
            Self::Record => 48,
            Self::Holder => unreachable!("it lies in no block and has no DATA"),
        }
    }
}

impl Entity {
    pub(super) fn has(&self, attribute: &str) -> bool {
        self.attribute.is_some_and(|all| all.contains(attribute))
    }

    pub(super) fn is_deferred(&self) -> bool {
        self.has("allocatable") || self.has("pointer")
    }

    /// Whether it is another variable that may stand wherever this one does.
    pub(super) fn is_like(&self, other: &Entity) -> bool {
        self.name != other.name
            && (self.role, self.ty, &self.bounds) == (other.role, other.ty, &other.bounds)
            && (self.views, self.attribute) == (other.views, other.attribute)
    }

    /// The first and last index of each dimension, if they are constants.
    pub(super) fn dimensions(&self) -> &[(i64, i64)] {
        if let Bounds::Constant(dimensions) = &self.bounds { dimensions } else { &[] }
    }

    /// Its size in words of four bytes.
    pub(super) fn words(&self) -> i64 {
        self.dimensions().iter().fold(self.ty.bytes(), |bytes, (lower, upper)| bytes * (upper - lower + 1)) / 4
    }
}

/// Visits some nodes and all below them, but not the routines that they call.
pub(super) fn walk<'a>(nodes: &'a [Node], visit: &mut impl FnMut(&'a Node)) {
    for node in nodes {
        visit(node);
        if let Node::Construct(arms, _) = node {
            arms.iter().for_each(|(_, body)| walk(body, visit));
        }
    }
}

/// Visits the text of some nodes, without the arguments of calls.
pub(super) fn texts<'a>(nodes: &'a [Node], visit: &mut impl FnMut(&'a str)) {
    walk(nodes, &mut |node| match node {
        Node::Line(text) | Node::Call(Call { pattern: text, .. }) => visit(text),
        Node::Construct(arms, end) => arms.iter().map(|(head, _)| head).chain([end]).for_each(|text| visit(text)),
    });
}

/// The entities that a text names, each with whether it stands there without subscripts.
pub(super) fn mentions(text: &str) -> impl Iterator<Item = (usize, bool)> {
    text.split_inclusive(|letter: char| !letter.is_ascii_alphanumeric() && letter != '_').filter_map(|piece| {
        let word = piece.trim_end_matches(|letter: char| !letter.is_ascii_alphanumeric());
        let number = word.strip_prefix(|letter: char| letter.is_ascii_lowercase())?.parse().ok()?;
        Some((number, !piece.ends_with('(')))
    })
}
