//! What the sensors show of each other, as the localizer judges them.

use super::findings::{Finding, Findings};
use crate::msg::{SensorState, SensorStatus};

impl Findings<'_> {
    pub fn and_agreement(mut self) -> Vec<Finding> {
        let (localizer, course) = (&self.evidence.localizer, self.evidence.course.as_ref());
        let has_driven = course.is_some_and(|course| course.is_long_enough());
        for status in localizer.sensors(self.now) {
            self.sensor(status, has_driven);
        }
        match course {
            None => self.note(
                "Signs, units, offsets and delays show only in motion: run it again with in_motion:=true.",
            ),
            Some(_) if has_driven => {
                let figures = localizer.calibration(self.now).into_iter();
                let lines =
                    figures.map(|(topic, words)| format!("{}: {words}.", self.discovery.resolve(topic)));
                self.found.extend(lines.map(Finding::Measured));
            }
            Some(course) => self.problem(
                format!(
                    "By its sensors it drove {:.1} m and turned {:.0}°, which is too little to judge them.",
                    course.driven_m,
                    course.turned_rad.to_degrees()
                ),
                "Drive as asked, or raise drive_s. If you did, its odometry does not count.",
            ),
        }
        self.found
    }

    fn sensor(&mut self, status: SensorStatus, has_driven: bool) {
        let (is_gps, state) = (status.topic == "gps/fix", status.state);
        let status = SensorStatus { topic: self.discovery.resolve(&status.topic), ..status };
        let is_named = |finding: &Finding| matches!(finding, Finding::Problem { what, .. } if what.contains(&status.topic));
        match state {
            SensorState::Ok if has_driven => {
                self.found.push(Finding::Good(format!("{} agrees with the other sensors.", status.topic)))
            }
            SensorState::Ok => {}
            // Most receivers cannot be mended, and what is wrong with one shows before the robot moves.
            SensorState::Corrected if is_gps => self.note(format!("{status}.")),
            SensorState::Corrected => self.problem(
                format!("{status}."),
                "Mend it in its driver or in tf. The stack copes, but must find that out anew at each start.",
            ),
            SensorState::Ignored
                if self.found.iter().any(is_named) || (is_gps && self.evidence.fix.is_none()) => {}
            SensorState::Ignored => {
                self.problem(format!("{status}."), "Check that sensor, its mounting and its driver.")
            }
        }
    }
}
