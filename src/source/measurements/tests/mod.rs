mod durations;
mod instants;
mod misreadings;
mod workbooks;

use super::{DataError, Measurements, Selection, Times};

/// Reads with options written as `from=start, to=end`.
fn read(bytes: impl AsRef<[u8]>, options: &str) -> Result<Measurements, DataError> {
    let pairs: Vec<_> = options.split(", ").filter_map(|option| option.split_once('=')).collect();
    let get = |name: &str| pairs.iter().find(|pair| pair.0 == name).map(|pair| pair.1.to_owned());
    let unit = get("unit").and_then(|unit| super::parse_unit(&unit));
    let selection = Selection { sheet: get("sheet"), zone: get("zone"), unit, ..Selection::default() };
    let selection = selection.with_options(["where", "equals", "dates"].map(get))?;
    super::read(
        bytes.as_ref(),
        &Times::from_options(["column", "from", "to", "instants"].map(get), &selection)?,
        &selection,
    )
}

/// The times of a file that gives no cause for a warning.
#[track_caller]
fn clean(bytes: impl AsRef<[u8]>, options: &str) -> Vec<f64> {
    let shown: String = String::from_utf8_lossy(bytes.as_ref()).chars().take(200).collect();
    let found = read(bytes, options).unwrap_or_else(|error| panic!("{shown:?}: {}", error.message));
    assert_eq!(found.warnings, [], "{shown:?}");
    found.values
}

/// The times of a file, one of whose warnings has these words.
#[track_caller]
fn warned(text: &str, options: &str, words: &str) -> Vec<f64> {
    let found = read(text, options).unwrap_or_else(|error| panic!("{text:?}: {}", error.message));
    assert!(format!("{:?}", found.warnings).contains(words), "{text:?}: {:?}", found.warnings);
    found.values
}

#[track_caller]
fn refused(bytes: impl AsRef<[u8]>, options: &str, words: &str) -> String {
    let error = read(bytes, options).map(|found| found.values).expect_err(words);
    let said = format!("{}; {}", error.message, error.help);
    assert!(said.contains(words), "{said}");
    said
}
