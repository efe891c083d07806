//! The points of a set, at given values of its parameters or at values to be found.

use std::collections::BTreeSet;

use crate::dense::Budget;
use crate::set::assert_same_rank;
use crate::{Answer, Limit, Parameter, Set};

/// A point of a set, with values of the parameters for which it is one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Sample<P> {
    /// A value for each parameter of the set, in order.
    pub params: Vec<(P, i64)>,
    /// A value for each dimension.
    pub point: Vec<i64>,
}

impl<P: Parameter> Set<P> {
    /// Whether `point` is in the set when the parameters have the given values.
    ///
    /// # Panics
    /// If the point has another rank.
    pub fn contains(&self, point: &[i64], mut value_of: impl FnMut(&P) -> i64) -> Answer {
        assert_same_rank(self.rank(), point.len());
        !Answer::all(self.pieces.iter().map(|piece| {
            let values: Vec<i64> = piece.params().iter().map(&mut value_of).chain(point.iter().copied()).collect();
            !Answer::of(piece.system().with_values(&values).and_then(|rest| rest.is_feasible(&mut Budget::new())))
        }))
    }

    /// A point with small coordinates and parameters, or `None` if the set is empty.
    pub fn sample(&self) -> Result<Option<Sample<P>>, Limit> {
        let mut outcome = Ok(None);
        for piece in &self.pieces {
            match piece.system().sample(&mut Budget::new()) {
                Ok(Some(mut values)) => {
                    let point = values.split_off(piece.params().len());
                    let value_of = |param: &P| piece.params().binary_search(param).map_or(0, |index| values[index]);
                    let params = self.params().iter().map(|param| (param.clone(), value_of(param))).collect();
                    return Ok(Some(Sample { params, point }));
                }
                Ok(None) => {}
                Err(limit) => outcome = Err(limit),
            }
        }
        outcome
    }

    /// All points, in lexicographic order, when the parameters have the given values. Fails with [`Limit::Budget`] if
    /// there are more than `limit`.
    pub fn points(&self, mut value_of: impl FnMut(&P) -> i64, limit: usize) -> Result<Vec<Vec<i64>>, Limit> {
        let mut points = BTreeSet::new();
        for piece in &self.pieces {
            let values: Vec<i64> = piece.params().iter().map(&mut value_of).collect();
            piece.system().with_values(&values)?.normalized().enumerate(&mut Vec::new(), &mut |point| {
                points.insert(point.to_vec());
                if points.len() > limit { Err(Limit::Budget) } else { Ok(()) }
            })?;
        }
        Ok(points.into_iter().collect())
    }
}
