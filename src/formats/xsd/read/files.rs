//! Gathers the files that a schema includes, imports and redefines, each of them once.

use std::collections::VecDeque;
use std::path::{Path, PathBuf};

use rustc_hash::{FxHashMap, FxHashSet};

use super::component::{Components, Id, Space};
use super::rules::Violations;
use crate::base::{Diagnostic, Error, Limits, Name, Result};
use crate::formats::FileChange;
use crate::formats::xsd::{Sources, XsdFile};
use crate::grammar::namespace::XML;
use crate::xml::encoding::{Decoded, read_text};
use crate::xml::{ExternalId, local_path, real_path};

#[derive(Default)]
pub struct Gathered {
    pub components: Components,
    /// How the files were found.
    pub notes: Vec<Diagnostic>,
    pub violations: Violations,
}

pub fn gather(
    path: &Path,
    main: Decoded,
    sources: Sources<'_>,
    limits: &Limits,
) -> Result<Gathered> {
    let (components, loaded, pending, notes, violations, imported_with, defined_in) =
        Default::default();
    let mut gatherer = Gatherer {
        sources,
        limits,
        components,
        loaded,
        pending,
        notes,
        violations,
        imported_with,
        defined_in,
    };
    gatherer.add(path.to_owned(), main, None)?;
    while let Some(reference) = gatherer.pending.pop_front() {
        gatherer.follow(reference)?;
    }
    let Gatherer { mut components, notes, violations, .. } = gatherer;
    components.index()?;
    Ok(Gathered { components, notes, violations })
}

struct Gatherer<'a> {
    sources: Sources<'a>,
    limits: &'a Limits,
    components: Components,
    /// Each file with the namespace that it was read into.
    loaded: FxHashSet<(PathBuf, &'static str)>,
    /// The `include`, `import` and `redefine` elements that are still to be followed.
    pending: VecDeque<Id>,
    notes: Vec<Diagnostic>,
    violations: Violations,
    /// For each file, the imported or main one that includes it, which may be itself.
    imported_with: Vec<usize>,
    /// The first file that defines each global name.
    defined_in: FxHashMap<(Space, Name), usize>,
}

impl Gatherer<'_> {
    /// The namespace of the components that a reference brings in.
    fn namespace_for(&self, reference: Id) -> &'static str {
        match &self.components[reference] {
            import if import.kind == "import" => {
                Name::new(import.get("namespace").unwrap_or_default()).as_str()
            }
            _ => self.components.target_namespace(reference),
        }
    }

    fn add(&mut self, path: PathBuf, file: Decoded, reference: Option<Id>) -> Result<()> {
        let Decoded { text, encoding } = file;
        let (key, expected) = (real_path(&path), reference.map(|it| self.namespace_for(it)));
        let components = &mut self.components;
        components.files.push(XsdFile { path, text, encoding, namespace: "", built_in: false });
        let (root, violations) = components.parse_last_file(self.sources.resolver, self.limits)?;
        let own = Name::new(components[root].get("targetNamespace").unwrap_or_default()).as_str();
        let namespace = expected.unwrap_or(own);
        if let Some(reference) = reference
            && own != namespace
            && (!own.is_empty() || components[reference].kind == "import")
        {
            let message = format!("that file's target namespace is \"{own}\", not \"{namespace}\"");
            return Err(components.wrong(reference, "schemaLocation", message));
        }
        let file = components[root].file;
        components.files[file].namespace = namespace;
        self.loaded.insert((key, namespace));
        let imported_with = match reference.map(|id| &components[id]) {
            Some(include) if include.kind != "import" => self.imported_with[include.file],
            _ => file,
        };
        if let Some(reference) = reference
            && let Some(first) = self.earlier_copy(root, imported_with)
        {
            self.drop_copy(root, first, reference);
            return Ok(());
        }
        self.imported_with.push(imported_with);
        self.violations.append(violations);
        let components = &self.components;
        for key in components[root].children.iter().filter_map(|&id| components.key(id)) {
            self.defined_in.entry(key).or_insert(file);
        }
        let refers = |id: &Id| matches!(components[*id].kind, "include" | "import" | "redefine");
        self.pending.extend(components[root].children.iter().copied().filter(refers));
        Ok(())
    }

    /// The file that another import has brought, and that defines a name which this one defines.
    fn earlier_copy(&self, root: Id, imported_with: usize) -> Option<usize> {
        let keys = self.components[root].children.iter().filter_map(|&id| self.components.key(id));
        let mut earlier = keys.filter_map(|key| self.defined_in.get(&key).copied());
        earlier.find(|&file| self.imported_with[file] != imported_with)
    }

    /// Forgets the last file. Structures 4.2.3 lets a namespace be read from its first import alone.
    fn drop_copy(&mut self, root: Id, first: usize, reference: Id) {
        let files = &self.components.files;
        let (copy, first) = (files[files.len() - 1].path.display(), files[first].path.display());
        let message =
            format!("{copy} is skipped as another copy of {first}, which was imported first");
        self.note(reference, Diagnostic::warning(message));
        self.components.all.truncate(root.0);
        self.components.roots.pop();
        self.components.files.pop();
    }

    fn follow(&mut self, reference: Id) -> Result<()> {
        let namespace = self.namespace_for(reference);
        let is_import = self.components[reference].kind == "import";
        let is_known = self.components.files.iter().any(|file| file.namespace == namespace);
        if is_import && is_known && namespace == XML {
            return Ok(());
        }
        match self.locate(reference, namespace) {
            Ok(path) if self.loaded.contains(&(real_path(&path), namespace)) => Ok(()),
            Ok(path) => {
                let file = match self.stand_in(&path) {
                    Some(file) => Decoded { text: file.new.clone(), encoding: file.encoding },
                    None => read_text(&path)?,
                };
                // Bundles of schemas often carry several copies of one that they import.
                let is_copy = |it: &XsdFile| it.namespace == namespace && it.text == file.text;
                if self.components.files.iter().any(is_copy) {
                    return Ok(());
                }
                self.add(path, file, Some(reference))
            }
            Err(_) if is_import && namespace == XML => self.add_built_in(reference),
            Err(error) if is_import => {
                if !is_known && self.components[reference].get("schemaLocation").is_some() {
                    self.note_skipped(reference, &error);
                }
                Ok(())
            }
            // Structures 4.2.1: it is no error if the location of an include does not resolve.
            Err(error) if self.may_be_missing(reference) => {
                self.note_skipped(reference, &error);
                self.components.missing.push(reference);
                Ok(())
            }
            Err(error) => Err(Error::refused(self.components.pointing(
                reference,
                "schemaLocation",
                error.diagnostic(),
            ))),
        }
    }

    /// Whether a reference redefines nothing, and names no file that we are forbidden to read.
    fn may_be_missing(&self, reference: Id) -> bool {
        let component = &self.components[reference];
        let folder = self.components.files[component.file].path.parent().unwrap_or(Path::new(""));
        let path =
            component.get("schemaLocation").and_then(|location| local_path(location, folder));
        component.children.is_empty() && !path.is_some_and(|path| path.is_file())
    }

    fn note_skipped(&mut self, reference: Id, error: &Error) {
        let Diagnostic { message, help, .. } = error.diagnostic();
        let kind = self.components[reference].kind;
        let skipped = Diagnostic::warning(format!("this {kind} is skipped: {message}"));
        self.note(reference, Diagnostic { help, ..skipped });
    }

    fn add_built_in(&mut self, reference: Id) -> Result<()> {
        let file = Decoded { text: include_str!("xml.xsd").into(), encoding: Default::default() };
        self.add("(built in) xml.xsd".into(), file, Some(reference))?;
        self.components.files.last_mut().into_iter().for_each(|file| file.built_in = true);
        Ok(())
    }

    fn stand_in(&self, path: &Path) -> Option<&FileChange> {
        self.sources.stand_ins.iter().find(|file| real_path(&file.path) == real_path(path))
    }

    /// The file at the given location or in a catalog; for a URL, else one of its name nearby.
    fn locate(&mut self, reference: Id, namespace: &str) -> Result<PathBuf> {
        let component = &self.components[reference];
        let folder = self.components.files[component.file].path.parent().unwrap_or(Path::new(""));
        let find = |system: &str| {
            let (system, folder) = (system.to_owned(), folder.into());
            self.sources.resolver.locate(&ExternalId {
                public: None,
                system,
                folder,
                confined_to: None,
            })
        };
        let Some(location) = component.get("schemaLocation") else { return find(namespace) };
        let local = local_path(location, folder);
        if let Some(path) = local.as_ref().filter(|path| self.stand_in(path).is_some()) {
            return Ok(path.clone());
        }
        let found = find(location).or_else(|error| match component.kind {
            "import" => find(namespace).map_err(|_| error),
            _ => Err(error),
        });
        let name = location.rsplit('/').next().unwrap_or_default();
        let beside = folder.join(name);
        if found.is_ok() || local.is_some() || namespace == XML || !beside.is_file() {
            return found;
        }
        self.sources.resolver.log().note_named_from(folder, &beside);
        let message = format!("reading {name} from the schema's folder in place of {location}");
        let help = "the network is never used; --catalog can map the address to another copy";
        self.note(reference, Diagnostic::warning(message).with_help(help));
        Ok(beside)
    }

    fn note(&mut self, reference: Id, note: Diagnostic) {
        if !self.notes.iter().any(|earlier| earlier.message == note.message) {
            self.notes.push(note.at(self.components.location(reference)));
        }
    }
}

impl Components {
    /// Enters every top-level component under its name, and then those that redefine them.
    fn index(&mut self) -> Result<()> {
        let top: Vec<Id> = self.roots.iter().flat_map(|&it| self[it].children.clone()).collect();
        for &id in &top {
            if let Some(key) = self.key(id)
                && let Some(first) = self.globals.insert(key, id)
            {
                let twice = format!(
                    "the {} `{}` is defined twice (sch-props-correct.2)",
                    key.0.noun(),
                    key.1.short()
                );
                let help = self.location(first).map(|it| format!("it is first defined at {it}"));
                let twice = Diagnostic { help, ..Diagnostic::error(twice) };
                return Err(Error::malformed(self.pointing(id, "name", twice)));
            }
        }
        // A file comes before those that it redefines, and has the last word.
        let redefining = top.iter().rev().filter(|&&id| self[id].kind == "redefine");
        for id in redefining.flat_map(|&id| self[id].children.clone()).collect::<Vec<_>>() {
            let old = self.key(id).and_then(|key| self.globals.insert(key, id));
            let old = old.ok_or_else(|| {
                self.wrong(id, "name", "there is nothing of this name to redefine (src-redefine)")
            })?;
            self.redefined.insert(id, old);
        }
        Ok(())
    }

    fn key(&self, id: Id) -> Option<(Space, Name)> {
        Space::of(self[id].kind).zip(self.name_of(id))
    }
}
