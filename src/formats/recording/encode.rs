//! A simulated run as the messages that its nodes would have exchanged.

use super::setup::{Setup, mission_json};
use super::{BagWriter, MISSION_TOPIC, SETUP_TOPIC, kinds};
use crate::drive::{Decision, Fix, Frame, ImuSample, Mission, Ranging, Reading};
use crate::formats::Error;
use crate::formats::events::{EVENT_PACKET, encode_libcaer};
use crate::ranging::{Beams, Ranges};
use crate::space::{Path, Pose, Time, Twist};
use std::collections::HashSet;

const BASE: &str = "base_link";
const NOT_MEASURED: f64 = -1.0;

/// Little-endian CDR.
struct Message(Vec<u8>);

impl Message {
    fn new() -> Self {
        Self(vec![0, 1, 0, 0])
    }

    /// Each begins at a multiple of its size, counted from after the first four bytes.
    fn number<const SIZE: usize>(mut self, bytes: [u8; SIZE]) -> Self {
        self.0.resize(4 + (self.0.len() - 4).next_multiple_of(SIZE), 0);
        self.0.extend(bytes);
        self
    }

    fn count(self, count: usize) -> Self {
        self.number((count as u32).to_le_bytes())
    }

    fn doubles(self, values: &[f64]) -> Self {
        values.iter().fold(self, |message, value| message.number(value.to_le_bytes()))
    }

    fn floats(self, values: &[f32]) -> Self {
        values.iter().fold(self, |message, value| message.number(value.to_le_bytes()))
    }

    fn bytes(self, bytes: &[u8]) -> Self {
        let mut message = self.count(bytes.len());
        message.0.extend(bytes);
        message
    }

    fn text(self, text: &str) -> Self {
        self.bytes(&[text.as_bytes(), &[0]].concat())
    }

    fn header(self, stamp: Time, frame: &str) -> Self {
        let nanos = stamp.nanos().max(0) as usize;
        self.count(nanos / 1_000_000_000).count(nanos % 1_000_000_000).text(frame)
    }

    /// A Pose, or a Transform.
    fn pose<F>(self, Pose { position, yaw_rad }: Pose<F>) -> Self {
        let (z, w) = (yaw_rad / 2.0).sin_cos();
        self.doubles(&[position.x, position.y, 0.0, 0.0, 0.0, z, w])
    }

    fn twist(self, twist: Twist) -> Self {
        self.doubles(&[twist.speed_mps, 0.0, 0.0, 0.0, 0.0, twist.turn_radps])
    }

    /// Three values and their covariance.
    fn measured(self, values: Option<&[f64]>, absent: &[f64]) -> Self {
        self.doubles(values.unwrap_or(absent))
            .doubles(&[values.map_or(NOT_MEASURED, |_| 0.0)])
            .doubles(&[0.0; 8])
    }
}

fn stamped(now: Time, frame: &str) -> Message {
    Message::new().header(now, frame)
}

fn odometry<F>(now: Time, frame: &str, pose: Pose<F>, twist: Twist) -> Message {
    stamped(now, frame).text(BASE).pose(pose).doubles(&[0.0; 36]).twist(twist).doubles(&[0.0; 36])
}

fn transform<F>(now: Time, [parent, child]: [&str; 2], pose: Pose<F>) -> Message {
    Message::new().count(1).header(now, parent).text(child).pose(pose)
}

fn fix(now: Time, fix: Option<&Fix>) -> Message {
    let (place, sigma_m) = (fix.map(|fix| fix.place), fix.and_then(|fix| fix.sigma_m));
    let variance_m2 = sigma_m.map_or(0.0, |sigma_m| sigma_m * sigma_m);
    stamped(fix.map_or(now, |fix| fix.stamp), BASE)
        .number([if fix.is_some() { 0 } else { u8::MAX }])
        .number(1u16.to_le_bytes())
        .doubles(&place.map_or([f64::NAN; 3], |place| [place.latitude_deg, place.longitude_deg, f64::NAN]))
        .doubles(&[variance_m2, 0.0, 0.0, 0.0, variance_m2, 0.0, 0.0, 0.0, 4.0 * variance_m2])
        .number([u8::from(sigma_m.is_some())])
}

fn imu(now: Time, sample: &ImuSample) -> Message {
    let orientation = sample.yaw_rad.map(|yaw_rad| [0.0, 0.0, (yaw_rad / 2.0).sin(), (yaw_rad / 2.0).cos()]);
    stamped(now, BASE)
        .measured(orientation.as_ref().map(|parts| &parts[..]), &[0.0, 0.0, 0.0, 1.0])
        .measured(sample.rotation_radps.as_ref().map(|rotation| rotation.as_slice()), &[0.0; 3])
        .measured(Some(sample.acceleration_mps2.as_slice()), &[])
}

fn ranges(
    now: Time,
    frame: &str,
    &Ranges { ref beams, nearest_m, farthest_m }: &Ranges,
) -> (&'static str, Message) {
    match *beams {
        Beams::Scan { first_rad, step_rad, ref ranges_m } => {
            let last_rad = first_rad + step_rad * (ranges_m.len() - 1) as f32;
            let limits = [first_rad, last_rad, step_rad, 0.0, 0.0, nearest_m, farthest_m];
            (kinds::SCAN, stamped(now, frame).floats(&limits).count(ranges_m.len()).floats(ranges_m).count(0))
        }
        Beams::Cone { width_rad, range_m } => (
            kinds::RANGE,
            stamped(now, frame).number([0]).floats(&[width_rad, nearest_m, farthest_m, range_m, 0.0]),
        ),
    }
}

pub(crate) struct Recorder {
    bag: BagWriter,
    /// The range sensors whose frames have been given.
    placed: HashSet<String>,
    packets: u64,
}

impl Recorder {
    pub fn create(file: &std::path::Path, setup: &Setup) -> Result<Self, Error> {
        let mut recorder = Self { bag: BagWriter::create(file)?, placed: HashSet::new(), packets: 0 };
        recorder.write(Time::ZERO, SETUP_TOPIC, kinds::TEXT, Message::new().text(&setup.to_json()))?;
        Ok(recorder)
    }

    fn write(&mut self, now: Time, topic: &str, kind: &str, message: Message) -> Result<(), Error> {
        self.bag.write(now, topic, kind, &message.0)
    }

    pub fn on_mission(&mut self, now: Time, mission: &Mission) -> Result<(), Error> {
        self.write(now, MISSION_TOPIC, kinds::TEXT, Message::new().text(&mission_json(mission)))
    }

    pub fn on_reading(&mut self, now: Time, &(stamp, ref reading): &(Time, Reading)) -> Result<(), Error> {
        let (kind, message) = match reading {
            Reading::Fix(heard) => (kinds::FIX, fix(stamp, heard.as_ref())),
            Reading::Imu(sample) => (kinds::IMU, imu(stamp, sample)),
            Reading::MagneticField(field_t) => {
                (kinds::FIELD, stamped(stamp, BASE).measured(Some(field_t.as_slice()), &[]))
            }
            Reading::Odometry(wheels) => {
                (kinds::ODOMETRY, odometry(stamp, "odom", wheels.pose, wheels.twist))
            }
            Reading::Ranging(Ranging { topic, mounting, ranges: heard }) => {
                let frame = format!("{}_link", topic.trim_start_matches('/').replace('/', "_"));
                if self.placed.insert(topic.clone()) {
                    self.write(now, "tf_static", kinds::TF, transform(now, [BASE, &frame], *mounting))?;
                }
                ranges(stamp, &frame, heard)
            }
            Reading::Camera(frame) => {
                let size = stamped(stamp, BASE).count(Frame::HEIGHT).count(Frame::WIDTH);
                (kinds::IMAGE, size.text("rgb8").number([0]).count(3 * Frame::WIDTH).bytes(frame.bytes()))
            }
            Reading::Events(size, events) => {
                let ((base_ns, bytes), sized) = (
                    encode_libcaer(events),
                    stamped(stamp, BASE).count(size.height.into()).count(size.width.into()),
                );
                self.packets += 1;
                let numbered = sized.number(self.packets.to_le_bytes()).number(base_ns.to_le_bytes());
                (EVENT_PACKET, numbered.text("libcaer").number([0]).bytes(&bytes))
            }
        };
        self.write(now, reading.topic(), kind, message)
    }

    pub fn on_plan(&mut self, now: Time, path: &Path) -> Result<(), Error> {
        let start = stamped(now, "map").count(path.points().len());
        let poses = path.points().iter().fold(start, |message, &position| {
            message.header(now, "map").pose(Pose { position, yaw_rad: 0.0 })
        });
        self.write(now, "plan", kinds::PATH, poses)
    }

    pub fn on_cycle(
        &mut self,
        now: Time,
        decision: &Decision,
        believed: Option<Pose>,
        truth: (Pose, Twist),
    ) -> Result<(), Error> {
        self.write(now, "ground_truth", kinds::ODOMETRY, odometry(now, "map", truth.0, truth.1))?;
        if let Some(pose) = believed {
            self.write(now, "tf", kinds::TF, transform(now, ["map", BASE], pose))?;
        }
        let status = stamped(now, BASE)
            .text(decision.controller.name())
            .text(&decision.reason)
            .twist(decision.command);
        self.write(now, "control_status", kinds::STATUS, status)?;
        self.write(now, "cmd_vel", kinds::TWIST, Message::new().twist(decision.command))
    }

    pub fn finish(self) -> Result<(), Error> {
        self.bag.finish()
    }
}
