//! One sheet of a workbook as tab-separated text, so that it is read by the same rules as its export.
//!
//! Each row keeps its number. A cell's format decides whether its number is written as a date or as a duration.

use std::fmt::Write;
use std::io::{self, Cursor, Read};
use std::panic::{AssertUnwindSafe, catch_unwind};

use calamine::{Data, ExcelDateTime, Ods, Reader, SheetType, SheetVisible, Sheets, Xls, Xlsx};
use zip::ZipArchive;

use super::error::DataError;
use super::selection::Selection;
use super::table::folded;
use crate::source::{limits, wording};

const ZIP: &[u8] = b"PK\x03\x04";
const COMPOUND_FILE: &[u8] = b"\xD0\xCF\x11\xE0";
const MOST_ROWS: u32 = 1 << 20;
const MOST_COLUMNS: u32 = 1 << 14;

type Workbook<'a> = Sheets<Cursor<&'a [u8]>>;

pub fn is_workbook(bytes: &[u8]) -> bool {
    bytes.starts_with(ZIP) || bytes.starts_with(COMPOUND_FILE)
}

/// The sheet that was asked for, or the only one with data.
pub fn text(bytes: &[u8], selection: &Selection) -> Result<String, DataError> {
    // The readers of these formats trust some of the lengths in a file.
    let read = AssertUnwindSafe(|| chosen(&mut open(bytes)?, selection));
    catch_unwind(read).unwrap_or_else(|_| Err(damaged("its parts do not fit together")))
}

fn damaged(reason: impl ToString) -> DataError {
    DataError::new(
        format!("it is not a workbook that can be read: {}", wording::quoted(&reason.to_string())),
        "open it in a spreadsheet, and save it without a password as xlsx, ods or CSV",
    )
}

fn too_large() -> DataError {
    DataError::new(
        format!("the workbook unpacks to more than the limit of {} MiB", limits::DATA_BYTES >> 20),
        "save just the sheet with the times as CSV, which is several times smaller",
    )
}

fn open(bytes: &[u8]) -> Result<Workbook<'_>, DataError> {
    let file = Cursor::new(bytes);
    if bytes.starts_with(COMPOUND_FILE) {
        return Xls::new(file).map(Sheets::Xls).map_err(damaged);
    }
    let mut archive = ZipArchive::new(file.clone()).map_err(damaged)?;
    check_size(&mut archive)?;
    if archive.by_name("content.xml").is_ok() {
        return Ods::new(file).map(Sheets::Ods).map_err(damaged);
    }
    Xlsx::new(file).map(Sheets::Xlsx).map_err(damaged)
}

/// Adds up the sizes that the archive states, which is quick, and then makes sure that they are true.
fn check_size(archive: &mut ZipArchive<Cursor<&[u8]>>) -> Result<(), DataError> {
    let mut left = limits::DATA_BYTES as u64;
    if archive.decompressed_size().is_some_and(|stated| stated > u128::from(left)) {
        return Err(too_large());
    }
    for index in 0..archive.len() {
        let part = archive.by_index(index).map_err(damaged)?;
        let size = io::copy(&mut part.take(left + 1), &mut io::sink()).map_err(damaged)?;
        left = left.checked_sub(size).ok_or_else(too_large)?;
    }
    Ok(())
}

fn chosen(workbook: &mut Workbook, selection: &Selection) -> Result<String, DataError> {
    let mut sheets = workbook.sheets_metadata().to_vec();
    sheets.retain(|sheet| sheet.typ == SheetType::WorkSheet);
    if let Some(name) = &selection.sheet {
        let names = || sheets.iter().map(|sheet| &*sheet.name);
        let Some(name) = names().find(|own| folded(own) == folded(name)) else {
            let help = format!("its sheets are {}", wording::names(names(), "and"));
            return Err(DataError::new(format!("it has no sheet {}", wording::quoted(name)), help));
        };
        return Ok(read(workbook, name)?.text);
    }
    let (mut filled, mut text, mut left) = (Vec::new(), String::new(), limits::DATA_BYTES);
    for name in sheets.iter().filter(|sheet| sheet.visible == SheetVisible::Visible).map(|sheet| &sheet.name) {
        let sheet = read(workbook, name)?;
        left = left.checked_sub(sheet.text.len()).ok_or_else(too_large)?;
        if sheet.has_data {
            filled.push(name);
            text = sheet.text;
        }
    }
    match filled[..] {
        [] | [_] => Ok(text),
        [first, ..] => Err(DataError::new(
            format!("the sheets {} all hold data", wording::names(&filled, "and")),
            format!("say which to read, as in {}", selection.example("sheet", first)),
        )),
    }
}

fn read(workbook: &mut Workbook, name: &str) -> Result<Sheet, DataError> {
    let mut sheet = Sheet::default();
    // Cell by cell, since a range takes memory for every empty cell between the corners.
    if let Sheets::Xlsx(workbook) = workbook {
        let mut cells = workbook.worksheet_cells_reader(name).map_err(damaged)?;
        while let Some(cell) = cells.next_cell().map_err(damaged)? {
            sheet.put(cell.get_position(), &cell.get_value().clone().into())?;
        }
        return Ok(sheet);
    }
    let range = workbook.worksheet_range(name).map_err(damaged)?;
    let (top, left) = range.start().unwrap_or_default();
    for (row, column, value) in range.used_cells() {
        sheet.put((top + row as u32, left + column as u32), value)?;
    }
    Ok(sheet)
}

#[derive(Default)]
struct Sheet {
    text: String,
    /// The row and column that the text has reached.
    at: (u32, u32),
    /// Whether a cell starts with a digit, which a sheet of notes rarely has.
    has_data: bool,
}

impl Sheet {
    fn put(&mut self, (row, column): (u32, u32), value: &Data) -> Result<(), DataError> {
        if *value == Data::Empty {
            return Ok(());
        }
        if (row, column) <= self.at && !self.text.is_empty() || row >= MOST_ROWS || column >= MOST_COLUMNS {
            return Err(damaged("its cells are out of place"));
        }
        let tabs = if row > self.at.0 { column } else { column - self.at.1 };
        self.text.extend((self.at.0..row).map(|_| '\n').chain((0..tabs).map(|_| '\t')));
        self.at = (row, column);
        let start = self.text.len();
        write_value(&mut self.text, value).expect("a string takes any text");
        self.has_data |= self.text[start..].trim_start_matches(['"', '-']).starts_with(|c: char| c.is_ascii_digit())
            || matches!(value, Data::DurationIso(_));
        // One long text may be shared by any number of cells.
        if self.text.len() > limits::DATA_BYTES { Err(too_large()) } else { Ok(()) }
    }
}

fn write_value(text: &mut String, value: &Data) -> std::fmt::Result {
    match value {
        Data::Float(number) => {
            let digits = format!("{number}");
            // With three decimals, the point could be taken to group thousands.
            let has_three = digits.len() > 4 && digits.as_bytes()[digits.len() - 4] == b'.';
            if digits.len() > 40 {
                write!(text, "{number:e}")
            } else {
                write!(text, "{digits}{}", &"0"[..has_three.into()])
            }
        }
        Data::DateTime(time) => write_time(text, time),
        Data::DurationIso(period) => match iso_seconds(period) {
            Some(seconds) => write_duration(text, seconds),
            None => write_text(text, period),
        },
        Data::String(words) | Data::DateTimeIso(words) => write_text(text, words),
        Data::Int(_) | Data::Bool(_) | Data::Error(_) | Data::Empty => write!(text, "{value}"),
    }
}

fn write_text(text: &mut String, words: &str) -> std::fmt::Result {
    write!(text, "\"{}\"", words.replace('"', "\"\""))
}

fn write_time(text: &mut String, time: &ExcelDateTime) -> std::fmt::Result {
    // No log is from the first year of the calendar: that is a duration in a format of the clock. Dates end in 9999.
    if time.is_duration() || !(366.0..3e6).contains(&time.as_f64()) {
        return write_duration(text, time.as_f64() * 86400.0);
    }
    let (year, month, day, hour, minute, second, milli) = time.to_ymd_hms_milli();
    write!(text, "{year}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}")?;
    if milli > 0 { write!(text, ".{milli:03}") } else { Ok(()) }
}

/// To the microsecond, which hides the rounding of a fraction of a day.
fn write_duration(text: &mut String, seconds: f64) -> std::fmt::Result {
    let (sign, micros) = (if seconds < 0.0 { "-" } else { "" }, (seconds.abs() * 1e6).round() as u64);
    let (whole, fraction) = (micros / 1_000_000, micros % 1_000_000);
    write!(text, "{sign}{}:{:02}:{:02}", whole / 3600, whole / 60 % 60, whole % 60)?;
    if fraction > 0 { write!(text, ".{fraction:06}") } else { Ok(()) }
}

fn iso_seconds(period: &str) -> Option<f64> {
    Some(period.parse::<jiff::SignedDuration>().ok()?.as_secs_f64())
}
