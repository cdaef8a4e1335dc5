//! The `episweep` program.

fn main() -> std::process::ExitCode {
    episweep::cli::main()
}
