//! Follows the scenario's mission through the stack's topics, shows its progress and writes its report.

use super::{Plant, SimulatorNode, SimulatorOptions};
use crate::drive::{Decision, Mission, MissionStatus};
use crate::robot::Estimate;
use crate::ros::convert;
use crate::ros::runtime::{Exit, Ports, qos};
use crate::sim::{Record, Recorder, Scenario, Simulator};
use crate::space::{Raster, Time};
use crate::view;
use anyhow::{Context, Result, ensure};
use r2r::nav_msgs::msg::OccupancyGrid;
use r2r::spikenav::msg;
use std::path::Path;
use std::time::{Duration, Instant};

const PROGRESS_PERIOD: Duration = Duration::from_secs(2);

pub(super) struct Observer {
    /// `None` once the run has been judged.
    pub recorder: Option<Recorder>,
    time_limit_s: f64,
    started: Instant,
    progress_shown: Instant,
    /// A status from before this time is of some earlier mission.
    mission_began: Option<Time>,
    status: MissionStatus,
    estimate: Option<Estimate>,
    decision: Option<Decision>,
    has_heard_pose: bool,
    leg: Option<msg::Leg>,
    planned_leg_id: Option<u64>,
    costs: Option<Raster>,
    wave: Option<Raster>,
}

impl Observer {
    pub fn open<P: Plant>(
        ports: &mut Ports<SimulatorNode<P>>,
        scenario: &Scenario,
        seed: u64,
    ) -> Result<Self> {
        ports.input("pose", qos::NEWEST, |node, _, pose: msg::Localization| {
            node.pace.hear("pose", &pose.header);
            node.observer.has_heard_pose = true;
            node.observer.estimate = convert::localization(pose)?.ok();
            node.pace.set_driving(node.observer.is_driving());
            Ok(())
        })?;
        ports.input("leg", qos::NEWEST, |node, _, leg: msg::Leg| {
            node.pace.hear("leg", &leg.header);
            node.observer.leg = Some(leg);
            node.pace.set_driving(node.observer.is_driving());
            Ok(())
        })?;
        ports.input("steering", qos::NEWEST, |node, _, steering: msg::Steering| {
            node.pace.hear("steering", &steering.header);
            Ok(())
        })?;
        ports.input("control_status", qos::NEWEST, |node, _, status: msg::ControlStatus| {
            node.pace.hear("control_status", &status.header);
            convert::decision(status).map(|decision| node.observer.decision = Some(decision))
        })?;
        ports.input("mission_status", qos::LATCHED, |node, _, status| node.observer.on_status(&status))?;
        ports.input("leg_plan", qos::LATCHED, |node, _, plan| node.observer.on_plan(&plan))?;
        ports.input("costmap", qos::LATCHED, |node, _, grid| node.observer.on_costs(grid))?;
        ports.input("wave", qos::LATCHED, |node, _, grid| node.observer.on_wave(grid))?;
        super::networks::listen(ports)?;
        Ok(Self {
            recorder: Some(Recorder::new(scenario, &scenario.config, seed)),
            time_limit_s: scenario.time_limit_s,
            started: Instant::now(),
            progress_shown: Instant::now(),
            mission_began: None,
            status: MissionStatus::default(),
            estimate: None,
            decision: None,
            has_heard_pose: false,
            leg: None,
            planned_leg_id: None,
            costs: None,
            wave: None,
        })
    }

    pub fn begin(&mut self, now: Time) {
        self.mission_began = Some(now);
        self.status = MissionStatus::default();
    }

    pub fn on_errand(&mut self, errand: &Mission) {
        self.recorder.iter_mut().for_each(|recorder| recorder.on_errand(errand));
    }

    /// The localizer, the navigator and the arbiter have been heard.
    pub fn is_stack_up(&self) -> bool {
        self.has_heard_pose && self.leg.is_some() && self.decision.is_some()
    }

    fn is_driving(&self) -> bool {
        self.estimate.is_some() && self.leg.as_ref().is_some_and(|leg| leg.active)
    }

    pub fn is_plan_owed(&self) -> bool {
        self.is_driving() && self.planned_leg_id != self.leg.as_ref().map(|leg| leg.id)
    }

    pub fn is_mission_over(&self) -> bool {
        self.status.state.is_over()
    }

    pub fn is_out_of_time(&self, now: Time) -> bool {
        now.seconds() >= self.time_limit_s
    }

    fn on_status(&mut self, message: &msg::MissionStatus) -> Result<()> {
        let (status, stamp) = (convert::mission_status(message)?, convert::time(&message.header.stamp));
        if self.mission_began.is_some_and(|began| stamp > began) && !self.is_mission_over() {
            self.status = status;
        }
        Ok(())
    }

    fn on_plan(&mut self, plan: &msg::LegPlan) -> Result<()> {
        let plan = convert::leg_plan(plan)?;
        self.planned_leg_id = Some(plan.leg_id);
        if let Some(recorder) = &mut self.recorder {
            recorder.on_plan(&plan);
        }
        Ok(())
    }

    /// The report shows the first wave, on the costs that it ran over.
    fn on_costs(&mut self, grid: OccupancyGrid) -> Result<()> {
        if self.wave.is_none() || self.costs.is_none() {
            self.costs = Some(raster(grid)?);
        }
        Ok(())
    }

    fn on_wave(&mut self, grid: OccupancyGrid) -> Result<()> {
        if self.wave.is_none() && grid.data.iter().any(|first_spike| *first_spike >= 0) {
            self.wave = Some(raster(grid)?);
        }
        Ok(())
    }

    pub fn sample(&mut self, simulator: &Simulator) {
        let Some(recorder) = &mut self.recorder else { return };
        if let Some(decision) = &self.decision {
            recorder.sample(simulator, self.estimate.as_ref(), decision, &self.status);
        }
        if self.mission_began.is_some() && self.progress_shown.elapsed() > PROGRESS_PERIOD {
            self.progress_shown = Instant::now();
            tracing::info!(
                "{:.0} s: {}, {:.1} m driven, {:.1} m to go",
                simulator.now().seconds(),
                self.status.state.name(),
                simulator.distance_m(),
                self.status.distance_remaining_m
            );
        }
    }

    /// Ends the recording and writes the files. Success means arrival.
    pub fn judge(&mut self, simulator: &Simulator, options: &SimulatorOptions) -> Exit {
        let Some(mut recorder) = self.recorder.take() else { return Exit::JobFailed };
        recorder.on_rasters(self.costs.clone(), self.wave.clone());
        let mut record = recorder.finish(simulator, &self.status, self.started.elapsed().as_secs_f64());
        let figures = &mut record.figures;
        let has_run_its_course = self.is_mission_over() || self.is_out_of_time(simulator.now());
        if !(has_run_its_course || simulator.has_caught_target() || simulator.is_decided()) {
            figures.error = Some("interrupted".to_owned());
        }
        tracing::info!(
            "{} after {:.1} m in {:.1} s; collisions: {}",
            figures.error.as_ref().map_or("reached".to_owned(), |error| format!("NOT REACHED ({error})")),
            figures.distance_m,
            figures.time_s,
            figures.collisions
        );
        let verdict = if figures.reached { Exit::Success } else { Exit::JobFailed };
        write_files(record, options).map_or_else(
            |error| {
                tracing::error!("{error:#}");
                Exit::BadInput
            },
            |()| verdict,
        )
    }
}

pub(super) fn raster(grid: OccupancyGrid) -> Result<Raster> {
    let origin = convert::pose(&grid.info.origin)?;
    convert::raster(grid, origin)
}

/// Found out at the start, not after a long run.
pub(super) fn check_outputs(options: &SimulatorOptions) -> Result<()> {
    let wants_verdict = options.exit_when_done || !options.report.is_empty() || !options.figures.is_empty();
    ensure!(
        options.start_mission || !wants_verdict,
        "`report`, `figures` and `exit_when_done` judge the scenario's mission, so they need `start_mission`"
    );
    for folder in [&options.report, &options.figures].into_iter().filter_map(|file| Path::new(file).parent())
    {
        ensure!(folder.join(".").is_dir(), "{}: no such folder to write in", folder.display());
    }
    Ok(())
}

fn write_files(record: Record, options: &SimulatorOptions) -> Result<()> {
    if !options.figures.is_empty() {
        let line = serde_json::to_string(&record.figures)? + "\n";
        std::fs::write(&options.figures, line).with_context(|| options.figures.clone())?;
    }
    if !options.report.is_empty() {
        std::fs::write(&options.report, view::report_html(&[record]))
            .with_context(|| options.report.clone())?;
        tracing::info!("report: {}", options.report);
    }
    Ok(())
}
