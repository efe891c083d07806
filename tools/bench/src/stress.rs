//! Programs of shapes that make naive analyses quadratic or exponential. The first loop of each is parallel.

fn lines(numbers: impl Iterator<Item = usize>, line: impl Fn(usize) -> String) -> String {
    numbers.map(|number| line(number) + "\n").collect()
}

/// A main program whose one loop has this body, over the columns of `a`.
fn main_loop(rows: usize, body: &str) -> String {
    format!(
        "program stress\nreal a({rows}, 100), b(100)\nread *, a, b, n\ndo j = 1, n\n{body}end do\nprint *, a\nend\n"
    )
}

/// Each procedure calls the next, `calls` times, with other constants.
fn chain(depth: usize, calls: usize) -> String {
    let procedure = |level: usize| {
        let onward = lines(0..calls, |call| format!("call p{}(x, mod(2*k + {call}, 97))", level + 1));
        let work = "do i = 1, 100\nx(i) = x(i) + k\nend do\n";
        format!("subroutine p{level}(x, k)\nreal x(100)\n{}end", if level < depth { &onward } else { work })
    };
    main_loop(100, "call p1(a(1, j), 1)\n") + &lines(1..=depth, procedure)
}

fn accesses(count: usize) -> String {
    let row = |number: usize| 1 + number * number % 9973;
    main_loop(
        10_000,
        &lines(0..count / 2, |number| format!("a({}, j) = a({}, j) + 1", row(2 * number), row(2 * number + 1))),
    )
}

fn long_procedure(length: usize) -> String {
    let part = |number: usize| {
        let (m, x) = (number % 50, number % 20);
        format!(
            "k{m} = n - {number}\nif (k{m} > 3) then\nt = b({})\nelse\nt = 1\nend if\ndo i = 1, k{m}\nx{x}(i) = x{x}(i) + t\nend do\ns = s + t",
            number % 100 + 1
        )
    };
    let arrays = lines(0..20, |number| format!("real x{number}(1000)"));
    let main = main_loop(100, "a(1, j) = 0\n").replace("print", "call long(b, n, a(1, 1))\nprint");
    format!("{main}subroutine long(b, n, s)\nreal b(100)\n{arrays}save\n{}end\n", lines(0..length / 10, part))
}

fn nest(depth: usize) -> String {
    let heads = lines(1..depth, |level| format!("do i{level} = 0, min(1, n - {level})"));
    let subscript: String = (1..depth).map(|level| format!(" + {}*i{level}", 1 << (level - 1))).collect();
    main_loop(1 << depth, &format!("{heads}a(1{subscript}, j) = b(j)\n{}", lines(1..depth, |_| "end do".into())))
}

/// Jumps forward over a few statements, and now and then backward, so that the cycles overlap.
fn jumps(count: usize) -> String {
    let step = |label: usize| {
        let to = if label.is_multiple_of(10) { label - 7 } else { (label + 1 + label % 5).min(count + 1) };
        format!("{label} a({}, j) = a(1, j) - b(j)\nif (a(2, j) > {label}) go to {to}", label % 100 + 1)
    };
    main_loop(100, &format!("{}{} continue\n", lines(1..=count, step), count + 1))
}

/// Each program with its name, at a size in per cent of the standard one.
pub(crate) fn programs(scale: usize) -> [(&'static str, String); 6] {
    let scaled = |size: usize| (size * scale / 100).max(2);
    [
        ("chain", chain(scaled(1000), 1)),
        ("diamond", chain(scaled(40), 2)),
        ("accesses", accesses(scaled(5000))),
        ("long", long_procedure(scaled(20_000))),
        ("nest", nest(scaled(12).min(24))),
        ("jumps", jumps(scaled(2000))),
    ]
}

#[cfg(test)]
mod tests {
    use doall::fortran::{Input, Options};
    use doall::{Project, Switches, report::Verdict};

    #[test]
    fn the_first_loop_of_each_program_is_parallel() {
        for (name, text) in super::programs(10) {
            let input = Input::text(format!("{name}.f90"), text);
            let project = Project::load(&[input], Options::default(), doall::registry(), Switches::default());
            assert!(!project.has_errors(), "{name}");
            assert_eq!(project.report().unwrap().loops[0].verdict, Verdict::Parallel, "{name}");
        }
    }
}
