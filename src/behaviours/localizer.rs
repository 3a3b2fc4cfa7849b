//! Says in every cycle where the robot is, places the odometry frame in the map, and measures slip.

use crate::behaviour::{Behaviour, Context};
use crate::config::RosSettings;
use crate::drive::{Localizer, PoseSource, SlipMeter};
use crate::msg::{ChildFrame, Estimate, Health, Localization, Message};
use crate::sense::SensorNews;
use crate::setup::Setup;
use crate::space::{Datum, GeoPoint, Time, flatten};

/// A robot that has sent no odometry by then is taken to have none.
const ODOMETRY_PATIENCE_S: f64 = 3.0;

pub(crate) struct State {
    localizer: Localizer,
    source: PoseSource,
    ros: RosSettings,
    first_step: Option<Time>,
    localization: Localization,
    published_datum: Option<Datum>,
    news: SensorNews,
    slip: SlipMeter,
    half_width_m: f64,
}

pub(crate) fn new(Setup { config, .. }: &Setup) -> anyhow::Result<State> {
    let mut localizer = Localizer::new(&config.localizer, config.datum());
    localizer.robot.height_m = config.robot.height_m;
    Ok(State {
        localizer,
        source: config.localizer.source,
        ros: config.ros.clone(),
        first_step: None,
        localization: Err("it has only just started".to_owned()),
        published_datum: None,
        news: SensorNews::default(),
        slip: SlipMeter::default(),
        half_width_m: config.robot.width_m / 2.0,
    })
}

impl Behaviour for State {
    fn on_message(&mut self, now: Time, message: &Message, _: &mut Context) {
        self.localizer.on_message(now, message);
    }

    fn step(&mut self, now: Time, context: &mut Context) {
        self.first_step.get_or_insert(now);
        if self.source == PoseSource::Tf
            && let Ok(base) =
                context.transforms.lookup(now, &self.ros.map_frame, &self.ros.base_frame, Time::ZERO)
        {
            self.localizer.on_external_pose(now, flatten(&base));
        }
        let localization = self.localizer.step(now);
        match (&self.localization, &localization) {
            (Err(_), Ok(_)) => tracing::info!("localized"),
            (Ok(_), Err(cause)) => tracing::info!("no pose: {cause}"),
            _ => {}
        }
        if let Some(datum) = self.localizer.datum().filter(|datum| self.published_datum != Some(*datum)) {
            let GeoPoint { latitude_deg, longitude_deg } = datum.origin;
            tracing::info!("the datum is {latitude_deg:.7}, {longitude_deg:.7}");
            context.publish(Message::Datum(*self.published_datum.insert(datum)));
        }
        context.publish(Message::Pose(localization.clone()));
        if let Ok(estimate) = &localization
            && self.ros.publish_tf
            && self.source != PoseSource::Tf
        {
            self.publish_transform(now, estimate, context);
        }
        if let Ok(estimate) = &localization {
            let slips = self.slip.step(now, estimate, self.localizer.wheel_speed_mps(now), self.half_width_m);
            slips.into_iter().for_each(|sample| context.publish(Message::CostSample(sample)));
        }
        self.news
            .step(now, || self.localizer.sensors(now))
            .into_iter()
            .for_each(|news| context.publish(news));
        self.localization = localization;
    }

    fn health(&self) -> Health {
        let health = match &self.localization {
            Ok(estimate) if estimate.knows_heading() => Health::ok("localized"),
            Ok(_) => Health::warning("the heading is unknown until the robot has driven a little"),
            Err(cause) => Health::error(cause),
        };
        let fixes = self.localizer.fix_counts();
        let offset_deg =
            self.localizer.compass_offset_rad().map(|offset| format!("{:.1}", offset.to_degrees()));
        (health.with("fixes_used", fixes.used).with("fixes_rejected", fixes.rejected))
            .with("last_fix_rejected_because", &fixes.why)
            .with("implausible_inputs", self.localizer.dropped)
            .with("compass_offset_deg", offset_deg.as_deref().unwrap_or("unknown"))
            .with("antenna_x_m", format!("{:.3}", self.localizer.antenna().x))
            .with("antenna_y_m", format!("{:.3}", self.localizer.antenna().y))
            .with(
                "imu_mounting",
                if self.localizer.is_imu_placed { "from tf" } else { "taken to be the base's axes" },
            )
            .with_sensors(&self.news.sensors)
    }
}

impl State {
    /// On a robot without odometry the base hangs from the map, unless it has another parent.
    fn publish_transform(&self, now: Time, estimate: &Estimate, context: &mut Context) {
        let may_yet_come = |first: Time| now.seconds_since(first).abs() < ODOMETRY_PATIENCE_S;
        let (child, pose) = match self.localizer.odom_in_map(estimate) {
            Some(odom) => (ChildFrame::Odom, odom),
            None if self.first_step.is_some_and(may_yet_come) => return,
            None if context.transforms.has_other_parent(&self.ros.base_frame, &self.ros.map_frame) => return,
            None => (ChildFrame::Base, estimate.pose),
        };
        context.publish(Message::Transform(child, pose));
    }
}
