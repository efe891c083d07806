//! What every command shares: options, settings, colour, pipes and logs.

use std::process::Stdio;

use crate::{Folder, Ran};

#[test]
fn a_wrong_name_is_refused_with_the_nearest() {
    let folder = Folder::new()
        .with("key.toml", "library = true\nincludes = []\n")
        .with("effect.toml", "[procedures.f]\nread = [1]\n")
        .with("type.toml", "\n\njobs = 'many'\n");
    insta::assert_snapshot!(folder.transcript(&[
        "report heat.f90 --disable cloning,array-privatisation",
        "report heat.f90 --preset SUIF",
        "report heat.f90 --enable cloning --disable cloning",
        "report heat.f90 --config key.toml",
        "report heat.f90 --config effect.toml",
        "report heat.f90 --config type.toml",
        "report heat.f90 --config absent.toml",
        "report heat.f90 -o absent/report.txt",
        "report",
    ]));
}

#[test]
fn the_command_line_overrides_the_settings_file() {
    let folder =
        Folder::new().with("doall.toml", "sources = ['*.f90']\npreset = 'suif'\ndisable = ['array-privatization']\n");
    let first = |options: &str| {
        folder.doall(&format!("report --format json {options}")).expect(0).json()["loops"][0]["verdict"].clone()
    };
    assert_eq!(first(""), "serial");
    assert_eq!(first("--enable array-privatization"), "parallel");
    assert_eq!(first("--enable array-privatization --preset baseline"), "serial");
}

#[test]
fn the_folder_of_a_settings_file_is_no_pattern() {
    let folder = Folder::new().with("run[1]/a.f90", crate::HEAT).with("run[1]/doall.toml", "sources = ['*.f90']\n");
    assert!(folder.doall("report --config run[1]/doall.toml").expect(0).stdout.contains("run[1]/a.f90: smooth"));
}

#[test]
fn stated_effects_free_a_loop() {
    let folder = Folder::new()
        .with("lib/s.f90", "subroutine s(a)\nreal a(9)\ndo i = 1, 9\na(i) = Curve(2 * a(i))\nend do\nend\n");
    let report = |folder: &Folder| folder.doall("report lib --format json").expect(0).json();
    let without = report(&folder);
    assert_eq!(without["loops"][0]["obstacles"][0]["code"], "absent-procedure");
    let with = report(&folder.with("lib/doall.toml", "[procedures.CURVE]\nreads = [1]\n"));
    assert_eq!(with["loops"][0]["verdict"], "parallel");
    assert_ne!(with["input_hash"], without["input_hash"]);
}

#[test]
fn a_procedure_that_is_said_to_use_globals_keeps_a_loop_serial() {
    let folder = Folder::new()
        .with("lib/s.f90", "subroutine s(a)\nreal a(9)\ndo i = 1, 9\ncall tally(a(i))\nend do\nend\n")
        .with("lib/doall.toml", "[procedures.tally]\nreads = [1]\nglobals = true\n");
    assert_eq!(folder.doall("report lib --format json").expect(0).json()["loops"][0]["verdict"], "serial");
}

#[test]
fn the_bytes_do_not_depend_on_threads_or_file_order() {
    let folder = Folder::new().with("more.f90", "subroutine more(a)\nreal a(9)\ndo i = 1, 9\na(i) = 0\nend do\nend\n");
    for format in ["json", "html"] {
        let report = |rest: &str| folder.doall(&format!("report --format {format} {rest}")).expect(0).stdout;
        assert_eq!(report("heat.f90 more.f90 -j 1"), report("more.f90 heat.f90 -j 3"));
    }
}

#[test]
fn colour_is_only_for_terminals_or_on_request() {
    let folder = Folder::new();
    let has_colour = |options: &str, variables: &[&str]| {
        let mut command = folder.command(&format!("report heat.f90 {options}"));
        Ran::new(command.envs(variables.iter().map(|name| (name, "1")))).expect(0).stdout.contains('\x1b')
    };
    assert!(!has_colour("", &[]));
    assert!(has_colour("--color always", &[]) && has_colour("", &["CLICOLOR_FORCE"]));
    assert!(!has_colour("", &["CLICOLOR_FORCE", "NO_COLOR"]));
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let ran = Ran::new(Folder::new().command("report heat.f90").stdout(Stdio::from(writer)));
    assert_eq!(ran.expect(0).stderr, "");
}

#[test]
fn logs_and_timings_leave_the_result_alone() {
    let folder = Folder::new();
    let [plain, timed, logged] =
        ["", "--timings", "-vv"].map(|option| folder.doall(&format!("report heat.f90 {option}")).expect(0));
    assert!(plain.stderr.is_empty() && plain.stdout == timed.stdout && plain.stdout == logged.stdout);
    for word in ["front end", "array-summaries", "smooth"] {
        assert!(timed.stderr.contains(word) && logged.stderr.contains(word), "{word}\n{timed}\n{logged}");
    }
}

#[test]
fn completions_and_the_list_name_what_there_is() {
    let folder = Folder::new();
    assert!(folder.doall("completions bash").expect(0).stdout.contains("--fail-on-regression"));
    let list = folder.doall("list").expect(0).stdout;
    assert!(doall::registry().components().iter().all(|component| list.contains(component.name)));
}
