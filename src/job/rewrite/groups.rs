//! Which documents belong together, because some pull in others as entities.

use std::collections::BTreeMap;
use std::path::PathBuf;

use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;

use super::batch::in_lanes;
use super::book::Inclusions;
use super::input::Reader;
use crate::job::documents::Document;
use crate::xml::real_path;

/// Documents that change together or not at all, by their indices.
#[derive(Default)]
pub struct Group {
    /// Each document that no other pulls in, followed by those that it pulls in.
    pub books: Vec<Vec<usize>>,
    pub members: Vec<usize>,
}

/// Each of the `documents` in one group, in their order.
pub fn groups(documents: &[Document], weights: &[u64], reader: &Reader) -> Vec<Group> {
    let chapters = chapters(documents, weights, reader);
    let (mut sets, mut is_chapter) =
        (UnionFind::new(documents.len()), vec![false; documents.len()]);
    for (&book, own) in &chapters {
        for &chapter in own {
            sets.union(book, chapter);
            is_chapter[chapter] = true;
        }
    }
    let book = |index: usize| {
        [index].iter().chain(chapters.get(&index).into_iter().flatten()).copied().collect()
    };
    let mut groups = BTreeMap::<usize, Group>::new();
    for (index, is_chapter) in is_chapter.into_iter().enumerate() {
        let group = groups.entry(sets.find(index)).or_default();
        group.members.push(index);
        if !is_chapter {
            group.books.push(book(index));
        }
    }
    let mut groups: Vec<Group> = groups.into_values().collect();
    for group in &mut groups {
        // Documents that pull each other in are malformed, and each must be reported so.
        let mut covered: Vec<usize> = group.books.concat();
        covered.sort_unstable();
        let left = group.members.iter().filter(|member| covered.binary_search(member).is_err());
        group.books.extend(left.map(|&member| book(member)));
    }
    groups.sort_by_key(|group| group.members[0]);
    groups
}

/// For each document that pulls in others, those others.
fn chapters(
    documents: &[Document],
    weights: &[u64],
    reader: &Reader,
) -> BTreeMap<usize, Vec<usize>> {
    // An entity is never compressed.
    if documents.len() < 2 || documents.iter().all(Document::is_compressed) {
        return BTreeMap::new();
    }
    // They are the user's own, whichever thread first finds one of them through a catalog.
    documents
        .iter()
        .filter_map(Document::path)
        .for_each(|path| reader.settings.read_log.note(path));
    let files = in_lanes(weights, |index| Some(entity_files(&documents[index], documents, reader)));
    if files.iter().all(Vec::is_empty) {
        return BTreeMap::new();
    }
    let paths = documents.iter().enumerate();
    let indices: FxHashMap<PathBuf, usize> =
        paths.filter_map(|(index, document)| Some((real_path(document.path()?), index))).collect();
    let mut chapters = BTreeMap::new();
    for (book, files) in files.iter().enumerate() {
        let mut own: Vec<usize> =
            files.iter().filter_map(|file| indices.get(&real_path(file)).copied()).collect();
        own.retain(|&chapter| chapter != book);
        own.sort_unstable();
        own.dedup();
        if !own.is_empty() {
            chapters.insert(book, own);
        }
    }
    chapters
}

/// The files that `document` pulls in. What keeps it from being read is reported later.
fn entity_files(document: &Document, all: &[Document], reader: &Reader) -> Vec<PathBuf> {
    let Ok(file) = reader.file(document) else { return Vec::new() };
    let is_predefined = |at: usize| {
        let names = ["#", "amp;", "lt;", "gt;", "quot;", "apos;"];
        names.iter().any(|name| file.text[at + 1..].starts_with(name))
    };
    if memchr::memchr_iter(b'&', file.text.as_bytes()).all(is_predefined) {
        return Vec::new();
    }
    let mut inclusions = Inclusions::default();
    let outcome = reader.read(document, &file.text, &mut inclusions);
    let mut files: Vec<PathBuf> = inclusions.files.into_values().collect();
    // The chapters after a fault were not reached. Any file that the book names may be one.
    if outcome.is_err() && file.text.contains("<!ENTITY") {
        for path in all.iter().filter_map(Document::path) {
            let name = path.file_name().unwrap_or_default().to_string_lossy();
            if ['"', '\'', '/'].iter().any(|before| file.text.contains(&format!("{before}{name}")))
            {
                files.push(path.to_owned());
            }
        }
    }
    files
}
