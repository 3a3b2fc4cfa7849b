use super::*;
use crate::msg::Target;
use crate::space::{Point, Pose, Twist};
use crate::wire::Reading;

/// Its goal is the origin.
pub(crate) fn scenario(source: Option<&str>, start: Pose) -> Scenario {
    let goal = Some(Target::Map { point: Point::default(), yaw_rad: None });
    let request = ScenarioRequest {
        between: None,
        source: source.map(str::to_owned),
        start: Some(start),
        goal,
        route: None,
    };
    Scenario::load(&request).unwrap()
}

fn simulator(source: Option<&str>, start: Pose) -> Simulator {
    let scenario = scenario(source, start);
    Simulator::new(&scenario, &scenario.config, 5)
}

/// The wheels' odometry after holding `command` for `ticks`.
fn hold(simulator: &mut Simulator, command: Option<Twist>, ticks: u32) -> crate::msg::WheelOdometry {
    let mut last = None;
    for _ in 0..ticks {
        command.into_iter().for_each(|command| simulator.on_command(command));
        for reading in simulator.step() {
            if let Reading::Odometry(odometry) = reading {
                last = Some(odometry);
            }
        }
    }
    last.unwrap()
}

#[test]
fn the_base_lags_accelerates_slips_and_times_out() {
    let (mut simulator, ahead) = (simulator(None, Pose::default()), Some(Twist::new(1.5, 0.0)));
    assert_eq!(hold(&mut simulator, ahead, 5).twist, Twist::ZERO);
    assert!((hold(&mut simulator, ahead, 20).twist.speed_mps - 3.0 * 0.2).abs() < 1e-9);
    let wheels_m = hold(&mut simulator, ahead, 20_000).pose.position.x;
    assert!((1.0 - simulator.truth().position.x / wheels_m - 0.03).abs() < 0.008);
    assert_eq!(hold(&mut simulator, None, 40).twist.speed_mps, 1.5);
    assert_eq!(hold(&mut simulator, None, 70).twist, Twist::ZERO);
}

#[test]
fn a_tree_holds_the_robot_and_counts_once() {
    // A tree of radius 0.6 m stands at 27.5, 77.5.
    let mut simulator = simulator(Some("park"), Pose::new(24.0, 77.5, 0.0));
    hold(&mut simulator, Some(Twist::new(1.0, 0.0)), 800);
    assert_eq!(simulator.collisions(), 1);
    assert!((simulator.truth().position.x - (27.5 - 0.6 - 0.254)).abs() < 0.011);
}
