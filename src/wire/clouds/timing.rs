//! What the times of a cloud's points mean. No two drivers agree on their unit or their zero, and none says.

use crate::formats::Scalar;
use crate::msg::Cloud;
use crate::space::Time;
use crate::wire::sensors::LONGEST_SWEEP_S;

/// Times that span more are nanoseconds: a sweep of a millisecond has so many.
const LEAST_SPAN_NS: f32 = 1e6;

/// Takes `ages_s` from times after `first`, in the driver's unit, to true ages, and `measured` from the header's stamp
/// to the time of the last point.
pub(super) fn date(cloud: &mut Cloud, scalar: Scalar, first: f64) {
    let (mut earliest, mut latest, mut are_numbers) = (0.0f32, 0.0f32, true);
    for &time in &cloud.ages_s {
        earliest = if time < earliest { time } else { earliest };
        latest = if time > latest { time } else { latest };
        are_numbers &= time.is_finite();
    }
    let is_in_nanos = matches!(scalar, Scalar::I32 | Scalar::U32) || latest - earliest > LEAST_SPAN_NS;
    let unit_s: f64 = if is_in_nanos { 1e-9 } else { 1.0 };
    let sweep_s = f64::from(latest - earliest) * unit_s;
    let is_within_sweep = |offset_s: &f64| offset_s.abs() <= LONGEST_SWEEP_S.into();
    if !(are_numbers && is_within_sweep(&sweep_s)) {
        cloud
            .flaws
            .push("the times of its points fit no sweep, so it is taken as measured in an instant".into());
        return cloud.ages_s.clear();
    }
    if sweep_s == 0.0 {
        return cloud.ages_s.clear();
    }
    cloud.ages_s.iter_mut().for_each(|time| *time = (latest - *time) * unit_s as f32);
    if cloud.measured != Time::ZERO {
        let last_s = (first + f64::from(latest)) * unit_s;
        // Only a float64 can hold the time of day. On a clock other than the stamp's, the stamp is the first point's.
        let absolute = (scalar == Scalar::F64).then(|| last_s - cloud.measured.seconds());
        let after_stamp_s = absolute.into_iter().chain([last_s]).find(is_within_sweep).unwrap_or(sweep_s);
        cloud.measured = cloud.measured.shifted(after_stamp_s);
    }
}
