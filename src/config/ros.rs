//! How the nodes fit into a ROS 2 system.

use crate::settings::settings;

settings! {
    /// The ROS 2 nodes.
    pub(crate) struct RosSettings {
        /// The frame of the map.
        map_frame: String = "map".to_owned();
    }
}
