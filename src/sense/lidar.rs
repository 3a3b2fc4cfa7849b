//! Makes sense of one lidar's scans: takes out the robot's own body, and tells open ground from a blind lidar.
//!
//! Many drivers give 0 or NaN where no echo came back, and so does a lidar that is covered or broken.

use super::own_body::OwnBody;
use super::sweep::{Beams, Ranges, Scan};
use crate::msg::{Obstacles, ScanFlaw};
use crate::robot::RobotSettings;
use crate::space::Point;
use nalgebra::{Isometry3, Vector3};
use std::f32::consts::TAU;

/// An echo cannot vanish from one scan to the next if it is within this share of the lidar's range, and this far
/// from the ends of its span. So many of them cannot, at least.
const SURE_RANGE_SHARE: f32 = 0.6;
const SURE_ANGLE_RAD: f32 = 0.35;
const SURE_ECHOES: usize = 6;
/// Blank beams are worth a word once they are this share of a scan.
const TELLING_SHARE: f32 = 0.1;
/// Such a lidar also gives a blank for what is nearer than its least range, or not much farther.
const TOO_NEAR_M: f32 = 0.05;

#[derive(Default)]
pub(crate) struct LidarCleaner {
    body: OwnBody,
    /// It has given +∞ or its greatest range more often than a blank, so its blanks are failures.
    marks_no_return: bool,
    /// Of 64 sectors, those that have ever had an echo. Blanks in the others may be masked by the driver.
    proven_sectors: u64,
    /// How many echoes of the last scan that had any cannot simply have vanished.
    sure_echoes: usize,
    is_often_blank: bool,
}

impl LidarCleaner {
    /// `trusts_blanks` is the setting `ros.blank_is_no_return`. An error says what is wrong with the scan.
    pub fn clean(
        &mut self,
        mut ranges: Ranges,
        (mounting, robot): (&Isometry3<f64>, &RobotSettings),
        trusts_blanks: bool,
    ) -> Result<Obstacles, &'static str> {
        let Ranges { beams: Beams::Scan(scan), nearest_m, farthest_m } = &mut ranges else {
            return ranges.seen_from(mounting);
        };
        let direction =
            |angle_rad: f32| mounting * Vector3::new(angle_rad.cos(), angle_rad.sin(), 0.0).cast::<f64>();
        let count =
            |is_such: &dyn Fn(f32) -> bool| scan.ranges_m.iter().filter(|range_m| is_such(**range_m)).count();
        self.marks_no_return =
            self.marks_no_return || count(&|range_m| range_m >= *farthest_m) > count(&is_blank);
        let has_blank_habit = !self.marks_no_return;
        if has_blank_habit {
            self.watch_echoes(scan, *nearest_m..*farthest_m, trusts_blanks)?;
        }
        let own = self.body.remove(scan, |angle_rad, range_m| {
            let end = mounting.translation.vector + direction(angle_rad) * f64::from(range_m);
            robot.gap_m(Point::new(end.x, end.y))
        });
        if has_blank_habit {
            let mut blanks = 0;
            for beam in 0..scan.ranges_m.len() {
                let (range_m, angle_rad) = (scan.ranges_m[beam], scan.angle_rad(beam));
                if is_blank(range_m)
                    && (self.proven_sectors & sector(angle_rad) != 0 || direction(angle_rad).x > 0.0)
                {
                    (scan.ranges_m[beam], blanks) = (f32::INFINITY, blanks + 1);
                }
            }
            self.is_often_blank |=
                (blanks - own.len().min(blanks)) as f32 > TELLING_SHARE * scan.ranges_m.len() as f32;
            own.iter().for_each(|beam| scan.ranges_m[*beam] = f32::NAN);
        }
        let flaws = [
            (has_blank_habit && self.is_often_blank).then_some(ScanFlaw::BlankForNoReturn),
            (scan.missing_beams != 0).then_some(ScanFlaw::Miscounted),
            self.body.reaches_edge().then_some(ScanFlaw::OwnBody),
        ];
        let mut seen = ranges.seen_from(mounting)?;
        seen.flaws.extend(flaws.into_iter().flatten());
        seen.blind_within_m =
            if has_blank_habit && self.is_often_blank { ranges.nearest_m + TOO_NEAR_M } else { 0.0 };
        Ok(seen)
    }

    /// A scan with no echo at all shows open ground only if the last echoes have faded, and did not vanish at once.
    fn watch_echoes(
        &mut self,
        scan: &Scan,
        valid_m: std::ops::Range<f32>,
        trusts_blanks: bool,
    ) -> Result<(), &'static str> {
        let last_beam = scan.ranges_m.len().saturating_sub(1);
        let is_all_round = scan.step_rad.abs() * last_beam as f32 > TAU - SURE_ANGLE_RAD;
        let (mut echoes, mut sure_echoes) = (0usize, 0);
        for (beam, range_m) in scan
            .ranges_m
            .iter()
            .enumerate()
            .filter(|(_, range_m)| **range_m > 0.0 && valid_m.contains(range_m))
        {
            let is_inside =
                is_all_round || beam.min(last_beam - beam) as f32 * scan.step_rad.abs() > SURE_ANGLE_RAD;
            sure_echoes += usize::from(is_inside && *range_m < SURE_RANGE_SHARE * valid_m.end);
            self.proven_sectors |= sector(scan.angle_rad(beam));
            echoes += 1;
        }
        match echoes {
            1.. => self.sure_echoes = sure_echoes,
            0 if self.sure_echoes >= SURE_ECHOES => {
                return Err("all its echoes have vanished at once: it is covered or broken");
            }
            0 if self.proven_sectors == 0 && !trusts_blanks => {
                return Err(
                    "it has no valid range: it is blind, or stands in an open field and needs ros.blank_is_no_return",
                );
            }
            0 => {}
        }
        Ok(())
    }
}

fn is_blank(range_m: f32) -> bool {
    range_m == 0.0 || range_m.is_nan()
}

fn sector(angle_rad: f32) -> u64 {
    1 << ((angle_rad / TAU).rem_euclid(1.0) * 64.0).min(63.0) as u32
}
