//! Which declarations and types of an XSD serve several places.

use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::base::Name;
use crate::content::Expr;
use crate::engine::evolve::{Declaration, Definition, Sharing};
use crate::formats::xsd::write::{COMPOSITORS, Id, Markup, Space};
use crate::grammar::{Derivations, Grammar, NameMap, Rule};

/// A copy of more elements of markup than this is more than a maintainer would want to keep up.
const MOST_COPIED: usize = 40;
/// An anonymous type of more than this is not moved out of its place for exactness' sake.
const MOST_MOVED: usize = 12;

struct Survey<'a> {
    markup: &'a Markup,
    grammar: &'a Grammar,
    /// The heads of substitution groups, the bases of types, and the types of elements.
    heads: FxHashSet<Id>,
    bases: FxHashSet<Id>,
    declared: FxHashSet<Id>,
    declarations: NameMap<Declaration>,
    /// The complex types that have been met, and the rules of those that are still to be walked.
    definitions: IndexSet<Id>,
    pending: Vec<(Id, &'a Rule)>,
    /// The complex types that restrict another or that are restricted, and their bases.
    restricted: FxHashSet<Id>,
    sizes: FxHashMap<Id, usize>,
}

/// Walks the grammar and the markup side by side.
pub fn sharing(markup: &Markup, grammar: &Grammar) -> Sharing {
    let Some(globals) = grammar.globals.as_deref() else { return Sharing::default() };
    let restrictions = markup
        .every_node()
        .filter(|&node| markup[node].kind == "complexType" && markup.is_restriction(node));
    let restricted = restrictions
        .flat_map(|node| std::iter::successors(Some(node), |&own| markup.base(own)))
        .collect();
    let (declarations, definitions, pending, sizes) = Default::default();
    let users = markup.users();
    let used_by = |is_meant: &dyn Fn(Id) -> bool| {
        users
            .iter()
            .filter(|(_, users)| users.iter().any(|&user| is_meant(user)))
            .map(|(&node, _)| node)
            .collect()
    };
    let heads = used_by(&|user| markup.get(user, "substitutionGroup").is_some());
    let bases = used_by(&|user| markup.get(user, "base").is_some());
    let declared = used_by(&|user| markup[user].kind == "element");
    let mut survey = Survey {
        markup,
        grammar,
        heads,
        bases,
        declared,
        declarations,
        definitions,
        pending,
        restricted,
        sizes,
    };
    let mut types = NameMap::default();
    for (&name, named) in &globals.types {
        if let Some(node) =
            markup.global(Space::Type, name).filter(|&node| markup[node].kind == "complexType")
        {
            types.insert(name, survey.definition(node, &named.rule));
        }
    }
    for (&element, &name) in &globals.elements {
        if let Some((node, name)) = markup.global(Space::Element, element).zip(name) {
            survey.note(name, node, false, false);
        }
    }
    while let Some((definition, rule)) = survey.pending.pop() {
        survey.walk(definition, rule);
    }
    let definitions =
        survey.definitions.clone().into_iter().map(|node| survey.describe(node)).collect();
    Sharing { declarations: survey.declarations, definitions, types, lists: lists(markup) }
}

fn lists(markup: &Markup) -> Vec<(Name, Expr)> {
    let components = markup.files.iter().flat_map(|file| markup.all(file.root, &["group"]));
    let list = |group: Id| {
        let name = markup
            .declared_name(group)
            .filter(|&name| markup.global(Space::Group, name) == Some(group))?;
        let model = markup.denotation(markup.child(group, &COMPOSITORS)?).tidied();
        (model.parts().len() > 1).then_some((name, model))
    };
    components.filter_map(list).collect()
}

impl<'a> Survey<'a> {
    fn definition(&mut self, node: Id, rule: &'a Rule) -> usize {
        let (index, is_new) = self.definitions.insert_full(node);
        self.pending.extend(is_new.then_some((node, rule)));
        index
    }

    fn walk(&mut self, definition: Id, rule: &Rule) {
        let markup = self.markup;
        let mut children = NameMap::<Vec<Name>>::default();
        for child in rule.content.names() {
            children.entry(self.grammar.element_of(child)).or_default().push(child);
        }
        for (way, leaf) in markup
            .leaves(definition)
            .into_iter()
            .filter(|&(_, leaf)| markup[leaf].kind == "element")
        {
            let owner = markup
                .ancestry(*way.first().unwrap_or(&leaf))
                .find(|&node| markup[node].kind == "complexType");
            let is_inherited = owner.is_some_and(|owner| self.bases.contains(&owner));
            let is_hard_to_copy = is_inherited
                || way.iter().chain([&leaf]).any(|&reference| self.is_dear(reference, definition));
            for element in markup.core(leaf).names() {
                let global = markup
                    .global(Space::Element, element)
                    .filter(|_| markup.get(leaf, "ref").is_some());
                for &child in children.get(&element).into_iter().flatten() {
                    self.note(
                        child,
                        global.unwrap_or(leaf),
                        is_hard_to_copy,
                        self.restricted.contains(&definition),
                    );
                }
            }
        }
    }

    fn note(&mut self, name: Name, node: Id, is_hard_to_copy: bool, is_restricted: bool) {
        let markup = self.markup;
        let complex =
            markup.definition(node).filter(|&definition| markup[definition].kind == "complexType");
        let definition = complex
            .zip(self.grammar.rule(name))
            .map(|(definition, rule)| self.definition(definition, rule));
        let is_head = self.heads.contains(&node);
        let own = self.declarations.entry(name).or_insert(Declaration {
            definition,
            is_global: true,
            ..Declaration::default()
        });
        own.is_global &= markup.is_global(node);
        own.is_reused |= markup.ancestry(node).all(|outer| markup[outer].kind != "complexType");
        own.is_hard_to_copy |= is_hard_to_copy;
        own.must_keep_type |=
            is_restricted || is_head || markup.get(node, "substitutionGroup").is_some();
    }

    /// Whether what `reference` refers to cannot be copied into `definition` at a fair price.
    fn is_dear(&mut self, reference: Id, definition: Id) -> bool {
        let (markup, shared) = (self.markup, self.markup.resolved(reference));
        // A reference from elsewhere names one key, so a key cannot be copied.
        let has_keys = markup.child(shared, &["key", "unique"]).is_some();
        let is_foreign = markup.namespace_of(shared) != markup.namespace_of(definition);
        shared != reference
            && (is_foreign
                || has_keys
                || markup.redefines(shared).is_some()
                || self.size(shared) > MOST_COPIED)
    }

    fn size(&mut self, component: Id) -> usize {
        let markup = self.markup;
        let is_prose =
            |&node: &Id| matches!(&*markup[node].kind, "annotation" | "documentation" | "appinfo");
        *self.sizes.entry(component).or_insert_with(|| {
            markup.subtree(component).iter().filter(|node| !is_prose(node)).count()
        })
    }

    fn describe(&mut self, node: Id) -> Definition {
        let markup = self.markup;
        // A redefinition and what it replaces are one type.
        let first =
            std::iter::successors(Some(node), |&own| markup.redefines(own)).last().unwrap_or(node);
        let how = if markup.is_restriction(first) {
            Derivations::RESTRICTION
        } else {
            Derivations::EXTENSION
        };
        let base = markup.base(first).and_then(|base| self.definitions.get_index_of(&base));
        let has_named_base = std::iter::successors(markup.base(node), |&base| markup.base(base))
            .any(|base| self.declared.contains(&base));
        let has_fixed_part = markup.leaves(node).into_iter().any(|(way, leaf)| {
            markup.core(leaf).size() > 1
                || self.size(leaf) > MOST_MOVED
                || way.iter().any(|&group| self.size(markup.resolved(group)) > MOST_COPIED)
        });
        Definition {
            name: markup.declared_name(node),
            base: base.map(|base| (base, how)),
            has_descendants: self.bases.contains(&node),
            is_declared: self.declared.contains(&node),
            is_long: first != node || self.size(node) > MOST_COPIED,
            is_rigid: has_named_base || has_fixed_part || self.bases.contains(&node),
        }
    }
}
