use crate::Shown;

#[test]
fn figure_5_multiplies_polynomials() {
    let shown = Shown::of(
        "subroutine product(a, b, c, n)
           real a(0:n), b(0:n), c(0:2*n)
           do k = 0, 2*n
             c(k) = 0
           end do
           do i = 0, n
             do j = 0, n
               c(i+j) = c(i+j) + a(i)*b(j)
             end do
           end do
         end",
    );
    let first = "[n] -> { [i, j] -> [i + j] : 0 <= i <= n and 0 <= j <= n and (i = 0 or j = n) }";
    let later = "[n] -> { [i, j] -> [i - 1, j + 1] : 1 <= i <= n and 0 <= j < n }";
    shown.has(8, "c(i+j)", &[(4, first), (8, later)]);
    shown.has(8, "a(i)", &[]);
    shown.says("S8[i - 1, j + 1]");
}

#[test]
fn a_stride_leaves_every_other_element_without_a_source() {
    let shown = Shown::of(
        "subroutine strided(x, n, s)
           real x(*)
           s = 0
           do i = 1, n
             x(2*i-1) = 1
           end do
           do k = 1, 2*n-1
             s = s + x(k)
           end do
         end",
    );
    shown.has(8, "x(k)", &[(5, "[n] -> { [k] -> [i] : 2i = k + 1 and 1 <= i <= n }")]);
    shown.has(8, "s", &[(3, "[n] -> { [1] -> [] : n >= 1 }"), (8, "[n] -> { [k] -> [k - 1] : 2 <= k < 2n }")]);
}

/// The sources are those of Figure 9.
#[test]
fn figure_8_eliminates_after_gauss_and_jordan() {
    let shown = Shown::of(
        "subroutine gauss(u, n)
           real u(n, n)
           do i = 1, n
             do j = 1, i-1
               do k = i+1, n
                 u(j,k) = u(j,k) - u(i,k)*u(j,i)/u(i,i)
               end do
             end do
             do j = i+1, n
               do k = i+1, n
                 u(j,k) = u(j,k) - u(i,k)*u(j,i)/u(i,i)
               end do
             end do
           end do
         end",
    );
    let upper = |to: &str, and: &str| format!("[n] -> {{ [i, j, k] -> [{to}] : 1 <= j < i < k <= n and {and} }}");
    for (read, column) in [("u(j,k)", "k"), ("u(j,i)", "i")] {
        let own = upper(&format!("i - 1, j, {column}"), "i - j >= 2");
        shown.has(6, read, &[(6, &own), (11, &upper(&format!("j - 1, j, {column}"), "i = j + 1 and j >= 2"))]);
    }
    shown.has(6, "u(i,k)", &[(11, &upper("i - 1, i, k", "i >= 2"))]);
    shown.has(6, "u(i,i)", &[(11, &upper("i - 1, i, i", "i >= 2"))]);
    for element in ["j,k", "i,k", "j,i", "i,i"] {
        let lower = format!("[n] -> {{ [i, j, k] -> [i - 1, {element}] : 2 <= i < j <= n and i < k <= n }}");
        shown.has(11, &format!("u({element})"), &[(11, &lower)]);
    }
}
