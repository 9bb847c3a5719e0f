//! The command-line front.

/// Runs the command line of this process and returns its exit status.
pub fn run() -> std::process::ExitCode {
    std::process::ExitCode::from(2)
}
