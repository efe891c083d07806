//! Between a file's bytes and its text, without loss in either direction.

/// How a file's text is stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Encoding {
    /// UTF-8, of which ASCII is a part.
    Utf8,
    /// One byte for each character. Any file that is not valid UTF-8 or UTF-16 is taken for this.
    Latin1,
    /// UTF-16, low byte first.
    Utf16LittleEndian,
    /// UTF-16, high byte first.
    Utf16BigEndian,
}

const UTF8_MARK: &[u8] = b"\xef\xbb\xbf";

impl Encoding {
    /// The bytes of `text`. A character that Latin-1 lacks becomes `?` there.
    pub(super) fn encode(self, text: &str, byte_order_mark: bool) -> Vec<u8> {
        let units = || byte_order_mark.then_some(0xfeff).into_iter().chain(text.encode_utf16());
        let mark = if byte_order_mark { UTF8_MARK } else { &[] };
        match self {
            Self::Utf8 => [mark, text.as_bytes()].concat(),
            Self::Latin1 => mark.iter().copied().chain(text.chars().map(|c| u8::try_from(c).unwrap_or(b'?'))).collect(),
            Self::Utf16LittleEndian => units().flat_map(u16::to_le_bytes).collect(),
            Self::Utf16BigEndian => units().flat_map(u16::to_be_bytes).collect(),
        }
    }
}
