//! JSON files. spikenav's own begin with their format's name and version.

use super::error::Error;
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::Value;
use std::path::Path;

pub(super) fn parse(text: &str, file: &Path) -> Result<Value, Error> {
    serde_json::from_str(text).map_err(|error| Error::new(file, format!("not valid JSON: {error}")))
}

/// Empty if it is no list.
pub(super) fn items(list: &Value) -> &[Value] {
    list.as_array().map_or(&[], Vec::as_slice)
}

#[derive(Deserialize)]
struct Heading {
    format: Option<String>,
    version: Option<u32>,
}

pub(crate) fn parse_own<T: DeserializeOwned>(
    text: &str,
    file: &Path,
    format: &str,
    newest: u32,
) -> Result<T, Error> {
    let damaged = |error: serde_json::Error| {
        let cause = error.to_string();
        let cause = cause.rsplit_once(" at line ").map_or(&*cause, |(cause, _)| cause);
        let cause = if error.is_eof() { "it is empty or cut short" } else { cause };
        Error::new(file, format!("damaged, or not a {format} file: {cause}"))
            .at_line(error.line())
            .at_column(error.column().max(1))
    };
    match serde_json::from_str(text).map_err(damaged)? {
        Heading { format: found, .. } if found.as_deref() != Some(format) => {
            Err(Error::new(file, format!("not a {format} file")))
        }
        Heading { version: Some(version), .. } if version > newest => Err(Error::new(
            file,
            format!("it has version {version}, but this spikenav reads up to {newest}: upgrade it"),
        )),
        _ => serde_json::from_str(text).map_err(damaged),
    }
}
