//! The new left-hand sides: which array each write goes to, and how that is indexed.

use doall_sources::Reference;

/// How new arrays are chosen.
#[derive(Clone, Copy)]
pub(super) enum Scheme {
    /// One for each write, indexed by its iteration vector.
    SingleAssignment,
    /// One for all, indexed by the old subscripts and by the indices of at most so many outer loops.
    Expansion { levels: usize },
}

/// A new array, the paper's `M[f(a)]`.
pub(super) struct Layout<'p> {
    pub name: String,
    /// The writes that go to it, with their positions among the part's references.
    pub writes: Vec<(usize, &'p Reference)>,
    /// Whether its subscripts start with those of the original.
    keeps_subscripts: bool,
    /// The loops, by depth, whose indices are its other subscripts.
    levels: Vec<usize>,
}

impl Scheme {
    /// The arrays for the writes of a variable. `name` names one after its only write, if it is to have just one.
    pub(super) fn layouts<'p>(
        self,
        writes: Vec<(usize, &'p Reference)>,
        mut name: impl FnMut(Option<&Reference>) -> String,
    ) -> Vec<Layout<'p>> {
        let Scheme::Expansion { levels } = self else {
            let own = |write: (usize, &'p Reference)| Layout {
                name: name(Some(write.1)),
                writes: vec![write],
                keeps_subscripts: false,
                levels: (0..write.1.depth()).collect(),
            };
            return writes.into_iter().map(own).collect();
        };
        let all = || writes.iter().map(|it| it.1);
        let is_common =
            |&level: &usize| all().all(|it| it.depth() > level && it.loops.get(level) == writes[0].1.loops.get(level));
        let is_needed = |&level: &usize| all().any(|a| all().any(|b| a.collides_at(b, level)));
        let levels = (0..levels).take_while(is_common).filter(is_needed).collect();
        vec![Layout { name: name(None), writes, keeps_subscripts: true, levels }]
    }
}

impl Layout<'_> {
    /// For each of its dimensions, the one among the [accesses](Reference::accesses) of a write.
    pub(super) fn dims(&self, write: &Reference) -> Vec<usize> {
        let subscripts = (write.depth()..write.depth() + write.rank()).filter(|_| self.keeps_subscripts);
        subscripts.chain(self.levels.iter().copied()).collect()
    }

    /// Its element for an iteration of a write, given the text of the old subscripts if there are any.
    pub(super) fn element(&self, subscripts: Option<&str>, iteration: &[String]) -> String {
        let indices = self.levels.iter().map(|&level| iteration[level].as_str());
        let all: Vec<_> = subscripts.filter(|_| self.keeps_subscripts).into_iter().chain(indices).collect();
        if all.is_empty() { self.name.clone() } else { format!("{}({})", self.name, all.join(", ")) }
    }
}
