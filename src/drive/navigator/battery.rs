//! Tells a battery that is low from one that only sags under load.

use crate::space::{Freshness, Time};

const LOW_FOR_S: f64 = 3.0;

#[derive(Default)]
pub(super) struct Battery {
    /// The newest share of its charge, if that is under the limit.
    low_share: Option<f64>,
    fell: Freshness,
}

impl Battery {
    pub fn on_share(&mut self, now: Time, share: f64, least_share: Option<f64>) {
        let low_share = least_share.is_some_and(|least| share < least).then_some(share);
        if std::mem::replace(&mut self.low_share, low_share).is_none() {
            self.fell.mark(now);
        }
    }

    pub fn low_share(&self, now: Time) -> Option<f64> {
        self.low_share.filter(|_| !self.fell.is_fresh(now, LOW_FOR_S))
    }
}
