//! A node's parameters: the scenario's settings, then the `config` files, then single overrides.

use crate::config::Config;
use crate::settings::{Entry, Group, Value, settings, suggestion};
use crate::sim::{Scenario, ScenarioRequest};
use anyhow::{Result, anyhow, bail};
use r2r::ParameterValue;
use std::path::PathBuf;

/// rclcpp and rclpy give these to every node, so a file shared with other nodes may hold them.
const IGNORED: [&str; 2] = ["qos_overrides.", "start_type_description_service"];

settings! {
    /// What every node takes besides the stack's settings.
    pub(crate) struct CommonOptions {
        /// Take the time from `/clock`.
        use_sim_time: bool = false;
        /// Parameter files or shipped configs, in order; a list, or names joined by commas.
        config: Vec<String> = Vec::new();
        /// For a simulation: a shipped scenario, a scenario file, an SDF world or a map.
        scenario: String = String::new();
        /// For a simulation: where the robot starts, as `X,Y,YAW`.
        start: String = String::new();
        /// For a simulation: where to drive, as `X,Y` or `X,Y,YAW`.
        goal: String = String::new();
        /// For a simulation: a route file to drive. On a robot, use `ros.route_file`.
        route: String = String::new();
    }
}

impl CommonOptions {
    /// `None` on a real robot.
    fn scenario_request(&self) -> Result<Option<ScenarioRequest>> {
        if [&self.scenario, &self.start, &self.goal, &self.route].iter().all(|given| given.is_empty()) {
            return Ok(None);
        }
        let given = |text: &String| Some(text.clone()).filter(|text| !text.is_empty());
        let place = |name: &str, text: &String| {
            let place = given(text).map(|text| ScenarioRequest::parse_place(&text)).transpose();
            place.map_err(|_| anyhow!("`{name}` must be X,Y or X,Y,YAW, not {text:?}"))
        };
        let (start, goal) = (place("start", &self.start)?, place("goal", &self.goal)?);
        Ok(Some(ScenarioRequest::new(
            given(&self.scenario),
            start,
            goal,
            given(&self.route).map(PathBuf::from),
        )))
    }
}

impl Group for () {
    fn entries(&mut self) -> Vec<Entry<'_>> {
        Vec::new()
    }
}

impl<A: Group, B: Group> Group for (A, B) {
    fn entries(&mut self) -> Vec<Entry<'_>> {
        self.0.entries().into_iter().chain(self.1.entries()).collect()
    }
}

pub(crate) struct Parameters<Options> {
    pub config: Config,
    /// For the simulator alone: no other node may know the truth.
    pub scenario: Option<Scenario>,
    pub common: CommonOptions,
    pub options: Options,
}

impl<Options: Group + Default> Parameters<Options> {
    pub(super) fn read(ros: &r2r::Node) -> Result<Self> {
        let given = ros.params.lock().map_err(|_| anyhow!("the parameters cannot be read"))?;
        Self::from_overrides(given.iter().map(|(name, given)| (name.as_str(), value_of(&given.value))))
    }

    fn from_overrides<'a>(overrides: impl Iterator<Item = (&'a str, Value)>) -> Result<Self> {
        let (mut common, mut options) = (CommonOptions::default(), Options::default());
        let mut plain: Vec<Entry> = common.entries().into_iter().chain(options.entries()).collect();
        let mut settings = Vec::new();
        for (name, value) in overrides.filter(|(name, _)| !IGNORED.iter().any(|own| name.starts_with(own))) {
            match plain.iter_mut().find(|entry| entry.name == name) {
                Some(entry) => entry.set(&value).map_err(|cause| anyhow!("`{name}` {cause}"))?,
                None if name.contains('.') => settings.push((name, value)),
                None => bail!("`{name}` is not a parameter{}", meant_by(name, &plain)),
            }
        }
        drop(plain);

        let adjust = |config: &mut Config| {
            let files = common.config.iter().flat_map(|names| names.split(',')).map(str::trim);
            for file in files.filter(|file| !file.is_empty()) {
                config.load(file)?;
            }
            let overridden = settings.iter().try_for_each(|(name, value)| config.set(name, value));
            overridden.and_then(|()| config.check()).map_err(anyhow::Error::msg)
        };
        let scenario =
            common.scenario_request()?.map(|request| Scenario::load_with(&request, adjust)).transpose()?;
        let mut config = Config::default();
        match &scenario {
            Some(scenario) => config = scenario.config.clone(),
            None => adjust(&mut config)?,
        }
        Ok(Self { config, scenario, common, options })
    }

    /// The plain parameters, and the settings in `wanted`: whole groups, or single names.
    pub(super) fn entries(&mut self, wanted: &[&str]) -> Vec<(String, Entry<'_>)> {
        let plain = self.common.entries().into_iter().chain(self.options.entries());
        let settings = self.config.entries().into_iter().filter(|(name, _)| {
            wanted.iter().any(|wanted| name == wanted || name.split('.').next() == Some(wanted))
        });
        plain.map(|entry| (entry.name.to_owned(), entry)).chain(settings).collect()
    }
}

fn meant_by(name: &str, plain: &[Entry]) -> String {
    let settings: Vec<String> = Config::default().entries().into_iter().map(|(name, _)| name).collect();
    let known = plain.iter().map(|entry| entry.name).chain(settings.iter().map(String::as_str));
    suggestion(name, known)
}

fn value_of(parameter: &ParameterValue) -> Value {
    fn list<T: Clone>(items: &[T], value: impl Fn(T) -> Value) -> Value {
        Value::List(items.iter().cloned().map(value).collect())
    }
    match parameter {
        ParameterValue::NotSet => Value::Unset,
        ParameterValue::Bool(flag) => Value::Bool(*flag),
        ParameterValue::Integer(integer) => Value::Integer(*integer),
        ParameterValue::Double(number) => Value::Number(*number),
        ParameterValue::String(text) => Value::Text(text.clone()),
        ParameterValue::BoolArray(flags) => list(flags, Value::Bool),
        ParameterValue::ByteArray(bytes) => list(bytes, |byte| Value::Integer(byte.into())),
        ParameterValue::IntegerArray(integers) => list(integers, Value::Integer),
        ParameterValue::DoubleArray(numbers) => list(numbers, Value::Number),
        ParameterValue::StringArray(texts) => list(texts, Value::Text),
    }
}
