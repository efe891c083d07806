//! isl's notation.

use doall_sets::{Map, Set};

use crate::model::set;

#[test]
fn plain_texts_print_as_they_were_written() {
    for text in [
        "[k, n] -> { [p1, p2] : 1 <= p1 <= n and p2 = k }",
        "[n] -> { [p1] : 1 <= p1 < n and p1 mod 3 = 1 }",
        "[n] -> { [p1, p2] : p2 <= n - p1 + 2 and (p2 + p1) mod 2 = 0 }",
        "[n] -> { [p1] : p1 = 1 or (3 <= p1 <= 2n and n <= 9) }",
        "{ [p1] : exists (e0 : p1 - 2 <= 10e0 <= p1) }",
        "[n] -> { : n >= 1 }",
        "{ : true }",
        "{ [p1] }",
        "{ [p1] : false }",
    ] {
        assert_eq!(set(text).to_string(), text);
    }
    let map: Map<String> = "{ S[i, j] -> T[j, 5 - i] }".parse().unwrap();
    assert_eq!(map.to_isl(String::clone, &["i", "j", "k", "l"]), "{ [i, j] -> [k, l] : k = j and l = 5 - i }");
}

#[test]
fn names_are_made_distinct_and_legal() {
    let range = set("[a, b] -> { [i] : a <= i <= b }");
    let name_of = |param: &String| if param == "a" { "max".to_owned() } else { "len(s)".to_owned() };
    assert_eq!(range.to_isl(name_of, &["max"]), "[max_, len_s] -> { [max__] : max_ <= max__ <= len_s }");
}

#[test]
fn other_spellings_mean_the_same() {
    for (text, plain) in [
        ("{ [i] : exists (e0 : i = 2e0) }", "{ [i] : i % 2 = 0 }"),
        ("{ [i] : exists (e = floor((i)/2) : 2 * e = i) }", "{ [i] : (i) mod 2 = 0 }"),
        ("{ [i] : ceil(i/4) = 1 }", "{ [i] : 0 < i <= 4 }"),
        ("{ [i] : i != 0 and (i >= -1) }", "{ [-1]; [i] : (i + 1) * 2 > 2 }"),
        ("{ A[B[i] -> [j = i + 1]] }", "{ [i, i + 1] }"),
    ] {
        assert!(set(text).is_equal(&set(plain)).is_yes(), "{text}");
    }
}

#[test]
fn bad_texts_get_an_error() {
    let deep = format!("{{ [i] : {}i{} = 0 }}", "(".repeat(5000), ")".repeat(5000));
    let wide = format!("{{ [i] : {} }}", vec!["i != 0"; 40].join(" and "));
    for (text, message) in [
        ("", "expected `{` at byte 0"),
        ("{ [i] : j = 0 }", "`j` is not declared at byte 8"),
        ("{ [i] : i }", "expected a comparison"),
        ("{ [i] : i * i = 4 }", "not affine"),
        ("{ [i] : i mod 0 = 0 }", "the divisor is zero"),
        ("{ [i] : i = 99999999999999999999 }", "does not fit"),
        ("{ [i]; [i, j] }", "differ in length"),
        ("{ [i] -> [j] }", "not a map"),
        ("{ [é] }", "unexpected `é`"),
        ("{ [i", "expected `]`"),
        (&deep, "too deep"),
        (&wide, "too many disjuncts"),
    ] {
        let error = text.parse::<Set<String>>().unwrap_err().to_string();
        assert!(error.contains(message), "{error}");
    }
}
