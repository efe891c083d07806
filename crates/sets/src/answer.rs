//! What a query or an operation says when it may not have reached its goal.

/// The answer to a question about sets.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[must_use]
pub enum Answer {
    /// Proved.
    Yes,
    /// Disproved.
    No,
    /// A [`Limit`] was reached first.
    Unknown,
}

impl Answer {
    /// Whether the statement was proved.
    pub fn is_yes(self) -> bool {
        self == Answer::Yes
    }

    /// Whether the statement was disproved.
    pub fn is_no(self) -> bool {
        self == Answer::No
    }

    /// The conjunction of `answers`, which are read up to the first `No`.
    pub fn all(answers: impl IntoIterator<Item = Answer>) -> Answer {
        let mut result = Answer::Yes;
        for answer in answers {
            match answer {
                Answer::Yes => {}
                Answer::No => return Answer::No,
                Answer::Unknown => result = Answer::Unknown,
            }
        }
        result
    }

    pub(crate) fn of(result: Result<bool, Limit>) -> Answer {
        result.map_or(Answer::Unknown, Answer::from)
    }
}

impl From<bool> for Answer {
    fn from(holds: bool) -> Answer {
        if holds { Answer::Yes } else { Answer::No }
    }
}

impl std::ops::Not for Answer {
    type Output = Answer;

    fn not(self) -> Answer {
        match self {
            Answer::Yes => Answer::No,
            Answer::No => Answer::Yes,
            Answer::Unknown => Answer::Unknown,
        }
    }
}

/// Why an exact operation gave up.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, thiserror::Error)]
#[non_exhaustive]
pub enum Limit {
    /// A number did not fit.
    #[error("a coefficient overflowed")]
    Overflow,
    /// The operation took more steps, or made more results, than it is allowed.
    #[error("the budget of steps ran out")]
    Budget,
}
