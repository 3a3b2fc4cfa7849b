//! The `navigator` node.

mod actions;
mod succession;

use crate::drive::{Mission, MissionState, Navigator, Restrictions, Target};
use crate::ros::convert;
use crate::ros::runtime::{
    Ending, Exit, Health, Node, Output, Parameters, Ports, Schedule, qos, system_time,
};
use crate::ros::tf::Transforms;
use crate::space::{Pose, Time};
use actions::Actions;
use anyhow::{Context, Result};
use r2r::geometry_msgs::msg::PoseStamped;
use r2r::spikenav::msg;
use r2r::spikenav::srv::FollowRoute;
use r2r::std_msgs::msg::Bool;
use r2r::std_srvs::srv::{SetBool, Trigger};
use std::time::Duration;
use succession::Succession;

/// For the status, feedback and an inactive leg. They also go out when the state or the waypoint changes.
const STATUS_PERIOD: Duration = Duration::from_millis(200);

pub(super) struct NavigatorNode {
    navigator: Navigator,
    map_frame: String,
    transforms: Transforms,
    actions: Actions,
    succession: Succession,
    last_pose: Option<Pose>,
    is_paused: bool,
    is_emergency_stopped: bool,
    /// The arbiter's; `None` until it has been heard.
    restrictions: Option<Restrictions>,
    restrictions_backup: Output<msg::Restrictions>,
    reported: (MissionState, usize),
    status_schedule: Schedule,
    leg: Output<msg::Leg>,
    status: Output<msg::MissionStatus>,
}

impl Node for NavigatorNode {
    const NAME: &str = "navigator";
    const SETTINGS: &[&str] = &["navigator", "datum", "robot.control_rate_hz", "robot.max_speed_mps", "ros"];
    type Options = ();

    fn start(ports: &mut Ports<Self>, Parameters { config, .. }: &Parameters<()>) -> Result<Self> {
        let navigator =
            Navigator::new(&config.navigator, config.datum(), system_time().nanos().unsigned_abs());
        ports.input("datum", qos::LATCHED, |node, _, datum| {
            convert::datum(&datum).map(|datum| node.navigator.on_datum(datum))
        })?;
        ports.input("pose", qos::NEWEST, Self::on_pose)?;
        ports.input("leg_plan", qos::LATCHED, |node, _, plan| {
            convert::leg_plan(&plan).map(|plan| node.navigator.on_plan(&plan))
        })?;
        ports.input("steering", qos::NEWEST, |node, _, steering| {
            convert::steering(&steering).map(|steering| node.navigator.on_steering(&steering))
        })?;
        ports.input("control_status", qos::NEWEST, |node, now, status| {
            convert::decision(status).map(|decision| node.navigator.on_decision(now, decision))
        })?;
        ports.input_when("goal_pose", qos::RELIABLE, Self::can_place, |node, now, goal| {
            node.begin(now, node.mission_to(now, &goal)?)
        })?;
        // A stop that is not latched would be lost with the arbiter, so it pauses the mission too.
        for qos in [qos::SENSOR, qos::LATCHED] {
            ports.input("emergency_stop", qos, |node, _, stop: Bool| {
                if std::mem::replace(&mut node.is_emergency_stopped, stop.data) != stop.data
                    || node.restrictions().emergency_stop != stop.data
                {
                    node.restrictions.iter_mut().for_each(|kept| kept.emergency_stop &= stop.data);
                    node.back_up_restrictions();
                }
                Ok(())
            })?;
        }
        ports.input("restrictions", qos::LATCHED, |node, _, restrictions| {
            node.restrictions = Some(convert::restrictions(restrictions));
            node.back_up_restrictions();
            node.take_over()
        })?;
        // Releasing the operator's stop must move nothing, so the pause outlasts it.
        ports.input("operator_stop", qos::LATCHED, |node, _, stop: Bool| {
            node.is_paused |= stop.data;
            Ok(())
        })?;
        ports.service::<FollowRoute::Service>("follow_route", Self::on_follow_route)?;
        ports.service::<SetBool::Service>("pause", Self::on_pause)?;
        ports.service::<Trigger::Service>("cancel", Self::on_cancel)?;
        ports.every(config.robot.control_period(), Self::step);
        let restrictions_backup = ports.output("restrictions_backup", qos::LATCHED)?;
        restrictions_backup.publish(&msg::Restrictions::default());
        Ok(Self {
            navigator,
            restrictions: None,
            restrictions_backup,
            map_frame: config.ros.map_frame.clone(),
            transforms: Transforms::listen(ports, config.ros.tf_timeout_s, |node| &mut node.transforms)?,
            actions: Actions::open(ports, config)?,
            succession: Succession::open(ports, &config.ros.route_file)?,
            last_pose: None,
            is_paused: false,
            is_emergency_stopped: false,
            reported: (MissionState::Idle, 0),
            status_schedule: Schedule::new(STATUS_PERIOD),
            leg: ports.output("leg", qos::RELIABLE)?,
            status: ports.output("mission_status", qos::LATCHED)?,
        })
    }

    fn health(&self) -> Health {
        let status = self.navigator.status();
        let health = match &status.state {
            MissionState::Waiting(_) | MissionState::Failed(_) => Health::warning(in_words(&status.state)),
            state => Health::ok(in_words(state)),
        };
        health.with("recoveries", status.recoveries).with("missed_waypoints", status.missed.len())
    }

    fn stop(&mut self, now: Time) -> Exit {
        self.actions.end(self.navigator.status(), Ending::Aborted, "the navigator is shutting down");
        // The arbiter's copy is left as it is, for a navigator that takes this one's place.
        self.navigator.cancel();
        self.publish_leg(now);
        Exit::Success
    }
}

impl NavigatorNode {
    /// With a stop that the arbiter may have missed.
    fn restrictions(&self) -> Restrictions {
        let kept = self.restrictions.clone().unwrap_or_default();
        Restrictions { emergency_stop: kept.emergency_stop || self.is_emergency_stopped, ..kept }
    }

    fn back_up_restrictions(&self) {
        self.restrictions_backup.publish(&convert::restrictions_message(self.restrictions()));
    }

    fn on_pose(&mut self, now: Time, pose: msg::Localization) -> Result<()> {
        let localization = convert::localization(pose)?;
        self.last_pose = localization.as_ref().ok().map(|estimate| estimate.pose).or(self.last_pose);
        self.navigator.on_localization(now, localization);
        Ok(())
    }

    fn on_follow_route(&mut self, now: Time, request: &FollowRoute::Request) -> FollowRoute::Response {
        match convert::route_mission(request).and_then(|mission| self.begin(now, mission)) {
            Ok(()) => {
                let message = format!("following {} waypoints", self.navigator.status().waypoint_count);
                FollowRoute::Response { success: true, message }
            }
            Err(cause) => FollowRoute::Response { success: false, message: format!("{cause:#}") },
        }
    }

    fn on_pause(&mut self, now: Time, pause: &SetBool::Request) -> SetBool::Response {
        self.is_paused = pause.data;
        self.step(now);
        SetBool::Response {
            success: true,
            message: if pause.data { "paused" } else { "not paused" }.to_owned(),
        }
    }

    fn on_cancel(&mut self, now: Time, _: &Trigger::Request) -> Trigger::Response {
        let state = &self.navigator.status().state;
        let had_mission = *state != MissionState::Idle && !state.is_over();
        self.cancel(now);
        let message = if had_mission { "cancelled" } else { "there was no mission" };
        Trigger::Response { success: true, message: message.to_owned() }
    }

    fn can_place(&self, now: Time, goal: &PoseStamped) -> bool {
        self.transforms.connects(now, &self.map_frame, &goal.header.frame_id)
    }

    /// An orientation of four zeros leaves the final direction open.
    fn mission_to(&self, now: Time, goal: &PoseStamped) -> Result<Mission> {
        let pose = (self.transforms.pose_in(now, &self.map_frame, &goal.header.frame_id, &goal.pose))
            .context("the goal cannot be placed")?;
        let yaw_rad = convert::rotation(&goal.pose.orientation)?.map(|_| pose.yaw_rad);
        Ok(Mission::through(vec![Target::Map { point: pose.position, yaw_rad }]))
    }

    /// Pre-empts the current mission, unless the new one is refused.
    fn begin(&mut self, now: Time, mission: Mission) -> Result<()> {
        let before = self.navigator.status().clone();
        self.navigator.start(mission)?;
        self.succession.settle();
        self.actions.end(&before, Ending::Aborted, "pre-empted by a newer goal");
        self.step(now);
        Ok(())
    }

    fn cancel(&mut self, now: Time) {
        self.succession.settle();
        self.navigator.cancel();
        self.step(now);
    }

    fn step(&mut self, now: Time) {
        let leg_id = self.publish_leg(now);
        self.leave_copy(leg_id);
    }

    /// Returns its id.
    fn publish_leg(&mut self, now: Time) -> Option<u64> {
        self.navigator.set_paused(self.is_paused || self.restrictions().emergency_stop);
        let leg = self.navigator.step(now);
        let header = convert::header(now, &self.map_frame);

        let status = self.navigator.status();
        let is_news = (&status.state, status.waypoint_index) != (&self.reported.0, self.reported.1);
        if is_news {
            let (number, count) = (status.waypoint_index + 1, status.waypoint_count);
            tracing::info!("waypoint {number} of {count}: {}", in_words(&status.state));
            self.reported = (status.state.clone(), status.waypoint_index);
        }
        let is_status_due = self.status_schedule.take(now) || is_news;
        if leg.is_some() || is_status_due {
            self.leg.publish(&convert::leg_message(header.clone(), leg.as_ref()));
        }
        if is_status_due {
            self.status.publish(&convert::mission_status_message(header.clone(), status));
            self.actions
                .report(status, self.last_pose.map(|pose| convert::stamped_pose_message(header, pose)));
        }
        leg.map(|leg| leg.id)
    }
}

fn in_words(state: &MissionState) -> String {
    match state {
        MissionState::Waiting(what) => format!("waiting for {what}"),
        MissionState::Failed(failure) => format!("failed: {failure}"),
        state => state.name().to_owned(),
    }
}
