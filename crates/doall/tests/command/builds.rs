//! doall in a user's build: compilation databases, and the manual's recipes.

use crate::manual::blocks;
use crate::{Folder, HEAT};

const GUARDED: &str =
    "subroutine s(a)\n#include \"size.h\"\nreal a(N)\n#ifdef FILL\ndo i = 1, N\na(i) = 0\nend do\n#endif\nend\n";

#[test]
fn files_and_flags_come_from_the_database() {
    let database = r#"[
        {"directory": "..", "file": "src/s.F90", "command": "gfortran -I 'my headers' -DFILL -c src/s.F90"},
        {"directory": "..", "file": "heat.f90", "arguments": ["gfortran", "-c", "heat.f90"]},
        {"directory": "..", "file": "timer.c", "command": "cc -DOTHER -c timer.c"}]"#;
    let folder = Folder::new()
        .with("src/s.F90", GUARDED)
        .with("my headers/size.h", "#define N 9\n")
        .with("build/compile_commands.json", database);
    let ran = folder.doall("report build/compile_commands.json").expect(0);
    assert!(ran.stdout.contains("8 loops") && ran.stderr.contains("heat.f90 is compiled without -DFILL"), "{ran}");
    assert_eq!(folder.doall("report --compile-commands build/compile_commands.json").stdout, ran.stdout);
}

#[test]
fn intels_line_length_may_be_given() {
    // Past column 72 the statement reads the element before.
    let source =
        format!("      real a(0:9)\n      do i = 1, 9\n{:72}+ a(i-1)\n      end do\n      end\n", "      a(i) = 1");
    for (flag, verdict) in [("-extend-source", "serial"), ("-extend-source 72", "parallel")] {
        let database = format!(r#"[{{"directory": ".", "file": "a.f", "command": "ifx {flag} -c a.f"}}]"#);
        let ran = Folder::new().with("a.f", &source).with("all.json", &database).doall("report all.json --format json");
        assert_eq!(ran.expect(0).json()["loops"][0]["verdict"], verdict);
    }
}

/// Accepts the verdicts, and checks them before and after an edit that makes a loop serial.
fn guards_the_loops(file: &str, language: &str, set_up: &str, build: &str) {
    let folder = Folder::new().with("src/heat.f90", HEAT).with(file, &blocks("builds.md", language)[0]);
    folder.shell(&format!("{set_up}; {build} accept-loops; {build} check-loops")).expect(0);
    let folder = folder.with("src/heat.f90", &HEAT.replace("row(i) = column(i)", "row(i) = row(1) + column(i)"));
    let ran = folder.shell(&format!("{build} check-loops"));
    assert!(ran.status != Some(0) && ran.stdout.contains("parallel -> serial"), "{ran}");
}

#[test]
fn the_make_recipe_works() {
    guards_the_loops("Makefile", "make", "true", "make");
}

#[test]
fn the_cmake_recipe_works() {
    guards_the_loops("CMakeLists.txt", "cmake", "cmake -B build", "cmake --build build --target");
}
