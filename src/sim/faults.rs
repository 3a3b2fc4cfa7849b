//! What goes wrong between a sensor and the robot's software, and in its computer.

use super::driver_faults::{Circumstances, Distorter, distort_command};
use super::fault_kind::FaultKind::{self, *};
use super::fault_kind::InjectedFault;
use super::noise::{Noise, NoiseStream};
use super::sensors::Sensor;
use crate::config::Config;
use crate::record::FaultSummary;
use crate::sense::Beams;
use crate::space::{Time, Twist};
use crate::wire::Reading;

const FLOOD_COPIES: i64 = 10;
const MOST_LOGGED: usize = 100;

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
    distorter: Distorter,
    /// The first that have begun.
    pub(super) log: Vec<FaultSummary>,
}

impl Faults {
    pub fn new(config: &Config, seed: u64) -> Self {
        let (noise, distorter) = (Noise::new(seed, NoiseStream::Faults), Distorter::new(config, seed));
        let mut faults = Self { active: Vec::new(), fitted: Vec::new(), noise, distorter, log: Vec::new() };
        faults.draw_habits(config);
        faults
    }

    /// Each befalls another sensor. Without GPS nothing could tell that the wheels' sign or size is wrong.
    fn draw_habits(&mut self, Config { sim, .. }: &Config) {
        let rates_hz =
            [sim.gps_rate_hz, sim.compass_rate_hz, sim.imu_rate_hz, sim.odometry_rate_hz, sim.lidar_rate_hz];
        let lidar3d = (&Sensor::Lidar3d, sim.lidar3d_rate_hz);
        let fitted = Sensor::ALL
            .iter()
            .zip(rates_hz)
            .chain([lidar3d])
            .filter(|(_, rate_hz)| *rate_hz > 0.0)
            .map(|(sensor, _)| *sensor);
        let mut cases = cases(FaultKind::habits(), &Vec::from_iter(fitted));
        cases.retain(|(kind, _)| sim.gps_rate_hz > 0.0 || ![Reversed, Backwards, WrongSize].contains(kind));
        for _ in 0..sim.driver_faults {
            let Some(&(kind, sensor)) = cases.get(self.noise.index(cases.len().max(1))) else { return };
            self.begin(
                Time::ZERO,
                InjectedFault { kind, sensor, amount: kind.usual_amount(), for_s: f64::INFINITY },
            );
            cases.retain(|(_, other)| *other != sensor);
        }
    }

    pub(super) fn begin(&mut self, now: Time, fault: InjectedFault) {
        let fault = if fault.kind == Random { self.draw(fault.for_s) } else { fault };
        self.log.extend((self.log.len() < MOST_LOGGED).then(|| FaultSummary {
            at_s: now.seconds(),
            for_s: Some(fault.for_s).filter(|for_s| for_s.is_finite()),
            fault: fault.kind.name(),
            sensor: fault.sensor.map(Sensor::name),
            amount: fault.amount,
        }));
        self.active.push(Active { fault, began: now, held: Vec::new() });
    }

    /// Every mishap of every fitted sensor is as likely as any other.
    fn draw(&mut self, longest_s: f64) -> InjectedFault {
        let cases = cases(FaultKind::mishaps(), &self.fitted);
        let (kind, sensor) = cases[self.noise.index(cases.len())];
        let least = if matches!(kind, Jump | ClockJump) { -2.0 } else { 0.0 };
        let amount = kind.usual_amount() * self.noise.between([least, 2.0]);
        InjectedFault { kind, sensor, amount, for_s: longest_s * self.noise.between([0.05, 1.0]) }
    }

    /// What the motors make of a command.
    pub fn spoil_command(&self, command: Twist) -> Twist {
        self.active.iter().fold(command, |command, one| distort_command(one.fault.kind, command))
    }

    /// The standard deviation that faults add to the GPS's error.
    pub fn gps_sigma_m(&self) -> f64 {
        self.active
            .iter()
            .filter(|one| one.fault.kind == Overconfident)
            .map(|one| one.fault.amount.abs())
            .sum()
    }

    /// How far the robot's clock is from the simulator's.
    pub fn clock_offset_s(&self) -> f64 {
        self.active.iter().filter(|one| one.fault.kind == ClockJump).map(|one| one.fault.amount).sum()
    }

    /// Whether a fault holds the robot's software up.
    pub fn is_stalled(&self) -> bool {
        self.active.iter().any(|one| one.fault.kind == Stall)
    }

    /// What arrives, given what the sensors sent.
    pub(super) fn spoil(&mut self, truth: Circumstances, mut messages: Vec<Stamped>) -> Vec<Stamped> {
        let now = truth.now;
        for sensor in messages.iter().map(|(_, reading)| sensor_of(reading)) {
            if !self.fitted.contains(&sensor) {
                self.fitted.push(sensor);
            }
        }
        let is_over = |one: &Active| now.seconds_since(one.began) > one.fault.for_s;
        for active in &mut self.active {
            if is_over(active) {
                // What a stall has held has been through the earlier faults already.
                let held = active.held.drain(..).filter(|_| active.fault.kind == Stall);
                messages.splice(..0, held.map(|(_, message)| message));
                continue;
            }
            let (InjectedFault { kind, sensor, amount, .. }, mut arriving) = (active.fault, Vec::new());
            for mut message in messages {
                if kind == Stall || sensor == Some(sensor_of(&message.1)) {
                    self.distorter.distort(kind, amount, truth, &mut message.1);
                    active.pass(now, message, &mut arriving);
                } else {
                    arriving.push(message);
                }
            }
            let due =
                active.held.extract_if(.., |(came, _)| kind == Late && now.seconds_since(*came) >= amount);
            arriving.extend(due.map(|(_, message)| message));
            messages = arriving;
        }
        self.active.retain(|one| !is_over(one));
        messages
    }
}

/// Each of these kinds, with each fitted sensor that it can befall.
fn cases(kinds: &[FaultKind], fitted: &[Sensor]) -> Vec<(FaultKind, Option<Sensor>)> {
    let of_kind = |kind: &FaultKind| match kind.sensors() {
        [] => vec![(*kind, None)],
        sensors => sensors.iter().filter(|one| fitted.contains(one)).map(|one| (*kind, Some(*one))).collect(),
    };
    kinds.iter().flat_map(of_kind).collect()
}

impl Active {
    /// Drops, holds back or repeats a message.
    fn pass(&mut self, now: Time, (stamp, reading): Stamped, arriving: &mut Vec<Stamped>) {
        let earlier = self.held.iter().position(|(_, (_, held))| held.channel() == reading.channel());
        match (self.fault.kind, earlier) {
            (Silent, ..) => return,
            (Late | Stall, ..) | (Shuffled, None) => return self.held.push((now, (stamp, reading))),
            (Shuffled, Some(index)) => {
                return arriving.extend([(stamp, reading), self.held.remove(index).1]);
            }
            (Frozen | Stuck, None) => self.held.push((now, (stamp, reading.clone()))),
            (Frozen, Some(index)) => return arriving.push(self.held[index].1.clone()),
            (Stuck, Some(index)) => {
                let (first_stamp, first) = self.held[index].1.clone();
                return arriving.push(shifted((first_stamp, first), stamp.seconds_since(first_stamp)));
            }
            (Flood, ..) => arriving.extend(
                (1..FLOOD_COPIES).rev().map(|copy| shifted((stamp, reading.clone()), -1e-6 * copy as f64)),
            ),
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

fn sensor_of(reading: &Reading) -> Sensor {
    match reading {
        Reading::Fix(_) => Sensor::Gps,
        Reading::Imu(_) => Sensor::Imu,
        Reading::MagneticField(_) | Reading::Heading(_) => Sensor::Compass,
        Reading::Odometry(_) => Sensor::Odometry,
        Reading::Ranging(ranging) if matches!(ranging.ranges.beams, Beams::Scan(_)) => Sensor::Lidar,
        Reading::Ranging(_) => Sensor::Sonar,
        Reading::Sweep(_) => Sensor::Lidar3d,
        Reading::Depth(_) => Sensor::DepthCamera,
        // They fail together with the camera, whose cues they teach.
        Reading::Camera(_) | Reading::Reward(_) | Reading::Sound(_) => Sensor::Camera,
        Reading::Events(..) => Sensor::EventCamera,
    }
}
