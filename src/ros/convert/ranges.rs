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
            range_min: nearest_m,
            range_max: farthest_m,
            ..fan_message(header, first_rad, step_rad, ranges_m.clone())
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

/// A fan of points for RViz: each score, from 0 to 1, is an intensity, and puts its point 0.5 to 2 m away.
pub(crate) fn scores_message(
    header: Header,
    (first_rad, step_rad, scores): (f64, f64, Vec<f32>),
) -> LaserScan {
    let ranges_m = scores.iter().map(|score| 0.5 + 1.5 * score).collect();
    LaserScan {
        range_max: 3.0,
        intensities: scores,
        ..fan_message(header, first_rad as f32, step_rad as f32, ranges_m)
    }
}

fn fan_message(header: Header, angle_min: f32, angle_increment: f32, ranges: Vec<f32>) -> LaserScan {
    let angle_max = angle_min + angle_increment * (ranges.len() - 1) as f32;
    LaserScan { header, angle_min, angle_max, angle_increment, ranges, ..Default::default() }
}
