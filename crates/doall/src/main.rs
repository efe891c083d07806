//! The `doall` command.

/// The analyses make many small, short-lived values on every thread, which the system's allocator is slow at.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    doall::main(doall::registry())
}
