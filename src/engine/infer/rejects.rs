//! Keeping documents invalid. One fault is enough, so the likeliest culprit is chosen.

use super::{Infer, Step};
use crate::base::Name;
use crate::content::SuccessorGraph;
use crate::engine::search::{Obstacle, Reject};
use crate::grammar::{Grammar, NameMap};

/// An element and a sequence of its children.
type Ground = (Name, Vec<Name>);

impl Infer {
    /// The sequences that must be refused whatever else is decided.
    pub(super) fn forced_words(&self) -> NameMap<Vec<Vec<Name>>> {
        let mut forced = NameMap::<Vec<Vec<Name>>>::default();
        if self.rejects.is_empty() {
            return forced;
        }
        let mut loosest = self.grammar.clone();
        for &element in self.contexts.keys() {
            loosest.set_rule(element, self.rule(element, self.loosest_model(element)).0);
        }
        for reject in self.rejects.iter().filter(|it| !it.is_refused_by(&loosest, &self.problem)) {
            if let [(element, word)] = &self.open_grounds(reject)[..]
                && reject.tightening(&loosest, &Grammar::default(), &self.problem).is_none()
            {
                forced.entry(*element).or_default().push(word.clone());
            }
        }
        forced
    }

    /// Deals with the first document that the schema so far lets in, if there is one.
    pub(super) fn keep_out(&mut self) -> Option<Step> {
        let rejects = self.rejects.clone();
        let mut admitted = rejects.iter().filter(|reject| {
            !self.inseparable.iter().any(|(name, _)| *name == reject.name)
                && !reject.is_refused_by(&self.grammar, &self.problem)
        });
        let (reject, others) = (admitted.next()?, admitted.collect::<Vec<_>>());
        let document = reject.name.clone();
        let ground = self.likeliest_ground(reject);
        if !ground.as_ref().is_some_and(|ground| self.is_unheard_of(ground))
            && let Some((element, name, attribute)) =
                reject.tightening(&self.grammar, &Grammar::default(), &self.problem)
        {
            let rule = self.grammar.rule_mut(element)?;
            rule.attributes.declared.insert(name, attribute.clone());
            let model = rule.content.clone();
            self.declare(element, model);
            return Some(Step::Tighten { document, element, name, attribute });
        }
        let Some((element, word)) = ground else {
            let obstacle = self.obstacle(reject);
            self.inseparable.push((document.clone(), obstacle.clone()));
            return Some(Step::Inseparable { document, obstacle });
        };
        let (mut documents, mut words) = (vec![document], vec![word]);
        let forced = self.forced.get(&element).map_or(&[][..], Vec::as_slice);
        for other in others {
            if let Some((own, word)) = self.likeliest_ground(other)
                && own == element
                && (forced.contains(&word) || self.is_unheard_of(&(own, word.clone())))
            {
                documents.push(other.name.clone());
                words.push(word);
            }
        }
        self.negatives.entry(element).or_default().extend(words.iter().cloned());
        self.queue.push_back(element);
        Some(Step::KeepOut { element, documents, words })
    }

    /// The sequences of `reject` that a model could refuse, and has not been asked to in vain.
    fn open_grounds(&self, reject: &Reject) -> Vec<Ground> {
        let mut grounds = reject.grounds(&Grammar::default(), &self.problem);
        grounds.retain(|(element, word)| {
            self.is_ordered(*element)
                && !self.negatives.get(element).is_some_and(|asked| asked.contains(word))
        });
        grounds
    }

    fn likeliest_ground(&self, reject: &Reject) -> Option<Ground> {
        let grounds = self.open_grounds(reject).into_iter();
        grounds.min_by_key(|ground| (!self.is_unheard_of(ground), ground.1.len()))
    }

    /// Whether the sequence has neighbours, a first name or a last name that no document has.
    /// Another one may differ in its length alone, which is seldom why it is unwanted.
    fn is_unheard_of(&self, (element, word): &Ground) -> bool {
        let mut known = SuccessorGraph::default();
        self.facts(*element).sequences.keys().for_each(|children| known.add_word(children.names()));
        SuccessorGraph::of_words([word]).edges().any(|(from, to)| !known.has_edge(from, to))
    }

    fn obstacle(&self, reject: &Reject) -> Obstacle {
        let grounds = reject.grounds(&Grammar::default(), &self.problem);
        match (grounds.iter().find(|(element, _)| self.is_ordered(*element)), grounds.first()) {
            (Some((element, _)), _) => Obstacle::NoModel(*element),
            (_, Some((element, _))) => Obstacle::MixedContent(*element),
            _ => Obstacle::PartsAccepted,
        }
    }
}
