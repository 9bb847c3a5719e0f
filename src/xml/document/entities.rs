//! The general entities in force: finding them, and keeping their expansion within bounds.

use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::{Arc, LazyLock};

use rustc_hash::{FxHashMap, FxHashSet};

use super::ReadOptions;
use super::view::View;
use super::window::Window;
use crate::base::{Diagnostic, Error, Limit, Name, Result};
use crate::xml::ExternalId;
use crate::xml::dtd::{Doctype, DoctypeInput, Dtd, EntityValue, ExternalSubset, read_doctype};

/// The bytes of expansion that each byte of input pays for.
const AMPLIFICATION: u64 = 10;

/// What a reference costs beside its text, so that entities which expand to nothing count too.
const REFERENCE_COST: u64 = 20;
const FILE_COST: u64 = 4096;

static NO_DECLARATIONS: LazyLock<Arc<Dtd>> = LazyLock::new(Arc::default);

pub struct Entities<'a> {
    pub is_standalone: bool,
    /// References to undeclared entities, where those make a document invalid and not malformed.
    pub faults: Vec<Diagnostic>,
    /// The entities of the document's own DTD that have been used and not yet passed on.
    pub borrowed: Vec<(Name, Option<Arc<str>>)>,
    used: FxHashSet<Name>,
    options: ReadOptions<'a>,
    folder: &'a Path,
    dtd: Arc<Dtd>,
    /// Whether no declaration can be outside the document.
    self_contained: bool,
    /// The text up to the DOCTYPE's end and where that starts, until its own DTD is needed.
    postponed: Option<(String, usize)>,
    /// Why the document's own DTD could not be read.
    unread: Option<Diagnostic>,
    open: FxHashSet<Name>,
    undeclared: FxHashSet<Name>,
    /// Where each external entity was found.
    located: FxHashMap<Name, PathBuf>,
    files_read: FxHashSet<PathBuf>,
    /// The bytes of those files, and of all expansions so far.
    file_bytes: u64,
    expanded_bytes: u64,
}

impl<'a> Entities<'a> {
    pub fn new(options: ReadOptions<'a>, folder: &'a Path) -> Entities<'a> {
        Entities {
            is_standalone: false,
            faults: Vec::new(),
            borrowed: Vec::new(),
            used: FxHashSet::default(),
            options,
            folder,
            dtd: options.dtd.unwrap_or(&NO_DECLARATIONS).clone(),
            self_contained: true,
            postponed: None,
            unread: None,
            open: FxHashSet::default(),
            undeclared: FxHashSet::default(),
            located: FxHashMap::default(),
            files_read: FxHashSet::default(),
            file_bytes: 0,
            expanded_bytes: 0,
        }
    }

    /// Reads the DOCTYPE at `at` and takes on its entities. `None` asks for a longer window.
    pub fn read_doctype(&mut self, view: &View, at: usize) -> Result<Option<Doctype>> {
        let window = view.window;
        let parse =
            |subset| self.parse(window.name(), window.text(), at, window.is_final(), subset);
        let doctype = match parse(ExternalSubset::Replaced(&self.dtd)) {
            // With no DTD given, a module that cannot be had matters only if an entity needs it.
            Err(Error::Refused(_)) if self.options.dtd.is_none() => {
                parse(ExternalSubset::IfAvailable)
            }
            outcome => outcome,
        }?;
        let Some(doctype) = doctype else {
            // A DOCTYPE that never ends must not pull a whole large file into memory.
            let held = self.options.limits.allow(Limit::EntityBytes, window.text().len());
            return held.map(|()| None).map_err(|_| self.endless_doctype(view, at));
        };
        self.dtd = doctype.dtd.clone();
        self.self_contained = doctype.self_contained;
        if self.options.dtd.is_none() && !doctype.self_contained {
            self.postponed = Some((window.text()[..at + doctype.length].to_owned(), at));
        }
        Ok(Some(doctype))
    }

    fn endless_doctype(&self, view: &View, at: usize) -> Error {
        let bytes = self.options.limits.entity_bytes;
        let fault = Diagnostic::error(format!("the DOCTYPE does not end within {bytes} bytes"))
            .with_help("close it with `]>`; if it is truly so long, raise --max-entity-bytes");
        Error::refused(view.locate(at, fault))
    }

    fn parse(
        &self,
        name: &str,
        text: &str,
        start: usize,
        complete: bool,
        subset: ExternalSubset,
    ) -> Result<Option<Doctype>> {
        let (folder, standalone) = (self.folder, self.is_standalone);
        let input = DoctypeInput { name, folder, text, start, complete, standalone };
        read_doctype(&input, subset, self.options.resolver, self.options.limits)
    }

    /// Opens an entity in content, and says whether it is a file. An undeclared one is `None`.
    pub fn enter(
        &mut self,
        view: &View,
        at: usize,
        entity: Name,
    ) -> Result<Option<(Window<'static>, bool)>> {
        Ok(match self.begin(view, at, entity)? {
            None => None,
            Some(Parsed::Text(text)) => {
                Some((Window::of_replacement(view.window.name().clone(), &text), false))
            }
            Some(Parsed::File(id)) => Some((self.open_file(view, at, entity, &id)?, true)),
        })
    }

    /// Opens an entity in an attribute value. An undeclared one is `None`.
    pub fn enter_in_value(
        &mut self,
        view: &View,
        at: usize,
        entity: Name,
    ) -> Result<Option<Arc<str>>> {
        match self.begin(view, at, entity)? {
            None => Ok(None),
            Some(Parsed::Text(text)) => Ok(Some(text)),
            Some(Parsed::File(_)) => {
                let message =
                    format!("an attribute value cannot use `{entity}`, an external entity");
                Err(view.malformed(at, message))
            }
        }
    }

    /// The file of an external entity that has been entered.
    pub fn file_of(&self, entity: Name) -> Option<&Path> {
        self.located.get(&entity).map(PathBuf::as_path)
    }

    pub fn leave(&mut self, entity: Name) {
        self.open.remove(&entity);
    }

    fn begin(&mut self, view: &View, at: usize, entity: Name) -> Result<Option<Parsed>> {
        self.spend(view, at, REFERENCE_COST)?;
        if self.dtd.entity(entity).is_none() {
            self.load_own_dtd(view)?;
        }
        let Some(declared) = self.dtd.entity(entity) else {
            return self.note_undeclared(view, at, entity).map(|()| None);
        };
        if self.is_standalone && !self.self_contained && declared.site.external {
            let message =
                format!("a standalone document cannot use `{entity}` from the external DTD");
            return Err(view.malformed_with(at, message, "declare standalone=\"no\""));
        }
        let parsed = match &declared.value {
            EntityValue::Internal(text) => Parsed::Text(text.clone()),
            EntityValue::External(id) => Parsed::File(id.clone()),
            EntityValue::Unparsed { .. } => {
                let message = format!("`{entity}` is an unparsed entity, which has no text");
                return Err(view.malformed_with(at, message, "name it in an ENTITY attribute"));
            }
        };
        if self.options.dtd.is_none() && declared.site.external && self.used.insert(entity) {
            let text = if let Parsed::Text(text) = &parsed { Some(text.clone()) } else { None };
            self.borrowed.push((entity, text));
        }
        if !self.open.insert(entity) {
            return Err(view.malformed(at, format!("the entity `{entity}` refers to itself")));
        }
        if let Parsed::Text(text) = &parsed {
            self.spend(view, at, text.len() as u64)?;
        }
        Ok(Some(parsed))
    }

    /// The document's own DTD with its external subset, or without it if that cannot be read. The
    /// reason is then reported only if an entity needs the subset.
    pub fn whole_dtd(&self, view: &View) -> Arc<Dtd> {
        let Some((text, start)) = &self.postponed else { return self.dtd.clone() };
        match self.parse(view.window.name(), text, *start, true, ExternalSubset::IfAvailable) {
            Ok(Some(doctype)) => doctype.dtd,
            Ok(None) | Err(_) => self.dtd.clone(),
        }
    }

    fn load_own_dtd(&mut self, view: &View) -> Result<()> {
        let Some((text, start)) = self.postponed.take() else { return Ok(()) };
        let name = view.in_document(0).0.name();
        if let Some(doctype) = self.parse(name, &text, start, true, ExternalSubset::IfAvailable)? {
            self.dtd = doctype.dtd;
            self.unread = doctype.unread;
        }
        Ok(())
    }

    fn note_undeclared(&mut self, view: &View, at: usize, entity: Name) -> Result<()> {
        if !self.undeclared.insert(entity) {
            return Ok(());
        }
        if let Some(Diagnostic { message, help, .. }) = self.unread.take() {
            let message = format!("the entity `{entity}` needs the document's DTD: {message}");
            let fault = Diagnostic { help, ..Diagnostic::error(message) };
            return Err(Error::refused(view.locate(at, fault)));
        }
        let cure = format!("declare it with <!ENTITY {entity} \"...\">, or write the text itself");
        let fault = Diagnostic::error(format!("the entity `{entity}` is not declared"));
        let fault = view.locate(at, fault.with_help(cure));
        if self.self_contained || self.is_standalone {
            return Err(Error::malformed(fault));
        }
        self.faults.push(fault);
        Ok(())
    }

    fn open_file(
        &mut self,
        view: &View,
        at: usize,
        entity: Name,
        id: &ExternalId,
    ) -> Result<Window<'static>> {
        let refusal = |error: Error| Error::refused(view.locate(at, error.diagnostic()));
        let path = match self.located.get(&entity) {
            Some(path) => path.clone(),
            None => self.options.resolver.locate(id).map_err(refusal)?,
        };
        let unreadable = |source| refusal(Error::reading(&path, source));
        let file = File::open(&path).map_err(unreadable)?;
        let size = file.metadata().map_err(unreadable)?.len();
        // A file is input the first time that it is read, and expansion after that.
        let is_new = self.located.insert(entity, path.clone()).is_none()
            && self.files_read.insert(path.canonicalize().map_err(unreadable)?);
        if is_new {
            self.file_bytes += size;
        } else {
            self.spend(view, at, FILE_COST + size)?;
        }
        Window::open(path.display().to_string().into(), Box::new(file))
    }

    fn spend(&mut self, view: &View, at: usize, bytes: u64) -> Result<()> {
        self.expanded_bytes += bytes;
        let (document, reference) = view.in_document(at);
        let paid_for = (document.offset_of(reference) + self.file_bytes) * AMPLIFICATION;
        let excess = usize::try_from(self.expanded_bytes.saturating_sub(paid_for));
        let allowed = self.options.limits.allow(Limit::EntityBytes, excess.unwrap_or(usize::MAX));
        allowed.map_err(|reached| reached.at(view.location(at)))
    }
}

/// Where a parsed entity's text is.
enum Parsed {
    Text(Arc<str>),
    File(ExternalId),
}
