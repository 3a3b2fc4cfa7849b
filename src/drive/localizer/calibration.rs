//! All that the localizer has measured of the sensors, however slight, with two standard deviations each.

use super::filter::State::{self, *};
use super::inputs::Localizer;
use crate::space::{Time, wrap_angle};

impl Localizer {
    /// By topic. It holds only what the sensors that are there can show of each other.
    pub fn calibration(&self, now: Time) -> Vec<(&'static str, String)> {
        let filter = &self.fusion.bank.leader().filter;
        let doubt = |state: State| 2.0 * filter.variance(state).sqrt();
        let figure = |value: f64, state: State| format!("{value:.2} ± {:.2}", doubt(state));
        // d(1/x) = dx / x²
        let inverse = |state: State| {
            format!("{:.2} ± {:.2}", 1.0 / filter[state], doubt(state) / filter[state].powi(2))
        };
        let (has_wheels, has_gyro) = (self.reckoning.wheels(now).is_some(), self.has_gyro);
        let (has_gps, antenna) = (self.fusion.receiver.used.ever_arrived(), self.antenna());
        let (compass, offset_deg) = (self.compass_topic(now), wrap_angle(filter[CompassOffset]).to_degrees());
        let has_compass = self.fusion.compass.last().is_some();
        let (ahead, left) = (figure(antenna.x, AntennaX), figure(antenna.y, AntennaY));
        let lines = [
            (has_gps, "gps/fix", format!("it wanders by {:.2} m", self.fusion.receiver.noise.wander_m)),
            (has_gps, "gps/fix", format!("its antenna is at x {ahead} m, y {left} m")),
            (
                has_gps,
                "gps/fix",
                format!("its fixes are {} s older than their stamps", figure(filter[GpsDelay], GpsDelay)),
            ),
            (
                has_wheels && has_gps,
                "odom",
                format!("its speed is {} times the true one", inverse(SpeedScale)),
            ),
            (
                has_wheels && has_gyro,
                "odom",
                format!("its turns are {} times the gyro's", inverse(TurnScale)),
            ),
            (
                has_wheels && has_gyro,
                "odom",
                format!("it lags {} s behind the gyro", figure(filter[WheelDelay], WheelDelay)),
            ),
            (
                has_gyro && has_wheels,
                "imu/data",
                format!("its gyro's bias is {:.3} ± {:.3} rad/s", filter[GyroBias], doubt(GyroBias)),
            ),
            (
                has_compass && has_gps,
                compass,
                format!("its heading is {offset_deg:.0} ± {:.0}° off", doubt(CompassOffset).to_degrees()),
            ),
            (
                has_compass,
                compass,
                format!("its heading lags by {} s", figure(filter[CompassDelay], CompassDelay)),
            ),
        ];
        lines.into_iter().filter(|(is_shown, ..)| *is_shown).map(|(_, topic, words)| (topic, words)).collect()
    }
}
