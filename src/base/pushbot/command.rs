//! All that is ever sent to an eDVS4337. No command holds text from outside: a line that begins with `P` would
//! put the device into firmware programming.

use super::stream::{ACCELEROMETER, BATTERY, GYRO, WHEELS};

/// The IMU measures at 40 Hz. Asking more often gets each sample sooner.
const IMU_PERIOD_MS: u32 = 10;
pub(super) const WHEEL_PERIOD_MS: u32 = 20;
const BATTERY_PERIOD_MS: u32 = 1000;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Command {
    /// With the motors at rest. The sensors come last, so their lines show that the rest has arrived.
    Start,
    /// Left and right, from -100 to 100. Unless it is repeated, the firmware holds it for a second, and then
    /// takes off 10 a second.
    Drive([i8; 2]),
    Quit,
}

impl Command {
    pub const HALT: Self = Self::Drive([0, 0]);

    pub fn text(self) -> String {
        match self {
            // The first line break ends any half command from a broken connection.
            Self::Start => format!(
                "\n{}!U0\n!M+\n!E4\nE+\n!S+{},{IMU_PERIOD_MS}\n!S+{},{WHEEL_PERIOD_MS}\n!S+{},{BATTERY_PERIOD_MS}\n",
                Self::HALT.text(),
                (1 << GYRO) | (1 << ACCELEROMETER),
                1 << WHEELS,
                1 << BATTERY,
            ),
            Self::Drive([left, right]) => format!("!MVD0={left}\n!MVD1={right}\n"),
            Self::Quit => format!("\n{}!M-\nE-\n!S-\n", Self::HALT.text()),
        }
    }
}
