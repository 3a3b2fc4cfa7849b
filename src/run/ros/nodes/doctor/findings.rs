//! From what the doctor has heard to what it says.

use super::evidence::{Evidence, Stream};
use crate::config::{Config, RosSettings};
use crate::drive::{CompassSource, PoseSource};
use crate::interfaces::{CameraInfo, Interface, PointCloud2};
use crate::msg::Topic;
use crate::run::ros::runtime::Topics;
use crate::run::ros::runtime::{Discovery, Endpoint};
use crate::sense::Timeliness;
use crate::space::{Time, Transforms};
use crate::wire::{Channel, channels};
use nalgebra::Vector3;
use std::ops::RangeInclusive;

const GRAVITY_MPS2: RangeInclusive<f64> = 8.8..=10.8;
/// The earth's is 25 to 65 µT, and some iron nearby does no harm.
const FIELD_T: RangeInclusive<f64> = 15e-6..=100e-6;
const MOST_TILT_DEG: f64 = 25.0;
const MOST_RESTING_RADPS: f64 = 0.1;
/// A ros2_control base drops a command that is older.
const MOST_LAG_S: f64 = 0.5;
/// Of a cloud's echoes.
const LEAST_GROUND_SHARE: f64 = 0.02;
/// The stack's own nodes that listen to `cmd_vel`.
const OWN_LISTENERS: [&str; 2] = ["/localizer", "/dvs_avoider"];

pub(super) enum Finding {
    Good(String),
    Measured(String),
    Note(String),
    Problem { what: String, remedy: String },
}

pub(super) struct Findings<'a> {
    pub evidence: &'a Evidence,
    pub discovery: &'a Discovery,
    transforms: &'a Transforms,
    config: &'a Config,
    pub now: Time,
    pub found: Vec<Finding>,
}

impl<'a> Findings<'a> {
    pub fn of(
        evidence: &'a Evidence,
        discovery: &'a Discovery,
        topics: &'a Topics,
        config: &'a Config,
    ) -> Self {
        let (transforms, now) = (&topics.checks.transforms, topics.now());
        let mut findings = Self { evidence, discovery, transforms, config, now, found: Vec::new() };
        if now == Time::ZERO {
            findings.problem(
                "use_sim_time is set, but nothing comes on /clock.",
                "Start the simulator, or unset it.",
            );
            return findings;
        }
        findings.gps();
        findings.imu();
        findings.compass();
        findings.odometry();
        findings.range_sensors();
        findings.clouds();
        findings.required_sensors();
        findings.frames();
        findings.commands();
        findings
    }

    pub fn problem(&mut self, what: impl Into<String>, remedy: impl Into<String>) {
        self.found.push(Finding::Problem { what: what.into(), remedy: remedy.into() });
    }

    fn connects(&self, target: &str, source: &str) -> bool {
        self.transforms.lookup(self.now, target, source, Time::ZERO).is_ok()
    }

    pub fn note(&mut self, text: impl Into<String>) {
        self.found.push(Finding::Note(text.into()));
    }

    /// Checks what all sensors share. `loss` says what an absent one costs, or is `None` if it is required.
    fn stream(&mut self, topic: &str, kind: &str, least_hz: f64, loss: Option<&str>) -> Option<&'a Stream> {
        let (name, publishers) = (self.discovery.resolve(topic), self.discovery.publishers(topic));
        let Some(stream) = self.evidence.streams.get(topic) else {
            let elsewhere = self.discovery.published_as(kind).join(" or ");
            match (publishers.first(), loss) {
                (Some(other), _) if other.kind != kind => self.problem(
                    format!("{name} is a {}, not a {kind}.", other.kind),
                    "Convert it, or remap to a topic of that type.",
                ),
                (Some(mute), _) => self.problem(
                    format!("{} offers {name}, but nothing has come.", mute.node),
                    "Check that driver's log and its sensor's cable, and any firewall between the computers.",
                ),
                (None, None) if elsewhere.is_empty() => self.problem(
                    format!("Nobody publishes {name}, or any other {kind}."),
                    "Start its driver, and check that it has this ROS_DOMAIN_ID.",
                ),
                (None, None) => self.problem(
                    format!("Nobody publishes {name}."),
                    format!("Check the namespace, or remap {topic} to {elsewhere}."),
                ),
                (None, Some(loss)) if elsewhere.is_empty() => {
                    self.note(format!("There is no {name}: {loss}."))
                }
                (None, Some(loss)) => self
                    .note(format!("There is no {name}: {loss}. Remap {topic} to {elsewhere} to use that.")),
            }
            return None;
        };
        let rate_hz = stream.rate_hz(self.now);
        if let Some(flaw) = &stream.flaw {
            let what = format!("A message on {name} is unusable: {flaw}.");
            self.problem(what, "Check that driver's settings.");
        } else if rate_hz < least_hz {
            let what = format!("{name} comes at {rate_hz:.1} Hz.");
            self.problem(what, format!("Raise its driver's rate above {least_hz:.1} Hz."));
        } else if self.now.seconds_since(stream.last) > 3.0 / least_hz.min(rate_hz) {
            let what = format!("{name} came, and then fell silent.");
            self.problem(what, "Check that driver's log and its sensor's cable.");
        } else {
            self.found.push(Finding::Good(format!("{name} comes at {rate_hz:.1} Hz.")));
        }
        Some(stream)
    }

    fn gps(&mut self) {
        let loss = (self.config.localizer.source != PoseSource::Gps).then_some("these settings need none");
        if self.stream("gps/fix", "sensor_msgs/msg/NavSatFix", 0.5, loss).is_none() || loss.is_some() {
            return;
        }
        match self.evidence.fix.filter(|fix| fix.place.is_plausible()).map(|fix| fix.sigma_m) {
            None => self.problem("The GPS has no fix.", "Give its antenna open sky and a few minutes."),
            Some(None) => self.note("The GPS does not report its accuracy: set localizer.gps_sigma_m."),
            Some(Some(sigma_m)) => {
                self.found.push(Finding::Good(format!("The GPS has a fix, good to {sigma_m:.2} m.")))
            }
        }
    }

    fn imu(&mut self) {
        let loss = "turns are judged less well, and rough ground is not felt";
        let Some(stream) = self.stream("imu/data", "sensor_msgs/msg/Imu", 10.0, Some(loss)) else { return };
        let samples = &self.evidence.imu_samples;
        let Some(felt_mps2) = mean(samples.iter().map(|sample| sample.acceleration_mps2.into())) else {
            return;
        };
        let base_frame = &self.config.ros.base_frame;

        let tilt_deg = felt_mps2.angle(&Vector3::z()).to_degrees();
        if !GRAVITY_MPS2.contains(&felt_mps2.norm()) {
            let what = format!("The IMU feels gravity as {:.1}, not 9.8.", felt_mps2.norm());
            self.problem(what, "Its driver must give m/s², not g, and must leave gravity in.");
        } else if tilt_deg > MOST_TILT_DEG {
            self.problem(
                format!("By the IMU, gravity is {tilt_deg:.0}° off the base's vertical."),
                format!(
                    "Have tf say how {:?} is turned on {base_frame}; for a phone, set phone.screen.",
                    stream.frame
                ),
            );
        } else if !samples[0].is_placed {
            self.note(format!(
                "tf does not place the IMU's frame {:?}, so it is taken to have the base's axes.",
                stream.frame
            ));
        }
        // The root of the mean square, since a gyro in degrees shows by its noise even where it has no bias.
        let squares = samples
            .iter()
            .filter_map(|sample| Some(Vector3::from(sample.rotation_radps?).map(|rate| rate * rate)));
        let turning_radps = mean(squares).unwrap_or_default().sum().sqrt();
        if turning_radps > MOST_RESTING_RADPS {
            self.problem(
                format!("The gyro reads {turning_radps:.2} rad/s at rest."),
                "Keep the robot still. If it was, calibrate the gyro, and check that it gives rad/s.",
            );
        }
    }

    fn compass(&mut self) {
        let source = self.config.localizer.compass;
        if source != CompassSource::Magnetometer || self.config.localizer.source != PoseSource::Gps {
            return;
        }
        let loss = Some("the robot first drives a little to find its heading");
        self.stream("imu/mag", "sensor_msgs/msg/MagneticField", 2.0, loss);
        let fields_t = &self.evidence.fields_t;
        let Some(field_t) = mean(fields_t.iter().copied()).map(|field_t| field_t.norm()) else { return };
        if fields_t.len() >= 5 && fields_t.iter().all(|reading_t| *reading_t == fields_t[0]) {
            let what = "The compass is frozen: all its readings are the same.";
            self.problem(what, "Restart its driver, or set localizer.compass to none.");
        } else if !FIELD_T.contains(&field_t) {
            self.problem(
                format!("The compass measures {:.0} µT, and the earth's field is 25 to 65.", field_t * 1e6),
                "Its driver must give tesla. If it does, move the compass away from motors and iron.",
            );
        }
    }

    fn odometry(&mut self) {
        let loss = (self.config.localizer.source != PoseSource::Odometry)
            .then_some("the speed is judged from the commands");
        let Some(stream) = self.stream("odom", "nav_msgs/msg/Odometry", 5.0, loss) else { return };
        let (odom_frame, base_frame) = (&self.config.ros.odom_frame, &self.config.ros.base_frame);
        let child = stream.child_frame.trim_start_matches('/');
        if stream.frame != *odom_frame {
            let what = format!("The odometry is in the frame {:?}.", stream.frame);
            self.problem(what, "Set ros.odom_frame to that.");
        } else if !self.connects(odom_frame, base_frame) {
            let elsewhere = self.discovery.published_as("tf2_msgs/msg/TFMessage").join(", ");
            self.problem(
                format!("{} does not connect {odom_frame} to {base_frame}.", self.discovery.resolve("tf")),
                format!("Have the base publish that transform, or set ros.base_frame to {child:?}. tf is on: [{elsewhere}]."),
            );
        }
    }

    fn range_sensors(&mut self) {
        let Config { ros, arbiter, .. } = self.config;
        let usual = RosSettings::default();
        for (topics, usual_topics, mountings, kind, setting) in [
            (
                &ros.scan_topics,
                &usual.scan_topics,
                &ros.scan_mountings,
                "sensor_msgs/msg/LaserScan",
                "ros.scan_mountings",
            ),
            (
                &ros.range_topics,
                &usual.range_topics,
                &ros.range_mountings,
                "sensor_msgs/msg/Range",
                "ros.range_mountings",
            ),
        ] {
            // The usual topics are only a guess, unless the robot shows that it has such a sensor.
            let is_expected = topics != usual_topics
                || !mountings.is_empty()
                || !self.discovery.published_as(kind).is_empty();
            for topic in topics {
                let is_required = arbiter.required_sensors.contains(topic);
                let loss = (!is_required && !is_expected).then_some("it will not see obstacles by it");
                let Some(stream) = self.stream(topic, kind, 1.5 / arbiter.input_timeout_s, loss) else {
                    continue;
                };
                if mountings.is_empty() && !self.connects(&ros.base_frame, &stream.frame) {
                    self.problem(
                        format!(
                            "tf does not place {topic}'s frame {:?} on {}.",
                            stream.frame, ros.base_frame
                        ),
                        format!("Publish that transform, or set {setting}."),
                    );
                }
                self.corrections(topic);
                if !is_required {
                    self.note(format!(
                        "Add {topic} to arbiter.required_sensors, so that the robot cannot set off blind."
                    ));
                }
            }
        }
    }

    fn corrections(&mut self, topic: &str) {
        for flaw in self.evidence.mended.get(topic).into_iter().flatten() {
            self.note(format!("{} is corrected: {flaw}.", self.discovery.resolve(topic)));
        }
    }

    fn clouds(&mut self) {
        let Config { ros, arbiter, .. } = self.config;
        let (named, offered) = (channels(Topic::Cloud, ros), self.discovery.published_as(PointCloud2::KIND));
        if named.is_empty() && !offered.is_empty() {
            let offered = offered.join(" or ");
            self.note(format!("To see slopes, steps and drops, add {offered} to ros.cloud_topics."));
        }
        for Channel { name: topic, kind, .. } in named {
            // One calibration is enough.
            if kind == CameraInfo::KIND && self.evidence.streams.contains_key(&*topic) {
                continue;
            }
            let Some(stream) = self.stream(&topic, kind, 1.5 / arbiter.input_timeout_s, None) else {
                continue;
            };
            let (frame, base_frame) = (&stream.frame, &ros.base_frame);
            if !self.connects(base_frame, frame) {
                let what = format!("tf does not place {topic}'s frame {frame:?} on {base_frame}.");
                self.problem(what, "Publish that transform, with the sensor's height and tilt.");
            } else if Timeliness::is_too_old_a_sight(stream.lag_s) {
                let what = format!("The messages on {topic} are {:.1} s old when they come.", stream.lag_s);
                self.problem(
                    what,
                    "Lower the sensor's resolution or rate, or keep the clocks together with chrony.",
                );
            } else if self
                .evidence
                .ground_shares
                .get(&*topic)
                .is_some_and(|share| *share < LEAST_GROUND_SHARE)
            {
                self.note(format!(
                    "{topic} shows no ground at the height of {base_frame}. If it should, check its height and tilt in tf."
                ));
            }
            self.corrections(&topic);
        }
    }

    fn required_sensors(&mut self) {
        let Config { ros, arbiter, .. } = self.config;
        for topic in
            arbiter.required_sensors.iter().filter(|topic| *topic != crate::drive::Arbiter::EMERGENCY_STOP)
        {
            if !ros.scan_topics.contains(topic) && !ros.range_topics.contains(topic) {
                self.problem(
                    format!("{topic} is required, but no node reads it."),
                    "Add it to ros.scan_topics or ros.range_topics.",
                );
            }
        }
    }

    fn frames(&mut self) {
        for publisher in
            self.discovery.publishers("tf_static").iter().filter(|publisher| !publisher.is_latched)
        {
            self.problem(
                format!("{} publishes tf_static with a QoS that no tf listener matches.", publisher.node),
                "Make it reliable and transient local.",
            );
        }
    }

    fn commands(&mut self) {
        let (name, is_stamped) = (self.discovery.resolve("cmd_vel"), self.config.ros.stamped_cmd_vel);
        let ours = if is_stamped { "geometry_msgs/msg/TwistStamped" } else { "geometry_msgs/msg/Twist" };
        let mut listeners = self.discovery.subscribers("cmd_vel");
        listeners.retain(|listener| !OWN_LISTENERS.iter().any(|own| listener.node.ends_with(own)));
        if listeners.is_empty() {
            let what = format!("Nobody listens to {name}.");
            self.problem(what, "Start the base's driver, or remap cmd_vel to its topic.");
        }
        for Endpoint { node, kind, is_latched, .. } in listeners {
            if kind != ours {
                let what = format!("{node} reads {name} as a {kind}, and the arbiter sends a {ours}.");
                self.problem(what, format!("Set ros.stamped_cmd_vel to {}.", !is_stamped));
            } else if is_latched {
                let what = format!("{node} asks for {name} with a transient local QoS.");
                self.problem(what, "Make it volatile.");
            } else {
                self.found.push(Finding::Good(format!("{node} listens to {name}.")));
            }
        }
        for Endpoint { node, .. } in self.discovery.publishers("cmd_vel") {
            if !node.ends_with("/arbiter") {
                let what = format!("{node} also publishes {name}.");
                self.problem(what, "Stop it, or put a twist_mux before the base.");
            }
        }
        let stream = ["odom", "imu/data"].iter().find_map(|topic| self.evidence.streams.get(*topic));
        if let Some(lag_s) = stream.map(|stream| stream.lag_s).filter(|lag_s| lag_s.abs() > MOST_LAG_S) {
            self.problem(
                format!("The robot's stamps are {:.1} s {} this computer's clock.", lag_s.abs(), if lag_s > 0.0 { "behind" } else { "ahead of" }),
                "Keep the clocks together with chrony, or set use_sim_time in a simulator. A base drops commands that seem old.",
            );
        }
        if self.evidence.is_stopped {
            self.note("The emergency stop is pressed.");
        }
        if self.evidence.is_safety_stopped {
            self.note("The safety stop is on.");
        }
        if !self.evidence.base_fault.is_empty() {
            let what = format!("The base says: {}.", self.evidence.base_fault);
            self.problem(what, "See its page in the manual.");
        }
    }
}

fn mean(vectors: impl Iterator<Item = Vector3<f64>>) -> Option<Vector3<f64>> {
    let (count, sum) =
        vectors.fold((0.0, Vector3::zeros()), |(count, sum), vector| (count + 1.0, sum + vector));
    (count > 0.0).then(|| sum / count)
}
