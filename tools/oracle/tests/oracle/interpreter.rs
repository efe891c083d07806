use doall_framework::Switches;
use doall_oracle::interpreter::{Rejection, Settings};
use doall_oracle::{Judgement, Setup, Subject, judge};

fn subject(text: &str) -> Subject {
    let settings = Settings { argument_count: 1, step_limit: 10_000 };
    Subject { path: "test.f90".into(), text: text.replace("; ", "\n"), settings }
}

fn run(text: &str) -> Result<String, Rejection> {
    let output = subject(text).run().unwrap()?.output;
    Ok(output.iter().map(ToString::to_string).collect::<Vec<_>>().join(" "))
}

#[test]
fn names_share_bytes() {
    let text = "integer a(2); integer*2 h(4); equivalence (a, h); a = 0; h(2) = 1; h(3) = command_argument_count(); \
                print *, a; end";
    assert_eq!(run(text).unwrap(), "65536 1");
}

#[test]
fn a_dummy_runs_past_its_false_bound_but_not_past_its_actual() {
    let text = |last| {
        format!(
            "integer a(4); a = 0; call s(a(2)); print *, a; end; subroutine s(x); integer x(1); k = {last}; x(k) = 7; end"
        )
    };
    assert_eq!(run(&text(3)).unwrap(), "0 0 0 7");
    assert_eq!(run(&text(4)), Err(Rejection::OutOfBounds));
}

#[test]
fn a_local_keeps_its_value_but_not_under_every_compiler() {
    let text = "call s(1); call s(2); end; subroutine s(i); if (i == 1) k = 5; print *, k; end";
    assert_eq!(run(text).unwrap(), "5 5");
    assert!(!subject(text).run().unwrap().unwrap().is_portable);
}

#[test]
fn programs_that_break_the_assumptions_are_rejected() {
    let cases = [
        ("integer a(2, 2); a = 0; k = 3; print *, a(k, 1); end", Rejection::OutOfBounds),
        ("k = huge(k); k = k + 1; end", Rejection::Arithmetic),
        ("k = 0; k = 1/k; end", Rejection::Arithmetic),
        ("print *, k; end", Rejection::Undefined),
        ("integer, allocatable :: a(:); a(1) = 0; end", Rejection::NoStorage),
        ("do i = 1, 3; call s(i); end do; end; subroutine s(k); k = 2; end", Rejection::BadCounter),
        ("10 go to 10; end", Rejection::TooLong),
    ];
    for (text, rejection) in cases {
        assert_eq!(run(text), Err(rejection), "{text}");
    }
}

#[test]
fn a_section_with_gaps_is_copied_by_compilers() {
    let text = |second| {
        format!(
            "integer a(9), b(9); a = 1; b = 2; call s(a(2:), {second}(1::2), 3 + command_argument_count()); print *, a; \
             end; subroutine s(x, y, n); integer x(n), y(n); do i = 1, n; x(i) = y(i) + 1; end do; end"
        )
    };
    assert!(subject(&text("b")).run().unwrap().unwrap().is_portable);
    assert!(!subject(&text("a")).run().unwrap().unwrap().is_portable);
    assert!(matches!(judge(&subject(&text("a")), &Setup::default()), Judgement::Sound(_)));
}

/// `trust-arguments` is wrong of this program by design, so it shows that a check can fail.
#[test]
fn a_false_claim_is_found() {
    let text = "integer a(9); a = 1; call s(a(2), a); print *, a; end; \
                subroutine s(x, y); integer x(8), y(8); do i = 1, 8; x(i) = y(i) + 1; end do; end";
    assert!(matches!(judge(&subject(text), &Setup::default()), Judgement::Sound(_)));
    let trusting = Setup { switches: Switches::default().with("trust-arguments", true), ..Setup::default() };
    assert!(matches!(judge(&subject(text), &trusting), Judgement::Faulty(_)));
}

/// The step is the counter itself under another name, which `trust-arguments` takes for steady.
#[test]
fn a_false_real_counter_is_found() {
    let text = |step| {
        format!(
            "real a(8); t = 0.1; d = 0.3; call s(a, t, {step}); print *, a; end; \
             subroutine s(a, t, dt); real a(8); do i = 1, 8; a(i) = t; t = t + dt; end do; end"
        )
    };
    let trusting = Setup { switches: Switches::default().with("trust-arguments", true), ..Setup::default() };
    let trusting = Setup { only_verdicts: true, ..trusting };
    assert!(matches!(judge(&subject(&text("d")), &trusting), Judgement::Sound(it) if it.verdicts["parallel"] == 1));
    assert!(matches!(judge(&subject(&text("t")), &trusting), Judgement::Faulty(_)));
}

#[test]
fn a_guarded_update_may_reduce_part_of_an_array() {
    let text = "integer a(20); a = 1; do i = 1, 9; a(10 + i) = i; if (a(2) <= i) a(2) = i; end do; print *, a; end";
    assert!(matches!(judge(&subject(text), &Setup::default()), Judgement::Sound(it) if it.verdicts["parallel"] == 1));
}
