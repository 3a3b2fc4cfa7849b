//! What a mission may ask for besides reaching places.

use crate::space::{Point, Twist};

const LONGEST_WAIT_S: f64 = 1e6;

/// How to drive to a waypoint, and what to do there.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Visit {
    /// Keep to the straight line from the waypoint before, and leave it only to pass an obstacle.
    pub holds_line: bool,
    /// The greatest speed on the way there.
    pub speed_mps: Option<f64>,
    /// How near is near enough.
    pub tolerance_m: Option<f64>,
    /// How long to stand there.
    pub wait_s: f64,
    /// A service to call after the wait, unless it is empty. The robot goes on when that has answered.
    pub task: String,
}

impl Visit {
    pub(crate) fn check(&self) -> Result<(), &'static str> {
        let is_part = |part: &str| {
            part.starts_with(|first: char| first.is_ascii_alphabetic() || first == '_')
                && part.chars().all(|letter| letter.is_ascii_alphanumeric() || letter == '_')
        };
        if !(0.0..=LONGEST_WAIT_S).contains(&self.wait_s) {
            Err("its wait must be from 0 to 1,000,000 s")
        } else if !self.speed_mps.iter().chain(&self.tolerance_m).all(|value| (0.01..=1e3).contains(value)) {
            Err("its speed and its tolerance must be from 0.01 to 1,000")
        } else if !self.task.is_empty()
            && !self.task.strip_prefix('/').unwrap_or(&self.task).split('/').all(is_part)
        {
            Err("its task must be a service's name, such as camera/snapshot")
        } else {
            Ok(())
        }
    }

    pub(crate) fn has_business(&self) -> bool {
        self.wait_s > 0.0 || !self.task.is_empty()
    }
}

/// A turn on the spot or a straight drive, by odometry and with no plan.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Move {
    /// Anticlockwise.
    pub turn_rad: f64,
    /// Ahead; it counts only where there is no turn.
    pub distance_m: f64,
    /// Of the straight drive.
    pub speed_mps: f64,
    /// It fails after this long; 0 is no limit.
    pub allowance_s: f64,
}

/// What a [`Leg`](super::Leg) has beyond its goal.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Course {
    /// The leg that it belongs to.
    pub leg_id: u64,
    /// The corners of a line to hold; empty for the cheapest way.
    pub line: Vec<Point>,
    /// The line may end early where its end is closed.
    pub may_end_early: bool,
    /// The greatest speed.
    pub speed_mps: Option<f64>,
    /// How near to the goal is near enough.
    pub tolerance_m: Option<f64>,
    /// A motion to drive with no plan.
    pub twist: Option<Twist>,
}

impl Course {
    /// Set in the id of a leg that has a course. The two travel apart, and such a leg waits for its course.
    pub(crate) const MARK: u64 = 1 << 63;

    /// That of a leg, where this is the newest that has come; `None` while the leg must wait for its own.
    pub(crate) fn of_leg(&self, leg_id: u64) -> Option<&Self> {
        static PLAIN: Course = Course {
            leg_id: 0,
            line: Vec::new(),
            may_end_early: false,
            speed_mps: None,
            tolerance_m: None,
            twist: None,
        };
        if leg_id & Self::MARK == 0 { Some(&PLAIN) } else { (self.leg_id == leg_id).then_some(self) }
    }
}
