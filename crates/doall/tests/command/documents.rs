//! The formats that other programs read.

use serde_json::{Value, json};

use crate::{Folder, HEAT};

#[test]
fn json_has_the_promised_fields() {
    let report = Folder::new().doall("report heat.f90 --format json").expect(0).json();
    let fields =
        |at: usize, names: &[&str]| names.iter().map(|&name| report["loops"][at][name].clone()).collect::<Value>();
    assert_eq!(report["schema"], 1);
    assert_eq!(
        fields(0, &["file", "line", "procedure", "index", "depth", "verdict", "private", "condition", "obstacles"]),
        json!(["heat.f90", 4, "heat", "j", 1, "parallel", ["i", "row"], null, []])
    );
    assert_eq!(fields(2, &["private", "reductions"]), json!([["k"], [{"variable": "total", "operator": "+"}]]));
    let obstacle = &report["loops"][3]["obstacles"][0];
    assert_eq!(json!([obstacle["code"], obstacle["variable"]]), json!(["flow-dependence", "t"]));
    assert_eq!(obstacle["locations"][0]["calls"], json!([{"file": "heat.f90", "line": 17, "callee": "advance"}]));
}

#[test]
fn the_schema_describes_every_field() {
    let folder = Folder::new();
    let (report, schema) =
        (folder.doall("report heat.f90 --format json").json(), folder.doall("schema report").expect(0).json());
    for (value, described) in [(&report, &schema), (&report["loops"][3], &schema["$defs"]["Loop"])] {
        for key in value.as_object().unwrap().keys() {
            assert!(described["properties"][key]["description"].is_string(), "{key}");
        }
    }
}

#[test]
fn text_stays_text() {
    let hostile = "! </script><img src=x onerror=alert(1)> \x1b[2J\n";
    let folder = Folder::new()
        .with("=1+1|<img>.f90", &format!("{hostile}{HEAT}"))
        .with("suite.toml", "[[program]]\nname = '@<img>'\nsources = ['=*.f90']\n");
    let report = |format: &str| folder.doall(&format!("report '=1+1|<img>.f90' --format {format}")).expect(0).stdout;
    let suite = |format: &str| folder.doall(&format!("suite suite.toml --format {format}")).expect(0).stdout;
    assert!(report("csv").lines().skip(1).all(|row| row.starts_with("'=1+1")));
    assert!(suite("csv").contains("\n'@<img>,7,"));
    assert!(report("markdown").contains("| =1+1\\|&lt;img>.f90 |"));
    assert!(report("sarif").contains("%3D1%2B1%7C%3Cimg%3E.f90"));
    assert!(report("html").contains("onerror") && !report("html").contains("<img"));
    assert!(suite("html").contains("@&lt;img&gt;") && !suite("html").contains("<img"));
}

#[test]
fn sarif_has_a_rule_for_each_result() {
    let log = Folder::new()
        .with("broken.f90", "subroutine b\nx = +* 1\nend\n")
        .doall("report . --format sarif")
        .expect(1)
        .json();
    let run = &log["runs"][0];
    let (rules, results) = (run["tool"]["driver"]["rules"].as_array().unwrap(), run["results"].as_array().unwrap());
    assert_eq!((&log["version"], results.len()), (&json!("2.1.0"), 8));
    assert!(results.iter().all(|result| rules.iter().any(|rule| rule["id"] == result["ruleId"])));
    let steps = results[3]["codeFlows"][0]["threadFlows"][0]["locations"].as_array().unwrap();
    let lines: Vec<_> = steps.iter().map(|step| &step["location"]["physicalLocation"]["region"]["startLine"]).collect();
    assert_eq!(lines, [17, 34]);
}
