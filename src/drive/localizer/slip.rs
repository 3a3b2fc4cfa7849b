//! Measures wheel slip: how far the true distance falls short of the odometry's.

use crate::msg::{CostKind, CostSample, Estimate};
use crate::space::{Odom, Point, Pose, Time, Twist};

const STRETCH_M: f64 = 2.0;
const SAMPLES_PER_STRETCH: u32 = 8;
/// With a larger position error, GPS noise would pass for slip.
const COARSEST_SIGMA_M: f64 = 0.2;
const LONGEST_GAP_S: f64 = 0.5;

struct SlipStretch {
    start: Point,
    by_wheels: Pose<Odom>,
    last: Time,
}

#[derive(Default)]
pub(crate) struct SlipMeter {
    stretch: Option<SlipStretch>,
}

impl SlipMeter {
    /// Call with every pose. Gives samples along each stretch as it ends.
    pub fn step(
        &mut self,
        now: Time,
        estimate: &Estimate,
        wheels_mps: f64,
        radius_m: f64,
    ) -> Vec<CostSample> {
        let is_precise = estimate.position_sigma_m <= COARSEST_SIGMA_M && estimate.knows_heading();
        let here = estimate.pose.position;
        let fresh = SlipStretch { start: here, by_wheels: Pose::default(), last: now };
        let is_unbroken =
            |stretch: &SlipStretch| (0.0..=LONGEST_GAP_S).contains(&now.seconds_since(stretch.last));
        let Some(stretch) = std::mem::replace(&mut self.stretch, is_precise.then_some(fresh))
            .filter(|stretch| is_precise && is_unbroken(stretch))
        else {
            return Vec::new();
        };
        let twist = Twist::new(wheels_mps, estimate.twist.turn_radps);
        let by_wheels = stretch.by_wheels.advanced(twist, now.seconds_since(stretch.last));
        let wheels_m = by_wheels.position.norm_m();
        if wheels_m < STRETCH_M {
            self.stretch = Some(SlipStretch { by_wheels, last: now, ..stretch });
            return Vec::new();
        }
        let value = (1.0 - stretch.start.distance_m(here) / wheels_m).max(0.0);
        let sample = |index: u32| {
            let position =
                stretch.start.toward(here, (f64::from(index) + 0.5) / f64::from(SAMPLES_PER_STRETCH));
            CostSample { kind: CostKind::Slip, value, position, radius_m }
        };
        (0..SAMPLES_PER_STRETCH).map(sample).collect()
    }
}

#[test]
fn slip_is_the_share_of_the_wheels_travel_that_was_lost() {
    let slips = |position_sigma_m| {
        let (mut meter, twist) = (SlipMeter::default(), Twist::new(0.7, 0.0));
        let samples = (0..200).map(|cycle| f64::from(cycle) / 20.0).flat_map(move |time_s| {
            let pose = Pose::new(0.7 * time_s, 0.0, 0.0);
            let estimate = Estimate { pose, twist, position_sigma_m, ..Estimate::default() };
            meter.step(Time::from_seconds(time_s), &estimate, 1.0, 0.2)
        });
        samples.map(|sample| sample.value).collect::<Vec<_>>()
    };
    assert!(slips(0.02).len() == 32 && slips(0.02).iter().all(|slip| (slip - 0.3).abs() < 1e-6));
    assert_eq!(slips(1.5), [0.0; 0]);
}
