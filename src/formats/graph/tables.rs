//! Edges, places and queries as tables. Each needs a header, which may stand below a title.

use super::place_graph::{FROM_NAMES, PlaceGraph, TO_NAMES};
use crate::formats::error::{Error, quoted};
use crate::formats::route::{Angle, Axis};
use crate::formats::table::{Row, Table};
use crate::formats::text::{plain, read_text};
use std::path::Path;

const COST_NAMES: [&str; 5] = ["cost", "delay", "weight", "length", "distance"];
const ID_NAMES: [&str; 6] = ["id", "nodeid", "placeid", "node", "place", "name"];
const MOST_TITLE_ROWS: usize = 20;

/// The column of the first of the names that the header has.
fn column_of(header: &Row, names: &[&str]) -> Option<usize> {
    names.iter().find_map(|name| header.cells().position(|cell| plain(cell) == plain(name)))
}

fn end_columns(header: &Row) -> Option<[usize; 2]> {
    Some([column_of(header, &FROM_NAMES)?, column_of(header, &TO_NAMES)?])
}

/// Calls `read` with each row below the first in which `layout_of` finds its columns.
fn for_each_row<'a, Layout>(
    (text, file): (&'a str, &'a Path),
    expected: &str,
    layout_of: impl Fn(&Row) -> Option<Layout>,
    mut read: impl FnMut(&Layout, &Row) -> Result<(), String>,
) -> Result<(), Error> {
    let below_header = |table: Table<'a>| {
        let mut rows = table.rows();
        let layout = rows.by_ref().take(MOST_TITLE_ROWS).flatten().find_map(|row| layout_of(&row))?;
        Some((layout, rows))
    };
    let (layout, mut rows) = (Table::readings(text, file).find_map(below_header))
        .ok_or_else(|| Error::new(file, format!("expected a header with {expected}")))?;
    rows.try_for_each(|row| match row? {
        row if row.is_comment => Ok(()),
        row => read(&layout, &row).map_err(|cause| Error::new(file, cause).at_line(row.line)),
    })
}

pub(super) fn is_edge_list(text: &str, file: &Path) -> bool {
    let first_rows = Table::readings(text, file).flat_map(|table| table.rows().take(MOST_TITLE_ROWS));
    first_rows.flatten().any(|row| end_columns(&row).is_some())
}

pub(super) fn parse_edges(
    text: &str,
    file: &Path,
    cost_name: Option<&str>,
    graph: &mut PlaceGraph,
) -> Result<(), Error> {
    let expected =
        cost_name.map_or("from and to".to_owned(), |name| format!("from, to and {}", quoted(name)));
    let layout_of = |header: &Row| {
        let cost = match cost_name {
            Some(name) => Some(column_of(header, &[name])?),
            None => column_of(header, &COST_NAMES),
        };
        Some((end_columns(header)?, cost))
    };
    for_each_row((text, file), &expected, layout_of, |(ends, cost), row| {
        let cost = cost.map(|column| {
            row.number(column).ok_or_else(|| format!("{} is not a cost", quoted(row.cell(column))))
        });
        graph.add_edge(ends.map(|column| row.cell(column)), cost.transpose()?)
    })
}

pub(super) fn parse_places(text: &str, file: &Path, graph: &mut PlaceGraph) -> Result<(), Error> {
    let layout_of = |header: &Row| {
        let on_earth = [Axis::Longitude, Axis::Latitude]
            .map(|axis| header.cells().position(|cell| Axis::named(cell) == Some(axis)));
        let is_on_earth = !on_earth.contains(&None);
        let [x, y] = if is_on_earth {
            on_earth
        } else {
            [["x", "xm"], ["y", "ym"]].map(|names| column_of(header, &names))
        };
        Some((column_of(header, &ID_NAMES)?, [x?, y?], is_on_earth))
    };
    let expected = "id, and lat and lon or x and y";
    for_each_row((text, file), expected, layout_of, |&(id, columns, is_on_earth), row| {
        let [x, y] = columns.map(|column| {
            let number = if is_on_earth {
                Angle::parse(row.cell(column)).map(|angle| angle.degrees)
            } else {
                row.number(column)
            };
            number.ok_or_else(|| format!("{} is not a coordinate", quoted(row.cell(column))))
        });
        graph.add_place(row.cell(id), [x?, y?], is_on_earth)
    })?;
    if graph.points.is_empty() { Err(Error::new(file, "it lists no places")) } else { Ok(()) }
}

/// Each row's start and goal.
pub(crate) fn read_place_pairs(file: &Path, graph: &PlaceGraph) -> Result<Vec<[u32; 2]>, Error> {
    let mut pairs = Vec::new();
    for_each_row((&read_text(file)?, file), "from and to, or start and goal", end_columns, |ends, row| {
        let [start, goal] = ends.map(|column| graph.find(row.cell(column)));
        pairs.push([start?, goal?]);
        Ok(())
    })?;
    if pairs.is_empty() { Err(Error::new(file, "it lists no queries")) } else { Ok(pairs) }
}
