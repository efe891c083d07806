//! `doall transform`.

use crate::{Folder, repository};

fn with_example(name: &str) -> Folder {
    Folder::new().with(name, &std::fs::read_to_string(repository().join("testsuite/transforms").join(name)).unwrap())
}

/// Runs a transformation that must refuse nothing, and gives the new text, which must print what the old does.
fn transformed(name: &str, arguments: &str) -> String {
    let folder = with_example(name);
    let said = folder.doall(&format!("transform {arguments} {name} -o new")).expect(0).stderr;
    assert!(said.lines().all(|line| line.contains("becomes") || line.contains("k stays")), "{said}");
    let output = |path: &str| folder.shell(&format!("gfortran -w -fcheck=bounds {path} && ./a.out")).expect(0).stdout;
    assert_eq!(output(name), output(&format!("new/{name}")));
    std::fs::read_to_string(folder.path().join("new").join(name)).unwrap()
}

#[cfg(unix)]
#[test]
fn the_papers_examples_in_single_assignment() {
    insta::assert_snapshot!(transformed("paper.f90", "single-assignment"));
}

#[cfg(unix)]
#[test]
fn fixed_form_with_shared_labels_and_guards() {
    assert!(transformed("legacy.f", "single-assignment").contains("doall_top_22(j, i) = doall_top_22(j, i - 1)"));
    assert!(transformed("legacy.f", "expand --variable T,W,a,b").contains("doall_w(I, j) = -doall_t(j, i)"));
}

const CARRY: &str = "\
subroutine s(a, t, k, n)
  real a(*), t(*)
  integer k(*)
  do i = 1, n
    a(i) = a(i + 1)
  end do
  do i = 1, n
    t(k(i)) = i
    a(i) = t(i)
  end do
end
";

#[test]
fn explain_offers_an_expansion_that_frees_the_loop() {
    let folder = Folder::new().with("s.f90", CARRY);
    let offer = "transform expand --variable a --at s.f90:4";
    assert!(folder.doall("explain s.f90 --at s.f90:4").expect(0).stdout.contains(offer));
    assert!(!folder.doall("explain s.f90 --at s.f90:7").expect(0).stdout.contains("transform expand"));
    folder.doall(&format!("{offer} s.f90 -o new")).expect(0);
    assert_eq!(folder.doall("report new --format json").expect(0).json()["loops"][0]["verdict"], "parallel");
}

#[test]
fn an_illegal_expansion_is_refused_and_writes_nothing() {
    let folder = Folder::new().with("s.f90", CARRY);
    for (name, reason) in
        [("t", "at line 8, a write has a subscript that is not affine"), ("q", "no loop there assigns q")]
    {
        let ran = folder.doall(&format!("transform expand s.f90 --variable {name} -o new")).expect(1);
        assert!(ran.stderr.contains(reason) && !folder.path().join("new").exists(), "{ran}");
    }
}
