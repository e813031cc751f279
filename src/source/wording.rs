//! Pieces of sentences that many messages share: lists, counts, numbers and "did you mean".

/// The candidate that `word` most plausibly misspells.
pub fn nearest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    near(word, candidates).into_iter().next()
}

/// The candidates that `word` plausibly misspells, the likeliest first.
pub fn near<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Vec<&'a str> {
    let (lower, length) = (word.to_lowercase(), word.chars().count());
    if length > 100 {
        return Vec::new();
    }
    // Any short word is one edit from any other, so the shortest must match but for case.
    let allowed = if length < 2 { 0 } else { (length / 3).max(1) };
    let mut found: Vec<_> = candidates
        .into_iter()
        .filter(|&candidate| candidate != word && candidate.chars().count().abs_diff(length) <= allowed)
        .map(|candidate| (strsim::osa_distance(&lower, &candidate.to_lowercase()), candidate))
        .filter(|&(distance, _)| distance <= allowed)
        .collect();
    found.sort_unstable();
    found.into_iter().map(|(_, candidate)| candidate).collect()
}

/// "a, b and c", with `joint` as the last link. A long list ends with how many more there are.
pub fn list(items: impl IntoIterator<Item = impl Into<String>>, joint: &str) -> String {
    const MOST: usize = 14;
    let mut items = items.into_iter();
    let mut shown: Vec<String> = items.by_ref().take(MOST).map(Into::into).collect();
    let more = items.count();
    if more > 0 {
        shown.push(format!("{} more", grouped(more)));
    }
    match shown.split_last() {
        Some((last, others)) if !others.is_empty() => format!("{} {joint} {last}", others.join(", ")),
        _ => shown.concat(),
    }
}

/// "`a`, `b` and `c`".
pub fn names(items: impl IntoIterator<Item = impl AsRef<str>>, joint: &str) -> String {
    list(items.into_iter().map(|item| quoted(item.as_ref())), joint)
}

/// The user's text in backticks, on one line and cut short if it is long.
pub fn quoted(text: &str) -> String {
    const MOST: usize = 60;
    let mut line: String = text.chars().take(MOST).map(|c| if c.is_control() { ' ' } else { c }).collect();
    if text.chars().nth(MOST).is_some() {
        line.push('…');
    }
    format!("`{line}`")
}

/// "1 node", "2 nodes".
pub fn counted(count: usize, noun: &str) -> String {
    format!("{} {noun}{}", grouped(count), if count == 1 { "" } else { "s" })
}

/// A count with commas between its thousands.
pub fn grouped(count: usize) -> String {
    if count < 1000 { count.to_string() } else { format!("{},{:03}", grouped(count / 1000), count % 1000) }
}

/// A number as a person would type it: twelve digits at most, so that rounding errors do not show.
pub fn number(value: f64) -> String {
    let rounded: f64 = format!("{value:.11e}").parse().unwrap_or(value);
    if rounded == 0.0 || (1e-6..1e15).contains(&rounded.abs()) {
        format!("{}", rounded + 0.0)
    } else {
        format!("{rounded:e}")
    }
}
