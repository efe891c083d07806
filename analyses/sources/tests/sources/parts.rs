use crate::Shown;

#[test]
fn values_are_substituted_and_callers_are_not() {
    let shown = Shown::of(
        "real a(99)
         call fill(a, 9)
         end
         subroutine fill(a, n)
           real a(*)
           m = n - 1
           k = 0
           do i = m, 1, -2
             k = k + 1
             a(k + 1) = a(k)
           end do
         end",
    );
    shown.has(10, "a(k)", &[(10, "[n] -> { [i] -> [i + 2] : 1 <= i <= n - 3 and (n - i) mod 2 = 1 }")]);
}

#[test]
fn affine_tests_sections_and_extrema_are_exact() {
    let shown = Shown::of(
        "subroutine s(b, n, m)
           real a(100), b(*)
           a = 0
           do i = 1, min(n, m)
             if (mod(i, 3) == 0) cycle
             a(i) = 1
           end do
           do i = 1, n
             b(i) = a(i)
           end do
         end",
    );
    let cleared = "[n, m] -> { [i] -> [] : 1 <= i <= n and (i > m or i mod 3 = 0) }";
    shown.has(9, "a(i)", &[(3, cleared), (6, "[n, m] -> { [i] -> [i] : 1 <= i <= n and i <= m and i mod 3 >= 1 }")]);
}

#[test]
fn a_guarded_write_passes_the_old_value_on() {
    let shown = Shown::of("subroutine s(a, n, top)\nreal a(n)\ndo i = 1, n\nif (a(i) > top) top = a(i)\nend do\nend");
    shown.says("S4[i] reads top from if i >= 2 then S4?[i - 1] else none");
    shown.says("S4[i] if skipped keeps top from if i >= 2 then S4?[i - 1] else none");
}

#[test]
fn what_breaks_a_part_is_named_and_its_inside_is_still_analysed() {
    let shown = Shown::of(
        "subroutine s(a, b, first, n, k)
           real a(*), b(*)
           integer first(*)
           do i = 1, n
             do j = first(i), first(i + 1)
               a(j) = a(j - 1)
             end do
           end do
           call other(a)
           do i = 1, n, k
           end do
           do i = 1, n
             if (a(i) > 0) exit
           end do
           do i = 1, n
             a(first(i)) = 1
             b(i) = a(i)
           end do
         end",
    );
    shown.says("line 5 is not static: the bounds of the loop are not affine");
    shown.says("S6[j] reads a(j - 1) from if j >= first(i) + 1 then S6[j - 1] else none");
    shown.says("line 9 is not static: `other` may change a");
    shown.says("line 10 is not static: the step");
    shown.says("line 12 is not static: the loop may be left early");
    shown.says("reads a(i): unknown, since at line 16, a write has a subscript that is not affine");
}

#[test]
fn overlapping_names_have_no_sources() {
    let source =
        "real x(9)\ncall s(x, x)\nend\nsubroutine s(a, b)\nreal a(9), b(9)\ndo i = 2, 9\na(i) = b(i - 1)\nend do\nend";
    Shown::of(source).says("b(i - 1): unknown, since at line 7, its storage may be used under another name");
}
