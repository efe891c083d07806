//! Runs the `doall` command as a user does.

mod builds;
mod cases;
mod checks;
mod directives;
mod documents;
mod habits;
mod manual;
mod parallelize;
mod reports;
mod runs;
mod stored;
mod suif;
mod suites;
mod transforms;
mod understanding;

use std::fmt;
use std::path::{Path, PathBuf};
use std::process::Command;

/// A work array behind a call, a reduction with a counter, a recurrence behind a call, and output.
const HEAT: &str = "\
program heat
  real t(64, 64), row(64), total
  read *, t
  do j = 1, 64
    call smooth(t(1, j), row)
    do i = 1, 64
      t(i, j) = row(i)
    end do
  end do
  total = 0
  k = 0
  do j = 1, 32
    k = k + 2
    total = total + t(k, j)
  end do
  do j = 2, 64
    call advance(t, j)
  end do
  do j = 1, 64
    print *, total, t(1, j)
  end do
end

subroutine smooth(column, row)
  real column(64), row(64)
  do i = 1, 64
    row(i) = column(i) + column(65 - i)
  end do
end

subroutine advance(t, j)
  real t(64, 64)
  do i = 1, 64
    t(i, j) = t(i, j - 1) / 2
  end do
end
";

fn repository() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

/// A scratch folder in which the command runs.
struct Folder(tempfile::TempDir);

impl Folder {
    /// A folder with `heat.f90`.
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap()).with("heat.f90", HEAT)
    }

    fn with(self, name: &str, text: &str) -> Self {
        let path = self.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, text).unwrap();
        self
    }

    fn path(&self) -> &Path {
        self.0.path()
    }

    /// The command with arguments that are split as a shell would.
    fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_doall"));
        command.args(shlex::split(arguments).unwrap()).current_dir(self.path());
        command.env_remove("CLICOLOR_FORCE").env_remove("NO_COLOR");
        command
    }

    fn doall(&self, arguments: &str) -> Ran {
        Ran::new(&mut self.command(arguments))
    }

    /// A shell script, with the command on its path.
    fn shell(&self, script: &str) -> Ran {
        let own = Path::new(env!("CARGO_BIN_EXE_doall")).parent().unwrap();
        let path = format!("{}:{}", own.display(), std::env::var("PATH").unwrap());
        Ran::new(Command::new("sh").args(["-ec", script]).env("PATH", path).current_dir(self.path()))
    }

    /// What each of several commands does, for a snapshot.
    fn transcript(&self, commands: &[&str]) -> String {
        commands.iter().map(|arguments| format!("$ doall {arguments}\n{}\n", self.doall(arguments))).collect()
    }
}

/// How a command ended, and what it wrote.
struct Ran {
    status: Option<i32>,
    stdout: String,
    stderr: String,
}

impl Ran {
    fn new(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Self { status: output.status.code(), stdout: text(output.stdout), stderr: text(output.stderr) }
    }

    #[track_caller]
    fn expect(self, status: i32) -> Self {
        assert_eq!(self.status, Some(status), "{self}");
        self
    }

    #[track_caller]
    fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|error| panic!("{error}\n{self}"))
    }
}

impl fmt::Display for Ran {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "exit {}", self.status.map_or("by a signal".to_owned(), |status| status.to_string()))?;
        let streams = [("stdout", &self.stdout), ("stderr", &self.stderr)];
        streams.iter().filter(|it| !it.1.is_empty()).try_for_each(|(name, text)| write!(f, "--- {name}\n{text}"))
    }
}
