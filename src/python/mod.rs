//! `spikenav._native`, on which the Python package in `python/` stands. Arrays cross as plain buffers, and descriptions and
//! figures as JSON.

mod network;
mod planner;
mod shared;
mod simulation;

use pyo3::prelude::*;

/// Runs the command line, and returns its exit status.
#[pyfunction]
fn main(python: Python<'_>, arguments: Vec<std::ffi::OsString>) -> u8 {
    let exit = python.detach(|| crate::cli::main_with(arguments));
    (0..2).find(|status| exit == (*status).into()).unwrap_or(2)
}

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    crate::cli::log_to_stderr();
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add("NoPlanError", module.py().get_type::<planner::NoPlanError>())?;
    module.add_class::<network::Description>()?;
    module.add_class::<network::Network>()?;
    module.add_class::<planner::Planner>()?;
    module.add_class::<simulation::Simulation>()?;
    module.add_function(wrap_pyfunction!(main, module)?)
}
