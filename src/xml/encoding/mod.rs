//! The one place where bytes become text and text becomes bytes again.

mod decoder;
mod detect;
#[cfg(test)]
mod tests;

use std::path::Path;

use encoding_rs::{EncoderResult, Encoding};

use crate::base::{Diagnostic, Error, Result};
pub use decoder::Decoder;

/// A whole file as text, with its line ends as they were and without its byte-order mark.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Decoded {
    pub text: String,
    pub encoding: FileEncoding,
}

impl Decoded {
    /// The text as a file in its encoding holds it.
    pub fn bytes(&self) -> Result<Vec<u8>> {
        self.encoding.encode(&self.text)
    }
}

/// How a file spells its text. The default is UTF-8 without a byte-order mark.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct FileEncoding {
    charset: Charset,
    byte_order_mark: bool,
    /// The file spells some character in a second way, which encoding it again would change.
    irreproducible: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Charset {
    #[default]
    Utf8,
    Utf16(ByteOrder),
    Utf32(ByteOrder),
    /// True ISO-8859-1 and US-ASCII, both of which `encoding_rs` would read as windows-1252.
    Latin1,
    Ascii,
    Legacy(&'static Encoding),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum ByteOrder {
    Little,
    Big,
}

/// Reads and decodes a whole file.
pub fn read_text(path: &Path) -> Result<Decoded> {
    let bytes = std::fs::read(path).map_err(|source| Error::reading(path, source))?;
    decode(&bytes, &path.display().to_string())
}

/// Decodes a whole file by its byte-order mark, its first bytes and its XML declaration.
pub fn decode(bytes: &[u8], file_name: &str) -> Result<Decoded> {
    let mut decoder = Decoder::for_file(bytes, file_name)?;
    let mut text = String::new();
    if let Err(fault) = decoder.push(bytes, true, &mut text) {
        return Err(Error::malformed(fault.in_text(file_name, &text, text.len())));
    }
    let mut encoding = decoder.encoding();
    if matches!(encoding.charset, Charset::Legacy(_)) {
        encoding.irreproducible = !encoding.encode(&text).is_ok_and(|again| again == bytes);
    }
    Ok(Decoded { text, encoding })
}

/// As [`decode`], without a copy where the bytes are plain UTF-8.
pub fn decode_owned(bytes: Vec<u8>, file_name: &str) -> Result<Decoded> {
    let encoding = Decoder::for_file(&bytes, file_name)?.encoding();
    if encoding != FileEncoding::default() {
        return decode(&bytes, file_name);
    }
    match String::from_utf8(bytes) {
        Ok(text) => Ok(Decoded { text, encoding }),
        Err(error) => decode(error.as_bytes(), file_name),
    }
}

impl FileEncoding {
    /// The name that an XML declaration would use.
    pub fn name(&self) -> &'static str {
        self.charset.name()
    }

    /// `text` as the file would hold it. No character is ever replaced or escaped.
    pub fn encode(&self, text: &str) -> Result<Vec<u8>> {
        let name = self.name();
        let refusal = |message: String| {
            Diagnostic::error(message).with_help(
                "save the file as UTF-8, and say so in its XML declaration if it has one",
            )
        };
        if self.irreproducible {
            let message = format!("writing this {name} file would alter text that has not changed");
            return Err(Error::refused(refusal(message)));
        }
        let mut bytes =
            if self.byte_order_mark { self.charset.mark().to_vec() } else { Vec::new() };
        self.charset.encode(text, &mut bytes).map_err(|character| {
            let code = u32::from(character);
            let message = format!("{name} cannot hold the character `{character}` (U+{code:04X})");
            Error::refused(refusal(message).showing(text, text.find(character).unwrap_or(0)))
        })?;
        Ok(bytes)
    }
}

impl Charset {
    fn name(self) -> &'static str {
        match self {
            Charset::Utf8 => "UTF-8",
            Charset::Utf16(_) => "UTF-16",
            Charset::Utf32(_) => "UTF-32",
            Charset::Latin1 => "ISO-8859-1",
            Charset::Ascii => "US-ASCII",
            Charset::Legacy(encoding) => encoding.name(),
        }
    }

    /// The byte-order mark.
    fn mark(self) -> &'static [u8] {
        match self {
            Charset::Utf16(ByteOrder::Little) => b"\xFF\xFE",
            Charset::Utf16(ByteOrder::Big) => b"\xFE\xFF",
            Charset::Utf32(ByteOrder::Little) => b"\xFF\xFE\0\0",
            Charset::Utf32(ByteOrder::Big) => b"\0\0\xFE\xFF",
            _ => b"\xEF\xBB\xBF",
        }
    }

    /// Appends `text` to `bytes`, or fails with a character that has no spelling.
    fn encode(self, text: &str, bytes: &mut Vec<u8>) -> Result<(), char> {
        let (units, codes) = (text.encode_utf16(), text.chars().map(u32::from));
        match self {
            Charset::Utf8 => bytes.extend_from_slice(text.as_bytes()),
            Charset::Utf16(ByteOrder::Little) => bytes.extend(units.flat_map(u16::to_le_bytes)),
            Charset::Utf16(ByteOrder::Big) => bytes.extend(units.flat_map(u16::to_be_bytes)),
            Charset::Utf32(ByteOrder::Little) => bytes.extend(codes.flat_map(u32::to_le_bytes)),
            Charset::Utf32(ByteOrder::Big) => bytes.extend(codes.flat_map(u32::to_be_bytes)),
            Charset::Latin1 | Charset::Ascii => {
                for character in text.chars() {
                    let byte = u8::try_from(character).ok();
                    let byte = byte.filter(|byte| self == Charset::Latin1 || byte.is_ascii());
                    bytes.push(byte.ok_or(character)?);
                }
            }
            Charset::Legacy(encoding) => bytes.append(&mut encode_legacy(encoding, text)?),
        }
        Ok(())
    }
}

fn encode_legacy(encoding: &'static Encoding, text: &str) -> Result<Vec<u8>, char> {
    let mut encoder = encoding.new_encoder();
    let (mut bytes, mut rest) = (Vec::new(), text);
    loop {
        bytes.reserve(rest.len() + 16);
        match encoder.encode_from_utf8_to_vec_without_replacement(rest, &mut bytes, true) {
            (EncoderResult::InputEmpty, _) => break,
            (EncoderResult::OutputFull, read) => rest = &rest[read..],
            (EncoderResult::Unmappable(character), _) => return Err(character),
        }
    }
    // The Japanese encoders silently write a few characters as look-alikes: `¥` as `\`.
    let (again, _) = encoding.decode_without_bom_handling(&bytes);
    match text.chars().zip(again.chars()).find(|(given, written)| given != written) {
        Some((altered, _)) => Err(altered),
        None => Ok(bytes),
    }
}
