//! The paper's examples, and what real procedures add to them.

mod checks;
mod paper;
mod parts;

use doall_fortran::{Input, Options, load};
use doall_framework::{Fact, Registry, Scope, Session, Show, Switches};
use doall_sources::Sources;

fn session(source: &str) -> Session {
    let loaded = load(&[Input::text("a.f90", source)], &Options::default());
    assert!(loaded.diagnostics.iter().all(|it| it.code == "absent-procedure"), "{:?}", loaded.diagnostics);
    Session::new(loaded.program, Registry::default(), Switches::default())
}

/// What `doall show sources` says of a program.
struct Shown(Vec<Fact>);

impl Shown {
    fn of(source: &str) -> Self {
        let session = session(source);
        let (program, dataflow) = (session.program(), session.get::<Sources>().unwrap());
        Self(program.procedures().ids().flat_map(|id| dataflow.facts(program, id, Scope::Procedure)).collect())
    }

    fn text(&self) -> String {
        self.0.iter().map(|fact| format!("{}\n", fact.text)).collect()
    }

    #[track_caller]
    fn says(&self, words: &str) {
        assert!(self.text().contains(words), "no `{words}` in\n{}", self.text());
    }

    /// Asserts that a read has just these sources, each a line with a map. Maps are compared by their points.
    #[track_caller]
    fn has(&self, line: u32, reference: &str, expected: &[(u32, &str)]) {
        let is_it = |it: &&Fact| {
            it.fields["line"] == line && it.fields["kind"] == "read" && it.fields["reference"] == reference
        };
        let sources = self.0.iter().find(is_it).and_then(|fact| fact.fields.get("sources")?.as_array());
        let sources = sources.unwrap_or_else(|| panic!("no sources for {reference} in\n{}", self.text()));
        assert_eq!(sources.len(), expected.len(), "{sources:?}");
        for (source, &(line, map)) in sources.iter().zip(expected) {
            let [found, wanted] =
                [source["map"].as_str().unwrap(), map].map(|it| it.parse::<doall_sets::Map<String>>().unwrap());
            assert!(
                source["line"] == line && found.as_set().is_equal(wanted.as_set()).is_yes(),
                "{source} is not {map}"
            );
        }
    }
}
