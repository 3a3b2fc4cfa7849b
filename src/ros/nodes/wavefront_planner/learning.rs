//! The planner node's learning: cost samples in, the context, the memory and the learned map out.

use super::PlannerNode;
use super::sharing::Sharing;
use crate::config::Config;
use crate::drive::PoseSource;
use crate::plan::{Context, CostSample, Stroke};
use crate::ros::convert;
use crate::ros::keeper::Keeper;
use crate::ros::runtime::{Output, Ports, qos};
use crate::space::{Datum, Point, Time};
use anyhow::{Result, ensure};
use r2r::geographic_msgs::msg::GeoPose;
use r2r::geometry_msgs::msg::Pose;
use r2r::nav_msgs::msg::OccupancyGrid;
use r2r::spikenav::msg;
use r2r::spikenav::srv::SetContext;
use std::time::Duration;

const PICTURE_PERIOD: Duration = Duration::from_secs(1);

pub(super) struct Learning {
    pub keeper: Keeper,
    /// Until it comes, the remembered cells have no place in the map frame.
    pub awaits_datum: bool,
    pub datum: Option<Datum>,
    pub sharing: Option<Sharing>,
    /// How many samples had been learned at the last save, and at the last picture.
    saved: u64,
    drawn: Option<u64>,
    picture: Output<OccupancyGrid>,
}

impl Learning {
    pub fn open(ports: &mut Ports<PlannerNode>, config: &Config, keeper: Keeper) -> Result<Self> {
        ports.input("datum", qos::LATCHED, PlannerNode::on_datum)?;
        ports.input("cost_samples", qos::BURSTS.best_effort(), PlannerNode::on_sample)?;
        ports.input("paint", qos::BURSTS, PlannerNode::on_paint)?;
        ports.service::<SetContext::Service>("set_context", PlannerNode::on_context)?;
        ports.every(PICTURE_PERIOD, PlannerNode::publish_learned);
        let is_kept = !config.memory.file.is_empty();
        Ok(Self {
            keeper,
            awaits_datum: is_kept && config.localizer.source == PoseSource::Gps && config.datum().is_none(),
            datum: config.datum(),
            sharing: Sharing::open(ports, &config.ros.shared_costs_topic)?,
            saved: 0,
            drawn: None,
            picture: ports.output("learned_costs", qos::LATCHED)?,
        })
    }
}

impl PlannerNode {
    fn on_datum(&mut self, _now: Time, datum: GeoPose) -> Result<()> {
        self.planner.on_datum(*self.learning.datum.insert(convert::datum(&datum)?));
        (self.learning.awaits_datum, self.learning.drawn) = (false, None);
        Ok(())
    }

    fn place(&self, now: Time, message: &msg::CostSample) -> Result<Point> {
        ensure!(!self.learning.awaits_datum, "there is no datum yet");
        let place = Pose { position: message.position.clone(), ..Default::default() };
        Ok(self.transforms.pose_in(now, &self.map_frame, &message.header.frame_id, &place)?.position)
    }

    fn on_sample(&mut self, now: Time, message: msg::CostSample) -> Result<()> {
        let sample = CostSample { position: self.place(now, &message)?, ..convert::cost_sample(&message)? };
        self.planner.on_sample(&sample);
        self.learning.sharing.iter().for_each(|sharing| sharing.tell(&sample, self.learning.datum));
        Ok(())
    }

    fn on_paint(&mut self, now: Time, message: msg::CostSample) -> Result<()> {
        self.planner
            .on_stroke(&Stroke { points: vec![self.place(now, &message)?], ..convert::stroke(&message)? });
        Ok(())
    }

    fn on_context(&mut self, _now: Time, request: &SetContext::Request) -> SetContext::Response {
        match convert::choice("context", &request.context, Context::Balanced) {
            Ok(context) => {
                self.planner.set_context(context);
                self.learning.drawn = None;
                SetContext::Response { success: true, message: convert::word(context) }
            }
            Err(cause) => SetContext::Response { success: false, message: cause.to_string() },
        }
    }

    fn publish_learned(&mut self, now: Time) {
        let (experience, learning) = (self.planner.experience(), &mut self.learning);
        if learning.drawn != Some(experience.samples())
            && learning.picture.has_subscribers()
            && let Some(raster) = experience.raster()
        {
            learning
                .picture
                .publish(&convert::raster_message(convert::header(now, &self.map_frame), &raster));
            learning.drawn = Some(experience.samples());
        }
    }

    /// Also if unchanged, in case the file has been lost meanwhile.
    pub(super) fn save_at_last(&mut self, now: Time) {
        if !self.planner.experience().ground().is_empty() {
            self.learning.saved = u64::MAX;
        }
        self.save(now);
    }

    pub(super) fn save(&mut self, _now: Time) {
        let (experience, learning) = (self.planner.experience(), &mut self.learning);
        if learning.saved != experience.samples()
            && learning.keeper.save(|memory| memory.ground = experience.to_keep())
        {
            learning.saved = experience.samples();
        }
    }
}
