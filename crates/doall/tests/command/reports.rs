//! `report`, `explain`, `show` and `check` on one program.

use serde_json::json;

use crate::Folder;

const BROKEN: &str = "subroutine broken(a)\n  real a(9)\n  a(1) = 2 +* 3\nend\n";

#[test]
fn report() {
    let commands = ["report heat.f90", "report . --format csv --preset baseline", "report heat.f90 --format markdown"];
    insta::assert_snapshot!(Folder::new().transcript(&commands));
}

#[test]
fn an_error_does_not_stop_the_other_files() {
    let folder = Folder::new().with("broken.f90", BROKEN);
    insta::assert_snapshot!(folder.transcript(&["report heat.f90 broken.f90 absent.f90", "check broken.f90"]));
    let report = folder.doall("report broken.f90 heat.f90 --format json").expect(1).json();
    assert_eq!(report["loops"].as_array().unwrap().len(), 7);
    let error = &report["diagnostics"][0];
    assert_eq!(
        json!([error["severity"], error["code"], error["file"], error["line"]]),
        json!(["error", "syntax", "broken.f90", 3])
    );
}

#[test]
fn explain() {
    let commands = [
        "explain heat.f90 --at heat.f90:16",
        "explain . --at heat.f90:5 --preset baseline",
        "explain heat.f90 --at heat.f90:12",
        "explain heat.f90 --at heat.f90:2",
        "explain heat.f90 --at heet.f90:4",
        "explain heat.f90 --at heat.f90:400",
    ];
    insta::assert_snapshot!(Folder::new().transcript(&commands));
}

#[test]
fn show() {
    let commands = [
        "show call-graph heat.f90",
        "show call-graph heat.f90 --format dot",
        "show regions-graph heat.f90 --procedure SMOOTH",
        "show ir heat.f90 --procedure smooth",
        "show parallelism heat.f90 --at heat.f90:26 --format json",
        "show mod-ref heat.f90 --at heat.f90:27 --format dot",
        "show livenes heat.f90",
        "show ir heat.f90 --procedure smoth",
    ];
    insta::assert_snapshot!(Folder::new().transcript(&commands));
}

#[test]
fn every_analysis_is_shown_in_every_format() {
    let folder = Folder::new();
    for analysis in doall::registry().analyses() {
        let show = |format| folder.doall(&format!("show {} heat.f90 --format {format}", analysis.name)).expect(0);
        let facts = show("json").json()["facts"].as_array().unwrap().len();
        assert_eq!(facts == 0, show("text").stdout.is_empty(), "{}", analysis.name);
        assert!(show("dot").stdout.contains("graph"), "{}", analysis.name);
    }
}

#[test]
fn check_fails_on_a_finding_and_not_on_a_warning_about_the_input() {
    let folder = Folder::new()
        .with("few.f90", "call two(1.0)\nend\nsubroutine two(a, b)\n  print *, a, b\nend\n")
        .with("absent.f90", "call elsewhere\nend\n");
    let found = folder.doall("check few.f90 --format json").expect(1).json();
    assert!(
        found["diagnostics"].as_array().unwrap().iter().any(|it| it["code"] == "argument-mismatch" && it["line"] == 1)
    );
    assert!(folder.doall("check absent.f90").expect(0).stdout.contains("absent-procedure"));
}

#[test]
fn a_do_concurrent_is_one_entry() {
    let source = "subroutine s(a)\nreal a(9, 9, 9)\ndo concurrent (i = 1:9, j = 1:9)\ndo k = 1, 9\na(k, i, j) = 0\nend do\nend do\nend\n";
    let report = Folder::new().with("c.f90", source).doall("report c.f90 --format json").expect(0).json();
    let places: Vec<_> =
        report["loops"].as_array().unwrap().iter().map(|it| json!([it["line"], it["depth"]])).collect();
    assert_eq!(places, [json!([3, 1]), json!([4, 2])]);
}
