//! The summary of a route.

use super::place::Place;
use super::zones::ZoneSummary;
use crate::formats::Route;
use crate::msg::{Mission, Visit, Zone};
use serde::Serialize;
use std::fmt;

/// Text for people lists no more waypoints than this.
const MAX_LISTED: usize = 50;

#[derive(Serialize)]
struct Stop {
    #[serde(flatten)]
    place: Place,
    /// What its visit asks for, by the names that a file gives it.
    #[serde(flatten)]
    asked: serde_json::Map<String, serde_json::Value>,
}

impl Stop {
    fn new(place: Place, Visit { holds_line, speed_mps, tolerance_m, wait_s, task }: &Visit) -> Self {
        let asked = [
            ("between_waypoints", holds_line.then(|| "line".into())),
            ("speed_mps", speed_mps.map(Into::into)),
            ("tolerance_m", tolerance_m.map(Into::into)),
            ("wait_s", (*wait_s > 0.0).then(|| (*wait_s).into())),
            ("task", (!task.is_empty()).then(|| task.as_str().into())),
        ];
        Self {
            place,
            asked: asked.into_iter().filter_map(|(key, value)| Some((key.to_owned(), value?))).collect(),
        }
    }
}

impl fmt::Display for Stop {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.place.fmt(out)?;
        self.asked.iter().try_for_each(|(key, value)| write!(out, "  {key} {value}"))
    }
}

#[derive(Serialize)]
pub(super) struct RouteSummary {
    length_m: f64,
    longest_leg_m: f64,
    waypoints: Vec<Stop>,
    /// `None` for ever.
    laps: Option<u32>,
    /// The waypoint, from 1, at which the later laps begin.
    lap_start: usize,
    return_home: bool,
    zones: ZoneSummary,
}

impl RouteSummary {
    pub fn of(Route { waypoints, extra_laps, lap_start, returns_home, .. }: &Route, zones: &[Zone]) -> Self {
        let legs_m: Vec<f64> =
            waypoints.windows(2).map(|leg| leg[0].place.distance_m(leg[1].place)).collect();
        Self {
            length_m: legs_m.iter().fold(0.0, |sum_m, leg_m| sum_m + leg_m),
            longest_leg_m: legs_m.into_iter().fold(0.0, f64::max),
            waypoints: waypoints
                .iter()
                .map(|point| Stop::new(Place::new(point.place, point.yaw_rad), &point.visit))
                .collect(),
            laps: (*extra_laps != Mission::FOR_EVER).then(|| extra_laps + 1),
            lap_start: lap_start + 1,
            return_home: *returns_home,
            zones: ZoneSummary::of(zones),
        }
    }
}

impl fmt::Display for RouteSummary {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let distance = |metres: f64| {
            if metres < 1e4 { format!("{metres:.1} m") } else { format!("{:.1} km", metres / 1e3) }
        };
        match self.waypoints.len() {
            1 => writeln!(out, "Route of 1 waypoint")?,
            count => {
                let (length, longest) = (distance(self.length_m), distance(self.longest_leg_m));
                writeln!(out, "Route of {count} waypoints, {length} long; the longest leg is {longest}")?;
            }
        }
        list(out, &self.waypoints)?;
        match self.laps {
            Some(1) => {}
            Some(laps) => writeln!(out, "Driven {laps} times")?,
            None => writeln!(out, "Driven again from waypoint {} on, until it is cancelled", self.lap_start)?,
        }
        if self.return_home {
            writeln!(out, "Then back to where the robot began")?;
        }
        self.zones.fmt(out)
    }
}

pub(super) fn list(out: &mut fmt::Formatter<'_>, places: &[impl fmt::Display]) -> fmt::Result {
    for (number, place) in (1..=MAX_LISTED).zip(places) {
        writeln!(out, "{number:>4}  {place}")?;
    }
    if places.len() > MAX_LISTED {
        writeln!(out, "      and {} more; --json lists them all", places.len() - MAX_LISTED)?;
    }
    Ok(())
}
