//! `baeks._native`, the compiled half of the Python package. The interface is in the `baeks` folder.
//!
//! Each call starts a [`job::Job`] on threads of its own, which never touch Python. The calling
//! thread waits for the job's messages, and so it alone runs callbacks, iterables and signal handlers.

mod collection;
mod fork;
mod home;
mod job;
mod remedies;
mod sending;
mod values;

use pyo3::prelude::*;

/// Parses one untrusted file, in a child process that does nothing else.
#[pyfunction]
fn serve_sandbox(task: &str) -> std::io::Result<()> {
    baeks_import::serve_sandbox(task)
}

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<collection::Collection>()?;
    module.add_class::<home::Home>()?;
    module.add_class::<job::Job>()?;
    module.add_function(wrap_pyfunction!(fork::before_fork, module)?)?;
    module.add_function(wrap_pyfunction!(fork::after_fork, module)?)?;
    module.add_function(wrap_pyfunction!(fork::refuse_calls, module)?)?;
    module.add_function(wrap_pyfunction!(home::default_folder, module)?)?;
    module.add_function(wrap_pyfunction!(serve_sandbox, module)?)
}
