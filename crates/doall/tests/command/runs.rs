//! `verify` and `profile`, which need gfortran and a C compiler.

use crate::{Folder, repository};

fn app(name: &str) -> String {
    repository().join("testsuite/apps").join(name).display().to_string()
}

#[track_caller]
fn verify_app(name: &str, size: u32) {
    let ran = Folder::new().doall(&format!("verify '{}' --all --args {size} --threads 1,3 --flags -O1", app(name)));
    let ran = ran.expect(0);
    assert!(ran.stdout.ends_with("1 thread: same results\n3 threads: same results\n"), "{ran}");
    assert!(!ran.stdout.contains("parallelized: 0"), "{ran}");
}

#[test]
fn the_fixed_form_application_is_verified() {
    verify_app("shallow", 8);
}

#[test]
fn the_modern_application_is_verified() {
    verify_app("reactor", 8);
}

#[test]
fn the_preprocessed_application_is_verified() {
    let ran =
        Folder::new().doall(&format!("verify '{}' --args 16 -D PER_CELL=16 --threads 2", app("plasma"))).expect(0);
    assert!(ran.stdout.ends_with("2 threads: same results\n"), "{ran}");
}

/// The settings wrongly say that `team` depends on nothing, so the second loop gives another result on each team.
fn misled() -> Folder {
    let main = "\
integer a(8), b(8), c(8), team, twice
open (10, file='size.txt')
read (10, *) n
read *, m
do i = 1, n
  a(i) = twice(i)
end do
do i = 1, n
  b(i) = team()
end do
do i = 1, n
  c(i) = m
end do
open (11, file='result.txt')
write (11, '(8i3)') a, b, c
end
";
    (Folder::new().with("main.f90", main).with("size.txt", "8\n").with("input.txt", "5\n"))
        .with("team.f90", "integer function team()\n!$ use omp_lib\nteam = 1\n!$ team = omp_get_num_threads()\nend\n")
        .with("twice.c", "int twice_(int *i) { return 2 * *i; }\n")
        .with("doall.toml", "[procedures.team]\n[procedures.twice]\nreads = [1]\n")
}

#[test]
fn a_difference_is_traced_to_its_loop_and_nothing_is_left_behind() {
    let folder = misled();
    let count = || folder.path().read_dir().unwrap().count();
    let (before, options) = (count(), "--link team.f90 --link twice.c --stdin input.txt --data size.txt");
    let mut command = folder.command(&format!("verify main.f90 --all --threads 1,2 {options}"));
    assert_eq!(
        crate::Ran::new(command.env("TMPDIR", folder.path())).expect(1).stdout,
        "loops parallelized: 3\nlines compared: 3\n1 thread: same results\n2 threads: line 2 of result.txt differs\n  \
         expected:   1  1  1  1  1  1  1  1\n  found:      2  2  2  2  2  2  2  2\nguilty loop: main.f90:8\n"
    );
    assert_eq!(count(), before);
}

#[test]
fn output_that_varies_blames_no_loop_and_can_be_ignored() {
    let folder = Folder::new().with("pid.f90", "print *, 'process', getpid()\nprint *, 'done'\nend\n");
    assert!(folder.doall("verify pid.f90").expect(1).stdout.contains("two runs of the original differ too"));
    folder.doall("verify pid.f90 --ignore ^.process").expect(0);
}

#[test]
fn what_cannot_be_verified_is_an_error_with_its_reason() {
    let folder = (Folder::new().with("silent.f90", "end\n").with("library.f90", "subroutine s\nend\n"))
        .with("absent.f90", "call missing\nend\n")
        .with("endless.f90", "do\ncall sleep(1)\nend do\nend\n");
    let cases = [
        ("heat.f90 --compiler no-such-compiler", 1, "cannot find the compiler `no-such-compiler`"),
        ("heat.f90", 1, "the original program ends with status 2"),
        ("heat.f90 --ignore (", 2, "not a regular expression"),
        ("heat.f90 --timeout 0", 2, "--timeout must be"),
        ("silent.f90", 1, "writes nothing"),
        ("library.f90", 1, "no main program"),
        ("absent.f90", 1, "missing_"),
        ("endless.f90 --timeout 0.1", 1, "overruns the time limit of 0.1 s"),
    ];
    for (arguments, status, reason) in cases {
        let ran = folder.doall(&format!("verify {arguments}")).expect(status);
        assert!(ran.stderr.contains(reason), "{ran}");
    }
}

/// Each nest is left at once, by another kind of jump. Then the time goes to a recurrence, and to a parallel loop.
const JUMPS: &str = "      PROGRAM JUMPS
      REAL A(100000), B(9)
      DO 10 I = 1, 9
      DO 10 J = 1, 9
   10 IF (I + J .EQ. 4) GO TO 20
   20 DO 30 K = 1, 9
         IF (K - 2) 30, 40, 40
   30 CONTINUE
   40 CONTINUE
      OUTER: DO L = 1, 9
         DO M = 1, 9
            IF (L .EQ. 1) CYCLE OUTER
            IF (M .EQ. 3) EXIT OUTER
         END DO
      END DO OUTER
      IF (I + J + K + L + M + IFIND(5) .NE. 16) STOP 1
      DO 50 I = 1, 9
   50 B(I) = I
      DO 60 I = 1, 10000000
   60 B(1) = COS(B(1))
      DO 80 K = 1, 100
         DO 70 I = 1, 100000
   70    A(I) = SIN(B(1) * I)
         B(1) = A(K)
   80 CONTINUE
      PRINT *, B
      END
      FUNCTION IFIND(N)
      DO 10 IFIND = 1, 9
   10 IF (IFIND .EQ. N) RETURN
      END
";

#[test]
fn a_profile_follows_jumps_and_guides_the_other_commands() {
    let folder = Folder::new().with("jumps.f", JUMPS);
    let ran = folder.doall("profile jumps.f --threads 2 --format json").expect(0);
    let (profile, mut entries) = (ran.json(), Vec::new());
    for it in profile["loops"].as_array().unwrap() {
        let line = it["line"].as_u64().unwrap();
        entries.push((line, it["entries"].as_u64().unwrap()));
        assert!(it["share"].as_f64() < Some(0.3) || [19, 21, 22].contains(&line), "{ran}");
        assert_eq!(it["parallelized"], line == 22, "{ran}");
    }
    assert_eq!(entries, [(3, 1), (4, 1), (6, 1), (10, 1), (11, 2), (17, 1), (19, 1), (21, 1), (22, 100), (29, 1)]);
    assert_eq!(profile["coverage"], profile["loops"][8]["share"]);
    assert!(profile["granularity"].as_f64() > Some(0.0) && profile["parallel"][0]["threads"] == 2, "{ran}");

    let folder = folder.with("profile.json", &ran.stdout).with("moved.f", &format!("C\n{JUMPS}"));
    let report = folder.doall("report moved.f --profile profile.json").expect(0);
    let ranking = report.stdout.split_once("Serial loops by time").unwrap().1;
    assert!(
        ranking.lines().nth(2).unwrap().contains("moved.f:20") && report.stderr.contains("other sources"),
        "{report}"
    );

    let mut idle = profile.clone();
    (idle["loops"][8]["entries"], idle["loops"][8]["seconds"]) = (0.into(), 0.into());
    let folder = folder.with("idle.json", &idle.to_string());
    let patch =
        |profile: &str| folder.doall(&format!("parallelize jumps.f --diff --profile {profile}")).expect(0).stdout;
    assert!(patch("profile.json").contains("!$omp") && !patch("idle.json").contains("!$omp"));
    assert!(folder.doall("report jumps.f --profile jumps.f").expect(1).stderr.contains("not the JSON of"));
}
