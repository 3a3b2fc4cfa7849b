//! Holds the replay's commands against those that the robot gave.

use crate::space::Twist;

/// One control cycle.
pub(super) struct Cycle {
    pub time_s: f64,
    pub recorded: Twist,
    pub replayed: Twist,
}

/// How many recorded commands the replay did not give, within `tolerance` and at most `slack_s` earlier or later.
pub(super) fn count_differing(cycles: &[Cycle], tolerance: Twist, slack_s: f64) -> usize {
    let differs = |Cycle { time_s, recorded, .. }: &&Cycle| {
        let first = cycles.partition_point(|cycle| cycle.time_s < time_s - slack_s);
        !cycles[first..].iter().take_while(|cycle| cycle.time_s <= time_s + slack_s).any(|cycle| {
            (cycle.replayed.speed_mps - recorded.speed_mps).abs() <= tolerance.speed_mps
                && (cycle.replayed.turn_radps - recorded.turn_radps).abs() <= tolerance.turn_radps
        })
    };
    cycles.iter().filter(differs).count()
}

#[test]
fn a_command_may_be_as_late_as_the_slack_and_no_later() {
    let step_at = |onset: u32, index: u32| Twist::new(f64::from(index >= onset), 0.0);
    let cycle =
        |index| Cycle { time_s: f64::from(index), recorded: step_at(2, index), replayed: step_at(5, index) };
    let cycles: Vec<Cycle> = (0..10).map(cycle).collect();
    let counts = [0.0, 1.5, 3.0].map(|slack_s| count_differing(&cycles, Twist::new(0.05, 0.1), slack_s));
    assert_eq!(counts, [3, 2, 0]);
}
