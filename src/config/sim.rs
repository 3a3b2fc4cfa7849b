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

choice! {
    /// How the GPS's error moves.
    pub(crate) enum GpsErrors {
        GaussMarkov = "gauss_markov",
        Field = "field",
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
        /// The highest step that the wheels truly climb. A higher one is a collision.
        climb_m: f64 = 0.03, 0.0..=1.0;
        /// How high above the ground the centre of mass is. The robot tips when that passes over its wheels.
        centre_of_mass_m: f64 = 0.18, 0.001..=10.0;
        /// How high above the ground the base frame is, from which `tf_static` places the sensors.
        base_height_m: f64 = 0.0, 0.0..=10.0;
        /// With `pass`, a collision is counted but does not hold the robot up. With `end`, it ends the run.
        contact: Contact = Contact::Stop;
        /// If set, a run is won as soon as the robot truly comes this near to its last goal, and only then.
        finish_radius_m: Option<f64> = None, 0.01..=1000.0;
        /// If set, it takes the place of the scenario's own.
        time_limit_s: Option<f64> = None, 0.1..=1e9;
        /// Fixes per second; 0 for a robot without GPS.
        gps_rate_hz: f64 = 5.0, 0.0..=100.0;
        /// The standard deviation per axis of the GPS's wandering error.
        gps_sigma_m: f64 = 0.02, 0.0..=100.0;
        /// The correlation time of that error.
        gps_drift_s: f64 = 60.0, 0.01..=1e5;
        /// How old a fix is when it arrives.
        gps_latency_s: f64 = 0.1, 0.0..=2.0;
        /// How much older still it is than its stamp says.
        gps_unstamped_s: f64 = 0.0, 0.0..=2.0;
        /// The accuracy that the receiver states, as a share of `gps_sigma_m`.
        gps_stated_share: f64 = 1.0, 0.001..=100.0;
        /// `field` errors are like those of real drives: they glide, come in bursts, and make steps.
        gps_errors: GpsErrors = GpsErrors::GaussMarkov;
        /// A table of a real receiver's errors, as seconds, metres east and metres north. It takes the place of
        /// the model. Each seed begins at another row, and turns the errors another way.
        gps_errors_file: String = String::new();
        /// The standard deviation of the further error beside a tree or a wall that is over 2 m high. It is not stated.
        gps_multipath_m: f64 = 0.0, 0.0..=100.0;
        /// Whether the receiver has two antennas, and sends a heading with each fix.
        has_dual_antenna: bool = false;
        /// Above 0 the simulated robot is a car with this wheelbase, and its base frame is at the rear axle.
        wheelbase_m: f64 = 0.0, 0.0..=10.0;
        /// How far its steering turns either way.
        steering_lock_deg: f64 = 32.0, 1.0..=80.0;
        /// How fast that does.
        steering_rate_radps: f64 = 1.2, 0.05..=50.0;
        /// The standard deviation per axis by which the antenna is not where the robot is told. For the lidars and the depth and event cameras, a tenth of it.
        mounting_error_m: f64 = 0.0, 0.0..=10.0;
        /// The standard deviation of the angles by which the IMU, the lidars, the depth camera and the event camera are mounted askew.
        mounting_error_deg: f64 = 0.0, 0.0..=45.0;
        /// The standard deviation of the error in the wheels' size and the gyro's scale, as a share. The wheels of
        /// the two sides differ by a quarter of it.
        scale_error: f64 = 0.0, 0.0..=0.2;
        /// How far the chassis pitches for each m/s² of acceleration. Rough ground rocks it too.
        pitch_deg_per_mps2: f64 = 0.0, 0.0..=10.0;
        /// The standard deviation of the chassis's shaking in pitch, per m/s of speed. It rolls half as much.
        shake_deg_per_mps: f64 = 0.0, 0.0..=5.0;
        /// How many of the drivers have a lasting fault, drawn for each seed.
        driver_faults: u32 = 0, 0..=5;
        /// Compass readings per second; 0 for a robot without a compass.
        compass_rate_hz: f64 = 10.0, 0.0..=100.0;
        /// How far off the compass is.
        compass_bias_deg: f64 = 3.0, -180.0..=180.0;
        /// The standard deviation of one compass reading.
        compass_sigma_deg: f64 = 2.0, 0.0..=90.0;
        /// The greatest further error, which iron on the robot adds at some headings.
        compass_iron_deg: f64 = 0.0, 0.0..=90.0;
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
        /// How high above the ground it is. It sees the ground when the chassis pitches.
        lidar_height_m: f64 = 0.3, 0.01..=10.0;
        /// Whether its head turns once for each scan, so that each beam has its own time. Otherwise a scan takes an instant.
        lidar_sweeps: bool = false;
        /// The mean count of false echoes in a scan, as from dust.
        lidar_false_echoes: f64 = 0.0, 0.0..=1000.0;
        /// Turns per second of the 3D lidar; 0 for a robot without one. `lidar_false_echoes` holds for each of its beams.
        lidar3d_rate_hz: f64 = 0.0, 0.0..=100.0;
        /// How many beams it has above each other.
        lidar3d_beams: u32 = 16, 2..=128;
        /// The angle from its lowest beam to its highest.
        lidar3d_span_deg: f64 = 30.0, 1.0..=120.0;
        /// How often each beam fires in one turn.
        lidar3d_columns: u32 = 720, 4..=8192;
        /// How far it sees. The least is 0.1 m.
        lidar3d_range_m: f64 = 20.0, 0.2..=200.0;
        /// How high above the ground it is, over the robot's centre.
        lidar3d_height_m: f64 = 0.5, 0.01..=10.0;
        /// How far it is tilted forward.
        lidar3d_pitch_deg: f64 = 0.0, -45.0..=45.0;
        /// The standard deviation of one of its ranges.
        lidar3d_sigma_m: f64 = 0.02, 0.0..=1.0;
        /// Pictures per second of the depth camera; 0 for a robot without one. It sees 87° across, from 0.2 to 8 m.
        depth_rate_hz: f64 = 0.0, 0.0..=100.0;
        /// The width of its pictures. Their height is 9/16 of that.
        depth_width_px: u32 = 128, 16..=1280;
        /// How high above the ground it is, at the robot's nose.
        depth_height_m: f64 = 0.5, 0.01..=10.0;
        /// How far it looks down.
        depth_pitch_deg: f64 = 20.0, -45.0..=60.0;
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
        /// One or two built-in textures or picture files, which take the place of the scenario's ground.
        ground_textures: Vec<String> = Vec::new();
        /// The share of those textures that lies in hard shadows. Half as much is dappled.
        shadow_share: f64 = 0.25, 0.0..=1.0;
        /// How far lamps take the log intensity either way in their pools of light, to the event camera. Every second
        /// lamp ripples at 100 Hz, and the others cut out at random.
        lamp_flicker: f64 = 0.0, 0.0..=2.0;
    }
}
