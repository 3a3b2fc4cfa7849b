//! What the classes have in common.

use crate::config::Config;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyByteArray;
use std::path::PathBuf;

/// Bad input, with the words that the command line would use.
pub(super) fn refusal(cause: impl std::fmt::Display) -> PyErr {
    PyValueError::new_err(format!("{cause:#}"))
}

/// Parameter files, and then each `KEY=VALUE`.
pub(super) type Options = (Vec<PathBuf>, Vec<String>);

pub(super) fn apply((files, assignments): &Options, config: &mut Config) -> anyhow::Result<()> {
    files.iter().try_for_each(|file| config.load(file))?;
    config.assign(assignments.iter().map(String::as_str))
}

/// For `numpy.frombuffer`.
pub(super) fn packed<const N: usize>(
    python: Python<'_>,
    words: impl Iterator<Item = [u8; N]>,
) -> Bound<'_, PyByteArray> {
    PyByteArray::new(python, Vec::from_iter(words).as_flattened())
}
