//! Which encoding a file is in, by appendix F of the XML specification.

use std::ops::Range;

use encoding_rs::Encoding;

use super::{ByteOrder, Charset, FileEncoding};
use crate::base::{Diagnostic, Error, Location, Position, Result};

/// How many of a file's first bytes decide its encoding.
pub const HEAD: usize = 1024;

/// The encoding of the file that starts with `head`, and whether a declaration names it.
pub fn detect(head: &[u8], file_name: &str) -> Result<(FileEncoding, bool)> {
    let head = &head[..head.len().min(HEAD)];
    let at_start = |fault: Diagnostic| fault.at(Location::new(file_name, Position::START));
    if head.starts_with(b"\x4C\x6F\xA7\x94") {
        let fault = Diagnostic::error("the file is in EBCDIC, which is not supported");
        return Err(Error::undecided(at_start(fault.with_help("convert it to UTF-8"))));
    }
    let (apparent, byte_order_mark) = by_first_bytes(head);
    let body = if byte_order_mark { &head[apparent.mark().len()..] } else { head };
    let text = ascii_view(body, apparent);
    if let Some(fault) = binary_data(head, &text) {
        return Err(Error::malformed(at_start(fault)));
    }
    let label = declared_label(&text);
    let charset = match label.clone() {
        None => apparent,
        Some(label) => reconcile(apparent, byte_order_mark, &text[label.clone()])
            .map_err(|fault| Error::malformed(fault.in_text(file_name, &text, label.start)))?,
    };
    Ok((FileEncoding { charset, byte_order_mark, irreproducible: false }, label.is_some()))
}

/// The family of encodings that the first bytes show, and whether they are a byte-order mark.
fn by_first_bytes(head: &[u8]) -> (Charset, bool) {
    use ByteOrder::{Big, Little};
    match head {
        [0xFF, 0xFE, 0, 0, ..] => (Charset::Utf32(Little), true),
        [0, 0, 0xFE, 0xFF, ..] => (Charset::Utf32(Big), true),
        [0xFF, 0xFE, ..] => (Charset::Utf16(Little), true),
        [0xFE, 0xFF, ..] => (Charset::Utf16(Big), true),
        [0xEF, 0xBB, 0xBF, ..] => (Charset::Utf8, true),
        [b'\t'..=b'~', 0, 0, 0, ..] => (Charset::Utf32(Little), false),
        [0, 0, 0, b'\t'..=b'~', ..] => (Charset::Utf32(Big), false),
        [b'\t'..=b'~', 0, ..] => (Charset::Utf16(Little), false),
        [0, b'\t'..=b'~', ..] => (Charset::Utf16(Big), false),
        _ => (Charset::Utf8, false),
    }
}

/// The ASCII characters of `bytes`, with a dot for each other code unit.
fn ascii_view(bytes: &[u8], charset: Charset) -> String {
    let (width, order) = match charset {
        Charset::Utf16(order) => (2, order),
        Charset::Utf32(order) => (4, order),
        _ => (1, ByteOrder::Big),
    };
    let ascii = |unit: &[u8]| u8::try_from(code_unit(unit, order)).ok().filter(u8::is_ascii);
    bytes.chunks_exact(width).map(|unit| ascii(unit).map_or('.', char::from)).collect()
}

pub fn code_unit(bytes: &[u8], order: ByteOrder) -> u32 {
    let append = |code: u32, byte: &u8| code << 8 | u32::from(*byte);
    match order {
        ByteOrder::Big => bytes.iter().fold(0, append),
        ByteOrder::Little => bytes.iter().rev().fold(0, append),
    }
}

fn binary_data(head: &[u8], text: &str) -> Option<Diagnostic> {
    let (what, cure) = match head {
        [0x1F, 0x8B, ..] => ("compressed with gzip", "unpack it with gunzip"),
        [b'P', b'K', 3, 4, ..] => ("a zip archive", "unpack it and give the files inside"),
        // A stray NUL in markup is better reported where it stands.
        _ if text.contains('\0') && !text.trim_start().starts_with('<') => {
            ("binary data", "check that this is the file you meant")
        }
        _ => return None,
    };
    Some(Diagnostic::error(format!("the file is {what}, not text")).with_help(cure))
}

/// Where the XML declaration names an encoding. Its syntax is for the parsers to judge.
fn declared_label(text: &str) -> Option<Range<usize>> {
    let start = text.len() - text.trim_start().strip_prefix("<?xml")?.len();
    let declaration = text[start..].split('>').next()?;
    let (before, after) = declaration.split_once("encoding")?;
    let quoted = after.trim_start().strip_prefix('=')?.trim_start();
    let value = quoted.strip_prefix(['"', '\''])?;
    let label = start + declaration.len() - value.len();
    before.starts_with(char::is_whitespace).then_some(label..label + value.find(['"', '\''])?)
}

/// The encoding to read with, where the bytes look like `apparent` and the file says `label`.
fn reconcile(apparent: Charset, marked: bool, label: &str) -> Result<Charset, Box<Diagnostic>> {
    let declared = charset_named(label).ok_or_else(|| {
        Diagnostic::error(format!("unknown encoding `{label}`"))
            .with_help("name one such as UTF-8, UTF-16, ISO-8859-1, windows-1252 or Shift_JIS")
    })?;
    let contradiction = |actual: &str, cure: &str| {
        Diagnostic::error(format!("the file declares the encoding {label} but is saved {actual}"))
            .with_help(format!("declare encoding=\"{cure}\", or save the file as {label}"))
            .into()
    };
    match (apparent, declared) {
        (Charset::Utf16(_), Charset::Utf16(_)) | (Charset::Utf32(_), Charset::Utf32(_)) => {
            Ok(apparent)
        }
        (Charset::Utf16(_) | Charset::Utf32(_), _) => {
            Err(contradiction(&format!("as {}", apparent.name()), apparent.name()))
        }
        (_, Charset::Utf16(_) | Charset::Utf32(_)) => {
            Err(contradiction("as UTF-8 or another 8-bit encoding", "UTF-8"))
        }
        (_, Charset::Latin1 | Charset::Legacy(_)) if marked => {
            Err(contradiction("as UTF-8 with a byte-order mark", "UTF-8"))
        }
        _ => Ok(declared),
    }
}

/// The byte order of the result means nothing: the file's first bytes decide it.
fn charset_named(label: &str) -> Option<Charset> {
    let plain = label.to_ascii_lowercase().replace(['-', '_'], "");
    Some(match plain.as_str() {
        "utf8" => Charset::Utf8,
        "utf16" | "utf16le" | "utf16be" | "ucs2" | "iso10646ucs2" | "unicode" => {
            Charset::Utf16(ByteOrder::Big)
        }
        "utf32" | "utf32le" | "utf32be" | "ucs4" | "iso10646ucs4" => Charset::Utf32(ByteOrder::Big),
        "iso88591" | "latin1" | "l1" | "isolatin1" | "isoir100" | "cp819" | "ibm819"
        | "csisolatin1" => Charset::Latin1,
        "usascii" | "ascii" | "ansix3.41968" | "iso646us" => Charset::Ascii,
        "cp932" | "shiftjis" => Charset::Legacy(encoding_rs::SHIFT_JIS),
        "eucjp" => Charset::Legacy(encoding_rs::EUC_JP),
        _ => match Encoding::for_label_no_replacement(label.as_bytes())? {
            wide if wide.output_encoding() != wide => Charset::Utf16(ByteOrder::Big),
            legacy => Charset::Legacy(legacy),
        },
    })
}
