//! Messages to and from their serialized bytes.

use super::definition::Interface;
use super::types::*;
use crate::space::Time;
use byteorder::{BigEndian, LittleEndian};
use serde::{Serialize, de::DeserializeOwned};

const NANOS_PER_SECOND: i64 = 1_000_000_000;

pub(crate) fn decode<T: DeserializeOwned>(bytes: &[u8]) -> Result<T, String> {
    let decoded = match bytes {
        [0, 0, _, _, body @ ..] => cdr_encoding::from_bytes::<T, BigEndian>(body),
        [0, 1, _, _, body @ ..] => cdr_encoding::from_bytes::<T, LittleEndian>(body),
        _ => return Err("it is not plain CDR".to_owned()),
    };
    decoded.map(|(message, _)| message).map_err(|error| match error {
        cdr_encoding::Error::Eof => "it ends before its last field".to_owned(),
        error => format!("it is damaged: {error}"),
    })
}

pub(crate) fn encode(message: &impl Serialize) -> Vec<u8> {
    let mut bytes = vec![0, 1, 0, 0];
    cdr_encoding::to_writer::<_, LittleEndian, _>(&mut bytes, message).expect("every list knows its length");
    bytes
}

/// The stamp of a message that begins with a header; 0 if it is too short for one.
pub(crate) fn stamp_of(bytes: &[u8]) -> Time {
    decode::<Stamp>(bytes).unwrap_or_default().time()
}

impl Stamp {
    pub fn at(time: Time) -> Self {
        let sec = time.nanos().div_euclid(NANOS_PER_SECOND);
        let nanosec = time.nanos().rem_euclid(NANOS_PER_SECOND);
        Self { sec: sec.clamp(i32::MIN.into(), i32::MAX.into()) as i32, nanosec: nanosec as u32 }
    }

    pub fn time(&self) -> Time {
        Time::from_nanos(i64::from(self.sec) * NANOS_PER_SECOND + i64::from(self.nanosec))
    }
}

impl Header {
    pub fn new(stamp: Time, frame: &str) -> Self {
        Self { stamp: Stamp::at(stamp), frame_id: frame.to_owned() }
    }
}

macro_rules! wire {
    ($($name:ident),+) => {
        /// A message of any type that a topic has, as its sender wrote it.
        #[derive(Clone, Debug, PartialEq)]
        #[allow(clippy::large_enum_variant, reason = "each lives only until it is checked or sent")]
        pub(crate) enum Wire {
            $($name($name)),+
        }

        $(impl From<$name> for Wire {
            fn from(message: $name) -> Self {
                Self::$name(message)
            }
        })+

        impl Wire {
            /// Each type's name, and the function that gives its definition.
            pub const KINDS: &[(&str, fn() -> String)] = &[$(($name::KIND, $name::definition)),+];

            pub fn decode(kind: &str, bytes: &[u8]) -> Result<Self, String> {
                match kind {
                    // Before Jazzy it had no variance.
                    kind if kind == Range::KIND => decode(&[bytes, &[0; 4]].concat()).map(Self::Range),
                    "event_array_msgs/msg/EventArray" => decode(bytes).map(Self::EventPacket),
                    $($name::KIND => decode(bytes).map(Self::$name),)+
                    _ => Err(format!("{kind} is not read")),
                }
            }

            pub fn encode(&self) -> Vec<u8> {
                match self {
                    $(Self::$name(message) => encode(message)),+
                }
            }
        }
    };
}

wire! {
    Bool, Text, PoseStamped, Twist, TwistStamped, TfMessage, GeoPose, Odometry, Path, OccupancyGrid, NavSatFix, Imu,
    MagneticField, LaserScan, Range, Image, CompressedImage, EventPacket, EventArray, DiagnosticArray, ControlStatus,
    CostSample, Cues, FearStatus, KeptMission, Leg, LegPlan, Localization, MissionStatus, Order, OrderResult, Reflex,
    Restrictions, SharedCost, SpikeTrain, Steering, Vibration, QuaternionStamped, SensorStatusArray,
    MappedObstacles, GridCells, Zones, SpeedLimit, BatteryState, Course, Itinerary, Task, Terrain, PointCloud2, CameraInfo,
    Float, AudioData, AudioInfo, Sight, SeenCosts, CostToGo, AckermannDriveStamped
}

#[cfg(test)]
#[cfg(feature = "ros")]
mod tests {
    use super::*;

    /// Types and names, without packages, constants, defaults and comments.
    fn fields(text: &str) -> Vec<Vec<&str>> {
        let lines = text.lines().filter_map(|line| line.split('#').next()).filter(|line| !line.contains('='));
        let words =
            lines.map(|line| line.split_whitespace().take(2).filter_map(|word| word.rsplit('/').next()));
        words.map(Iterator::collect).filter(|words: &Vec<&str>| !words.is_empty()).collect()
    }

    #[test]
    fn every_type_has_the_fields_of_its_installed_msg_file() {
        let prefixes = std::env::var("AMENT_PREFIX_PATH").unwrap();
        for (kind, definition) in Wire::KINDS {
            for part in
                format!("MSG: {}\n{}", kind.replace("/msg/", "/"), definition()).split("MSG: ").skip(1)
            {
                let (name, ours) = part.split_once('\n').unwrap();
                let file = |prefix| format!("{prefix}/share/{}.msg", name.replace('/', "/msg/"));
                let installed =
                    prefixes.split(':').find_map(|prefix| std::fs::read_to_string(file(prefix)).ok());
                assert_eq!(fields(ours), fields(&installed.expect(name)), "{name}");
            }
        }
    }
}
