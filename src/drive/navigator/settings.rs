//! What the navigator can be told.

use crate::settings::{choice, settings};

choice! {
    /// The way from one waypoint to the next.
    pub(crate) enum Between {
        Cheapest = "cheapest",
        Line = "line",
    }
}

settings! {
    /// The navigator.
    pub(crate) struct NavigatorSettings {
        /// A mission fails after waiting this long for a pose, a datum, a plan, a task or another input.
        patience_s: f64 = 60.0, 0.1..=1e6;
        /// The robot counts as stuck after this long without getting nearer.
        stuck_after_s: f64 = 15.0, 1.0..=1e4;
        /// How long it waits for a way that sensed obstacles block, before it takes a second look.
        blocked_wait_s: f64 = 10.0, 0.0..=1e4;
        /// How often a stuck or blocked robot tries again at one place before it gives a waypoint up.
        max_retries: u32 = 2, 0..=100;
        /// How far a stuck robot first reverses the way that it came.
        back_out_m: f64 = 0.5, 0.0..=5.0;
        /// Go on to the next waypoint when one cannot be reached or its task fails, instead of failing.
        skip_unreachable: bool = false;
        /// `line` holds the straight line whatever the ground costs, and leaves it only to pass an obstacle.
        between_waypoints: Between = Between::Cheapest;
        /// If set, a route is broken off when `battery_state` shows less than this share, and the robot drives home.
        return_below_battery: Option<f64> = None, 0.0..=1.0;
        /// If set, the polygons of a route's file are covered with rows this far apart.
        row_spacing_m: Option<f64> = None, 0.05..=1000.0;
        /// The width that the robot's tool or sensor covers. Unset: 1.25 times the rows' spacing.
        swath_m: Option<f64> = None, 0.01..=1000.0;
    }
}
