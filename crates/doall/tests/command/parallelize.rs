//! `doall parallelize`. The tests that build programs need gfortran.

use std::fs;
use std::path::PathBuf;

use crate::{Folder, repository};

fn cases() -> Vec<PathBuf> {
    let entries = |folder: PathBuf| fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let mut cases: Vec<_> = entries(repository().join("testsuite/cases")).flat_map(entries).collect();
    cases.sort();
    cases
}

/// Checks that a program prints the same with OpenMP as without, and that a second run of doall changes nothing.
fn check_runs(folder: &Folder, name: &str) {
    let account = folder.doall(&format!("parallelize {name} --all -o out")).expect(0).stderr;
    assert!(!account.contains("not rewritten"), "{name}: {account}");
    let build = "gfortran -std=legacy -w";
    folder
        .shell(&format!(
            "{build} {name} -o serial && ./serial >expected && {build} -fopenmp out/{name} -o parallel
             for threads in 2 7; do OMP_NUM_THREADS=$threads ./parallel >found; cmp expected found; done"
        ))
        .expect(0);
    assert_eq!(folder.doall(&format!("parallelize out/{name} --all --diff")).expect(0).stdout, "", "{name}");
}

#[test]
fn the_cases_print_the_same_with_openmp() {
    let has_parallel_loop = |text: &str| text.contains("!? parallel") || text.contains("!? conditional");
    let mut count = 0;
    for case in cases() {
        let (name, text) = (case.file_name().unwrap().to_str().unwrap(), fs::read_to_string(&case).unwrap());
        if has_parallel_loop(&text) && text.to_lowercase().contains("program") {
            let folder = Folder::new().with(name, &text);
            check_runs(&folder, name);
            assert!(fs::read_to_string(folder.path().join("out").join(name)).unwrap().contains("$omp"), "{name}");
            count += 1;
        }
    }
    assert!(count >= 20);
}

#[test]
fn edits() {
    let openmp =
        ["openmp/held.f", "openmp/labels.f", "openmp/pipelines.f90", "openmp/teams.f90", "beyond/real_inductions.f90"];
    for case in ["forms/cards.f", "forms/macros.F90", "suif/common_scratch.f"].into_iter().chain(openmp) {
        let text = fs::read_to_string(repository().join("testsuite/cases").join(case)).unwrap();
        let name = case.split('/').next_back().unwrap();
        let transcript = Folder::new().with(name, &text).transcript(&[&format!("parallelize {name} --all --diff")]);
        insta::assert_snapshot!(name.replace('.', "_"), transcript);
    }
}

/// The absent `tick` changes both the flag that guards it and the width of the blocks.
#[test]
fn a_loop_with_a_guarded_absent_call_tests_the_globals_that_it_relies_on() {
    let main = "\
program blocks
  integer a(12, 30), w(12), width
  logical timed
  common /state/ width, timed, w
  timed = command_argument_count() > 0
  width = 4
  a = reshape([(i, i = 1, 360)], shape(a))
  if (timed) call tick
  do k = 1, 30
    do j = 1, 12, width
      if (timed) call tick
      w(1:width) = a(j:j + width - 1, k) + k
      a(j:j + width - 1, k) = w(width:1:-1)
    end do
  end do
  print *, a, w(1:3)
end
";
    let tick = "\
subroutine tick
  integer w(12), width
  logical timed
  common /state/ width, timed, w
  width = 3
  timed = command_argument_count() > 1
  w = 0
end
";
    let folder = Folder::new().with("main.f90", main).with("tick.f90", tick);
    let report = folder.doall("report main.f90").expect(0).stdout;
    assert!(report.contains("do k    conditional  if .not. timed .and. width == 4"), "{report}");
    for arguments in ["", "--args once", "--args 'all along'"] {
        folder.doall(&format!("verify main.f90 --all --link tick.f90 --threads 3 {arguments}")).expect(0);
    }
}

/// The absent `setup` shortens the part of `w` that each iteration sets, so the rest comes from before the loop.
#[test]
fn a_local_keeps_its_values_when_a_guess_is_wrong() {
    let main = "\
program guess
  integer :: w(10), r(100)
  logical :: timing
  common /c/ n, timing
  n = 10
  timing = .false.
  if (command_argument_count() > 5) print *, 1
  call setup
  w = 7
  do i = 1, 100
    if (timing) call tick
    do l = 1, n
      w(l) = i + l
    end do
    r(i) = 0
    do l = 1, 10
      r(i) = r(i) + w(l)
    end do
  end do
  print *, sum(r)
end program
";
    let absent = "subroutine setup\n  common /c/ n\n  n = 5\nend\nsubroutine tick\nend\n";
    let folder = Folder::new().with("main.f90", main).with("absent.f90", absent);
    let report = folder.doall("report main.f90").expect(0).stdout;
    assert!(report.contains("if .not. timing .and. n == 10"), "{report}");
    folder.doall("verify main.f90 --all --link absent.f90 --threads 3").expect(0);
}

#[test]
fn loops_whose_directives_would_change_the_results_are_refused() {
    let source = "\
program refused
  integer a(0:60, 0:60)
  a = 1
  m = 5
  n = 60
  do i = 1, 60
    associate (m => n)
      do j = 1, m
        a(j, i) = mod(a(j - 1, i) + a(j, i - 1), 1009)
      end do
    end associate
  end do
  call column(0)
  do k = 1, 2000
    call column(k)
  end do
  call show
  print *, m, a
end
subroutine column(k)
  common /store/ w(4, 0:2000), r(50, 0:2000)
  do i = 1, 50
    w(:, k) = i + k
    r(i, k) = w(1, k)*w(4, k)
  end do
end
subroutine show
  common /store/ w(4, 0:2000), r(50, 0:2000)
  print *, w, r
end
";
    let account = Folder::new().with("a.f90", source).doall("parallelize a.f90 --all -o out").expect(0).stderr;
    for reason in ["a construct stands between its loops", "its copy of w could undo that loop's work"] {
        assert!(account.contains(reason), "{account}");
    }
}

#[test]
fn loops_whose_new_lines_would_reach_the_wrong_data_are_refused() {
    let source = "\
#define STEP 1.0
program refused
  type state
    real :: t, a(9)
  end type
  type(state) :: s
  s%t = 0
  do i = 1, 9
    s%a(i) = s%t
    s%t = s%t + 0.5
  end do
  t = 0
  do i = 1, 9
    s%a(i) = s%a(i) + t*STEP
#undef STEP
#define STEP 3.0
    t = t + STEP
  end do
  do i = 1, 9
    block
      real :: scratch(i)
      scratch = i
      s%a(i) = sum(scratch)
    end block
  end do
  call pass(0, 1.0)
  call pass(9, t)
  print *, s, t
end
subroutine pass(n, total)
  call add(n, total)
end
subroutine add(n, total)
  do i = 1, n
    total = total + i
  end do
end
";
    let account = Folder::new().with("a.F90", source).doall("parallelize a.F90 --all -o out").expect(0).stderr;
    for reason in [
        "would not reach its copy",
        "a macro is defined or undefined",
        "a constant for total",
        "share the bounds of scratch",
    ] {
        assert!(account.contains(reason), "{account}");
    }
}

#[test]
fn the_choice_weighs_the_work() {
    let source = "\
program choice
  real a(2000, 2000), h(1000000), v(9)
  read *, n, m, h
  do i = 1, 9
    v(i) = i
  end do
  call scale(a, n, m)
  do j = 1, 2000
    do i = 1, j
      s = s + a(i, j)
    end do
  end do
  print *, s, v
  do k = 1, 2
    do i = 1, 1000000
      h(i) = h(i) + k
    end do
  end do
  print *, h
end
subroutine scale(a, n, m)
  real a(n, m)
  do j = 1, m
    call column(a(1, j), n, j)
  end do
end
subroutine column(x, length, j)
  real x(length)
  do i = 1, length
    x(i) = sqrt(real(i*j))
  end do
end
";
    insta::assert_snapshot!(Folder::new().with("a.f90", source).transcript(&[
        "parallelize a.f90 --diff --list",
        "parallelize a.f90 -o out --reproducible",
        "parallelize a.f90 -o out --only a.f90:4",
        "parallelize a.f90 -o out --only a.f90:5",
    ]));
}

#[test]
fn loops_that_stay_get_a_reason() {
    let source = "\
subroutine s(a, w, at, n)
  real a(n), w(*)
  integer at(n)
  !$omp parallel do
  do i = 1, n
    a(i) = 0
  end do
  do i = 1, n
    w(at(i)) = i
    a(i) = w(at(i))
    if (.false.) return
  end do
  do i = 2, n
    a(i) = a(i - 1)
  end do
  do i = 1, n
#ifdef _OPENMP
    a(1) = 0
#endif
    a(i) = 1
  end do
end
pure subroutine p(a)
  real, intent(out) :: a(9)
  do i = 1, 9
    a(i) = 1
  end do
end
";
    let folder = Folder::new().with("a.F90", source);
    let commands = ["parallelize a.F90 --all --list --diff", "parallelize a.F90 --only a.F90:13 --diff"];
    insta::assert_snapshot!(folder.transcript(&commands));
}

#[test]
fn loops_that_openmp_would_break_are_refused() {
    let source = "\
subroutine scale(a, n, x)
  real a(n)
  logical whole
  whole = .true.
  goto 1
entry fill(a, n)
  whole = .false.
1 do i = 1, n
    if (whole) x = x + a(i)
  end do
end
subroutine narrow(a)
  real a(-100:100)
  integer(1) k
  do k = 100, -100, -7
    a(k) = 0
  end do
end
subroutine short(a, w)
  real a(9), w(1)
  do i = 1, 9
    do j = 1, 3
      w(j) = i
    end do
    a(i) = w(2) + size(w)
  end do
end
subroutine text(o)
  character(*) o(9)
  character(len(o)) w(2)
  do i = 1, 9
    w = char(i)
    o(i) = w(1)
  end do
end
subroutine missing(a, z)
  type tally
    sequence
    real total
  end type
  type(tally), allocatable :: z
  real a(9)
  do i = 1, 9
    if (a(i) > 0) z%total = z%total + a(i)
  end do
end
subroutine extended(a, kind)
  real(10) a(9), w(kind)
  do i = 1, 9
    w = i
    a(i) = sum(w)
  end do
end
";
    let ran = Folder::new().with("a.f90", source).doall("parallelize a.f90 --all --diff").expect(0);
    for reason in ["leave out x", "the kind of k", "other bounds", "length of w", "z%total may", "an extended real"] {
        assert!(ran.stderr.contains(reason), "{reason}: {ran}");
    }
}

#[test]
fn a_copy_neither_shows_its_bounds_nor_touches_missing_storage() {
    let folder = Folder::new().with("a.F90", include_str!("unseen_inquiries.F90"));
    let ran = folder.doall("parallelize a.F90 --all --diff").expect(0);
    for (reason, count) in [("w would have other bounds", 2), ("z%total may", 4), ("h%inner%total may", 1)] {
        assert_eq!(ran.stderr.matches(reason).count(), count, "{reason}: {ran}");
    }
    folder.doall("verify a.F90 --all").expect(0);

    let library = include_str!("unseen_inquiries.F90").split("\nprogram").next().unwrap();
    let ran = Folder::new().with("a.F90", library).doall("parallelize a.F90 --all --diff").expect(0);
    assert!(ran.stderr.contains("h%inner%total may"), "{ran}");
}

#[test]
fn a_threshold_reads_nothing_that_may_be_unallocated() {
    let source = "subroutine s(a, n, m)\nreal a(n, n)\ninteger, allocatable :: m\ndo i = 1, n\nif (allocated(m)) then\n\
                  do j = 1, m\na(j, i) = sin(1.0*j)\nend do\nend if\nend do\nend\n";
    let patch = Folder::new().with("a.f90", source).doall("parallelize a.f90 --diff").expect(0).stdout;
    assert!(patch.contains("!$omp parallel do private(j)\n"), "{patch}");
}

#[test]
fn a_conditional_assignment_is_told_from_a_keyword() {
    for (line, is_rewritten) in [("used = 1", false), ("printed(1) = 1", false), ("print *, 'used =', used", true)] {
        let source = format!(
            "integer a(99), used, printed(1)\nused = 0\n!$ {line}\ndo i = 2, 99\na(i) = a(i - used) + 1\nend do\nend\n"
        );
        let patch = Folder::new().with("a.f90", &source).doall("parallelize a.f90 --all --diff").expect(0).stdout;
        assert_eq!(patch.contains("!$omp"), is_rewritten, "{line}");
    }
}

#[test]
fn included_loops_are_rewritten_if_all_readings_agree() {
    let reader = |name: &str, offset| {
        format!("subroutine {name}(a)\nreal a(99)\nparameter (k = {offset})\ninclude 'body.h'\nend\n")
    };
    let folder = Folder::new()
        .with("include/body.h", "do i = 1, 9\n  a(i + k) = a(i) + 1\nend do\n")
        .with("src/a.f90", &reader("first", 20))
        .with("src/more/b.f90", &reader("second", 30));
    folder.doall("parallelize src -I include --all -o out").expect(0);
    let read = |name: &str| fs::read_to_string(folder.path().join(name)).unwrap();
    assert_eq!(read("out/body.h"), format!("!$omp parallel do\n{}", read("include/body.h")));
    assert_eq!(read("out/more/b.f90"), read("src/more/b.f90"));

    let folder = folder.with("src/c.f90", &reader("third", 1));
    let ran = folder.doall("parallelize src -I include --all --diff").expect(0);
    assert!(ran.stdout.is_empty() && ran.stderr.contains("included in several places"), "{ran}");
}

#[test]
fn a_file_keeps_its_encoding_and_line_ends() {
    let text =
        |directive: &str| format!("! caf\u{e9}\r\nreal a(9)\r\n{directive}do i = 1, 9\r\na(i) = i\r\nend do\r\nend");
    let latin: fn(String) -> Vec<u8> = |text| text.chars().map(|it| it as u8).collect();
    let wide: fn(String) -> Vec<u8> =
        |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    for encode in [latin, wide, String::into_bytes] {
        let folder = Folder::new();
        fs::write(folder.path().join("a.f90"), encode(text(""))).unwrap();
        folder.doall("parallelize a.f90 --all --in-place").expect(0);
        assert_eq!(fs::read(folder.path().join("a.f90")).unwrap(), encode(text("!$omp parallel do\r\n")));
    }
}

#[test]
fn inputs_are_overwritten_only_on_request() {
    let folder = Folder::new();
    assert!(folder.doall("parallelize heat.f90 --all -o .").expect(1).stderr.contains("--in-place"));
    folder.doall("parallelize heat.f90 --all").expect(2);
    assert_eq!(fs::read_to_string(folder.path().join("heat.f90")).unwrap(), crate::HEAT);
}
