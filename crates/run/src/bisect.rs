//! Finds which of some changes makes a program fail.

/// A change that makes a program fail.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Culprit {
    /// Its position among the changes.
    pub position: usize,
    /// Whether it does so by itself, and not only together with earlier ones.
    pub acts_alone: bool,
}

/// Given that the program fails with all of `changes`, finds the first whose addition makes it fail, by bisection.
/// There is none if it fails with no change at all.
pub fn find_culprit<T, E>(changes: &[T], mut fails: impl FnMut(&[T]) -> Result<bool, E>) -> Result<Option<Culprit>, E> {
    if changes.is_empty() || fails(&[])? {
        return Ok(None);
    }
    let (mut passing, mut failing) = (0, changes.len());
    while failing - passing > 1 {
        let middle = passing.midpoint(failing);
        *(if fails(&changes[..middle])? { &mut failing } else { &mut passing }) = middle;
    }
    Ok(Some(Culprit { position: passing, acts_alone: passing == 0 || fails(&changes[passing..failing])? }))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The culprit among 100 changes, when the program fails with all of `needed`.
    fn culprit(needed: &[usize]) -> Option<Culprit> {
        let mut trials = 0;
        let found = find_culprit(&(0..100).collect::<Vec<_>>(), |changes| {
            trials += 1;
            Ok::<_, ()>(needed.iter().all(|change| changes.contains(change)))
        });
        assert!(trials <= 9);
        found.unwrap()
    }

    #[test]
    fn bisection_finds_the_change_that_completes_a_failure() {
        for position in 0..100 {
            assert_eq!(culprit(&[position]), Some(Culprit { position, acts_alone: true }));
        }
        assert_eq!(culprit(&[3, 70]), Some(Culprit { position: 70, acts_alone: false }));
        assert_eq!(culprit(&[]), None);
    }
}
