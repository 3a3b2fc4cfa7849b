//! A turn on the spot or a straight drive of a given size. It is measured by the robot's own motion, which a wandering
//! GPS does not disturb.

use crate::msg::{Controller, Decision, Failure, Move};
use crate::robot::RobotSettings;
use crate::space::Twist;

/// It slows so as to need this long for the rest, and to no less than this share of its rate.
const SLOWING_S: f64 = 0.6;
const CRAWL_SHARE: f64 = 0.15;
const TURN_SHARE: f64 = 0.5;
/// It fails once the guard has held it for this long.
const HELD_S: f64 = 2.0;
/// Turns back by this share of its error of heading in each second.
const HEADING_GAIN_PER_S: f64 = 1.0;

pub(super) struct Scripted {
    wanted: Move,
    /// In m or rad, and that per second.
    goal: f64,
    rate: f64,
    done: f64,
    latency_s: f64,
    astray_rad: f64,
    elapsed_s: f64,
    held_s: f64,
}

impl Scripted {
    pub fn new(wanted: Move, robot: &RobotSettings) -> Result<Self, Failure> {
        let (goal, rate) = match wanted.turn_rad {
            0.0 => (wanted.distance_m, wanted.speed_mps.min(robot.max_speed_mps)),
            turn_rad => (turn_rad, TURN_SHARE * robot.max_turn_radps),
        };
        if !(goal.abs() < 1e4
            && (rate > 0.0 || goal == 0.0)
            && wanted.allowance_s >= 0.0
            && !wanted.speed_mps.is_nan())
        {
            return Err(Failure::InvalidGoal("a move needs a size, and a speed above 0".to_owned()));
        }
        let latency_s = robot.command_latency_s;
        Ok(Self { wanted, goal, rate, done: 0.0, latency_s, astray_rad: 0.0, elapsed_s: 0.0, held_s: 0.0 })
    }

    /// In m or rad.
    pub fn remaining(&self) -> f64 {
        (self.goal.abs() - self.done).max(0.0)
    }

    /// The motion to ask for; `None` once it is done.
    pub fn step(
        &mut self,
        elapsed_s: f64,
        moving: Twist,
        decision: Option<&Decision>,
    ) -> Result<Option<Twist>, Failure> {
        let is_turn = self.wanted.turn_rad != 0.0;
        let pace = self.goal.signum() * if is_turn { moving.turn_radps } else { moving.speed_mps };
        self.done += pace * elapsed_s;
        self.astray_rad += moving.turn_radps * elapsed_s;
        self.elapsed_s += elapsed_s;
        let hindrance =
            decision.filter(|decision| decision.controller != Controller::Idle && decision.is_hindered());
        self.held_s = hindrance.map_or(0.0, |_| self.held_s + elapsed_s);
        if self.remaining() <= pace.max(0.0) * self.latency_s {
            return Ok(None);
        } else if let Some(decision) = hindrance.filter(|_| self.held_s > HELD_S) {
            return Err(Failure::Held(decision.reason.clone()));
        } else if self.wanted.allowance_s > 0.0 && self.elapsed_s > self.wanted.allowance_s {
            return Err(Failure::OutOfTime);
        }
        let rate =
            (self.remaining() / SLOWING_S).clamp(CRAWL_SHARE * self.rate, self.rate).copysign(self.goal);
        Ok(Some(if is_turn {
            Twist::new(0.0, rate)
        } else {
            Twist::new(rate, -HEADING_GAIN_PER_S * self.astray_rad)
        }))
    }
}
