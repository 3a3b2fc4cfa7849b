//! MAVLink missions: QGroundControl's `.plan` and the `QGC WPL` lists of Mission Planner.

use super::waypoint::{MAX_WAYPOINTS, Route, Waypoint, yaw_of_bearing_rad};
use crate::formats::error::{Error, quoted};
use crate::formats::json;
use crate::formats::table::Table;
use crate::msg::Mission;
use serde_json::Value;
use std::collections::{BTreeSet, HashMap};
use std::path::Path;

const WAYPOINT: u64 = 16;
const LOITER_TIME: u64 = 19;
const RETURN_TO_LAUNCH: u64 = 20;
const DELAY: u64 = 93;
const CONDITION_YAW: u64 = 115;
const JUMP: u64 = 177;
const CHANGE_SPEED: u64 = 178;
const TAG: u64 = 600;
const JUMP_TO_TAG: u64 = 601;
/// The `MAV_CMD`s that go to their position: waypoint, loiters, land, take-off, spline and VTOL.
const GOING_COMMANDS: [u64; 10] = [WAYPOINT, 17, 18, LOITER_TIME, 21, 22, 31, 82, 84, 85];
/// The `MAV_FRAME`s whose positions are degrees.
const GLOBAL_FRAMES: [u64; 7] = [0, 2, 3, 5, 6, 10, 11];

struct Item {
    /// By which a jump names it.
    number: f64,
    line: Option<usize>,
    frame: u64,
    command: u64,
    /// The last two are the position. One that is not given is 0.
    parameters: [f64; 6],
}

#[derive(Default)]
struct Flight {
    route: Route,
    speed_mps: Option<f64>,
    /// Whether a waypoint had no position, which means "stay here".
    has_placeless: bool,
    not_followed: BTreeSet<String>,
}

impl Flight {
    /// Any item but a jump.
    fn obey(&mut self, &Item { frame, command, parameters, .. }: &Item, is_last: bool) -> Result<(), String> {
        let [first, second, _, fourth, latitude_deg, longitude_deg] = parameters;
        let is_going = GOING_COMMANDS.contains(&command);
        if is_going && !GLOBAL_FRAMES.contains(&frame) {
            return Err(format!("frame {frame} is in metres from the vehicle, not in degrees"));
        } else if is_going && (latitude_deg, longitude_deg) != (0.0, 0.0) {
            let mut waypoint = Waypoint::at(latitude_deg, longitude_deg);
            waypoint.visit.speed_mps = self.speed_mps;
            // Ground stations write 0 where nothing was asked for.
            if command == WAYPOINT {
                waypoint.yaw_rad = (fourth != 0.0).then(|| yaw_of_bearing_rad(fourth));
                waypoint.visit.tolerance_m = (second >= 0.01).then_some(second);
            }
            self.route.waypoints.push(waypoint);
        } else {
            self.has_placeless |= command == WAYPOINT;
        }
        let mut leave_out = |what: &str| _ = self.not_followed.insert(what.to_owned());
        match (command, self.route.waypoints.last_mut()) {
            (WAYPOINT | LOITER_TIME | DELAY, Some(last)) if first >= 0.0 => last.visit.wait_s += first,
            (WAYPOINT | LOITER_TIME | DELAY, _) if first != 0.0 => {
                leave_out("a wait before the first waypoint, or until a time of day,")
            }
            (CONDITION_YAW, Some(last)) if fourth == 0.0 => last.yaw_rad = Some(yaw_of_bearing_rad(first)),
            (CHANGE_SPEED, _) if second >= 0.01 || second == -2.0 => {
                self.speed_mps = (second > 0.0).then_some(second)
            }
            (RETURN_TO_LAUNCH, _) if is_last => self.route.returns_home = true,
            (RETURN_TO_LAUNCH, _) => leave_out("a RETURN_TO_LAUNCH that is not the last item"),
            (17, _) if !is_last => leave_out("loitering for ever"),
            (18, _) => leave_out("circling, of LOITER_TURNS,"),
            (TAG | CHANGE_SPEED | DELAY, _) => {}
            _ if is_going => {}
            _ => leave_out(&format!("command {command}")),
        }
        Ok(())
    }
}

/// Jumps are unrolled. As in ArduPilot, each counts its own repeats, and is used up after them.
fn fly(items: &[Item], file: &Path) -> Result<Route, Error> {
    let (mut flight, mut at) = (Flight::default(), 0);
    let (mut repeats, mut first_waypoints) = (vec![0.0; items.len()], vec![None; items.len()]);
    let label = |item: &Item| {
        [
            (false, item.number.to_bits()),
            (
                item.command == TAG,
                if item.command == TAG { item.parameters[0] } else { item.number }.to_bits(),
            ),
        ]
    };
    let labels: HashMap<_, _> = items
        .iter()
        .enumerate()
        .rev()
        .flat_map(|(index, item)| label(item).map(|key| (key, index)))
        .collect();
    for _ in 0..4 * MAX_WAYPOINTS {
        let Some(item @ &Item { command, parameters: [target, count, ..], .. }) = items.get(at) else {
            break;
        };
        let refusal = |cause| item.line.into_iter().fold(Error::new(file, cause), Error::at_line);
        first_waypoints[at].get_or_insert(flight.route.waypoints.len());
        repeats[at] += 1.0;
        if ![JUMP, JUMP_TO_TAG].contains(&command) {
            flight.obey(item, at + 1 == items.len()).map_err(refusal)?;
        } else if count < 0.0 || repeats[at] <= count {
            let landing = labels.get(&(command == JUMP_TO_TAG, target.to_bits()));
            let landing = *landing
                .ok_or_else(|| refusal(format!("it jumps to {target}, which the mission does not have")))?;
            match first_waypoints[landing].filter(|_| count < 0.0) {
                Some(lap_start) if lap_start < flight.route.waypoints.len() => {
                    (flight.route.lap_start, flight.route.extra_laps) = (lap_start, Mission::FOR_EVER);
                    at = items.len();
                }
                Some(_) => return Err(refusal("it jumps for ever, past no waypoint".to_owned())),
                None => at = landing,
            }
            continue;
        }
        at += 1;
    }
    if at < items.len() {
        return Err(Error::new(
            file,
            format!("its jumps make it longer than the limit of {MAX_WAYPOINTS} waypoints"),
        ));
    }
    flight.not_followed.iter().for_each(|what| tracing::warn!("{}: {what} is not followed", file.display()));
    // One at 0, 0 stands for them, to be refused as logged without a fix.
    if flight.route.waypoints.is_empty() && flight.has_placeless {
        flight.route.waypoints.push(Waypoint::at(0.0, 0.0));
    }
    Ok(flight.route)
}

fn gather_plan_items(list: &Value, items: &mut Vec<Item>) -> Result<(), String> {
    for item in json::items(list) {
        if let Some(command) = item["command"].as_u64() {
            let parameters = std::array::from_fn(|index| {
                // Files from before 2018 keep the position apart from the parameters.
                let apart = index.checked_sub(4).and_then(|axis| item["coordinate"][axis].as_f64());
                apart.or(item["params"][index].as_f64()).unwrap_or_default()
            });
            let number = item["doJumpId"].as_f64().unwrap_or(items.len() as f64 + 1.0);
            items.push(Item {
                number,
                line: None,
                frame: item["frame"].as_u64().unwrap_or(0),
                command,
                parameters,
            });
        } else if let Some(transects) = item["TransectStyleComplexItem"].get("Items") {
            gather_plan_items(transects, items)?;
        } else {
            let name = quoted(item["complexItemType"].as_str().unwrap_or("without a command"));
            return Err(format!(
                "the item {name} does not store its waypoints: export the mission as QGC WPL"
            ));
        }
    }
    Ok(())
}

pub(super) fn read_plan(root: &Value, file: &Path) -> Result<Route, Error> {
    let mut items = Vec::new();
    gather_plan_items(&root.get("mission").unwrap_or(root)["items"], &mut items)
        .map_err(|cause| Error::new(file, cause))?;
    fly(&items, file)
}

pub(super) fn parse_list(text: &str, file: &Path) -> Result<Route, Error> {
    // Tabs and spaces are mixed in lists that were edited by hand.
    let text = text.replace('\t', " ");
    let (mut items, mut starts_with_home) = (Vec::new(), true);
    for row in Table::new(&text, file).rows() {
        let row = row?;
        if row.is_comment {
            continue;
        }
        if row.cell(0).to_ascii_uppercase().starts_with("QGC") {
            starts_with_home = !row.cells().any(|cell| cell.ends_with("120"));
            continue;
        }
        let numbers: Option<Vec<f64>> = (0..11).map(|column| row.number(column)).collect();
        let Some(&[number, _, frame, command, a, b, c, d, latitude, longitude, _]) = numbers.as_deref()
        else {
            let columns = "index, current, frame, command, 4 parameters, latitude, longitude and altitude";
            return Err(Error::new(file, format!("expected numbers for {columns}")).at_line(row.line));
        };
        let is_placed = latitude.is_finite() && longitude.is_finite();
        let [latitude, longitude] = if is_placed { [latitude, longitude] } else { [0.0; 2] };
        let parameters =
            [a, b, c, d, latitude, longitude].map(|value| if value.is_finite() { value } else { 0.0 });
        if !(std::mem::take(&mut starts_with_home) && number == 0.0) {
            items.push(Item {
                number,
                line: Some(row.line),
                frame: frame as u64,
                command: command as u64,
                parameters,
            });
        }
    }
    fly(&items, file)
}
