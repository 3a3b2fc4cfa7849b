//! The topics of GPS, IMU and compass, for a node that has them in the base's axes.

use super::convert;
use super::runtime::{Node, Output, Ports, qos};
use crate::drive::Reading;
use anyhow::Result;
use r2r::sensor_msgs::msg::{Imu, MagneticField, NavSatFix};
use r2r::std_msgs::msg::Header;

pub(super) struct BearingsOutput {
    fix: Output<NavSatFix>,
    imu: Output<Imu>,
    magnetic_field: Output<MagneticField>,
}

impl BearingsOutput {
    pub fn open<N: Node>(ports: &mut Ports<N>) -> Result<Self> {
        Ok(Self {
            fix: ports.output("gps/fix", qos::RELIABLE)?,
            imu: ports.output("imu/data", qos::RELIABLE)?,
            magnetic_field: ports.output("imu/mag", qos::RELIABLE)?,
        })
    }

    /// Passes over the readings of other sensors.
    pub fn publish(&self, header: Header, reading: &Reading) {
        match reading {
            Reading::Fix(fix) => self.fix.publish(&convert::fix_message(header, fix.as_ref())),
            Reading::Imu(sample) => self.imu.publish(&convert::imu_message(header, sample)),
            Reading::MagneticField(field_t) => {
                self.magnetic_field.publish(&convert::magnetic_field_message(header, *field_t));
            }
            _ => {}
        }
    }
}
