//! The standard parameter services. r2r's own would report success for a change that no node acts on.

use super::ports::{Node, Ports};
use super::topics::Topics;
use crate::config::Config;
use crate::msg::Setting;
use crate::settings::{Entry, Value};
use anyhow::Result;
use r2r::rcl_interfaces::msg::{
    FloatingPointRange, IntegerRange, ListParametersResult, Parameter, ParameterDescriptor, ParameterType,
    ParameterValue, SetParametersResult,
};
use r2r::rcl_interfaces::srv::{
    DescribeParameters, GetParameterTypes, GetParameters, ListParameters, SetParameters,
    SetParametersAtomically,
};
use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

struct Table(BTreeMap<String, (ParameterDescriptor, ParameterValue)>, Config);

/// Only the `changeable` among the `entries` can be set.
pub(super) fn offer<N: Node>(
    ports: &mut Ports<N>,
    entries: &[(String, Entry)],
    changeable: &[&str],
    config: Config,
) -> Result<()> {
    let row = |(name, entry): &(String, Entry)| {
        let descriptor =
            ParameterDescriptor { read_only: !changeable.contains(&&**name), ..describe(name, entry) };
        (name.clone(), (descriptor, encode(&entry.value())))
    };
    let table = Rc::new(RefCell::new(Table(entries.iter().map(row).collect(), config)));
    macro_rules! offer {
        ($name:literal, $service:ident, $field:ident, $answer:expr) => {
            let table = Rc::clone(&table);
            let answer: fn(&Table, &$service::Request) -> _ = $answer;
            ports.service::<$service::Service>(&ports.private_name($name), move |_, _, request| {
                $service::Response { $field: answer(&table.borrow(), request) }
            })?;
        };
    }
    offer!("list_parameters", ListParameters, result, Table::list);
    offer!("get_parameters", GetParameters, values, |table, request| {
        request.names.iter().map(|name| table.row(name).1).collect()
    });
    offer!("get_parameter_types", GetParameterTypes, types, |table, request| {
        request.names.iter().map(|name| table.row(name).1.type_).collect()
    });
    offer!("describe_parameters", DescribeParameters, descriptors, |table, request| {
        request.names.iter().map(|name| table.row(name).0).collect()
    });
    let own = Rc::clone(&table);
    ports.service::<SetParameters::Service>(
        &ports.private_name("set_parameters"),
        move |node, topics, request| SetParameters::Response {
            results: request
                .parameters
                .chunks(1)
                .map(|one| own.borrow_mut().set(one, node, topics))
                .collect(),
        },
    )?;
    ports.service::<SetParametersAtomically::Service>(
        &ports.private_name("set_parameters_atomically"),
        move |node, topics, request| SetParametersAtomically::Response {
            result: table.borrow_mut().set(&request.parameters, node, topics),
        },
    )
}

impl Table {
    /// An unknown name has the type "not set".
    fn row(&self, name: &str) -> (ParameterDescriptor, ParameterValue) {
        let unknown =
            || (ParameterDescriptor { name: name.to_owned(), ..Default::default() }, Default::default());
        self.0.get(name).cloned().unwrap_or_else(unknown)
    }

    fn list(&self, request: &ListParameters::Request) -> ListParametersResult {
        let is_shallow =
            |rest: &str| request.depth == 0 || (rest.matches('.').count() as u64) < request.depth;
        let is_under = |name: &str, prefix: &String| {
            name == prefix || name.strip_prefix(&format!("{prefix}.")).is_some_and(is_shallow)
        };
        let is_wanted = |name: &&String| match &request.prefixes[..] {
            [] => is_shallow(name),
            prefixes => prefixes.iter().any(|prefix| is_under(name, prefix)),
        };
        let names: Vec<String> = self.0.keys().filter(is_wanted).cloned().collect();
        let groups: BTreeSet<&str> = names.iter().filter_map(|name| Some(name.rsplit_once('.')?.0)).collect();
        ListParametersResult { prefixes: groups.into_iter().map(str::to_owned).collect(), names }
    }

    /// The settings as they would be with these parameters.
    fn changed(&self, parameters: &[Parameter]) -> Result<Config, String> {
        let mut config = self.1.clone();
        for Parameter { name, value } in parameters {
            let (descriptor, _) =
                self.0.get(name).ok_or_else(|| format!("`{name}` is not a parameter of this node"))?;
            if descriptor.read_only {
                return Err(format!("`{name}` is read when the node starts: restart it with the new value"));
            }
            config.set(name, &decode(value))?;
        }
        config.check().map(|()| config)
    }

    /// All or none.
    fn set(
        &mut self,
        parameters: &[Parameter],
        node: &mut impl Node,
        topics: &mut Topics,
    ) -> SetParametersResult {
        match self.changed(parameters) {
            Ok(config) => self.1 = config,
            Err(reason) => return SetParametersResult { successful: false, reason },
        }
        for (name, entry) in self
            .1
            .entries()
            .into_iter()
            .filter(|(name, _)| parameters.iter().any(|given| given.name == *name))
        {
            self.0.entry(name.clone()).or_default().1 = encode(&entry.value());
            node.on_setting(topics, Setting { name, value: entry.value() });
        }
        SetParametersResult { successful: true, reason: String::new() }
    }
}

fn describe(name: &str, entry: &Entry) -> ParameterDescriptor {
    let mut descriptor = ParameterDescriptor {
        name: name.to_owned(),
        type_: encode(&entry.value()).type_,
        description: entry.description().to_owned(),
        ..Default::default()
    };
    match (entry.range, entry.value()) {
        (Some((low, high)), Value::Integer(_)) => {
            descriptor.integer_range =
                vec![IntegerRange { from_value: low as i64, to_value: high as i64, step: 1 }];
        }
        (Some((from_value, to_value)), _) => {
            descriptor.floating_point_range = vec![FloatingPointRange { from_value, to_value, step: 0.0 }];
        }
        (None, _) if !entry.choices().is_empty() => {
            descriptor.additional_constraints = format!("one of {}", entry.choices().join(", "));
        }
        (None, _) => {}
    }
    descriptor
}

/// No setting that may change is a list.
fn decode(message: &ParameterValue) -> Value {
    match message.type_ {
        kind if kind == ParameterType::PARAMETER_BOOL as u8 => Value::Bool(message.bool_value),
        kind if kind == ParameterType::PARAMETER_INTEGER as u8 => Value::Integer(message.integer_value),
        kind if kind == ParameterType::PARAMETER_DOUBLE as u8 => Value::Number(message.double_value),
        kind if kind == ParameterType::PARAMETER_STRING as u8 => Value::Text(message.string_value.clone()),
        _ => Value::List(Vec::new()),
    }
}

/// What is unset or an empty list reads as empty text, the only form that ROS can pass back in.
fn encode(value: &Value) -> ParameterValue {
    let mut message = ParameterValue::default();
    message.type_ = match value {
        Value::Bool(flag) => {
            message.bool_value = *flag;
            ParameterType::PARAMETER_BOOL as u8
        }
        Value::Integer(integer) => {
            message.integer_value = *integer;
            ParameterType::PARAMETER_INTEGER as u8
        }
        Value::Number(number) => {
            message.double_value = *number;
            ParameterType::PARAMETER_DOUBLE as u8
        }
        Value::List(items) if matches!(items.first(), Some(Value::Text(_))) => {
            message.string_array_value = items.iter().filter_map(Value::as_text).map(str::to_owned).collect();
            ParameterType::PARAMETER_STRING_ARRAY as u8
        }
        Value::List(items) if !items.is_empty() => {
            message.double_array_value = items.iter().filter_map(Value::as_number).collect();
            ParameterType::PARAMETER_DOUBLE_ARRAY as u8
        }
        Value::Text(_) | Value::List(_) | Value::Unset => {
            message.string_value = value.as_text().unwrap_or_default().to_owned();
            ParameterType::PARAMETER_STRING as u8
        }
    };
    message
}
