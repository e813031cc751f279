//! Totals and averages below the data, which must not pass for measurements.

use super::DataError;
use super::rows::Row;
use super::units::is_among;
use crate::source::wording;

const TOTALS: [&str; 11] =
    ["total", "totals", "grand total", "subtotal", "sum", "summe", "gesamt", "totaal", "totale", "somme", "suma"];
const AVERAGES: [&str; 8] = ["average", "avg", "mean", "median", "mittelwert", "durchschnitt", "moyenne", "promedio"];
/// These count only beside a total or an average: a picker may be called Max.
const OTHERS: [&str; 11] =
    ["min", "max", "minimum", "maximum", "count", "n", "sd", "std", "stdev", "std dev", "standard deviation"];

/// Follows the rows that gave a time, to tell how many at the end are a summary.
#[derive(Default)]
pub struct Summary<'a> {
    /// How many labelled rows there are since the last ordinary one.
    run: usize,
    has_average: bool,
    /// The row and label of the run's first total.
    total: Option<(usize, &'a str)>,
    /// Whether such labels also stand among the data, and so are the names of categories.
    are_categories: bool,
    last_row: usize,
    last_cell: &'a str,
    last_stands_apart: bool,
}

impl<'a> Summary<'a> {
    pub fn note(&mut self, row: &Row<'a>, column: usize) -> Result<(), DataError> {
        self.last_stands_apart = row.number > self.last_row + 1 || row.cells.len() > 1 && row.filled() == 1;
        (self.last_row, self.last_cell) = (row.number, row.cell(column));
        let others = row.cells.iter().enumerate().filter(|&(at, cell)| at != column && !cell.is_empty());
        let mut labels = others.map(|(_, cell)| cell.trim_end_matches([':', '.', ' ']));
        let first = labels.next().unwrap_or("");
        let label = labels.find(|label| is_among(label, &TOTALS)).unwrap_or(first);
        if is_among(label, &TOTALS) {
            self.total.get_or_insert((row.number, label));
        } else if is_among(label, &AVERAGES) {
            self.has_average = true;
        } else if !is_among(label, &OTHERS) {
            return self.end_run();
        }
        self.run += 1;
        Ok(())
    }

    fn end_run(&mut self) -> Result<(), DataError> {
        if let Some((row, label)) = self.total {
            return Err(DataError::new(
                format!("row {row} is marked {}, but more times follow it", wording::quoted(label)),
                "remove the totals between the rows; a total is no measurement",
            ));
        }
        self.are_categories |= self.has_average;
        (self.run, self.has_average) = (0, false);
        Ok(())
    }

    /// How many of the last `values` are not measurements.
    pub fn length(&self, values: &[f64]) -> Result<usize, DataError> {
        if self.run < values.len() && (self.total.is_some() || self.has_average && !self.are_categories) {
            return Ok(self.run);
        }
        let Some((&last, above)) = values.split_last() else { return Ok(0) };
        // A few small whole numbers add up to the next by chance.
        let is_telling =
            above.iter().filter(|&&value| value > 0.0).count() >= if self.last_stands_apart { 3 } else { 8 };
        if is_telling && (above.iter().sum::<f64>() - last).abs() <= 1e-4 * last {
            return Err(DataError::new(
                format!(
                    "in row {}, {} is the sum of the times above it",
                    self.last_row,
                    wording::quoted(self.last_cell)
                ),
                "remove it if it is a total; if it is a measurement, move it up a row",
            ));
        }
        Ok(0)
    }
}
