//! Reading text as people save it, and writing it back the same way.

use encoding_rs::{UTF_16BE, UTF_16LE, WINDOWS_1252};

/// How a file was saved.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Encoding {
    Utf8 { marked: bool },
    Utf16 { marked: bool, big_endian: bool },
    Windows1252,
}

/// The text of a file, without its byte-order mark, or why it has none.
///
/// The mark decides; else UTF-16 shows by its zero bytes; else UTF-8 if that is valid; else Windows-1252.
pub fn decode(bytes: &[u8]) -> Result<(String, Encoding), &'static str> {
    let (encoding, body) = match bytes {
        [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] => return Err("it is saved as UTF-32; save it as UTF-8"),
        [0xEF, 0xBB, 0xBF, body @ ..] => (Encoding::Utf8 { marked: true }, body),
        [0xFF, 0xFE, body @ ..] => (Encoding::Utf16 { marked: true, big_endian: false }, body),
        [0xFE, 0xFF, body @ ..] => (Encoding::Utf16 { marked: true, big_endian: true }, body),
        [1..=0x7F, 0, 1..=0xFF, 0, ..] => (Encoding::Utf16 { marked: false, big_endian: false }, bytes),
        [0, 1..=0x7F, 0, 1..=0xFF, ..] => (Encoding::Utf16 { marked: false, big_endian: true }, bytes),
        _ if str::from_utf8(bytes).is_ok() => (Encoding::Utf8 { marked: false }, bytes),
        _ => (Encoding::Windows1252, bytes),
    };
    let decoder = match encoding {
        Encoding::Utf8 { .. } => encoding_rs::UTF_8,
        Encoding::Utf16 { big_endian: true, .. } => UTF_16BE,
        Encoding::Utf16 { big_endian: false, .. } => UTF_16LE,
        Encoding::Windows1252 => WINDOWS_1252,
    };
    match decoder.decode_without_bom_handling_and_without_replacement(body) {
        Some(text) if text.contains('\0') => Err("it is not a text file"),
        Some(text) => Ok((text.into_owned(), encoding)),
        None => Err("its text is damaged: it does not keep to the encoding it starts in"),
    }
}

impl Encoding {
    /// The bytes that [`decode`] would read as `text`, which must hold no character foreign to the encoding.
    pub fn encode(self, text: &str) -> Vec<u8> {
        let mark = |marked| if marked { "\u{FEFF}" } else { "" };
        match self {
            Self::Utf8 { marked } => [mark(marked), text].concat().into_bytes(),
            Self::Utf16 { marked, big_endian } => (mark(marked).encode_utf16().chain(text.encode_utf16()))
                .flat_map(if big_endian { u16::to_be_bytes } else { u16::to_le_bytes })
                .collect(),
            Self::Windows1252 => WINDOWS_1252.encode(text).0.into_owned(),
        }
    }
}

/// The text with every line ending as `\n`. Lines and columns stay what they were.
pub fn unify_line_endings(text: String) -> String {
    if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_encoding_reads_back_as_it_was_written() {
        let text = "// Größe € \r\n";
        let mut encodings = vec![Encoding::Windows1252];
        for marked in [false, true] {
            encodings.push(Encoding::Utf8 { marked });
            encodings.extend([false, true].map(|big_endian| Encoding::Utf16 { marked, big_endian }));
        }
        for encoding in encodings {
            assert_eq!(decode(&encoding.encode(text)), Ok((text.to_owned(), encoding)));
        }
    }

    #[test]
    fn damaged_and_binary_files_are_refused() {
        for bytes in [&b"\xEF\xBB\xBFa\xFF"[..], b"\xFF\xFEa\0b", b"PK\x03\x04\0\0"] {
            assert!(decode(bytes).is_err());
        }
    }
}
