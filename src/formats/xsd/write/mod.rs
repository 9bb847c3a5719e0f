//! Writing the types of a design as components of an XSD, in new files or among old components.

mod bundle;
mod lax;
mod layout;
mod markup;
mod names;
mod particles;
mod simple;

use std::collections::VecDeque;
use std::path::PathBuf;

use rustc_hash::{FxHashMap, FxHashSet};

pub use bundle::Written;
pub use markup::{Id, Markup};
pub use names::{Space, built_in, first_free, usual_prefix};
pub use particles::{COMPOSITORS, PARTICLES};

use crate::base::{Diagnostic, Error, Name, Result};
use crate::engine::evolution::{Change, ChangeKind};
use crate::engine::single_type::{Design, named_type, simple_type, spoken, takes_any_text};
use crate::grammar::namespace::XML;
use crate::grammar::{NamespaceSet, Presence, Process, Rule, SimpleType, Text, Wildcard};

/// A new type that would start deeper than this in the markup gets a name instead.
const DEEPEST_ANONYMOUS: usize = 16;

/// A new XSD for `design`. Its main file is called `path`, and has the namespace of the first root.
pub fn write(design: &Design, path: PathBuf) -> Result<Written> {
    let mut roots = design.types[..design.roots].iter().map(|root| root.rule.element);
    let first = roots.find(|&root| named_type(root).is_none());
    let mut markup = Markup::default();
    markup.new_file(path, first.map_or("", Name::namespace))?;
    let mut writer = Writer::new(markup, design, false);
    (0..design.roots).try_for_each(|root| writer.declare_root(root))?;
    writer.drain()?;
    Ok(writer.finish())
}

#[derive(Clone)]
pub struct Writer<'a> {
    pub markup: Markup,
    pub changes: Vec<Change>,
    pub warnings: Vec<Diagnostic>,
    /// Whether a model has changed by more than bounds and added members.
    pub regrouped: bool,
    design: &'a Design,
    /// Whether the types that have an origin are in the markup already.
    keeps_text: bool,
    /// How often the models mention each type.
    uses: Vec<usize>,
    /// How many types each element has.
    namesakes: FxHashMap<Name, usize>,
    named: FxHashMap<usize, Name>,
    announced: FxHashSet<usize>,
    /// How many types have asked for each name.
    claims: FxHashMap<String, usize>,
    /// The groups through which other namespaces reach a local element.
    groups: FxHashMap<usize, Name>,
    /// Complex types that are still empty.
    pending: VecDeque<(Id, usize)>,
    /// Blanks for types that are in the markup already.
    known: Vec<(Id, usize)>,
    foreign_attributes: Vec<(Name, SimpleType, Option<Name>)>,
}

impl<'a> Writer<'a> {
    pub fn new(markup: Markup, design: &'a Design, keeps_text: bool) -> Writer<'a> {
        let (mut uses, mut namesakes) = (vec![0; design.types.len()], FxHashMap::default());
        for own in &design.types {
            *namesakes.entry(own.rule.element).or_default() += 1;
            own.rule.content.for_each_name(&mut |name| {
                own.children.get(&name).into_iter().for_each(|&child| uses[child] += 1);
            });
        }
        Writer {
            markup,
            changes: Vec::new(),
            warnings: Vec::new(),
            regrouped: false,
            design,
            keeps_text,
            uses,
            namesakes,
            named: FxHashMap::default(),
            announced: FxHashSet::default(),
            claims: FxHashMap::default(),
            groups: FxHashMap::default(),
            pending: VecDeque::new(),
            known: Vec::new(),
            foreign_attributes: Vec::new(),
        }
    }

    /// The type's element, after its parent if the element has other types.
    pub fn label(&self, index: usize) -> Name {
        let own = &self.design.types[index];
        let element = spoken(named_type(own.rule.element).unwrap_or(own.rule.element));
        match own.parent.filter(|_| self.namesakes[&own.rule.element] > 1) {
            Some(parent) => {
                Name::new(&format!("{}/{element}", spoken(self.design.types[parent].rule.element)))
            }
            None => element,
        }
    }

    pub fn unsupported(&self, name: Name) -> Error {
        let message =
            format!("nothing was written: cannot change what the XSD says of `{}`", name.short());
        Error::undecided(Diagnostic::error(message))
    }

    /// A new global element, after the last of its file, since that is where a reader looks.
    pub fn add_element(&mut self, element: Name) -> Result<Id> {
        if self.markup.global(Space::Element, element).is_some() {
            return Err(self.unsupported(element));
        }
        let file = self.markup.file_for(element.namespace())?;
        // Nothing else may lead from the main file to a root of another namespace.
        self.markup.import(0, element.namespace());
        let root = self.markup.files[file].root;
        let last = self.markup.children(root).rfind(|&it| self.markup[it].kind == "element");
        let node =
            self.markup.insert(root, last.or(self.markup.place_for(root, "element")), "element");
        self.markup.name_globally(node, element.local());
        Ok(node)
    }

    pub fn declare_root(&mut self, index: usize) -> Result<()> {
        let element = self.design.types[index].rule.element;
        let Some(name) = named_type(element) else {
            let node = self.add_element(element)?;
            return self.give_type(node, index);
        };
        let file = self.markup.file_for(name.namespace())?;
        let (node, _) = self.markup.add_global(file, "complexType", name.local());
        self.pending.push_back((node, index));
        self.announce(index);
        Ok(())
    }

    /// Fills the types that wait. Returns the blanks that only a reviser can fill.
    pub fn drain(&mut self) -> Result<Vec<(Id, usize)>> {
        while let Some((node, index)) = self.pending.pop_front() {
            self.define(node, index)?;
        }
        Ok(std::mem::take(&mut self.known))
    }

    /// Makes a blank particle stand for the type.
    pub fn fill(&mut self, blank: Id, index: usize) -> Result<()> {
        let own = &self.design.types[index];
        let element = own.rule.element;
        if let Some(wildcard) = own.rule.wildcard() {
            self.markup.set_kind(blank, "any");
            ["name", "type"].into_iter().for_each(|it| self.markup.unset(blank, it));
            self.markup.spell_wildcard(blank, wildcard);
        } else if self.keeps_text && own.origin.is_some() {
            self.known.push((blank, index));
        } else if index < self.design.roots {
            self.refer_to(blank, element);
        } else if let Some(&group) =
            self.groups.get(&index).filter(|_| !self.markup.can_declare(blank, element))
        {
            self.markup.set_kind(blank, "group");
            self.refer_to(blank, group);
        } else {
            let declaration = self.place_declaration(blank, element)?;
            if self.markup[blank].kind == "group" {
                self.groups.extend(self.markup.reference(blank, "ref").map(|group| (index, group)));
            }
            self.give_type(declaration, index)?;
        }
        Ok(())
    }

    pub fn refer_to(&mut self, blank: Id, global: Name) {
        self.markup.rename(blank, "name", "ref");
        self.markup.unset(blank, "type");
        self.markup.refer(blank, "ref", &[global]);
    }

    /// The declaration for a blank. One of another namespace goes into a group there, since a
    /// global element could be the root, and could have one type only.
    pub fn place_declaration(&mut self, blank: Id, element: Name) -> Result<Id> {
        if self.markup.can_declare(blank, element) {
            self.markup.name_locally(blank, element);
            return Ok(blank);
        }
        if self.markup[blank].parent.is_some_and(|parent| self.markup[parent].kind == "all") {
            let global = self.add_element(element)?;
            self.refer_to(blank, element);
            return Ok(global);
        }
        let file = self.markup.file_for(element.namespace())?;
        let (group, name) = self.markup.add_global(file, "group", element.local());
        let sequence = self.markup.add(group, "sequence");
        let declaration = self.markup.add(sequence, "element");
        self.markup.name_locally(declaration, element);
        self.markup.set_kind(blank, "group");
        self.refer_to(blank, name);
        Ok(declaration)
    }

    /// Gives a further declaration of an element the very type that `source` has.
    pub fn share_declaration(&mut self, declaration: Id, source: Id) {
        self.markup.name_type_of(source);
        self.markup.declare_like(declaration, source);
    }

    fn give_type(&mut self, declaration: Id, index: usize) -> Result<()> {
        let rule = &self.design.types[index].rule;
        let typing = rule.typing();
        let is_alone = self.uses[index] <= 1 || index < self.design.roots;
        let is_simple = rule.attributes.declared.is_empty() && typing.any_attribute.is_none();
        let is_shallow = self.markup.ancestry(declaration).count() < DEEPEST_ANONYMOUS;
        let is_inline = is_alone && (index < self.design.roots || (self.keeps_text && is_shallow));
        match typing.value.as_ref().filter(|_| is_simple) {
            _ if typing.type_name == Some(built_in("anyType")) => {
                self.markup.unset(declaration, "type")
            }
            Some(value) if is_alone => self.markup.give_simple_type(declaration, "type", value),
            None if is_inline => {
                self.markup.unset(declaration, "type");
                self.pending.push_back((self.markup.add(declaration, "complexType"), index));
            }
            simple => {
                let name = self.named.get(&index).copied();
                let name = name.unwrap_or_else(|| self.name_type(declaration, index, simple));
                self.named.insert(index, name);
                self.markup.refer(declaration, "type", &[name]);
            }
        }
        if typing.nillable {
            self.markup.set(declaration, "nillable", "true");
        }
        self.markup.spell_presence(declaration, &typing.preset);
        self.announce(index);
        Ok(())
    }

    /// `nameType`, or `authorNameType` where `<name>` has several types.
    fn name_type(&mut self, declaration: Id, index: usize, simple: Option<&SimpleType>) -> Name {
        let (own, file) = (&self.design.types[index], self.markup[declaration].file);
        let stem = match own.parent.filter(|_| self.namesakes[&own.rule.element] > 1) {
            Some(parent) => {
                let parent = self.design.types[parent].rule.element.local();
                joined(parent.trim_start_matches('@'), own.rule.element.local())
            }
            None => own.rule.element.local().to_owned(),
        };
        let claims = self.claims.entry(stem.clone()).or_default();
        *claims += 1;
        let wanted =
            joined(&stem, &if *claims > 1 { format!("type{claims}") } else { "type".into() });
        if let Some(simple) = simple {
            return self.markup.name_simple_type(file, simple, &wanted);
        }
        let (node, name) = self.markup.add_global(file, "complexType", &wanted);
        self.pending.push_back((node, index));
        name
    }

    /// Reports an element that the first schema lacks, or that is widened.
    fn announce(&mut self, index: usize) {
        let (own, element) = (&self.design.types[index], self.label(index));
        let is_news = own.origin.is_none() || !own.widened.is_empty();
        if is_news && self.announced.insert(index) {
            let mut rule = own.rule.with_content(own.rule.content.rename(&mut spoken));
            rule.typing.get_or_insert_default();
            let change = Change::new(element, ChangeKind::NewElement(rule));
            self.changes.push(change.caused_by(own.cause.clone()).widening(own.widening()));
        }
    }

    fn define(&mut self, node: Id, index: usize) -> Result<()> {
        let own = &self.design.types[index];
        let Rule { content, text, attributes, .. } = &own.rule;
        let mut body = node;
        if let Some(value) = &own.rule.typing().value {
            let content = self.markup.add(node, "simpleContent");
            body = self.markup.add(content, "extension");
            let wanted = joined(own.rule.element.local().trim_start_matches('@'), "value");
            let base = self.markup.name_simple_type(self.markup[node].file, value, &wanted);
            self.markup.refer(body, "base", &[base]);
        } else if *text == Text::Free {
            self.markup.set(node, "mixed", "true");
        } else if *text == Text::WhiteSpace && content.size() == 0 {
            // Without a particle the content would be empty, and take no white space either.
            let outer = self.markup.add(node, "sequence");
            self.markup.add(outer, "sequence");
        }
        if content.size() > 0 {
            let group = self.markup.add(node, "sequence");
            for (blank, element) in self.markup.spell_group(group, &content.tidied()) {
                let child = own.children.get(&element).ok_or_else(|| self.unsupported(element))?;
                self.fill(blank, *child)?;
            }
        }
        for (&name, attribute) in &attributes.declared {
            self.add_attribute(body, name, &simple_type(attribute), &attribute.presence)?;
        }
        if let Some(wildcard) = &own.rule.typing().any_attribute {
            let node = self.markup.add(body, "anyAttribute");
            self.markup.spell_wildcard(node, wildcard);
        }
        Ok(())
    }

    pub fn add_attribute(
        &mut self,
        body: Id,
        name: Name,
        values: &SimpleType,
        presence: &Presence,
    ) -> Result<()> {
        let node = self.markup.add(body, "attribute");
        if self.markup.can_declare(node, name) {
            self.markup.name_locally(node, name);
            self.markup.give_simple_type(node, "type", values);
        } else if let Some(group) = self.foreign_attribute(name, values, presence)? {
            self.markup.set_kind(node, "attributeGroup");
            self.markup.refer(node, "ref", &[group]);
            return Ok(());
        } else {
            self.markup.refer(node, "ref", &[name]);
        }
        self.markup.spell_presence(node, presence);
        Ok(())
    }

    /// Declares an attribute of another namespace. The first type that it has is the global one,
    /// unless lax content would have to obey that. Any other needs a group, whose name is returned.
    fn foreign_attribute(
        &mut self,
        name: Name,
        values: &SimpleType,
        presence: &Presence,
    ) -> Result<Option<Name>> {
        let file = self.markup.file_for(name.namespace())?;
        let is_ours = self.foreign_attributes.iter().any(|it| it.0 == name);
        let is_undeclared = self.markup.global(Space::Attribute, name).is_none();
        let stays_local = is_undeclared
            && self.keeps_text
            && name.namespace() != XML
            && self.markup.has_lax_content();
        if is_undeclared && !stays_local {
            let (global, _) = self.markup.add_global(file, "attribute", name.local());
            // The `xml:` attributes can have one type only, whatever their elements say.
            let is_open = name.namespace() == XML && name.local() != "id";
            let open = SimpleType::builtin("token").filter(|_| is_open);
            if is_open && !takes_any_text(values) {
                let (name, reason) = (name.short(), "it has one type for all elements");
                let message =
                    format!("widened {name}, since {reason}; this lets in {name}=\"any text\"");
                self.warnings.push(Diagnostic::warning(message));
            }
            let values = open.unwrap_or_else(|| values.clone());
            self.markup.give_simple_type(global, "type", &values);
            self.foreign_attributes.push((name, values, None));
            return Ok(None);
        }
        let is_same = |it: &&(Name, SimpleType, Option<Name>)| it.0 == name && it.1 == *values;
        match self.foreign_attributes.iter().find(is_same) {
            _ if !(is_ours || stays_local) || name.namespace() == XML => return Ok(None),
            Some((_, _, None)) => return Ok(None),
            Some((_, _, group)) if *presence == Presence::Implied => return Ok(*group),
            _ => {}
        }
        let (group, group_name) = self.markup.add_global(file, "attributeGroup", name.local());
        self.add_attribute(group, name, values, presence)?;
        let reusable =
            (*presence == Presence::Implied).then(|| (name, values.clone(), Some(group_name)));
        self.foreign_attributes.extend(reusable);
        Ok(Some(group_name))
    }

    pub fn finish(self) -> Written {
        Written::new(self.markup, self.changes, self.warnings)
    }
}

impl Markup {
    fn spell_presence(&mut self, declaration: Id, presence: &Presence) {
        match presence {
            Presence::Implied => {}
            Presence::Required => self.set(declaration, "use", "required"),
            Presence::Default(value) => self.set(declaration, "default", value),
            Presence::Fixed(value) => self.set(declaration, "fixed", value),
        }
    }

    pub fn spell_wildcard(&mut self, node: Id, wildcard: &Wildcard) {
        let listed =
            wildcard.namespaces.mentioned().map(|it| if it.is_empty() { "##local" } else { it });
        let listed = listed.collect::<Vec<_>>().join(" ");
        match &wildcard.namespaces {
            NamespaceSet::Only(_) => self.set(node, "namespace", &listed),
            NamespaceSet::Except(excepted)
                if excepted.contains(self.namespace_of(node)) && excepted.contains("") =>
            {
                self.set(node, "namespace", "##other")
            }
            NamespaceSet::Except(_) => self.unset(node, "namespace"),
        }
        match wildcard.process {
            Process::Strict => self.unset(node, "processContents"),
            Process::Lax => self.set(node, "processContents", "lax"),
            Process::Skip => self.set(node, "processContents", "skip"),
        }
    }
}

/// Two names as one: with a hyphen if either has one, and else in camel case.
pub fn joined(first: &str, second: &str) -> String {
    if first.contains('-') || second.contains('-') {
        return format!("{first}-{second}");
    }
    let mut letters = second.chars();
    first
        .chars()
        .chain(letters.next().into_iter().flat_map(char::to_uppercase))
        .chain(letters)
        .collect()
}
