//! Puts into words what the localizer has found of each sensor.

use super::filter::State::{self, *};
use super::gps_noise::GpsCondition;
use super::hypothesis::{Hypothesis, Reading};
use super::inputs::Localizer;
use super::settings::{CompassSource, PoseSource};
use crate::msg::{SensorState, SensorStatus};
use crate::space::{Time, wrap_angle};
use SensorState::{Corrected, Ignored, Ok};

/// An error of the GPS's mounting or timing is a fault once it is this many times the receiver's accuracy, at 1 m/s.
const SIGNIFICANT: f64 = 6.0;
const LEAST_ANTENNA_ERROR_M: f64 = 0.2;
const LEAST_DISTURBANCE_M: f64 = 0.3;
const LEAST_DELAY_S: f64 = 0.15;
/// Wheels may be off by this factor, a gyro by this bias and a compass by this angle, and still count as ok.
const USUAL_SPEED_FACTOR: f64 = 1.35;
const USUAL_GYRO_BIAS_RADPS: f64 = 0.15;
const USUAL_GYRO_FACTOR: f64 = 1.25;
/// Steeper than any slope that a robot drives on.
const USUAL_TILT_DEG: f64 = 50.0;
const USUAL_COMPASS_OFFSET_DEG: f64 = 35.0;

type Findings = Vec<(SensorState, String)>;

fn grade(is_fault: bool) -> SensorState {
    if is_fault { Corrected } else { Ok }
}

impl Hypothesis {
    /// A state's value, if it surely differs from `usual`, and by at least `least`.
    fn learned(&self, state: State, usual: f64, least: f64) -> Option<f64> {
        Some(self.filter[state])
            .filter(|value| (value - usual).abs() > least.max(3.0 * self.filter.variance(state).sqrt()))
    }
}

impl Localizer {
    /// Of each sensor that has been heard.
    pub fn sensors(&self, now: Time) -> Vec<SensorStatus> {
        let has_gps = self.settings.source == PoseSource::Gps && self.fusion.receiver.heard.ever_arrived();
        let mut sensors = Vec::from_iter(has_gps.then(|| SensorStatus::of("gps/fix", self.of_gps(now))));
        let compass_topic = self.compass_topic(now);
        for (topic, watch) in &self.watches {
            let mut findings = match *topic {
                "odom" => self.of_wheels(now),
                "imu/data" => self.of_imu(),
                _ => Vec::new(),
            };
            findings.extend(if *topic == compass_topic { self.of_compass() } else { Vec::new() });
            findings.extend(watch.trouble(now).map(|trouble| (Ignored, trouble)));
            sensors.push(SensorStatus::of(topic, findings));
        }
        sensors
    }

    pub(super) fn compass_topic(&self, now: Time) -> &'static str {
        match (self.fusion.uses_dual_antenna(now), self.settings.compass) {
            (true, _) => self.heading_topic,
            (false, CompassSource::Magnetometer) => "imu/mag",
            (false, CompassSource::ImuOrientation) => "imu/data",
            (false, CompassSource::None) => "",
        }
    }

    fn of_gps(&self, now: Time) -> Findings {
        let (receiver, leader) = (&self.fusion.receiver, self.fusion.bank.leader());
        let mut findings = Vec::new();
        if self.fusion.gps_trouble(now).is_some() {
            let is_heard = receiver.heard.is_fresh(now, receiver.timeout_s());
            // A gap is what trees do to a sound receiver, and odometry is there to bridge it.
            let is_gap = !is_heard && receiver.used.is_fresh(now, self.settings.max_gps_gap_s);
            findings.push(match (is_gap, is_heard) {
                (true, _) => (Ok, "a gap in its fixes is being bridged".to_owned()),
                (false, true) => (Ignored, receiver.counts.why.clone()),
                (false, false) => (Ignored, "it is silent".to_owned()),
            });
        }
        findings.extend(receiver.flaw.map(|flaw| (Corrected, flaw.to_string())));
        findings.extend(receiver.stamp_flaw.map(|flaw| (Corrected, flaw.to_string())));
        if let Some(stated_m) =
            receiver.learner.stated_m.filter(|stated_m| receiver.noise.wander_m > 2.0 * stated_m)
        {
            let words = format!(
                "it states an accuracy of {stated_m:.2} m, but wanders by {:.2} m",
                receiver.noise.wander_m
            );
            findings.push((grade(receiver.is_overconfident()), words));
        }
        findings.extend(leader.believed_jump.filter(|(_, ago_s)| *ago_s < 60.0).map(|(jump_m, _)| {
            (Ok, format!("a jump of {:.1} m has lasted, and is believed", jump_m.norm()))
        }));
        let significant_m = SIGNIFICANT * receiver.noise.wander_m;
        if leader.gps == GpsCondition::Jumped {
            findings.push((Ignored, format!("its fixes have jumped by {:.1} m", leader.wander_m().norm())));
        } else if leader.gps.disturbance() > 0 {
            let off_m = leader.wander_m().norm();
            findings.push((
                if off_m > significant_m.max(LEAST_DISTURBANCE_M) { Ignored } else { Ok },
                format!("its fixes are disturbed, as by trees or walls, and {off_m:.1} m off"),
            ));
        }
        // Without wheels, a delay and a sliding vehicle pass for an offset too.
        if self.reckoning.wheels(now).is_some()
            && [AntennaX, AntennaY].into_iter().any(|state| leader.learned(state, 0.0, 0.05).is_some())
        {
            let (ahead_m, left_m, given) =
                (leader.filter[AntennaX], leader.filter[AntennaY], self.fusion.antenna);
            let words = format!(
                "its antenna is at x {:.2} m, y {:.2} m: set localizer.antenna_x_m and antenna_y_m",
                given.x + ahead_m,
                given.y + left_m
            );
            findings.push((grade(ahead_m.hypot(left_m) > significant_m.max(LEAST_ANTENNA_ERROR_M)), words));
        }
        if let Some(delay_s) = leader.learned(GpsDelay, 0.0, 0.04) {
            let words = format!(
                "its fixes are {:.2} s {} than their stamps say",
                delay_s.abs(),
                if delay_s > 0.0 { "older" } else { "newer" }
            );
            findings.push((grade(delay_s.abs() > significant_m.max(LEAST_DELAY_S)), words));
        }
        findings
    }

    fn of_wheels(&self, now: Time) -> Findings {
        let (leader, mut findings) = (self.fusion.bank.leader(), Vec::new());
        findings.extend(self.twist_check.flaw.map(|flaw| (Corrected, flaw.to_string())));
        if self.direction.is_reversed {
            findings.push((Corrected, "its speed has the wrong sign".to_owned()));
        }
        if leader.is_speed_free && self.reckoning.wheels(now).is_some() {
            findings.push((
                Ignored,
                "its speed is not what the GPS shows: the wheels spin, or do not count".to_owned(),
            ));
        }
        match leader.wheel_turn {
            Reading::Reversed => findings.push((Corrected, "its turns have the wrong sign".to_owned())),
            Reading::Ignored => {
                findings.push((Ignored, "its turns are not what the gyro shows: the wheels skid".to_owned()))
            }
            _ => {}
        }
        if let Some(scale) = leader.learned(SpeedScale, 1.0, 0.02) {
            let words = match scale {
                ..0.1 => "its speed is far above the true one: the wheels spin".to_owned(),
                _ => format!("its speed is {:.2} times the true one", 1.0 / scale),
            };
            findings.push((grade(scale.max(1.0 / scale) > USUAL_SPEED_FACTOR), words));
        }
        let notes = [
            leader.learned(TurnScale, 1.0, 0.05).map(|scale| {
                format!("its turns are {:.2} times the true ones", 1.0 / scale / leader.filter[GyroScale])
            }),
            leader
                .learned(TurnBias, 0.0, 0.002)
                .map(|bias| format!("it misses a turn of {:.2}° a metre", bias.to_degrees())),
            leader
                .learned(WheelDelay, 0.0, 0.04)
                .map(|delay_s| format!("it lags {delay_s:.2} s behind the gyro")),
        ];
        findings.extend(notes.into_iter().flatten().map(|words| (Ok, words)));
        findings
    }

    fn of_imu(&self) -> Findings {
        let leader = self.fusion.bank.leader();
        let gyro = match leader.gyro {
            _ if !self.has_gyro => None,
            Reading::AsItIs => None,
            Reading::Reversed => Some((Corrected, "its turn rate has the wrong sign")),
            Reading::InDegrees => Some((Corrected, "its rates are in degrees a second, not radians")),
            Reading::ReversedInDegrees => {
                Some((Corrected, "its rates are in degrees a second, and have the wrong sign"))
            }
            Reading::Ignored => Some((Ignored, "its turn rate is not what the other sensors show")),
        };
        let bias = leader.learned(GyroBias, 0.0, 0.005).map(|bias_radps| {
            (
                grade(bias_radps.abs() > USUAL_GYRO_BIAS_RADPS),
                format!("its gyro has a bias of {bias_radps:.3} rad/s"),
            )
        });
        let flaw = self.imu_flaw.map(|flaw| (Corrected, flaw.to_string()));
        let scale = leader.learned(GyroScale, 1.0, 0.03).map(|scale| {
            (
                grade(scale.max(1.0 / scale) > USUAL_GYRO_FACTOR),
                format!("its turn rate is {:.2} times the true one", 1.0 / scale),
            )
        });
        let tilt = Some(self.attitude.tilt_rad().to_degrees())
            .filter(|tilt_deg| self.is_imu_placed && *tilt_deg > USUAL_TILT_DEG);
        let tilt = tilt.map(|tilt_deg| {
            (Corrected, format!("by gravity it is mounted {tilt_deg:.0}° otherwise than tf says"))
        });
        [gyro.map(|(state, words)| (state, words.to_owned())), flaw, tilt, scale, bias]
            .into_iter()
            .flatten()
            .collect()
    }

    fn of_compass(&self) -> Findings {
        let leader = self.fusion.bank.leader();
        match leader.compass {
            Reading::Ignored => {
                return vec![(Ignored, "its heading does not follow the robot's turns".to_owned())];
            }
            Reading::Reversed => return vec![(Corrected, "its heading turns the wrong way".to_owned())],
            _ => {}
        }
        let offset_deg = wrap_angle(leader.filter[CompassOffset]).to_degrees();
        let is_off = !self.fusion.bank.is_searching_heading() && self.fusion.receiver.used.ever_arrived();
        let offset = (is_off
            && offset_deg.abs() > 3.0 * leader.filter.variance(CompassOffset).sqrt().to_degrees())
        .then(|| {
            (
                grade(offset_deg.abs() > USUAL_COMPASS_OFFSET_DEG),
                format!("its heading is {offset_deg:.0}° off"),
            )
        });
        let delay = leader
            .learned(CompassDelay, 0.0, 0.1)
            .map(|delay_s| (Ok, format!("its heading lags by {delay_s:.2} s")));
        offset.into_iter().chain(delay).collect()
    }
}
