//! Holds the newest rate of the gyro, the wheels and the commands, and sums them over time.

use crate::msg::WheelOdometry;
use crate::sense::Latest;
use crate::space::{Freshness, Odom, Pose, Time, Twist};

/// A rate is held for at most this long after its last message.
const HOLD_S: f64 = 0.35;
/// Slow odometry is held for two and a half of its periods instead, up to this long.
const LONGEST_HOLD_S: f64 = 1.25;
/// With wheels to fall back on, a gyro is held for two and a half of its periods, but at least this long.
const SHORTEST_GYRO_HOLD_S: f64 = 0.1;
/// This long after the last command to move, somebody else may be driving.
const IN_COMMAND_S: f64 = 1.0;
/// Across a longer step of the clock, nothing is known of the motion.
const LONGEST_STEP_S: f64 = 1.0;

/// What the sensors say, before anything is made of their signs and units.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Rates {
    /// The command stands in for odometry on a robot that has none.
    pub wheels: Twist,
    pub has_wheels: bool,
    /// About the vertical.
    pub gyro: Option<f64>,
    /// While the stack drives the robot.
    pub command: Option<Twist>,
}

impl Rates {
    pub fn stands(&self) -> bool {
        self.wheels.speed_mps.abs() < 1e-3 && self.wheels.turn_radps.abs() < 1e-3
    }
}

/// The mean rates over a span of time.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Motion {
    pub rates: Rates,
    pub elapsed_s: f64,
    /// Time that has passed besides, in a stall or by a jump of the clock.
    pub unseen_s: f64,
}

/// Rates summed over time. A source counts if it has spoken for most of that time.
#[derive(Default)]
pub(super) struct Integral {
    pub elapsed_s: f64,
    unseen_s: f64,
    wheels: Twist,
    wheels_s: f64,
    gyro: f64,
    gyro_s: f64,
    command: Twist,
    command_s: f64,
}

impl Integral {
    pub fn add(&mut self, &Motion { rates, elapsed_s, unseen_s }: &Motion) {
        let add = |sum: &mut Twist, twist: Twist| {
            sum.speed_mps += twist.speed_mps * elapsed_s;
            sum.turn_radps += twist.turn_radps * elapsed_s;
        };
        let time_s = |has_spoken: bool| if has_spoken { elapsed_s } else { 0.0 };
        add(&mut self.wheels, rates.wheels);
        add(&mut self.command, rates.command.unwrap_or_default());
        self.gyro += rates.gyro.unwrap_or_default() * elapsed_s;
        self.wheels_s += time_s(rates.has_wheels);
        self.gyro_s += time_s(rates.gyro.is_some());
        self.command_s += time_s(rates.command.is_some());
        self.elapsed_s += elapsed_s;
        self.unseen_s += unseen_s;
    }

    /// Starts the sum anew. `None` if no time has passed.
    pub fn take(&mut self) -> Option<Motion> {
        let Self { elapsed_s, unseen_s, wheels, wheels_s, gyro, gyro_s, command, command_s } =
            std::mem::take(self);
        let counts = |time_s: f64| time_s > elapsed_s / 2.0;
        let rates = Rates {
            wheels: wheels.scaled(1.0 / elapsed_s),
            has_wheels: counts(wheels_s),
            gyro: counts(gyro_s).then(|| gyro / gyro_s),
            command: counts(command_s).then(|| command.scaled(1.0 / command_s)),
        };
        (elapsed_s > 0.0).then_some(Motion { rates, elapsed_s, unseen_s })
    }
}

#[derive(Default)]
pub(super) struct DeadReckoning {
    gyro: Latest<f64>,
    gyro_period_s: f64,
    pub wheels: Latest<WheelOdometry>,
    /// The last two intervals between messages. One long interval is a dropout; two mean a low rate.
    wheel_periods_s: [f64; 2],
    command: Latest<Twist>,
    commanded_to_move: Freshness,
    integrated_to: Option<Time>,
    pending: Integral,
}

impl DeadReckoning {
    /// Integrates the held rates up to `now`. Call before any of them changes.
    pub fn advance(&mut self, now: Time) {
        let Some(last) = self.integrated_to.replace(now).filter(|last| *last != now) else { return };
        let (elapsed_s, unseen_s) = match now.seconds_since(last) {
            elapsed_s @ 0.0..=LONGEST_STEP_S => (elapsed_s, 0.0),
            step_s => (1e-3, step_s.abs().min(10.0)),
        };
        self.pending.add(&Motion { rates: self.rates(last), elapsed_s, unseen_s });
    }

    pub fn take_motion(&mut self, now: Time) -> Option<Motion> {
        self.advance(now);
        self.pending.take()
    }

    pub fn on_gyro(&mut self, now: Time, rate: f64) {
        // The longest of the recent periods, since samples may come in bursts.
        self.gyro_period_s = self.gyro.age_s(now).min(HOLD_S).max(0.95 * self.gyro_period_s);
        self.gyro.set(now, rate);
    }

    pub fn on_wheels(&mut self, now: Time, odometry: WheelOdometry) {
        if self.wheels.last().is_some() {
            self.wheel_periods_s = [self.wheel_periods_s[1], self.wheels.age_s(now)];
        }
        self.wheels.set(now, odometry);
    }

    pub fn reverse_wheels(&mut self, now: Time) {
        if let Some(mut wheels) = self.wheels.last().copied() {
            wheels.twist.speed_mps = -wheels.twist.speed_mps;
            self.wheels.set(now, wheels);
        }
    }

    pub fn on_command(&mut self, now: Time, command: Twist) {
        self.command.set(now, command);
        if command != Twist::ZERO {
            self.commanded_to_move.mark(now);
        }
    }

    pub fn wheels(&self, now: Time) -> Option<&WheelOdometry> {
        let period_s = self.wheel_periods_s[0].min(self.wheel_periods_s[1]);
        self.wheels.fresh(now, (2.5 * period_s).clamp(HOLD_S, LONGEST_HOLD_S))
    }

    /// The odometry's pose, extrapolated to `now`.
    pub fn wheel_pose(&self, now: Time) -> Option<Pose<Odom>> {
        self.wheels(now).map(|wheels| wheels.pose.advanced(wheels.twist, self.wheels.age_s(now).min(HOLD_S)))
    }

    pub fn rates(&self, now: Time) -> Rates {
        let (wheels, command) =
            (self.wheels(now), self.command.fresh(now, HOLD_S).copied().unwrap_or_default());
        let gyro_hold_s =
            wheels.map_or(HOLD_S, |_| (2.5 * self.gyro_period_s).clamp(SHORTEST_GYRO_HOLD_S, HOLD_S));
        Rates {
            wheels: wheels.map_or(command, |wheels| wheels.twist),
            has_wheels: wheels.is_some(),
            gyro: self.gyro.fresh(now, gyro_hold_s).copied(),
            command: self.commanded_to_move.is_fresh(now, IN_COMMAND_S).then_some(command),
        }
    }
}
