//! The standard parameter services. r2r's own would report success for a change that no node acts on.

use super::ports::{Node, Ports};
use crate::settings::{Entry, Value};
use anyhow::Result;
use r2r::rcl_interfaces::msg::{
    FloatingPointRange, IntegerRange, ListParametersResult, ParameterDescriptor, ParameterType,
    ParameterValue, SetParametersResult,
};
use r2r::rcl_interfaces::srv::{
    DescribeParameters, GetParameterTypes, GetParameters, ListParameters, SetParameters,
    SetParametersAtomically,
};
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

struct Table(BTreeMap<String, (ParameterDescriptor, ParameterValue)>);

pub(super) fn offer<N: Node>(ports: &mut Ports<N>, entries: &[(String, Entry)]) -> Result<()> {
    let rows =
        entries.iter().map(|(name, entry)| (name.clone(), (describe(name, entry), encode(&entry.value()))));
    let table = Rc::new(Table(rows.collect()));
    macro_rules! offer {
        ($name:literal, $service:ident, $field:ident, $answer:expr) => {
            let table = Rc::clone(&table);
            let answer: fn(&Table, &$service::Request) -> _ = $answer;
            ports.service::<$service::Service>(&ports.private_name($name), move |_, _, request| {
                $service::Response { $field: answer(&table, request) }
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
    offer!("set_parameters", SetParameters, results, |table, request| {
        request.parameters.iter().map(|parameter| table.refuse(&parameter.name)).collect()
    });
    offer!("set_parameters_atomically", SetParametersAtomically, result, |table, request| {
        let nothing_to_do = SetParametersResult { successful: true, reason: String::new() };
        request.parameters.first().map_or(nothing_to_do, |parameter| table.refuse(&parameter.name))
    });
    Ok(())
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

    fn refuse(&self, name: &str) -> SetParametersResult {
        let reason = if self.0.contains_key(name) {
            format!("`{name}` is read when the node starts: restart it with the new value")
        } else {
            format!("`{name}` is not a parameter of this node")
        };
        SetParametersResult { successful: false, reason }
    }
}

fn describe(name: &str, entry: &Entry) -> ParameterDescriptor {
    let mut descriptor = ParameterDescriptor {
        name: name.to_owned(),
        type_: encode(&entry.value()).type_,
        description: entry.description().to_owned(),
        read_only: true,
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
