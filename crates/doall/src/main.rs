//! The `doall` command.

fn main() -> std::process::ExitCode {
    doall::main(doall::registry())
}
