//! Where a sensor sees the robot itself: masts, posts and fenders. A planar lidar's first scans teach that.

use super::sweep::Scan;
use crate::robot::RobotSettings;

const LEARNING_SCANS: u32 = 8;
/// Something narrow that stands no farther outside the footprint belongs to the robot.
const OVERHANG_M: f64 = 0.035;
const WIDEST_POST_M: f32 = 0.1;
/// A wide part is learned in pieces of this many beams, each with its own range.
const PIECE_BEAMS: usize = 6;
/// An echo is the part's own up to this far beyond it, since ranges are noisy.
const DEPTH_M: f32 = 0.06;
/// A part that gives no echo in this many scans was none: the robot has driven away from it.
const MISSES_TO_FORGET: u8 = 10;
/// What lies deeper inside the footprint troubles nobody, and is not worth a word.
const EDGE_M: f64 = 0.04;

/// The space in which a 3D sensor's echoes are of the robot: over its footprint, up to its top or the sensor's mast.
pub(crate) struct BodyBox {
    centre_m: [f32; 2],
    corner_m: [f32; 3],
}

impl BodyBox {
    pub fn new(robot: &RobotSettings, sensor_height_m: f32) -> Self {
        let [ahead_m, aside_m] =
            [robot.length_m, robot.width_m].map(|side_m| (side_m / 2.0 + OVERHANG_M) as f32);
        let centre_m = [robot.centre().x as f32, robot.centre().y as f32];
        Self { centre_m, corner_m: [ahead_m, aside_m, sensor_height_m.max(robot.height_m as f32) + DEPTH_M] }
    }

    #[inline]
    pub fn holds(&self, [x, y, z]: [f32; 3]) -> bool {
        let (x, y) = (x - self.centre_m[0], y - self.centre_m[1]);
        (x.abs() <= self.corner_m[0]) & (y.abs() <= self.corner_m[1]) & (z <= self.corner_m[2])
    }
}

struct Part {
    angles_rad: [f32; 2],
    range_m: f32,
    is_at_edge: bool,
    misses: u8,
}

#[derive(Default)]
pub(super) struct OwnBody {
    scans: u32,
    parts: Vec<Part>,
}

impl OwnBody {
    /// Makes the ranges of its own echoes NaN, and returns which beams those are. `gap_m` gives the distance
    /// from the footprint's edge to the end of a beam, by its angle and range.
    pub fn remove(&mut self, scan: &mut Scan, gap_m: impl Fn(f32, f32) -> f64) -> Vec<usize> {
        let mut own = Vec::new();
        self.parts.retain_mut(|part| part.blank(scan, &mut own));
        if self.scans < LEARNING_SCANS {
            self.scans += 1;
            for mut part in find_parts(scan, gap_m) {
                part.blank(scan, &mut own);
                self.parts.push(part);
            }
        }
        own
    }

    pub fn reaches_edge(&self) -> bool {
        self.scans == LEARNING_SCANS && self.parts.iter().any(|part| part.is_at_edge && part.misses == 0)
    }
}

impl Part {
    /// Returns whether it is still there.
    fn blank(&mut self, scan: &mut Scan, own: &mut Vec<usize>) -> bool {
        let [a, b] = self.angles_rad.map(|angle_rad| (angle_rad - scan.first_rad) / scan.step_rad);
        // One beam more on each side, where the edge of a post comes and goes.
        let beams = (a.min(b) - 0.6).max(0.0) as usize..((a.max(b) + 2.4) as usize).min(scan.ranges_m.len());
        // A blank scan says nothing of it.
        self.misses += u8::from(beams.clone().any(|beam| scan.ranges_m[beam] > 0.0));
        for beam in beams {
            if (f32::MIN_POSITIVE..self.range_m + DEPTH_M).contains(&scan.ranges_m[beam]) {
                (scan.ranges_m[beam], self.misses) = (f32::NAN, 0);
                own.push(beam);
            }
        }
        self.misses < MISSES_TO_FORGET
    }
}

/// A wall beside a parked robot is wide and lies outside the footprint, so it is no part.
fn find_parts(scan: &Scan, gap_m: impl Fn(f32, f32) -> f64) -> Vec<Part> {
    let echoes: Vec<(usize, f32)> = scan
        .ranges_m
        .iter()
        .copied()
        .enumerate()
        .filter(|(_, range_m)| range_m.is_normal() && *range_m > 0.0)
        .collect();
    let mean_gap_m = |echoes: &[(usize, f32)]| {
        echoes.iter().map(|(beam, range_m)| gap_m(scan.angle_rad(*beam), *range_m)).sum::<f64>()
            / echoes.len() as f64
    };
    let mut parts = Vec::new();
    for surface in echoes.chunk_by(|a, b| a.0 + 1 == b.0 && scan.links(a.1, b.1)) {
        let width_m = surface.len() as f32 * scan.step_rad.abs() * surface[surface.len() / 2].1;
        if mean_gap_m(surface) < if width_m < WIDEST_POST_M { OVERHANG_M } else { 0.0 } {
            parts.extend(surface.chunks(PIECE_BEAMS).map(|piece| Part {
                angles_rad: [piece[0].0, piece[piece.len() - 1].0].map(|beam| scan.angle_rad(beam)),
                range_m: piece.iter().map(|(_, range_m)| range_m).sum::<f32>() / piece.len() as f32,
                is_at_edge: piece.len() > 1 && mean_gap_m(piece) > -EDGE_M,
                misses: 0,
            }));
        }
    }
    parts
}
