//! SARIF 2.1.0, which code-scanning services and editors read.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use crate::{Check, Code, Diagnostic, Location, Loop, Obstacle, Provenance, Report, Suite, Verdict, to_json};

const SCHEMA_URI: &str = "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json";

impl Report {
    /// One result for each loop and each diagnostic. A serial loop's rule is the code of its first obstacle.
    pub fn to_sarif(&self, codes: &[Code]) -> String {
        log(vec![self.run(codes)])
    }

    fn run(&self, codes: &[Code]) -> Value {
        let results = self.loops.iter().map(loop_result).chain(self.diagnostics.iter().map(diagnostic_result));
        run(&self.provenance, results.collect(), codes)
    }
}

impl Check {
    /// One result for each diagnostic.
    pub fn to_sarif(&self, codes: &[Code]) -> String {
        log(vec![run(&self.provenance, self.diagnostics.iter().map(diagnostic_result).collect(), codes)])
    }
}

impl Suite {
    /// One run for each program.
    pub fn to_sarif(&self, codes: &[Code]) -> String {
        let runs = self.programs.iter().map(|program| {
            let mut run = program.report.run(codes);
            let failure = program.failure.iter().map(|reason| json!({"level": "error", "message": message(reason)}));
            run["automationDetails"] = json!({"id": format!("{}/", program.name)});
            run["invocations"] = json!([{
                "executionSuccessful": program.failure.is_none(),
                "toolExecutionNotifications": failure.collect::<Vec<_>>(),
            }]);
            run
        });
        log(runs.collect())
    }
}

fn log(runs: Vec<Value>) -> String {
    let mut log = json!({"$schema": SCHEMA_URI, "version": "2.1.0"});
    log["runs"] = runs.into();
    to_json(&log)
}

fn run(provenance: &Provenance, results: Vec<Value>, codes: &[Code]) -> Value {
    let used: BTreeSet<_> = results.iter().filter_map(|result| result["ruleId"].as_str()).collect();
    let rule = |id: &str| match codes.iter().find(|code| code.name == id) {
        Some(code) => json!({"id": id, "shortDescription": message(code.summary), "help": message(code.remedy)}),
        None => json!({"id": id}),
    };
    let rules: Vec<_> = used.into_iter().map(rule).collect();
    let mut run = json!({
        "tool": {"driver": {"name": "doall", "version": provenance.version, "rules": rules}},
        "columnKind": "unicodeCodePoints",
        "properties": {"components": provenance.components, "inputHash": provenance.input_hash},
    });
    run["results"] = results.into();
    run
}

fn loop_result(it: &Loop) -> Value {
    let (rule, kind, level) = match (it.verdict, it.obstacles.first()) {
        (Verdict::Serial, Some(first)) => (first.code.as_str(), "fail", "note"),
        _ => (it.verdict.name(), "informational", "none"),
    };
    let reasons: Vec<_> = it.obstacles.iter().map(|obstacle| obstacle.message.as_str()).collect();
    let detail = if it.verdict == Verdict::Serial { reasons.join("; ") } else { it.brief() };
    let text = format!("{} is {}: {detail}", it.title(), it.verdict.name());
    let mut location = place(&it.file, json!({"startLine": it.line.max(1)}));
    location["logicalLocations"] = json!([{"name": it.procedure, "kind": "function"}]);
    json!({
        "ruleId": rule,
        "kind": kind,
        "level": level,
        "message": message(text.trim_end_matches([':', ' '])),
        "locations": [location],
        "codeFlows": it.obstacles.iter().filter(|it| !it.locations.is_empty()).map(code_flow).collect::<Vec<_>>(),
        "partialFingerprints": {"loopText/v1": format!("{}:{}", it.procedure, it.fingerprint)},
        "properties": {"verdict": it.verdict},
    })
}

/// The ways from a loop to the statements of an obstacle.
fn code_flow(obstacle: &Obstacle) -> Value {
    let thread = |location: &Location| {
        let steps = location.steps().enumerate().map(|(depth, (file, line, deed))| {
            let mut location = place(file, json!({"startLine": line.max(1)}));
            location["message"] = message(if deed.is_empty() { &obstacle.message } else { &deed });
            json!({"location": location, "nestingLevel": depth})
        });
        json!({"locations": steps.collect::<Vec<_>>()})
    };
    json!({"message": message(&obstacle.message), "threadFlows": obstacle.locations.iter().map(thread).collect::<Vec<_>>()})
}

fn diagnostic_result(it: &Diagnostic) -> Value {
    let column = it.column.max(1);
    let region = json!({"startLine": it.line.max(1), "startColumn": column, "endColumn": it.end_column.max(column)});
    json!({"ruleId": it.code, "level": it.severity, "message": message(&it.message), "locations": [place(&it.file, region)]})
}

fn message(text: &str) -> Value {
    json!({"text": text})
}

fn place(file: &str, region: Value) -> Value {
    json!({"physicalLocation": {"artifactLocation": {"uri": uri(file)}, "region": region}})
}

fn uri(path: &str) -> String {
    let encode = |byte: u8| match byte {
        b'/' | b'-' | b'.' | b'_' | b'~' | b'0'..=b'9' | b'a'..=b'z' | b'A'..=b'Z' => char::from(byte).to_string(),
        _ => format!("%{byte:02X}"),
    };
    let encoded: String = path.trim_start_matches("./").bytes().map(encode).collect();
    if encoded.starts_with('/') { format!("file://{encoded}") } else { encoded }
}
