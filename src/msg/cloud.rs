//! What a 3D lidar or a depth camera sees, in the base frame.

use crate::space::Time;

/// One sweep of a 3D lidar, or one picture of a depth camera.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Cloud {
    /// The name of the sensor's ROS topic.
    pub source: String,
    /// When its last point was measured, by the robot's clock.
    pub measured: Time,
    /// Where the sensor is: x, y and z in the base frame.
    pub origin: [f32; 3],
    /// The echoes, each in the base frame as that was when it was measured. None is of the robot itself.
    pub points: Vec<[f32; 3]>,
    /// How long before `measured` each point was measured. Empty for a cloud that was taken in an instant.
    pub ages_s: Vec<f32>,
    /// What has been mended in it, in plain words.
    pub(crate) flaws: Vec<String>,
}
