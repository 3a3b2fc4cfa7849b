//! A table of a real receiver's errors, for the simulator.

use super::error::Error;
use super::table::Table;
use super::text::read_text;
use std::path::Path;

/// The words by which a header names each column, and the order of a table that has no header.
const COLUMNS: [&[&str]; 3] = [&["time", "t", "seconds", "stamp"], &["east", "e", "x"], &["north", "n", "y"]];
const GREATEST_ERROR_M: f64 = 1e4;

/// Seconds from the first row, metres east and metres north.
pub(crate) fn read_gps_errors(file: &Path) -> Result<Vec<[f64; 3]>, Error> {
    let (text, mut rows, mut columns) = (read_text(file)?, Vec::<[f64; 3]>::new(), [0, 1, 2]);
    for row in Table::new(&text, file).rows() {
        let row = row?;
        if row.is_comment || (rows.is_empty() && row.count_numbers() < 2) {
            let is_named = |cell: &str, words: &[&str]| {
                cell.to_lowercase()
                    .split(|letter: char| !letter.is_alphabetic())
                    .any(|word| words.contains(&word))
            };
            if let [Some(time), Some(east), Some(north)] =
                COLUMNS.map(|words| row.cells().position(|cell| is_named(cell, words)))
            {
                columns = [time, east, north];
            }
            continue;
        }
        let number = |column: usize, greatest: f64, complaint| {
            row.number(column)
                .filter(|value| value.abs() < greatest)
                .ok_or_else(|| row.refuse_cell(column, complaint, file))
        };
        let time_s = number(columns[0], f64::INFINITY, "is not a time in seconds")?;
        if rows.last().is_some_and(|last| last[0] >= time_s) {
            return Err(row.refuse_cell(columns[0], "is not later than the row before", file));
        }
        let [east_m, north_m] =
            [1, 2].map(|index| number(columns[index], GREATEST_ERROR_M, "is not an error in metres"));
        rows.push([time_s, east_m?, north_m?]);
    }
    let &[[first_s, ..], _, ..] = &rows[..] else {
        return Err(Error::new(file, "expected at least two rows of seconds, metres east and metres north"));
    };
    Ok(rows.into_iter().map(|[time_s, east_m, north_m]| [time_s - first_s, east_m, north_m]).collect())
}

#[test]
fn columns_are_found_by_their_names_and_a_bad_row_is_named() {
    let read = |text: &str| {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, text).unwrap();
        read_gps_errors(file.path()).map_err(|error| error.to_string())
    };
    let expected = vec![[0.0, 1.5, -2.0], [0.5, 1.0, 3.0]];
    assert_eq!(read("10 1.5 -2\n10.5 1 3\n").unwrap(), expected);
    assert_eq!(read("\u{feff}North (m);East (m);Time\r\n-2;1,5;10\r\n3;1;10,5\r\n").unwrap(), expected);
    assert!(read("0,1,1\n0,2,2\n").unwrap_err().contains("line 2"));
    assert!(read("0,1,1\n1,NaN,2\n").unwrap_err().contains("not an error in metres"));
    assert!(read("time,east,north\n").unwrap_err().contains("two rows"));
}
