//! Lidar and sonar readings.

use crate::ranging::{Beams, Ranges};
use anyhow::{Result, ensure};
use r2r::sensor_msgs::msg::{LaserScan, Range};
use r2r::std_msgs::msg::Header;
use std::f32::consts::TAU;

pub(crate) fn scan(scan: LaserScan) -> Result<Ranges> {
    ensure!(!scan.ranges.is_empty(), "it has no ranges");
    let span_rad = scan.angle_increment * (scan.ranges.len() - 1) as f32;
    // Drivers disagree on whether the last ray lies at angle_max or one step before it.
    ensure!(
        (scan.angle_min + span_rad - scan.angle_max).abs() <= 2.5 * scan.angle_increment.abs() + 0.02
            && span_rad.is_finite(),
        "its {} ranges do not fit its angles",
        scan.ranges.len()
    );
    let beams =
        Beams::Scan { first_rad: scan.angle_min, step_rad: scan.angle_increment, ranges_m: scan.ranges };
    Ok(Ranges { beams, nearest_m: scan.range_min, farthest_m: scan.range_max })
}

pub(crate) fn range(range: &Range) -> Result<Ranges> {
    ensure!((0.0..=TAU).contains(&range.field_of_view), "its field of view is not an angle");
    let beams = Beams::Cone { width_rad: range.field_of_view, range_m: range.range };
    Ok(Ranges { beams, nearest_m: range.min_range, farthest_m: range.max_range })
}

pub(crate) enum RangesMessage {
    Scan(LaserScan),
    Range(Range),
}

pub(crate) fn ranges_message(header: Header, ranges: &Ranges) -> RangesMessage {
    let Ranges { nearest_m, farthest_m, .. } = *ranges;
    match ranges.beams {
        Beams::Scan { first_rad, step_rad, ref ranges_m } => RangesMessage::Scan(LaserScan {
            header,
            angle_min: first_rad,
            angle_max: first_rad + step_rad * (ranges_m.len() - 1) as f32,
            angle_increment: step_rad,
            range_min: nearest_m,
            range_max: farthest_m,
            ranges: ranges_m.clone(),
            ..Default::default()
        }),
        Beams::Cone { width_rad, range_m } => RangesMessage::Range(Range {
            header,
            field_of_view: width_rad,
            min_range: nearest_m,
            max_range: farthest_m,
            range: range_m,
            ..Default::default()
        }),
    }
}
