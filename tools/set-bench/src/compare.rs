//! Whether the two libraries agree. isl is the judge of sets, so it also has to read all that doall-sets prints.

use crate::engines::{Doall, Engine, Isl, Outcome, Param, Shape};
use crate::isl::IslSet;
use crate::query::{Operation, Query};

#[derive(Debug, PartialEq)]
pub(crate) enum Verdict {
    Agree,
    /// doall-sets reached a limit, and said so.
    Unknown,
    Disagree(String),
}

/// Compares our answer to `query` with isl's, and with the one in its file.
pub(crate) fn compare(query: &Query) -> Result<Verdict, String> {
    let ours = Doall::run(query.operation, Doall::read(query)?);
    let theirs = Isl::run(query.operation, Isl::read(query)?);
    let (agree, ours, theirs) = match (ours, theirs) {
        (Outcome::Truth(ours), Outcome::Truth(theirs)) => {
            let as_expected = query.expected.as_ref().is_none_or(|expected| (expected.trim() == "1") == ours);
            (ours == theirs && as_expected, ours.to_string(), theirs.to_string())
        }
        (Outcome::Set(ours), Outcome::Set(theirs)) => {
            let text = to_isl(&ours, query);
            let agree = IslSet::read(&text).map_or(Ok(false), |ours| is_right(query, ours, &theirs))?;
            (agree, text, if agree { String::new() } else { theirs.to_string() })
        }
        _ => return Ok(Verdict::Unknown),
    };
    if agree {
        return Ok(Verdict::Agree);
    }
    let asked = format!("{}: {} {}", query.origin, query.operation.name(), query.operands.join(" "));
    Ok(Verdict::Disagree(format!("{asked}\n  doall: {ours}\n  isl:   {theirs}")))
}

fn to_isl(shape: &Shape, query: &Query) -> String {
    let names = Doall::param_names(query);
    let name_of = |&(number, _): &Param| names[number as usize].to_owned();
    match shape {
        Shape::Polyhedron(piece) => piece.to_isl(name_of, &[]),
        Shape::Set(set) => set.to_isl(name_of, &[]),
    }
}

/// A gist or a simple hull has many right answers, so those are checked against their definitions.
fn is_right(query: &Query, ours: IslSet, theirs: &IslSet) -> Result<bool, String> {
    let operands = Isl::read(query)?;
    Ok(match (query.operation, &operands[..]) {
        (Operation::Gist, [set, context]) => {
            ours.intersect(context.clone()).is_equal(&set.clone().intersect(context.clone()))
        }
        (Operation::SimpleHull, [set]) => set.is_subset(&ours),
        _ => {
            let read = |text: &String| {
                IslSet::read(text).ok_or_else(|| format!("{}: isl cannot read the answer", query.origin))
            };
            let expected = query.expected.as_ref().map(read).transpose()?;
            ours.is_equal(theirs) && expected.is_none_or(|expected| ours.is_equal(&expected))
        }
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn verdict(operation: Operation, operand: &str, expected: &str) -> Verdict {
        let (operands, expected) = (vec![operand.to_owned()], Some(expected.to_owned()));
        compare(&Query { origin: "test".to_owned(), operation, operands, expected }).unwrap()
    }

    #[test]
    fn a_wrong_answer_is_noticed() {
        assert_eq!(verdict(Operation::Complement, "{ S[i] : i > 0 }", "{ S[i] : i <= 0 }"), Verdict::Agree);
        assert!(matches!(verdict(Operation::Complement, "{ S[i] : i > 0 }", "{ S[i] : i < 0 }"), Verdict::Disagree(_)));
        assert!(matches!(verdict(Operation::Empty, "{ [i] : i > 0 }", "1"), Verdict::Disagree(_)));
    }

    #[test]
    fn random_queries_agree() {
        let verdicts: Vec<Verdict> =
            crate::random::queries(1, 700).iter().map(|query| compare(query).unwrap()).collect();
        assert_eq!(verdicts.iter().find(|verdict| matches!(verdict, Verdict::Disagree(_))), None);
        assert!(verdicts.iter().filter(|&verdict| *verdict == Verdict::Agree).count() >= 690);
    }
}
