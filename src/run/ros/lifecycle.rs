//! Answers for the parts of Nav2 that spikenav does not have, so that no client waits for them without end.

use super::behaviour_node::{BehaviourNode, Services};
use super::runtime::{ActionServer, Ending, Ports, Topics, system_time, to_r2r};
use crate::config::Config;
use crate::drive::PoseSource;
use crate::interfaces::Header;
use crate::msg::{Estimate, Order};
use crate::space::Schedule;
use crate::wire;
use anyhow::Result;
use r2r::geometry_msgs::msg::PoseWithCovarianceStamped;
use r2r::lifecycle_msgs::{msg::State, srv::GetState};
use r2r::nav2_msgs::action::{AssistedTeleop, DockRobot, UndockRobot};
use r2r::nav2_msgs::srv::{LoadMap, ManageLifecycleNodes};
use r2r::std_srvs::srv::Trigger;
use r2r::{Publisher, QosProfile};

/// The commands of `ManageLifecycleNodes`.
const PAUSE: u8 = 1;
const RESUME: u8 = 2;
const ENDINGS: [u8; 3] = [3, 4, 6];
const ACTIVE: u8 = 3;
const MAP_FAILURE: u8 = 255;

pub(super) struct StandIns {
    /// `None` where the pose comes from tf, since a real AMCL may then run.
    amcl_pose: Option<Publisher<PoseWithCovarianceStamped>>,
    poses: Schedule,
    teleop: ActionServer<AssistedTeleop::Action>,
    dock: ActionServer<DockRobot::Action>,
    undock: ActionServer<UndockRobot::Action>,
}

impl StandIns {
    pub fn open<S: Services + AsMut<Self>>(
        ports: &mut Ports<BehaviourNode<S>>,
        config: &Config,
    ) -> Result<Self> {
        let is_own_pose = config.localizer.source != PoseSource::Tf;
        let parts = [("bt_navigator", "navigation"), ("amcl", "localization")];
        for (node, part) in &parts[..1 + usize::from(is_own_pose)] {
            let state = |_: &mut _, _: &mut _, _: &_| GetState::Response {
                current_state: State { id: ACTIVE, label: "active".to_owned() },
            };
            ports.service::<GetState::Service>(&format!("{node}/get_state"), state)?;
            let is_active =
                |_: &mut _, _: &mut _, _: &_| Trigger::Response { success: true, message: String::new() };
            ports.service::<Trigger::Service>(&format!("lifecycle_manager_{part}/is_active"), is_active)?;
            ports.service::<ManageLifecycleNodes::Service>(
                &format!("lifecycle_manager_{part}/manage_nodes"),
                manage,
            )?;
        }
        // Otherwise a real map_server may run.
        if !config.map.file.is_empty() || (is_own_pose && !config.map.required) {
            ports.service::<LoadMap::Service>("map_server/load_map", |_, _, _| {
                tracing::warn!("map_server/load_map is not served: set map.file, or publish on map");
                LoadMap::Response { result: MAP_FAILURE, ..Default::default() }
            })?;
        }
        macro_rules! refused {
            ($field:ident, $name:literal, $action:ident { $($part:ident: $value:expr),+ }) => {
                ActionServer::open(ports, $name, |node| &mut node.services.as_mut().$field, |_, _| true, |node, _, id, _| {
                    let error_msg = concat!("spikenav does not serve ", $name).to_owned();
                    tracing::warn!("{error_msg}");
                    node.services.as_mut().$field.finish(&id, Ending::Aborted, $action::Result { error_msg, $($part: $value,)+ });
                }, |_, _| ())?
            };
        }
        let latched = QosProfile::default().keep_last(1).transient_local();
        Ok(Self {
            amcl_pose: is_own_pose.then(|| ports.publisher("amcl_pose", latched)).transpose()?,
            poses: Schedule::every(1.0),
            teleop: refused!(
                teleop,
                "assisted_teleop",
                AssistedTeleop { error_code: 730, total_elapsed_time: Default::default() }
            ),
            dock: refused!(dock, "dock_robot", DockRobot { error_code: 999, success: false, num_retries: 0 }),
            undock: refused!(undock, "undock_robot", UndockRobot { error_code: 999, success: false }),
        })
    }

    /// The commander waits for a new pose after each `initialpose` that it sends.
    pub fn on_pose(&mut self, topics: &Topics, estimate: &Estimate) {
        let Some(publisher) = self.amcl_pose.as_ref().filter(|_| self.poses.take(system_time())) else {
            return;
        };
        let (header, pose) =
            (Header::new(topics.now(), &topics.checks.settings.map_frame), wire::pose_message(estimate.pose));
        let mut covariance = [[0.0; 6]; 6];
        for (axis, sigma) in
            [(0, estimate.position_sigma_m), (1, estimate.position_sigma_m), (5, estimate.yaw_sigma_rad)]
        {
            covariance[axis][axis] = sigma * sigma;
        }
        _ = publisher.publish(&to_r2r(&(header, pose, covariance)));
    }
}

/// The nodes stay active whatever is asked, so a start-up has nothing to do, and lifts no pause.
fn manage(
    node: &mut BehaviourNode<impl Services>,
    topics: &mut Topics,
    request: &ManageLifecycleNodes::Request,
) -> ManageLifecycleNodes::Response {
    let order = match request.command {
        PAUSE => Some(Order::Pause),
        RESUME => Some(Order::Resume),
        command => ENDINGS.contains(&command).then_some(Order::Cancel),
    };
    ManageLifecycleNodes::Response { success: order.is_none_or(|order| node.order(topics, order).is_ok()) }
}
