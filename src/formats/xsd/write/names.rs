//! Names in the markup: what a reference means, how to spell one, and which names are free.

use std::path::{Component, Path, PathBuf};

use rustc_hash::FxHashMap;

use super::markup::{File, Id, Markup, escaped};
use crate::base::{Name, Result, first_free};
use crate::grammar::namespace::{XML, XSD, usual_prefix};

/// The attributes whose values are the names of components.
pub const REFERENCES: [&str; 6] =
    ["type", "ref", "base", "itemType", "memberTypes", "substitutionGroup"];

/// Components of different kinds may have the same name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Space {
    Element,
    Attribute,
    Type,
    Group,
    AttributeGroup,
}

impl Space {
    fn of(kind: &str) -> Option<Space> {
        Some(match kind {
            "element" => Space::Element,
            "attribute" => Space::Attribute,
            "simpleType" | "complexType" => Space::Type,
            "group" => Space::Group,
            "attributeGroup" => Space::AttributeGroup,
            _ => return None,
        })
    }
}

pub fn built_in(local: &str) -> Name {
    Name::expanded(XSD, local)
}

impl Markup {
    pub(super) fn register(&mut self, id: Id) {
        if let Some(key) = Space::of(&self[id].kind).zip(self.declared_name(id)) {
            self.globals.entry(key).or_insert(id);
        }
    }

    /// Lets each component in an `xs:redefine` take the name of what it replaces. The files that
    /// are redefined come after those that redefine them.
    pub(super) fn note_redefinitions(&mut self) {
        let redefines = self.files.iter().rev().flat_map(|file| self.all(file.root, &["redefine"]));
        for node in redefines.flat_map(|redefine| self.children(redefine)).collect::<Vec<_>>() {
            if let Some(key) = Space::of(&self[node].kind).zip(self.declared_name(node)) {
                self.replaced.extend(self.globals.insert(key, node).map(|old| (node, old)));
            }
        }
    }

    /// The component that this one replaces.
    pub fn redefines(&self, id: Id) -> Option<Id> {
        self.replaced.get(&id).copied()
    }

    /// A prefix that the root of some file binds to `namespace`.
    pub fn prefix_for(&self, namespace: &str) -> Option<&str> {
        let mut bindings = self.files.iter().flat_map(|file| &self[file.root].attributes);
        bindings
            .find_map(|(name, value)| name.strip_prefix("xmlns:").filter(|_| value == namespace))
    }

    pub fn global(&self, space: Space, name: Name) -> Option<Id> {
        self.globals.get(&(space, name)).copied()
    }

    pub fn namespace_of(&self, id: Id) -> &str {
        &self.files[self[id].file].namespace
    }

    /// The expanded name that a declaration gives, or that a reference to one names.
    pub fn declared_name(&self, id: Id) -> Option<Name> {
        let Some(local) = self.get(id, "name") else { return self.reference(id, "ref") };
        let form = self.get(id, "form").or_else(|| self.default_form(id));
        let is_qualified = self.is_global(id) || form.map(str::trim) == Some("qualified");
        Some(Name::expanded(if is_qualified { self.namespace_of(id) } else { "" }, local.trim()))
    }

    fn default_form(&self, id: Id) -> Option<&str> {
        self.get(self.files[self[id].file].root, &format!("{}FormDefault", self[id].kind))
    }

    /// Names a local declaration, which is in its file's namespace or in none.
    pub fn name_locally(&mut self, id: Id, name: Name) {
        let (namespace, local) = (name.namespace(), name.local());
        self.set(id, "name", local);
        if self.declared_name(id) != Some(name) {
            self.set(id, "form", if namespace.is_empty() { "unqualified" } else { "qualified" });
        }
    }

    /// Whether a local declaration under `parent` can have this name.
    pub fn can_declare(&self, parent: Id, name: Name) -> bool {
        ["", self.namespace_of(parent)].contains(&name.namespace())
    }

    pub(super) fn binding(&self, id: Id, prefix: &str) -> Option<&str> {
        let attribute = if prefix.is_empty() { "xmlns".into() } else { format!("xmlns:{prefix}") };
        let declared = self.ancestry(id).find_map(|node| self.get(node, &attribute));
        declared.or((prefix == "xml").then_some(XML))
    }

    /// What a prefix means in a reference. A file without a namespace takes its includer's.
    fn meaning(&self, id: Id, prefix: &str) -> &str {
        let root = self.files[self[id].file].root;
        match self.binding(id, prefix).unwrap_or("") {
            "" if self.get(root, "targetNamespace").is_none() => self.namespace_of(id),
            namespace => namespace,
        }
    }

    pub fn references(&self, id: Id, attribute: &str) -> Vec<Name> {
        let resolve = |name: &str| {
            let (prefix, local) = name.split_once(':').unwrap_or(("", name));
            Name::expanded(self.meaning(id, prefix), local)
        };
        self.get(id, attribute).unwrap_or("").split_ascii_whitespace().map(resolve).collect()
    }

    pub fn reference(&self, id: Id, attribute: &str) -> Option<Name> {
        self.references(id, attribute).pop()
    }

    /// The components that an attribute names, but for those that are built in.
    fn targets(&self, id: Id, attribute: &str) -> Vec<Id> {
        let space = match attribute {
            "ref" | "substitutionGroup" => Space::of(&self[id].kind),
            _ => Some(Space::Type),
        };
        let names = self.references(id, attribute).into_iter();
        let globals = names.filter_map(|name| self.global(space?, name));
        if self.replaced.is_empty() || attribute == "type" {
            return globals.collect();
        }
        // Within a redefinition its own name means what it replaces, but not within its elements.
        let mut outside = self.ancestry(id).take_while(|&outer| self[outer].kind != "element");
        let replaced = outside.find_map(|outer| self.redefines(outer));
        let is_meant = |old: Id, global: Id| {
            self[old].kind == self[global].kind
                && self.declared_name(old) == self.declared_name(global)
        };
        globals
            .map(|global| replaced.filter(|&old| is_meant(old, global)).unwrap_or(global))
            .collect()
    }

    pub fn target(&self, id: Id, attribute: &str) -> Option<Id> {
        self.targets(id, attribute).pop()
    }

    /// The declaration that `id` refers to, or else `id` itself.
    pub fn resolved(&self, id: Id) -> Id {
        self.target(id, "ref").unwrap_or(id)
    }

    pub fn every_node(&self) -> impl Iterator<Item = Id> + '_ {
        self.files.iter().flat_map(|file| self.subtree(file.root))
    }

    /// For each global component, the nodes that name it.
    pub fn users(&self) -> FxHashMap<Id, Vec<Id>> {
        let mut users = FxHashMap::<Id, Vec<Id>>::default();
        for node in self.every_node() {
            for attribute in REFERENCES {
                for target in self.targets(node, attribute) {
                    users.entry(target).or_default().push(node);
                }
            }
        }
        users
    }

    pub fn users_of(&self, global: Id) -> Vec<Id> {
        let Some(local) = self.get(global, "name").map(str::trim) else { return Vec::new() };
        let names = |node, attribute| {
            self.get(node, attribute).is_some_and(|value| value.contains(local))
                && self.targets(node, attribute).contains(&global)
        };
        self.every_node().filter(|&node| REFERENCES.iter().any(|it| names(node, it))).collect()
    }

    /// Makes an attribute name these components, with the prefixes and imports that this needs.
    pub fn refer(&mut self, id: Id, attribute: &str, names: &[Name]) {
        let spelt: Vec<String> = names.iter().map(|&name| self.spell(id, name)).collect();
        self.set(id, attribute, &spelt.join(" "));
    }

    fn spell(&mut self, id: Id, name: Name) -> String {
        let (namespace, local) = (name.namespace(), name.local());
        self.import(self[id].file, namespace);
        let own = self[id].tag.split_once(':').map_or("", |(prefix, _)| prefix);
        let attributes = self.ancestry(id).flat_map(|node| &self[node].attributes);
        let declared = attributes.filter_map(|(name, _)| name.strip_prefix("xmlns:"));
        let mut prefixes = [own, "", "xml"].into_iter().chain(declared);
        let found = prefixes.find(|prefix| self.meaning(id, prefix) == namespace);
        let found = found.map(str::to_owned);
        drop(prefixes);
        let prefix = found.unwrap_or_else(|| self.bind(id, namespace));
        if prefix.is_empty() { local.to_owned() } else { format!("{prefix}:{local}") }
    }

    pub(super) fn bind(&mut self, id: Id, namespace: &str) -> String {
        if namespace.is_empty() {
            if !self[id].tag.contains(':') {
                let prefix = self.bind(id, XSD);
                self.set_tag(id, &prefix, &self[id].kind.clone());
            }
            self.set(id, "xmlns", "");
            return String::new();
        }
        let prefix = first_free(&usual_prefix(namespace), |it| match self.binding(id, it) {
            Some(bound) => bound == namespace,
            None => true,
        });
        self.set(self.files[self[id].file].root, &format!("xmlns:{prefix}"), namespace);
        prefix
    }

    pub fn is_imported(&self, file: usize, namespace: &str) -> bool {
        let imports = self.all(self.files[file].root, &["import"]);
        imports.into_iter().any(|it| self.get(it, "namespace").unwrap_or("") == namespace)
    }

    pub fn import(&mut self, file: usize, namespace: &str) {
        let is_meant = |file: &&File| file.namespace == namespace && !file.is_built_in;
        let target = self.files.iter().find(is_meant).map(|target| target.path.clone());
        self.import_from(file, namespace, target.as_deref());
    }

    pub fn import_from(&mut self, file: usize, namespace: &str, target: Option<&Path>) {
        let is_own = [XSD, &self.files[file].namespace].contains(&namespace);
        if is_own || self.is_imported(file, namespace) {
            return;
        }
        let root = self.files[file].root;
        let is_opening = |child: &Id| {
            matches!(&*self[*child].kind, "import" | "include" | "redefine" | "annotation")
        };
        let opening: Vec<Id> = self.children(root).take_while(is_opening).collect();
        let after = opening.iter().rfind(|&&it| self[it].kind != "annotation").or(opening.first());
        let import = self.insert(root, after.copied(), "import");
        if !namespace.is_empty() {
            self.set(import, "namespace", namespace);
        }
        if let Some(target) = target {
            let location = location_from(&self.files[file].path, target);
            self.set(import, "schemaLocation", &location);
        }
    }

    /// The file for the components of `namespace`, made beside the main one if there is none.
    pub fn file_for(&mut self, namespace: &str) -> Result<usize> {
        if let Some(file) = self.files.iter().position(|file| file.namespace == namespace) {
            return Ok(file);
        }
        let main = &self.files[0].path;
        let stem = main.file_stem().unwrap_or_default().to_string_lossy();
        let path = |name: &str| main.with_file_name(format!("{name}.xsd"));
        let suffix = if namespace.is_empty() { "plain".into() } else { usual_prefix(namespace) };
        let is_free = |name: &str| self.files.iter().all(|file| file.path != path(name));
        self.new_file(path(&first_free(&format!("{stem}-{suffix}"), is_free)), namespace)
    }

    pub fn new_file(&mut self, path: PathBuf, namespace: &str) -> Result<usize> {
        let uri = escaped(namespace, '"');
        let heading = match namespace {
            "" => String::new(),
            XML => format!(" targetNamespace=\"{uri}\""),
            _ => format!(
                "\n           xmlns:{}=\"{uri}\"\n           targetNamespace=\"{uri}\"\
                 \n           elementFormDefault=\"qualified\"",
                first_free(&usual_prefix(namespace), |prefix| prefix != "xs")
            ),
        };
        let text = format!(
            "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n\
             <xs:schema xmlns:xs=\"{XSD}\"{heading}>\n\n</xs:schema>\n"
        );
        self.parse(path, &text, namespace)
    }

    /// Gives a child of a file's root a name like `wanted` that no other of its kind has.
    pub fn name_globally(&mut self, id: Id, wanted: &str) -> Name {
        let (space, namespace) = (Space::of(&self[id].kind), self.namespace_of(id).to_owned());
        let is_free = |it: &str| {
            space.is_none_or(|own| self.global(own, Name::expanded(&namespace, it)).is_none())
        };
        let local = first_free(wanted, is_free);
        self.set(id, "name", &local);
        self.register(id);
        Name::expanded(&namespace, &local)
    }

    /// A new global component at the end of `file`.
    pub fn add_global(&mut self, file: usize, kind: &str, wanted: &str) -> (Id, Name) {
        let id = self.add(self.files[file].root, kind);
        (id, self.name_globally(id, wanted))
    }

    /// Gives the identity constraints in a copy names of their own.
    pub(super) fn rename_constraints(&mut self, copy: Id) {
        let is_constraint = |it: &Id| matches!(&*self[*it].kind, "key" | "keyref" | "unique");
        let copied: Vec<Id> = self.subtree(copy).into_iter().filter(is_constraint).collect();
        for &constraint in &copied {
            let old = self.get(constraint, "name").unwrap_or_default().to_owned();
            let new = first_free(&old, |name| {
                self.every_node().all(|node| self.get(node, "name") != Some(name))
            });
            self.set(constraint, "name", &new);
            for &other in &copied {
                if let Some(refer) = self.reference(other, "refer").filter(|&it| it.local() == old)
                {
                    self.refer(other, "refer", &[Name::expanded(refer.namespace(), &new)]);
                }
            }
        }
    }
}

/// The relative URI by which the file `from` names the file `to`.
pub fn location_from(from: &Path, to: &Path) -> String {
    let (from, to) = (whole_path(from), whole_path(to));
    let folder = from.parent().unwrap_or(&from);
    let shared = folder.components().zip(to.components()).take_while(|(a, b)| a == b).count();
    let up = folder.components().skip(shared).map(|_| "..".to_owned());
    let encode = |part: Component| {
        let byte = |&byte: &u8| match byte.is_ascii_alphanumeric() || b"-_.~+".contains(&byte) {
            true => char::from(byte).to_string(),
            false => format!("%{byte:02X}"),
        };
        part.as_os_str().as_encoded_bytes().iter().map(byte).collect::<String>()
    };
    up.chain(to.components().skip(shared).map(encode)).collect::<Vec<_>>().join("/")
}

/// The absolute path, without links among its folders. The file itself need not exist.
pub fn whole_path(path: &Path) -> PathBuf {
    let whole = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
    let folder = whole.parent().and_then(|folder| folder.canonicalize().ok());
    folder.zip(whole.file_name()).map_or(whole.clone(), |(folder, name)| folder.join(name))
}
