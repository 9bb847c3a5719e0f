//! A finished XSD as files: changed where they stand, or put somewhere else with their links
//! mended.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::markup::{Id, Markup};
use super::names::{location_from, whole_path};
use crate::base::{Diagnostic, Error, Result, first_free, list_of};
use crate::content::Expr;
use crate::formats::xsd::Xsd;
use crate::formats::{FileChange, Revision};
use crate::xml::encoding::Decoded;
use crate::xml::local_path;

#[derive(Clone)]
pub struct Written {
    markup: Markup,
}

impl std::fmt::Debug for Written {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.debug_list().entries(self.markup.files.iter().map(|file| &file.path)).finish()
    }
}

impl Markup {
    /// Its files have the numbers that they have in `xsd`.
    pub fn of(xsd: &Xsd) -> Result<Markup> {
        let mut markup = Markup::default();
        for source in xsd.files() {
            let file = markup.parse(source.path.clone(), &source.text, source.namespace)?;
            markup.files[file].old =
                Some(Decoded { text: source.text.clone(), encoding: source.encoding });
            markup.files[file].is_built_in = source.built_in;
        }
        markup.nodes_read = markup.nodes.len();
        markup.note_redefinitions();
        let components = &xsd.components;
        let wildcards = components.ids().filter(|&id| components[id].kind == "any");
        let wildcards: FxHashMap<_, _> =
            wildcards.map(|id| ((components[id].file, components[id].span.start), id)).collect();
        for node in &mut markup.nodes {
            node.wildcard = wildcards
                .get(&(node.file, node.offset))
                .and_then(|&id| components.wildcard(id).ok());
            node.meaning = node.wildcard.as_ref().map(|wildcard| Expr::Name(wildcard.label()));
        }
        xsd.grammar
            .globals
            .iter()
            .for_each(|globals| markup.note_substitutions(&globals.substitutions));
        Ok(markup)
    }

    /// Each `include`, `import` and `redefine` of a file, with the file on the disk that it means.
    fn links(&self, file: usize) -> Vec<(Id, PathBuf)> {
        let folder = self.files[file].path.parent().unwrap_or(Path::new(""));
        let meant = |link: Id| {
            let location = self.get(link, "schemaLocation")?.trim();
            let is_import = self[link].kind == "import";
            let namespace = if is_import {
                self.get(link, "namespace").unwrap_or("")
            } else {
                self.namespace_of(link)
            };
            let name = location.rsplit('/').next().unwrap_or_default();
            let mut read =
                self.files.iter().filter(|it| it.namespace == namespace && !it.is_built_in);
            let path = local_path(location, folder)
                .or_else(|| {
                    Some(read.find(|it| is_import || it.path.ends_with(name))?.path.clone())
                })
                .or_else(|| Some(folder.join(name)).filter(|beside| beside.is_file()))?;
            Some((link, whole_path(&path)))
        };
        self.all(self.files[file].root, &["include", "import", "redefine"])
            .into_iter()
            .filter_map(meant)
            .collect()
    }
}

impl Markup {
    /// The files whose text is not what was read.
    pub fn changed_files(&self) -> Vec<FileChange> {
        let mut changed: Vec<FileChange> = Vec::new();
        for (index, file) in self.files.iter().enumerate().filter(|(_, file)| !file.is_built_in) {
            let (Decoded { text: old, encoding }, new) =
                (file.old.clone().unwrap_or_default(), self.text(index));
            // A file that is included into two namespaces is here twice.
            if new != old && !is_among(&changed, &file.path) {
                changed.push(FileChange { path: file.path.clone(), encoding, old, new });
            }
        }
        changed
    }
}

fn is_among(changed: &[FileChange], path: &Path) -> bool {
    changed.iter().any(|change| change.path == path)
}

impl Written {
    pub(super) fn new(markup: Markup) -> Written {
        Written { markup }
    }

    fn main_path(&self) -> &Path {
        &self.markup.files[0].path
    }

    pub fn revision(self) -> Revision {
        let is_alone = self.markup.files.len() == 1 && self.markup.links(0).is_empty();
        Revision {
            files: self.markup.changed_files(),
            standalone: decoded(&self.markup, 0),
            warnings: Vec::new(),
            main_path: Some(self.main_path().to_owned()),
            // The markup takes twenty times the room of its text, and only links need it.
            xsd: (!is_alone).then(|| Arc::new(self)),
        }
    }

    /// Refuses an XSD that one stream of text cannot hold.
    pub fn require_one_file(&self, changed: &[FileChange]) -> Result<()> {
        let others = self.markup.files.iter().skip(1).filter(|file| is_among(changed, &file.path));
        let (old, new): (Vec<_>, Vec<_>) = others.partition(|file| file.old.is_some());
        let refusal = if !old.is_empty() {
            let names = list_of(old.iter().map(|file| file.path.display()), "and");
            Diagnostic::error(format!("the change is in {names}, so the XSD is more than one file"))
                .with_help(
                    "use --diff or --in-place, or -o FILE, which puts the others beside FILE",
                )
        } else if !new.is_empty() {
            let names = new
                .iter()
                .map(|it| if it.namespace.is_empty() { "no namespace" } else { &it.namespace });
            let names = list_of(names, "and");
            Diagnostic::error(format!(
                "an XSD needs a file for each namespace, here also for {names}"
            ))
            .with_help("use -o FILE, and the others are written beside FILE")
        } else {
            return Ok(());
        };
        Err(Error::refused(refusal))
    }

    /// The files to write so that the XSD loads from `path`, the main one last. Those that changed,
    /// and those that lead to them, go beside it; the rest are named where they are.
    pub fn files_at(&self, path: &Path, changed: &[FileChange]) -> Vec<(PathBuf, Decoded)> {
        let mut markup = self.markup.clone();
        let sources: Vec<PathBuf> =
            markup.files.iter().map(|file| whole_path(&file.path)).collect();
        let links: Vec<_> = (0..sources.len()).map(|file| markup.links(file)).collect();
        let mut moved: Vec<usize> = Vec::new();
        let is_moved =
            |moved: &[usize], path: &PathBuf| moved.iter().any(|&it| sources[it] == *path);
        while let Some(file) = (0..sources.len()).find(|&file| {
            !is_moved(&moved, &sources[file])
                && (file == 0
                    || is_among(changed, &markup.files[file].path)
                    || links[file].iter().any(|(_, target)| is_moved(&moved, target)))
        }) {
            moved.push(file);
        }
        let mut places = vec![path.to_owned()];
        for &file in &moved[1..] {
            places.push(self.place_beside(path, file, &places));
        }
        for (&file, place) in moved.iter().zip(&places) {
            let has_left = whole_path(place).parent() != sources[file].parent();
            for (link, target) in &links[file] {
                let copy =
                    moved.iter().position(|&it| sources[it] == *target).map(|it| &places[it]);
                if let Some(target) = copy.or(has_left.then_some(target)) {
                    markup.set(*link, "schemaLocation", &location_from(place, target));
                }
            }
        }
        moved
            .into_iter()
            .zip(places)
            .rev()
            .map(|(file, place)| (place, decoded(&markup, file)))
            .collect()
    }

    /// `out-types.xsd` for `types.xsd`, beside `out.xsd`.
    fn place_beside(&self, main: &Path, file: usize, taken: &[PathBuf]) -> PathBuf {
        let stem =
            |path: &Path| path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        let (own, old_main) = (stem(&self.markup.files[file].path), stem(self.main_path()));
        let own = own.strip_prefix(&format!("{old_main}-")).unwrap_or(&own);
        let path = |name: &str| main.with_file_name(format!("{name}.xsd"));
        path(&first_free(&format!("{}-{own}", stem(main)), |name| !taken.contains(&path(name))))
    }
}

fn decoded(markup: &Markup, file: usize) -> Decoded {
    let encoding = markup.files[file].old.as_ref().map(|old| old.encoding).unwrap_or_default();
    Decoded { text: markup.text(file), encoding }
}
