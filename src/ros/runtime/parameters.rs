//! A node's parameters: the scenario's settings, then the `config` files, then single overrides.

use crate::config::Config;
use crate::settings::{Entry, Group, Value, nearest, settings};
use anyhow::{Result, anyhow, bail};
use r2r::ParameterValue;

/// rclcpp and rclpy give these to every node, so a file shared with other nodes may hold them.
const IGNORED: [&str; 2] = ["qos_overrides.", "start_type_description_service"];

settings! {
    /// What every node takes besides the stack's settings.
    pub(crate) struct CommonOptions {
        /// Take the time from `/clock`.
        use_sim_time: bool = false;
        /// Parameter files or shipped configs, in order; a list, or names joined by commas.
        config: Vec<String> = Vec::new();
    }
}

impl Group for () {
    fn entries(&mut self) -> Vec<Entry<'_>> {
        Vec::new()
    }
}

pub(crate) struct Parameters<Options> {
    pub config: Config,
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
                None => bail!("`{name}` is not a parameter; the nearest is `{}`", meant_by(name, &plain)),
            }
        }
        drop(plain);

        let mut config = Config::default();
        let files = common.config.iter().flat_map(|names| names.split(',')).map(str::trim);
        for file in files.filter(|file| !file.is_empty()) {
            config.load(file)?;
        }
        for (name, value) in settings {
            config.set(name, &value).map_err(anyhow::Error::msg)?;
        }
        config.check().map_err(anyhow::Error::msg)?;
        Ok(Self { config, common, options })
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
    nearest(name, known).unwrap_or_default().to_owned()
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
