//! The `soqnc` command.

fn main() -> std::process::ExitCode {
    soqn::run_command_line()
}
