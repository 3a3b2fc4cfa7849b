//! What goes wrong between a sensor and the robot's software, and in its computer.

use super::noise::{Noise, NoiseStream};
use super::sensors::Sensor;
use crate::sense::Beams;
use crate::settings::choice;
use crate::space::{Datum, GeoPoint, Point, Time};
use crate::wire::Reading;
use nalgebra::Vector3;

choice! {
    /// A kind of fault. `docs/simulator.md` says what each does.
    pub(super) enum FaultKind {
        Silent = "silent",
        Frozen = "frozen",
        Stuck = "stuck",
        Late = "late",
        Shuffled = "shuffled",
        Nan = "nan",
        Flood = "flood",
        Jump = "jump",
        NoFix = "no_fix",
        NullIsland = "null_island",
        Motor = "motor",
        ClockJump = "clock_jump",
        Stall = "stall",
        Random = "random",
    }
}

use FaultKind::*;

const FLOOD_COPIES: i64 = 10;
/// The earth's field is about 50 µT.
const MOTOR_FIELD_T_PER_MPS: f64 = 100e-6;

impl FaultKind {
    /// The sensors that this fault can affect; none for a fault of the computer.
    pub fn sensors(self) -> &'static [Sensor] {
        match self {
            Jump | NoFix | NullIsland => &[Sensor::Gps],
            Motor => &[Sensor::Compass],
            // Pictures and events hold only whole numbers.
            Nan => &Sensor::ALL[..6],
            ClockJump | Stall | Random => &[],
            _ => Sensor::ALL,
        }
    }

    pub fn usual_amount(self) -> f64 {
        match self {
            Jump => 50.0,
            ClockJump => 3600.0,
            _ => 1.0,
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct InjectedFault {
    pub kind: FaultKind,
    pub sensor: Option<Sensor>,
    pub amount: f64,
    pub for_s: f64,
}

/// A message with its stamp.
pub(crate) type Stamped = (Time, Reading);

struct Active {
    fault: InjectedFault,
    began: Time,
    /// The messages that the fault delays, each with its arrival time.
    held: Vec<(Time, Stamped)>,
}

pub(crate) struct Faults {
    active: Vec<Active>,
    /// The sensors that the robot has, as their messages have shown.
    fitted: Vec<Sensor>,
    noise: Noise,
}

impl Faults {
    pub fn new(seed: u64) -> Self {
        Self { active: Vec::new(), fitted: Vec::new(), noise: Noise::new(seed, NoiseStream::Faults) }
    }

    pub(super) fn begin(&mut self, now: Time, fault: InjectedFault) {
        let fault = if fault.kind == Random { self.draw(fault.for_s) } else { fault };
        tracing::debug!("at {:.2} s: {fault:?}", now.seconds());
        self.active.push(Active { fault, began: now, held: Vec::new() });
    }

    /// Every fault of every fitted sensor is as likely as any other.
    fn draw(&mut self, longest_s: f64) -> InjectedFault {
        let cases = |kind: FaultKind| match kind.sensors() {
            [] => vec![(kind, None)],
            sensors => {
                sensors.iter().filter(|one| self.fitted.contains(one)).map(|one| (kind, Some(*one))).collect()
            }
        };
        let kinds = FaultKind::ALL.iter().copied().filter(|kind| *kind != Random);
        let cases: Vec<_> = kinds.flat_map(cases).collect();
        let (kind, sensor) = cases[self.noise.between([0.0, cases.len() as f64]) as usize % cases.len()];
        let least = if matches!(kind, Jump | ClockJump) { -2.0 } else { 0.0 };
        let amount = kind.usual_amount() * self.noise.between([least, 2.0]);
        InjectedFault { kind, sensor, amount, for_s: longest_s * self.noise.between([0.05, 1.0]) }
    }

    /// How far the robot's clock is from the simulator's.
    pub fn clock_offset_s(&self) -> f64 {
        self.active.iter().filter(|one| one.fault.kind == ClockJump).map(|one| one.fault.amount).sum()
    }

    /// Whether a fault holds the robot's software up.
    pub fn is_stalled(&self) -> bool {
        self.active.iter().any(|one| one.fault.kind == Stall)
    }

    /// What arrives at `now`, given what the sensors sent and the robot's true speed.
    pub fn spoil(&mut self, now: Time, speed_mps: f64, mut messages: Vec<Stamped>) -> Vec<Stamped> {
        for sensor in messages.iter().map(|(_, reading)| sensor_of(reading)) {
            if !self.fitted.contains(&sensor) {
                self.fitted.push(sensor);
            }
        }
        for over in self.active.extract_if(.., |one| now.seconds_since(one.began) > one.fault.for_s) {
            if over.fault.kind == Stall {
                messages.splice(..0, over.held.into_iter().map(|(_, message)| message));
            }
        }
        for active in &mut self.active {
            let (InjectedFault { kind, sensor, amount, .. }, mut arriving) = (active.fault, Vec::new());
            for message in messages {
                if kind == Stall || sensor == Some(sensor_of(&message.1)) {
                    active.spoil(now, speed_mps, message, &mut arriving);
                } else {
                    arriving.push(message);
                }
            }
            let due =
                active.held.extract_if(.., |(came, _)| kind == Late && now.seconds_since(*came) >= amount);
            arriving.extend(due.map(|(_, message)| message));
            messages = arriving;
        }
        messages
    }
}

impl Active {
    fn spoil(
        &mut self,
        now: Time,
        speed_mps: f64,
        (stamp, mut reading): Stamped,
        arriving: &mut Vec<Stamped>,
    ) {
        let InjectedFault { kind, amount, .. } = self.fault;
        let earlier = self.held.iter().position(|(_, (_, held))| held.channel() == reading.channel());
        match (kind, earlier, &mut reading) {
            (Silent, ..) => return,
            (Late | Stall, ..) | (Shuffled, None, _) => return self.held.push((now, (stamp, reading))),
            (Shuffled, Some(index), _) => {
                return arriving.extend([(stamp, reading), self.held.remove(index).1]);
            }
            (Frozen | Stuck, None, _) => self.held.push((now, (stamp, reading.clone()))),
            (Frozen, Some(index), _) => return arriving.push(self.held[index].1.clone()),
            (Stuck, Some(index), _) => {
                let (first_stamp, first) = self.held[index].1.clone();
                return arriving.push(shifted((first_stamp, first), stamp.seconds_since(first_stamp)));
            }
            (Flood, ..) => arriving.extend(
                (1..FLOOD_COPIES).rev().map(|copy| shifted((stamp, reading.clone()), -1e-6 * copy as f64)),
            ),
            (Nan, ..) => make_nan(&mut reading),
            (NoFix, ..) => reading = Reading::Fix(None),
            (NullIsland, _, Reading::Fix(Some(fix))) => fix.place = GeoPoint::new(0.0, 0.0),
            (Jump, _, Reading::Fix(Some(fix))) => {
                fix.place = Datum::at(fix.place).to_earth(Point::new(0.0, amount))
            }
            (Motor, _, Reading::MagneticField(field_t)) => {
                *field_t += Vector3::new(0.6, 0.8, 0.0) * MOTOR_FIELD_T_PER_MPS * amount * speed_mps;
            }
            _ => {}
        }
        arriving.push((stamp, reading));
    }
}

/// The same message, stamped later.
pub(crate) fn shifted((stamp, mut reading): Stamped, by_s: f64) -> Stamped {
    if let Reading::Fix(Some(fix)) = &mut reading {
        fix.stamp = fix.stamp.shifted(by_s);
    }
    (stamp.shifted(by_s), reading)
}

fn make_nan(reading: &mut Reading) {
    match reading {
        Reading::Fix(Some(fix)) => fix.place.latitude_deg = f64::NAN,
        Reading::Imu(imu) => imu.acceleration_mps2.fill(f64::NAN),
        Reading::MagneticField(field_t) => field_t.fill(f64::NAN),
        Reading::Odometry(wheels) => wheels.twist.speed_mps = f64::NAN,
        Reading::Ranging(ranging) => match &mut ranging.ranges.beams {
            Beams::Scan { ranges_m, .. } => ranges_m.fill(f32::NAN),
            Beams::Cone { range_m, .. } => *range_m = f32::NAN,
        },
        _ => {}
    }
}

fn sensor_of(reading: &Reading) -> Sensor {
    match reading {
        Reading::Fix(_) => Sensor::Gps,
        Reading::Imu(_) => Sensor::Imu,
        Reading::MagneticField(_) => Sensor::Compass,
        Reading::Odometry(_) => Sensor::Odometry,
        Reading::Ranging(ranging) if matches!(ranging.ranges.beams, Beams::Scan { .. }) => Sensor::Lidar,
        Reading::Ranging(_) => Sensor::Sonar,
        Reading::Camera(_) => Sensor::Camera,
        Reading::Events(..) => Sensor::EventCamera,
    }
}
