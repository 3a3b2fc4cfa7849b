//! CSV grids of costs: 1 or more, `inf` where impassable and `nan` where unknown.

use super::cells::{check_size, grid_from_top};
use crate::formats::error::{Error, quoted};
use crate::formats::route::names_coordinates;
use crate::formats::table::{Row, Table};
use crate::space::CostMap;
use std::path::Path;

/// The first row of costs is the map's top row.
pub(crate) fn parse_cost_grid(text: &str, file: &Path) -> Result<CostMap, Error> {
    let (mut costs, mut width, mut first_column) = (Vec::new(), 0, 0);
    let mut above: Option<Row> = None;
    let table = Table::new(text, file);
    let foreign_mark = foreign_mark(&table);
    for row in table.rows() {
        let row = row?;
        let refusal = |cause: String| Error::new(file, cause).at_line(row.line);
        if row.is_comment {
            continue;
        }
        if costs.is_empty() {
            if names_coordinates(&row) {
                return Err(refusal("this is a route, not a map".to_owned()));
            }
            if is_heading(&row) {
                above = Some(row);
                continue;
            }
            width = row.width();
            // An empty corner over the first column marks it as labels, as pandas and R write them.
            first_column = usize::from(
                above.as_ref().is_some_and(|above| above.cell(0).is_empty() && above.width() == width),
            );
            // A heading as wide as the grid that holds a cost is a row with a mistake in it.
            if let Some(above) =
                above.as_ref().filter(|above| above.width() == width && !numbers_columns(above))
                && above.count_numbers() > 0
            {
                append_costs(above, 0, file, &mut costs)?;
            }
        }
        if row.width() != width {
            return Err(refusal(format!("the row has {} cells, but the first has {width}", row.width())));
        }
        if let Some(cell) =
            foreign_mark.and_then(|mark| row.cells().find(|cell| may_be_thousands(cell, mark)))
        {
            return Err(refusal(format!(
                "the mark in {} may part thousands or decimals: remove it",
                quoted(cell)
            )));
        }
        append_costs(&row, first_column, file, &mut costs)?;
        check_size(width - first_column, costs.len() / (width - first_column)).map_err(refusal)?;
    }
    if costs.is_empty() {
        let cause = "no rows of costs: expected map_server YAML, a Moving AI .map or a CSV grid";
        return Err(Error::new(file, cause));
    }
    let mut capped = 0;
    for cost in costs.iter_mut().filter(|cost| cost.is_finite() && **cost > CostMap::MAX_COST) {
        (*cost, capped) = (CostMap::MAX_COST, capped + 1);
    }
    if capped > 0 {
        let (file, most) = (file.display(), CostMap::MAX_COST);
        tracing::warn!(
            "{file}: {capped} costs are lowered to the limit of {most}; write `inf` for impassable"
        );
    }
    grid_from_top(width - first_column, costs, file).map(CostMap::unscaled)
}

/// Whether the text starts with rows of numbers, be they valid costs or not.
pub(in crate::formats) fn is_grid_of_numbers(text: &str, file: &Path) -> bool {
    let table = Table::new(text, file);
    table.rows().flatten().filter(|row| !row.is_comment).take(20).any(|row| !is_heading(&row))
}

/// A title, or the names or numbers of the columns.
fn is_heading(row: &Row) -> bool {
    row.count_numbers() * 2 <= row.width() && row.number(0).is_none() || numbers_columns(row)
}

/// `0,1,2` cannot be costs, and neither can `,0,1,2` or `,1,2,3`.
fn numbers_columns(row: &Row) -> bool {
    let counts = |from: usize, first: usize| {
        row.width() > 2
            && (from..row.width()).all(|column| row.number(column) == Some((column - from + first) as f64))
    };
    counts(0, 0) || (row.cell(0).is_empty() && (counts(1, 0) || counts(1, 1)))
}

/// A point or comma that the first rows use only before three digits, while something else in
/// the file says that it is not the decimal mark.
fn foreign_mark(table: &Table) -> Option<char> {
    let rows: Vec<Row> =
        table.rows().flatten().filter(|row| !row.is_comment && !is_heading(row)).take(20).collect();
    let cells = || rows.iter().flat_map(Row::cells);
    let is_decimal = |mark: char| cells().any(|cell| cell.contains(mark) && !may_be_thousands(cell, mark));
    let is_used = |mark: char| cells().any(|cell| cell.contains(mark));
    [(',', '.'), ('.', ',')]
        .into_iter()
        .find(|&(mark, other)| {
            is_used(mark) && !is_decimal(mark) && (is_used(other) || table.separator() == Some(mark))
        })
        .map(|(mark, _)| mark)
}

fn may_be_thousands(cell: &str, mark: char) -> bool {
    cell.split_once(mark).is_some_and(|(before, after)| before.len() <= 3 && after.len() == 3)
}

fn append_costs(row: &Row, first_column: usize, file: &Path, costs: &mut Vec<f32>) -> Result<(), Error> {
    for column in first_column..row.width() {
        match row.number(column) {
            Some(cost) if cost >= 1.0 || cost.is_nan() => costs.push(cost as f32),
            _ => {
                let found = Some(row.cell(column)).filter(|cell| !cell.is_empty());
                let found = found.map_or("an empty cell".to_owned(), quoted);
                let cause = format!("{found} is not a cost: write 1 or more, or `inf` for impassable");
                return Err(Error::new(file, cause).at_line(row.line).at_column(column + 1));
            }
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    fn costs(text: &str) -> Result<Vec<f32>, String> {
        let map = parse_cost_grid(text, Path::new("g.csv")).map_err(|error| error.to_string())?;
        Ok(map.costs.values().to_vec())
    }

    #[test]
    fn titles_and_labels_are_not_costs() {
        for text in [
            "# 2 rows, 3 columns\n1,2.5,inf\n4,5,6\n",
            "sep=;\nYard 2\n\n1;2,5;Inf;\n4;5;6;\n",
            "a,b,c\n1,2.5,inf\n4,5,6\n",
            "0,1,2\n1,2.5,inf\n4,5,6\n",
            ",0,1,2\n0,1,2.5,inf\n1,4,5,6\n",
        ] {
            assert_eq!(costs(text).unwrap(), [4.0, 5.0, 6.0, 1.0, 2.5, f32::INFINITY], "{text:?}");
        }
    }

    #[test]
    fn a_bad_cell_is_placed() {
        assert!(
            costs("1,1\n1,0.5\n").unwrap_err().starts_with("g.csv, line 2, column 2: `0.5` is not a cost")
        );
        assert!(costs("x,x,1\n1,1,1\n").unwrap_err().contains("line 1, column 1: `x`"));
        assert!(costs("1,,1\n1,1,1\n").unwrap_err().contains("an empty cell"));
        assert!(costs("1,1,1\n1,1\n").unwrap_err().contains("line 2: the row has 2 cells"));
        assert!(costs("2.5,\"1,200\"\n").unwrap_err().contains("`1,200` may part thousands"));
        assert!(costs("2,5;1.200\n").unwrap_err().contains("`1.200` may part thousands"));
        assert!(costs("lat,lon\n48.1,11.5\n").unwrap_err().contains("a route"));
    }

    #[test]
    fn nan_is_unknown_and_a_huge_cost_is_capped() {
        let costs = costs("nan,1e9").unwrap();
        assert!(costs[0].is_nan() && costs[1] == CostMap::MAX_COST);
    }

    proptest! {
        #[test]
        fn a_written_grid_reads_back(
            rows in (1..6usize).prop_flat_map(|width| prop::collection::vec(prop::collection::vec(1f32..1e4, width), 1..6)),
            separator in prop::sample::select(vec![",", ", ", ";", "\t", " "]),
        ) {
            let line = |row: &Vec<f32>| row.iter().map(f32::to_string).collect::<Vec<_>>().join(separator) + "\n";
            let bottom_up: Vec<f32> = rows.iter().rev().flatten().copied().collect();
            prop_assert_eq!(costs(&rows.iter().map(line).collect::<String>()).unwrap(), bottom_up);
        }
    }
}
