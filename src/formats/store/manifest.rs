//! The manifest of a store, in format 1. Every later release must read these types as they stand.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::{checksum, damaged, refusal};
use crate::base::{Error, Result};
use crate::engine::drift::{Tally, Thresholds};

const SIGNATURE: &str = "hedgerow drift store, format ";
const FORMAT: u64 = 1;

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Manifest {
    sigma: f64,
    tau: f64,
    psi: f64,
    mu: f64,
    /// Sorted by name.
    pub dtds: Vec<DtdEntry>,
    /// The checksums of the real paths of the files that the DTDs came from, which are not to be
    /// overwritten. The paths themselves would tie the store to one machine.
    pub sources: Vec<String>,
    /// The fingerprint of every document, classified or not.
    pub fingerprints: Log,
    /// An [`Arrival`](super::Arrival) for each classified document.
    pub arrivals: Log,
    pub unclassified: Log,
    pub unclassified_count: u64,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct DtdEntry {
    /// The original file name.
    pub name: String,
    /// The text of every version as one file, the oldest first.
    pub versions: Vec<Object>,
    /// The documents from before the latest version, and those since.
    pub past: Period,
    pub recent: Period,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Period {
    documents: u64,
    valid: u64,
    invalid_shares: u64,
    /// [`StoredRecord`](super::StoredRecord)s, which add up to the record of the period.
    pub records: Log,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Object {
    pub sha256: String,
    pub bytes: u64,
}

/// Objects that hold one JSON value a line.
pub type Log = Vec<Object>;

impl Manifest {
    pub fn new(Thresholds { sigma, tau, psi, mu }: Thresholds) -> Manifest {
        Manifest { sigma, tau, psi, mu, ..Manifest::default() }
    }

    pub fn thresholds(&self) -> Thresholds {
        Thresholds { sigma: self.sigma, tau: self.tau, psi: self.psi, mu: self.mu }
    }

    pub(super) fn objects(&self) -> impl Iterator<Item = &Object> {
        let own =
            self.dtds.iter().flat_map(|it| [&it.versions, &it.past.records, &it.recent.records]);
        own.chain([&self.fingerprints, &self.arrivals, &self.unclassified]).flatten()
    }

    /// A line with the format, a line with the checksum of the rest, and then JSON.
    pub(super) fn to_bytes(&self) -> Result<Vec<u8>> {
        let json = serde_json::to_string_pretty(self).map_err(|it| Error::usage(it.to_string()))?;
        let body = json + "\n";
        Ok(format!("{SIGNATURE}{FORMAT}\n{}\n{body}", checksum(body.as_bytes())).into_bytes())
    }

    pub(super) fn from_bytes(bytes: &[u8], folder: &Path) -> Result<Manifest> {
        let fault = |how: &str| damaged(folder, &format!("its manifest {how}"));
        let mut parts = bytes.splitn(3, |&byte| byte == b'\n');
        let mut line = || parts.next().unwrap_or_default();
        let (head, sum, body) = (line(), line(), line());
        let format =
            str::from_utf8(head).ok().and_then(|it| it.strip_prefix(SIGNATURE)?.parse().ok());
        match format {
            Some(FORMAT) => {}
            Some(newer @ FORMAT..) => {
                let message = format!(
                    "the store {} comes from a newer release: it has format {newer}, and this \
                     release reads format {FORMAT}",
                    folder.display()
                );
                return Err(refusal(message, "use the newer release; nothing was changed"));
            }
            _ => return Err(fault("does not begin with the format")),
        }
        if sum != checksum(body).as_bytes() {
            return Err(fault("does not match its checksum"));
        }
        let manifest: Manifest =
            serde_json::from_slice(body).map_err(|it| fault(&format!("cannot be read: {it}")))?;
        manifest.is_sound().then_some(manifest).ok_or_else(|| fault("has an impossible value"))
    }

    /// Names become paths, so none may lead out of its folder.
    fn is_sound(&self) -> bool {
        let is_plain = |name: &str| Path::new(name).file_name() == Some(name.as_ref());
        self.thresholds().are_in_range()
            && self.dtds.iter().all(|dtd| is_plain(&dtd.name) && !dtd.versions.is_empty())
            && self.objects().all(|object| is_checksum(&object.sha256))
    }
}

impl Period {
    pub fn tally(&self) -> Tally {
        Tally { documents: self.documents, valid: self.valid, invalid_shares: self.invalid_shares }
    }

    pub fn count_in(&mut self, tally: Tally) {
        self.documents += tally.documents;
        self.valid += tally.valid;
        self.invalid_shares += tally.invalid_shares;
    }
}

pub(super) fn is_checksum(text: &str) -> bool {
    text.len() == 64 && text.bytes().all(|digit| digit.is_ascii_hexdigit())
}
