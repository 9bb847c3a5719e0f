//! Decoding a file piece by piece.

use encoding_rs::{DecoderResult, Encoding};

use super::detect::{self, code_unit};
use super::{ByteOrder, Charset, FileEncoding};
use crate::base::{Diagnostic, Result};

/// Turns the bytes of one file into text, wherever the pieces are cut.
pub struct Decoder {
    encoding: FileEncoding,
    declared: bool,
    /// Bytes of the byte-order mark that are still to come.
    mark_left: usize,
    method: Method,
}

enum Method {
    Library(encoding_rs::Decoder),
    Latin1,
    Ascii,
    Utf32 { order: ByteOrder, unit: Vec<u8> },
}

/// The first byte of a sequence that spells no character, if it is still at hand.
struct BadBytes(Option<u8>);

impl Decoder {
    /// How many bytes [`Decoder::for_file`] wants to see, if the file has that many.
    pub const HEAD: usize = detect::HEAD;

    /// A decoder for the file that starts with `head`, which is still to be pushed.
    pub fn for_file(head: &[u8], file_name: &str) -> Result<Decoder> {
        let (encoding, declared) = detect::detect(head, file_name)?;
        let library =
            |it: &'static Encoding| Method::Library(it.new_decoder_without_bom_handling());
        let method = match encoding.charset {
            Charset::Utf8 => library(encoding_rs::UTF_8),
            Charset::Utf16(ByteOrder::Little) => library(encoding_rs::UTF_16LE),
            Charset::Utf16(ByteOrder::Big) => library(encoding_rs::UTF_16BE),
            Charset::Legacy(legacy) => library(legacy),
            Charset::Utf32(order) => Method::Utf32 { order, unit: Vec::new() },
            Charset::Latin1 => Method::Latin1,
            Charset::Ascii => Method::Ascii,
        };
        let mark_left = if encoding.byte_order_mark { encoding.charset.mark().len() } else { 0 };
        Ok(Decoder { encoding, declared, mark_left, method })
    }

    pub fn for_utf8() -> Decoder {
        let method = Method::Library(encoding_rs::UTF_8.new_decoder_without_bom_handling());
        Decoder { encoding: FileEncoding::default(), declared: true, mark_left: 0, method }
    }

    pub fn encoding(&self) -> FileEncoding {
        self.encoding
    }

    /// Appends the text of the next `bytes`. On failure `text` ends where the fault is.
    pub fn push(
        &mut self,
        bytes: &[u8],
        last: bool,
        text: &mut String,
    ) -> Result<(), Box<Diagnostic>> {
        let (mark, bytes) = bytes.split_at(self.mark_left.min(bytes.len()));
        self.mark_left -= mark.len();
        match &mut self.method {
            Method::Library(decoder) => push_with(decoder, bytes, last, text),
            Method::Utf32 { order, unit } => push_utf32(*order, unit, bytes, last, text),
            Method::Latin1 => {
                text.push_str(&encoding_rs::mem::decode_latin1(bytes));
                Ok(())
            }
            Method::Ascii => {
                let (ascii, rest) = bytes.split_at(Encoding::ascii_valid_up_to(bytes));
                text.push_str(&encoding_rs::mem::decode_latin1(ascii));
                rest.first().map_or(Ok(()), |&byte| Err(BadBytes(Some(byte))))
            }
        }
        .map_err(|bad| Box::new(self.explain(&bad)))
    }

    fn explain(&self, BadBytes(first): &BadBytes) -> Diagnostic {
        let name = self.encoding.name();
        let what = first.map_or("a byte".to_owned(), |byte| format!("the byte 0x{byte:02X}"));
        match self.encoding.charset {
            Charset::Utf16(_) | Charset::Utf32(_) => {
                Diagnostic::error(format!("the file is not valid {name} here"))
                    .with_help("it is cut short or damaged: save or copy it again")
            }
            Charset::Utf8 if !self.declared => Diagnostic::error(format!(
                "{what} is not valid UTF-8, and the file declares no other encoding"
            ))
            .with_help(
                "it may be Latin-1 or Windows-1252: save it as UTF-8, or, if it is XML or a DTD, \
                 start it with <?xml version=\"1.0\" encoding=\"windows-1252\"?>",
            ),
            _ => Diagnostic::error(format!(
                "{what} is not valid {name}, the encoding that the file declares"
            ))
            .with_help(format!(
                "save the file as {name}, or declare the encoding that it is really in, \
                 such as windows-1252"
            )),
        }
    }
}

fn push_with(
    decoder: &mut encoding_rs::Decoder,
    bytes: &[u8],
    last: bool,
    text: &mut String,
) -> Result<(), BadBytes> {
    let mut done = 0;
    loop {
        text.reserve(bytes.len() - done + 16);
        let (result, read) =
            decoder.decode_to_string_without_replacement(&bytes[done..], text, last);
        done += read;
        match result {
            DecoderResult::InputEmpty => return Ok(()),
            DecoderResult::OutputFull => {}
            DecoderResult::Malformed(length, beyond) => {
                let start = done.checked_sub(usize::from(length + beyond));
                return Err(BadBytes(start.and_then(|start| bytes.get(start)).copied()));
            }
        }
    }
}

fn push_utf32(
    order: ByteOrder,
    unit: &mut Vec<u8>,
    bytes: &[u8],
    last: bool,
    text: &mut String,
) -> Result<(), BadBytes> {
    for &byte in bytes {
        unit.push(byte);
        if unit.len() == 4 {
            text.push(char::from_u32(code_unit(unit, order)).ok_or(BadBytes(None))?);
            unit.clear();
        }
    }
    if last && !unit.is_empty() { Err(BadBytes(None)) } else { Ok(()) }
}
