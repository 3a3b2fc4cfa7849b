//! How the nodes fit into a ROS 2 system.

use crate::settings::settings;

settings! {
    /// The ROS 2 nodes.
    pub(crate) struct RosSettings {
        /// The frame of the map, of plans and of the pose.
        map_frame: String = "map".to_owned();
        /// The frame of wheel odometry.
        odom_frame: String = "odom".to_owned();
        /// The frame about which the robot turns, and in which its footprint is given.
        base_frame: String = "base_link".to_owned();
        /// Whether the localizer publishes map → odom. With `localizer.source: tf` it never does.
        publish_tf: bool = true;
        /// A transform that is not static counts for this long after it arrives.
        tf_timeout_s: f64 = 0.5, 0.05..=1e4;
        /// Whether `cmd_vel` is a TwistStamped instead of a Twist.
        stamped_cmd_vel: bool = false;
        /// Whether a car-like robot's commands go out on `ackermann_cmd` too. That needs the package `ackermann_msgs`.
        ackermann_cmd: bool = false;
        /// The LaserScan topics of the robot's lidars.
        scan_topics: Vec<String> = vec!["scan".to_owned()];
        /// The Range topics of its sonars.
        range_topics: Vec<String> = Vec::new();
        /// The PointCloud2 topics of its 3D lidars and depth cameras. The robot moves only while all of them work.
        cloud_topics: Vec<String> = Vec::new();
        /// The same for depth images, each with `camera_info` beside it.
        depth_topics: Vec<String> = Vec::new();
        /// Where each lidar is on the base, as `[x, y, yaw, x, y, yaw, ...]`. Empty: tf says.
        scan_mountings: Vec<f64> = Vec::new();
        /// The same for each sonar.
        range_mountings: Vec<f64> = Vec::new();
        /// For a lidar that gives 0 or NaN where no echo comes back, and may start in an open field. Without it,
        /// such a lidar counts as blind until it has had an echo.
        blank_is_no_return: bool = false;
        /// Whether the camera nodes read `camera/image/compressed` instead of `camera/image`.
        compressed_image: bool = false;
        /// Whether `events` is a `dvs_msgs/EventArray` instead of an `event_camera_msgs/EventPacket`.
        event_array: bool = false;
        /// Whether a microphone sends `audio` and `audio_info`. The package `audio_common_msgs` must be installed.
        audio: bool = false;
        /// A route that the navigator begins when the stack starts.
        route_file: String = String::new();
        /// A topic, such as `/shared_costs`, on which robots tell each other what the ground costs.
        shared_costs_topic: String = String::new();
    }
}

impl RosSettings {
    /// The x, y and yaw on the base of a topic's range sensor, if the settings give them.
    pub fn mounting(&self, topic: &str) -> Option<[f64; 3]> {
        let lists = [(&self.scan_topics, &self.scan_mountings), (&self.range_topics, &self.range_mountings)];
        let mut given =
            lists.into_iter().flat_map(|(topics, mountings)| topics.iter().zip(mountings.as_chunks().0));
        given.find(|(known, _)| *known == topic).map(|(_, mounting)| *mounting)
    }
}

impl RosSettings {
    /// Those of the 3D lidars and the depth cameras.
    pub fn terrain_topics(&self) -> impl Iterator<Item = &String> {
        self.cloud_topics.iter().chain(&self.depth_topics)
    }
}
