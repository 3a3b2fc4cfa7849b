//! How a robot on four wheels stands and slides on uneven ground, and when it falls or tips.

use super::base::GRIP_MPS2;
use super::relief::{Plane, Relief};
use super::sensors::{Attitude, GRAVITY_MPS2};
use crate::config::Config;
use crate::space::{Base, Point, Pose, Twist};
use nalgebra::{Rotation3, Vector2, Vector3};

/// A Jackal's wheelbase and wheel radius as shares of its length, and its track as a share of its width.
const WHEELBASE_SHARE: f64 = 0.516;
const RADIUS_SHARE: f64 = 0.193;
const TRACK_SHARE: f64 = 0.873;
/// Where a tyre feels for the ground, ahead of its axle, in radii; and how far its rim has risen there.
const RIM: [(f64, f64); 5] = [(0.0, 0.0), (-0.4, 0.083), (0.4, 0.083), (-0.8, 0.4), (0.8, 0.4)];
/// The chassis follows the ground on its tyres, at about 5 Hz.
const TYRE_RADPS: f64 = 30.0;
const TYRE_DAMPING: f64 = 0.7;
/// On the steepest slope that they can hold, rolling tyres creep downhill by this share of their speed.
const CREEP_SHARE: f64 = 0.15;

/// What ends a run on uneven ground.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Accident {
    Fall { drop_m: f64 },
    Tip,
}

/// The ground under the four wheels at one pose.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Footing {
    pub plane: Plane,
    /// The height of what each wheel rests on.
    rests_m: [f64; 4],
    /// How far a tyre that hangs on an edge has sunk below it.
    pub sunk_m: f64,
}

/// The robot's own limits, which its software is not told.
#[derive(Clone, Copy, Debug)]
pub(super) struct Undercarriage {
    /// The middle of the wheels, and the front left one from there.
    centre: Point<Base>,
    wheel: Point<Base>,
    radius_m: f64,
    climb_m: f64,
    /// The roll and the pitch at which the centre of mass passes over the wheels.
    tipping_rad: [f64; 2],
}

impl Undercarriage {
    pub fn new(Config { robot, sim, .. }: &Config) -> Self {
        let wheel = Point::new(WHEELBASE_SHARE * robot.length_m / 2.0, TRACK_SHARE * robot.width_m / 2.0);
        let tipping_rad = [wheel.y, wheel.x].map(|lever_m| lever_m.atan2(sim.centre_of_mass_m));
        Self {
            centre: robot.centre(),
            wheel,
            radius_m: RADIUS_SHARE * robot.length_m,
            climb_m: sim.climb_m,
            tipping_rad,
        }
    }

    /// Of a robot that has been put down there.
    pub fn first_footing(&self, relief: &Relief, pose: Pose) -> Footing {
        let height_m = relief.ground_m(pose.position);
        let level =
            Footing { plane: Plane { height_m, rises: [0.0; 2] }, rests_m: [height_m; 4], sunk_m: 0.0 };
        (0..3).fold(level, |last, _| self.footing(relief, pose, &last))
    }

    /// `last` is from a moment before, and tells which surfaces the wheels can reach.
    pub fn footing(&self, relief: &Relief, pose: Pose, last: &Footing) -> Footing {
        let axes = Pose { position: pose.place(self.centre), ..pose }.axes();
        let (Point { x, y, .. }, mut rests_m) = (self.wheel, last.rests_m);
        let (mut wheels_m, mut sunk_m) = ([f64::MIN; 4], [0.0; 4]);
        for (wheel, (x, y)) in [(x, y), (x, -y), (-x, y), (-x, -y)].into_iter().enumerate() {
            let ceiling_m = last.rests_m[wheel] + self.climb_m + self.radius_m;
            for (ahead_m, risen_m) in RIM.map(|(ahead, risen)| (ahead * self.radius_m, risen * self.radius_m))
            {
                let place = axes.place(Point::new(x + ahead_m, y));
                let rest_m = relief.surface_m(place, ceiling_m);
                let wheel_m = rest_m - last.plane.rises[0] * ahead_m - risen_m;
                if wheel_m > wheels_m[wheel] {
                    (wheels_m[wheel], rests_m[wheel], sunk_m[wheel]) = (wheel_m, rest_m, risen_m);
                }
            }
        }
        let [front_left, front_right, rear_left, rear_right] = wheels_m;
        let rises = [
            (front_left + front_right - rear_left - rear_right) / (4.0 * x),
            (front_left + rear_left - front_right - rear_right) / (4.0 * y),
        ];
        Footing {
            plane: Plane {
                height_m: wheels_m.iter().sum::<f64>() / 4.0
                    - rises[0] * self.centre.x
                    - rises[1] * self.centre.y,
                rises,
            },
            rests_m,
            sunk_m: sunk_m.into_iter().fold(0.0, f64::max),
        }
    }

    /// A wheel falls over an edge that is higher than it could climb, and than its own radius.
    pub fn fall(&self, before: &Footing, after: &Footing) -> Option<Accident> {
        let drop_m = (0..4).map(|wheel| before.rests_m[wheel] - after.rests_m[wheel]).fold(0.0, f64::max);
        (drop_m > self.climb_m.max(self.radius_m)).then_some(Accident::Fall { drop_m })
    }

    pub fn tip(&self, attitude: &Attitude) -> Option<Accident> {
        let [roll_rad, pitch_rad] = self.tipping_rad;
        (attitude.roll_rad.abs() > roll_rad || attitude.pitch_rad.abs() > pitch_rad).then_some(Accident::Tip)
    }
}

pub(super) struct Stance {
    pub undercarriage: Undercarriage,
    pub footing: Footing,
    /// The chassis's height, roll and pitch, and how fast they change.
    state: Vector3<f64>,
    rates: Vector3<f64>,
    /// Downhill, once the tyres have lost their grip.
    slide_mps: f64,
    /// In the map's axes.
    velocity_mps: Vector3<f64>,
}

impl Stance {
    pub fn new(config: &Config, relief: &Relief, pose: Pose) -> Self {
        let undercarriage = Undercarriage::new(config);
        let (footing, still) = (undercarriage.first_footing(relief, pose), Vector3::zeros());
        Self {
            undercarriage,
            footing,
            state: at_rest(&footing.plane),
            rates: still,
            slide_mps: 0.0,
            velocity_mps: still,
        }
    }

    pub fn attitude(&self) -> Attitude {
        let [height_m, roll_rad, pitch_rad] = self.state.into();
        Attitude { height_m, roll_rad, pitch_rad, rotation_radps: Vector3::zeros() }
    }

    /// Where the robot gets to when its wheels give it `twist` along the ground, and its true twist.
    pub fn travel(&mut self, pose: Pose, mut twist: Twist, tick_s: f64) -> (Pose, Twist) {
        let (rises, grip) = (Vector2::from(self.footing.plane.rises), GRIP_MPS2 / GRAVITY_MPS2);
        let (steepness, secant) = (rises.norm(), rises.norm().hypot(1.0));
        self.slide_mps = (self.slide_mps + GRAVITY_MPS2 * (steepness - grip) / secant * tick_s).max(0.0);
        if steepness > grip && twist.speed_mps * rises.x > 0.0 {
            twist.speed_mps = 0.0;
        }
        let rolling_mps = twist.speed_mps.abs() + twist.turn_radps.abs() * self.undercarriage.wheel.y;
        let downhill_mps = self.slide_mps + CREEP_SHARE * rolling_mps * (steepness / grip).min(1.0).powi(2);
        let drift_mps = -rises * downhill_mps / steepness.max(1e-9);
        twist.speed_mps += drift_mps.x;
        let [_, roll_rad, pitch_rad] = at_rest(&self.footing.plane).into();
        let from_above = Twist::new(
            twist.speed_mps * pitch_rad.cos(),
            twist.turn_radps * roll_rad.cos() / pitch_rad.cos(),
        );
        let aside = Pose::new(0.0, drift_mps.y * roll_rad.cos() * tick_s, 0.0);
        (pose.advanced(from_above, tick_s).compose(aside), twist)
    }

    /// Lets the chassis follow the wheels from one pose to the next. Returns its attitude, and its acceleration in its own axes.
    pub fn settle(
        &mut self,
        [from, to]: [Pose; 2],
        footing: Footing,
        tick_s: f64,
    ) -> (Attitude, Vector3<f64>) {
        let (before, moved) = (self.attitude(), from.locate(to.position));
        // The dampers do not resist the steady climb of a slope.
        let climb_mps = (self.footing.plane.height_at_m(moved) - self.footing.plane.height_m) / tick_s;
        let lag = at_rest(&self.footing.plane) - self.state;
        self.rates += (lag * TYRE_RADPS + (Vector3::x() * climb_mps - self.rates) * 2.0 * TYRE_DAMPING)
            * TYRE_RADPS
            * tick_s;
        self.state += self.rates * tick_s;
        self.footing = footing;
        let turn =
            |pose: Pose, at: &Attitude| Rotation3::from_euler_angles(at.roll_rad, at.pitch_rad, pose.yaw_rad);
        let (was, is) = (turn(from, &before), turn(to, &self.attitude()));
        let [x, y] =
            [to.position.x - from.position.x, to.position.y - from.position.y].map(|way_m| way_m / tick_s);
        let velocity_mps = Vector3::new(x, y, self.rates.x);
        let gained_mps = velocity_mps - std::mem::replace(&mut self.velocity_mps, velocity_mps);
        // For so small a turn, the skew part of its matrix is its axis times its angle.
        let turned = (was.inverse() * is).into_inner();
        let twice_rad =
            Vector3::new(turned.m32 - turned.m23, turned.m13 - turned.m31, turned.m21 - turned.m12);
        (
            Attitude { rotation_radps: twice_rad / (2.0 * tick_s), ..self.attitude() },
            is.inverse() * gained_mps / tick_s,
        )
    }
}

/// The height, roll and pitch of a chassis that lies on the plane.
fn at_rest(&Plane { height_m, rises: [ahead, left] }: &Plane) -> Vector3<f64> {
    Vector3::new(height_m, left.atan2(ahead.hypot(1.0)), -ahead.atan())
}
