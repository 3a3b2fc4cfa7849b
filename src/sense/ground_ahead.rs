//! What the terrain says of a motion: whether the ground has been seen, how it would tilt the robot, and how fast it may be.

use crate::msg::{GroundKind, Terrain};
use crate::robot::RobotSettings;
use crate::space::{Axes, Base, Point, Pose, Twist};

/// The footprint's edge is checked at places, and a motion at poses, no farther apart.
const CHECK_STEP_M: f64 = 0.08;
/// The roll that the terrain foretells is this uncertain.
const ROLL_MARGIN_DEG: f64 = 2.0;
/// Over a shorter motion, the heights' noise would hide whether the roll grows.
const RIGHTING_M: f64 = 0.2;
/// The robot slows for a cell with this share of its braking.
const BRAKING_SHARE: f64 = 0.5;
/// A slow cell beside its lane counts too, by this share of the way there, since it may turn.
const LANE_WIDENING: f64 = 0.25;

/// Why the ground speaks against a motion.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum GroundHazard {
    #[error("it would reverse blind onto ground that it has not just driven")]
    Behind,
    #[error("its rear would swing over ground that its lidar has not seen")]
    Swing,
    #[error("it would not stop within the ground that it has seen")]
    Unseen,
    #[error("it would lean too far across a slope")]
    SideSlope,
}

pub(super) struct GroundAhead<'a> {
    pub terrain: &'a Terrain,
    /// Where the robot is now, as the terrain's own base sees it.
    pub base: Pose<Base>,
    pub robot: &'a RobotSettings,
}

impl GroundAhead<'_> {
    /// What speaks against driving `motion` for one second from `start`. Lethal cells are obstacles, and not its business.
    pub fn hazard(&self, start: Pose<Base>, motion: Twist) -> Option<GroundHazard> {
        let (robot, start) = (self.robot, self.base.compose(start));
        let sweep_m = motion.speed_mps.abs() + motion.turn_radps.abs() * robot.circumscribed_radius_m();
        let (steps, first) = ((sweep_m / CHECK_STEP_M).ceil(), start.axes());
        let poses = || (1..=steps as u32).map(|step| start.advanced(motion, f64::from(step) / steps).axes());
        let is_unseen = |point: Point<Base>| {
            self.terrain.at(point).is_none_or(|cell| cell.kind == GroundKind::Unseen)
                && robot.gap_m(first.locate(point)) > 0.0
        };
        let edge = self.edge();
        if poses().any(|axes| edge.iter().any(|point| is_unseen(axes.place(*point)))) {
            return Some(GroundHazard::Unseen);
        }
        let (greatest_deg, first_deg) = (robot.max_side_slope_deg - ROLL_MARGIN_DEG, self.roll_deg(first));
        // One that is at its limit already may still do what rights it.
        let leans_more = || match first_deg > greatest_deg - ROLL_MARGIN_DEG / 2.0 {
            true => {
                let ahead = start.advanced(motion, (RIGHTING_M / sweep_m).max(1.0)).axes();
                self.roll_deg(ahead) >= first_deg
                    || poses().any(|axes| self.roll_deg(axes) > first_deg + ROLL_MARGIN_DEG / 2.0)
            }
            false => true,
        };
        (poses().any(|axes| self.roll_deg(axes) > greatest_deg) && leans_more())
            .then_some(GroundHazard::SideSlope)
    }

    /// What a metre costs at a place, beyond level ground.
    pub fn cost(&self, point: Point<Base>) -> Option<u8> {
        self.terrain.at(self.base.place(point)).filter(|cell| !cell.kind.is_lethal()).map(|cell| cell.cost)
    }

    fn edge(&self) -> Vec<Point<Base>> {
        let corners = self.robot.corners();
        let sides = corners.iter().zip(corners.iter().cycle().skip(1)).flat_map(|(from, to)| {
            let steps = (from.distance_m(*to) / CHECK_STEP_M).ceil();
            (0..steps as u32).map(move |step| from.toward(*to, f64::from(step) / steps))
        });
        sides.collect()
    }

    /// 0 unless the ground there is steep, and known under both sides.
    fn roll_deg(&self, axes: Axes<Base>) -> f64 {
        let (length_m, width_m) = (self.robot.length_m, self.robot.width_m);
        let centre = self.robot.centre();
        let side = |y: f64| {
            [-0.3, 0.0, 0.3].map(|x| axes.place(Point::new(centre.x + x * length_m, centre.y + y * width_m)))
        };
        let is_steep =
            |point: &Point<Base>| self.terrain.at(*point).is_some_and(|cell| cell.kind == GroundKind::Steep);
        let height_m =
            |y: f64| side(y).iter().map(|point| self.terrain.height_m(*point)).sum::<Option<f64>>();
        let rise_m = || Some((height_m(0.5)? - height_m(-0.5)?) / 3.0);
        let rise_m = [side(-0.5), side(0.5)].as_flattened().iter().any(is_steep).then(rise_m).flatten();
        rise_m.map_or(0.0, |rise_m| (rise_m / width_m).atan().abs().to_degrees())
    }

    /// v² = v_cell² + 2·b·s, where s is the way left to a slow cell after the robot has reacted.
    pub fn greatest_speed_mps(&self, speed_mps: f64) -> f64 {
        let (robot, axes) = (self.robot, self.base.axes());
        let early_m = self.terrain.cell_size_m + (robot.command_latency_s + 0.1) * speed_mps.abs();
        let speed_for = |(point, kind): &(Point<Base>, GroundKind)| {
            let point = axes.locate(*point);
            let ([low, high], aside_m) = (robot.bounds(), (point.y - robot.centre().y).abs());
            let ahead_m = if speed_mps < 0.0 { high.x - point.x } else { point.x - low.x };
            let is_in_the_way = ahead_m > 0.0 && aside_m < robot.width_m / 2.0 + LANE_WIDENING * ahead_m;
            let way_m = (robot.gap_m(point) - early_m).max(0.0);
            is_in_the_way.then(|| {
                (kind.greatest_speed_mps().powi(2) + 2.0 * BRAKING_SHARE * robot.braking_mps2 * way_m).sqrt()
            })
        };
        self.terrain.slow.iter().filter_map(speed_for).fold(f64::INFINITY, f64::min)
    }
}
