//! From external identifiers to local files, within what a document is allowed to read.

use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

use super::ReadLog;
use super::catalog::Catalogs;
use super::dtd::DoctypeCache;
use crate::base::{Diagnostic, Error, Result};

/// How a declaration names a file.
#[derive(Clone, Debug)]
pub struct ExternalId {
    pub public: Option<String>,
    pub system: String,
    /// Where a relative `system` starts from.
    pub folder: Arc<Path>,
    /// The folder of the document that had a say in the name. A schema's names are not confined.
    pub confined_to: Option<Arc<Path>>,
}

/// A file, and the folder to which the files that it names are confined in turn.
pub(super) type Found = (PathBuf, Option<Arc<Path>>);

/// Finds files for one job, on any number of threads. It never uses the network.
#[derive(Debug)]
pub struct Resolver {
    catalogs: Catalogs,
    /// Catalogs that the user named come before a file at the given path; the system's after.
    catalogs_first: bool,
    allowed_folders: Vec<PathBuf>,
    confines_schemas: bool,
    log: ReadLog,
    pub(super) doctypes: DoctypeCache,
}

impl Default for Resolver {
    fn default() -> Resolver {
        Resolver::new(&[], &[])
    }
}

impl Resolver {
    /// With no `catalogs`, those of `XML_CATALOG_FILES` serve, or else the system's.
    pub fn new(catalogs: &[PathBuf], allowed_folders: &[PathBuf]) -> Resolver {
        Resolver {
            catalogs: Catalogs::new(catalogs),
            catalogs_first: !catalogs.is_empty(),
            allowed_folders: allowed_folders.iter().filter_map(|it| real_folder(it)).collect(),
            confines_schemas: false,
            log: ReadLog::default(),
            doctypes: DoctypeCache::default(),
        }
    }

    /// For schemas that come with a lesson, and so are trusted no more than a document.
    pub fn confining_schemas(self, confines_schemas: bool) -> Resolver {
        Resolver { confines_schemas, ..self }
    }

    /// Every file that is found is noted in `log`, and so are the user's catalogs.
    pub fn noting_in(self, log: ReadLog) -> Resolver {
        self.catalogs.of_user().for_each(|catalog| log.note_catalog(catalog));
        Resolver { log, ..self }
    }

    pub fn log(&self) -> &ReadLog {
        &self.log
    }

    /// The file that `id` names. A refusal has no location; the caller knows the reference.
    pub fn locate(&self, id: &ExternalId) -> Result<PathBuf> {
        self.find(id).map(|(path, _)| path)
    }

    pub(super) fn find(&self, id: &ExternalId) -> Result<Found> {
        let listed = || {
            let path = self.catalogs.resolve(id.public.as_deref(), &id.system)?;
            self.log.note_from_catalog(&path);
            Some(path)
        };
        if self.catalogs_first
            && let Some(path) = listed()
        {
            return Ok((path, None));
        }
        let path = local_path(&id.system, &id.folder);
        let existing = path.as_ref().filter(|path| path.is_file());
        if let Some(path) = existing.filter(|path| self.may_read(path, id)) {
            self.log.note_named_from(&id.folder, path);
            return Ok((path.clone(), id.confined_to.clone()));
        } else if let Some(path) = listed() {
            return Ok((path, None));
        }
        let system = &id.system;
        let diagnostic = match &path {
            Some(_) if existing.is_some() && id.confined_to.is_none() => {
                Diagnostic::error(format!("`{system}` is outside the lesson's folder"))
                    .with_help("if you trust the lesson, name that folder with --allow-dir")
            }
            Some(_) if existing.is_some() => {
                Diagnostic::error(format!("`{system}` is outside the document's folder"))
                    .with_help("if you trust the document, name that folder with --allow-dir")
            }
            Some(path) => Diagnostic::error(format!("cannot find the file {}", path.display()))
                .with_help("put it there, or map its identifier to a copy with --catalog"),
            None => Diagnostic::error(format!("`{system}` is not a local file, nor in a catalog"))
                .with_help("the network is never used: map it to a local copy with --catalog"),
        };
        let help = self.catalog_warnings().into_iter().next().map(|warning| warning.message);
        Err(Error::refused(Diagnostic { help: help.or(diagnostic.help), ..diagnostic }))
    }

    /// A warning for each catalog that the user named and that cannot be read.
    pub fn catalog_warnings(&self) -> Vec<Diagnostic> {
        if !self.catalogs_first {
            return Vec::new();
        }
        let warning = |catalog: &PathBuf| {
            Diagnostic::warning(format!(
                "the catalog {} is missing or malformed",
                catalog.display()
            ))
        };
        self.catalogs.unreadable().map(warning).collect()
    }

    /// Links are followed first, so that none leads out of an allowed folder.
    fn may_read(&self, path: &Path, id: &ExternalId) -> bool {
        if id.confined_to.is_none() && !self.confines_schemas {
            return true;
        }
        let own = id.confined_to.as_deref().and_then(real_folder);
        let Ok(path) = path.canonicalize() else { return false };
        own.iter().chain(&self.allowed_folders).any(|folder| path.starts_with(folder))
    }
}

fn real_folder(folder: &Path) -> Option<PathBuf> {
    Path::new(".").join(folder).canonicalize().ok()
}

/// The path that a URI reference names from `folder`, unless it names no local file.
pub fn local_path(reference: &str, folder: &Path) -> Option<PathBuf> {
    let reference = match scheme(reference) {
        None => reference,
        Some((scheme, rest)) if scheme.eq_ignore_ascii_case("file") => {
            let after_host = |host| rest.strip_prefix(host).filter(|it: &&str| it.starts_with('/'));
            after_host("//localhost").or_else(|| after_host("//")).unwrap_or(rest)
        }
        Some(_) => return None,
    };
    if reference.starts_with("//") {
        return None;
    }
    let decoded = folder.join(percent_decoded(reference));
    // People also write paths as they are, and a link can give `..` another meaning.
    let readings = [without_dots(&decoded), decoded, folder.join(reference)];
    let existing = readings.iter().position(|path| path.exists());
    readings.into_iter().nth(existing.unwrap_or(0))
}

/// The scheme of a URI and the rest of it. One letter before a colon is a drive.
pub fn scheme(reference: &str) -> Option<(&str, &str)> {
    let is_legal = |character: char| character.is_ascii_alphanumeric() || "+-.".contains(character);
    reference.split_once(':').filter(|(scheme, _)| scheme.len() > 1 && scheme.chars().all(is_legal))
}

pub(super) fn percent_decoded(text: &str) -> String {
    let mut pieces = text.split('%');
    let mut bytes = Vec::from(pieces.next().unwrap_or(""));
    for piece in pieces {
        let digits = piece.get(..2).filter(|it| it.bytes().all(|byte| byte.is_ascii_hexdigit()));
        match digits.and_then(|digits| u8::from_str_radix(digits, 16).ok()) {
            Some(byte) => bytes.extend([byte].into_iter().chain(piece.bytes().skip(2))),
            None => bytes.extend([b'%'].into_iter().chain(piece.bytes())),
        }
    }
    String::from_utf8(bytes).unwrap_or_else(|_| text.to_owned())
}

fn without_dots(path: &Path) -> PathBuf {
    let mut plain = PathBuf::new();
    for part in path.components() {
        match part {
            Component::CurDir => {}
            Component::ParentDir if plain.file_name().is_some() => _ = plain.pop(),
            _ => plain.push(part),
        }
    }
    plain
}
