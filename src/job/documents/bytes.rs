//! A document's bytes: spooled if they come from a pipe, counted, and unpacked within the limit.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};
use std::sync::{Arc, Mutex, PoisonError};

use flate2::bufread::GzDecoder;

use crate::base::{Error, Limit, Limits};
use crate::job::Progress;

const GZIP_MAGIC: &[u8] = b"\x1F\x8B";

/// The unpacked bytes that each compressed byte pays for.
const COMPRESSION_RATIO: u64 = 100;

/// A pipe's content in a nameless temporary file. Each clone reads at its own offset.
#[derive(Clone, Debug)]
pub struct Spool {
    file: Arc<Mutex<File>>,
    offset: u64,
}

impl Spool {
    /// Drains `pipe`, and says how many bytes it held.
    pub fn of(mut pipe: impl Read) -> io::Result<(Spool, u64)> {
        let mut file = tempfile::tempfile()?;
        let size = io::copy(&mut pipe, &mut file)?;
        Ok((Spool { file: Arc::new(Mutex::new(file)), offset: 0 }, size))
    }
}

impl Read for Spool {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut file = self.file.lock().unwrap_or_else(PoisonError::into_inner);
        file.seek(SeekFrom::Start(self.offset))?;
        let count = file.read(buffer)?;
        self.offset += count as u64;
        Ok(count)
    }
}

pub fn is_gzip(mut input: impl Read) -> bool {
    let mut head = [0; GZIP_MAGIC.len()];
    input.read_exact(&mut head).is_ok() && head == GZIP_MAGIC
}

/// `input` as it is, or unpacked if it starts as gzip does. Reading it advances `progress`.
pub fn unpack<'a>(
    input: impl Read + 'a,
    limits: &Limits,
    progress: &'a Progress,
) -> io::Result<Box<dyn Read + 'a>> {
    let mut input = BufReader::new(Counted { input, progress, bytes: 0 });
    if !input.fill_buf()?.starts_with(GZIP_MAGIC) {
        return Ok(Box::new(input));
    }
    Ok(Box::new(Unpacked { member: Some(GzDecoder::new(input)), limits: *limits, bytes: 0 }))
}

struct Counted<'a, R> {
    input: R,
    progress: &'a Progress,
    bytes: u64,
}

impl<R: Read> Read for Counted<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.input.read(buffer)?;
        self.bytes += count as u64;
        self.progress.advance(count as u64).map_err(io::Error::other)?;
        Ok(count)
    }
}

struct Unpacked<'a, R> {
    /// A gzip file is a series of members. `None` after the last.
    member: Option<GzDecoder<BufReader<Counted<'a, R>>>>,
    limits: Limits,
    bytes: u64,
}

impl<R: Read> Unpacked<'_, R> {
    /// Some unpacked bytes, and the number of packed ones that have been read so far.
    fn read_members(&mut self, buffer: &mut [u8]) -> io::Result<(usize, u64)> {
        while let Some(member) = &mut self.member {
            let count = member.read(buffer)?;
            if count > 0 || buffer.is_empty() {
                return Ok((count, member.get_ref().get_ref().bytes));
            }
            let has_more = skip_padding(member.get_mut())?;
            let rest = self.member.take().filter(|_| has_more);
            self.member = rest.map(|ended| GzDecoder::new(ended.into_inner()));
        }
        Ok((0, u64::MAX))
    }
}

/// Skips the zeros with which tapes and archives fill a block, and tells whether more follows.
fn skip_padding(input: &mut impl BufRead) -> io::Result<bool> {
    loop {
        let available = input.fill_buf()?;
        match available.iter().take_while(|&&byte| byte == 0).count() {
            0 => return Ok(!available.is_empty()),
            zeros => input.consume(zeros),
        }
    }
}

impl<R: Read> Read for Unpacked<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let (count, packed) = self.read_members(buffer).map_err(|error| match error.kind() {
            io::ErrorKind::UnexpectedEof => io::Error::other("the gzip file is cut short"),
            _ => error,
        })?;
        self.bytes += count as u64;
        let paid_for = packed.saturating_mul(COMPRESSION_RATIO);
        let excess = usize::try_from(self.bytes.saturating_sub(paid_for)).unwrap_or(usize::MAX);
        let allowed = self.limits.allow(Limit::DecompressedBytes, excess);
        allowed.map_err(|reached| io::Error::other(Error::from(reached)))?;
        Ok(count)
    }
}
