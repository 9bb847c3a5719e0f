//! From the paths that the user gives to a list of documents.

use std::fs::{self, File};
use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use rayon::prelude::*;
use rustc_hash::FxHashSet;
use walkdir::{DirEntry, WalkDir};

use super::{Document, extension};
use crate::base::{Diagnostic, Error, Result};

/// What a search of a folder takes. A file that is named outright may be called anything.
const EXTENSIONS: &[&str] = &[
    "xml", "tree", "atom", "conf", "config", "csproj", "dbk", "dita", "ditamap", "docbook", "fo",
    "gml", "gpx", "jats", "kml", "mathml", "mei", "mml", "musicxml", "ncx", "nxml", "opf", "opml",
    "osm", "plist", "pom", "rdf", "resx", "rss", "smil", "svg", "tei", "tmx", "wsdl", "xht",
    "xhtml", "xlf", "xliff", "xmi",
];

/// The documents that `paths` name, sorted by name, each once. `-` is standard input.
pub fn discover(paths: &[PathBuf]) -> Result<Vec<Document>> {
    let mut paths: Vec<&PathBuf> = paths.iter().collect();
    paths.sort();
    paths.dedup();
    let mut found = Vec::new();
    for path in paths {
        if path.as_os_str() == "-" {
            found.push((path.clone(), standard_input()?));
            continue;
        }
        let unreadable = |source| Error::reading(path, source);
        let metadata = fs::metadata(path).map_err(unreadable)?;
        if metadata.is_dir() {
            found.extend(search(path)?);
        } else if metadata.is_file() {
            let real = path.canonicalize().map_err(unreadable)?;
            found.push((real, Document::from_file(path.clone(), metadata.len())));
        } else {
            let pipe = File::open(path).map_err(unreadable)?;
            found.push((path.clone(), Document::from_pipe(&path.display().to_string(), pipe)?));
        }
    }
    found.sort_by(|(_, one), (_, other)| one.name.cmp(&other.name));
    let mut seen = FxHashSet::default();
    Ok(found.into_iter().filter_map(|(real, it)| seen.insert(real).then_some(it)).collect())
}

/// Whether a search of a folder takes a file of this name.
pub fn is_document_name(path: &Path) -> bool {
    extension(path).is_some_and(|extension| EXTENSIONS.contains(&extension.as_str()))
}

fn standard_input() -> Result<Document> {
    if io::stdin().is_terminal() {
        let fault = Diagnostic::error("`-` reads standard input, and nothing is piped into it");
        return Err(Error::refused(fault.with_help("pipe a document in, or name its file")));
    }
    Document::from_pipe("<stdin>", io::stdin().lock())
}

/// The documents under `folder`, each with its real path. Hidden files and folders are left out.
fn search(folder: &Path) -> Result<Vec<(PathBuf, Document)>> {
    let is_hidden = |it: &DirEntry| it.depth() > 0 && it.file_name().as_encoded_bytes()[0] == b'.';
    let walk = WalkDir::new(folder).follow_links(true).sort_by_file_name().into_iter();
    // The real paths of the folders above the entry, which saves resolving each file's own.
    let mut ancestors: Vec<PathBuf> = Vec::new();
    let mut found = Vec::new();
    for entry in walk.filter_entry(|entry| !is_hidden(entry)) {
        let entry = match entry {
            Ok(entry) => entry,
            Err(error) if is_harmless(&error) => continue,
            Err(error) => return Err(unsearchable(folder, error)),
        };
        let unreadable = |source| Error::reading(entry.path(), source);
        ancestors.truncate(entry.depth());
        let real = match ancestors.last() {
            Some(parent) if !entry.path_is_symlink() => parent.join(entry.file_name()),
            _ => entry.path().canonicalize().map_err(unreadable)?,
        };
        if entry.depth() == 0 || entry.file_type().is_dir() {
            ancestors.push(real);
        } else if entry.file_type().is_file() && is_document_name(entry.path()) {
            found.push((real, entry.into_path()));
        }
    }
    if found.is_empty() {
        let fault = Diagnostic::error(format!("there are no documents in {}", folder.display()));
        return Err(Error::refused(fault.with_help(
            "a folder is searched for .xml, .xml.gz, .xhtml, .tree and the like; \
             name any other file itself",
        )));
    }
    let measure = |(real, path): (PathBuf, PathBuf)| {
        let size = fs::metadata(&path).map_err(|source| Error::reading(&path, source))?.len();
        Ok((real, Document::from_file(path, size)))
    };
    // Collected whole, so that the error is that of the first file whatever the threads do.
    found.into_par_iter().map(measure).collect::<Vec<_>>().into_iter().collect()
}

/// A link back to a folder above, or a dead link that would not have been a document.
fn is_harmless(error: &walkdir::Error) -> bool {
    let is_dead = error.io_error().is_some_and(|error| error.kind() == io::ErrorKind::NotFound);
    error.loop_ancestor().is_some() || (is_dead && !error.path().is_some_and(is_document_name))
}

fn unsearchable(folder: &Path, error: walkdir::Error) -> Error {
    let path = error.path().unwrap_or(folder).to_owned();
    Error::reading(&path, error.into_io_error().unwrap_or_else(|| io::ErrorKind::Other.into()))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn folder_with(files: &[&str]) -> tempfile::TempDir {
        let folder = tempfile::tempdir().unwrap();
        for file in files.iter().map(|file| folder.path().join(file)) {
            fs::create_dir_all(file.parent().unwrap()).unwrap();
            fs::write(file, "<a/>").unwrap();
        }
        folder
    }

    #[test]
    fn a_folder_gives_its_documents_in_order_and_each_once() {
        let folder = folder_with(&["z.XML", "d/b.xml.GZ", "a.tree", "s.dtd", "n.gz", ".git/c.xml"]);
        let root = folder.path();
        #[cfg(unix)]
        std::os::unix::fs::symlink(root, root.join("d/loop")).unwrap();
        let found = discover(&[root.join("z.XML"), root.to_owned()]).unwrap();
        let paths: Vec<&Path> = found.iter().filter_map(Document::path).collect();
        assert_eq!(paths, ["a.tree", "d/b.xml.GZ", "z.XML"].map(|name| root.join(name)));
    }

    #[test]
    fn finding_nothing_is_an_error() {
        let folder = folder_with(&["notes.txt"]);
        let complaint = |path: PathBuf| discover(&[path]).unwrap_err().to_string();
        assert!(complaint(folder.path().to_owned()).contains("no documents"));
        assert!(complaint(folder.path().join("gone.xml")).contains("cannot read"));
    }
}
