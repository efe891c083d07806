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

/// The contents of a text file.
#[derive(Clone, Debug)]
pub(crate) struct Decoded {
    /// Without a byte order mark, and without NUL.
    pub text: String,
    pub encoding: Encoding,
    pub byte_order_mark: bool,
}

impl Default for Decoded {
    fn default() -> Self {
        Self { text: String::new(), encoding: Encoding::Utf8, byte_order_mark: false }
    }
}

/// The text in `bytes`, unless they are binary data.
pub(super) fn decode(mut bytes: Vec<u8>) -> Option<Decoded> {
    let decoded = match bytes[..] {
        [0xff, 0xfe, ..] | [1..=0xff, 0, ..] => decode_utf16(&bytes, Encoding::Utf16LittleEndian, u16::from_le_bytes)?,
        [0xfe, 0xff, ..] | [0, 1..=0xff, ..] => decode_utf16(&bytes, Encoding::Utf16BigEndian, u16::from_be_bytes)?,
        _ => {
            let byte_order_mark = bytes.starts_with(UTF8_MARK);
            if byte_order_mark {
                bytes.drain(..UTF8_MARK.len());
            }
            let (text, encoding) = match String::from_utf8(bytes) {
                Ok(text) => (text, Encoding::Utf8),
                Err(error) => (error.as_bytes().iter().copied().map(char::from).collect(), Encoding::Latin1),
            };
            Decoded { text, encoding, byte_order_mark }
        }
    };
    (!is_binary(decoded.text.as_bytes())).then_some(decoded)
}

fn decode_utf16(bytes: &[u8], encoding: Encoding, unit: fn([u8; 2]) -> u16) -> Option<Decoded> {
    let (pairs, []) = bytes.as_chunks() else { return None };
    let units: Vec<u16> = pairs.iter().copied().map(unit).collect();
    let byte_order_mark = units.first() == Some(&0xfeff);
    let text = String::from_utf16(&units[usize::from(byte_order_mark)..]).ok()?;
    Some(Decoded { text, encoding, byte_order_mark })
}

/// Whether there is a NUL, or the start is strewn with control characters.
fn is_binary(bytes: &[u8]) -> bool {
    let start = &bytes[..bytes.len().min(1024)];
    let controls = start.iter().filter(|&&byte| byte < b' ' && !byte.is_ascii_whitespace() && byte != 0x1a).count();
    controls * 16 > start.len() || memchr::memchr(0, bytes).is_some()
}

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
