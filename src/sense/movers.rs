//! Detects moving obstacles: small clusters of echoes in space that the lidar recently saw as free.

use super::sweep::{Beams, Ranges, Scan};
use crate::msg::{GroundKind, Obstacles, Terrain};
use crate::space::{Point, Pose, Time};
use nalgebra::Isometry3;
use std::collections::VecDeque;
use std::f64::consts::{PI, TAU};

/// A scan is compared with one that is this much older.
const SPAN_S: f64 = 0.5;
/// Scans that come faster than this are skipped.
const PERIOD_S: f64 = 0.095;
const RANGE_M: f64 = 8.0;
/// Echoes this near to each other form one cluster.
const LINK_M: f64 = 0.25;
const LARGEST_M: f64 = 1.2;
const FEWEST_ECHOES: usize = 4;
/// A cluster has moved if the older scan saw this far past most of its echoes.
const BEYOND_M: f64 = 0.15;
const SPEEDS_MPS: std::ops::Range<f64> = 0.3..3.0;
/// A terrain is looked at as by a lidar with so many beams and this range.
const TERRAIN_BEAMS: usize = 360;
const TERRAIN_RANGE_M: f32 = 5.8;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Mover {
    pub position: Point,
    pub velocity_mps: [f64; 2],
    pub radius_m: f64,
}

impl Mover {
    pub fn position_after(&self, span_s: f64) -> Point {
        let [east_mps, north_mps] = self.velocity_mps;
        Point::new(self.position.x + east_mps * span_s, self.position.y + north_mps * span_s)
    }
}

struct PastScan {
    time: Time,
    pose: Pose,
    seen: Obstacles,
    centres: Vec<Point>,
}

/// Tracks the moving obstacles that one lidar sees.
#[derive(Default)]
pub(crate) struct Movers {
    past: VecDeque<PastScan>,
    movers: Vec<Mover>,
}

impl Movers {
    pub fn observe(&mut self, now: Time, pose: Pose, seen: &Obstacles) {
        if self.past.back().is_some_and(|last| (0.0..PERIOD_S).contains(&now.seconds_since(last.time))) {
            return;
        }
        self.past.retain(|past| (0.0..SPAN_S + PERIOD_S).contains(&now.seconds_since(past.time)));
        let older = self.past.front().filter(|past| now.seconds_since(past.time) > SPAN_S / 2.0);
        let (axes, mut centres) = (pose.axes(), Vec::new());
        let last_movers = std::mem::take(&mut self.movers);
        for echoes in seen.points.chunk_by(|a, b| a.distance_m(*b) < LINK_M) {
            let (first, last) = (echoes[0], echoes[echoes.len() - 1]);
            let (size_m, middle) = (first.distance_m(last), first.toward(last, 0.5));
            if echoes.len() < FEWEST_ECHOES || size_m > LARGEST_M || middle.distance_m(seen.origin) > RANGE_M
            {
                continue;
            }
            let position = axes.place(middle);
            centres.push(position);
            let Some(older) = older else { continue };
            let then = older.pose.axes();
            let is_new = |echo: &&Point<_>| older.seen.sees_past(then.locate(axes.place(**echo)), BEYOND_M);
            if 2 * echoes.iter().filter(is_new).count() < echoes.len() {
                continue;
            }
            let by_distance =
                |a: &&Point, b: &&Point| a.distance_m(position).total_cmp(&b.distance_m(position));
            let Some(before) = older.centres.iter().min_by(by_distance) else { continue };
            let span_s = now.seconds_since(older.time);
            if SPEEDS_MPS.contains(&(before.distance_m(position) / span_s)) {
                let velocity_mps = [(position.x - before.x) / span_s, (position.y - before.y) / span_s];
                // Low-pass filtered, since a walker's echoes sway.
                let known = last_movers.iter().find(|last| last.position.distance_m(position) < 2.0 * LINK_M);
                let velocity_mps = known.map_or(velocity_mps, |last| {
                    [0, 1].map(|axis| 0.6 * last.velocity_mps[axis] + 0.4 * velocity_mps[axis])
                });
                self.movers.push(Mover { position, velocity_mps, radius_m: size_m / 2.0 });
            }
        }
        self.past.push_back(PastScan { time: now, pose, seen: seen.clone(), centres });
    }

    /// The same for what stands on a terrain.
    pub fn observe_terrain(&mut self, pose: Pose, terrain: &Terrain) {
        let (step_rad, mut ranges_m) = (TAU / TERRAIN_BEAMS as f64, vec![f32::INFINITY; TERRAIN_BEAMS]);
        for (centre, _) in terrain.cells().filter(|(_, cell)| cell.kind == GroundKind::Obstacle) {
            let (middle, half) = (
                (centre.y.atan2(centre.x) + PI) / step_rad,
                0.7 * terrain.cell_size_m / centre.norm_m() / step_rad,
            );
            for beam in (middle - half.min(45.0)).ceil() as i64..=(middle + half.min(45.0)).floor() as i64 {
                let range_m = &mut ranges_m[beam.rem_euclid(TERRAIN_BEAMS as i64) as usize];
                *range_m = range_m.min(centre.norm_m() as f32);
            }
        }
        let scan = Scan { first_rad: -PI as f32, step_rad: step_rad as f32, ranges_m, ..Scan::default() };
        let ranges = Ranges { beams: Beams::Scan(scan), nearest_m: 0.0, farthest_m: TERRAIN_RANGE_M };
        ranges
            .seen_from(&Isometry3::identity())
            .into_iter()
            .for_each(|seen| self.observe(terrain.measured, pose, &seen));
    }

    /// The moving obstacles in the last scan; none once that scan is stale.
    pub fn current(&self, now: Time) -> &[Mover] {
        let is_fresh = self.past.back().is_some_and(|last| now.seconds_since(last.time).abs() < SPAN_S);
        if is_fresh { &self.movers } else { &[] }
    }
}
