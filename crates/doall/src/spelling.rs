//! Refuses a wrong name with the nearest right one.

/// Says that `name` is no `kind`, and names the nearest of `known`.
pub(crate) fn unknown<'a>(kind: &str, name: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    let spelt = name.to_lowercase().replace('_', "-");
    let distance = |right: &&str| {
        let is_part = spelt.len() > 2 && right.contains(&spelt);
        let edits = strsim::damerau_levenshtein(&spelt, &right.replace('_', "-"));
        (edits > 2 && !is_part, edits)
    };
    match known.into_iter().min_by_key(distance) {
        Some(nearest) => format!("unknown {kind} `{name}`; did you mean `{nearest}`?"),
        None => format!("unknown {kind} `{name}`"),
    }
}
