//! Writing the rules of a grammar as components of an XSD, in new files or among old components.

mod attributes;
mod bundle;
mod layout;
mod markup;
mod names;
mod namespace;
mod particles;
mod simple;

use std::cell::OnceCell;
use std::collections::VecDeque;
use std::path::PathBuf;
use std::sync::Arc;

pub use bundle::Written;
pub use markup::{Id, Markup};
pub use names::{Space, built_in, whole_path};
pub use particles::{COMPOSITORS, PARTICLES};
use rustc_hash::FxHashMap;

use crate::base::{Diagnostic, Error, Name, Result, joined};
use crate::grammar::namespace::XSD;
use crate::grammar::{Attribute, Globals, Grammar, NameMap, Rule, SimpleType, Text};

/// A new type that would start deeper than this in the markup gets a name instead.
const DEEPEST_ANONYMOUS: usize = 16;

/// A new XSD for `grammar`. Its main file is called `path`, and has the namespace of the first
/// root.
pub fn write(grammar: &Grammar, path: PathBuf) -> Result<Written> {
    let (mut markup, none) = (Markup::default(), Globals::default());
    markup.new_file(
        path,
        grammar.start.first().map_or("", |&root| grammar.element_of(root).namespace()),
    )?;
    let mut writer = Writer::new(markup, grammar, grammar.globals.as_deref().unwrap_or(&none));
    grammar
        .start
        .iter()
        .try_for_each(|&root| writer.add_element(grammar.element_of(root)).map(drop))?;
    writer.declare_new_types()?;
    grammar.start.iter().try_for_each(|&root| writer.declare_root(root))?;
    writer.define_pending()?;
    Ok(writer.finish())
}

/// XML Schema has no way to say what the grammar does of `name`, in this text.
pub fn unsupported(name: Name, reason: &str) -> Error {
    let message = format!(
        "nothing was written: cannot change what the XSD says of `{}`, since {reason}",
        name.short()
    );
    Error::undecided(Diagnostic::error(message))
}

pub struct Writer<'a> {
    pub markup: Markup,
    /// A declaration in the kept text that says each non-terminal.
    pub declared_at: FxHashMap<Name, Id>,
    /// Complex types that are still empty.
    pub pending: VecDeque<(Id, Arc<Rule>)>,
    grammar: &'a Grammar,
    globals: &'a Globals,
    /// How often the models mention each non-terminal, and the element of the first that does.
    uses: FxHashMap<Name, (usize, Name)>,
    /// How many non-terminals each element has.
    namesakes: FxHashMap<Name, usize>,
    /// The type that has been named for each non-terminal.
    named: FxHashMap<Name, Name>,
    /// How many types have asked for each name.
    claims: FxHashMap<String, usize>,
    /// The groups through which other namespaces reach a local element or attribute.
    groups: FxHashMap<Name, Name>,
    attribute_groups: Vec<(Name, Attribute, Name)>,
    new_attributes: NameMap<Attribute>,
    checks_attributes: OnceCell<bool>,
}

impl<'a> Writer<'a> {
    pub fn new(markup: Markup, grammar: &'a Grammar, globals: &'a Globals) -> Writer<'a> {
        let (mut uses, mut namesakes) = (FxHashMap::default(), FxHashMap::default());
        grammar.rules.values().for_each(|rule| *namesakes.entry(rule.element).or_default() += 1);
        // The model of a named type is written once, however many elements have it.
        let anonymous = grammar.rules.values().filter(|rule| rule.typing().type_name.is_none());
        for rule in anonymous.chain(globals.types.values().map(|named| &named.rule)) {
            let inherited = globals
                .types
                .get(&rule.element)
                .and_then(|named| named.base)
                .filter(|(_, how)| how.extension && rule.typing().type_name.is_some());
            let inherited = inherited
                .and_then(|(base, _)| globals.types.get(&base))
                .map_or(0, |base| base.rule.content.size());
            let mut place = 0;
            rule.content.for_each_name(&mut |child| {
                place += 1;
                uses.entry(child).or_insert((0, rule.element)).0 += usize::from(place > inherited);
            });
        }
        Writer {
            markup,
            declared_at: Default::default(),
            pending: Default::default(),
            grammar,
            globals,
            uses,
            namesakes,
            named: Default::default(),
            claims: Default::default(),
            groups: Default::default(),
            attribute_groups: Default::default(),
            new_attributes: Default::default(),
            checks_attributes: Default::default(),
        }
    }

    /// Begins each named type that the markup lacks.
    pub fn declare_new_types(&mut self) -> Result<()> {
        let is_new = |name: &Name| {
            name.namespace() != XSD && self.markup.global(Space::Type, *name).is_none()
        };
        let new: Vec<_> = self.globals.types.iter().filter(|(name, _)| is_new(name)).collect();
        let mut simple_types = Vec::new();
        for (&name, named) in new {
            let file = self.markup.file_for(name.namespace())?;
            self.markup.import(0, name.namespace());
            match named.rule.typing().value.as_ref().filter(|value| value.name() == Some(name)) {
                Some(simple) => simple_types
                    .push((self.markup.add_global(file, "simpleType", name.local()).0, simple)),
                None => self.pending.push_back((
                    self.markup.add_global(file, "complexType", name.local()).0,
                    named.rule.clone(),
                )),
            }
        }
        simple_types
            .into_iter()
            .for_each(|(node, simple)| self.markup.spell_simple_type(node, simple));
        Ok(())
    }

    /// The global declaration of `element`. A new one stands after the last of its file, since that
    /// is where a reader looks.
    fn add_element(&mut self, element: Name) -> Result<Id> {
        if let Some(node) = self.markup.global(Space::Element, element) {
            return Ok(node);
        }
        if element.namespace() == XSD {
            return Err(unsupported(element, "it is an element of XML Schema itself"));
        }
        let file = self.markup.file_for(element.namespace())?;
        // Nothing else may lead from the main file to a root of another namespace.
        self.markup.import(0, element.namespace());
        let root = self.markup.files[file].root;
        let last = self.markup.children(root).rfind(|&node| self.markup[node].kind == "element");
        let node = self.markup.insert(
            root,
            last.or_else(|| self.markup.place_for(root, "element")),
            "element",
        );
        self.markup.name_globally(node, element.local());
        Ok(node)
    }

    pub fn declare_root(&mut self, root: Name) -> Result<()> {
        let node = self.add_element(self.grammar.element_of(root))?;
        self.give_type(node, root);
        Ok(())
    }

    pub fn define_pending(&mut self) -> Result<()> {
        while let Some((node, rule)) = self.pending.pop_front() {
            self.define(node, &rule, None)?;
        }
        Ok(())
    }

    /// Whether a reference to the global element would stand for this non-terminal and no other.
    fn is_referable(&self, non_terminal: Name) -> bool {
        let element = self.grammar.element_of(non_terminal);
        self.is_root(non_terminal) && !self.globals.substitutions.contains_key(&element)
    }

    fn is_root(&self, non_terminal: Name) -> bool {
        self.globals.elements.get(&self.grammar.element_of(non_terminal))
            == Some(&Some(non_terminal))
    }

    /// Makes a blank particle stand for the non-terminal.
    pub fn fill(&mut self, blank: Id, non_terminal: Name) -> Result<()> {
        let element = self.grammar.element_of(non_terminal);
        if let Some(wildcard) = self.grammar.rule(non_terminal).and_then(Rule::wildcard) {
            self.markup.set_kind(blank, "any");
            ["name", "type"].into_iter().for_each(|attribute| self.markup.unset(blank, attribute));
            self.markup.spell_wildcard(blank, wildcard);
        } else if self.is_referable(non_terminal) {
            self.markup.refer_blank_to(blank, element);
        } else if self.markup.can_declare(blank, element) {
            self.markup.name_locally(blank, element);
            self.give_type(blank, non_terminal);
        } else if self.markup[blank].parent.is_some_and(|parent| self.markup[parent].kind == "all")
        {
            self.declare_in_all_group(blank, non_terminal)?;
        } else {
            let group = self.group_for(non_terminal)?;
            self.markup.set_kind(blank, "group");
            self.markup.refer_blank_to(blank, group);
        }
        Ok(())
    }

    /// An `all` group can have an element of another namespace only by a global declaration.
    fn declare_in_all_group(&mut self, blank: Id, non_terminal: Name) -> Result<()> {
        let element = self.grammar.element_of(non_terminal);
        if self.markup.global(Space::Element, element).is_none() {
            self.declare_root(non_terminal)?;
        }
        self.markup.refer_blank_to(blank, element);
        Ok(())
    }

    /// A group in the element's own namespace. A global element could be the root, and could have
    /// one type only.
    fn group_for(&mut self, non_terminal: Name) -> Result<Name> {
        if let Some(&group) = self.groups.get(&non_terminal) {
            return Ok(group);
        }
        let element = self.grammar.element_of(non_terminal);
        let file = self.markup.file_for(element.namespace())?;
        let (node, group) = self.markup.add_global(file, "group", element.local());
        let sequence = self.markup.add(node, "sequence");
        let declaration = self.markup.add(sequence, "element");
        self.markup.name_locally(declaration, element);
        self.groups.insert(non_terminal, group);
        self.give_type(declaration, non_terminal);
        Ok(group)
    }

    pub fn give_type(&mut self, declaration: Id, non_terminal: Name) {
        if let Some(&source) =
            self.declared_at.get(&non_terminal).filter(|&&source| self.markup.is_in_text(source))
        {
            self.markup.name_type_of(source);
            return self.markup.declare_like(declaration, source);
        }
        let rule = &self.grammar.rules[&non_terminal];
        let typing = rule.typing();
        let is_root = self.is_root(non_terminal);
        let is_alone = is_root || self.uses.get(&non_terminal).is_none_or(|&(count, _)| count <= 1);
        let is_among_old = self.markup.nodes_read > 0
            && self.markup.ancestry(declaration).count() < DEEPEST_ANONYMOUS;
        match (typing.type_name, rule.plain_value()) {
            (Some(name), _) if name == built_in("anyType") => {
                self.markup.unset(declaration, "type")
            }
            (Some(name), _) => self.markup.refer(declaration, "type", &[name]),
            (None, Some(value)) if is_alone => {
                self.markup.give_simple_type(declaration, "type", value)
            }
            (None, None) if is_alone && (is_root || is_among_old) => {
                self.markup.unset(declaration, "type");
                self.pending.push_back((self.markup.add(declaration, "complexType"), rule.clone()));
            }
            (None, simple) => {
                let name = self.named.get(&non_terminal).copied();
                let name =
                    name.unwrap_or_else(|| self.name_type(declaration, non_terminal, simple));
                self.named.insert(non_terminal, name);
                self.markup.refer(declaration, "type", &[name]);
            }
        }
        if typing.nillable {
            self.markup.set(declaration, "nillable", "true");
        }
        self.markup.spell_presence(declaration, &typing.preset);
    }

    /// `nameType`, or `authorNameType` where `<name>` has several types.
    fn name_type(
        &mut self,
        declaration: Id,
        non_terminal: Name,
        simple: Option<&SimpleType>,
    ) -> Name {
        let (rule, file) = (&self.grammar.rules[&non_terminal], self.markup[declaration].file);
        let stem = match self.uses.get(&non_terminal).filter(|_| self.namesakes[&rule.element] > 1)
        {
            Some((_, parent)) => joined(parent.local(), rule.element.local()),
            None => rule.element.local().to_owned(),
        };
        let claims = self.claims.entry(stem.clone()).or_default();
        *claims += 1;
        let wanted =
            joined(&stem, &if *claims > 1 { format!("type{claims}") } else { "type".into() });
        if let Some(simple) = simple {
            return self.markup.name_simple_type(file, simple, &wanted);
        }
        let (node, name) = self.markup.add_global(file, "complexType", &wanted);
        self.pending.push_back((node, rule.clone()));
        name
    }

    /// Makes an empty complex type say `rule`. `base` is a name that the type of its text has
    /// already.
    pub fn define(&mut self, node: Id, rule: &Rule, base: Option<Name>) -> Result<()> {
        let Rule { content, text, attributes, .. } = rule;
        let mut body = node;
        if let Some(value) = &rule.typing().value {
            let content = self.markup.add(node, "simpleContent");
            body = self.markup.add(content, "extension");
            let wanted = joined(rule.element.local(), "value");
            let base = base.unwrap_or_else(|| {
                self.markup.name_simple_type(self.markup[node].file, value, &wanted)
            });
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
            for (blank, child) in self.markup.spell_group(group, &content.tidied()) {
                self.fill(blank, child)?;
            }
        }
        for (&name, attribute) in &attributes.declared {
            self.add_attribute(body, name, attribute)?;
        }
        if let Some(wildcard) = &rule.typing().any_attribute {
            let node = self.markup.add(body, "anyAttribute");
            self.markup.spell_wildcard(node, wildcard);
        }
        Ok(())
    }

    pub fn finish(self) -> Written {
        Written::new(self.markup)
    }
}
