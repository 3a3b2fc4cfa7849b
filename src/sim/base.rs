//! A skid-steered or car-like base: latency, acceleration limits and slip.

use super::noise::{GaussMarkov, Noise, NoiseStream};
use crate::config::SimSettings;
use crate::msg::WheelOdometry;
use crate::space::{Time, Twist};
use std::collections::VecDeque;

/// Like a Jackal, the base stops when commands cease for this long.
const COMMAND_TIMEOUT_S: f64 = 0.5;
/// The Jackal's own limits.
const TOP_SPEED_MPS: f64 = 2.0;
const TOP_TURN_RADPS: f64 = 4.0;
/// The tyres pass on no more than this, as in Gazebo: a friction of 0.8. Beyond it the wheels slip.
pub(super) const GRIP_MPS2: f64 = 7.8;
/// How long one patch of grip lasts.
const SLIP_CORRELATION_S: f64 = 2.0;
/// A Jackal's, as its skid widens it.
const TRACK_M: f64 = 0.56;
/// A chassis on its tyres rocks at about 2 Hz, and soon stops.
const PITCH_RADPS: f64 = 12.0;
const DAMPING: f64 = 0.4;
/// Its shaking is quicker, at 5 Hz.
const SHAKE_RADPS: f64 = 31.4;
const ROLL_SHARE: f64 = 0.5;

/// How far the chassis tips about one axis: θ″ = ω²·(θ₀ − θ) − 2ζω·θ′
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Tilt {
    pub angle_rad: f64,
    pub rate_radps: f64,
}

impl Tilt {
    fn swing_toward(self, rest_rad: f64, natural_radps: f64, tick_s: f64) -> Self {
        let pull =
            natural_radps * (natural_radps * (rest_rad - self.angle_rad) - 2.0 * DAMPING * self.rate_radps);
        let rate_radps = self.rate_radps + pull * tick_s;
        Self { angle_rad: self.angle_rad + rate_radps * tick_s, rate_radps }
    }
}

/// The chassis on its tyres: a slow nod, and a quick shaking in pitch and roll.
pub(super) struct Suspension {
    nod: Tilt,
    shakes: [Tilt; 2],
    noise: Noise,
}

impl Suspension {
    pub fn new(seed: u64) -> Self {
        Self { nod: Tilt::default(), shakes: Default::default(), noise: Noise::new(seed, NoiseStream::Shake) }
    }

    /// The pitch and the roll. The nod swings toward `rest_rad`; `shake_rad` is the shaking's standard deviation.
    pub fn step(&mut self, rest_rad: f64, shake_rad: f64, tick_s: f64) -> [Tilt; 2] {
        self.nod = self.nod.swing_toward(rest_rad, PITCH_RADPS, tick_s);
        // White noise in θ₀ gives var θ = var θ₀ · ω·Δt / 4ζ.
        let kick_rad = shake_rad * (4.0 * DAMPING / (SHAKE_RADPS * tick_s)).sqrt();
        for (shake, share) in self.shakes.iter_mut().zip([1.0, ROLL_SHARE]) {
            *shake = shake.swing_toward(self.noise.normal(share * kick_rad), SHAKE_RADPS, tick_s);
        }
        let ([pitch, roll], nod) = (self.shakes, self.nod);
        [
            Tilt {
                angle_rad: nod.angle_rad + pitch.angle_rad,
                rate_radps: nod.rate_radps + pitch.rate_radps,
            },
            roll,
        ]
    }
}

pub(super) struct Drivetrain {
    settings: SimSettings,
    /// Commands on their way, each with the time at which it was sent.
    in_flight: VecDeque<(Time, Twist)>,
    obeyed: Option<(Time, Twist)>,
    /// What the encoders say.
    pub wheels: WheelOdometry,
    /// The speed that the grip has allowed, before the usual slip.
    speed_mps: f64,
    /// Of a car's front wheels.
    pub steering_rad: f64,
    wheel_sizes: [f64; 2],
    noise: Noise,
    slips: [GaussMarkov; 2],
}

impl Drivetrain {
    pub fn new(settings: &SimSettings, wheel_sizes: [f64; 2], seed: u64) -> Self {
        let mut noise = Noise::new(seed, NoiseStream::Slip);
        Self {
            settings: settings.clone(),
            in_flight: VecDeque::new(),
            obeyed: None,
            wheels: WheelOdometry::default(),
            speed_mps: 0.0,
            steering_rad: 0.0,
            wheel_sizes,
            slips: [GaussMarkov::new(&mut noise), GaussMarkov::new(&mut noise)],
            noise,
        }
    }

    pub fn on_command(&mut self, now: Time, command: Twist) {
        // While the clock stands, only the newest command can matter.
        if self.in_flight.back().is_some_and(|(sent, _)| *sent == now) {
            self.in_flight.pop_back();
        }
        self.in_flight.push_back((now, command));
    }

    /// Turns the wheels for `tick_s` from `now`, and returns how the body would move if none slipped.
    pub fn turn_wheels(&mut self, now: Time, tick_s: f64) -> Twist {
        let settings = &self.settings;
        let age_s = |sent: Time| now.seconds_since(sent) - settings.command_latency_s + 1e-9;
        while self.in_flight.front().is_some_and(|(sent, _)| age_s(*sent) >= 0.0) {
            self.obeyed = self.in_flight.pop_front();
        }
        let fresh = self.obeyed.filter(|(sent, _)| age_s(*sent) < COMMAND_TIMEOUT_S);
        let wanted = fresh.map_or(Twist::ZERO, |(_, command)| command);
        let approach = |from: f64, to: f64, top: f64, rate: f64| {
            to.clamp(-top, top).clamp(from - rate * tick_s, from + rate * tick_s)
        };
        let last = self.wheels.twist;
        let mut twist = Twist::new(
            approach(last.speed_mps, wanted.speed_mps, TOP_SPEED_MPS, settings.acceleration_mps2),
            approach(last.turn_radps, wanted.turn_radps, TOP_TURN_RADPS, settings.turn_acceleration_radps2),
        );
        // The bicycle model: ω = v · tan δ / wheelbase. Without a speed, a command says nothing of the steering.
        if settings.wheelbase_m > 0.0 {
            if wanted.speed_mps != 0.0 {
                let wanted_rad = (settings.wheelbase_m * wanted.turn_radps / wanted.speed_mps).atan();
                let lock_rad = settings.steering_lock_deg.to_radians();
                self.steering_rad =
                    approach(self.steering_rad, wanted_rad, lock_rad, settings.steering_rate_radps);
            }
            twist.turn_radps = twist.speed_mps * self.steering_rad.tan() / settings.wheelbase_m;
        }
        self.wheels = WheelOdometry::new(self.wheels.pose.advanced(twist, tick_s), twist);
        twist
    }

    /// The same, but returns how the body truly moves.
    pub fn step(&mut self, now: Time, tick_s: f64) -> Twist {
        let (twist, settings) = (self.turn_wheels(now, tick_s), &self.settings);
        let [left, right] = self.wheel_sizes;
        let mut twist = twist.scaled((left + right) / 2.0);
        twist.turn_radps += twist.speed_mps * (right - left) / TRACK_M;
        let [along, around] = self.slips.each_mut().map(|slip| {
            (1.0 + slip.advance(tick_s, SLIP_CORRELATION_S, &mut self.noise) / 2.0).clamp(0.0, 2.0)
        });
        let most_mps = GRIP_MPS2 * tick_s;
        self.speed_mps = twist.speed_mps.clamp(self.speed_mps - most_mps, self.speed_mps + most_mps);
        Twist::new(
            self.speed_mps * (1.0 - settings.slip * along),
            twist.turn_radps * (1.0 - settings.turn_slip * around),
        )
    }
}
