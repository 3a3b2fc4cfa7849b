//! Faults that change what a message says, and not when it comes.

use super::fault_kind::FaultKind::{self, *};
use super::lidar3d;
use super::noise::{GaussMarkov, Noise, NoiseStream};
use super::range_sensors::add_false_echoes;
use super::sensors::GRAVITY_MPS2;
use crate::config::Config;
use crate::msg::{Fix, FixFlaw, ImuSample, WheelOdometry};
use crate::sense::{Beams, Scan};
use crate::space::{Base, Datum, GeoPoint, Outline, Point, Pose, Time, Twist};
use crate::wire::Reading;
use nalgebra::Vector3;

/// The earth's field is about 50 µT.
const MOTOR_FIELD_T_PER_MPS: f64 = 100e-6;
/// What nmea_navsat_driver states for an SBAS fix, and how such a receiver's error moves.
const SBAS_STATED_M: f64 = 0.1;
const SBAS_DRIFT_S: f64 = 30.0;
const SBAS_JITTER_SHARE: f64 = 0.1;
const HEADING_SIGMA_RAD: f64 = 0.01;
const POST_RADIUS_M: f64 = 0.012;
/// The posts' faces stand up to this far inside or outside the footprint's edge.
const POST_GAP_M: f64 = 0.025;

/// What a fault may need to know of the truth.
#[derive(Clone, Copy)]
pub(super) struct Circumstances {
    pub now: Time,
    pub speed_mps: f64,
    /// Anticlockwise from true east.
    pub heading_rad: f64,
}

pub(super) struct Distorter {
    noise: Noise,
    drifts: [GaussMarkov; 2],
    last_fix: Time,
    /// In the lidar's frame.
    posts: Vec<Point<Base>>,
    lidar_sigma_m: f64,
}

impl Distorter {
    pub fn new(config: &Config, seed: u64) -> Self {
        let mut noise = Noise::new(seed, NoiseStream::Drivers);
        let post = |index: usize| {
            let aside_m =
                config.robot.width_m / 2.0 + POST_RADIUS_M + noise.between([-POST_GAP_M, POST_GAP_M]);
            let ahead_m = config.robot.centre().x + [0.4, 0.4, -0.2, -0.2][index] * config.robot.length_m;
            Point::new(
                ahead_m - config.sim.lidar_x_m,
                if index.is_multiple_of(2) { aside_m } else { -aside_m },
            )
        };
        Self {
            posts: (0..4).map(post).collect(),
            drifts: [(); 2].map(|()| GaussMarkov::new(&mut noise)),
            noise,
            last_fix: Time::ZERO,
            lidar_sigma_m: config.sim.lidar_sigma_m,
        }
    }

    pub fn distort(&mut self, kind: FaultKind, amount: f64, truth: Circumstances, reading: &mut Reading) {
        match (kind, &mut *reading) {
            (NoFix, _) => *reading = Reading::Fix(None),
            (_, Reading::Fix(Some(fix))) => self.distort_fix(kind, amount, truth.now, fix),
            (_, Reading::Imu(imu)) => self.distort_imu(kind, truth.heading_rad, imu),
            (_, Reading::Odometry(wheels)) => distort_odometry(kind, amount, wheels),
            (Nan, Reading::Heading(heading)) => heading.yaw_rad = f64::NAN,
            (Reversed, Reading::Heading(heading)) => heading.yaw_rad = -heading.yaw_rad,
            (Nan, Reading::MagneticField(field_t)) => field_t.fill(f64::NAN),
            (Reversed, Reading::MagneticField(field_t)) => field_t.x = -field_t.x,
            (Motor, Reading::MagneticField(field_t)) => {
                *field_t += Vector3::new(0.6, 0.8, 0.0) * MOTOR_FIELD_T_PER_MPS * amount * truth.speed_mps;
            }
            (Nan, Reading::Sweep(sweep)) => {
                sweep.points.iter_mut().for_each(|point| point.position.fill(f32::NAN))
            }
            (Covered, Reading::Sweep(sweep)) => sweep.points.clear(),
            (Rain, Reading::Sweep(sweep)) => lidar3d::add_false_echoes(sweep, amount, &mut self.noise),
            (Covered, Reading::Depth(image)) => image.depths_mm.fill(0),
            (_, Reading::Ranging(ranging)) => match &mut ranging.ranges.beams {
                Beams::Scan(scan) => self.distort_scan(kind, amount, scan),
                Beams::Cone { range_m, .. } if kind == Nan => *range_m = f32::NAN,
                Beams::Cone { .. } => {}
            },
            _ => {}
        }
    }

    fn distort_fix(&mut self, kind: FaultKind, amount: f64, now: Time, fix: &mut Fix) {
        let moved = |east_m, north_m| Datum::at(fix.place).to_earth(Point::new(east_m, north_m));
        match kind {
            Nan => fix.place.latitude_deg = f64::NAN,
            NullIsland => fix.place = GeoPoint::new(0.0, 0.0),
            Jump => fix.place = moved(0.0, amount),
            Overconfident => {
                let elapsed_s = now.seconds_since(std::mem::replace(&mut self.last_fix, now));
                let [east_m, north_m] = self.drifts.each_mut().map(|drift| {
                    amount
                        * (drift.advance(elapsed_s, SBAS_DRIFT_S, &mut self.noise)
                            + self.noise.normal(SBAS_JITTER_SHARE))
                });
                (fix.place, fix.sigma_m) =
                    (moved(east_m, north_m), fix.sigma_m.map(|sigma_m| sigma_m.min(SBAS_STATED_M)));
            }
            WholeSeconds => fix.stamp = Time::from_seconds(fix.stamp.seconds().floor()),
            WrongClock => fix.stamp = fix.stamp.shifted(amount),
            NoStatus => fix.flaw = Some(FixFlaw::StatusUnset),
            NanCovariance => fix.sigma_m = Some(f64::NAN),
            _ => {}
        }
    }

    fn distort_imu(&mut self, kind: FaultKind, heading_rad: f64, imu: &mut ImuSample) {
        match kind {
            Nan => imu.acceleration_mps2.fill(f64::NAN),
            Reversed => imu.rotation_radps.iter_mut().for_each(|[.., z]| *z = -*z),
            Degrees => imu.rotation_radps = imu.rotation_radps.map(|rates| rates.map(f64::to_degrees)),
            NoGravity => imu.acceleration_mps2[2] -= GRAVITY_MPS2,
            InG => imu.acceleration_mps2 = imu.acceleration_mps2.map(|felt_mps2| felt_mps2 / GRAVITY_MPS2),
            HeadingOnly => {
                let yaw_rad = Some(heading_rad + self.noise.normal(HEADING_SIGMA_RAD));
                *imu = ImuSample { yaw_rad, rotation_radps: Some([0.0; 3]), ..ImuSample::default() };
            }
            _ => {}
        }
    }

    fn distort_scan(&mut self, kind: FaultKind, amount: f64, scan: &mut Scan) {
        let mut for_no_return = |blank: f32| {
            scan.ranges_m
                .iter_mut()
                .filter(|range_m| range_m.is_infinite())
                .for_each(|range_m| *range_m = blank)
        };
        match kind {
            ZeroForNoReturn => for_no_return(0.0),
            NanForNoReturn => for_no_return(f32::NAN),
            Nan => scan.ranges_m.fill(f32::NAN),
            Covered => scan.ranges_m.fill(0.0),
            Rain => add_false_echoes(scan, amount, &mut self.noise),
            Miscounted => {
                let missing = (amount as usize).min(scan.ranges_m.len() - 1);
                scan.ranges_m.truncate(scan.ranges_m.len() - missing);
                scan.missing_beams += missing as i32;
            }
            OwnPosts => {
                for post in self.posts.iter().take(amount as usize) {
                    for beam in 0..scan.ranges_m.len() {
                        let (sin, cos) = f64::from(scan.angle_rad(beam)).sin_cos();
                        let crossing = Outline::Circle { radius_m: POST_RADIUS_M }
                            .crossing(Point::new(-post.x, -post.y), [cos, sin]);
                        if let Some(inside) = crossing.filter(|inside| inside.start > 0.0) {
                            scan.ranges_m[beam] =
                                (inside.start + self.noise.normal(self.lidar_sigma_m)) as f32;
                        }
                    }
                }
            }
            _ => {}
        }
    }
}

fn distort_odometry(kind: FaultKind, amount: f64, wheels: &mut WheelOdometry) {
    let (Pose { position: Point { x, y, .. }, yaw_rad }, Twist { speed_mps, turn_radps }) =
        (wheels.pose, wheels.twist);
    let scaled = |by: f64| {
        WheelOdometry::new(Pose::new(by * x, by * y, yaw_rad), Twist::new(by * speed_mps, turn_radps))
    };
    match kind {
        Nan => wheels.twist.speed_mps = f64::NAN,
        Reversed => {
            *wheels = WheelOdometry::new(Pose::new(x, -y, -yaw_rad), Twist::new(speed_mps, -turn_radps))
        }
        Backwards => *wheels = scaled(-1.0),
        WrongSize => *wheels = scaled(amount),
        NoTwist => wheels.twist = Twist::ZERO,
        WorldTwist => {
            (wheels.twist.speed_mps, wheels.sideways_mps) =
                (speed_mps * yaw_rad.cos(), speed_mps * yaw_rad.sin())
        }
        _ => {}
    }
}

/// What the motors make of a command.
pub(super) fn distort_command(kind: FaultKind, command: Twist) -> Twist {
    match kind {
        DeafBase => Twist::ZERO,
        ReversedBase => command.scaled(-1.0),
        SwappedMotors => Twist::new(command.speed_mps, -command.turn_radps),
        _ => command,
    }
}
