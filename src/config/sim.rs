//! How the simulated robot and its sensors truly behave. No behaviour reads these.

use crate::settings::{choice, settings};

choice! {
    /// What happens when the robot touches an obstacle.
    pub(crate) enum Contact {
        Stop = "stop",
        Pass = "pass",
        End = "end",
    }
}

settings! {
    /// The built-in simulator. The defaults are a Jackal with an RTK receiver.
    pub(crate) struct SimSettings {
        /// The time from a command to the wheels' response.
        command_latency_s: f64 = 0.05, 0.0..=2.0;
        /// How quickly the wheels can change the speed.
        acceleration_mps2: f64 = 3.0, 0.05..=100.0;
        /// How quickly the wheels can change the turn rate.
        turn_acceleration_radps2: f64 = 10.0, 0.05..=200.0;
        /// The mean share of the wheels' speed that is lost. It varies by half of itself.
        slip: f64 = 0.03, 0.0..=0.5;
        /// The same for the turn rate, of which skid steering loses more.
        turn_slip: f64 = 0.12, 0.0..=0.5;
        /// The standard deviation of the vertical acceleration, per m/s of speed, on ground that the
        /// scenario says nothing of.
        roughness_per_s: f64 = 0.3, 0.0..=100.0;
        /// With `pass`, a collision is counted but does not hold the robot up. With `end`, it ends the run.
        contact: Contact = Contact::Stop;
        /// If set, a run is won as soon as the robot truly comes this near to its last goal, and only then.
        finish_radius_m: Option<f64> = None, 0.01..=1000.0;
        /// If set, it takes the place of the scenario's own.
        time_limit_s: Option<f64> = None, 0.1..=1e9;
        /// Fixes per second; 0 for a robot without GPS.
        gps_rate_hz: f64 = 5.0, 0.0..=100.0;
        /// The standard deviation per axis of the GPS's wandering error. The receiver reports it.
        gps_sigma_m: f64 = 0.02, 0.0..=100.0;
        /// The correlation time of that error.
        gps_drift_s: f64 = 60.0, 0.01..=1e5;
        /// How old a fix is when it arrives.
        gps_latency_s: f64 = 0.1, 0.0..=2.0;
        /// Compass readings per second; 0 for a robot without a compass.
        compass_rate_hz: f64 = 10.0, 0.0..=100.0;
        /// How far off the compass is.
        compass_bias_deg: f64 = 3.0, -180.0..=180.0;
        /// The standard deviation of one compass reading.
        compass_sigma_deg: f64 = 2.0, 0.0..=90.0;
        /// IMU samples per second; 0 for a robot without an IMU.
        imu_rate_hz: f64 = 50.0, 0.0..=100.0;
        /// The standard deviation of the gyro's bias, which is drawn once per run.
        gyro_bias_radps: f64 = 0.005, 0.0..=1.0;
        /// The standard deviation of one gyro sample.
        gyro_sigma_radps: f64 = 0.005, 0.0..=1.0;
        /// The standard deviation of one accelerometer sample.
        accelerometer_sigma_mps2: f64 = 0.05, 0.0..=10.0;
        /// Odometry messages per second; 0 for a robot without encoders.
        odometry_rate_hz: f64 = 50.0, 0.0..=100.0;
        /// Scans per second; 0 for a robot without a lidar.
        lidar_rate_hz: f64 = 0.0, 0.0..=100.0;
        /// How many beams a scan has.
        lidar_beams: u32 = 720, 2..=10_000;
        /// The angle that they span, about straight ahead.
        lidar_span_deg: f64 = 270.0, 1.0..=360.0;
        /// How far the lidar sees. The least is 0.1 m.
        lidar_range_m: f64 = 30.0, 0.2..=200.0;
        /// How far ahead of the base it is.
        lidar_x_m: f64 = 0.055, -10.0..=10.0;
        /// The standard deviation of one of its ranges.
        lidar_sigma_m: f64 = 0.01, 0.0..=1.0;
        /// Where the sonars are on the base, as `[x, y, yaw, x, y, yaw, ...]`.
        sonars: Vec<f64> = Vec::new();
        /// Readings per second of each.
        sonar_rate_hz: f64 = 10.0, 0.0..=100.0;
        /// The full width of a sonar's cone.
        sonar_cone_deg: f64 = 40.0, 1.0..=120.0;
        /// How far a sonar hears. The least is 0.03 m.
        sonar_range_m: f64 = 4.0, 0.1..=20.0;
        /// The standard deviation of its range.
        sonar_sigma_m: f64 = 0.02, 0.0..=1.0;
        /// The share of echoes that it misses.
        sonar_miss_share: f64 = 0.1, 0.0..=1.0;
        /// Pictures per second; 0 for a robot without a camera.
        camera_rate_hz: f64 = 0.0, 0.0..=100.0;
        /// The standard deviation of the logarithm of the camera's wandering exposure.
        exposure_sigma: f64 = 0.2, 0.0..=2.0;
        /// Whether the robot has an event camera, which the groups `event_camera` and `emulator` describe.
        has_event_camera: bool = false;
        /// Scales how much all things differ from the ground, to the event camera.
        contrast: f64 = 1.0, 0.0..=10.0;
        /// How far the ground's own texture takes its log intensity either way.
        ground_grain: f64 = 0.1, 0.0..=2.0;
    }
}
