//! What a plan's rules do for the breaks between two schemas.
//!
//! The grammar of all their results is compared with the new schema. A break that this comparison
//! lacks is cured for every document, and one that it finds is left to the repair.

use serde::Serialize;

use super::Upgrade;
use crate::base::Result;
use crate::engine::plan::{Action, Doubt, Image, Item, Places, image, outermost};
use crate::grammar::{Grammar, Tree, quotable};
use crate::job::Verdict;
use crate::job::compare::{Comparison, Direction, Finding};

#[derive(Serialize)]
pub struct Guarantee {
    /// Whether the rules alone make every old document valid.
    pub verdict: Verdict,
    /// Each with an old document that the new schema rejects.
    pub cured: Vec<Finding>,
    /// Each with a document as the rules may leave it.
    pub remaining: Vec<Finding>,
    /// How many at the end of those need a root that was an inner element and is gone, or an `xsi:type`.
    pub marginal: usize,
    pub omitted: usize,
    pub undecided: Vec<String>,
    /// The defaults that change, so that a document which omits the value means something else.
    pub notes: Vec<String>,
    #[serde(skip)]
    pub doubts: Vec<Doubt>,
}

impl Upgrade {
    /// Only a DTD supplies a document with its defaults, so only those go where their attribute goes.
    fn defaults_left_behind(&self, places: &Places) -> Vec<String> {
        let (old, mut notes) = (&self.grammars[0], Vec::new());
        let moves = places
            .plan
            .rules
            .iter()
            .filter(|rule| matches!(rule.action, Action::Move(_)) && self.old.dtd().is_none());
        for path in moves.flat_map(|rule| &rule.at) {
            let Item::Attribute(name) = path.item else { continue };
            let default =
                |owner| old.rule(owner)?.attributes.declared.get(&name)?.presence.default_value();
            notes.extend(path.rules_in(old).into_iter().find_map(default).map(|value| {
format!("attribute {} had the default \"{}\", which its rule does not carry for documents that leave it out", name.short(), quotable(value))
}));
        }
        notes
    }

    pub(super) fn guarantee(&self, places: &Places) -> Result<Guarantee> {
        let breaks = |old: Grammar| {
            let (old, new) = (
                self.old.with_grammar(old),
                self.new.with_grammar(Grammar::clone(&self.grammars[1])),
            );
            Comparison { old, new, weak: false }.forward(&self.settings)
        };
        let Image { grammar, doubts } = image(&self.grammars[0], places);
        let Direction { verdict, breaks: mut remaining, omitted, mut undecided, .. } =
            breaks(grammar)?;
        let Direction { breaks: mut cured, notes, .. } = breaks(self.moved(places))?;
        let stays = |old: &Finding| {
            let is_same = |new: &Finding| {
                new.message == old.message
                    || (new.cause == old.cause
                        && new.elements.iter().any(|element| old.elements.contains(element)))
            };
            remaining.iter().any(is_same)
        };
        // Among the breaks that are not shown may be any of them.
        cured.retain(|old| omitted == 0 && !stays(old));
        let roots: Vec<&str> = outermost(&self.grammars[0])
            .into_iter()
            .map(|root| self.grammars[0].element_of(root).local())
            .collect();
        let new_roots = self.grammars[1].roots();
        let is_marginal = |finding: &Finding| {
            let root = finding.witness.tree[Tree::ROOT].element;
            !finding.types.is_empty()
                || !(roots.contains(&root.local())
                    || new_roots.iter().any(|new| new.local() == root.local()))
        };
        remaining.sort_by_key(is_marginal);
        let marginal = remaining.iter().filter(|finding| is_marginal(finding)).count();
        undecided.extend(doubts.iter().map(super::wording::doubt));
        Ok(Guarantee {
            verdict: if verdict == Verdict::Yes && !doubts.is_empty() {
                Verdict::Undecided
            } else {
                verdict
            },
            cured,
            remaining,
            marginal,
            omitted,
            undecided,
            notes: notes
                .into_iter()
                .map(|note| note.message)
                .chain(self.defaults_left_behind(places))
                .collect(),
            doubts: doubts.into_iter().collect(),
        })
    }
}
