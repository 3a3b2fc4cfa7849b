//! The values that a setting can take, and how Rust types read them.

use std::fmt;

/// A value as a parameter file or ROS gives it.
#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
#[serde(untagged)]
pub(crate) enum Value {
    Unset,
    Bool(bool),
    Integer(i64),
    Number(f64),
    Text(String),
    List(Vec<Value>),
}

impl Value {
    /// Integers and quoted numbers count: people write `1` and `"1.5"` for a float.
    pub fn as_number(&self) -> Option<f64> {
        match self {
            Self::Integer(integer) => Some(*integer as f64),
            Self::Number(number) => Some(*number),
            Self::Text(text) => text.trim().parse().ok(),
            _ => None,
        }
    }

    pub fn as_text(&self) -> Option<&str> {
        match self {
            Self::Text(text) => Some(text),
            _ => None,
        }
    }
}

impl fmt::Display for Value {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Unset => out.write_str("unset"),
            Self::Bool(flag) => flag.fmt(out),
            Self::Integer(integer) => integer.fmt(out),
            Self::Number(number) => number.fmt(out),
            Self::Text(text) => write!(out, "{text:?}"),
            Self::List(items) => {
                let items: Vec<String> = items.iter().map(Value::to_string).collect();
                write!(out, "[{}]", items.join(", "))
            }
        }
    }
}

/// A Rust type that can be a setting.
pub(crate) trait Setting {
    fn value(&self) -> Value;

    /// The error completes the sentence "`name` ...".
    fn assign(&mut self, value: &Value) -> Result<(), String>;

    fn choices(&self) -> &'static [&'static str] {
        &[]
    }
}

impl Setting for f64 {
    fn value(&self) -> Value {
        Value::Number(*self)
    }

    fn assign(&mut self, value: &Value) -> Result<(), String> {
        let number = value.as_number().filter(|number| number.is_finite());
        *self = number.ok_or_else(|| format!("must be a number, not {value}"))?;
        Ok(())
    }
}

impl Setting for u32 {
    fn value(&self) -> Value {
        Value::Integer(i64::from(*self))
    }

    fn assign(&mut self, value: &Value) -> Result<(), String> {
        *self = value
            .as_number()
            .filter(|number| number.fract() == 0.0 && (0.0..=f64::from(u32::MAX)).contains(number))
            .ok_or_else(|| format!("must be a whole number, not {value}"))? as u32;
        Ok(())
    }
}

impl Setting for bool {
    fn value(&self) -> Value {
        Value::Bool(*self)
    }

    fn assign(&mut self, value: &Value) -> Result<(), String> {
        // ROS reads parameter files as YAML 1.1, where these words are booleans too.
        *self = match (value, value.as_text().map(str::to_lowercase).as_deref()) {
            (Value::Bool(flag), _) => *flag,
            (Value::Integer(1), _) | (_, Some("true" | "yes" | "on")) => true,
            (Value::Integer(0), _) | (_, Some("false" | "no" | "off")) => false,
            _ => return Err(format!("must be true or false, not {value}")),
        };
        Ok(())
    }
}

impl Setting for String {
    fn value(&self) -> Value {
        Value::Text(self.clone())
    }

    fn assign(&mut self, value: &Value) -> Result<(), String> {
        *self = match value {
            Value::Text(text) => text.clone(),
            Value::Unset => String::new(),
            _ => return Err(format!("must be text, not {value}")),
        };
        Ok(())
    }
}

impl<T: Setting + Default> Setting for Option<T> {
    fn value(&self) -> Value {
        self.as_ref().map_or(Value::Unset, T::value)
    }

    fn assign(&mut self, value: &Value) -> Result<(), String> {
        let is_unset = *value == Value::Unset || value.as_text() == Some("");
        *self = if is_unset { None } else { Some(read(value)?) };
        Ok(())
    }
}

impl<T: Setting + Default> Setting for Vec<T> {
    fn value(&self) -> Value {
        Value::List(self.iter().map(T::value).collect())
    }

    fn assign(&mut self, value: &Value) -> Result<(), String> {
        *self = match value {
            Value::List(items) => items.iter().map(read).collect::<Result<_, _>>()?,
            // ROS cannot pass an empty list, so an empty text stands for one.
            Value::Unset => Vec::new(),
            Value::Text(text) if text.is_empty() => Vec::new(),
            single => vec![read(single)?],
        };
        Ok(())
    }
}

fn read<T: Setting + Default>(value: &Value) -> Result<T, String> {
    let mut setting = T::default();
    setting.assign(value)?;
    Ok(setting)
}
