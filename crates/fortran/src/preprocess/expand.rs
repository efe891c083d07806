//! Replaces macros as a traditional preprocessor does: arguments go in as written, and the result is scanned again.

use std::path::Path;

use super::macros::{Macro, Macros, Piece};
use super::tokens::{Lexer, Token};
use crate::limits;

/// A macro with arguments may meet itself, as in `F(F(x))`. This far down it is taken to be recursive.
const SELF_NESTING: usize = 20;

pub(super) enum Failure {
    /// The use is wrong.
    Wrong(String),
    Limit(String),
}

/// The replacement of a macro, while it is scanned.
struct Frame<'a> {
    definition: &'a Macro,
    text: String,
    offset: usize,
}

/// Replaces one use of a macro, and all those that this brings about.
pub(super) struct Expansion<'a> {
    macros: &'a Macros,
    lexer: &'a mut Lexer,
    /// The text after the macro's name that has not been taken for arguments.
    pub rest: &'a str,
    path: &'a Path,
    line: usize,
    frames: Vec<Frame<'a>>,
    /// The bytes of all the replacements so far.
    pub cost: usize,
    /// In a condition, the operand of `defined` is not replaced.
    pub in_condition: bool,
}

impl<'a> Expansion<'a> {
    pub(super) fn new(macros: &'a Macros, lexer: &'a mut Lexer, rest: &'a str, path: &'a Path, line: usize) -> Self {
        Self { macros, lexer, rest, path, line, frames: Vec::new(), cost: 0, in_condition: false }
    }

    /// What `name` stands for, where the rest follows it.
    pub(super) fn of_name(&mut self, name: &str) -> Result<String, Failure> {
        let mut output = name.to_owned();
        self.replace_last_word(&mut output, 0)?;
        self.scan(output, |expansion| expansion.frames.iter().any(|frame| frame.offset < frame.text.len()))
    }

    /// All the rest, with its macros replaced.
    pub(super) fn of_rest(&mut self) -> Result<String, Failure> {
        self.scan(String::new(), |_| true)
    }

    fn scan(&mut self, mut output: String, goes_on: fn(&Self) -> bool) -> Result<String, Failure> {
        let mut after_defined = false;
        while goes_on(self) {
            let start = output.len();
            let Some(token) = self.take(&mut output) else { break };
            if token == Token::Word && !self.lexer.is_quoted() && !std::mem::take(&mut after_defined) {
                after_defined = self.in_condition && &output[start..] == "defined";
                self.replace_last_word(&mut output, start)?;
            }
        }
        Ok(output)
    }

    /// Moves the next token to `output`, from the innermost replacement that has one or else from the rest.
    fn take(&mut self, output: &mut String) -> Option<Token> {
        while self.frames.pop_if(|frame| frame.offset == frame.text.len()).is_some() {}
        let text = self.frames.last().map_or(self.rest, |frame| &frame.text[frame.offset..]);
        let (token, length) = self.lexer.next(text)?;
        output.push_str(match token {
            Token::Word | Token::Other => &text[..length],
            Token::LineEnd => " ",
            Token::Splice | Token::Comment | Token::OpenComment => "",
        });
        match self.frames.last_mut() {
            Some(frame) => frame.offset += length,
            None => self.rest = &self.rest[length..],
        }
        Some(token)
    }

    fn replace_last_word(&mut self, output: &mut String, start: usize) -> Result<(), Failure> {
        let name = &output[start..];
        let Some(definition) = self.macros.get(name) else { return Ok(()) };
        let arguments = match definition.arity {
            Some(_) if !self.arguments_follow() => return Ok(()),
            Some(arity) => self.arguments(name, arity)?,
            None => Vec::new(),
        };
        let allowed = if definition.arity.is_some() { SELF_NESTING } else { 0 };
        if self.frames.iter().rev().skip(allowed).any(|frame| std::ptr::eq(frame.definition, definition)) {
            return Err(Failure::Wrong(format!("the macro `{name}` is recursive")));
        }
        if self.frames.len() >= limits::MACRO_DEPTH {
            return Err(Failure::Limit(format!("macros are nested over {} deep", limits::MACRO_DEPTH)));
        }
        let text = self.replacement(definition, &arguments)?;
        self.frames.push(Frame { definition, text, offset: 0 });
        output.truncate(start);
        Ok(())
    }

    fn replacement(&mut self, definition: &Macro, arguments: &[String]) -> Result<String, Failure> {
        let mut text = String::new();
        for piece in &definition.replacement {
            match piece {
                Piece::Text(piece) => text.push_str(piece),
                Piece::Argument(index) => text.push_str(&arguments[*index]),
                Piece::Line => text.push_str(&self.line.to_string()),
                Piece::File => text.push_str(&format!("\"{}\"", self.path.display())),
            }
            self.cost += 1;
            if self.cost + text.len() > limits::MACRO_USE_BYTES {
                return Err(Failure::Limit(format!("a macro grows to over {} MB", limits::MACRO_USE_BYTES >> 20)));
            }
        }
        self.cost += text.len();
        Ok(text)
    }

    fn arguments_follow(&self) -> bool {
        let mut texts = self.frames.iter().rev().map(|frame| &frame.text[frame.offset..]).chain([self.rest]);
        texts.find_map(first_visible) == Some(b'(')
    }

    fn arguments(&mut self, name: &str, arity: usize) -> Result<Vec<String>, Failure> {
        let (mut arguments, mut argument, mut depth) = (Vec::new(), String::new(), 0usize);
        loop {
            let start = argument.len();
            if self.take(&mut argument).is_none() {
                return Err(Failure::Wrong(format!("the arguments of the macro `{name}` lack a `)`")));
            }
            match (&argument[start..], depth) {
                _ if self.lexer.is_quoted() => {}
                ("(", 0) => (argument, depth) = (String::new(), 1),
                ("(", _) => depth += 1,
                ("," | ")", 1) => {
                    let is_last = argument.pop() == Some(')');
                    arguments.push(std::mem::take(&mut argument));
                    if is_last {
                        break;
                    }
                }
                (")", _) => depth = depth.saturating_sub(1),
                _ => {}
            }
        }
        match &arguments[..] {
            [only] if arity == 0 && only.trim().is_empty() => Ok(Vec::new()),
            _ if arguments.len() == arity => Ok(arguments),
            _ => Err(Failure::Wrong(format!("the macro `{name}` takes {arity} arguments, not {}", arguments.len()))),
        }
    }
}

/// The first byte that is not white space or in a comment.
fn first_visible(mut text: &str) -> Option<u8> {
    loop {
        text = text.trim_ascii_start();
        match Lexer::default().next(text)? {
            (Token::Splice | Token::Comment, length) => text = &text[length..],
            _ => return text.bytes().next(),
        }
    }
}
