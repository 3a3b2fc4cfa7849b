//! A sampling predictive controller. It keeps to the plan while that is clear of what moves. Otherwise it tries some
//! hundred manoeuvres against the movers' predicted ways, drives the start of the cheapest, and tries again in the next cycle.

use super::controller::{Controller, Situation, Track};
use super::rollout::{HORIZON_S, Manoeuvre, Rollouts, Stretch, Way};
use crate::msg::Steering;
use crate::space::{Pose, Time, Twist};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use std::f32::consts::TAU;

/// A plan whose risk is less, in seconds, is driven as it is.
const SLIGHT_RISK_S: f32 = 0.02;
/// A robot that faces farther from its plan takes about this long to get back onto it.
const ASTRAY_RAD: f64 = 0.25;
const RETURNING_S: f32 = 1.5;
/// The regular manoeuvres: a first stretch with one of these headings, speeds and lengths, and then on toward the goal.
const HEADINGS: u16 = 16;
const SPEED_SHARES: [f32; 2] = [1.0, 0.5];
const WAITING_SHARES: [f32; 4] = [0.0, 0.3, 0.6, 1.0];
const DURATIONS_S: [f32; 3] = [0.6, 1.5, HORIZON_S];
/// So many more are drawn at random, and so many are variations of the best so far.
const DRAWN: usize = 80;
const VARIED: usize = 120;
/// Last cycle's manoeuvre is kept unless another is this much cheaper, or the robot would dither between two sides.
const HYSTERESIS_S: f32 = 0.05;
/// So many of the best are held against the obstacles that stand, by the true outline.
const CHECKED: usize = 12;
const CHECKED_S: f64 = 0.4;
const LEAST_GAP_M: f64 = 0.05;

pub(super) struct Predictive {
    on_plan: Box<dyn Controller>,
    /// With the time and the heading that it began from.
    last: Option<(Manoeuvre, Time, f64)>,
    asked: Twist,
}

impl Predictive {
    pub fn new(on_plan: Box<dyn Controller>) -> Self {
        Self { on_plan, last: None, asked: Twist::ZERO }
    }
}

impl Controller for Predictive {
    fn steer(&mut self, situation: &mut Situation, track: &mut Track, steering: &mut Steering) {
        self.on_plan.steer(situation, track, steering);
        self.avoid_movers(situation, track, steering);
        self.asked = steering.twist;
    }
}

impl Predictive {
    fn avoid_movers(&mut self, situation: &Situation, track: &Track, steering: &mut Steering) {
        let (last, estimate) = (self.last.take(), situation.estimate);
        let Some(rollouts) =
            Rollouts::new(situation, track, steering.twist, self.asked).filter(|_| !track.is_at_goal)
        else {
            return;
        };
        // The openspace avoider takes everything to stand still, so it must not bend this.
        steering.straight_m = 0.0;
        let on_plan = |share, until_s| Manoeuvre::of(Stretch { way: Way::Plan, share, until_s }, Way::Plan);
        // After a swerve the plain controller would stop and turn back to the plan, where going on is quicker.
        let is_astray = steering.bearing_rad.abs() > ASTRAY_RAD
            && last.is_some_and(|(manoeuvre, ..)| manoeuvre.0[0].way != Way::Plan);
        if !is_astray && rollouts.run(&on_plan(1.0, HORIZON_S)).risk_s < SLIGHT_RISK_S {
            return;
        }
        let mut tried: Vec<(f32, Manoeuvre)> = Vec::new();
        let costed = |manoeuvre: Manoeuvre| (rollouts.run(&manoeuvre).cost_s(), manoeuvre);
        for (share, until_s) in
            WAITING_SHARES.into_iter().flat_map(|share| DURATIONS_S.map(|until_s| (share, until_s)))
        {
            let (cost_s, manoeuvre) = costed(on_plan(share, until_s));
            tried.push((cost_s + if is_astray { RETURNING_S } else { 0.0 }, manoeuvre));
        }
        if situation.cost_to_go.is_some() {
            let earlier = last.map(|(manoeuvre, stamp, yaw_rad)| {
                manoeuvre.later(
                    estimate.stamp.seconds_since(stamp) as f32,
                    (estimate.pose.yaw_rad - yaw_rad) as f32,
                )
            });
            tried.extend(earlier.map(costed).map(|(cost_s, manoeuvre)| (cost_s - HYSTERESIS_S, manoeuvre)));
            // Seeded by the time, so that a replay draws the same.
            let random = &mut ChaCha8Rng::seed_from_u64(estimate.stamp.nanos() as u64);
            tried
                .extend(regular().chain((0..DRAWN).map(|_| drawn(random, rollouts.least_share))).map(costed));
            let mut best = tried.iter().copied().min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or(tried[0]);
            for _ in 0..VARIED {
                let other = costed(varied(best.1, random, rollouts.least_share));
                tried.extend((other.0 < best.0).then(|| std::mem::replace(&mut best, other)));
            }
            tried.push(best);
        }
        tried.sort_by(|a, b| a.0.total_cmp(&b.0));
        let is_free = |twist: Twist| {
            let (motion, around) = (twist.scaled(CHECKED_S), situation.surroundings);
            around.least_gap_m(Pose::default(), motion, LEAST_GAP_M) >= LEAST_GAP_M
                && around.ground_hazard(Pose::default(), motion).is_none()
        };
        let mut best =
            tried.iter().take(CHECKED).map(|(_, manoeuvre)| (manoeuvre, rollouts.command(manoeuvre)));
        let chosen = best.find(|(manoeuvre, twist)| manoeuvre.0[0].way == Way::Plan || is_free(*twist));
        steering.twist = chosen.map_or(Twist::ZERO, |(_, twist)| twist);
        self.last = chosen.map(|(manoeuvre, _)| (*manoeuvre, estimate.stamp, estimate.pose.yaw_rad));
    }
}

fn regular() -> impl Iterator<Item = Manoeuvre> {
    let headings = (0..HEADINGS).map(|index| Way::Heading(TAU * f32::from(index) / f32::from(HEADINGS)));
    let firsts = (headings.flat_map(|way| SPEED_SHARES.map(|share| (way, share))))
        .chain(WAITING_SHARES.map(|share| (Way::Downhill, share)));
    firsts.flat_map(|(way, share)| {
        DURATIONS_S.map(|until_s| Manoeuvre::of(Stretch { way, share, until_s }, Way::Downhill))
    })
}

fn drawn(random: &mut ChaCha8Rng, least_share: f32) -> Manoeuvre {
    let mut until_s = 0.0;
    Manoeuvre([(); 3].map(|()| {
        until_s += random.random_range(0.3..1.6);
        let way = if random.random_bool(0.3) {
            Way::Downhill
        } else {
            Way::Heading(random.random_range(-2.2..2.2))
        };
        Stretch { way, share: random.random_range(least_share - 0.2..1.5).clamp(least_share, 1.0), until_s }
    }))
}

/// With one stretch changed a little.
fn varied(mut manoeuvre: Manoeuvre, random: &mut ChaCha8Rng, least_share: f32) -> Manoeuvre {
    for stretch in manoeuvre.0.iter_mut().filter(|stretch| stretch.way == Way::Plan) {
        stretch.way = Way::Downhill;
    }
    let stretch = &mut manoeuvre.0[random.random_range(0..3)];
    let mut about = |size: f32| size * random.random_range(-1.0..1.0f32).powi(3);
    stretch.way = match stretch.way {
        Way::Heading(heading_rad) => Way::Heading(heading_rad + about(0.8)),
        _ => Way::Heading(about(2.0)),
    };
    stretch.share = (stretch.share + about(0.6)).clamp(least_share, 1.0);
    stretch.until_s = (stretch.until_s + about(1.0)).clamp(0.1, HORIZON_S);
    manoeuvre
}
