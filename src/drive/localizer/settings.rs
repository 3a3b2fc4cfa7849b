//! The localizer's settings.

use crate::settings::{choice, settings};

choice! {
    /// Where the pose comes from.
    pub(crate) enum PoseSource {
        Gps = "gps",
        Odometry = "odometry",
        Tf = "tf",
    }
}

choice! {
    /// Where the absolute heading comes from.
    pub(crate) enum CompassSource {
        Magnetometer = "magnetometer",
        ImuOrientation = "imu_orientation",
        None = "none",
    }
}

settings! {
    /// The localizer.
    pub(crate) struct LocalizerSettings {
        /// `gps` fuses the sensors. `odometry` passes on wheel odometry alone, and `tf` a pose
        /// from AMCL or SLAM.
        source: PoseSource = PoseSource::Gps;
        /// The compass to use, if it is there at all. Its offset is learned while driving.
        compass: CompassSource = CompassSource::Magnetometer;
        /// How far ahead of the base the GPS antenna is.
        antenna_x_m: f64 = 0.0, -10.0..=10.0;
        /// How far left of the base the GPS antenna is.
        antenna_y_m: f64 = 0.0, -10.0..=10.0;
        /// The standard deviation per axis of a fix that reports none.
        gps_sigma_m: f64 = 2.5, 0.005..=100.0;
        /// Fixes that report a greater standard deviation are not used.
        max_gps_sigma_m: f64 = 15.0, 0.01..=1e4;
        /// How long the robot may drive on odometry without a usable fix.
        max_gps_gap_s: f64 = 30.0, 0.0..=1e4;
        /// Outliers that go on for this long are believed: the pose jumps to them.
        outlier_patience_s: f64 = 10.0, 0.5..=1e4;
        /// With `source: odometry`, correct the wheels by matching the first lidar's scans. Without it
        /// a skid-steer robot's heading is soon lost.
        matches_scans: bool = false;
        /// With `source: odometry`, the map pose `[x, y, yaw]` at which odometry reads zero.
        /// Empty: the map frame is the odom frame.
        initial_pose: Vec<f64> = Vec::new();
    }
}

impl LocalizerSettings {
    pub fn uses_scans(&self) -> bool {
        self.matches_scans && self.source == PoseSource::Odometry
    }
}
