//! How well the localizer bridges a span in which GPS is withheld.

use crate::space::{Base, Odom, Point, Pose};
use serde::Serialize;

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Gap {
    pub from_s: f64,
    pub to_s: f64,
    /// From the first fix after it to where the localizer has the antenna; and to where the wheels alone put it,
    /// from the same pose at its start.
    pub error_m: Option<f64>,
    pub odometry_error_m: Option<f64>,
    #[serde(skip)]
    start: Option<(Pose, Pose<Odom>)>,
    #[serde(skip)]
    is_over: bool,
}

impl Gap {
    pub fn parse(text: &str) -> Result<Self, &'static str> {
        const USAGE: &str = "expected FROM,TO in seconds, such as 30,50";
        let (from, to) = text.split_once(',').ok_or(USAGE)?;
        let span = from.trim().parse().ok().zip(to.trim().parse().ok());
        let (from_s, to_s) = span.filter(|(from_s, to_s)| from_s < to_s).ok_or(USAGE)?;
        Ok(Self { from_s, to_s, error_m: None, odometry_error_m: None, start: None, is_over: false })
    }

    /// Call before the localizer gets the fix. Returns whether to withhold it.
    pub fn on_fix(
        &mut self,
        time_s: f64,
        fix: Option<Point>,
        (believed, antenna): (Option<Pose>, Point<Base>),
        wheels: Option<Pose<Odom>>,
    ) -> bool {
        let is_withheld = (self.from_s..self.to_s).contains(&time_s);
        if is_withheld {
            self.start = self.start.or(believed.zip(wheels));
        } else if let Some(fix) = fix.filter(|_| time_s >= self.to_s && !self.is_over) {
            let by_wheels =
                self.start.zip(wheels).map(|((pose, then), now)| pose.place(then.locate(now.place(antenna))));
            self.error_m = believed.map(|pose| pose.place(antenna).distance_m(fix));
            (self.odometry_error_m, self.is_over) = (by_wheels.map(|point| point.distance_m(fix)), true);
        }
        is_withheld
    }
}
