use super::race::{Inhibition, NeuronInput};
use super::*;
use crate::sense::tests::{lidar_among, wall};
use crate::space::Point;
use proptest::prelude::*;

proptest! {
    #[test]
    fn a_latency_equals_equation_1_2(excitation in 0.5..2.0, share in 0.0..0.99, onset_s in 0.0..0.06) {
        // As in Fig. 4, it fires at 30 ms if nothing inhibits it.
        let (threshold, current) = (0.03 * excitation, share * excitation);
        let latency_s = NeuronInput { excitation, inhibitions: vec![Inhibition { onset_s, current }] }.latency_s(threshold);
        let expected_s = if onset_s < 0.03 { (threshold - current * onset_s) / (excitation - current) } else { 0.03 };
        prop_assert!((latency_s.unwrap() - expected_s).abs() < 1e-9);
    }

    #[test]
    fn the_stepped_network_picks_the_closed_forms_winner_at_its_time(
        echoes in prop::collection::vec((0.3..2.5, -1.5..1.5), 0..8), goal_rad in -1.2..1.2, is_paper: bool,
    ) {
        let model = if is_paper { Model::Paper } else { Model::Improved };
        let mut field = DirectionField::new(model, Lane { half_width_m: 0.3, margin_m: 0.2 });
        field.excite(goal_rad, None);
        field.inhibit(&Vec::from_iter(echoes.iter().map(|(x, y)| Point::new(*x, *y))), 2.5);
        let (inputs, threshold) = (&field.inputs, DirectionField::threshold(2.5));
        let stepped = SteppedRace::new(inputs.len()).first_spike(inputs, threshold);
        match race::first_spike(inputs, threshold).filter(|(_, latency_s)| *latency_s < 0.5) {
            // Another neuron may win only where the two tie within the rounding of 32-bit voltages.
            Some((_, latency_s)) => {
                let (winner, stepped_s) = stepped.unwrap();
                prop_assert!((stepped_s / latency_s - 1.0).abs() < 1e-3, "{stepped_s} and {latency_s}");
                prop_assert!(inputs[winner].latency_s(threshold).unwrap() / latency_s - 1.0 < 2e-4);
            }
            None => prop_assert!(stepped.is_none_or(|(_, stepped_s)| stepped_s > 0.49)),
        }
    }

    #[test]
    fn several_echoes_delay_a_neuron_as_a_clocked_integration_says(mut steps in prop::collection::vec((0.0..0.04, 0.0..0.15), 0..6)) {
        steps.sort_by(|a: &(f64, f64), b| a.0.total_cmp(&b.0));
        let inhibitions = steps.iter().map(|&(onset_s, current)| Inhibition { onset_s, current }).collect();
        let (mut charge, mut time_s) = (0.0, 0.0);
        while charge < 0.03 {
            charge += 1e-5 * (1.0 - steps.iter().filter(|step| step.0 <= time_s).map(|step| step.1).sum::<f64>());
            time_s += 1e-5;
        }
        let input = NeuronInput { excitation: 1.0, inhibitions };
        prop_assert!((input.latency_s(0.03).unwrap() - time_s).abs() < 1e-4);
    }
}

#[test]
fn a_nearer_obstacle_inhibits_deeper_and_wider() {
    for model in [Model::Improved, Model::Paper] {
        // Fig. 16: how much later each neuron fires than with no echo.
        let profile = |range_m: f64| {
            let mut field = DirectionField::new(model, Lane { half_width_m: 0.3, margin_m: 0.2 });
            field.excite(0.0, None);
            let mut latencies_s = |echoes: &[Point<_>]| {
                field.inhibit(echoes, 3.0);
                let threshold = DirectionField::threshold(3.0);
                field.inputs.iter().map(|input| input.latency_s(threshold).unwrap()).collect::<Vec<_>>()
            };
            let delays_s: Vec<f64> =
                std::iter::zip(latencies_s(&[Point::new(range_m, 0.0)]), latencies_s(&[]))
                    .map(|(with, without)| with - without)
                    .collect();
            (delays_s[delays_s.len() / 2], delays_s.iter().filter(|delay_s| **delay_s > 1.5e-3).count())
        };
        let [near, middle, far] = [0.6, 1.6, 2.6].map(profile);
        assert!(
            near.0 > middle.0 && middle.0 > far.0 && far.0 > 0.0,
            "{model:?}: {near:?}, {middle:?}, {far:?}"
        );
        assert!(near.1 > middle.1 && middle.1 > far.1, "{model:?}: {near:?}, {middle:?}, {far:?}");
    }
}

/// A Jackal on a stand, whose follower wants to go straight ahead at 1 m/s.
struct Stand {
    avoider: OpenspaceAvoider,
    now: Time,
}

impl Stand {
    fn new(model: Model, coding: Coding) -> Self {
        let settings = OpenspaceSettings { model, coding, ..Default::default() };
        Self { avoider: OpenspaceAvoider::new(&settings, &RobotSettings::default()), now: Time::ZERO }
    }

    fn show(&mut self, posts: &[[f64; 3]]) -> Choice {
        let steering = Steering {
            twist: Twist::new(1.0, 0.0),
            straight_m: 9.0,
            remaining_m: Some(9.0),
            ..Steering::default()
        };
        let mut seen = lidar_among(Pose::default(), posts);
        let cycles = (0..6).map(|_| {
            self.now = self.now + std::time::Duration::from_millis(50);
            seen.measured = self.now;
            self.avoider.on_obstacles(&seen);
            self.avoider.step(self.now, &steering, &Estimate::default())
        });
        cycles.reduce(|_, next| next).unwrap()
    }

    fn twist(&mut self, posts: &[[f64; 3]]) -> Twist {
        match self.show(posts).request {
            ReflexRequest::Drive(twist) => twist,
            _ => Twist::new(1.0, 0.0),
        }
    }
}

/// Fig. 19.
#[test]
fn the_winner_is_pushed_aside_and_then_jumps_across_an_obstacle_that_moves_through_the_goal_direction() {
    for model in [Model::Improved, Model::Paper] {
        for coding in [Coding::Latency, Coding::Rate] {
            let mut stand = Stand::new(model, coding);
            let turns: Vec<f64> = (-20..=20)
                .map(|step| stand.twist(&[[1.5, f64::from(step) * 0.06, 0.05]]).turn_radps)
                .collect();
            let jumps: Vec<&[f64]> = turns.windows(2).filter(|pair| pair[0] * pair[1] < 0.0).collect();
            // With no memory, spike counts may waver where both sides are alike.
            let most = if (model, coding) == (Model::Paper, Coding::Rate) { 3 } else { 1 };
            let is_wide = |jump: &&[f64]| (jump[0] - jump[1]).abs() > 0.6;
            assert!(
                (1..=most).contains(&jumps.len()) && jumps.iter().all(is_wide),
                "{model:?}, {coding:?}: {turns:.2?}"
            );
            assert!(
                turns[..18].iter().all(|turn| *turn >= 0.0) && turns[30..].iter().all(|turn| *turn <= 0.0),
                "{turns:.2?}"
            );
        }
    }
}

#[test]
fn the_one_spike_of_a_race_is_the_direction_that_is_steered() {
    let choice = Stand::new(Model::Improved, Coding::Latency).show(&[[1.5, -0.1, 0.2]]);
    let ([Spike { neuron, .. }], ReflexRequest::Drive(twist)) =
        (&choice.spikes[0].spikes[..], choice.request)
    else {
        panic!()
    };
    let bearing_rad = (f64::from(*neuron) * 3.0 - 90.0).to_radians();
    assert!(bearing_rad > 0.2 && (twist.turn_radps - HEADING_GAIN_PER_M * bearing_rad).abs() < 1e-9);
}

#[test]
fn two_like_gaps_take_turns_only_without_the_memory() {
    let changes_of_side = |model| {
        let mut stand = Stand::new(model, Coding::Latency);
        let turns: Vec<f64> =
            [-0.07, 0.07].repeat(4).into_iter().map(|y| stand.twist(&[[1.5, y, 0.1]]).turn_radps).collect();
        turns.windows(2).filter(|pair| pair[0] * pair[1] < 0.0).count()
    };
    assert_eq!([Model::Improved, Model::Paper].map(changes_of_side), [0, 7]);
}

#[test]
fn a_gap_is_taken_only_if_the_robot_fits() {
    let turn_radps = |half_m: f64| {
        let posts =
            [wall([1.5, half_m + 0.05], [1.5, 1.0]), wall([1.5, -half_m - 0.05], [1.5, -1.0])].concat();
        Stand::new(Model::Improved, Coding::Latency).twist(&posts).turn_radps.abs()
    };
    assert!(turn_radps(0.4) == 0.0 && turn_radps(0.2) > 1.0);
}

#[test]
fn the_speed_falls_with_the_free_space() {
    let speed_mps = |end_m: f64| {
        let posts = [
            wall([-1.0, 0.5], [end_m, 0.5]),
            wall([-1.0, -0.5], [end_m, -0.5]),
            wall([end_m, -0.5], [end_m, 0.5]),
        ];
        Stand::new(Model::Improved, Coding::Latency).twist(&posts.concat()).speed_mps
    };
    let [far, near, nearer] = [5.0, 0.7, 0.4].map(speed_mps);
    assert!(far == 1.0 && near < 0.9 && nearer < near.min(0.45), "{far}, {near}, {nearer}");
}
