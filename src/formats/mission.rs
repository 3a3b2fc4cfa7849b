//! A route's file as a mission: its waypoints or the rows of its plot, and its fences.

use super::error::Error;
use super::fence::{plot_of_route, zones_of_route};
use super::output::write_atomically;
use super::route::{NO_WAYPOINTS, Route, parse_route};
use super::text::{AN_IMAGE, decode, read_text};
use crate::msg::{Mission, Target, Visit, Zone};
use crate::plan::rows;
use crate::space::{Datum, Point};
use std::path::Path;

/// Waypoints that lie closer together, on the whole, are a recorded track. The robot does not stop to face at each.
const TRACK_STEP_M: f64 = 1.5;
/// From one row to the next the robot holds a line, unless they are farther apart.
const LONGEST_HOP_M: f64 = 10.0;
/// A taught route keeps this near to its track.
const TAUGHT_ERROR_M: f64 = 0.05;
/// Every taught route begins so, which is how one is known to be safe to replace.
pub(crate) const TAUGHT: &str = "# A route that spikenav was taught.";

/// How to cover a plot.
#[derive(Clone, Copy)]
pub(crate) struct Survey {
    pub spacing_m: f64,
    pub swath_m: f64,
    /// How far the rows keep off the file's fences.
    pub margin_m: f64,
}

pub(crate) fn read_mission(file: &Path, survey: Option<Survey>) -> Result<Mission, Error> {
    parse_mission(&read_text(file)?, file, survey)
}

/// The same, from a file that was sent.
pub(crate) fn parse_mission_bytes(
    bytes: Vec<u8>,
    name: &Path,
    survey: Option<Survey>,
) -> Result<Mission, Error> {
    let text = decode(bytes).map_err(|cause| if cause == AN_IMAGE { "this is an image" } else { cause });
    parse_mission(&text.map_err(|cause| Error::new(name, cause))?, name, survey)
}

fn parse_mission(text: &str, file: &Path, survey: Option<Survey>) -> Result<Mission, Error> {
    let zones = zones_of_route(text, file)?;
    if let Some(survey) = survey
        && let Some((plot, holes)) = plot_of_route(text, file)?
    {
        let route = match parse_route(text, file) {
            Err(error) if error.to_string().ends_with(NO_WAYPOINTS) => Route::default(),
            route => route?,
        };
        let visit = route.waypoints.first().map(|corner| corner.visit.clone()).unwrap_or_default();
        let mission =
            cover(plot, [zones, holes].concat(), survey, &visit).map_err(|cause| Error::new(file, cause))?;
        return Ok(Mission { extra_laps: route.extra_laps, returns_home: route.returns_home, ..mission });
    } else if survey.is_some() && text.contains("Polygon") {
        tracing::warn!(
            "{}: it has lines or points, so these are driven, and no polygon is covered",
            file.display()
        );
    }
    let Route { waypoints, extra_laps, lap_start, returns_home, .. } = parse_route(text, file)?;
    let mut targets: Vec<_> =
        waypoints.iter().map(|point| Target::Earth { place: point.place, yaw_rad: point.yaw_rad }).collect();
    let length_m: f64 = targets.windows(2).map(|pair| pair[0].rough_distance_m(&pair[1], None)).sum();
    let earlier = targets.len() - 1;
    if earlier > 1
        && length_m < TRACK_STEP_M * earlier as f64
        && targets[..earlier].iter().all(|target| target.yaw_rad().is_some())
    {
        tracing::warn!("{}: it is a dense track, so only its last heading is followed", file.display());
        targets[..earlier].iter_mut().for_each(|target| *target = target.unfaced());
    }
    let mut visits: Vec<_> = waypoints.into_iter().map(|waypoint| waypoint.visit).collect();
    if visits.iter().all(|visit| *visit == Visit::default()) {
        visits = Vec::new();
    }
    let mission = Mission { zones, visits, extra_laps, lap_start, returns_home, ..Mission::through(targets) };
    mission.check().map(|()| mission).map_err(|failure| Error::new(file, failure))
}

/// `visit` holds at both ends of each row.
fn cover(
    plot: Zone,
    zones: Vec<Zone>,
    Survey { spacing_m, swath_m, margin_m }: Survey,
    visit: &Visit,
) -> Result<Mission, String> {
    let datum = plot.datum.ok_or("the plot is not on the earth")?;
    let fences: Vec<Zone> = zones.iter().filter_map(|zone| zone.placed(Some(datum))).collect();
    let ends = rows(&plot.area, spacing_m, &fences, margin_m)?.concat();
    let holds_line = |index: usize| {
        index % 2 == 1 || (index > 0 && ends[index - 1].distance_m(ends[index]) < LONGEST_HOP_M)
    };
    let visits =
        (0..ends.len()).map(|index| Visit { holds_line: holds_line(index), ..visit.clone() }).collect();
    let targets =
        ends.iter().map(|end| Target::Earth { place: datum.to_earth(*end), yaw_rad: None }).collect();
    Ok(Mission { zones, visits, plot: Some((plot, swath_m)), ..Mission::through(targets) })
}

/// Writes a driven track as a route that holds it. Returns how many waypoints that has.
pub(crate) fn write_taught_route(file: &Path, track: Vec<Point>, datum: Datum) -> Result<usize, Error> {
    let mut moving: Vec<Point> = Vec::new();
    // A robot that stands, or turns on the spot, leaves a scribble.
    for point in track {
        moving.extend(
            moving.last().is_none_or(|last| last.distance_m(point) > 4.0 * TAUGHT_ERROR_M).then_some(point),
        );
    }
    let line = crate::space::Path::new(moving).filter(|line| line.points().len() > 1);
    let corners = line
        .ok_or_else(|| Error::new(file, "the robot has not moved, so there is no route"))?
        .simplified(TAUGHT_ERROR_M);
    let places = corners.iter().map(|corner| datum.to_earth(*corner));
    let items: String = places
        .map(|place| {
            format!("- {{latitude: {:.8}, longitude: {:.8}}}\n", place.latitude_deg, place.longitude_deg)
        })
        .collect();
    write_atomically(file, format!("{TAUGHT}\nbetween_waypoints: line\nwaypoints:\n{items}").as_bytes())
        .map(|()| corners.len())
}
