//! What each code of an obstacle or a diagnostic means.

use doall_parallel::ObstacleCode;
use doall_report::Code;

macro_rules! codes {
    ($($name:literal, $summary:literal, $remedy:literal;)*) => { &[$(Code::new($name, $summary, $remedy)),*] };
}

/// What `doall check` finds.
const CHECKS: &[Code] = codes! {
    "argument-mismatch", "The arguments of a call do not fit the procedure that it calls.",
        "Make their number and types agree.";
    "use-before-set", "A variable is read before anything gives it a value.",
        "Set it on every path that leads to the use.";
    "out-of-bounds", "A subscript lies outside the array's declared bounds.",
        "Correct the subscript, the loop's limits or the declaration.";
    "dead-code", "Nothing uses what a statement computes.",
        "Remove it, or correct the code that was meant to use it.";
    "unreachable-code", "No path leads to a statement.",
        "Remove it, or correct the jump or test that bypasses it.";
    "evaluation-order", "A function changes a variable that its own statement uses, so the result depends on the compiler.",
        "Call the function in a statement of its own.";
    "aliased-arguments", "A call gives its callee two names for storage that the callee writes.",
        "Pass a copy for one of them.";
    "common-size", "A named COMMON block has different sizes in different procedures.",
        "Declare it once, in an included file or a module.";
    "directive", "A directive is malformed, or the code contradicts what it promises.", "Correct it or remove it.";
};

/// What can be wrong with the input of any command.
const INPUT: &[Code] = codes! {
    "unreadable", "A path leads to no readable file, or a folder holds no Fortran.", "Correct the path.";
    "binary", "A file is not text.", "Leave it out.";
    "include", "An included file is missing, is ambiguous, or includes itself.", "Name its folder with -I.";
    "preprocessor", "A `#` line or the use of a macro is wrong.", "Correct it, or define the macro with -D.";
    "source-form", "A file does not look like the source form that its suffix stands for.",
        "Rename it, or give --fixed-form or --free-form.";
    "line-length", "Text past column 72 may or may not be code.", "Give --line-length.";
    "syntax", "A statement does not parse.", "Correct it. Until then it may do anything.";
    "semantic", "A statement parses, but breaks a rule of the language.", "Correct it. Until then it may do anything.";
    "limit", "The input is larger or more deeply nested than doall reads.", "Split the file or the statement.";
    "absent-module", "A module is used whose source was not given.", "Add its source to the paths.";
    "inactive-code", "A loop that got a directive holds lines that the preprocessor switched off.",
        "Run `parallelize` again with the `-D` settings of each build.";
    "absent-procedure", "A procedure is called whose source was not given.",
        "Add its source to the paths, or describe its effects in doall.toml.";
    "duplicate-main", "There are several main programs.", "Give the files of one program at a time.";
    "duplicate-module", "Two modules have the same name.", "Leave one of the files out.";
    "duplicate-procedure", "Two procedures have the same name.", "Leave one of the files out.";
};

pub(crate) fn obstacles() -> Vec<Code> {
    ObstacleCode::ALL.iter().map(|code| Code::new(code.name(), code.summary(), code.remedy())).collect()
}

/// The codes under their headings.
pub(crate) fn groups() -> [(&'static str, Vec<Code>); 3] {
    [("Obstacles", obstacles()), ("Checks", CHECKS.to_vec()), ("Input", INPUT.to_vec())]
}

pub(crate) fn diagnostics() -> Vec<Code> {
    [CHECKS, INPUT].concat()
}

pub(crate) fn all() -> Vec<Code> {
    [obstacles(), diagnostics()].concat()
}
