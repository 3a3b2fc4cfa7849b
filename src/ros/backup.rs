//! Lets a mission outlive its navigator: the arbiter keeps a copy, and a new navigator asks for it.

use super::runtime::{Node, Output, Ports, qos};
use crate::space::{Freshness, Time};
use anyhow::Result;
use r2r::spikenav::msg::KeptMission;

/// From the navigator, whenever its mission changes.
pub(super) const MISSION: &str = "mission";
/// From the arbiter.
pub(super) const BACKUP: &str = "mission_backup";

/// Less than a node takes to restart.
const DEAD_AFTER_S: f64 = 0.5;

/// The arbiter's side.
pub(super) struct Backup {
    kept: KeptMission,
    output: Output<KeptMission>,
    patience_s: f64,
    pub navigator_heard: Freshness,
}

impl Backup {
    pub fn open<N: Node>(
        ports: &mut Ports<N>,
        patience_s: f64,
        find: fn(&mut N) -> &mut Self,
    ) -> Result<Self> {
        ports.input(MISSION, qos::LATCHED, move |node, now, kept| {
            let backup = find(node);
            backup.navigator_heard.mark(now);
            backup.output.publish(&kept);
            backup.kept = kept;
            Ok(())
        })?;
        let (kept, output) = (KeptMission::default(), ports.output(BACKUP, qos::LATCHED)?);
        output.publish(&kept);
        Ok(Self { kept, output, patience_s, navigator_heard: Freshness::default() })
    }

    pub fn has_heard_navigator(&self) -> bool {
        self.kept.is_known
    }

    /// Nobody expects a robot to set off by itself long after it stopped, so an old mission comes back paused.
    /// So does one whose navigator died before it had passed on the restrictions.
    pub fn review(&mut self, now: Time, has_restrictions: bool) {
        let silent_s = self.navigator_heard.age_s(now);
        if silent_s.is_finite()
            && silent_s > if has_restrictions { self.patience_s } else { DEAD_AFTER_S }
            && !self.kept.waypoints.is_empty()
            && !self.kept.paused
        {
            self.kept.paused = true;
            self.output.publish(&self.kept);
        }
    }
}
