//! The localizer's newest pose, for nodes that act at other moments than its arrival.

use super::convert;
use crate::robot::Estimate;
use crate::space::{Freshness, Time};
use anyhow::Result;
use r2r::spikenav::msg;

const TIMEOUT_S: f64 = 1.0;

#[derive(Default)]
pub(super) struct LatestPose {
    estimate: Option<Estimate>,
    heard: Freshness,
}

impl LatestPose {
    pub fn hear(&mut self, now: Time, pose: msg::Localization) -> Result<()> {
        self.estimate = convert::localization(pose)?.ok();
        self.heard.mark(now);
        Ok(())
    }

    pub fn fresh(&self, now: Time) -> Option<&Estimate> {
        self.estimate.as_ref().filter(|_| self.heard.is_fresh(now, TIMEOUT_S))
    }
}
