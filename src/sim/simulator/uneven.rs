//! The simulator's step where the ground has height, and the sensors that see it.

use super::Simulator;
use crate::config::Contact;
use crate::record::TrueGround;
use crate::sim::depth_camera::DEPTHS_M;
use crate::sim::relief::{Hull, Plane, Relief, Sight};
use crate::sim::sensors::{Sensor, Truth};
use crate::sim::stance::{Footing, Stance};
use crate::space::{Pose, Twist};
use crate::wire::Reading;
use std::sync::Arc;

/// Grass takes this share of the speed, and makes the ground this many times as rough.
const GRASS_SLIP: f64 = 0.08;
const GRASS_ROUGHNESS: f64 = 1.5;

impl Simulator {
    /// `twist` is what the wheels would give on level ground.
    pub(super) fn move_on_relief(&mut self, stance: &mut Stance, mut twist: Twist, tick_s: f64) {
        let before = self.truth.pose;
        let is_in_grass = self.relief.has_grass_at(before.position);
        twist.speed_mps *= if is_in_grass { 1.0 - GRASS_SLIP } else { 1.0 };
        let (mut pose, mut twist) = stance.travel(before, twist, tick_s);
        self.move_props(tick_s, pose.position);
        let mut footing = stance.undercarriage.footing(&self.relief, pose, &stance.footing);
        let fall = stance.undercarriage.fall(&stance.footing, &footing);
        self.ordeal.accident = self.ordeal.accident.or(fall).or(stance.undercarriage.tip(&stance.attitude()));
        // A robot that falls strikes the edge too, but the fall came first.
        let is_held = self.ordeal.accident.is_some()
            || (self.count_touch_on(pose, footing) && self.settings.contact != Contact::Pass)
            || self.tastes(pose);
        if is_held {
            (pose, twist, footing) = (before, Twist::ZERO, stance.footing);
        }
        let (attitude, mut acceleration_mps2) = stance.settle([before, pose], footing, tick_s);
        let roughness = if is_in_grass { GRASS_ROUGHNESS } else { 1.0 };
        let upward_mps2 = self.terrain.upward_mps2(self.now, roughness * twist.speed_mps);
        let [pitch, roll] = self.sway(twist.speed_mps, acceleration_mps2.x, upward_mps2, tick_s);
        acceleration_mps2.z += upward_mps2;
        self.truth = Truth { pose, twist, acceleration_mps2, pitch, roll, attitude: Some(attitude) };
        self.note_ordeal(tick_s);
    }

    /// Returns whether the robot would touch anything at `pose`, on that footing.
    pub(super) fn count_touch_on(&mut self, pose: Pose, Footing { plane, sunk_m, .. }: Footing) -> bool {
        let (size_m, span_m) = (
            [self.robot.length_m, self.robot.width_m],
            [self.settings.climb_m + sunk_m, self.robot.height_m],
        );
        // On uneven ground it is the rectangle round the footprint that touches.
        let centre = self.robot.centre();
        let plane = Plane {
            height_m: plane.height_m + plane.rises[0] * centre.x + plane.rises[1] * centre.y,
            ..plane
        };
        let hull = Hull { pose: Pose { position: pose.place(centre), ..pose }, plane, size_m, span_m };
        let struck = self.relief.structure_met(&hull);
        let touches = struck.is_some()
            || self.relief.has_body_in(&hull)
            || (self.world.is_a_map() && self.world.touches(&self.robot, pose));
        self.ordeal.struck = self.ordeal.struck.take().or(struck);
        self.count(touches)
    }

    pub(super) fn note_ordeal(&mut self, elapsed_s: f64) {
        let pose = self.truth.pose;
        let is_in_grass = self.relief.has_grass_at(pose.position);
        self.ordeal.note(&self.truth, is_in_grass, self.staged.gap_m(&self.robot, pose), elapsed_s);
    }

    pub(crate) fn true_ground(&self) -> TrueGround {
        let relief = self.relief.clone();
        let bars = relief.structures.iter().filter_map(|structure| {
            let room_m = structure.body.bottom_m - relief.ground_m(structure.body.pose.position);
            (room_m > 0.0).then(|| (structure.body.clone(), room_m >= self.robot.height_m))
        });
        TrueGround {
            bars: bars.collect(),
            grass: relief.grass.iter().map(|grass| grass.bounds.body.clone()).collect(),
            max_slope_deg: self.robot.max_slope_deg,
            max_step_m: self.robot.max_step_m,
            height_m: Arc::new(move |point| relief.ground_m(point)),
        }
    }

    pub(super) fn sense_in_3d(&mut self, tick_s: f64, readings: &mut Vec<Reading>) {
        let (relief, world, position): (&Relief, _, _) =
            (&self.relief, &*self.world, self.truth.pose.position);
        let sight = |range_m: f64| Sight::new(relief, world, position, range_m);
        if let Some(lidar) = &mut self.lidar3d
            && self.sensors.is_due(Sensor::Lidar3d, self.now, self.settings.lidar3d_rate_hz)
        {
            let chassis = self.range_sensors.past.iter().map(Truth::chassis);
            readings.push(Reading::Sweep(lidar.sweep(&sight(lidar.range_m), chassis, tick_s)));
        }
        if let Some(camera) = &mut self.depth_camera
            && self.sensors.is_due(Sensor::DepthCamera, self.now, self.settings.depth_rate_hz)
        {
            // Depth is measured along the axis, so the picture's corners see farther.
            readings.push(Reading::Depth(camera.take(
                Vec::new(),
                &sight(1.5 * DEPTHS_M.end),
                self.truth.chassis(),
            )));
        }
    }
}
