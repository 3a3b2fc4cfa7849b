//! Keeps a plan for the navigator's leg, learns what the ground costs, and draws its grids for viewers.

use crate::behaviour::{Behaviour, Context};
use crate::drive::{FollowerRule, PoseSource};
use crate::formats::MemoryPart;
use crate::msg::*;
use crate::order_files::OrderPart;
use crate::plan::{Experience, Planner, Zoning};
use crate::sense::Latest;
use crate::setup::Setup;
use crate::space::{CostMap, Datum, Freshness, Grid, Path, Placement, Point, Raster, Schedule, Time};
use std::sync::Arc;

const PICTURE_PERIOD_S: f64 = 0.25;
const LEARNED_PICTURE_PERIOD_S: f64 = 1.0;
const PREPARATION_PERIOD_S: f64 = 0.5;
/// A map that keeps changing would be prepared in vain, so it must have stayed the same for this long.
const SETTLED_S: f64 = 5.0;
/// Without an arbiter to say what an earlier planner knew, it plans after this long.
const HANDOVER_PATIENCE_S: f64 = 3.0;
const NO_DATUM: &str = "there is no datum yet";

pub(crate) struct State {
    planner: Planner,
    zoning: Zoning,
    zones: Zones,
    published: Option<Zones>,
    /// As the file has them.
    kept: Zones,
    /// The arbiter has paused the robot for a loss of zones, so the damaged file may be replaced.
    is_loss_told: bool,
    first_leg: Option<Time>,
    pose: Latest<Localization>,
    unanswered: Option<Option<Leg>>,
    planned_leg: Option<u64>,
    last_failure: Option<PlanError>,
    last_map: Option<Raster>,
    map_changed: Freshness,
    /// The map, if it knows its place on the earth. It stays there whatever the datum.
    earth_map: Option<Arc<CostMap>>,
    /// Whether the last outline may have had points. `None` in the paper's experiment, whose robot keeps no margin.
    had_outline: Option<bool>,
    datum: Option<Datum>,
    /// Until it comes, the remembered cells have no place in the map frame.
    awaits_datum: bool,
    /// This robot's name, if it shares what it learns.
    sharing_as: Option<String>,
    /// A grid may be large, so it is drawn only when it has changed and somebody looks.
    outdated: Vec<Layer>,
    pictures: Schedule,
    learned_pictures: Schedule,
    preparation: Option<Schedule>,
    /// `None` without a memory file.
    saving: Option<Schedule>,
    /// How many samples had been learned at the last save.
    saved: u64,
}

pub(crate) fn new(setup @ Setup { config, map, .. }: &Setup) -> anyhow::Result<State> {
    let experience = Experience::new(&config.learning, setup.memory.ground.clone());
    let mut planner =
        Planner::new((&config.planner, &config.obstacles), &config.robot, config.map.required, experience);
    config.datum().into_iter().for_each(|datum| planner.on_datum(datum));
    if config.follower.rule == FollowerRule::Predictive {
        planner.leave_movers_out();
    }
    let mut zoning = Zoning::new(&setup.fence, &setup.orders.zones, setup.first_leg_id, &mut planner);
    config.datum().into_iter().for_each(|datum| zoning.on_datum(datum));
    let mut earth_map = map.clone().filter(|map| map.datum.is_some());
    earth_map
        .as_mut()
        .zip(config.datum())
        .into_iter()
        .for_each(|(map, datum)| _ = Arc::make_mut(map).move_to(datum));
    earth_map.as_ref().or(map.as_ref()).into_iter().for_each(|map| planner.set_map(map));
    let lacks_datum = config.localizer.source == PoseSource::Gps && config.datum().is_none();
    let is_kept = !config.memory.file.is_empty();
    if lacks_datum && earth_map.is_none() && (planner.has_map() || config.map.required) {
        tracing::warn!(
            "the map has no datum, so its (0, 0) is taken to be the first GPS fix and its x axis east: \
             set datum.latitude_deg and datum.longitude_deg"
        );
    }
    Ok(State {
        planner,
        zoning,
        zones: Zones::default(),
        published: None,
        kept: setup.orders.zones.clone(),
        is_loss_told: false,
        first_leg: None,
        pose: Latest::default(),
        unanswered: None,
        planned_leg: None,
        last_failure: None,
        last_map: None,
        map_changed: Freshness::default(),
        earth_map,
        had_outline: (config.planner.margin_m(&config.robot) > 0.0
            && config.follower.rule != FollowerRule::Paper)
            .then_some(true),
        datum: config.datum(),
        awaits_datum: is_kept && lacks_datum,
        sharing_as: (!config.ros.shared_costs_topic.is_empty()).then(|| setup.full_name.clone()),
        outdated: vec![Layer::Costs, Layer::Wave, Layer::Learned],
        pictures: Schedule::every(PICTURE_PERIOD_S),
        learned_pictures: Schedule::every(LEARNED_PICTURE_PERIOD_S),
        preparation: setup.may_use_threads.then(|| Schedule::every(PREPARATION_PERIOD_S)),
        saving: is_kept.then(|| Schedule::every(config.memory.save_every_s)),
        saved: 0,
    })
}

impl Behaviour for State {
    fn on_message(&mut self, now: Time, message: &Message, context: &mut Context) {
        let samples = self.planner.experience().samples();
        match message {
            Message::Obstacles(seen) | Message::EventObstacles(seen) => self.planner.on_obstacles(seen),
            Message::Terrain(terrain) => self.planner.on_terrain(terrain),
            Message::SeenCosts(patches) => {
                self.position(now).into_iter().for_each(|robot| self.planner.on_seen(now, robot, patches))
            }
            Message::Pose(pose) => {
                self.pose.set(now, pose.clone());
                pose.iter().for_each(|estimate| self.on_motion(now, estimate, context));
            }
            Message::Leg(leg) => {
                self.unanswered = Some(*leg);
                self.first_leg = self.first_leg.or(leg.map(|_| now));
                context.step_now();
            }
            Message::Setting(Setting { value, .. }) => {
                let order =
                    value.as_text().and_then(|name| CostContext::named(name).ok()).map(Order::SetContext);
                order.into_iter().for_each(|order| self.on_message(now, &Message::Order(0, order), context));
            }
            Message::Course(course) => self.planner.course.clone_from(course),
            Message::Clear(clearing) => self.planner.clear(*clearing, self.position(now).unwrap_or_default()),
            Message::LayerRequest(layer) => {
                self.position(now).into_iter().for_each(|robot| self.planner.renew_costs(robot));
                self.raster(*layer)
                    .into_iter()
                    .for_each(|raster| context.publish(Message::Layer(*layer, raster)));
            }
            Message::Map(map) if self.last_map.as_ref() != Some(map) => {
                let last = self.last_map.replace(map.clone());
                last.iter().for_each(|_| self.map_changed.mark(now));
                self.planner.update_map(map, last.as_ref());
                self.outdate(&[Layer::Costs, Layer::Wave]);
            }
            Message::Datum(datum) => {
                self.planner.on_datum(*self.datum.insert(*datum));
                self.zoning.on_datum(*datum);
                if let Some(map) = self.earth_map.as_mut().filter(|map| map.datum != Some(*datum)) {
                    self.planner.set_map(Arc::make_mut(map).move_to(*datum));
                    self.outdate(&[Layer::Costs, Layer::Wave]);
                }
                self.awaits_datum = false;
                self.outdate(&[Layer::Learned]);
            }
            Message::CostSample(_) | Message::SharedCost(_) | Message::Paint(_) if self.awaits_datum => {
                context.refuse(NO_DATUM)
            }
            Message::CostSample(sample) => self.on_sample(sample, context),
            Message::SharedCost(shared) => self.on_shared_cost(shared, context),
            Message::Paint(stroke) => {
                if let Some(Err(cause)) = self.obey(&Order::Paint(stroke.clone()), context) {
                    context.refuse(cause);
                }
            }
            Message::Order(id, order) => {
                if let Some(outcome) = self.obey(order, context) {
                    self.review_zones(context);
                    context.publish(Message::OrderResult(OrderResult {
                        id: *id,
                        order: order.clone(),
                        outcome,
                    }));
                }
            }
            Message::ZonesBackup(copy) => {
                self.zoning.on_copy(copy.as_ref(), &mut self.planner);
                self.is_loss_told = copy.as_ref().is_some_and(|copy| copy.loss_id.is_some());
                self.review_zones(context);
                self.keep_zones(context);
                context.step_now();
            }
            Message::PathRequest(start, goal) => {
                self.review_zones(context);
                context.publish(Message::PathResult(self.plan_between(now, *start, *goal)));
                self.outdate(&[Layer::Costs, Layer::Wave]);
                self.draw(&[Layer::Costs, Layer::Wave], context);
            }
            _ => {}
        }
        if samples != self.planner.experience().samples() {
            self.outdate(&[Layer::Learned]);
        }
    }

    fn step(&mut self, now: Time, context: &mut Context) {
        self.review_zones(context);
        let has_waited =
            self.first_leg.is_some_and(|first| now.seconds_since(first).abs() > HANDOVER_PATIENCE_S);
        let leg = self.unanswered.take_if(|_| self.zoning.is_settled || has_waited);
        let plan = leg.and_then(|leg| self.planner.step(leg.as_ref(), self.pose.recent(now)));
        let is_first = plan.is_some_and(|plan| self.publish_plan(plan, context));
        if let Some(cost_to_go) = self.position(now).and_then(|robot| self.planner.renew_cost_to_go(robot)) {
            context.publish(Message::CostToGo(cost_to_go));
        }
        if self.pictures.take(now) || is_first {
            self.draw(&[Layer::Costs, Layer::Wave], context);
        }
        if self.learned_pictures.take(now) {
            self.draw(&[Layer::Learned], context);
        }
        if self.preparation.as_mut().is_some_and(|preparation| preparation.take(now))
            && !self.map_changed.is_fresh(now, SETTLED_S)
        {
            self.planner.prepare();
        }
        if self.saving.as_mut().is_some_and(|saving| saving.take(now)) {
            self.save(false, context);
        }
    }

    fn health(&self) -> Health {
        let health = match self.last_failure {
            _ if self.planner.is_waiting_for_map() => Health::warning("waiting for the map topic"),
            Some(failure) => Health::warning(failure),
            None if self.planner.has_map() => Health::ok("planning on the map"),
            None => Health::ok("no map: planning over open ground"),
        };
        let experience = self.planner.experience();
        let full = format!(
            "the memory is full: its {} least useful cells have been forgotten",
            experience.forgotten
        );
        let health = if experience.forgotten > 0 {
            health.with("memory", &full).at_least_warning(full)
        } else {
            health
        };
        (health
            .with("zones", self.zones.zones.len())
            .with("spikes", self.planner.last_spikes())
            .with("context", experience.context().name()))
        .with("learned_cells", experience.ground().cells.len())
    }

    /// It saves also what is unchanged, in case the file has been lost meanwhile.
    fn stop(&mut self, _now: Time, context: &mut Context) {
        self.review_zones(context);
        self.draw(&[Layer::Learned], context);
        self.save(!self.planner.experience().ground().is_empty(), context);
    }
}

impl State {
    /// `None` for an order that is another behaviour's.
    fn obey(&mut self, order: &Order, context: &mut Context) -> Option<Result<String, String>> {
        if self.awaits_datum && matches!(order, Order::Paint(_)) {
            return Some(Err(NO_DATUM.to_owned()));
        }
        let outcome = self.zoning.obey(order, &mut self.planner)?;
        // The memory has the paint too, and would bring it back after a crash.
        self.saving
            .iter_mut()
            .filter(|_| matches!(order, Order::Paint(Stroke { paint: Paint::Clear, .. })))
            .for_each(Schedule::make_due);
        self.outdate(&[Layer::Learned]);
        context.step_now();
        Some(outcome)
    }

    /// Has changes planned by, kept and published.
    fn review_zones(&mut self, context: &mut Context) {
        let is_kept = self.saving.is_some();
        if let Some(zones) = self.zoning.take_change(&mut self.planner) {
            (self.zones, self.published) = (Zones { is_kept, ..zones }, None);
            self.outdate(&[Layer::Costs, Layer::Learned]);
            self.keep_zones(context);
        }
        self.zones.has_map = self.planner.has_map();
        // Before the arbiter's copy has come, it would replace that with less.
        if self.zoning.is_settled
            && self.published.as_ref().is_none_or(|last| last.has_map != self.zones.has_map)
        {
            context.publish(Message::Zones(self.published.insert(self.zones.clone()).clone()));
        }
    }

    fn keep_zones(&mut self, context: &mut Context) {
        let Zones { revision, context: cost_context, loss_id, .. } = self.zones;
        let zones = self.zones.zones.iter().filter(|zone| !zone.is_setting()).cloned().collect();
        let lasting = Zones { revision, zones, context: cost_context, is_kept: true, ..Zones::default() };
        let is_news = lasting != self.kept && (revision > 0 || loss_id.is_some());
        if is_news && (loss_id.is_none() || self.is_loss_told || revision > self.kept.revision) {
            self.kept = lasting.clone();
            context.keep(OrderPart::Zones(lasting));
        }
    }

    fn on_motion(&mut self, now: Time, estimate: &Estimate, context: &mut Context) {
        if !self.awaits_datum {
            self.planner.on_motion(now, estimate);
        }
        if let Some(had_outline) = &mut self.had_outline
            && let Some(points) = self.planner.renew_outline(estimate.pose.position)
            && (std::mem::replace(had_outline, !points.is_empty()) || !points.is_empty())
        {
            context.publish(Message::MappedObstacles(points));
        }
    }

    /// Returns whether it is its leg's first.
    fn publish_plan(&mut self, plan: LegPlan, context: &mut Context) -> bool {
        let is_first = self.planned_leg.replace(plan.leg_id) != Some(plan.leg_id);
        self.last_failure = plan.path.as_ref().err().copied();
        match &plan.path {
            Ok(path) if is_first => tracing::info!("planned {:.1} m", path.length_m()),
            // Among obstacles there is a new one several times a second.
            Ok(_) => {}
            Err(failure) => tracing::info!("{failure}"),
        }
        context.publish(Message::Plan(plan));
        self.outdate(&[Layer::Costs, Layer::Wave]);
        is_first
    }

    fn plan_between(&mut self, now: Time, start: Option<Point>, goal: Point) -> Result<Path, Failure> {
        if self.planner.is_waiting_for_map() {
            return Err(Failure::Fault("no map has come yet".to_owned()));
        }
        let robot = self.pose.recent(now).map(|estimate| (estimate.pose.position, estimate.position_sigma_m));
        let (start, sigma_m) = (start.map(|start| (start, 0.0)).or(robot))
            .ok_or_else(|| Failure::NoFix("the robot has no pose to start from".to_owned()))?;
        self.planner.plan_between(start, goal, sigma_m).map_err(Failure::Plan)
    }

    fn on_sample(&mut self, sample: &CostSample, context: &mut Context) {
        self.planner.on_sample(sample);
        if let Some(robot) = self.sharing_as.clone() {
            let place = match self.datum {
                Some(datum) => Target::Earth { place: datum.to_earth(sample.position), yaw_rad: None },
                None => Target::Map { point: sample.position, yaw_rad: None },
            };
            context.publish(Message::SharedCost(SharedCost { robot, sample: *sample, place }));
        }
    }

    fn on_shared_cost(&mut self, SharedCost { robot, sample, place }: &SharedCost, context: &mut Context) {
        let position = match (*place, self.datum) {
            _ if self.sharing_as.as_ref() == Some(robot) => return,
            (Target::Map { point, .. }, _) => point,
            (Target::Earth { place, .. }, Some(datum)) => datum.to_map(place),
            (Target::Earth { .. }, None) => return context.refuse(NO_DATUM),
        };
        self.planner.on_sample(&CostSample { position, ..*sample });
    }

    fn outdate(&mut self, layers: &[Layer]) {
        self.outdated.retain(|layer| !layers.contains(layer));
        self.outdated.extend(layers);
    }

    fn position(&self, now: Time) -> Option<Point> {
        self.pose.recent(now).map(|estimate| estimate.pose.position)
    }

    fn raster(&self, layer: Layer) -> Option<Raster> {
        match layer {
            Layer::Costs => self.planner.cost_raster(),
            Layer::Wave => self.planner.wave_raster(),
            // Once all paint is erased, viewers must be told so.
            Layer::Learned => self.planner.experience().raster().or_else(|| {
                (self.zones.revision > 0)
                    .then(|| Raster { values: Grid::filled(1, 1, 0), placement: Placement::UNIT })
            }),
        }
    }

    fn draw(&mut self, layers: &[Layer], context: &mut Context) {
        let mut outdated = std::mem::take(&mut self.outdated);
        outdated.retain(|&layer| {
            let raster = (layers.contains(&layer) && context.is_wanted(Topic::Layer(layer)))
                .then(|| self.raster(layer));
            raster.flatten().map(|raster| context.publish(Message::Layer(layer, raster))).is_none()
        });
        self.outdated = outdated;
    }

    fn save(&mut self, even_if_unchanged: bool, context: &mut Context) {
        let experience = self.planner.experience();
        if std::mem::replace(&mut self.saved, experience.samples()) != self.saved || even_if_unchanged {
            context.save(MemoryPart::Ground(experience.to_keep()));
        }
    }
}
