//! `suite`, `merge` and `diff`.

use crate::{Folder, HEAT};

const SUITE: &str = "\
preset = 'suif'

[[program]]
name = 'heat'
sources = ['../*.f90']

[[program]]
name = 'gone'
sources = ['gone/*.f']

[[program]]
name = 'plain'
sources = ['../heat.f90']
preset = 'baseline'
";

fn folder() -> Folder {
    Folder::new().with("all/suite.toml", SUITE)
}

#[test]
fn a_failure_is_a_row() {
    insta::assert_snapshot!(
        folder().transcript(&["suite all/suite.toml", "suite all/suite.toml --format markdown --shard 1/2"])
    );
}

#[cfg(unix)]
#[test]
fn an_overrun_is_a_row() {
    // Nothing ever writes to the pipe, so its reader waits for ever.
    let suite = "[[program]]\nname = 'stuck'\ncompile-commands = 'pipe'\ntimeout = 0.2\n[[program]]\nname = 'heat'\nsources = ['heat.f90']\n";
    let results = Folder::new()
        .with("suite.toml", suite)
        .shell("mkfifo pipe; doall suite suite.toml --format json")
        .expect(1)
        .json();
    assert_eq!(results["programs"][0]["failure"], "timed out after 0.2 s");
    assert_eq!(results["programs"][1]["loops"].as_array().unwrap().len(), 7);
}

#[test]
fn a_wrong_suite_is_refused() {
    let folder = Folder::new()
        .with("key.toml", "[[program]]\nname = 'a'\nsources = ['.']\nstdn = 'in'\n")
        .with("component.toml", "\n[[program]]\nname = 'a'\nsources = ['.']\ndisable = ['clonning']\n")
        .with("twice.toml", "[[program]]\nname = 'a'\nsources = ['.']\n[[program]]\nname = 'a'\nsources = ['.']\n")
        .with("plural.toml", "[[programs]]\nname = 'a'\n")
        .with("empty.toml", "");
    let commands =
        ["suite key.toml", "suite component.toml", "suite twice.toml", "suite plural.toml", "suite empty.toml"];
    insta::assert_snapshot!(folder.transcript(&commands));
}

#[test]
fn a_programs_own_keys_are_checked_and_used() {
    let cases = [
        ("name = 'a'\nargs = '3'", 2, "suite.toml:4: invalid type"),
        ("name = ''", 2, "must not be empty"),
        ("name = 'a'\nlink = ['timer.c']\nc-compiler = 'no-such-cc'", 1, "cannot find the compiler `no-such-cc`"),
    ];
    for (keys, status, words) in cases {
        let suite = format!("[[program]]\nsources = ['heat.f90']\n{keys}\n");
        let ran = Folder::new().with("suite.toml", &suite).with("timer.c", "").doall("suite suite.toml --profile");
        assert!(ran.to_string().contains(words), "{ran}");
        ran.expect(status);
    }
}

#[test]
fn ablation_counts_each_loop_once() {
    let results = folder().doall("suite all/suite.toml --ablate --shard 1/3 --format json").expect(0).json();
    let ablation = &results["programs"][0]["ablation"];
    let columns: Vec<_> = ablation["techniques"].as_array().unwrap().iter().map(|it| &it["loops"]).collect();
    assert_eq!(columns, [4, 0, 0, 0, 0, 0, 1, 0]);
    let components = ablation["components"].as_array().unwrap();
    assert!(components.iter().any(|it| it["name"] == "array-privatization" && it["gained"] == 1));
    assert!(components.iter().all(|it| it["lost"] == 0));
}

#[test]
fn programs_that_can_run_are_profiled() {
    let waves = "\
real(8) a(2000), w(2000)
read *, n
do j = 1, n
  do i = 1, 2000
    w(i) = sin(dble(i + j))
  end do
  do i = 2, 2000
    w(i) = w(i) + w(i - 1) / 2
  end do
  a(j) = w(2000)
end do
print *, sum(a(1:n))
end
";
    let suite = "[[program]]\nname = 'waves'\nsources = ['waves.f90']\nstdin = 'n.in'\n[[program]]\nname = 'hungry'\nsources = ['heat.f90']\n";
    let folder = Folder::new().with("waves.f90", waves).with("n.in", "2000\n").with("suite.toml", suite);
    let results = folder.doall("suite suite.toml --profile -j 2 --format json").expect(1).json();
    let (runs, hungry) = (&results["programs"][0]["runs"], &results["programs"][1]);
    assert!(runs[0]["components"] == "baseline" && runs[1]["threads"] == 2 && runs[1]["speedup"].is_f64(), "{results}");
    assert!(runs[1]["granularity"].is_f64(), "the outer loop is parallelized: {runs}");
    assert!(hungry["failure"].as_str().unwrap().contains("original program") && hungry["loops"][6].is_object());
}

/// Each process inherits the pipe, which ends when the last of them has gone.
#[cfg(unix)]
#[test]
fn a_suite_that_is_killed_leaves_nothing_behind() {
    let slow = "call system('echo started >&3')\ncall sleep(20)\ncall system('echo survived >&3')\nend\n";
    let suite = "[[program]]\nname = 'slow'\nsources = ['slow.f90']\n";
    let script = "mkfifo pipe; mkdir scratch
        TMPDIR=$PWD/scratch doall suite suite.toml --profile 3>pipe &
        { read -r line; echo $line; kill $!; cat; } <pipe
        ls scratch";
    assert_eq!(
        Folder::new().with("slow.f90", slow).with("suite.toml", suite).shell(script).expect(0).stdout,
        "started\n"
    );
}

#[test]
fn merged_shards_are_the_whole() {
    let folder = folder();
    let whole = folder.doall("suite all/suite.toml --format json").stdout;
    for count in [2, 4] {
        for number in 1..=count {
            folder.doall(&format!(
                "suite all/suite.toml --shard {number}/{count} -j {number} --format json -o {number}of{count}.json"
            ));
        }
        let files: Vec<_> = (1..=count).rev().map(|number| format!("{number}of{count}.json")).collect();
        assert_eq!(folder.doall(&format!("merge {}", files.join(" "))).expect(0).stdout, whole);
    }
    insta::assert_snapshot!(folder.transcript(&[
        "merge 1of4.json 2of4.json 4of4.json",
        "merge 1of2.json 1of2.json",
        "merge 1of2.json 2of4.json"
    ]));
}

#[test]
fn diff_follows_loops_that_moved() {
    let added = "read *, t\n  do j = 1, 64\n    t(1, j) = 0\n  end do";
    let edited = format!("! Three\n! new\n! lines.\n{HEAT}")
        .replace("read *, t", added)
        .replace("row(i) = column(i)", "row(i) = row(1) + column(i)");
    let broken = HEAT.replace("  do i = 1, 64\n    row(i) =", "  do i = 1, 64 +\n    row(i) =");
    let folder = Folder::new()
        .with("moved/heat.f90", &format!("\n\n{HEAT}"))
        .with("edited/heat.f90", &edited)
        .with("broken/heat.f90", &broken);
    for name in ["moved", "edited", "broken"] {
        folder.doall(&format!("report {name} --format json -o {name}.json"));
    }
    folder.doall("report heat.f90 --format json -o old.json").expect(0);
    folder.doall("diff old.json broken.json --fail-on-regression").expect(1);
    folder.doall("diff old.json edited.json").expect(0);
    insta::assert_snapshot!(folder.transcript(&[
        "diff old.json moved.json --fail-on-regression",
        "diff old.json edited.json --fail-on-regression",
        "diff edited.json old.json --fail-on-regression",
    ]));
}
