//! `soqn._native`: the library's public interface in plain Python values. The package in `soqn/` adds the comforts,
//! and `soqn/_native.pyi` gives the types.

mod error;
mod evaluation;
mod fit;
mod model;
mod options;
mod sweep;
mod tools;
mod value;
mod work;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use crate::evaluation::Evaluation;
    #[pymodule_export]
    use crate::fit::{fit, fit_seconds};
    #[pymodule_export]
    use crate::model::Model;
    #[pymodule_export]
    use crate::sweep::Sweep;
    #[pymodule_export]
    use crate::tools::{check, examples, explain, format, import_jmt, number_in, run_command};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
