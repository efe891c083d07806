//! Results that must come out in their plain form.

use doall_sets::{Limit, Map};

use crate::model::set;

#[track_caller]
fn check_eliminated(text: &str, params: &[&str], expected: &str) {
    assert_eq!(set(text).eliminate_params(|param| params.contains(&&**param)), set(expected));
}

#[track_caller]
fn check_coalesced(text: &str, expected: &str) {
    assert_eq!(set(text).coalesce(), set(expected));
}

#[test]
fn suif_figure_8_projects_a_triangle() {
    let access = "[i, j, m, n] -> { [j + 1, i] : i <= j <= m and 1 <= i <= n }";
    check_eliminated(access, &["i", "j"], "[m, n] -> { [z1, z2] : 1 <= z2 <= n and z2 < z1 <= m + 1 }");
}

#[test]
fn suif_figure_11_merges_strides() {
    let even = "[m] -> { [z] : 2 <= z <= 4m and z mod 2 = 0 }";
    check_eliminated("[j, m] -> { [2j] : 1 <= j <= 2m }", &["j"], even);
    let fourths = set("[j, m] -> { [4j] : 1 <= j <= m }").eliminate_params(|param| param == "j");
    assert_eq!(fourths.union(&set(even)).coalesce(), set(even));
}

#[test]
fn suif_figure_12_reshapes_to_a_plane() {
    let system = "[k, x] -> { [u1, u2, u3] : 1 <= x <= 4224 and 1 <= u1 <= 66 and 1 <= u2, u3, k <= 64 \
                  and x - 1 = ((u3 - k) * 64 + u2 - 1) * 66 + u1 - 1 }";
    check_eliminated(system, &["x"], "[k] -> { [u1, u2, k] : 1 <= u1 <= 66 and 1 <= u2, k <= 64 }");
    let two_columns = "[k] -> { [u1, u2, k] : 1 <= u1 <= 66 and 1 <= u2 <= 2 and 1 <= k <= 64 }";
    check_eliminated(&system.replace("4224", "132"), &["x"], two_columns);
}

#[test]
fn linearized_subscripts_fill_their_range() {
    check_eliminated("[i, j] -> { [66j + i] : 1 <= i <= 66 and 0 <= j < 64 }", &["i", "j"], "{ [x] : 1 <= x <= 4224 }");
    let odd = set("[i, j] -> { [66j + 2i - 1] : 1 <= i <= 33 and 0 <= j < 64 }");
    let in_turn = odd.eliminate_params(|param| param == "i").eliminate_params(|param| param == "j");
    assert_eq!(in_turn, set("{ [x] : 1 <= x <= 4223 and x mod 2 = 1 }"));
    assert_eq!(odd.eliminate_params(|_| true), in_turn);
}

#[test]
fn a_projection_with_gaps_knows_it() {
    let blocks = set("{ [i, j, 10j + i] : 1 <= i <= 3 and 0 <= j <= 1 }");
    assert_eq!(blocks.eliminate_dims(0..2).points(|_| 0, 10).unwrap().concat(), [1, 2, 3, 11, 12, 13]);
    assert!(!blocks.project_out_dims(0..2).is_exact());
    assert!(blocks.project_out_dims(2..3).is_exact());
}

#[test]
fn neighbours_coalesce() {
    check_coalesced("[i] -> { [i - 1]; [i + 1]; [i] }", "[i] -> { [x] : i - 1 <= x <= i + 1 }");
    check_coalesced("[n] -> { [1] : n >= 1; [x] : 2 <= x <= n }", "[n] -> { [x] : 1 <= x <= n }");
    check_coalesced("[n] -> { [i, j] : 1 <= i <= j <= n or 1 <= j < i <= n }", "[n] -> { [i, j] : 1 <= i, j <= n }");
    assert_eq!(set("[n] -> { [1]; [x] : 2 <= x <= n }").coalesce().pieces().len(), 2);
}

#[test]
fn strides_that_fill_each_other_coalesce() {
    let residues = |modulus: i64, offsets: &[i64]| {
        let piece = |offset| format!("[x] : exists (i : x = {modulus}i + {offset} and 0 <= i < n)");
        format!("[n] -> {{ {} }}", offsets.iter().map(piece).collect::<Vec<_>>().join("; "))
    };
    check_coalesced(&residues(2, &[1, 2]), "[n] -> { [x] : 1 <= x <= 2n }");
    check_coalesced(&residues(3, &[1, 2, 3]), "[n] -> { [x] : 1 <= x <= 3n }");
    check_coalesced(&residues(4, &[1, 2, 3, 4]), "[n] -> { [x] : 1 <= x <= 4n }");
    check_coalesced(&residues(4, &[2, 4]), "[n] -> { [x] : 2 <= x <= 4n and x mod 2 = 0 }");
}

#[test]
fn pieces_with_existentials_coalesce() {
    check_coalesced("{ [x] : 0 <= x <= 20 and (x mod 3 = 0 or x mod 3 >= 1) }", "{ [x] : 0 <= x <= 20 }");
    let blocks = "[n] -> { [x] : exists (e : 8e <= x <= 8e + 2 and 0 <= e and (e < n or n <= e <= n + 1)) }";
    check_coalesced(blocks, "[n] -> { [x] : exists (e : 8e <= x <= 8e + 2 and 0 <= e <= n + 1) }");
}

#[test]
fn pughs_example_has_real_points_but_no_integer_one() {
    assert!(set("{ [x, y] : 27 <= 11x + 13y <= 45 and -10 <= 7x - 9y <= 4 }").is_empty().is_yes());
}

#[test]
fn emptiness_widens_on_overflow() {
    let wedge = |limit: &str| {
        set(&format!(
            "{{ [x, y] : 4000000007x >= 4000000009y + 1 and 4000000009x <= 4000000011y + {limit} and y >= 0 }}"
        ))
    };
    assert!(wedge("0").is_empty().is_yes());
    assert!(wedge("9000000000").is_empty().is_no());
}

#[test]
fn a_difference_leaves_no_needless_fragment() {
    let rest =
        set("[n] -> { [i, j] : 1 <= i, j <= n }").subtract(&set("[n] -> { [i, j] : 2 <= i <= n and 0 <= j <= n }"));
    assert_eq!(rest.unwrap(), set("[n] -> { [1, j] : 1 <= j <= n }"));
}

#[test]
fn a_set_of_rank_zero_is_a_condition() {
    let (range, condition) = (set("[n] -> { [i] : 1 <= i <= n and n <= 9 }"), set("[n] -> { : n <= 5 }"));
    assert_eq!(condition.intersect(&range), set("[n] -> { [i] : 1 <= i <= n <= 5 }"));
    assert_eq!(range.gist(&condition), set("[n] -> { [i] : 1 <= i <= n }"));
    assert_eq!(range.domain(), set("[n] -> { : 1 <= n <= 9 }"));
}

#[test]
fn hulls_of_two_diagonal_points() {
    let points = set("[n] -> { [n, 0]; [n + 2, 2] }");
    assert_eq!(points.simple_hull(), "[n] -> { [i, j] : n <= i <= n + 2 and 0 <= j <= 2 }".parse().unwrap());
    assert_eq!(points.convex_hull().unwrap(), "[n] -> { [i, i - n] : n <= i <= n + 2 }".parse().unwrap());
}

#[test]
fn enumeration_stops_at_its_limit_and_skips_gaps() {
    assert_eq!(set("{ [i] : i >= 0 }").points(|_| 0, 10), Err(Limit::Budget));
    assert_eq!(set("{ [i] : 0 <= i <= 10 }").points(|_| 0, 10), Err(Limit::Budget));
    let sparse = set("{ [i] : 0 <= i <= 2000000000000 and i mod 1000000000000 = 0 }");
    assert_eq!(sparse.points(|_| 0, 10).unwrap().len(), 3);
}

#[test]
fn dependence_distances() {
    let write: Map<String> = "[n] -> { [i] -> [2i + 4] : 0 <= i < n }".parse().unwrap();
    let read: Map<String> = "[n] -> { [i] -> [2i] : 0 <= i < n }".parse().unwrap();
    assert_eq!(write.compose(&read.reverse()).deltas(), set("[n] -> { [2] : n >= 3 }"));
}
