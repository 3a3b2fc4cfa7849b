//! Whether the robot's true outline fits at a pose.

use crate::plan::delay_map::DelayMap;
use crate::plan::outline::outline;
use crate::robot::RobotSettings;
use crate::space::{Point, Pose};
use std::collections::HashMap;

/// More room than this is not measured.
pub(super) const AMPLE_M: f64 = 0.3;
/// The obstacles are gathered for squares of this size.
const SQUARE_M: f64 = 0.5;
/// The pose's noise smears the marks of sensed obstacles by this much for each metre from the robot. Those beyond
/// this distance close no gap that the wave has found open, since a nearer look may show it wider.
const SMEAR_PER_M: f64 = 0.03;
const TRUSTED_M: f64 = 2.5;

/// How much more clearance the outline has than it needs; negative if too little.
#[derive(Clone, Copy)]
pub(super) struct Room {
    pub sure: f64,
    /// If the marks are smeared toward the robot. The guard sees them better, and has the last word.
    pub hoped: f64,
}

struct Obstacle {
    point: Point,
    /// The gap that it needs, and how much of that may be smear.
    gap_m: f64,
    smear_m: f64,
}

pub(super) struct Fit<'a> {
    pub map: &'a DelayMap,
    pub robot: &'a RobotSettings,
    /// Beyond a window the ground is open, and beyond a map it is closed.
    is_map: bool,
    mapped_gap_m: f64,
    pub sensed_gap_m: f64,
    sensed: Vec<Point>,
    here: Point,
    squares: HashMap<[i32; 2], Vec<Obstacle>>,
}

impl<'a> Fit<'a> {
    pub fn new(
        map: &'a DelayMap,
        is_map: bool,
        robot: &'a RobotSettings,
        mapped_gap_m: f64,
        (sensed, here): (Vec<Point>, Point),
    ) -> Self {
        Self { map, robot, is_map, mapped_gap_m, sensed_gap_m: 0.0, sensed, here, squares: HashMap::new() }
    }

    /// What a metre costs there; infinite where the base may not be.
    pub fn cost(&self, point: Point) -> f64 {
        let beyond = if self.is_map { f64::INFINITY } else { 1.0 };
        self.map.cell_of(point).map_or(beyond, |cell| self.map.grazing_cost(cell).into())
    }

    fn near(&mut self, place: Point) -> &[Obstacle] {
        let key = [place.x, place.y].map(|at_m| (at_m / SQUARE_M).floor() as i32);
        self.squares.entry(key).or_insert_with(|| {
            let centre =
                Point::new((f64::from(key[0]) + 0.5) * SQUARE_M, (f64::from(key[1]) + 0.5) * SQUARE_M);
            let reach_m = self.robot.circumscribed_radius_m() + self.mapped_gap_m + AMPLE_M + 0.71 * SQUARE_M;
            let is_far = |cell| self.map.mapped_clearance_m(cell) > reach_m + self.map.placement.cell_size_m;
            let is_open = !self.is_map || self.map.cell_of(centre).is_some_and(is_far);
            let mapped = if is_open { Vec::new() } else { outline(self.map, centre, reach_m) };
            let mapped =
                mapped.into_iter().map(|point| Obstacle { point, gap_m: self.mapped_gap_m, smear_m: 0.0 });
            let sensed =
                self.sensed.iter().filter(|point| point.distance_m(centre) < reach_m).map(|&point| {
                    let away_m = point.distance_m(self.here);
                    let smear_m = if away_m < TRUSTED_M {
                        SMEAR_PER_M * away_m.max(1.0)
                    } else {
                        self.robot.half_width_m() / 2.0
                    };
                    Obstacle { point, gap_m: self.sensed_gap_m, smear_m }
                });
            mapped.chain(sensed).collect()
        })
    }

    /// To the nearest obstacle; infinite if none is near.
    pub fn nearest_m(&mut self, place: Point) -> f64 {
        self.near(place).iter().map(|obstacle| obstacle.point.distance_m(place)).fold(f64::INFINITY, f64::min)
    }

    /// From obstacles and from fences.
    pub fn room_m(&mut self, pose: Pose) -> Room {
        let fence_room_m =
            self.map.cell_of(pose.position).map_or(AMPLE_M, |cell| self.map.fence_room_m(cell).into());
        let (axes, robot, most_m) =
            (pose.axes(), self.robot, if fence_room_m < 0.0 { fence_room_m } else { AMPLE_M });
        self.near(pose.position).iter().fold(Room { sure: most_m, hoped: most_m }, |least, obstacle| {
            let room_m = robot.gap_m(axes.locate(obstacle.point)) - obstacle.gap_m;
            Room { sure: least.sure.min(room_m), hoped: least.hoped.min(room_m + obstacle.smear_m) }
        })
    }
}
