//! Regions, transformers and preconditions of small programs, as users see them.

mod copies;
mod exactness;
mod exports;
mod paper;

use doall_fortran::{Input, Options, load};
use doall_framework::{Analysis, Fact, Point, Registry, Scope, Session, Show, Switches};
use doall_regions::ArrayRegions;
use doall_sets::Set;

/// A program in free form. A comment such as `!first` at the end of a line names it.
struct Example {
    source: &'static str,
    session: Session,
}

impl Example {
    fn new(source: &'static str) -> Self {
        let loaded = load(&[Input::text("example.f90", source)], &Options::default());
        assert!(
            loaded.diagnostics.iter().all(|it| it.severity != doall_ir::Severity::Error),
            "{:?}",
            loaded.diagnostics
        );
        Self { source, session: Session::new(loaded.program, Registry::default(), Switches::default()) }
    }

    /// The facts about a named line, or with `NAME body` about the body of its loop.
    fn facts<A: Analysis>(&self, place: &str) -> Vec<Fact> {
        let (name, is_body) = place.strip_suffix(" body").map_or((place, false), |name| (name, true));
        let line = self.source.lines().position(|line| line.ends_with(&format!("!{name}"))).expect("a named line");
        let (program, shown) = (self.session.program(), self.session.get::<A>().unwrap());
        let mut facts = Vec::new();
        for (id, procedure) in program.procedures().iter() {
            let points = procedure.blocks.iter().flat_map(|(block, it)| {
                it.statements.iter().map(move |&statement| {
                    (Scope::Statement(Point { block, statement }), procedure.statements[statement].span)
                })
            });
            let loops = procedure.loops.iter().map(|(id, it)| (Scope::Loop(id), it.span));
            let scopes = points.chain(loops).chain([(Scope::Procedure, procedure.span)]);
            for (scope, _) in scopes.filter(|(_, span)| program.locate(*span).line as usize == line + 1) {
                facts.extend(shown.facts(program, id, scope));
            }
        }
        facts.retain(|fact| fact.fields.contains_key("scope") == is_body);
        facts
    }

    /// Checks a region, given as `VARIABLE KIND exact SET`, `VARIABLE KIND may SET` or `VARIABLE KIND none`.
    #[track_caller]
    fn region(&self, place: &str, expected: &str) {
        let words: Vec<_> = expected.splitn(4, ' ').collect();
        let mut facts = self.facts::<ArrayRegions>(place);
        facts.retain(|fact| fact.fields["variable"] == words[0] && fact.fields["kind"] == words[1]);
        let holds = match (&facts[..], &words[2..]) {
            ([], ["none"]) => true,
            ([fact], [precision, set]) => fact.fields["exact"] == (*precision == "exact") && is_set(fact, set),
            _ => false,
        };
        assert!(
            holds,
            "at {place}: expected {expected}, found {:?}",
            facts.iter().map(|it| &it.text).collect::<Vec<_>>()
        );
    }
}

fn is_set(fact: &Fact, expected: &str) -> bool {
    let [found, expected]: [Set<String>; 2] =
        [fact.fields["set"].as_str().unwrap(), expected].map(|it| it.parse().unwrap());
    found.is_equal(&expected).is_yes()
}
