//! Takes over the mission of a navigator that died, and leaves its own for the next.

use super::NavigatorNode;
use crate::drive::Mission;
use crate::ros::backup::{BACKUP, MISSION};
use crate::ros::convert;
use crate::ros::runtime::{Output, Ports, qos};
use crate::space::Time;
use anyhow::{Context, Result};
use r2r::spikenav::msg::KeptMission;
use r2r::spikenav::srv::FollowRoute;

pub(super) struct Succession {
    route_file: String,
    /// Begun only if no earlier navigator had it.
    route: Option<Mission>,
    /// The arbiter's copy, until it is taken over.
    backup: Option<KeptMission>,
    /// The arbiter has answered, or a user has said what to do.
    is_settled: bool,
    /// The leg, waypoint and pause at the last copy; `None` if one is due anyway.
    copied_at: Option<(Option<u64>, usize, bool, bool)>,
    output: Output<KeptMission>,
}

impl Succession {
    pub fn open(ports: &mut Ports<NavigatorNode>, route_file: &str) -> Result<Self> {
        let request = FollowRoute::Request { file: route_file.to_owned(), ..Default::default() };
        let route = (!route_file.is_empty()).then(|| convert::route_mission(&request));
        ports.input(BACKUP, qos::LATCHED, NavigatorNode::on_backup)?;
        Ok(Self {
            route: route.transpose().context("`ros.route_file`")?,
            route_file: request.file,
            backup: None,
            is_settled: false,
            copied_at: None,
            output: ports.output(MISSION, qos::LATCHED)?,
        })
    }

    pub fn settle(&mut self) {
        (self.is_settled, self.copied_at) = (true, None);
    }
}

impl NavigatorNode {
    fn on_backup(&mut self, _now: Time, kept: KeptMission) -> Result<()> {
        self.succession.backup = Some(kept);
        self.take_over()
    }

    /// A mission is taken over only together with the restrictions on it.
    pub(super) fn take_over(&mut self) -> Result<()> {
        let is_due = !self.succession.is_settled && self.restrictions.is_some();
        let Some(kept) = self.succession.backup.take_if(|_| is_due) else { return Ok(()) };
        self.succession.settle();
        if !kept.is_known || kept.route_file != self.succession.route_file {
            return Ok(self.succession.route.take().map_or(Ok(()), |route| self.navigator.start(route))?);
        }
        self.is_paused |= kept.paused;
        if let Some((mission, datum)) = convert::kept_mission(&kept)? {
            tracing::info!("going on with the mission that the last navigator left");
            self.navigator.resume(mission, datum)?;
        }
        Ok(())
    }

    pub(super) fn leave_copy(&mut self, leg_id: Option<u64>) {
        let (status, succession) = (self.navigator.status(), &mut self.succession);
        let stand = Some((leg_id, status.waypoint_index, status.state.is_over(), self.is_paused));
        if succession.is_settled && std::mem::replace(&mut succession.copied_at, stand) != stand {
            let kept = convert::kept_mission_message(self.navigator.remainder(), self.navigator.datum());
            let route_file = succession.route_file.clone();
            succession.output.publish(&KeptMission { route_file, paused: self.is_paused, ..kept });
        }
    }
}
