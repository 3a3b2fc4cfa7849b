//! Routes in CSV or plain text: finds which columns hold the places.

use super::angle::{Angle, Axis, words_of};
use super::waypoint::{MAX_WAYPOINTS, Route, Waypoint, is_compact, yaw_of_bearing_rad};
use crate::formats::error::{Error, quoted};
use crate::formats::imu_log::is_imu_table;
use crate::formats::table::{Row, Table};
use std::f64::consts::TAU;
use std::path::Path;

/// How many rows, and how many columns of them, are searched for the layout.
const SAMPLE_SIZE: usize = 64;
const MAX_ROWS: usize = MAX_WAYPOINTS + SAMPLE_SIZE;

/// Where a row holds its two angles.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Layout {
    Columns(usize, usize),
    /// Both in one cell, as copied from a web map.
    OneCell(usize),
    /// `POINT (longitude latitude)`, the well-known text of GIS tools.
    Wkt(usize),
    /// Spread over all cells, as in `48° 30' N 11° 15' E`.
    WholeRow,
}

impl Layout {
    fn angles(self, row: &Row) -> Option<[Angle; 2]> {
        // A hemisphere may have a column of its own, as in an NMEA sentence.
        let angle = |column: usize| match row.cell(column + 1) {
            letter @ ("N" | "S" | "E" | "W") => Angle::parse(&format!("{} {letter}", row.cell(column))),
            _ => Angle::parse(row.cell(column)),
        };
        match self {
            Self::Columns(first, second) => Some([angle(first)?, angle(second)?]),
            Self::OneCell(column) => Angle::parse_pair(row.cell(column)),
            Self::Wkt(column) => {
                let (_, numbers) = row.cell(column).strip_prefix("POINT")?.split_once('(')?;
                let mut angles = numbers.split_whitespace().map(Angle::parse);
                Some([Angle { axis: Some(Axis::Longitude), ..angles.next()?? }, angles.next()??])
            }
            Self::WholeRow => Angle::parse_pair(&row.cells().collect::<Vec<_>>().join(" ")),
        }
    }

    /// Latitude comes first unless letters or labels say otherwise.
    fn waypoint(self, row: &Row) -> Option<Waypoint> {
        let [first, second] = self.angles(row)?;
        match (first.axis, second.axis) {
            (Some(one), Some(other)) if one == other => None,
            (Some(Axis::Longitude), _) | (_, Some(Axis::Latitude)) => {
                Some(Waypoint::at(second.degrees, first.degrees))
            }
            _ => Some(Waypoint::at(first.degrees, second.degrees)),
        }
    }

    fn waypoints(self, rows: &[Row]) -> Vec<Waypoint> {
        sample(rows).filter_map(|row| self.waypoint(row)).collect()
    }
}

fn sample(rows: &[Row]) -> impl Iterator<Item = &Row> {
    rows.iter().filter(|row| !row.is_comment).take(SAMPLE_SIZE)
}

/// The columns that a header names as latitude and longitude.
fn named_columns(row: &Row) -> Option<(usize, usize)> {
    let find =
        |axis| row.cells().position(|cell| Axis::named(cell) == Some(axis) && Angle::parse(cell).is_none());
    Some((find(Axis::Latitude)?, find(Axis::Longitude)?))
}

pub(in crate::formats) fn names_coordinates(row: &Row) -> bool {
    named_columns(row).is_some()
}

/// Whether a table holds places rather than costs.
pub(in crate::formats) fn is_route_table(text: &str, file: &Path) -> bool {
    let rows: Vec<Row> = Table::new(text, file).rows().flatten().take(SAMPLE_SIZE).collect();
    let is_costs =
        |row: &Row| (0..row.width()).all(|column| row.number(column).is_some_and(|cost| cost >= 1.0));
    rows.iter().any(|row| !row.is_comment && names_coordinates(row))
        || guess_layout(&rows).filter(|_| !is_imu_table(text, file)).is_some_and(|layout| {
            let places = layout.waypoints(&rows);
            let is_still = places.len() > 1 && places.iter().all(|place| *place == places[0]);
            sample(&rows).find(|row| layout.angles(row).is_some()).is_some_and(|row| {
                let is_short_walk = is_compact(&places) && !is_still && row.width() <= 8;
                (is_fine(&places) && (row.width() == 2 || is_short_walk || !is_costs(row)))
                    || (row.width() == 2 && !is_costs(row) && is_compact(&places))
                    || layout.angles(row).is_some_and(|[first, _]| first.axis.is_some())
            })
        })
}

/// Whether both coordinates use a third decimal somewhere, as no index, height or tidy cost does.
fn is_fine(places: &[Waypoint]) -> bool {
    let is_fine = |degrees: f64| (degrees * 100.0 - (degrees * 100.0).round()).abs() > 1e-6;
    places.iter().any(|point| is_fine(point.place.latitude_deg))
        && places.iter().any(|point| is_fine(point.place.longitude_deg))
}

/// The leftmost pair of columns that looks most like places.
fn guess_layout(rows: &[Row]) -> Option<Layout> {
    let width = sample(rows).map(Row::width).max()?.min(SAMPLE_SIZE);
    let pairs = (1..width).map(|second| Layout::Columns(second - 1, second));
    let layouts = pairs
        .chain((0..width).flat_map(|column| [Layout::Wkt(column), Layout::OneCell(column)]))
        .chain([Layout::WholeRow]);
    let merit = |layout: Layout| {
        let places = layout.waypoints(rows);
        let in_range = places
            .iter()
            .filter(|p| p.place.latitude_deg.abs().max(p.place.longitude_deg.abs()) <= 180.0)
            .count();
        let is_lettered = sample(rows)
            .filter_map(|row| layout.angles(row))
            .any(|pair| pair.iter().all(|a| a.axis.is_some()));
        let has_fractions = places.iter().any(|point| point.place.latitude_deg.fract() != 0.0);
        (in_range > 0).then(|| (is_lettered, is_fine(&places), is_compact(&places), has_fractions, in_range))
    };
    let rated = layouts.filter_map(|layout| Some((std::cmp::Reverse(merit(layout)?), layout)));
    rated.min_by_key(|(merit, _)| *merit).map(|(_, layout)| layout)
}

pub(super) fn parse(text: &str, file: &Path) -> Result<Route, Error> {
    let mut route = Route::default();
    let table = Table::new(text, file);
    let rows: Vec<Row> = table.rows().take(MAX_ROWS + 1).collect::<Result<_, _>>()?;
    if rows.len() > MAX_ROWS {
        return Err(Error::new(file, format!("the route is over the limit of {MAX_WAYPOINTS} waypoints")));
    }
    let header = (0..rows.len().min(SAMPLE_SIZE)).rev().find_map(|index| {
        let (header, below) = (&rows[index], &rows[index + 1..]);
        let (latitude, longitude) = named_columns(header)?;
        // Words in a comment or parted by spaces stand over their columns only if there are as many.
        let fits = (table.separator().is_some() && !header.is_comment)
            || sample(below).any(|row| row.width() == header.width());
        let is_first = !sample(&rows[..index]).any(|row| !row.is_comment && row.cells().eq(header.cells()));
        (fits && is_first).then_some((header, Layout::Columns(latitude, longitude)))
    });
    let Some((header, layout)) = header else {
        return Ok(Route { waypoints: without_header(&rows, file)?, ..route });
    };
    if let Some(row) =
        sample(&rows).find(|row| row.line > header.line && is_split_at_decimal_commas(row, header))
    {
        let cause = "there are more cells than names: commas cannot both part the columns and mark decimals";
        return Err(Error::new(file, cause).at_line(row.line));
    }
    let mut found = read_rows(&rows, layout, header.line, file)?;
    add_yaws(header, &mut found, file)?;
    for (row, mut waypoint) in found {
        let properties = header.cells().zip(row.cells().map(str::to_owned));
        route
            .note_all(&mut waypoint, properties)
            .map_err(|cause| Error::new(file, cause).at_line(row.line))?;
        route.waypoints.push(waypoint);
    }
    Ok(route)
}

fn is_split_at_decimal_commas(row: &Row, header: &Row) -> bool {
    row.width() >= header.width() + 2 && !row.cells().any(|cell| cell.contains(['.', ',']))
}

/// Every row from the first place on must hold one; words above that are titles or units.
fn read_rows<'a>(
    rows: &'a [Row],
    layout: Layout,
    header_line: usize,
    file: &Path,
) -> Result<Vec<(&'a Row, Waypoint)>, Error> {
    let mut found = Vec::new();
    for row in rows.iter().filter(|row| !row.is_comment) {
        match layout.waypoint(row) {
            Some(waypoint) => found.push((row, waypoint)),
            None if row.line <= header_line || names_coordinates(row) => {}
            None if found.is_empty()
                && !row.cells().any(|cell| Angle::parse(cell).is_some_and(|a| a.degrees.fract() != 0.0)) => {}
            None => {
                let cells = match layout {
                    Layout::Columns(first, second) => vec![row.cell(first), row.cell(second)],
                    _ => row.cells().collect(),
                };
                let cause = format!("{} is not a latitude and a longitude", quoted(&cells.join(", ")));
                return Err(Error::new(file, cause).at_line(row.line));
            }
        }
    }
    Ok(found)
}

fn without_header(rows: &[Row], file: &Path) -> Result<Vec<Waypoint>, Error> {
    let unclear = |cause: &str| {
        Error::new(file, format!("{cause}; if they are WGS 84 degrees, add a header such as `lat,lon`"))
    };
    let layout = guess_layout(rows)
        .ok_or_else(|| Error::new(file, "no columns hold a latitude and a longitude in degrees"))?;
    let found = read_rows(rows, layout, 0, file)?;
    let mut waypoints: Vec<Waypoint> = found.iter().map(|(_, waypoint)| waypoint.clone()).collect();
    let Some(&(first_row, _)) = found.first() else { return Ok(waypoints) };
    if layout.angles(first_row).is_some_and(|pair| pair.iter().any(|angle| angle.axis.is_some())) {
        return Ok(waypoints);
    }
    let is_whole =
        |point: &Waypoint| point.place.latitude_deg.fract() == 0.0 && point.place.latitude_deg != 0.0;
    if !is_fine(&waypoints) && (!is_compact(&waypoints) || waypoints.iter().all(is_whole)) {
        return Err(unclear("the numbers are too coarse to be places, and may be metres or costs"));
    }

    let above = rows.iter().take_while(|row| row.line < first_row.line);
    let words: Vec<String> = above.flat_map(Row::cells).flat_map(words_of).collect();
    let position = |axis| words.iter().rposition(|word| Axis::named(word) == Some(axis));
    let must_swap = waypoints.iter().all(|point| point.place.latitude_deg.abs() > 90.0);
    let longitude_first = match (position(Axis::Latitude), position(Axis::Longitude)) {
        (Some(latitude), Some(longitude)) => longitude < latitude,
        _ if must_swap => {
            tracing::warn!(
                "{}: the first coordinate is beyond 90°, so it is read as the longitude",
                file.display()
            );
            true
        }
        // GIS tools mean longitude by x, MAVLink means latitude, and ROS means metres.
        _ if words.iter().any(|word| word == "x") && words.iter().any(|word| word == "y") => {
            return Err(unclear("columns x and y do not say which is the latitude, and may be metres"));
        }
        _ => {
            if waypoints.iter().all(|point| point.place.longitude_deg.abs() <= 90.0) {
                tracing::warn!(
                    "{}: nothing says which coordinate is the latitude, so the first is taken for it; \
                     a header `lat,lon` or `lon,lat` settles it",
                    file.display()
                );
            }
            false
        }
    };
    if longitude_first {
        for point in &mut waypoints {
            *point = Waypoint::at(point.place.longitude_deg, point.place.latitude_deg);
        }
    }
    Ok(waypoints)
}

/// A `yaw` is anticlockwise from east and a `heading` or `bearing` clockwise from north.
fn add_yaws(header: &Row, found: &mut [(&Row, Waypoint)], file: &Path) -> Result<(), Error> {
    let has_word = |column: usize, words: &[&str]| {
        words_of(header.cell(column)).iter().any(|word| words.contains(&word.as_str()))
    };
    let find = |words: &[&str]| {
        (0..header.width())
            .find(|&column| has_word(column, words) && !has_word(column, &["rate", "tolerance"]))
    };
    let Some(column) = find(&["yaw"]).or_else(|| find(&["heading", "bearing"])) else { return Ok(()) };
    let is_yaw = has_word(column, &["yaw"]);
    let value = |row: &Row| Angle::parse(row.cell(column)).map(|angle| angle.degrees);
    let in_degrees = !has_word(column, &["rad", "radians"])
        && (has_word(column, &["deg", "degrees"])
            || header.cell(column).contains('°')
            || found.iter().filter_map(|(row, _)| value(row)).any(|value| value.abs() > TAU + 0.1));
    if !is_yaw && !in_degrees {
        let (file, name) = (file.display(), quoted(header.cell(column)));
        tracing::warn!(
            "{file}: column {name} is left out: call it `yaw_rad` (from east) or `heading_deg` (from north)"
        );
        return Ok(());
    }
    for (row, waypoint) in found {
        waypoint.yaw_rad = match value(row) {
            Some(yaw) if is_yaw => Some(if in_degrees { yaw.to_radians() } else { yaw }),
            Some(bearing_deg) => Some(yaw_of_bearing_rad(bearing_deg)),
            None if !row.cell(column).contains(|c: char| c.is_ascii_digit()) => None,
            None => return Err(row.refuse_cell(column, "is not an angle", file)),
        };
    }
    Ok(())
}
