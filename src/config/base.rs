//! The drivers of the phone rover and the Pushbot.

use crate::settings::{choice, settings};

choice! {
    /// What the motor controller is told.
    pub(crate) enum MotorMode {
        Duty = "duty",
        Speed = "speed",
    }
}

choice! {
    /// One of a RoboClaw's two channels.
    pub(crate) enum Motor {
        M1 = "m1",
        M2 = "m2",
    }
}

choice! {
    /// A direction on the robot.
    pub(crate) enum Facing {
        Forward = "forward",
        Backward = "backward",
        Left = "left",
        Right = "right",
        Up = "up",
        Down = "down",
    }
}

impl Facing {
    /// In the base's axes.
    pub fn direction(self) -> nalgebra::Vector3<f64> {
        match self {
            Self::Forward => [1.0, 0.0, 0.0],
            Self::Backward => [-1.0, 0.0, 0.0],
            Self::Left => [0.0, 1.0, 0.0],
            Self::Right => [0.0, -1.0, 0.0],
            Self::Up => [0.0, 0.0, 1.0],
            Self::Down => [0.0, 0.0, -1.0],
        }
        .into()
    }
}

settings! {
    /// A RoboClaw motor controller in packet serial mode.
    pub(crate) struct RoboclawSettings {
        /// Its serial device. A name under `/dev/serial/by-id` outlasts a pulled cable.
        port: String = String::new();
        /// The baud rate set on it. Over USB any will do.
        baud: u32 = 38_400, 2400.0..=460_800.0;
        /// Its packet address.
        address: u32 = 128, 128.0..=135.0;
        /// `speed` needs encoders, and a velocity loop that is tuned on the controller.
        mode: MotorMode = MotorMode::Duty;
        /// The channel that drives the left wheels.
        left_motor: Motor = Motor::M1;
        /// Whether a positive command drives the left wheels backward.
        left_reversed: bool = false;
        /// The same for the right wheels.
        right_reversed: bool = false;
        /// The distance between the wheels, as it seems in a turn: skid steering widens it.
        track_m: f64 = 0.42, 0.02..=10.0;
        /// The wheels' speed at full duty. No mode asks for more.
        full_speed_mps: f64 = 0.83, 0.01..=20.0;
        /// The duty at which the wheels just begin to turn, from 0 to 1.
        least_duty: f64 = 0.0, 0.0..=0.9;
        /// Encoder counts per metre driven. Unset: there are no encoders, and no odometry.
        counts_per_m: Option<f64> = None, 1.0..=1e8;
        /// The motors stop after this long without a command, even if the computer has crashed.
        timeout_s: f64 = 0.3, 0.2..=2.0;
    }
}

settings! {
    /// An Android phone as GPS, IMU and compass. Only the addresses given here are used.
    pub(crate) struct PhoneSettings {
        /// Where its SensorServer app listens, as `HOST:PORT`.
        sensor_server: String = String::new();
        /// Where to listen for NMEA over UDP, as `ADDRESS:PORT`. It replaces SensorServer's GPS.
        nmea_udp: String = String::new();
        /// A server of NMEA over TCP, as `HOST:PORT`. It replaces SensorServer's GPS.
        nmea_tcp: String = String::new();
        /// Where its screen faces.
        screen: Facing = Facing::Up;
        /// Where its top edge points.
        top: Facing = Facing::Forward;
    }
}

settings! {
    /// A Pushbot: an eDVS4337 event camera that also drives two tracks. Set either `port` or `host`.
    pub(crate) struct PushbotSettings {
        /// Its serial device. A name under `/dev/serial/by-id` outlasts a pulled cable.
        port: String = String::new();
        /// The baud rate of its firmware: 4000000 or 12000000.
        baud: u32 = 4_000_000, 1e6..=12e6;
        /// Its WiFi module, as `HOST:PORT`. The port is usually 56000.
        host: String = String::new();
        /// The distance between the tracks, as it seems in a turn. The default is a guess: measure it.
        track_m: f64 = 0.1, 0.02..=1.0;
        /// The tracks' speed at the motor command 100, which also scales the odometry. The default is a guess: measure it.
        full_speed_mps: f64 = 1.0, 0.05..=5.0;
        /// The motors stop after this long without a command, or without a word from the device.
        timeout_s: f64 = 0.3, 0.1..=1.0;
        /// Whether an event's first byte is its column, and not its row.
        swap_axes: bool = false;
        /// Whether the columns then count from the right.
        mirror_x: bool = false;
        /// Whether the rows then count from the bottom.
        mirror_y: bool = false;
        /// Whether a set polarity bit means darker.
        invert_polarity: bool = false;
        /// Where the IMU's x axis points.
        imu_x: Facing = Facing::Forward;
        /// Where the IMU's z axis points.
        imu_z: Facing = Facing::Up;
    }
}
