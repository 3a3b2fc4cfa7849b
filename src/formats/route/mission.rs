//! MAVLink missions: QGroundControl's `.plan` and the `QGC WPL` lists of Mission Planner.

use super::waypoint::{Waypoint, yaw_of_bearing_rad};
use crate::formats::error::{Error, quoted};
use crate::formats::json;
use crate::formats::table::Table;
use serde_json::Value;
use std::path::Path;

const WAYPOINT: u64 = 16;
const RETURN_TO_LAUNCH: u64 = 20;
const JUMP: u64 = 177;
/// The `MAV_CMD`s that go to their position: waypoint, loiters, land, take-off, spline and VTOL.
const GOING_COMMANDS: [u64; 10] = [WAYPOINT, 17, 18, 19, 21, 22, 31, 82, 84, 85];
/// The `MAV_FRAME`s whose positions are degrees.
const GLOBAL_FRAMES: [u64; 7] = [0, 2, 3, 5, 6, 10, 11];

struct MissionReader<'a> {
    file: &'a Path,
    waypoints: Vec<Waypoint>,
    /// Whether a waypoint had no position, which means "stay here".
    has_placeless: bool,
}

impl<'a> MissionReader<'a> {
    fn new(file: &'a Path) -> Self {
        Self { file, waypoints: Vec::new(), has_placeless: false }
    }

    /// Takes an item's parameters 4 to 6, which for a waypoint are the bearing to face and the position.
    fn add(&mut self, frame: u64, command: u64, parameters: [Option<f64>; 3]) -> Result<(), String> {
        let [bearing_deg, latitude_deg, longitude_deg] = parameters;
        let file = self.file.display();
        match command {
            JUMP => tracing::warn!("{file}: DO_JUMP is not followed; each waypoint is visited once"),
            RETURN_TO_LAUNCH => {
                tracing::warn!("{file}: RETURN_TO_LAUNCH is not followed; add a waypoint there")
            }
            _ if !GOING_COMMANDS.contains(&command) => {}
            _ if !GLOBAL_FRAMES.contains(&frame) => {
                return Err(format!("frame {frame} is in metres from the vehicle, not in degrees"));
            }
            _ => match (latitude_deg, longitude_deg) {
                (Some(latitude), Some(longitude)) if (latitude, longitude) != (0.0, 0.0) => {
                    // Ground stations write 0 when no bearing was asked for.
                    let bearing_deg = bearing_deg.filter(|bearing| command == WAYPOINT && *bearing != 0.0);
                    let yaw_rad = bearing_deg.map(yaw_of_bearing_rad);
                    self.waypoints.push(Waypoint { yaw_rad, ..Waypoint::at(latitude, longitude) });
                }
                _ => self.has_placeless |= command == WAYPOINT,
            },
        }
        Ok(())
    }

    fn add_plan_items(&mut self, items: &Value) -> Result<(), String> {
        for item in json::items(items) {
            if let Some(command) = item["command"].as_u64() {
                // Files from before 2018 keep the position apart from the parameters.
                let position =
                    |index: usize| item["coordinate"][index].as_f64().or(item["params"][4 + index].as_f64());
                let (frame, bearing_deg) = (item["frame"].as_u64().unwrap_or(0), item["params"][3].as_f64());
                self.add(frame, command, [bearing_deg, position(0), position(1)])?;
            } else if let Some(transects) = item["TransectStyleComplexItem"].get("Items") {
                self.add_plan_items(transects)?;
            } else {
                let name = quoted(item["complexItemType"].as_str().unwrap_or("without a command"));
                return Err(format!(
                    "the item {name} does not store its waypoints: export the mission as QGC WPL"
                ));
            }
        }
        Ok(())
    }

    /// If no waypoint had a position, one at 0, 0 stands for them, to be refused as logged without a fix.
    fn finish(self) -> Vec<Waypoint> {
        if self.waypoints.is_empty() && self.has_placeless {
            vec![Waypoint::at(0.0, 0.0)]
        } else {
            self.waypoints
        }
    }
}

pub(super) fn read_plan(root: &Value, file: &Path) -> Result<Vec<Waypoint>, Error> {
    let mut mission = MissionReader::new(file);
    let items = &root.get("mission").unwrap_or(root)["items"];
    mission.add_plan_items(items).map_err(|cause| Error::new(file, cause))?;
    Ok(mission.finish())
}

pub(super) fn parse_list(text: &str, file: &Path) -> Result<Vec<Waypoint>, Error> {
    let mut mission = MissionReader::new(file);
    // Tabs and spaces are mixed in lists that were edited by hand.
    let text = text.replace('\t', " ");
    let mut starts_with_home = true;
    for row in Table::new(&text, file).rows() {
        let row = row?;
        if row.is_comment {
            continue;
        }
        if row.cell(0).to_ascii_uppercase().starts_with("QGC") {
            starts_with_home = !row.cells().any(|cell| cell.ends_with("120"));
            continue;
        }
        let refusal = |cause: String| Error::new(file, cause).at_line(row.line);
        let numbers: Option<Vec<f64>> = (0..11).map(|column| row.number(column)).collect();
        let Some(&[index, _, frame, command, _, _, _, bearing, latitude, longitude, _]) = numbers.as_deref()
        else {
            let columns = "index, current, frame, command, 4 parameters, latitude, longitude and altitude";
            return Err(refusal(format!("expected numbers for {columns}")));
        };
        if !(std::mem::take(&mut starts_with_home) && index == 0.0) {
            let parameters = [bearing, latitude, longitude].map(|value| value.is_finite().then_some(value));
            mission.add(frame as u64, command as u64, parameters).map_err(refusal)?;
        }
    }
    Ok(mission.finish())
}
