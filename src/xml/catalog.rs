//! OASIS XML catalogs, which map public identifiers and URLs to local files.

use std::cmp::Reverse;
use std::path::{Component, Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use roxmltree::{Document, NS_XML_URI, Node, ParsingOptions};
use rustc_hash::{FxHashMap, FxHashSet};

use super::encoding::read_text;
use super::resolver::{local_path, percent_decoded};

const CATALOG: &str = "urn:oasis:names:tc:entity:xmlns:xml:catalog";
const SYSTEM_CATALOG: &str = "/etc/xml/catalog";

/// The catalogs of one job. Each file is read when a look-up first reaches it.
#[derive(Debug)]
pub struct Catalogs {
    roots: Vec<PathBuf>,
    loaded: Mutex<FxHashMap<PathBuf, Arc<[Entry]>>>,
}

#[derive(Debug)]
struct Entry {
    kind: Kind,
    identifier: Identifier,
    key: String,
    target: PathBuf,
    /// Whether `prefer="system"` bars this entry when a system identifier is given too.
    yields_to_system: bool,
}

/// How an entry matches, in the order in which the kinds are tried.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Kind {
    Exact,
    Rewrite,
    Suffix,
    Delegate,
    Next,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Identifier {
    System,
    Public,
    Uri,
}

/// Each element of a catalog, with the attributes that hold its key and its target.
const ELEMENTS: [(&str, Kind, Identifier, &str, &str); 11] = [
    ("public", Kind::Exact, Identifier::Public, "publicId", "uri"),
    ("system", Kind::Exact, Identifier::System, "systemId", "uri"),
    ("uri", Kind::Exact, Identifier::Uri, "name", "uri"),
    ("rewriteSystem", Kind::Rewrite, Identifier::System, "systemIdStartString", "rewritePrefix"),
    ("rewriteURI", Kind::Rewrite, Identifier::Uri, "uriStartString", "rewritePrefix"),
    ("systemSuffix", Kind::Suffix, Identifier::System, "systemIdSuffix", "uri"),
    ("uriSuffix", Kind::Suffix, Identifier::Uri, "uriSuffix", "uri"),
    ("delegatePublic", Kind::Delegate, Identifier::Public, "publicIdStartString", "catalog"),
    ("delegateSystem", Kind::Delegate, Identifier::System, "systemIdStartString", "catalog"),
    ("delegateURI", Kind::Delegate, Identifier::Uri, "uriStartString", "catalog"),
    ("nextCatalog", Kind::Next, Identifier::Uri, "catalog", "catalog"),
];

/// Work in a look-up. Delegation narrows it to one of the identifiers.
enum Lead {
    File(PathBuf),
    Catalog(PathBuf, Option<Identifier>),
}

impl Catalogs {
    pub fn new(given: &[PathBuf]) -> Catalogs {
        let roots = match std::env::var("XML_CATALOG_FILES") {
            _ if !given.is_empty() => given.to_vec(),
            Ok(path) if Path::new(&path).is_file() => vec![path.into()],
            Ok(list) => {
                list.split_whitespace().filter_map(|it| local_path(it, Path::new(""))).collect()
            }
            Err(_) => vec![SYSTEM_CATALOG.into()],
        };
        Catalogs { roots, loaded: Mutex::default() }
    }

    /// The first file that the catalogs offer and that exists.
    pub fn resolve(&self, public: Option<&str>, system: &str) -> Option<PathBuf> {
        // XML Catalogs 7.1.1: a system identifier that wraps a public one is looked up as that.
        let (unwrapped, in_system) = (public.and_then(unwrap_urn), unwrap_urn(system));
        let public = unwrapped.as_deref().or(public).or(in_system.as_deref());
        let only = in_system.is_some().then_some(Identifier::Public);
        let system = percent_decoded(system);
        // An entry for the URN itself still counts, and comes first.
        let passes = only.map(Some).into_iter().chain([None]);
        let roots =
            |only| self.roots.iter().rev().map(move |path| Lead::Catalog(path.clone(), only));
        let mut pending: Vec<Lead> = passes.flat_map(roots).collect();
        let mut visited = FxHashSet::default();
        while let Some(lead) = pending.pop() {
            match lead {
                Lead::File(path) if path.is_file() => return Some(path),
                Lead::File(_) => {}
                Lead::Catalog(path, only) => {
                    let Ok(real) = path.canonicalize() else { continue };
                    if visited.insert((real.clone(), only)) {
                        let entries = self.entries(real, &path);
                        let leads = entries.iter().filter_map(|it| it.lead(public, &system, only));
                        pending.extend(leads.rev());
                    }
                }
            }
        }
        None
    }

    /// The catalogs to start from, unless that is the system's.
    pub fn of_user(&self) -> impl Iterator<Item = &PathBuf> {
        self.roots.iter().filter(|path| *path != Path::new(SYSTEM_CATALOG))
    }

    /// The catalogs to start from that are missing or malformed.
    pub fn unreadable(&self) -> impl Iterator<Item = &PathBuf> {
        self.roots.iter().filter(|path| read(path).is_none())
    }

    fn entries(&self, real: PathBuf, path: &Path) -> Arc<[Entry]> {
        let mut loaded = self.loaded.lock().unwrap_or_else(PoisonError::into_inner);
        loaded.entry(real).or_insert_with(|| read(path).unwrap_or_default().into()).clone()
    }
}

impl Entry {
    fn lead(&self, public: Option<&str>, system: &str, only: Option<Identifier>) -> Option<Lead> {
        let target = || self.target.clone();
        let wanted = match self.identifier {
            _ if self.kind == Kind::Next => return Some(Lead::Catalog(target(), only)),
            _ if only.is_some_and(|only| only != self.identifier) => return None,
            Identifier::Public if self.yields_to_system && only.is_none() => return None,
            Identifier::Public => public?,
            Identifier::System | Identifier::Uri => system,
        };
        match self.kind {
            Kind::Exact => (wanted == self.key).then(|| Lead::File(target())),
            Kind::Suffix => wanted.ends_with(&self.key).then(|| Lead::File(target())),
            Kind::Rewrite => self.rewritten(wanted.strip_prefix(&self.key)?).map(Lead::File),
            Kind::Delegate | Kind::Next => {
                let narrowed = Some(self.identifier);
                wanted.starts_with(&self.key).then(|| Lead::Catalog(target(), narrowed))
            }
        }
    }

    /// The prefix followed by `rest`, unless that climbs out of what the catalog vouches for.
    fn rewritten(&self, rest: &str) -> Option<PathBuf> {
        if Path::new(rest).components().any(|part| part == Component::ParentDir) {
            return None;
        }
        let mut path = self.target.clone().into_os_string();
        path.push(if self.target.is_dir() && !rest.starts_with('/') { "/" } else { "" });
        path.push(rest);
        Some(Path::new(&path).components().collect())
    }
}

/// The public identifier that a `urn:publicid:` stands for (RFC 3151).
fn unwrap_urn(identifier: &str) -> Option<String> {
    const URN: &str = "urn:publicid:";
    let (scheme, wrapped) = identifier.split_at_checked(URN.len())?;
    let spelt = || wrapped.replace('+', " ").replace(':', "//").replace(';', "::");
    scheme.eq_ignore_ascii_case(URN).then(|| percent_decoded(&spelt()))
}

/// The entries in the order in which to try them. A broken catalog counts as empty.
fn read(path: &Path) -> Option<Vec<Entry>> {
    let text = read_text(path).ok()?.text;
    let options = ParsingOptions { allow_dtd: true, ..ParsingOptions::default() };
    let document = Document::parse_with_options(&text, options).ok()?;
    let folder = path.parent().filter(|it| *it != Path::new("")).unwrap_or(Path::new("."));
    // Elements of another namespace are ignored, with all that they hold.
    let own = document.root_element().tag_name().namespace();
    let is_own = |node: &Node<'_, '_>| {
        let mut outer = node.ancestors().filter(Node::is_element);
        outer.all(|element| [own, Some(CATALOG)].contains(&element.tag_name().namespace()))
    };
    let mut entries: Vec<Entry> = document
        .descendants()
        .filter_map(|node| entry(node, folder).filter(|_| is_own(&node)))
        .collect();
    entries.sort_by_key(|entry| match entry.kind {
        Kind::Next => (true, entry.identifier, entry.kind, Reverse(0)),
        _ => (false, entry.identifier, entry.kind, Reverse(entry.key.len())),
    });
    Some(entries)
}

fn entry(node: Node<'_, '_>, folder: &Path) -> Option<Entry> {
    let &(_, kind, identifier, key, target) =
        ELEMENTS.iter().find(|element| element.0 == node.tag_name().name())?;
    let key = node.attribute(key)?;
    let key = match identifier {
        Identifier::Public => key.split_whitespace().collect::<Vec<_>>().join(" "),
        Identifier::System | Identifier::Uri => percent_decoded(key),
    };
    let bases: Vec<&str> =
        node.ancestors().filter_map(|it| it.attribute((NS_XML_URI, "base"))).collect();
    let folder = bases.iter().rev().try_fold(folder.to_owned(), |folder, base| {
        local_path(&base[..base.rfind('/').map_or(0, |slash| slash + 1)], &folder)
    })?;
    let target = local_path(node.attribute(target)?, &folder.join("."))?;
    let target = if target.as_os_str().is_empty() { PathBuf::from(".") } else { target };
    let yields_to_system = node.ancestors().find_map(|it| it.attribute("prefer")) == Some("system");
    Some(Entry { kind, identifier, key, target, yields_to_system })
}
