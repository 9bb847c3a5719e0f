//! The small, complete document that shows a break.

use super::breaks::{Companion, Recipe, Site};
use super::{Break, Inclusion, Method, Sides};
use crate::base::Name;
use crate::grammar::{Companions, Demand, Draft, Example, Role, Slot, Tree};

/// Stands in a witness's text for a reference to the break's entity. XML has no such character.
pub const ENTITY_MARK: &str = "\u{FFFF}";

impl Inclusion {
    /// A document of the old grammar with the offending node marked. There is none if it would be
    /// huge, or if its references find no ID.
    pub fn witness(&self, found: &Break) -> Option<Tree> {
        let examples = self.sides.examples();
        match &found.site {
            Site::Whole(derivation) => return examples.complete(derivation.as_ref()?),
            Site::Document(document) => return Some(Tree::clone(document)),
            Site::Below(_) | Site::Anywhere => {}
        }
        let witness = self.witness_along(&self.path_to(found)?, found)?;
        // In a local grammar the break is the same under any ancestors.
        let binding = witness.missing_binding().filter(|_| self.sides.method == Method::Elements);
        let path = binding.and_then(|binding| examples.path_under(binding, found.pair.old));
        path.and_then(|path| self.witness_along(&path, found)).or(Some(witness))
    }

    fn witness_along(&self, path: &[Name], found: &Break) -> Option<Tree> {
        let (sides, recipe, examples) = (&*self.sides, &found.recipe, self.sides.examples());
        let accompanied = |companions: &Companions| {
            let example = examples.along_with(path, &recipe.children, companions).or_else(|| {
                let other = examples.path_with(found.pair.old, &recipe.children, companions)?;
                examples.along_with(&other, &recipe.children, companions)
            });
            sides.finish(example?, recipe)
        };
        match &recipe.companion {
            Some(Companion::Referrer(value)) => accompanied(sides.referrers()).or_else(|| {
                accompanied(
                    &examples
                        .companions(|rule| sides.reference_of(rule, Some(value)).is_some(), true),
                )
            }),
            Some(Companion::Twin(value)) => accompanied(&sides.twins(Some(value))),
            None | Some(Companion::Own(..)) => sides
                .finish(examples.along(path, &recipe.children)?, recipe)
                .or_else(|| accompanied(sides.bearers())),
        }
    }

    /// The top of a witness that is too large to build, with `…` for each subtree left out. No
    /// validator can confirm it, so there is one only where the break is certain: its place
    /// determines the new rule, and there are no references or keys to satisfy.
    pub fn abridged_witness(&self, found: &Break) -> Option<Tree> {
        let (sides, recipe, examples) = (&*self.sides, &found.recipe, self.sides.examples());
        let has_ties = sides.old.rules.values().any(|rule| {
            rule.slots_playing(Role::IdRef).next().is_some() || !rule.typing().identities.is_empty()
        });
        let is_certain = sides.method != Method::Antichains
            && recipe.entity.is_none()
            && !has_ties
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
        let mut path = above.map(|above| self.path_to_pair(above)).unwrap_or_default();
        path.push(found.pair.old);
        Some(path)
    }

    /// The old rules from a root down to the pair with this index.
    pub(super) fn path_to_pair(&self, index: usize) -> Vec<Name> {
        let upwards = std::iter::successors(Some(index), |&index| self.pairs[index]);
        let path = upwards.filter_map(|index| Some(self.pairs.get_index(index)?.0.old));
        let mut path: Vec<Name> = path.collect();
        path.reverse();
        path
    }

    /// By this the plainest break of a group is chosen: whether it takes `xsi:` attributes, and the
    /// size of its smallest tree.
    pub fn weight(&self, found: &Break) -> (bool, u64) {
        let is_variant = |rule: &Name| self.sides.unfolding.variants.contains_key(rule);
        let takes_variant = self.path_to(found).is_some_and(|path| path.iter().any(is_variant));
        (takes_variant, self.sides.examples().size(found.pair.old).unwrap_or(u64::MAX))
    }
}

impl Sides {
    fn finish(&self, example: Example, recipe: &Recipe) -> Option<Tree> {
        let Example { mut tree, focus, companion } = example;
        let offender = match (&recipe.children, recipe.offender) {
            (Demand::With(child), _) => {
                tree[focus].children.iter().copied().find(|&node| tree[node].element == *child)
            }
            (_, index) => index.and_then(|index| tree[focus].children.get(index).copied()),
        };
        tree[offender.unwrap_or(focus)].marked = true;
        tree[focus].text = recipe.text.clone().unwrap_or_default();
        tree[focus].attributes.extend(recipe.attribute.clone());
        let second = match (&recipe.companion, companion) {
            (Some(Companion::Own(slot, value)), _) => Some((focus, *slot, value)),
            (Some(Companion::Referrer(value)), Some(node)) => {
                Some((node, self.reference_of(tree[node].element, Some(value))?, value))
            }
            (Some(Companion::Twin(value)), Some(node)) => {
                Some((node, self.twin_of(tree[node].element, Some(value), None)?, value))
            }
            _ => None,
        };
        let mut spelt_out = None;
        if let Some((node, slot, value)) = second {
            tree.set_value(node, slot, value.clone());
            tree[node].marked = true;
            // An ID that is spelt with an entity must be seen to be the one referred to.
            spelt_out = recipe.attribute.as_ref().filter(|given| given.1 != *value);
            if spelt_out.is_some() {
                tree[focus].attributes[0].1 = value.clone();
            }
        }
        let mut draft = Draft::new(self.examples(), tree);
        let is_empty = recipe.text.as_ref().is_some_and(String::is_empty);
        if let Some(slot) = recipe.blank.or(is_empty.then_some(Slot::Text)) {
            draft.pin((focus, slot), None);
        }
        let mut document = draft.finish()?;
        if let Some(given) = spelt_out {
            document[focus].attributes[0] = given.clone();
        }
        Some(document)
    }
}
