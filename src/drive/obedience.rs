//! Holds the robot's motion against the commands, and finds a base that does not obey.

use crate::space::Twist;
use std::collections::VecDeque;

/// In m/s and in rad/s: a smaller command may be lost in a base's dead band.
const LEAST_COMMAND: [f64; 2] = [0.08, 0.25];
/// It stands if it makes less than this share of the command, for this long.
const STANDING_SHARE: f64 = 0.15;
const STANDING_S: f64 = 3.0;
/// It runs away if it has gone this far, in metres or radians, beyond all that it has been told within this time.
const RUNAWAY: [f64; 2] = [0.3, 0.8];
const MEMORY_S: f64 = 1.0;
/// A base may be faster than it is told by this factor, and then by the least command. Turning too fast does little harm.
const GREATEST_GAIN: [f64; 2] = [1.5, 100.0];
/// After running away it is held until it has stood for this long. After this many times in a row it stays held.
const HOLD_S: f64 = 2.0;
const MOST_STRIKES: u32 = 2;
/// So much obedient driving wipes the strikes out.
const OBEYED: f64 = 2.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub(super) enum Disobedience {
    #[error(
        "the base does not obey: it stands although it is told to move, so it does not hear cmd_vel or something holds it"
    )]
    Stands,
    #[error("the base does not obey: it drives the wrong way, or its odometry says so")]
    WrongWay,
    #[error("the base does not obey: it turns the wrong way")]
    WrongTurn,
    #[error("the base does not obey: it is far faster than it is told, or its odometry says so")]
    TooFast,
}

#[derive(Default)]
pub(super) struct Obedience {
    /// Each with how long it held.
    commands: VecDeque<(f64, [f64; 2])>,
    standing_s: f64,
    /// For speed and turn: the excess over what was told when it began, and how far the robot has gone on it.
    runaways: [Option<(f64, f64)>; 2],
    /// With how long the robot has stood since.
    hold: Option<(Disobedience, f64)>,
    /// Of one kind in a row.
    strikes: u32,
    last_kind: Option<Disobedience>,
    /// The part that last ran away, and how far it has obeyed since.
    obeyed: (usize, f64),
}

impl Obedience {
    /// `command` has held for `elapsed_s`, and the robot moves at `twist`.
    pub fn observe(&mut self, command: Twist, twist: Twist, elapsed_s: f64) {
        let [told, made] = [command, twist].map(|twist| [twist.speed_mps, twist.turn_radps]);
        self.commands.push_back((elapsed_s, told));
        while self.commands.iter().skip(1).map(|(held_s, _)| held_s).sum::<f64>() > MEMORY_S {
            self.commands.pop_front();
        }
        let is_told = |part: usize| told[part].abs() > LEAST_COMMAND[part];
        let moves =
            |part: usize| made[part].abs() > STANDING_SHARE * told[part].abs().max(2.0 * LEAST_COMMAND[part]);
        let stands = !(0..2).any(moves);
        self.standing_s =
            if stands { self.standing_s + elapsed_s * f64::from((0..2).any(is_told)) } else { 0.0 };
        if let Some((_, stood_s)) = &mut self.hold {
            *stood_s = if stands { *stood_s + elapsed_s } else { 0.0 };
            // Wheels of the wrong size also seem too fast, and the GPS needs a few tries to show that.
            self.hold.take_if(|(kind, stood_s)| {
                *stood_s > HOLD_S && (self.strikes < MOST_STRIKES || *kind == Disobedience::TooFast)
            });
            return;
        }
        for part in 0..2 {
            // Somebody else may drive a robot that is told to stand.
            let excess = if command == Twist::ZERO { 0.0 } else { self.excess(part, made[part]) };
            let runaway = &mut self.runaways[part];
            *runaway = runaway.or(Some((excess, 0.0))).filter(|_| excess > 0.0);
            // A base that is only slow to follow has an excess that shrinks.
            let Some((_, gone)) = runaway.as_mut().filter(|(first, _)| excess >= *first) else {
                self.obeyed.1 += if part == self.obeyed.0 && told[part] * made[part] > 0.0 {
                    made[part].abs() * elapsed_s
                } else {
                    0.0
                };
                continue;
            };
            *gone += made[part].abs() * elapsed_s;
            // Rough ground turns a robot that is told to drive straight, and that is the follower's business.
            if *gone > RUNAWAY[part] && is_told(part) {
                let kind = match (told[part] * made[part] < 0.0, part) {
                    (true, 0) => Disobedience::WrongWay,
                    (true, _) => Disobedience::WrongTurn,
                    (false, _) => Disobedience::TooFast,
                };
                let is_again = self.last_kind.replace(kind) == Some(kind) && self.obeyed.1 <= OBEYED;
                self.strikes = if is_again { self.strikes + 1 } else { 1 };
                (self.hold, self.runaways, self.obeyed) = (Some((kind, 0.0)), [None; 2], (part, 0.0));
                return;
            }
        }
    }

    /// By how much a speed or a turn rate lies outside all that has lately been told.
    fn excess(&self, part: usize, made: f64) -> f64 {
        let greatest = self.commands.iter().map(|(_, told)| told[part] * made.signum()).fold(0.0, f64::max);
        made.abs() - GREATEST_GAIN[part] * greatest - LEAST_COMMAND[part]
    }

    /// Why the robot must be held.
    pub fn hold(&self) -> Option<Disobedience> {
        self.hold.map(|(kind, _)| kind)
    }

    /// A base that stands does no harm, and is told to move for as long as the navigator tries.
    pub fn warning(&self) -> Option<Disobedience> {
        (self.standing_s > STANDING_S).then_some(Disobedience::Stands)
    }
}
