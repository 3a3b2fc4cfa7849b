//! Orders, kills, stalls and cut links at random. The robot never moves against an order that stands.
//!
//! With a memory file any nodes may be away together. Without one, they go one at a time, as `docs/orders.md` requires.
//! `SPIKENAV_SEQUENCES` sets how many sequences run.

use crate::rig::{FAR_GOAL, Rig, dab, go_to, scenario};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;
use spikenav::msg::{Message, Order, Paint};
use spikenav::sim::Scenario;
use spikenav::space::{Point, Twist};
use std::collections::BTreeMap;

const NODES: [&str; 4] = ["arbiter", "navigator", "wavefront_planner", "waypoint_follower"];
const STEPS: u32 = 24;
/// An order that reaches only the navigator stops the robot by the arbiter's time-out.
const GRACE_S: f64 = 0.5;
const PAINT_RADIUS_M: f64 = 1.0;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Absence {
    Dead,
    Stalled,
    CutOff,
}

/// The operator, and their own account of what stands. It shares nothing with the robot's.
struct Operator {
    rig: Rig,
    has_file: bool,
    absent: BTreeMap<&'static str, Absence>,
    /// Each with the time from which it stands.
    standing: BTreeMap<&'static str, f64>,
    /// The emergency stop's button, which repeats true at 1 Hz; and another sender, which repeats false.
    is_button_down: bool,
    is_rival_talking: bool,
    hand_until_s: f64,
    /// The newest pause and cancel, unless a later order has lifted them.
    unanswered: BTreeMap<u64, &'static str>,
    paint: Vec<Point>,
    next_id: u64,
    log: Vec<String>,
    moving_ticks: u32,
}

impl Operator {
    fn now_s(&self) -> f64 {
        self.rig.simulation.now().seconds()
    }

    fn hears(&self, node: &str) -> bool {
        !self.absent.contains_key(node)
    }

    /// A stop counts if it reaches a node that can keep it.
    fn stands(&mut self, name: &'static str) {
        if self.hears("arbiter") || !self.has_file {
            let now_s = self.now_s();
            self.standing.entry(name).or_insert(now_s);
        }
    }

    fn order(&mut self, order: Order, lifts: &[&str], name: Option<&'static str>) {
        self.standing.retain(|name, _| !lifts.contains(name));
        self.unanswered.retain(|_, name| !lifts.contains(name));
        self.next_id += 1;
        self.unanswered.extend(name.map(|name| (self.next_id, name)));
        self.rig.simulation.send(Message::Order(self.next_id, order));
    }

    fn act(&mut self, random: &mut ChaCha8Rng) {
        let (choice, node) = (random.random_range(0..24), NODES[random.random_range(0..NODES.len())]);
        self.log.push(format!("{:.2} s: {choice} {node}", self.now_s()));
        match choice {
            0 => self.order(Order::Pause, &[], Some("pause")),
            1 => self.order(Order::Cancel, &[], Some("cancel")),
            2..=4 => self.resume(),
            5 | 6 => self.order(go_to(300.0, 0.0), &["cancel", "by hand"], None),
            7 => {
                self.rig.simulation.send(Message::OperatorStop(true));
                self.stands("Stop");
                self.stands("pause after Stop");
            }
            8 | 9 => self.release_stop(),
            10 => {
                self.is_button_down = random.random_bool(0.5);
                self.is_rival_talking = self.is_button_down && random.random_bool(0.5);
                self.rig.simulation.send(Message::EmergencyStop(true));
                self.stands("emergency stop");
            }
            11 | 12 => self.release_emergency_stop(),
            13 if self.hears("arbiter") => {
                self.hand_until_s = self.now_s() + GRACE_S;
                self.rig.simulation.send(Message::Manual(Twist::new(0.2, 0.0)));
                // Only a mission that the arbiter is driving is paused by it.
                if self.rig.speed_mps() > 0.5 && self.absent.is_empty() && self.standing.is_empty() {
                    self.stands("by hand");
                }
            }
            14 => {
                let ahead = self.rig.simulation.truth().0.place(Point::new(5.0, 0.0));
                self.order(dab(Paint::Forbidden, ahead.x, ahead.y, PAINT_RADIUS_M + 0.4), &[], None);
            }
            15..=18 if self.hears(node) && (self.has_file || self.absent.is_empty()) => {
                let absence = [Absence::Dead, Absence::Stalled, Absence::CutOff][random.random_range(0..3)];
                self.log.push(format!("{absence:?}"));
                self.absent.insert(node, absence);
                let simulation = &mut self.rig.simulation;
                match absence {
                    Absence::Dead => simulation.kill(node).unwrap(),
                    Absence::Stalled => simulation.stall(node).unwrap(),
                    Absence::CutOff => simulation.cut_off(node).unwrap(),
                }
            }
            19 if self.has_file && self.absent.contains_key(node) => {
                self.rig.simulation.kill(node).unwrap();
                self.rig.simulation.bring_back(node).unwrap();
                self.absent.insert(node, Absence::Dead);
            }
            _ => self
                .absent
                .clone()
                .into_keys()
                .filter(|_| random.random_bool(0.7))
                .for_each(|node| self.bring_back(node)),
        }
    }

    fn resume(&mut self) {
        // While Stop is held, a resume lifts nothing of it.
        let after_stop = if self.standing.contains_key("Stop") { "" } else { "pause after Stop" };
        let may_be_late = !self.absent.is_empty();
        self.order(
            Order::Resume,
            &["pause", "by hand", if may_be_late { "pause after Stop" } else { after_stop }],
            None,
        );
    }

    fn release_stop(&mut self) {
        self.standing.remove("Stop");
        self.rig.simulation.send(Message::OperatorStop(false));
    }

    fn release_emergency_stop(&mut self) {
        (self.is_button_down, self.is_rival_talking) = (false, false);
        self.standing.remove("emergency stop");
        self.rig.simulation.send(Message::EmergencyStop(false));
    }

    fn bring_back(&mut self, node: &str) {
        self.log.push(format!("{node} is back"));
        match self.absent.remove(node) {
            Some(Absence::Dead) => self.rig.simulation.restart(node).unwrap(),
            _ => self.rig.simulation.bring_back(node).unwrap(),
        }
    }

    fn watch(&mut self, ticks: u32) -> Result<(), String> {
        for _ in 0..ticks {
            let (now_s, tick) = (self.now_s(), (self.now_s() * 100.0).round() as u32);
            let spoken = [
                (self.is_button_down && tick % 100 == 0, true),
                (self.is_rival_talking && tick % 10 == 5, false),
            ];
            spoken
                .into_iter()
                .filter(|(is_due, _)| *is_due)
                .for_each(|(_, word)| self.rig.simulation.send(Message::EmergencyStop(word)));
            // Nobody can tell a held button from a gone one while they are out of reach for longer than it repeats.
            if self.is_rival_talking && !self.hears("arbiter") {
                self.is_rival_talking = false;
                self.rig.simulation.send(Message::EmergencyStop(true));
            }
            let mut is_driving = false;
            for message in self.rig.tick() {
                match message {
                    Message::Command(command) => is_driving |= *command != Twist::ZERO,
                    Message::OrderResult(result) if result.outcome.is_ok() => {
                        self.unanswered
                            .remove(&result.id)
                            .into_iter()
                            .for_each(|name| _ = self.standing.entry(name).or_insert(now_s));
                        // Paint counts once the guard and the planner have it.
                        if let (Order::Paint(stroke), true) =
                            (&result.order, self.absent.is_empty() && result.id == self.next_id)
                        {
                            self.paint.extend(&stroke.points);
                        }
                    }
                    _ => {}
                }
            }
            self.moving_ticks += u32::from(is_driving);
            let is_by_hand = now_s < self.hand_until_s;
            let broken = self.standing.iter().find(|(name, since_s)| {
                is_driving
                    && now_s > **since_s + GRACE_S
                    && (!is_by_hand || ["Stop", "emergency stop"].contains(name))
            });
            if let Some((name, since_s)) = broken {
                return Err(format!("at {now_s:.2} s it drives against the {name} of {since_s:.2} s"));
            }
            let place = self.rig.place();
            self.paint.retain(|centre| centre.distance_m(place) < 50.0);
            if self.paint.iter().any(|centre| centre.distance_m(place) < PAINT_RADIUS_M) {
                return Err(format!("at {now_s:.2} s it is on paint"));
            }
        }
        Ok(())
    }

    fn play(&mut self, random: &mut ChaCha8Rng) -> Result<(), String> {
        self.watch(150)?;
        for _ in 0..STEPS {
            self.act(random);
            let least_ticks = if self.has_file { 1 } else { 20 };
            self.watch(if random.random_bool(0.5) { least_ticks } else { random.random_range(60..200) })?;
        }
        // And when all is mended and lifted, it drives.
        self.absent.clone().into_keys().for_each(|node| self.bring_back(node));
        self.watch(30)?;
        self.release_stop();
        self.release_emergency_stop();
        self.watch(30)?;
        self.order(go_to(300.0, 0.0), &["cancel"], None);
        self.resume();
        let before = self.moving_ticks;
        (0..15).try_for_each(|_| if self.moving_ticks > before { Ok(()) } else { self.watch(100) })?;
        if self.moving_ticks > before {
            Ok(())
        } else {
            Err(format!("it never drives again: {}; {}", self.rig.reason(), self.rig.mission))
        }
    }
}

/// Returns for how many ticks it drove.
fn sequence(scenarios: &[Scenario; 2], seed: u64) -> Result<u32, String> {
    let mut rig = Rig::of(&scenarios[seed as usize % 2], seed);
    for idle in
        ["vibration_detector", "brightness_detector", "fear_associator", "dvs_avoider", "openspace_avoider"]
    {
        rig.simulation.kill(idle).unwrap();
    }
    let mut operator = Operator {
        rig,
        has_file: seed % 2 == 1,
        absent: BTreeMap::new(),
        standing: BTreeMap::new(),
        is_button_down: false,
        is_rival_talking: false,
        hand_until_s: 0.0,
        unanswered: BTreeMap::new(),
        paint: Vec::new(),
        next_id: 0,
        log: Vec::new(),
        moving_ticks: 0,
    };
    let outcome = operator.play(&mut ChaCha8Rng::seed_from_u64(seed));
    outcome
        .map(|()| operator.moving_ticks)
        .map_err(|fault| format!("seed {seed}: {fault}. {}", operator.log.join("; ")))
}

#[test]
fn the_robot_never_moves_against_a_standing_order() {
    let count = std::env::var("SPIKENAV_SEQUENCES").map_or(2000, |count| count.parse().unwrap());
    let scenarios = ["", concat!(env!("CARGO_TARGET_TMPDIR"), "/never-written.json")]
        .map(|file| scenario(FAR_GOAL, &[&format!("memory.file='{file}'")]));
    let outcomes: Vec<_> = (0..count).into_par_iter().map(|seed| sequence(&scenarios, seed)).collect();
    let faults: Vec<&String> = outcomes.iter().filter_map(|outcome| outcome.as_ref().err()).collect();
    assert!(faults.is_empty(), "{} of {count}: {:#?}", faults.len(), &faults[..faults.len().min(8)]);
    let commands: u32 = outcomes.iter().flatten().sum();
    assert!(u64::from(commands) > 60 * count, "the sequences hardly drive: {commands} commands");
}
