//! The nine read-write statuses, with the combinations of PARTITA's Figures 6 and 7.

use std::fmt;

use Certainty::{Maybe, No, Yes};

/// Whether something happens.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Certainty {
    /// On no path: the paper's `/`.
    #[default]
    No,
    /// On some paths, or to a part of the zone: `?`.
    Maybe,
    /// On every path, to the whole zone: `t`.
    Yes,
}

impl Certainty {
    /// The word that users see.
    pub fn name(self) -> &'static str {
        ["no", "maybe", "yes"][self as usize]
    }

    fn or(self, other: Self) -> Self {
        if self == other { self } else { Maybe }
    }
}

/// What some paths do with the value that a zone has when they start. It prints as in the paper: `t?`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Status {
    /// Whether they read that value.
    pub read: Certainty,
    /// Whether they overwrite it.
    pub write: Certainty,
}

impl Status {
    /// `//`
    pub const UNTOUCHED: Status = Status { read: No, write: No };

    /// Figure 6: these paths or the other ones.
    #[must_use]
    pub fn or(self, other: Status) -> Status {
        Status { read: self.read.or(other.read), write: self.write.or(other.write) }
    }

    /// Figure 7: these paths and then later ones. A later read sees the first value only if that is still there.
    #[must_use]
    pub fn then(self, later: Status) -> Status {
        let remains = [Yes, Maybe, No][self.write as usize];
        Status { read: self.read.max(later.read.min(remains)), write: self.write.max(later.write) }
    }

    /// The same, with nothing certain.
    #[must_use]
    pub(crate) fn weakened(self) -> Status {
        Status { read: self.read.min(Maybe), write: self.write.min(Maybe) }
    }

    /// Both, in an order that is not known.
    pub(crate) fn interleaved(self, other: Status) -> Status {
        self.then(other).or(other.then(self))
    }
}

impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [read, write] = [self.read, self.write].map(|it| ['/', '?', 't'][it as usize]);
        write!(f, "{read}{write}")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The rows and columns are in the paper's order: `// /? /t ?/ ?? ?t t/ t? tt`.
    fn table(combine: fn(Status, Status) -> Status) -> Vec<String> {
        let all = || [No, Maybe, Yes].into_iter().flat_map(|read| [No, Maybe, Yes].map(|write| Status { read, write }));
        all().map(|row| all().map(|column| combine(row, column).to_string()).collect::<Vec<_>>().join(" ")).collect()
    }

    #[test]
    fn figure_6() {
        let expected = [
            "// /? /? ?/ ?? ?? ?/ ?? ??",
            "/? /? /? ?? ?? ?? ?? ?? ??",
            "/? /? /t ?? ?? ?t ?? ?? ?t",
            "?/ ?? ?? ?/ ?? ?? ?/ ?? ??",
            "?? ?? ?? ?? ?? ?? ?? ?? ??",
            "?? ?? ?t ?? ?? ?t ?? ?? ?t",
            "?/ ?? ?? ?/ ?? ?? t/ t? t?",
            "?? ?? ?? ?? ?? ?? t? t? t?",
            "?? ?? ?t ?? ?? ?t t? t? tt",
        ];
        assert_eq!(table(Status::or), expected);
    }

    /// The figure leaves the rows of a certain overwrite blank, since nothing changes those.
    #[test]
    fn figure_7() {
        let expected = [
            "// /? /t ?/ ?? ?t t/ t? tt",
            "/? /? /t ?? ?? ?t ?? ?? ?t",
            "/t /t /t /t /t /t /t /t /t",
            "?/ ?? ?t ?/ ?? ?t t/ t? tt",
            "?? ?? ?t ?? ?? ?t ?? ?? ?t",
            "?t ?t ?t ?t ?t ?t ?t ?t ?t",
            "t/ t? tt t/ t? tt t/ t? tt",
            "t? t? tt t? t? tt t? t? tt",
            "tt tt tt tt tt tt tt tt tt",
        ];
        assert_eq!(table(Status::then), expected);
    }
}
