//! Files that users keep. Those in `stored/` have schema 1 and never change: every release must read them.

use doall::report::{Check, Diff, Explanations, Profile, Report, Suite};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use crate::Folder;

#[test]
fn stored_results_stay_readable() {
    let later = r#"{"schema": 1, "novelty": 1, "loops": [{"file": "a.f", "line": 2, "procedure": "p", "index": "i", "depth": 1,
        "verdict": "speculative", "odds": 0.5}]}"#;
    let folder = Folder::new()
        .with("first.json", include_str!("stored/suite.json"))
        .with("later.json", later)
        .with("other.json", r#"{"schema": 2, "loops": []}"#)
        .with("cut.json", r#"{"schema": 1, "loo"#);
    let commands = ["merge first.json later.json --format text", "merge other.json", "diff cut.json later.json"];
    insta::assert_snapshot!(folder.transcript(&commands));
}

/// Whether each field of `old` is in `new`, with the same value.
fn is_kept(old: &Value, new: &Value) -> bool {
    match (old, new) {
        (Value::Object(old), _) => old.iter().all(|(key, old)| new.get(key).is_some_and(|new| is_kept(old, new))),
        (Value::Array(old), Value::Array(new)) => {
            old.len() == new.len() && old.iter().zip(new).all(|(old, new)| is_kept(old, new))
        }
        _ => old == new,
    }
}

/// Readers skip what they do not know, so only writing a document again shows that no field was renamed.
#[test]
fn no_stored_field_is_lost() {
    #[track_caller]
    fn check<Document: Serialize + DeserializeOwned>(text: &str) {
        let again = json!(serde_json::from_str::<Document>(text).unwrap());
        assert!(is_kept(&serde_json::from_str(text).unwrap(), &again), "{again:#}");
    }
    check::<Report>(include_str!("stored/report.json"));
    check::<Suite>(include_str!("stored/suite.json"));
    check::<Profile>(include_str!("stored/profile.json"));
    check::<Explanations>(include_str!("stored/explain.json"));
    check::<Check>(include_str!("stored/check.json"));
    check::<Diff>(include_str!("stored/diff.json"));
}

/// The stored files are of `heat.f90`, so its hash and the fingerprints of its loops must stay the same too.
#[test]
fn a_stored_report_and_profile_still_fit_their_program() {
    let folder = Folder::new()
        .with("report.json", include_str!("stored/report.json"))
        .with("profile.json", include_str!("stored/profile.json"));
    let ran = folder.doall("report heat.f90 --profile profile.json --format json").expect(0);
    assert!(ran.stderr.is_empty(), "{ran}");
    assert!(ran.json()["loops"].as_array().unwrap().iter().all(|it| it["time_share"].is_number()), "{ran}");
    let diff = folder.with("now.json", &ran.stdout).doall("diff report.json now.json --format json").expect(0).json();
    assert_eq!(json!([diff["added"], diff["removed"]]), json!([[], []]));
}

#[test]
fn stored_settings_and_suites_stay_readable() {
    let folder = Folder::new()
        .with("doall.toml", include_str!("stored/doall.toml"))
        .with("suite.toml", include_str!("stored/suite.toml"))
        .with("compile_commands.json", r#"[{"directory": ".", "file": "heat.f90", "command": "gfortran heat.f90"}]"#);
    let report = folder.doall("report --format json").expect(0).json();
    let is_on = |name: &str| report["components"].as_array().unwrap().contains(&name.into());
    assert!(is_on("wavefronts") && !is_on("cloning") && report["loops"][6].is_object(), "{report}");
    let programs = folder.doall("suite suite.toml --format json").expect(0).json()["programs"].take();
    assert_eq!([0, 1].map(|at| &programs[at]["loops"][0]["verdict"]), ["serial", "parallel"]);
}

#[test]
fn a_later_schema_is_refused_by_its_number() {
    let cases = [
        ("report heat.f90 --config file", "schema = N\n".to_owned(), 2),
        ("suite file", format!("schema = N\n{}", include_str!("stored/suite.toml")), 2),
        ("report heat.f90 --profile file", include_str!("stored/profile.json").replacen(": 1", ": N", 1), 1),
    ];
    for (arguments, text, status) in cases {
        let run = |schema| Folder::new().with("file", &text.replacen('N', schema, 1)).doall(arguments);
        run("1").expect(0);
        let ran = run("2").expect(status);
        assert!(ran.stderr.contains("this has schema 2, and this doall reads schema 1"), "{ran}");
    }
}

#[test]
fn a_byte_order_mark_tells_the_encoding() {
    let files = [
        ("report --config file", "# caf\u{e9}\nsources = ['heat.f90']\n"),
        ("report --compile-commands file", r#"[{"directory": ".", "file": "heat.f90", "command": "gfortran"}]"#),
        ("report heat.f90 --profile file", include_str!("stored/profile.json")),
        ("merge file", include_str!("stored/report.json")),
    ];
    let folder = Folder::new();
    let run = |arguments, bytes: Vec<u8>| {
        std::fs::write(folder.path().join("file"), bytes).unwrap();
        folder.doall(arguments)
    };
    for (arguments, text) in files {
        let (expected, marked) = (run(arguments, text.into()).expect(0).stdout, format!("\u{feff}{text}"));
        let [little, big] = [u16::to_le_bytes, u16::to_be_bytes].map(|it| marked.encode_utf16().flat_map(it).collect());
        for bytes in [little, big, marked.into_bytes()] {
            assert_eq!(run(arguments, bytes).expect(0).stdout, expected);
        }
    }
    let ran = run("report --config file", b"jobs = 1\n# caf\xe9\n".into()).expect(1);
    assert!(ran.stderr.contains("line 2 is not UTF-8"), "{ran}");
}
