//! What the page shows of each sensor: whether it is heard, and what the stack makes of it.

use crate::msg::*;
use serde_json::{Value, json};
use std::collections::BTreeMap;
use std::time::{Duration, Instant};

pub(super) const SILENCE: Duration = Duration::from_millis(1500);
const GPS_SILENCE: Duration = Duration::from_secs(3);
const GPS: &str = "GPS";
/// Verdicts are repeated every second by a node that lives.
const VERDICT_LIFE: Duration = Duration::from_secs(5);

#[derive(Clone, Default)]
pub(super) struct SensorPanel {
    fix: Option<Fix>,
    /// By name: when its last message came, and whether that was usable.
    heard: BTreeMap<String, (Instant, bool)>,
    verdicts: BTreeMap<String, (Instant, SensorStatus)>,
}

fn name_of(topic: &str) -> &str {
    match topic {
        "gps/fix" => GPS,
        "gps/heading" => "heading",
        "imu/data" => "IMU",
        "imu/mag" => "compass",
        "odom" => "odometry",
        other => other,
    }
}

impl SensorPanel {
    pub fn on_message(&mut self, message: &Message) {
        let now = Instant::now();
        match message {
            Message::Fix(fix) => self.fix = *fix,
            Message::Sensors(all) => self
                .verdicts
                .extend(all.iter().map(|one| (name_of(&one.topic).to_owned(), (now, one.clone())))),
            _ => {}
        }
        let topic = match (message, message.topic()) {
            (
                Message::Obstacles(Obstacles { source, .. }) | Message::Refused { source, .. },
                Topic::Obstacles,
            ) => source,
            (_, Topic::Fix) => "gps/fix",
            (_, Topic::Heading) => "gps/heading",
            (_, Topic::Imu) => "imu/data",
            (_, Topic::MagneticField) => "imu/mag",
            (_, Topic::Odometry) => "odom",
            (_, Topic::Image) => "camera",
            (_, Topic::Events) => "events",
            _ => return,
        };
        self.heard.insert(name_of(topic).to_owned(), (now, !matches!(message, Message::Refused { .. })));
    }

    pub fn state(&self) -> Value {
        // Clouds are too large to be heard here, so a verdict stands for them.
        let judged = self.verdicts.iter().map(|(name, (came, _))| (name, (*came, true)));
        let all: BTreeMap<_, _> =
            judged.chain(self.heard.iter().map(|(name, heard)| (name, *heard))).collect();
        all.into_iter()
            .map(|(name, (heard, is_usable))| self.health(name, heard.elapsed(), is_usable))
            .collect()
    }

    fn health(&self, name: &str, age: Duration, is_usable: bool) -> Value {
        let verdict = self.verdicts.get(name).filter(|(came, _)| came.elapsed() < VERDICT_LIFE);
        let (state, reason) =
            verdict.map_or((SensorState::Ok, ""), |(_, status)| (status.state, &status.reason));
        let (is_well, detail) = match (name, self.fix) {
            _ if age > if name == GPS { GPS_SILENCE } else { SILENCE } => {
                (false, format!("silent for {} s", age.as_secs()))
            }
            _ if !is_usable => (false, "unusable".to_owned()),
            (GPS, None) => (false, "has no fix".to_owned()),
            _ if state != SensorState::Ok => (state == SensorState::Corrected, state.name().to_owned()),
            (GPS, Some(Fix { sigma_m: Some(sigma_m), .. })) => {
                (true, format!("±{sigma_m:.*} m", if sigma_m < 1.0 { 2 } else { 1 }))
            }
            _ => (true, "✓".to_owned()),
        };
        json!({"name": name, "is_well": is_well, "detail": detail, "state": state.name(), "reason": reason})
    }
}
