//! The lidars and sonars, for every node that reads them.

use super::convert;
use super::runtime::{Node, Ports, qos};
use super::tf::Transforms;
use crate::config::RosSettings;
use crate::drive::Timeliness;
use crate::ranging::{Obstacles, Ranges};
use crate::space::{Pose, Time};
use anyhow::Result;
use r2r::sensor_msgs::msg::{LaserScan, Range};
use r2r::std_msgs::msg::Header;

/// One message.
pub(super) struct Heard<'a> {
    pub topic: &'a str,
    /// When it was measured, as far as that can be told.
    pub measured: Time,
    /// Or why it cannot be used.
    pub seen: Result<Obstacles>,
}

/// `transforms` finds the node's tf tree, which places each sensor that the settings do not.
pub(super) fn listen<N: Node>(
    ports: &mut Ports<N>,
    ros: &RosSettings,
    transforms: fn(&N) -> &Transforms,
    handle: fn(&mut N, Time, Heard) -> Result<()>,
) -> Result<()> {
    let reader = |topic: &String, mountings: &[f64], index: usize| {
        let (topic, base_frame) = (topic.clone(), ros.base_frame.clone());
        let mounting = mountings.as_chunks().0.get(index).map(|&[x, y, yaw_rad]| Pose::new(x, y, yaw_rad));
        let mut timeliness = Timeliness::default();
        move |node: &mut N, now: Time, header: &Header, ranges: Result<Ranges>| {
            let measured = timeliness.admit_sight(now, convert::time(&header.stamp));
            let seen = measured.map_err(anyhow::Error::msg).and(ranges).and_then(|ranges| {
                let seen = match mounting {
                    Some(mounting) => ranges.seen_from_pose(mounting),
                    None => ranges.seen_from(&transforms(node).lookup(now, &base_frame, &header.frame_id)?),
                };
                seen.map_err(anyhow::Error::msg)
            });
            handle(node, now, Heard { topic: &topic, measured: measured.unwrap_or(now), seen })
        }
    };
    for (index, topic) in ros.scan_topics.iter().enumerate() {
        let mut read = reader(topic, &ros.scan_mountings, index);
        ports.input(topic, qos::NEWEST, move |node, now, scan: LaserScan| {
            read(node, now, &scan.header.clone(), convert::scan(scan))
        })?;
    }
    for (index, topic) in ros.range_topics.iter().enumerate() {
        let mut read = reader(topic, &ros.range_mountings, index);
        ports.input(topic, qos::NEWEST, move |node, now, range: Range| {
            read(node, now, &range.header, convert::range(&range))
        })?;
    }
    Ok(())
}
