//! What a key, a column or a property of a route's file asks for. The same words count in every format.

use super::angle::words_of;
use super::waypoint::{Route, Waypoint, yaw_of_bearing_rad};
use crate::formats::error::quoted;
use crate::formats::text::parse_number;
use crate::msg::Mission;

const MOST_LAPS: f64 = 1e9;

fn number(key: &str, value: &str) -> Result<f64, String> {
    let number = parse_number(&value.trim().replace(',', ".")).filter(|number| number.is_finite());
    number.ok_or_else(|| format!("{} must be a number, not {}", quoted(key), quoted(value)))
}

fn is_empty(value: &str) -> bool {
    ["", "null", "none", "-", "~"].contains(&&*value.trim().to_lowercase())
}

/// Words that would change the drive, but say too little to be followed.
fn advice(key: &str) -> Option<&'static str> {
    match &*words_of(key).concat() {
        "speed" | "velocity" | "maxspeed" | "speedkmh" | "speedms" => Some("speed_mps"),
        "action" | "command" | "service" | "trigger" => Some("task"),
        "duration" | "pause" | "waitms" | "waitmin" | "sleep" => Some("wait_s"),
        "radius" | "acceptanceradius" => Some("tolerance_m"),
        "lap" | "loop" | "loops" | "repeat" | "numberofloops" => Some("laps"),
        "rowspacing" | "rowspacingm" => Some("navigator.row_spacing_m"),
        _ => None,
    }
}

impl Waypoint {
    /// Takes in one property, whose value is given as text.
    pub(super) fn note(&mut self, key: &str, value: &str) -> Result<(), String> {
        // A logged track has speeds of 0.
        let size = || number(key, value).map(|size| (size.abs() >= 0.01).then_some(size));
        match &*words_of(key).concat() {
            _ if is_empty(value) => {}
            "wait" | "waits" | "waittime" | "waitsec" | "delay" | "delays" | "hold" | "holds"
            | "holdtime" | "dwell" => self.visit.wait_s = number(key, value)?,
            "speedmps" => self.visit.speed_mps = size()?,
            "tolerance" | "tolerancem" => self.visit.tolerance_m = size()?,
            "task" => self.visit.task = value.trim().to_owned(),
            "headingdeg" | "bearingdeg" => {
                self.yaw_rad = self.yaw_rad.or(number(key, value).ok().map(yaw_of_bearing_rad))
            }
            "betweenwaypoints" => {
                self.visit.holds_line = match &*value.trim().to_lowercase() {
                    "line" => true,
                    "cheapest" => false,
                    _ => {
                        return Err(format!(
                            "{} must be line or cheapest, not {}",
                            quoted(key),
                            quoted(value)
                        ));
                    }
                }
            }
            _ => {}
        }
        self.visit.check().map_err(|cause| format!("{}: {cause}", quoted(key)))
    }
}

impl Route {
    /// Takes in a property of the whole route, and notes one that is left out.
    pub(super) fn note(&mut self, key: &str, value: &str) -> Result<(), String> {
        match (&*words_of(key).concat(), &*value.trim().to_lowercase()) {
            _ if is_empty(value) => {}
            ("laps", "forever") => self.extra_laps = Mission::FOR_EVER,
            ("laps", _) => {
                let laps = number(key, value)
                    .ok()
                    .filter(|laps| (1.0..=MOST_LAPS).contains(laps) && laps.fract() == 0.0);
                self.extra_laps = laps.ok_or_else(|| {
                    format!("`laps` must be 1, 2, 3 and so on, or forever, not {}", quoted(value))
                })? as u32
                    - 1;
            }
            ("returnhome", "true" | "yes" | "1") => self.returns_home = true,
            ("returnhome", "false" | "no" | "0") => {}
            ("returnhome", _) => {
                return Err(format!("{} must be true or false, not {}", quoted(key), quoted(value)));
            }
            _ => self
                .left_out
                .extend(advice(key).map(|name| format!("{} is not followed: call it `{name}`", quoted(key)))),
        }
        Ok(())
    }

    /// Each property counts for the route, and for `waypoint`.
    pub(super) fn note_all<K: AsRef<str>>(
        &mut self,
        waypoint: &mut Waypoint,
        properties: impl IntoIterator<Item = (K, String)>,
    ) -> Result<(), String> {
        properties.into_iter().try_for_each(|(key, value)| {
            self.note(key.as_ref(), &value).and(waypoint.note(key.as_ref(), &value))
        })
    }
}
