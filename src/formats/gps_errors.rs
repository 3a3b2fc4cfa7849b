//! A table of a real receiver's errors, for the simulator.

use super::error::Error;
use super::table::Table;
use super::text::read_text;
use std::path::Path;

/// The words by which a header names each column, and the order of a table that has no header.
const COLUMNS: [&[&str]; 3] =
    [&["time", "t", "seconds", "stamp"], &["east", "e", "x", "de", "dx"], &["north", "n", "y", "dn", "dy"]];
const OTHER_UNITS: [&str; 8] = ["ms", "us", "ns", "min", "cm", "mm", "ft", "deg"];
const EXPECTED: &str = "expected columns named time, east and north, in seconds and metres";
/// A receiver gives fixes more often, so the times are not in seconds.
const LONGEST_FIRST_STEP_S: f64 = 60.0;
const GREATEST_ERROR_M: f64 = 1e4;

/// Seconds from the first row, metres east and metres north.
pub(crate) fn read_gps_errors(file: &Path) -> Result<Vec<[f64; 3]>, Error> {
    let (text, mut rows, mut columns) = (read_text(file)?, Vec::<[f64; 3]>::new(), [0, 1, 2]);
    // The line of a header whose names mean nothing here; `Some(None)` once a good one has come.
    let mut unknown_header = None;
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
                let unit = columns.into_iter().find(|column| is_named(row.cell(*column), &OTHER_UNITS));
                unit.map_or(Ok(()), |column| {
                    Err(row.refuse_cell(column, &format!("has another unit: {EXPECTED}"), file))
                })?;
                unknown_header = Some(None);
            } else if !row.is_comment && row.cells().count() >= 3 && unknown_header != Some(None) {
                unknown_header = Some(Some(row.line));
            }
            continue;
        }
        if let Some(Some(line)) = unknown_header {
            return Err(Error::new(file, EXPECTED).at_line(line));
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
        if matches!(rows[..], [[first_s, ..]] if time_s - first_s > LONGEST_FIRST_STEP_S) {
            return Err(row.refuse_cell(
                columns[0],
                "is over a minute after the row before: give seconds",
                file,
            ));
        }
        let [east_m, north_m] = [1, 2].map(|index| {
            number(
                columns[index],
                GREATEST_ERROR_M,
                "is not an error in metres: give the fix minus the truth, under 10 km",
            )
        });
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
    assert_eq!(read(",t,dN,dE\n0,10,-2,1.5\n1,10.5,3,1\n").unwrap(), expected);
    for (header, words) in
        [("time,lat,lon", "line 1: expected columns"), ("t,east (cm),north (cm)", "another unit")]
    {
        assert!(read(&format!("{header}\n0,1,1\n1,2,2\n")).unwrap_err().contains(words));
    }
    assert!(read("0,1,1\n200,2,2\n").unwrap_err().contains("give seconds"));
    assert!(read("time,east,north\n").unwrap_err().contains("two rows"));
}
