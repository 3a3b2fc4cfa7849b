//! Darwin VII's experiment: blocks appear before the robot, one after another, and taste good or bad when it touches them.

use super::noise::{Noise, NoiseStream};
use super::world::World;
use crate::msg::Sound;
use crate::record::Encounter;
use crate::robot::RobotSettings;
use crate::space::{Body, Outline, Point, Pose, Schedule, Time};
use crate::wire::Reading;
use std::f64::consts::TAU;

/// A touched block stays this long, and its reward is sent in every period of it.
const TASTE_S: f64 = 0.5;
const PERIOD_S: f64 = 0.1;
/// From one block's going to the next one's coming: time enough for a retreat.
const PAUSE_S: f64 = 4.0;
/// How far a block may face away from the robot.
const ASKEW_RAD: f64 = 0.25;
const SOUND_RATE_HZ: f64 = 16_000.0;
/// A block beeps for the first part of each period, this loudly at 1 m, over a hiss.
const BEEP_S: [f64; 2] = [0.4, 0.5];
const BEEP_LEVEL: f64 = 0.1;
const HISS_LEVEL: f64 = 0.05;

/// A scenario's `blocks`. Each pair is the least and the most.
#[derive(Clone, Debug)]
pub(super) struct BlocksPlan {
    pub kinds: Vec<BlockKind>,
    pub encounters: usize,
    /// After this many, every value changes its sign.
    pub reverse_after: Option<usize>,
    /// How many encounters the robot has to learn in, at first and after the reversal, before its responses count.
    pub learn_within: usize,
    /// From the robot's centre to the block's face.
    pub distance_m: [f64; 2],
    pub bearing_deg: [f64; 2],
    pub size_m: [f64; 2],
    pub time_out_s: f64,
}

impl BlocksPlan {
    pub fn longest_s(&self) -> f64 {
        (self.encounters + 1) as f64 * (PAUSE_S + self.time_out_s + TASTE_S + PERIOD_S)
    }
}

#[derive(Clone, Debug)]
pub(super) struct BlockKind {
    pub name: String,
    pub value: f64,
    /// Its own colour, which shows between its pattern's white.
    pub colour: [f32; 3],
    pub tone_hz: Option<f64>,
}

struct Block {
    /// Holds its one body.
    world: World,
    tone_hz: Option<f64>,
}

pub(super) struct Blocks {
    pub plan: BlocksPlan,
    /// The last one goes on while there is a block.
    pub encounters: Vec<Encounter>,
    block: Option<Block>,
    /// When the block goes, or the next one comes.
    change_s: f64,
    /// The kinds that are still to come in this round, which has each once.
    round: Vec<usize>,
    noise: Noise,
    hiss: Noise,
    beat: Schedule,
}

impl Blocks {
    pub fn new(plan: &BlocksPlan, seed: u64) -> Self {
        Self {
            plan: plan.clone(),
            encounters: Vec::new(),
            block: None,
            change_s: PAUSE_S,
            round: Vec::new(),
            noise: Noise::new(seed, NoiseStream::Blocks),
            hiss: Noise::new(seed, NoiseStream::Microphone),
            beat: Schedule::every(PERIOD_S),
        }
    }

    pub fn body(&self) -> Option<&Body> {
        self.block.as_ref()?.world.bodies.first()
    }

    pub fn is_over(&self) -> bool {
        self.block.is_none() && self.encounters.len() == self.plan.encounters
    }

    pub fn has_tones(&self) -> bool {
        self.plan.kinds.iter().any(|kind| kind.tone_hz.is_some())
    }

    /// Returns whether the robot would touch the block at `pose`, which is to taste it.
    pub fn taste(&mut self, now: Time, robot: &RobotSettings, pose: Pose) -> bool {
        let touches = self.block.as_ref().is_some_and(|block| block.world.touches(robot, pose));
        if let Some(encounter) = self.encounters.last_mut().filter(|last| touches && !last.touched) {
            encounter.touch(now.seconds());
            self.change_s = now.seconds() + TASTE_S;
        }
        touches
    }

    /// Brings blocks and takes them away, and adds what the robot tastes and hears.
    pub fn advance(&mut self, now: Time, pose: Pose, readings: &mut Vec<Reading>) {
        let now_s = now.seconds();
        if now_s >= self.change_s && !self.is_over() {
            self.block = if self.block.is_some() { None } else { Some(self.present(now_s, pose)) };
            self.change_s = now_s + if self.block.is_some() { self.plan.time_out_s } else { PAUSE_S };
        }
        if self.beat.take(now) {
            let tasted = self.encounters.last().filter(|last| last.touched && self.block.is_some());
            readings.extend(tasted.map(|encounter| Reading::Reward(encounter.value)));
            readings.extend(self.has_tones().then(|| Reading::Sound(self.sound(now_s, pose.position))));
        }
    }

    fn present(&mut self, now_s: f64, robot: Pose) -> Block {
        let (plan, noise) = (&self.plan, &mut self.noise);
        if self.round.is_empty() {
            self.round.extend(0..plan.kinds.len());
        }
        let kind = &plan.kinds[self.round.swap_remove(noise.index(self.round.len()))];
        let [distance_m, bearing_deg, size_m] =
            [plan.distance_m, plan.bearing_deg, plan.size_m].map(|range| noise.between(range));
        let toward = robot.compose(Pose::new(0.0, 0.0, bearing_deg.to_radians()));
        let body = Body {
            name: kind.name.clone(),
            pose: toward.compose(Pose::new(
                distance_m + size_m / 2.0,
                0.0,
                noise.between([-ASKEW_RAD, ASKEW_RAD]),
            )),
            outline: Outline::Rectangle { length_m: size_m, width_m: size_m },
            bottom_m: 0.0,
            top_m: size_m,
            solid: true,
            colour: Some(kind.colour),
        };
        let is_reversed = plan.reverse_after.is_some_and(|count| self.encounters.len() >= count);
        let value = if is_reversed { -kind.value } else { kind.value };
        self.encounters.push(Encounter::new(&kind.name, value, now_s));
        Block { world: World::of_bodies(vec![body]), tone_hz: kind.tone_hz }
    }

    /// The period that ends now.
    fn sound(&mut self, now_s: f64, robot: Point) -> Sound {
        let tone_hz = self.block.as_ref().and_then(|block| block.tone_hz).unwrap_or(0.0);
        let level =
            self.body().map_or(0.0, |body| BEEP_LEVEL / body.pose.position.distance_m(robot).max(0.3));
        let began_s = self.encounters.last().map_or(0.0, |encounter| encounter.at_s);
        let sample = |index: usize| {
            let since_s = now_s - PERIOD_S + index as f64 / SOUND_RATE_HZ - began_s;
            let is_beeping = (0.0..BEEP_S[0]).contains(&(since_s % BEEP_S[1])) && tone_hz > 0.0;
            let beep = if is_beeping { level * (TAU * tone_hz * since_s).sin() } else { 0.0 };
            (beep + self.hiss.normal(HISS_LEVEL)) as f32
        };
        Sound {
            rate_hz: SOUND_RATE_HZ,
            samples: (0..(PERIOD_S * SOUND_RATE_HZ) as usize).map(sample).collect(),
        }
    }
}
