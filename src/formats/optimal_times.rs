//! BARN's table of each world's optimal time.

use super::error::Error;
use super::table::Table;
use super::text::read_text;
use std::collections::BTreeMap;
use std::path::Path;

/// The first run of digits: 7 for `world_7.world`.
pub(crate) fn world_number(name: &str) -> Option<u32> {
    name.split(|letter: char| !letter.is_ascii_digit()).find(|digits| !digits.is_empty())?.parse().ok()
}

/// Seconds by the world's number. Without a header, the world comes first.
pub(crate) fn read_optimal_times(file: &Path) -> Result<BTreeMap<u32, f64>, Error> {
    let (text, mut times_s, mut columns) = (read_text(file)?, BTreeMap::new(), [0, 1]);
    for row in Table::new(&text, file).rows() {
        let row = row?;
        let column_of = |word| row.cells().position(|cell| cell.to_lowercase().contains(word));
        if row.is_comment || (times_s.is_empty() && row.count_numbers() == 0) {
            if let Some((world, time)) =
                column_of("world").zip(column_of("time")).filter(|(world, time)| world != time)
            {
                columns = [world, time];
            }
            continue;
        }
        let [world_column, time_column] = columns;
        let world = world_number(row.cell(world_column))
            .ok_or_else(|| row.refuse_cell(world_column, "is not a world's number", file))?;
        let time_s = row.number(time_column).filter(|time_s| time_s.is_normal() && *time_s > 0.0);
        let time_s = time_s.ok_or_else(|| row.refuse_cell(time_column, "is not a time in seconds", file))?;
        if times_s.insert(world, time_s).is_some() {
            return Err(row.refuse_cell(world_column, "is listed twice", file));
        }
    }
    Ok(times_s)
}
