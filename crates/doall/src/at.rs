//! A line of the source, as the user names it: `FILE:LINE`.

use std::fmt;
use std::path::{Component, PathBuf};
use std::str::FromStr;

use doall_ir::{FileId, Loop, LoopKind, Program, Span};
use doall_parallel::choice::LoopKey;

use crate::failure::{Failure, Outcome};
use crate::spelling;

#[derive(Clone, Debug)]
pub(crate) struct At {
    path: PathBuf,
    line: u32,
}

impl FromStr for At {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let parts = text.rsplit_once(':').and_then(|(path, line)| Some((path, line.parse().ok()?)));
        match parts {
            Some((path, line)) if !path.is_empty() && line > 0 => Ok(Self { path: path.into(), line }),
            _ => Err("expected FILE:LINE, such as solver.f:120"),
        }
    }
}

impl fmt::Display for At {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.path.display(), self.line)
    }
}

impl At {
    /// The bytes of the line. The file is named by any path to it, or by the last parts of its path.
    pub(crate) fn find(&self, program: &Program) -> Outcome<Line> {
        let file = self.file(program)?;
        let source = &program.sources()[file];
        if self.line > source.line_count() {
            return Err(Failure::Usage(format!("{self}: the file ends at line {}", source.line_count())));
        }
        Ok(Line(Span { file, start: source.line_start(self.line), end: source.line_start(self.line + 1) }))
    }

    /// The loops whose DO statements are on the line. There must be one.
    pub(crate) fn loops(&self, program: &Program) -> Outcome<Vec<LoopKey>> {
        let (line, mut found) = (self.find(program)?, Vec::new());
        for (procedure, declared) in program.procedures().iter() {
            let here = declared.loops.iter().filter(|(_, it)| is_do(it) && line.meets(it.span));
            found.extend(here.map(|(id, _)| (procedure, id)));
        }
        if found.is_empty() {
            return Err(Failure::Usage(format!("{self}: there is no DO statement on this line")));
        }
        Ok(found)
    }

    fn file(&self, program: &Program) -> Outcome<FileId> {
        let paths = || program.sources().iter().map(|(id, file)| (id, file.path()));
        let on_disk = self.path.canonicalize().ok();
        let is_same = |path: &std::path::Path| on_disk.is_some() && path.canonicalize().ok() == on_disk;
        if let Some((id, _)) = paths().find(|&(_, path)| path == self.path).or_else(|| paths().find(|it| is_same(it.1)))
        {
            return Ok(id);
        }
        let tail: PathBuf = self.path.components().filter(|part| *part != Component::CurDir).collect();
        let (name, ending_so) = (self.path.display(), paths().filter(|(_, path)| path.ends_with(&tail)));
        let message = match ending_so.collect::<Vec<_>>()[..] {
            [(only, _)] => return Ok(only),
            [(_, first), (_, second), ..] => format!("`{name}` may be {} or {}", first.display(), second.display()),
            [] => spelling::unknown("file", &name.to_string(), paths().filter_map(|it| it.1.file_name()?.to_str())),
        };
        Err(Failure::Usage(message))
    }
}

/// Whether a loop has a DO statement, by whose line a user can name it.
pub(crate) fn is_do(it: &Loop) -> bool {
    matches!(it.kind, LoopKind::Do | LoopKind::Concurrent)
}

/// A line of a file of the program.
#[derive(Clone, Copy)]
pub(crate) struct Line(Span);

impl Line {
    /// Whether some of a span lies on the line.
    pub(crate) fn meets(self, span: Span) -> bool {
        span.file == self.0.file && span.start < self.0.end && self.0.start < span.end.max(span.start + 1)
    }
}
