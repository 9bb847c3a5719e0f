//! Round trips, and the messages for files that are wrong.

use super::*;

fn declared(label: &str, body: &[u8]) -> Vec<u8> {
    [format!("<?xml version='1.0' encoding='{label}'?>\r\n").as_bytes(), body].concat()
}

fn wide(charset: Charset, byte_order_mark: bool, text: &str) -> Vec<u8> {
    FileEncoding { charset, byte_order_mark, irreproducible: false }.encode(text).unwrap()
}

fn complaint(bytes: &[u8]) -> String {
    decode(bytes, "f").unwrap_err().to_string()
}

#[test]
fn decoding_then_encoding_gives_the_same_bytes_however_they_are_cut() {
    let mut files = vec![
        (b"\xEF\xBB\xBFa\xC3\xA9".to_vec(), "aé"),
        (b"\xFF\xFEa\0\xE9\0".to_vec(), "aé"),
        (declared("ISO-8859-1", b"\x80\xE9"), "\u{80}é"),
        (declared("windows-1252", b"\x80\xE9"), "€é"),
        (declared("us-ascii", b"a"), "\r\na"),
        (declared("Shift_JIS", b"\x93\xFA\x96\x7B"), "日本"),
        (declared("EUC-JP", b"\xC6\xFC\xCB\xDC"), "日本"),
        (declared("ISO-2022-JP", b"\x1B$BF|K\\\x1B(B"), "日本"),
    ];
    for order in [ByteOrder::Little, ByteOrder::Big] {
        for charset in [Charset::Utf16(order), Charset::Utf32(order)] {
            files.extend([true, false].map(|mark| (wide(charset, mark, "A -> é𝄞"), "A -> é𝄞")));
        }
    }
    for (bytes, ending) in files {
        let Decoded { text, encoding } = decode(&bytes, "f").unwrap();
        assert!(text.ends_with(ending) && !text.contains('\u{FEFF}'), "{text}");
        assert_eq!(encoding.encode(&text).unwrap(), bytes);

        let (mut decoder, mut streamed) = (Decoder::for_file(&bytes, "f").unwrap(), String::new());
        for byte in bytes.chunks(1) {
            decoder.push(byte, false, &mut streamed).unwrap();
        }
        decoder.push(&[], true, &mut streamed).unwrap();
        assert_eq!(streamed, text);
    }
}

#[test]
fn a_character_without_a_spelling_is_refused() {
    for (label, text) in [("ISO-8859-1", "€"), ("US-ASCII", "é"), ("SJIS", "é"), ("SJIS", "¥")]
    {
        let encoding = decode(&declared(label, b""), "f").unwrap().encoding;
        let message = encoding.encode(text).unwrap_err().to_string();
        assert!(message.contains(&format!("cannot hold the character `{text}`")), "{message}");
    }
}

#[test]
fn a_file_that_would_come_out_altered_is_read_but_not_written() {
    let Decoded { text, encoding } = decode(&declared("Shift_JIS", b"\x87\x90"), "f").unwrap();
    assert!(text.ends_with('≒'));
    assert!(encoding.encode(&text).unwrap_err().to_string().contains("would alter"));
}

#[test]
fn wrong_files_are_told_why() {
    let utf16 = |text| wide(Charset::Utf16(ByteOrder::Little), true, text);
    for (bytes, expected) in [
        (b"<a>\ncaf\xE9</a>".to_vec(), "f:2:4: error: the byte 0xE9 is not valid UTF-8, and"),
        (declared("UTF-8", b"\xE9 "), "not valid UTF-8, the encoding that the file declares"),
        (declared("US-ASCII", b"\xE9"), "0xE9 is not valid US-ASCII"),
        (declared("UTF-16", b""), "f:1:31: error: the file declares the encoding UTF-16 but"),
        (utf16("<?xml version='1.0' encoding='UTF-8'?>"), "is saved as UTF-16"),
        ([b"\xEF\xBB\xBF", &declared("latin1", b"")[..]].concat(), "byte-order mark"),
        (declared("klingon", b""), "unknown encoding `klingon`"),
        (b"\xFF\xFEa\0b".to_vec(), "cut short"),
        (b"\x89PNG\r\n\x1A\n\0\0".to_vec(), "binary data"),
        (b"PK\x03\x04".to_vec(), "zip archive"),
    ] {
        assert!(complaint(&bytes).contains(expected), "{}", complaint(&bytes));
    }
}
