use doall_framework::Preset;
use doall_oracle::generator::{Tree, generate};
use doall_oracle::{Campaign, Components, Subject, Summary, checks, compare_with_gfortran};

fn assert_sound(summary: &Summary, shrink: impl Fn(&doall_oracle::Failure) -> doall_oracle::Failure) {
    if let Some(failure) = summary.failures.first() {
        panic!("{}", shrink(failure));
    }
    assert!(summary.sound > 4 * summary.rejected.values().sum::<usize>(), "too few programs are valid:\n{summary}");
}

#[test]
fn all_that_is_said_of_generated_programs_holds() {
    let campaign = Campaign { components: Components::Preset(Preset::Full), only_verdicts: false };
    let summary = campaign.run(0..120);
    assert_sound(&summary, |failure| campaign.shrink(failure));
    for (check, _) in checks::ALL.iter().chain(checks::EXHAUSTIVE) {
        assert!(summary.tally.facts[check] > 0, "{check} compared nothing");
    }
    assert!(summary.tally.facts["partial-verdicts"] > 0, "no code was withheld");
    let loops: usize = summary.tally.verdicts.values().sum();
    for verdict in ["parallel", "serial"] {
        assert!(4 * summary.tally.verdicts[verdict] > loops, "too few loops are {verdict}:\n{summary}");
    }
}

#[test]
fn it_holds_with_any_components() {
    let campaign = Campaign { components: Components::Random, only_verdicts: false };
    assert_sound(&campaign.run(200..260), |failure| campaign.shrink(failure));
    assert!((200..260).any(|seed| !campaign.disabled(seed).is_empty()));
}

#[test]
fn the_interpreter_prints_what_gfortran_does() {
    let summary = compare_with_gfortran(0..40).unwrap();
    assert_sound(&summary, Clone::clone);
    assert!(summary.tally.facts["gfortran"] > 0);
}

#[test]
fn a_seed_always_gives_the_same_program() {
    assert_eq!(generate(7).text(), generate(7).text());
    assert_ne!(generate(7).text(), generate(8).text());
}

#[test]
fn shrinking_keeps_only_what_the_failure_needs() {
    let fails = |tree: &Tree| tree.text().contains("call ") && matches!(Subject::from(tree).run(), Ok(Ok(_)));
    let large = (0..).map(generate).find(|tree| tree.text().lines().count() > 60 && fails(tree)).unwrap();
    let small = large.shrink(fails);
    assert!(fails(&small));
    assert!(small.text().lines().count() < 20, "{}", small.text());
}
