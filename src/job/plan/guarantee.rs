//! What a plan's rules do for the breaks between two schemas.
//!
//! The grammar of all their results is compared with the new schema. A break that this comparison
//! lacks is cured for every document, and one that it finds is left to the repair.

use serde::Serialize;

use super::Upgrade;
use crate::base::Result;
use crate::engine::plan::{Doubt, Image, Places, image, outermost};
use crate::grammar::{Grammar, Tree};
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
    /// How many at the end of those need an inner element for the root, or an `xsi:type`.
    pub marginal: usize,
    pub omitted: usize,
    pub undecided: Vec<String>,
    /// The defaults that change, so that a document which omits the value means something else.
    pub notes: Vec<String>,
    #[serde(skip)]
    pub doubts: Vec<Doubt>,
}

impl Upgrade {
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
        let is_marginal = |finding: &Finding| {
            let tree = &finding.witness.tree;
            !finding.types.is_empty()
                || (!roots.contains(&tree[Tree::ROOT].element.local()) && tree[Tree::ROOT].marked)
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
            notes: notes.into_iter().map(|note| note.message).collect(),
            doubts: doubts.into_iter().collect(),
        })
    }
}
