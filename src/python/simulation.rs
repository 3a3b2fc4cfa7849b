//! A scenario that Python steps, perhaps with a behaviour of its own in the graph.

use super::network::Description;
use super::shared::{Options, apply, packed, refusal};
use crate::behaviour::{Behaviour, Context};
use crate::graph::{Graph, Row};
use crate::msg::{Event, Image, Localization, Message, Reflex, ReflexRequest, Steering, Topic};
use crate::sense::Surroundings;
use crate::setup::Setup;
use crate::sim::{Scenario, ScenarioRequest};
use crate::space::{Pose, Time, Twist};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use std::sync::{Arc, Mutex};

/// What the robot's own behaviours know, and Python is shown.
#[derive(Default)]
struct Senses {
    pose: Option<Localization>,
    steering: Option<Steering>,
    surroundings: Surroundings,
    acceleration_mps2: Option<[f64; 3]>,
    image: Option<Image>,
    events: Vec<Event>,
}

/// Stands in the graph for a behaviour that is written in Python.
struct Proxy {
    senses: Senses,
    /// Takes what is sensed, and gives a speed and a turn rate, or `None`.
    decide: Arc<Py<PyAny>>,
    /// Where its exception is left.
    raised: Arc<Mutex<Option<PyErr>>>,
}

impl Behaviour for Proxy {
    fn on_message(&mut self, now: Time, message: &Message, _: &mut Context) {
        let senses = &mut self.senses;
        match message {
            Message::Pose(pose) => {
                pose.iter().for_each(|estimate| senses.surroundings.on_pose(now, estimate));
                senses.pose = Some(pose.clone());
            }
            Message::Steering(steering) => senses.steering = Some(*steering),
            Message::Obstacles(seen) | Message::EventObstacles(seen) => {
                senses.surroundings.on_obstacles(seen)
            }
            Message::Terrain(terrain) => senses.surroundings.on_terrain(terrain),
            Message::Imu(imu) => senses.acceleration_mps2 = Some(imu.acceleration_mps2),
            Message::Image(image) => senses.image = Some(image.clone()),
            Message::Events(packet) => senses.events.extend(packet.events.iter()),
            _ => {}
        }
    }

    fn step(&mut self, now: Time, context: &mut Context) {
        let decided = Python::attach(|python| {
            let wanted: Option<(f64, f64)> =
                self.decide.call1(python, (self.senses.take(python, now)?,))?.extract(python)?;
            Ok(wanted.map(|(speed_mps, turn_radps)| Twist::new(speed_mps, turn_radps)))
        });
        let request = decided.map_or_else(
            |error: PyErr| {
                _ = self.raised.lock().map(|mut raised| raised.replace(error));
                ReflexRequest::Halt("the behaviour in Python has raised an exception".to_owned())
            },
            ReflexRequest::from,
        );
        context.publish(Message::Reflex(Reflex::Custom, request));
    }
}

fn numbers(Pose { position, yaw_rad }: Pose) -> (f64, f64, f64) {
    (position.x, position.y, yaw_rad)
}

impl Senses {
    fn take<'py>(&mut self, python: Python<'py>, now: Time) -> PyResult<Bound<'py, PyDict>> {
        let (all, estimate) = (PyDict::new(python), self.pose.as_ref().and_then(|pose| pose.as_ref().ok()));
        let (pair, steering) = (|twist: Twist| (twist.speed_mps, twist.turn_radps), self.steering.take());
        all.set_item("time_s", now.seconds())?;
        all.set_item("pose", estimate.map(|estimate| numbers(estimate.pose)))?;
        all.set_item("velocity", estimate.map(|estimate| pair(estimate.twist)))?;
        all.set_item("follower", steering.map(|steering| pair(steering.twist)))?;
        all.set_item("bearing_rad", steering.map(|steering| steering.bearing_rad))?;
        all.set_item("acceleration_mps2", self.acceleration_mps2.map(|[x, y, z]| (x, y, z)))?;
        let points = self.surroundings.points().iter().flat_map(|point| [point.x, point.y]);
        all.set_item("obstacles", packed(python, points.map(f64::to_ne_bytes)))?;
        let pixels = |image: Image| {
            let each =
                (0..Image::WIDTH * Image::HEIGHT).map(|at| image.pixel(at % Image::WIDTH, at / Image::WIDTH));
            (packed(python, each), Image::HEIGHT, Image::WIDTH)
        };
        all.set_item("image", self.image.take().map(pixels))?;
        let events = self
            .events
            .drain(..)
            .flat_map(|event| [event.time_us, event.x.into(), event.y.into(), event.is_on.into()]);
        all.set_item("events", packed(python, events.map(i64::to_ne_bytes)))?;
        Ok(all)
    }
}

#[pyclass(unsendable)]
pub(super) struct Simulation {
    /// Until it is finished.
    running: Option<crate::run::Simulation>,
    raised: Arc<Mutex<Option<PyErr>>>,
}

impl Simulation {
    fn running(&mut self) -> PyResult<&mut crate::run::Simulation> {
        self.running.as_mut().ok_or_else(|| refusal("the simulation is finished"))
    }
}

#[pymethods]
impl Simulation {
    #[new]
    fn new(
        source: String,
        options: Options,
        seed: u64,
        networks: Vec<PyRef<Description>>,
        decide: Option<Py<PyAny>>,
    ) -> PyResult<Self> {
        let (mut graph, raised) = (Graph::standard(), Arc::<Mutex<_>>::default());
        let start = || {
            let request = ScenarioRequest { source: Some(source), ..ScenarioRequest::default() };
            let scenario = Scenario::load_with(&request, |config| apply(&options, config))?;
            let (mut setup, _) = Setup::load(&scenario.config, &crate::run::Simulation::GROUPS)?;
            networks
                .iter()
                .try_for_each(|network| setup.replace_network("the given network", network.0.clone()))?;
            if let Some(decide) = decide.map(Arc::new) {
                let raised = raised.clone();
                let make = move |setup: &Setup| {
                    let senses =
                        Senses { surroundings: Surroundings::new(&setup.config.robot), ..Senses::default() };
                    Ok(Proxy { senses, decide: decide.clone(), raised: raised.clone() })
                };
                let heard = [
                    Topic::Pose,
                    Topic::Steering,
                    Topic::Obstacles,
                    Topic::EventObstacles,
                    Topic::Terrain,
                    Topic::Imu,
                    Topic::Image,
                    Topic::Events,
                ];
                graph = graph.with(
                    Row::built_in("python", make).hears(&heard).publishes(&[Topic::Reflex(Reflex::Custom)]),
                );
            }
            crate::run::Simulation::with_setup(&scenario, &graph, Setup { seed, ..setup })
        };
        Ok(Self { running: Some(start().map_err(refusal)?), raised })
    }

    /// Advances until that time or the end. Returns whether the run is over.
    fn advance(&mut self, python: Python<'_>, until_s: f64) -> PyResult<bool> {
        while !self.running()?.is_over() && self.running()?.now().seconds() < until_s - 1e-9 {
            self.running()?.tick();
            self.raised
                .lock()
                .ok()
                .and_then(|mut raised| raised.take())
                .map_or_else(|| python.check_signals(), Err)?;
        }
        Ok(self.running()?.is_over())
    }

    /// The time, and the true pose, speed and turn rate.
    #[expect(clippy::type_complexity, reason = "these become Python's tuples")]
    fn truth(&mut self) -> PyResult<(f64, (f64, f64, f64), (f64, f64))> {
        let (now, (pose, twist)) = (self.running()?.now(), self.running()?.truth());
        Ok((now.seconds(), numbers(pose), (twist.speed_mps, twist.turn_radps)))
    }

    /// The figures as JSON, and the report's page.
    fn finish(&mut self, wants_report: bool) -> PyResult<(String, Option<String>)> {
        let running = self.running.take().ok_or_else(|| refusal("the simulation is finished"))?;
        let (record, _) = running.conclude().map_err(refusal)?;
        let figures = serde_json::to_string(&record.figures).map_err(refusal)?;
        Ok((figures, wants_report.then(|| crate::view::report_html(&[record]))))
    }
}
