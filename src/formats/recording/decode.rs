//! What a recorded message says.

use super::kinds;
use crate::drive::{Controller, Decision, Fix, Frame, ImuSample, WheelOdometry};
use crate::formats::bag::Cdr;
use crate::formats::pictures::frame_of_message;
use crate::ranging::{Beams, Ranges};
use crate::space::{GeoPoint, Point, Pose, Time, Twist};
use nalgebra::{Isometry3, Quaternion, UnitQuaternion, Vector3};

type Outcome<T> = Result<T, &'static str>;

/// Where a frame's name comes first, the values are in that frame.
pub(crate) enum Heard {
    Fix(Option<Fix>),
    Imu(String, ImuSample),
    Field(String, Vector3<f64>),
    Odometry(WheelOdometry),
    Ranges(String, Ranges),
    Picture(Frame),
    Command(Twist),
    /// Parent, child, and the child's pose in the parent.
    Transforms(Vec<(String, String, Isometry3<f64>)>),
    Plan(Vec<Point>),
    Status(Decision),
    Text(String),
    Flag(bool),
}

struct Fields<'a>(Cdr<'a>);

impl Fields<'_> {
    fn doubles<const COUNT: usize>(&mut self) -> Outcome<[f64; COUNT]> {
        let mut values = [0.0; COUNT];
        values.iter_mut().try_for_each(|value| self.0.number(8).map(|bits| *value = f64::from_bits(bits)))?;
        Ok(values)
    }

    fn floats(&mut self, count: usize) -> Outcome<Vec<f32>> {
        (0..count).map(|_| Ok(f32::from_bits(self.0.number(4)? as u32))).collect()
    }

    fn name(&mut self) -> Outcome<String> {
        Ok(self.0.text()?.trim_start_matches('/').to_owned())
    }

    fn header(&mut self) -> Outcome<(Time, String)> {
        Ok((self.0.stamp()?, self.name()?))
    }

    fn rotation(&mut self) -> Outcome<Option<UnitQuaternion<f64>>> {
        let [x, y, z, w] = self.doubles()?;
        Ok(UnitQuaternion::try_new(Quaternion::new(w, x, y, z), 1e-6))
    }

    fn isometry(&mut self) -> Outcome<Isometry3<f64>> {
        Ok(Isometry3::from_parts(self.doubles::<3>()?.into(), self.rotation()?.unwrap_or_default()))
    }

    fn twist(&mut self) -> Outcome<Twist> {
        self.doubles().map(|[speed_mps, _, _, _, _, turn_radps]| Twist::new(speed_mps, turn_radps))
    }

    /// Reads the covariance, which begins with −1 if the value before it is not measured.
    fn if_measured<T>(&mut self, value: T) -> Outcome<Option<T>> {
        Ok((self.doubles::<9>()?[0] != -1.0).then_some(value))
    }

    fn fix(&mut self, stamp: Time) -> Outcome<Option<Fix>> {
        let (status, _, [latitude_deg, longitude_deg, _]) =
            (self.0.number(1)? as i8, self.0.number(2)?, self.doubles()?);
        let (covariance, is_reported) = (self.doubles::<9>()?, self.0.number(1)? != 0);
        let variance_m2 =
            Some((covariance[0] + covariance[4]) / 2.0).filter(|variance| is_reported && *variance > 0.0);
        Ok((status >= 0).then(|| Fix {
            stamp,
            place: GeoPoint::new(latitude_deg, longitude_deg),
            sigma_m: variance_m2.map(f64::sqrt),
        }))
    }

    fn imu(&mut self) -> Outcome<ImuSample> {
        let orientation = self.rotation().and_then(|rotation| self.if_measured(rotation))?.flatten();
        let mut vector = || self.doubles::<3>().and_then(|values| self.if_measured(Vector3::from(values)));
        let (rotation_radps, acceleration_mps2) = (vector()?, vector()?.unwrap_or(Vector3::z() * 9.80665));
        Ok(ImuSample {
            acceleration_mps2,
            rotation_radps,
            yaw_rad: orientation.map(|turn| turn.euler_angles().2),
        })
    }

    fn odometry(&mut self) -> Outcome<WheelOdometry> {
        let (_, place, _) = (self.name()?, self.isometry()?, self.doubles::<36>()?);
        let pose = Pose::new(place.translation.x, place.translation.y, place.rotation.euler_angles().2);
        Ok(WheelOdometry { pose, twist: self.twist()? })
    }

    fn scan(&mut self) -> Outcome<Ranges> {
        let (limits, count) = (self.floats(7)?, self.0.count()?);
        let beams = Beams::Scan { first_rad: limits[0], step_rad: limits[2], ranges_m: self.floats(count)? };
        Ok(Ranges { beams, nearest_m: limits[5], farthest_m: limits[6] })
    }

    fn range(&mut self) -> Outcome<Ranges> {
        let (_, values) = (self.0.number(1)?, self.floats(4)?);
        Ok(Ranges {
            beams: Beams::Cone { width_rad: values[0], range_m: values[3] },
            nearest_m: values[1],
            farthest_m: values[2],
        })
    }

    fn status(&mut self) -> Outcome<Decision> {
        let name = self.0.text()?;
        let controller = Controller::ALL
            .into_iter()
            .find(|known| known.name() == name)
            .ok_or("its controller is unknown")?;
        Ok(Decision { controller, reason: self.0.text()?.to_owned(), command: self.twist()? })
    }

    fn list<T>(&mut self, item: impl Fn(&mut Self) -> Outcome<T>) -> Outcome<Vec<T>> {
        (0..self.0.count()?).map(|_| item(self)).collect()
    }
}

pub(crate) fn decode(kind: &str, message: &[u8]) -> Result<Heard, String> {
    if [kinds::IMAGE, kinds::COMPRESSED_IMAGE].contains(&kind) {
        return frame_of_message(kind, message).map(Heard::Picture);
    }
    let mut fields = Fields(Cdr::new(message)?);
    let has_header = ![kinds::TWIST, kinds::TF, kinds::TEXT, kinds::FLAG].contains(&kind);
    let (stamp, frame) = if has_header { fields.header()? } else { (Time::ZERO, String::new()) };
    Ok(match kind {
        kinds::FIX => Heard::Fix(fields.fix(stamp)?),
        kinds::IMU => Heard::Imu(frame, fields.imu()?),
        kinds::FIELD => Heard::Field(frame, fields.doubles()?.into()),
        kinds::ODOMETRY => Heard::Odometry(fields.odometry()?),
        kinds::SCAN => Heard::Ranges(frame, fields.scan()?),
        kinds::RANGE => Heard::Ranges(frame, fields.range()?),
        kinds::TWIST | kinds::STAMPED_TWIST => Heard::Command(fields.twist()?),
        kinds::TF => {
            Heard::Transforms(fields.list(|edge| Ok((edge.header()?.1, edge.name()?, edge.isometry()?)))?)
        }
        kinds::PATH => Heard::Plan(fields.list(|pose| {
            pose.header()
                .and(pose.isometry())
                .map(|place| Point::new(place.translation.x, place.translation.y))
        })?),
        kinds::STATUS => Heard::Status(fields.status()?),
        kinds::TEXT => Heard::Text(fields.0.text()?.to_owned()),
        kinds::FLAG => Heard::Flag(fields.0.number(1)? != 0),
        _ => return Err(format!("{kind} is not read")),
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    proptest! {
        #[test]
        fn a_message_that_is_too_short_is_refused_whatever_it_holds(body in prop::collection::vec(any::<u8>(), 0..12)) {
            for kind in [kinds::FIX, kinds::IMU, kinds::ODOMETRY, kinds::SCAN, kinds::RANGE, kinds::TWIST, kinds::PATH, kinds::IMAGE] {
                prop_assert!(decode(kind, &[&[0, 1, 0, 0], &body[..]].concat()).is_err());
            }
        }
    }
}
