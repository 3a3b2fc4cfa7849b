//! Where a bag's sensors sit on the robot.

use crate::config::RosSettings;
use crate::formats::Topic;
use crate::space::{Base, Pose};
use nalgebra::Isometry3;
use std::collections::HashMap;

const DEEPEST: usize = 100;

/// Each frame's parent, and its pose there.
#[derive(Default)]
pub(super) struct Mountings(pub HashMap<String, (String, Isometry3<f64>)>);

impl Mountings {
    /// The frame's pose in its topmost ancestor.
    fn in_root<'a>(&'a self, frame: &'a str) -> (&'a str, Isometry3<f64>) {
        let up = |&(frame, pose): &(&str, Isometry3<f64>)| {
            self.0.get(frame).map(|(parent, edge)| (parent.as_str(), edge * pose))
        };
        let start = (frame, Isometry3::identity());
        std::iter::successors(Some(start), up).take(DEEPEST).last().unwrap_or(start)
    }

    /// `None` unless `tf_static` connects the frame to the base.
    pub fn on_base(&self, ros: &RosSettings, frame: &str) -> Option<Isometry3<f64>> {
        let [(root, sensor), (base_root, base)] = [frame, &ros.base_frame].map(|frame| self.in_root(frame));
        (root == base_root).then(|| base.inverse() * sensor)
    }

    /// By the settings, or else by tf.
    pub fn of_ranger(&self, ros: &RosSettings, topic: &Topic, frame: &str) -> Option<Isometry3<f64>> {
        let lists = [(&ros.scan_topics, &ros.scan_mountings), (&ros.range_topics, &ros.range_mountings)];
        let given =
            lists.into_iter().flat_map(|(topics, mountings)| topics.iter().zip(mountings.as_chunks().0));
        let pose = given.into_iter().find(|(name, _)| super::topics::is_called(topic, name));
        pose.map(|(_, &[x, y, yaw_rad])| Pose::<Base>::new(x, y, yaw_rad))
            .map(|pose| {
                Isometry3::new(
                    [pose.position.x, pose.position.y, 0.0].into(),
                    [0.0, 0.0, pose.yaw_rad].into(),
                )
            })
            .or_else(|| self.on_base(ros, frame))
    }
}
