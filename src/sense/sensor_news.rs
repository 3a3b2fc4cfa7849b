//! Says when the states of the sensors that a behaviour judges are to be published.

use crate::msg::{Message, SensorState, SensorStatus};
use crate::space::{Schedule, Time};
use std::collections::BTreeMap;

/// They are looked at this often, and go out when a state has changed or this long has passed.
const REVIEW_PERIOD_S: f64 = 0.25;
const REPEAT_PERIOD_S: f64 = 1.0;
/// A correction stays named for this many reviews, so that one near its threshold does not flicker.
const HELD_REVIEWS: u32 = 12;

pub(crate) struct SensorNews {
    pub sensors: Vec<SensorStatus>,
    /// By topic: for how many reviews a correction has been named that no longer applies.
    held: BTreeMap<String, u32>,
    review: Schedule,
    repeat: Schedule,
}

impl Default for SensorNews {
    fn default() -> Self {
        Self {
            sensors: Vec::new(),
            held: BTreeMap::new(),
            review: Schedule::every(REVIEW_PERIOD_S),
            repeat: Schedule::every(REPEAT_PERIOD_S),
        }
    }
}

impl SensorNews {
    pub fn step(&mut self, now: Time, judge: impl FnOnce() -> Vec<SensorStatus>) -> Option<Message> {
        if !self.review.take(now) {
            return None;
        }
        let (before, mut is_due) = (std::mem::replace(&mut self.sensors, judge()), self.repeat.take(now));
        for sensor in &mut self.sensors {
            let known = before.iter().find(|known| known.topic == sensor.topic);
            let (was, held) = (
                known.map_or(SensorState::Ok, |known| known.state),
                self.held.entry(sensor.topic.clone()).or_default(),
            );
            *held =
                if (was, sensor.state) == (SensorState::Corrected, SensorState::Ok) { *held + 1 } else { 0 };
            if let Some(known) = known.filter(|_| (1..HELD_REVIEWS).contains(held)) {
                sensor.clone_from(known);
            } else if sensor.state != was {
                tracing::info!("{sensor}");
                is_due = true;
            }
        }
        (is_due && !self.sensors.is_empty()).then(|| Message::Sensors(self.sensors.clone()))
    }
}
