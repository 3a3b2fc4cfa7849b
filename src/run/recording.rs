//! What a recording holds, whether the simulator or the `recorder` node writes it.

use crate::config::RosSettings;
use crate::formats::Error;
use crate::formats::recording::{BagWriter, Preamble};
use crate::interfaces::{self as ros, Wire};
use crate::msg::{self, Topic, Topic::*};
use crate::setup::Setup;
use crate::space::Time;
use crate::wire::{Channel, Delivery, channels, condensed, mirror};
use std::path::Path;

/// What comes from outside the graph, apart from orders, which their results repeat.
pub(super) const SENSED: [Topic; 11] =
    [Fix, Heading, Imu, MagneticField, Odometry, Obstacles, Cloud, Image, Events, Sound, Transform];
pub(super) const TOLD: [Topic; 13] = [
    Reward,
    FollowTrail,
    Battery,
    TaskResult,
    Manual,
    SpeedLimit,
    Map,
    EmergencyStop,
    SafetyStop,
    OperatorStop,
    BaseFault,
    Paint,
    Reflex(msg::Reflex::Custom),
];
/// What explains the run.
const OUTPUTS: [Topic; 17] = [
    Course,
    Task,
    Zones,
    Sensors,
    Goal,
    OrderResult,
    Mission,
    MissionStatus,
    Restrictions,
    Pose,
    Datum,
    Leg,
    Plan,
    CostToGo,
    Decision,
    Command,
    Diagnostics,
];

pub(crate) fn recorded_channels(settings: &RosSettings) -> Vec<Channel> {
    let topics = SENSED.into_iter().chain(TOLD).chain(OUTPUTS).flat_map(|topic| channels(topic, settings));
    topics
        .chain(mirror(Plan))
        .chain(mirror(Mission))
        .chain([Channel::TF_STATIC, Channel::GROUND_TRUTH])
        .collect()
}

/// A full disk ends the recording, but not the drive.
pub(super) struct Recorder {
    /// Or why nothing more is recorded.
    pub bag: Result<BagWriter, Error>,
    /// Until the first message, whose time it takes.
    preamble: Option<Vec<u8>>,
}

impl Recorder {
    /// Only a run in lockstep has a `seed`.
    pub fn create(
        file: &Path,
        name: String,
        setup: &Setup,
        seed: Option<u64>,
        has_simulated_clock: bool,
    ) -> Result<Self, Error> {
        let (settings, map, memory) = (setup.config.values(), setup.map.clone(), setup.memory.clone());
        let mut zones = setup.orders.zones.clone();
        zones.zones.extend(setup.fence.iter().chain(&setup.probe_area).cloned());
        let zones = Some(crate::wire::zones_message(&zones));
        let data = Preamble { name, seed, has_simulated_clock, settings, map, memory, zones }.to_json();
        Ok(Self {
            bag: Ok(BagWriter::create(file)?),
            preamble: Some(Wire::from(ros::Text { data }).encode()),
        })
    }

    pub fn write(&mut self, now: Time, channel: &Channel, message: &[u8]) {
        if let Some(preamble) = self.preamble.take() {
            self.write(now, &Channel::SETUP, &preamble);
        }
        let cloud =
            (channel.topic == Some(Cloud)).then(|| Wire::decode(channel.kind, message).ok()).flatten();
        let smaller = cloud.as_ref().and_then(condensed).map(|wire| wire.encode());
        let message = smaller.as_deref().unwrap_or(message);
        let latched = match channel.delivery {
            Delivery::Latched(depth) => Some(depth),
            Delivery::MaybeLatched(_) => Some(1),
            _ => None,
        };
        if let Ok(Err(error)) =
            self.bag.as_mut().map(|bag| bag.write(now, &channel.name, channel.kind, latched, message))
        {
            tracing::error!("{error}");
            self.bag = Err(error);
        }
    }

    pub fn finish(self) -> Result<(), Error> {
        self.bag?.finish()
    }
}
