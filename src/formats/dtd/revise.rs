//! Finds the declarations that differ from a target grammar, and changes only those.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::additions::{self, Spots, inside};
use super::align::Edit;
use super::assemble::Splices;
use super::attributes::{Columns, definitions};
use super::groups::regrouped;
use super::print::Extras;
use super::rewrite::{Change, needs_escapes, reach, rewrite};
use super::spell::{content_spec, content_tokens, in_old_order, push_model};
use super::tokens::{Item, Meaning, Region, is_suffix};
use crate::base::{Diagnostic, Error, Name, Result};
use crate::content::Expr;
use crate::formats::Revision;
use crate::grammar::{Attribute, Grammar, NameMap, Rule};
use crate::xml::dtd::{AttributeList, ContentSpec, Dtd, Markup, Site, Span};
use crate::xml::encoding::FileEncoding;

/// What a caller knows about a change that the two grammars do not show.
#[derive(Clone, Debug, Default)]
pub struct Guidance {
    /// Each element's name in the DTD and in the target, so that its declarations stay in place.
    pub renamed_elements: Vec<(Name, Name)>,
    /// An element's name in the target, then its attribute's name in the DTD and in the target.
    pub renamed_attributes: Vec<(Name, Name, Name)>,
    /// Write each model with exactly its own groups, and keep no redundant ones of the old model.
    pub exact_groups: bool,
    /// Other DTDs, from which to take the external entities and notations that are new.
    pub donors: Vec<Arc<Dtd>>,
}

/// Makes the text of `dtd` say `target`: a local grammar whose non-terminals are element names.
pub fn revise_with(dtd: &Dtd, target: &Grammar, guidance: &Guidance) -> Result<Revision> {
    let markup = dtd.markup();
    let renames = guidance.renamed_elements.iter().copied();
    let renames = Renames::of(renames.filter(|(old, _)| markup.elements.contains_key(old)));
    let (splices, changes) = (Splices::new(markup), Vec::new());
    let (spots, reach) = (Spots::new(markup), reach(markup));
    let shared_texts = shared_texts(markup, &reach);
    let mut reviser =
        Reviser { markup, guidance, renames, reach, shared_texts, spots, splices, changes };
    let (mut changed, mut declared) = (Vec::new(), FxHashSet::default());
    for (&element, old) in &dtd.grammar().rules {
        let name = reviser.renames.apply(element);
        let Some(rule) = name.and_then(|name| target.rules.get(&name)) else {
            reviser.remove_element(element)?;
            continue;
        };
        declared.insert(rule.element);
        if !Arc::ptr_eq(old, rule) && old != rule {
            reviser.change_element(element, rule)?;
            changed.push((element, &**rule));
        }
    }
    let mut new = NameMap::default();
    for rule in target.rules.values().filter(|rule| !declared.contains(&rule.element)) {
        new.insert(rule.element, reviser.new_element(rule)?);
    }
    let Reviser { mut splices, changes, reach, spots, .. } = reviser;
    rewrite(markup, &reach, &changes, &mut splices);

    let end = spots.at_end();
    let rules = changed.iter().map(|&(_, rule)| rule);
    let rules = rules.chain(new.keys().filter_map(|&element| target.rule(element)));
    let extras = Extras::of(target, rules, dtd, &guidance.donors, end.style.encoding);
    additions::declare(&spots, new, &changed, &mut splices);
    if !extras.declarations.is_empty() {
        end.insert(&extras.declarations.join("\n"), &mut splices);
    }
    Ok(splices.into_revision(markup, extras.warnings))
}

/// The texts of the entities that several places use, without their white space.
fn shared_texts(markup: &Markup, reach: &[usize]) -> FxHashSet<String> {
    let shared = markup.parameter_entities.values().zip(reach).filter(|(_, reach)| **reach > 1);
    let texts = shared.filter_map(|(entity, _)| entity.text.as_ref());
    texts.map(|text| text.split_whitespace().collect()).collect()
}

/// Names that change, all at once.
struct Renames {
    new_names: FxHashMap<Name, Name>,
    taken: FxHashSet<Name>,
}

impl Renames {
    fn of(pairs: impl Iterator<Item = (Name, Name)>) -> Renames {
        let new_names: FxHashMap<Name, Name> = pairs.collect();
        Renames { taken: new_names.values().copied().collect(), new_names }
    }

    /// What `name` is called now; `None` if it has lost its name to another.
    fn apply(&self, name: Name) -> Option<Name> {
        self.new_names.get(&name).copied().or((!self.taken.contains(&name)).then_some(name))
    }
}

/// What becomes of each definition of one attribute list.
type Outcomes<'a> = Vec<Option<(Name, &'a Attribute)>>;

struct Reviser<'a> {
    markup: &'a Markup,
    guidance: &'a Guidance,
    renames: Renames,
    reach: Vec<usize>,
    shared_texts: FxHashSet<String>,
    spots: Spots<'a>,
    splices: Splices,
    changes: Vec<Change<'a>>,
}

impl<'a> Reviser<'a> {
    fn remove_element(&mut self, element: Name) -> Result<()> {
        self.remove(self.markup.elements[&element].site)?;
        self.remove_redeclarations(element)?;
        self.remove_lists(element)
    }

    fn remove_redeclarations(&mut self, element: Name) -> Result<()> {
        let binding = self.markup.elements[&element].site.span;
        let sites = self.markup.redeclared.iter().filter(|(name, _)| *name == element);
        let mut sites = sites.map(|(_, it)| it.site).filter(|site| site.span != binding);
        sites.try_for_each(|site| self.remove(site))
    }

    fn remove_lists(&mut self, element: Name) -> Result<()> {
        self.markup.lists_of(element).iter().try_for_each(|list| self.remove(list.site))
    }

    fn remove(&mut self, site: Site) -> Result<()> {
        self.splices.remove(self.markup, self.whole(site)?);
        Ok(())
    }

    fn change_element(&mut self, element: Name, rule: &Rule) -> Result<()> {
        let declaration = &self.markup.elements[&element];
        if rule.element != element {
            self.remove_redeclarations(element)?;
            if !self.markup.elements.contains_key(&rule.element) {
                self.remove_lists(rule.element)?;
            }
        }
        let content = self.content_for(rule, &declaration.content);
        if rule.element != element || content != declaration.content {
            let mut change = self.open(declaration.site, true)?;
            let old = &change.edit.old;
            let tokens = content_tokens(&content, old.last().is_some_and(|last| is_suffix(last)));
            if content != declaration.content {
                change.edit.change(1..old.len(), &tokens);
            }
            change.edit.rename(0, rule.element.as_str());
            self.submit(change);
        }
        let missing = self.change_attributes(element, rule)?;
        if !missing.is_empty() {
            let spot = self.spots.after(declaration.site);
            let list = spot.style.attribute_list(rule.element, &missing).unwrap_or_default();
            spot.insert(&list, &mut self.splices);
        }
        Ok(())
    }

    /// What to declare for `rule`, as close to `old` as its meaning allows.
    fn content_for(&self, rule: &Rule, old: &ContentSpec) -> ContentSpec {
        let mut renamed = |name| self.renames.apply(name).unwrap_or(name);
        match (content_spec(rule), old) {
            (content, _) if self.guidance.exact_groups => content,
            (ContentSpec::Mixed(names), ContentSpec::Mixed(old)) => {
                let old: Vec<Name> = old.iter().filter_map(|&it| self.renames.apply(it)).collect();
                ContentSpec::Mixed(in_old_order(names, &old))
            }
            (ContentSpec::Children(model), ContentSpec::Children(old)) => {
                let old = old.rename(&mut renamed);
                ContentSpec::Children(regrouped(&model, &old, |part| self.is_shared(part)))
            }
            (content, _) => content,
        }
    }

    /// Whether `part` is the whole text of an entity that several places use.
    fn is_shared(&self, part: &Expr) -> bool {
        if self.shared_texts.is_empty() {
            return false;
        }
        let mut tokens = Vec::new();
        push_model(part, &mut tokens);
        self.shared_texts.contains(&tokens.concat())
    }

    /// The rule to print for an undeclared element, which may have attribute lists already.
    fn new_element(&mut self, rule: &Rule) -> Result<Rule> {
        let mut new = rule.clone();
        if !self.markup.elements.contains_key(&rule.element) {
            new.attributes.declared = self.change_attributes(rule.element, rule)?;
        }
        Ok(new)
    }

    /// Changes the lists of `element`, and returns the attributes that found no list to join.
    fn change_attributes(&mut self, element: Name, rule: &Rule) -> Result<NameMap<Attribute>> {
        let renames = self.guidance.renamed_attributes.iter().filter(|it| it.0 == rule.element);
        let renames = Renames::of(renames.map(|&(_, old, new)| (old, new)));
        let (wanted, mut seen) = (&rule.attributes.declared, FxHashSet::default());
        let mut lists: Vec<(&AttributeList, Outcomes)> = Vec::new();
        for list in self.markup.lists_of(element) {
            let outcomes = list.definitions.iter().map(|(name, old)| {
                let (&name, new) = wanted.get_key_value(&renames.apply(*name)?)?;
                Some((name, if seen.insert(name) { new } else { old }))
            });
            lists.push((list, outcomes.collect()));
        }
        let missing = wanted.iter().filter(|(name, _)| !seen.contains(name));
        let mut missing: NameMap<Attribute> =
            missing.map(|(name, it)| (*name, it.clone())).collect();
        let home = self.markup.elements.get(&element).map(|it| it.site.span.module);
        let rank = |list: &AttributeList| (list.site.whole, Some(list.site.span.module) == home);
        let host = lists.iter().map(|(list, _)| *list).max_by_key(|list| rank(list));
        for (list, outcomes) in lists {
            let is_host = host.is_some_and(|host| host.site.span == list.site.span);
            let added = if is_host { std::mem::take(&mut missing) } else { NameMap::default() };
            let old = list.definitions.iter().map(|(name, attribute)| Some((*name, attribute)));
            if rule.element != element || !added.is_empty() || !old.eq(outcomes.iter().copied()) {
                self.change_list(list, rule.element, &outcomes, &added)?;
            }
        }
        Ok(missing)
    }

    fn change_list(
        &mut self,
        list: &AttributeList,
        element: Name,
        outcomes: &Outcomes<'_>,
        added: &NameMap<Attribute>,
    ) -> Result<()> {
        if added.is_empty() && !outcomes.is_empty() && outcomes.iter().all(Option::is_none) {
            return self.remove(list.site);
        }
        let mut change = self.open(list.site, false)?;
        let found = definitions(&change.edit.old).filter(|found| found.len() == outcomes.len());
        let found = found.ok_or_else(|| self.tangled(list.site))?;
        let encoding = self.encoding_at(change.span);
        change.edit.rename(0, element.as_str());
        for ((definition, (_, old)), outcome) in found.iter().zip(&list.definitions).zip(outcomes) {
            match outcome {
                Some(new) => definition.change(&mut change.edit, old, *new, encoding),
                None => definition.remove(&mut change.edit),
            }
        }
        let last = change.edit.fates.len() - 1;
        let kept = change.edit.fates[last].after.len();
        // The words decide where they are written, and that decides how they are set out.
        for is_settled in [false, true] {
            let own = self.own_entity(&change).filter(|_| is_settled);
            let (region, first, span) = match own {
                Some((_, region, span)) => (region, 1, span),
                None => (&change.region, 0, change.span),
            };
            let text = &self.markup.modules[span.module].text;
            let columns = Columns::of(region, first, &found, (text, span.start));
            let words = added.iter().flat_map(|(name, it)| columns.words(*name, it, encoding));
            change.edit.fates[last].after.splice(kept.., words);
        }
        self.submit(change);
        Ok(())
    }

    /// A change to the declaration at `site` that changes nothing yet.
    fn open(&self, site: Site, is_model: bool) -> Result<Change<'a>> {
        let span = inside(self.whole(site)?);
        let region = Region::of_declaration(self.markup, self.markup.text_of(span));
        let edit = Edit::of(&region);
        if edit.old.len() <= usize::from(is_model) {
            return Err(self.tangled(site));
        }
        Ok(Change { span, region, entity: None, first: 0, before: Vec::new(), edit, is_model })
    }

    /// The entity that is all of a declaration after its name, if nothing else uses it and it can
    /// take the change: its index, its value and where that is written.
    fn own_entity<'c>(&self, change: &'c Change<'a>) -> Option<(usize, &'c Region<'a>, Span)> {
        let [name, Item { meaning: Meaning::Reference(reference), .. }] = &change.region.items[..]
        else {
            return None;
        };
        let (entity, span) = (reference.entity?, reference.source?);
        let fates = change.edit.fates.iter();
        let words = fates.flat_map(|fate| fate.replacement.iter().flatten().chain(&fate.after));
        let mut tokens = words.map(|word| &*word.text).chain(change.edit.old.iter().copied());
        let is_own = name.length() == 1 && self.reach[entity] == 1 && !tokens.any(needs_escapes);
        is_own.then_some((entity, &reference.inner, span))
    }

    fn submit(&mut self, mut change: Change<'a>) {
        if change.edit.changes_nothing() {
            return;
        }
        if let Some((entity, region, span)) = self.own_entity(&change) {
            let (region, entity, is_model) = (region.clone(), Some(entity), change.is_model);
            let before = std::mem::take(&mut change.edit.fates[0].after);
            let edit = change.edit.clone();
            self.changes.push(Change { span, region, entity, first: 1, before, edit, is_model });
            // What is left to the declaration itself is its name.
            change.region.items.truncate(1);
            let name = &change.region.items[0];
            change.span.end = change.span.start + name.offset + name.written.len();
            change.region.trailing = "";
        }
        self.changes.push(change);
    }

    fn encoding_at(&self, span: Span) -> FileEncoding {
        self.markup.modules[span.module].encoding
    }

    fn whole(&self, site: Site) -> Result<Span> {
        if site.whole { Ok(site.span) } else { Err(self.tangled(site)) }
    }

    fn tangled(&self, site: Site) -> Error {
        let diagnostic =
            Diagnostic::error("this declaration must change, but entities hide its text")
                .with_help("write it out in one piece, from `<!` to `>`");
        Error::refused(self.markup.point_at(diagnostic, site.span))
    }
}
