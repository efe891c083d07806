//! A C preprocessor in traditional mode, as `gfortran -cpp` runs it. It knows nothing of Fortran.

mod condition;
mod expand;
mod macros;
mod tokens;

use std::ops::Range;

use doall_ir::{Diagnostic, FileId, Span};

use crate::files::{Opened, Store};
use crate::limits;
use crate::trail::{Origin, Refusal, Trail, UNREAD};
use expand::{Expansion, Failure};
use macros::{COMMENT, Macros, macro_name, trim};
use tokens::{Lexer, Token, split_word};

/// Whether the text has a directive that changes what is read.
pub(crate) fn has_directives(text: &str) -> bool {
    memchr::memchr_iter(b'#', text.as_bytes()).any(|offset| {
        let name = split_word(text[offset + 1..].trim_start_matches([' ', '\t'])).0;
        matches!(text.as_bytes()[..offset].last(), None | Some(b'\n' | b'\r'))
            && (matches!(name, "define" | "undef" | "include") || is_conditional(name))
    })
}

fn is_conditional(name: &str) -> bool {
    matches!(name, "if" | "ifdef" | "ifndef" | "elif" | "elifdef" | "elifndef" | "else" | "endif")
}

/// The text of a file after preprocessing. Its bytes get the first positions of the trail.
pub(crate) fn preprocess(
    store: &Store<'_>,
    file: &Opened,
    defines: &[String],
    trail: &mut Trail,
) -> Result<String, Refusal> {
    let mut macros = Macros::predefined();
    for define in defines {
        let (name, value) = define.split_once('=').unwrap_or((define, "1"));
        if let Err(problem) = macros.define(&format!("{name} {value}")) {
            let message = format!("in -D{define}: {problem}");
            trail.diagnostics.push(Diagnostic::error("preprocessor", file.span(0..0), message));
        }
    }
    let output = String::with_capacity(file.text().len());
    let mut preprocessor =
        Preprocessor { store, trail, macros, output, open: Vec::new(), read_once: Vec::new(), macro_bytes: 0 };
    preprocessor.file(file, None)?;
    Ok(preprocessor.output)
}

struct Preprocessor<'a> {
    store: &'a Store<'a>,
    trail: &'a mut Trail,
    macros: Macros,
    output: String,
    /// The files being read, each with the version of the macros at its start.
    open: Vec<(FileId, u64)>,
    /// The files that have said `#pragma once`.
    read_once: Vec<FileId>,
    macro_bytes: usize,
}

/// A file being read.
struct Source<'a> {
    file: &'a Opened,
    included_at: Option<Span>,
    offset: usize,
    /// An offset that is not past `offset`, and the number of its line.
    counted: (usize, usize),
    conditionals: Vec<Conditional>,
}

impl<'a> Source<'a> {
    fn rest(&self) -> &'a str {
        &self.file.text()[self.offset..]
    }

    fn line(&mut self) -> usize {
        let (offset, line) = self.counted;
        let passed = memchr::memchr_iter(b'\n', &self.file.text().as_bytes()[offset..self.offset]).count();
        self.counted = (self.offset, line + passed);
        line + passed
    }

    fn is_active(&self) -> bool {
        self.conditionals.last().is_none_or(|conditional| conditional.state == Branch::Active)
    }
}

/// An `#if` that is not yet closed.
struct Conditional {
    opening: Span,
    state: Branch,
    after_else: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Branch {
    Active,
    /// No branch has been taken yet.
    Waiting,
    /// One has, or the whole conditional is switched off.
    Done,
}

impl From<String> for Failure {
    fn from(problem: String) -> Self {
        Self::Wrong(problem)
    }
}

impl Preprocessor<'_> {
    fn file(&mut self, file: &Opened, included_at: Option<Span>) -> Result<(), Refusal> {
        self.open.push((file.file.id, self.macros.version));
        self.trail.usage(file.file.id).preprocessed = true;
        let mut source = Source { file, included_at, offset: 0, counted: (0, 1), conditionals: Vec::new() };
        let mut inactive_since = None;
        while !source.rest().is_empty() {
            let start = source.offset;
            if source.rest().starts_with('#') {
                self.directive(&mut source)?;
            } else if source.is_active() {
                self.text_line(&mut source)?;
            } else {
                self.whole_line(&mut source);
            }
            if !source.is_active() {
                inactive_since.get_or_insert(source.offset);
            } else if let Some(since) = inactive_since.take().filter(|&since| since < start) {
                self.trail.usage(file.file.id).inactive.push(since as u32..start as u32);
            }
        }
        if let Some(conditional) = source.conditionals.last() {
            self.report(conditional.opening, Failure::Wrong("this conditional has no #endif".into()))?;
            self.unread_line(&source, file.span(source.offset..source.offset));
        }
        self.open.pop();
        Ok(())
    }

    fn copy(&mut self, source: &Source<'_>, bytes: Range<usize>) {
        self.output.push_str(&source.file.text()[bytes.clone()]);
        let origin = Origin { span: source.file.span(bytes.clone()), expanded: false, included_at: source.included_at };
        self.trail.extend(bytes.len(), origin);
    }

    /// Puts out text that stands for the bytes of `span`.
    fn substitute(&mut self, source: &Source<'_>, span: Span, text: &str) {
        self.output.push_str(text);
        self.trail.extend(text.len(), Origin { span, expanded: true, included_at: source.included_at });
    }

    /// Puts out a statement that may be anything, in either source form.
    fn unread_line(&mut self, source: &Source<'_>, span: Span) {
        self.substitute(source, span, &format!("\n      {UNREAD}\n"));
    }

    fn report(&mut self, span: Span, failure: Failure) -> Result<(), Refusal> {
        match failure {
            Failure::Wrong(problem) => self.trail.diagnostics.push(Diagnostic::error("preprocessor", span, problem)),
            Failure::Limit(excess) => return Err(Refusal::new(span, excess)),
        }
        Ok(())
    }

    fn report_open_comment(&mut self, source: &Source<'_>, start: usize) {
        let span = source.file.span(start..start + 2);
        let message = "to the preprocessor this starts a comment, which is never closed";
        self.trail.diagnostics.push(Diagnostic::error("preprocessor", span, message));
        self.unread_line(source, span);
    }

    /// Puts out one line, with its macros replaced and without comments.
    fn text_line(&mut self, source: &mut Source<'_>) -> Result<(), Refusal> {
        let (mut lexer, mut copied) = (Lexer::default(), source.offset);
        while let Some((token, length)) = lexer.next(source.rest()) {
            let (start, text) = (source.offset, &source.rest()[..length]);
            source.offset += length;
            match token {
                Token::LineEnd => {
                    self.copy(source, copied..source.offset);
                    return Ok(());
                }
                Token::Other => continue,
                Token::Word if lexer.is_quoted() || self.macros.get(text).is_none() => continue,
                Token::Word | Token::Splice | Token::Comment | Token::OpenComment => self.copy(source, copied..start),
            }
            if token == Token::Word {
                self.macro_use(source, &mut lexer, text)?;
            } else if token == Token::OpenComment {
                self.report_open_comment(source, start);
            }
            copied = source.offset;
        }
        self.copy(source, copied..source.offset);
        self.substitute(source, source.file.span(source.offset..source.offset), "\n");
        Ok(())
    }

    fn macro_use(&mut self, source: &mut Source<'_>, lexer: &mut Lexer, name: &str) -> Result<(), Refusal> {
        let (start, line) = (source.offset - name.len(), source.line());
        let mut expansion = Expansion::new(&self.macros, lexer, source.rest(), &source.file.path, line);
        let outcome = expansion.of_name(name);
        source.offset = source.file.text().len() - expansion.rest.len();
        let (span, cost) = (source.file.span(start..source.offset), expansion.cost);
        match self.charge(cost).and(outcome) {
            Ok(text) => self.substitute(source, span, &text),
            Err(failure) => {
                self.substitute(source, span, &UNREAD.to_string());
                self.report(span, failure)?;
            }
        }
        Ok(())
    }

    fn charge(&mut self, cost: usize) -> Result<(), Failure> {
        self.macro_bytes += cost;
        if self.macro_bytes > limits::MACRO_FILE_BYTES {
            return Err(Failure::Limit(format!("macros grow to over {} MB", limits::MACRO_FILE_BYTES >> 20)));
        }
        Ok(())
    }

    /// Takes a line with its continuations. Returns its text, in which comments are marked, and its span.
    fn whole_line(&mut self, source: &mut Source<'_>) -> (String, Span) {
        let (mut lexer, mut text, mut bytes) = (Lexer::default(), String::new(), source.offset..source.offset);
        while let Some((token, length)) = lexer.next(source.rest()) {
            let start = source.offset;
            source.offset += length;
            match token {
                Token::LineEnd => break,
                Token::Splice => {}
                Token::Comment => text.push(COMMENT),
                Token::OpenComment => self.report_open_comment(source, start),
                Token::Word | Token::Other => text.push_str(&source.file.text()[start..source.offset]),
            }
            bytes.end = source.offset;
        }
        (text, source.file.span(bytes))
    }

    fn directive(&mut self, source: &mut Source<'_>) -> Result<(), Refusal> {
        let (text, span) = self.whole_line(source);
        self.trail.usage(span.file).preprocessor_lines.push(span.start..span.end);
        let (name, rest) = split_word(trim(&text[1..]));
        let outcome = match name {
            _ if is_conditional(name) => self.conditional(source, name, rest, span),
            _ if !source.is_active() => Ok(()),
            "define" => self.macros.define(rest).map_err(Failure::Wrong),
            "undef" => self.macros.undefine(rest).map_err(Failure::Wrong),
            "include" => match self.header_name(source, rest) {
                Ok(name) => return self.include(source, &name, span),
                Err(failure) => Err(failure),
            },
            "error" => Err(format!("#error {}", trim(rest).replace(COMMENT, " ")).into()),
            "warning" => {
                let message = format!("#warning {}", trim(rest).replace(COMMENT, " "));
                self.trail.diagnostics.push(Diagnostic::warning("preprocessor", span, message));
                Ok(())
            }
            "pragma" => self.pragma(source, rest),
            // Places are those of the file that the user has, so line markers count for nothing.
            "" | "line" | "ident" => Ok(()),
            _ => Err(format!("`#{name}` is not a directive").into()),
        };
        outcome.or_else(|failure| {
            self.unread_line(source, span);
            self.report(span, failure)
        })
    }

    /// Carries out the pragmas that change what is read.
    fn pragma(&mut self, source: &Source<'_>, text: &str) -> Result<(), Failure> {
        let (pragma, rest) = split_word(trim(text));
        let name = || rest.split('"').nth(1).ok_or_else(|| format!("expected (\"name\") after {pragma}"));
        match pragma {
            "once" => self.read_once.push(source.file.file.id),
            "push_macro" => self.macros.push(name()?),
            "pop_macro" => self.macros.pop(name()?),
            _ => {}
        }
        Ok(())
    }

    fn conditional(&mut self, source: &mut Source<'_>, name: &str, rest: &str, span: Span) -> Result<(), Failure> {
        if name.starts_with("if") {
            let state = if source.is_active() { Branch::Waiting } else { Branch::Done };
            source.conditionals.push(Conditional { opening: span, state, after_else: false });
        }
        let mut conditional = source.conditionals.pop().ok_or_else(|| format!("this #{name} has no #if"))?;
        if name == "endif" {
            return Ok(());
        }
        let holds = match (name, conditional.state) {
            _ if conditional.after_else => Err(format!("this #{name} comes after #else").into()),
            (_, Branch::Active | Branch::Done) => Ok(false),
            ("else", _) => Ok(true),
            ("if" | "elif", _) => {
                self.expand(source, rest, true).and_then(|text| Ok(condition::evaluate(&text, &self.macros)?))
            }
            _ => match macro_name(rest) {
                Ok((tested, _)) => Ok(self.macros.get(tested).is_some() == name.ends_with("ifdef")),
                Err(problem) => Err(problem.into()),
            },
        };
        conditional.after_else |= name == "else";
        conditional.state = match (conditional.state, &holds) {
            (Branch::Waiting, Ok(true)) => Branch::Active,
            (Branch::Waiting, _) => Branch::Waiting,
            (Branch::Active | Branch::Done, _) => Branch::Done,
        };
        source.conditionals.push(conditional);
        holds.map(drop)
    }

    /// The rest of a directive, with its macros replaced.
    fn expand(&mut self, source: &mut Source<'_>, text: &str, in_condition: bool) -> Result<String, Failure> {
        let (text, line, mut lexer) = (text.replace(COMMENT, " "), source.line() - 1, Lexer::default());
        let mut expansion = Expansion::new(&self.macros, &mut lexer, &text, &source.file.path, line);
        expansion.in_condition = in_condition;
        let outcome = expansion.of_rest();
        let cost = expansion.cost;
        self.charge(cost).and(outcome)
    }

    fn header_name(&mut self, source: &mut Source<'_>, rest: &str) -> Result<String, Failure> {
        let name_in = |text: &str| {
            let quoted = trim(text).strip_prefix('"').and_then(|text| text.split_once('"'));
            let (name, _) = quoted.or_else(|| trim(text).strip_prefix('<')?.split_once('>'))?;
            Some(name.to_owned())
        };
        match name_in(rest) {
            Some(name) => Ok(name),
            None => name_in(&self.expand(source, rest, false)?)
                .ok_or_else(|| Failure::Wrong("expected \"file\" or <file> after #include".into())),
        }
    }

    fn include(&mut self, source: &Source<'_>, name: &str, span: Span) -> Result<(), Refusal> {
        match self.trail.include(self.store, name, &[&source.file.path], span, self.open.len())? {
            Some(found) if self.read_once.contains(&found.file.id) => return Ok(()),
            // A file may include itself under a guard. With the same macros as before, it would never end.
            Some(found) if self.open.contains(&(found.file.id, self.macros.version)) => {
                self.trail.report_cycle(name, span);
            }
            Some(found) => return self.file(&found, source.included_at.or(Some(span))),
            None => {}
        }
        self.unread_line(source, span);
        Ok(())
    }
}
