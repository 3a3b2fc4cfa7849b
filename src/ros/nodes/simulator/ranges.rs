//! The simulated lidar's and sonars' topics, and their frames.

use super::{Plant, SimulatorNode};
use crate::ros::convert::{self, RangesMessage};
use crate::ros::runtime::{Output, Ports, qos};
use crate::sim::{Ranging, Simulator};
use crate::space::Time;
use anyhow::Result;
use r2r::sensor_msgs::msg::{LaserScan, Range};
use r2r::tf2_msgs::msg::TFMessage;
use std::collections::HashMap;

pub(super) struct RangeTopics {
    scan: Option<Output<LaserScan>>,
    sonars: HashMap<String, Output<Range>>,
    /// Kept, so that the latched frames stay there for nodes that start later.
    _frames: Output<TFMessage>,
}

fn frame_of(topic: &str) -> String {
    format!("{}_link", topic.trim_start_matches('/').replace('/', "_"))
}

impl RangeTopics {
    pub fn open<P: Plant>(
        ports: &mut Ports<SimulatorNode<P>>,
        simulator: &Simulator,
        base_frame: &str,
    ) -> Result<Self> {
        let (lidar, sonars) = simulator.range_sensors();
        let frames: Output<TFMessage> = ports.output("tf_static", qos::TF_STATIC)?;
        let place = |(topic, pose): &(String, _)| {
            convert::transform_message(Time::ZERO, base_frame, &frame_of(topic), *pose)
        };
        frames.publish(&TFMessage { transforms: lidar.into_iter().chain(sonars).map(place).collect() });
        Ok(Self {
            scan: lidar.map(|(topic, _)| ports.output(topic, qos::RELIABLE)).transpose()?,
            sonars: sonars
                .iter()
                .map(|(topic, _)| Ok((topic.clone(), ports.output(topic, qos::RELIABLE)?)))
                .collect::<Result<_>>()?,
            _frames: frames,
        })
    }

    pub fn publish(&self, now: Time, Ranging { topic, ranges, .. }: &Ranging) {
        match convert::ranges_message(convert::header(now, &frame_of(topic)), ranges) {
            RangesMessage::Scan(scan) => self.scan.iter().for_each(|output| output.publish(&scan)),
            RangesMessage::Range(range) => {
                self.sonars.get(topic).into_iter().for_each(|output| output.publish(&range))
            }
        }
    }
}
