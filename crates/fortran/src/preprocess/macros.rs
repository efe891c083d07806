//! The table of macros.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::tokens::{Lexer, Token, split_word};

/// Stands for a comment in a directive. It separates words, but is nothing in a macro's replacement: `a/**/b` pastes.
pub(super) const COMMENT: char = '\0';

/// What gfortran 12 defines on a 64-bit little-endian machine, and Fortran sources are known to test.
const PREDEFINED: &[&str] = &[
    "__GFORTRAN__ 1",
    "_LANGUAGE_FORTRAN 1",
    "__GNUC__ 12",
    "__GNUC_MINOR__ 2",
    "__GNUC_PATCHLEVEL__ 0",
    "__VERSION__ \"12.2.0\"",
    "__DATE__ \"Jan  1 1970\"",
    "__TIME__ \"00:00:00\"",
    "_LP64 1",
    "__LP64__ 1",
    "__CHAR_BIT__ 8",
    "__SIZEOF_SHORT__ 2",
    "__SIZEOF_INT__ 4",
    "__SIZEOF_LONG__ 8",
    "__SIZEOF_LONG_LONG__ 8",
    "__SIZEOF_POINTER__ 8",
    "__SIZEOF_SIZE_T__ 8",
    "__SIZEOF_FLOAT__ 4",
    "__SIZEOF_DOUBLE__ 8",
    "__SIZEOF_LONG_DOUBLE__ 16",
    "__ORDER_LITTLE_ENDIAN__ 1234",
    "__ORDER_BIG_ENDIAN__ 4321",
    "__BYTE_ORDER__ __ORDER_LITTLE_ENDIAN__",
    "__GFC_INT_1__ 1",
    "__GFC_INT_2__ 1",
    "__GFC_INT_8__ 1",
    "__GFC_INT_16__ 1",
    "__GFC_REAL_10__ 1",
    "__GFC_REAL_16__ 1",
];

#[derive(Debug, PartialEq, Eq)]
pub(super) enum Piece {
    Text(String),
    /// The argument with this index.
    Argument(usize),
    /// The number of the line that uses the macro.
    Line,
    /// The name of the file that uses the macro.
    File,
}

#[derive(Debug, PartialEq, Eq)]
pub(super) struct Macro {
    /// How many arguments it takes, if it takes a list of them.
    pub arity: Option<usize>,
    pub replacement: Vec<Piece>,
}

pub(super) struct Macros {
    by_name: FxHashMap<String, Rc<Macro>>,
    /// What each name stood for when it was pushed, the latest last.
    pushed: FxHashMap<String, Vec<Option<Rc<Macro>>>>,
    /// Goes up with each change.
    pub version: u64,
}

impl Macros {
    pub(super) fn predefined() -> Self {
        let plain = |name: &str, piece| (name.to_owned(), Rc::new(Macro { arity: None, replacement: vec![piece] }));
        let constants = PREDEFINED.iter().filter_map(|definition| definition.split_once(' '));
        let constants = constants.map(|(name, value)| plain(name, Piece::Text(value.to_owned())));
        let places = [plain("__LINE__", Piece::Line), plain("__FILE__", Piece::File)];
        Self { by_name: constants.chain(places).collect(), pushed: FxHashMap::default(), version: 0 }
    }

    pub(super) fn get(&self, name: &str) -> Option<&Macro> {
        self.by_name.get(name).map(Rc::as_ref)
    }

    /// Carries out what follows `#define`.
    pub(super) fn define(&mut self, definition: &str) -> Result<(), String> {
        let (name, rest) = macro_name(definition)?;
        let (parameters, body) = match rest.strip_prefix('(') {
            Some(rest) => {
                let (list, body) = rest.split_once(')').ok_or("the macro's parameters lack a `)`")?;
                (Some(parameters(list)?), body)
            }
            None => (None, rest),
        };
        let replacement = pieces(trim(body), &parameters.clone().unwrap_or_default());
        let new = Macro { arity: parameters.map(|parameters| parameters.len()), replacement };
        self.version += u64::from(self.get(name) != Some(&new));
        self.by_name.insert(name.to_owned(), Rc::new(new));
        Ok(())
    }

    /// Carries out `#pragma push_macro`.
    pub(super) fn push(&mut self, name: &str) {
        self.pushed.entry(name.to_owned()).or_default().push(self.by_name.get(name).cloned());
    }

    /// Carries out `#pragma pop_macro`, which does nothing if the name was not pushed.
    pub(super) fn pop(&mut self, name: &str) {
        let Some(earlier) = self.pushed.get_mut(name).and_then(Vec::pop) else { return };
        self.version += u64::from(self.get(name) != earlier.as_deref());
        self.by_name.remove(name);
        self.by_name.extend(earlier.map(|earlier| (name.to_owned(), earlier)));
    }

    /// Carries out what follows `#undef`.
    pub(super) fn undefine(&mut self, text: &str) -> Result<(), String> {
        self.version += u64::from(self.by_name.remove(macro_name(text)?.0).is_some());
        Ok(())
    }
}

pub(super) fn trim(text: &str) -> &str {
    text.trim_matches(|character: char| character == COMMENT || character.is_ascii_whitespace())
}

/// The name that starts `text`, and the rest.
pub(super) fn macro_name(text: &str) -> Result<(&str, &str), String> {
    Some(split_word(trim(text))).filter(|(name, _)| !name.is_empty()).ok_or_else(|| "expected a macro's name".into())
}

/// The index of each parameter in a list.
fn parameters(list: &str) -> Result<FxHashMap<&str, usize>, String> {
    let mut indices = FxHashMap::default();
    for (index, name) in list.split(',').map(trim).enumerate().filter(|_| !trim(list).is_empty()) {
        if name.is_empty() || split_word(name).0 != name || indices.insert(name, index).is_some() {
            return Err("a macro's parameters must be distinct names".into());
        }
    }
    Ok(indices)
}

/// Parameters are replaced between quotes too, and `#` and `##` mean nothing.
fn pieces(mut body: &str, parameters: &FxHashMap<&str, usize>) -> Vec<Piece> {
    let (mut pieces, mut lexer) = (Vec::new(), Lexer::default());
    while let Some((token, length)) = lexer.next(body) {
        let text;
        (text, body) = body.split_at(length);
        match (parameters.get(text).filter(|_| token == Token::Word), pieces.last_mut()) {
            (Some(&index), _) => pieces.push(Piece::Argument(index)),
            (None, Some(Piece::Text(last))) => last.extend(text.split(COMMENT)),
            (None, _) => pieces.push(Piece::Text(text.replace(COMMENT, ""))),
        }
    }
    pieces
}
