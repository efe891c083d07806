//! The pages of the manual that are generated, or whose examples can run.

use crate::{Folder, repository};

/// The fenced blocks of a page that are in one language.
pub(crate) fn blocks(page: &str, language: &str) -> Vec<String> {
    let text = std::fs::read_to_string(repository().join("docs").join(page)).unwrap();
    let fenced = text.split("```").skip(1).step_by(2);
    let found: Vec<_> =
        fenced.filter_map(|block| Some(block.strip_prefix(language)?.strip_prefix('\n')?.to_owned())).collect();
    assert!(!found.is_empty(), "{page} has no {language} block");
    found
}

const CODES_PREFACE: &str = "\
# Obstacle and check codes

An obstacle says why a loop is not parallel. A check is a likely bug that `doall check` finds. The input codes say what
could not be read, and any command may give them. `doall list codes --format markdown` prints these tables.

";

#[test]
fn the_page_of_codes_is_current() {
    let page = repository().join("docs/codes.md");
    let mut current = CODES_PREFACE.to_owned() + &Folder::new().doall("list codes --format markdown").expect(0).stdout;
    current += "\n## Examples of the checks\n\nA comment marks each line that `doall check --possible` finds.\n";
    for (code, source) in crate::checks::examples() {
        current += &format!("\n### `{code}`\n\n```fortran\n{source}```\n");
    }
    if std::env::var_os("DOALL_BLESS").is_some() {
        std::fs::write(&page, &current).unwrap();
    }
    assert!(std::fs::read_to_string(page).unwrap() == current, "run `DOALL_BLESS=1 cargo test -p doall codes`");
}

#[cfg(unix)]
#[test]
fn the_experiments_run() {
    let folder =
        Folder::new().with("suite.toml", &blocks("experiments.md", "toml")[0]).with("heat/heat.f", "      END\n");
    std::os::unix::fs::symlink(repository().join("testsuite"), folder.path().join("testsuite")).unwrap();
    folder.doall("suite suite.toml --shard 1/2").expect(0);
    for script in blocks("experiments.md", "sh") {
        folder.shell(&script).expect(0);
    }
}

#[cfg(unix)]
#[test]
fn the_readme_shows_real_output_and_its_commands_run() {
    let folder = Folder::new();
    std::os::unix::fs::symlink(repository().join("testsuite"), folder.path().join("testsuite")).unwrap();
    let scripts = blocks("../README.md", "sh");
    let report = folder.doall(scripts[0].strip_prefix("cargo run --release -- ").unwrap()).expect(0).stdout;
    for procedure in blocks("../README.md", "text")[0].split("\n\n") {
        assert!(report.contains(procedure), "{report}");
    }
    folder.shell(&scripts[2]).expect(0);
}
