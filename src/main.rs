//! The `hedgerow` binary.

fn main() -> std::process::ExitCode {
    hedgerow::run()
}
