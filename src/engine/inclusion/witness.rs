//! The small, complete document that shows a break.

use super::breaks::{Companion, Recipe, Site};
use super::{Break, Inclusion, Method, Sides};
use crate::base::Name;
use crate::grammar::{Attribute, Company, Demand, Example, Tree};

/// Stands in a witness's text for a reference to the break's entity. XML has no such character.
pub const ENTITY_MARK: &str = "\u{FFFF}";

impl Inclusion {
    /// A document of the old grammar with the offending node marked. There is none if it would be
    /// huge, or if its references find no ID.
    pub fn witness(&self, found: &Break) -> Option<Tree> {
        let examples = self.sides.examples();
        if let Site::Whole(derivation) = &found.site {
            return examples.complete(derivation.as_ref()?);
        }
        let witness = self.witness_along(&self.path_to(found)?, found)?;
        // In a local grammar the break is the same under any ancestors.
        let binding = witness.missing_binding().filter(|_| self.sides.method == Method::Elements);
        let path = binding.and_then(|binding| examples.path_under(binding, found.pair.old));
        path.and_then(|path| self.witness_along(&path, found)).or(Some(witness))
    }

    fn witness_along(&self, path: &[Name], found: &Break) -> Option<Tree> {
        let (sides, recipe, examples) = (&*self.sides, &found.recipe, self.sides.examples());
        let in_company = |company: &Company| {
            let example = examples.along_with(path, &recipe.children, company).or_else(|| {
                let other = examples.path_with(found.pair.old, &recipe.children, company)?;
                examples.along_with(&other, &recipe.children, company)
            });
            sides.finish(example?, recipe)
        };
        match &recipe.companion {
            Some(Companion::Referrer(_)) => in_company(sides.referrers()),
            Some(Companion::Twin(value)) => in_company(&sides.twins(value)),
            None => sides
                .finish(examples.along(path, &recipe.children)?, recipe)
                .or_else(|| in_company(sides.bearers())),
        }
    }

    /// The top of a witness that is too large to build, with `…` for each subtree left out. No
    /// validator can confirm it, so there is one only where the break is certain: its place
    /// determines the new rule, and no reference has to find an ID.
    pub fn abridged_witness(&self, found: &Break) -> Option<Tree> {
        let (sides, recipe, examples) = (&*self.sides, &found.recipe, self.sides.examples());
        let mut attributes =
            sides.old.rules.values().flat_map(|it| it.attributes.declared.values());
        let is_certain = sides.method != Method::Antichains
            && recipe.entity.is_none()
            && !attributes.any(|attribute| attribute.values.refers_to_id())
            && recipe.companion.is_none();
        let path = self.path_to(found).filter(|_| is_certain)?;
        if examples.along(&path, &recipe.children).is_some() {
            return None;
        }
        let (mut example, leaves) = examples.outline(&path, &recipe.children)?;
        for leaf in leaves {
            if examples.size(example.tree[leaf].element)? > 1 {
                example.tree[leaf].text = "…".to_owned();
            }
        }
        sides.finish(example, recipe)
    }

    /// The old rules from a root down to a break.
    fn path_to(&self, found: &Break) -> Option<Vec<Name>> {
        let Site::Below(above) = found.site else {
            return self.sides.examples().path_to(found.pair.old);
        };
        let upwards = std::iter::successors(above, |&index| self.pairs[index]);
        let above = upwards.filter_map(|index| Some(self.pairs.get_index(index)?.0.old));
        let mut path: Vec<Name> = [found.pair.old].into_iter().chain(above).collect();
        path.reverse();
        Some(path)
    }

    /// The size of the smallest tree at a break, by which the plainest of a group is chosen.
    pub fn weight(&self, found: &Break) -> u64 {
        self.sides.examples().size(found.pair.old).unwrap_or(u64::MAX)
    }
}

impl Sides {
    fn finish(&self, example: Example, recipe: &Recipe) -> Option<Tree> {
        let Example { mut tree, focus, companion } = example;
        let offender = match (&recipe.children, recipe.offender) {
            (Demand::With(child), _) => {
                tree[focus].children.iter().copied().find(|&it| tree[it].element == *child)
            }
            (_, index) => index.and_then(|index| tree[focus].children.get(index).copied()),
        };
        tree[offender.unwrap_or(focus)].marked = true;
        tree[focus].text = recipe.text.clone().unwrap_or_default();
        tree[focus].attributes.extend(recipe.attribute.clone());
        let mut spelt_out = None;
        if let (Some(role), Some(node)) = (&recipe.companion, companion) {
            let (name, value) = match role {
                Companion::Referrer(value) => (self.reference_of(tree[node].element)?, value),
                Companion::Twin(value) => (self.twin_of(tree[node].element, value)?, value),
            };
            tree[node].attributes.push((name, value.clone()));
            tree[node].marked = true;
            // An ID that is spelt with an entity must be seen to be the one referred to.
            spelt_out = recipe.attribute.as_ref().filter(|given| given.1 != *value);
            if spelt_out.is_some() {
                tree[focus].attributes[0].1 = value.clone();
            }
        }
        let mut document = self.examples().complete(&tree)?;
        if let Some(given) = spelt_out {
            document[focus].attributes[0] = given.clone();
        }
        Some(document)
    }

    /// The rules that can bear an ID.
    pub(super) fn bearers(&self) -> &Company {
        let bears = |name: Name| self.old.rules[&name].id_attribute().is_some();
        self.bearers.get_or_init(|| self.examples().company(bears, true))
    }

    /// The rules that can refer to an ID, under both grammars.
    fn referrers(&self) -> &Company {
        let refers = |name: Name| self.reference_of(name).is_some();
        self.referrers.get_or_init(|| self.examples().company(refers, true))
    }

    pub(super) fn can_be_referred_to(&self, rule: Name) -> bool {
        let find = || self.examples().path_with(rule, &Demand::Smallest, self.referrers());
        let known = self.old.rules.get_index_of(&rule).map(|index| &self.referable[index]);
        known.is_some_and(|known| *known.get_or_init(|| find().is_some()))
    }

    /// The rules that can have `value` in what the new grammar takes for an ID.
    pub(super) fn twins(&self, value: &str) -> Company {
        self.examples().company(|name| self.twin_of(name, value).is_some(), false)
    }

    fn reference_of(&self, rule: Name) -> Option<Name> {
        self.attribute_of(rule, |old, new| old.values.refers_to_id() && new.values.refers_to_id())
    }

    fn twin_of(&self, rule: Name, value: &str) -> Option<Name> {
        self.attribute_of(rule, |old, new| new.values.is_id() && self.old.takes(old, value))
    }

    /// An attribute of an old rule that `suits`, beside its namesake in a new rule of the element.
    fn attribute_of(
        &self,
        rule: Name,
        suits: impl Fn(&Attribute, &Attribute) -> bool,
    ) -> Option<Name> {
        let old = self.old.rule(rule)?;
        let rivals = self.producers.get(&old.element)?;
        let mut declared = old.attributes.declared.iter();
        let found = declared.find(|&(name, old)| {
            let namesake = |rival: &Name| self.new.rules[rival].attributes.declared.get(name);
            rivals.iter().filter_map(namesake).any(|new| suits(old, new))
        });
        found.map(|(&name, _)| name)
    }
}
