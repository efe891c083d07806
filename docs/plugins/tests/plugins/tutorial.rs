//! The tutorial's code is the examples' code, and its transcripts are true.

const TUTORIAL: &str = include_str!("../../../writing-an-analysis.md");

const SOURCES: [&str; 7] = [
    include_str!("../../src/bin/freed.rs"),
    include_str!("../../src/bin/sign.rs"),
    include_str!("../../src/bin/butterfly.rs"),
    include_str!("../../freed.f90"),
    include_str!("../../sign.f90"),
    include_str!("../../butterfly.f90"),
    include_str!("kit.rs"),
];

fn blocks(language: &str) -> Vec<&'static str> {
    let blocks: Vec<_> = TUTORIAL.split("```").filter_map(|it| it.strip_prefix(language)?.strip_prefix('\n')).collect();
    assert!(!blocks.is_empty());
    blocks
}

#[test]
fn all_code_comes_from_the_examples() {
    for block in [blocks("rust"), blocks("fortran")].concat() {
        assert!(SOURCES.iter().any(|source| source.contains(block)), "no example has:\n{block}");
    }
}

/// A command's Fortran file is named after its example.
#[test]
fn each_command_prints_what_is_shown() {
    for transcript in blocks("console").into_iter().flat_map(|block| block.split("$ cargo run -- ").skip(1)) {
        let (arguments, shown) = transcript.split_once('\n').unwrap();
        let example = arguments.split(' ').find_map(|word| word.strip_suffix(".f90")).unwrap();
        let printed = crate::commands::run(&format!("{example} {arguments}"));
        assert!(printed.contains(shown.trim_end()), "`{arguments}` prints:\n{printed}");
    }
}
