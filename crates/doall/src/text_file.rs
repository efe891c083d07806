//! Reads the text of settings, suites, compilation databases and saved results.

use std::path::Path;

use crate::failure::{Failure, Outcome};

/// A file in UTF-8, or in UTF-16 with a byte order mark, as PowerShell's `>` writes. The text is without the mark.
pub(crate) fn read(path: &Path) -> Outcome<String> {
    let bytes = std::fs::read(path).map_err(|error| Failure::file("read", path, error))?;
    let text = match &bytes[..] {
        [0xff, 0xfe, rest @ ..] => utf16(rest, u16::from_le_bytes),
        [0xfe, 0xff, rest @ ..] => utf16(rest, u16::from_be_bytes),
        [0xef, 0xbb, 0xbf, rest @ ..] | rest => utf8(rest),
    };
    text.map_err(|reason| Failure::file("read", path, format!("{reason}; save the file as UTF-8")))
}

fn utf8(bytes: &[u8]) -> Result<String, String> {
    str::from_utf8(bytes).map(str::to_owned).map_err(|error| {
        format!("line {} is not UTF-8", bytes[..error.valid_up_to()].split(|&byte| byte == b'\n').count())
    })
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, String> {
    let (pairs, rest) = bytes.as_chunks();
    let text = char::decode_utf16(pairs.iter().copied().map(unit)).collect::<Result<_, _>>();
    text.ok().filter(|_| rest.is_empty()).ok_or_else(|| "its UTF-16 is broken".to_owned())
}
