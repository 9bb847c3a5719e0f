//! A document under repair, and what is known so far of the cost of each of its elements.

use std::ops::Range;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::costs;
use super::faults::Faults;
use super::rules::{Lookups, Rules, top};
use crate::base::Name;
use crate::content::align::{Digest, Price};
use crate::document::{Edit, Form, FormId, Kind, Loss, NodeId, Outline, Source, TokenKind};
use crate::grammar::Text;

/// Past this many tokens, the cost of deleting an element goes by its length.
const TOKENS_WEIGHED: usize = 256;
/// No markup of one byte costs more to delete.
const COST_OF_A_BYTE: u64 = 8;
/// Nodes up to this length count as alike if their bytes are.
const LONGEST_COMPARED: usize = 512;

#[derive(Clone)]
pub struct Site {
    pub outline: Outline,
    pub faults: Arc<Faults>,
    pub lookups: Lookups,
    /// For each node that has been opened, the rule that the validator held its content to.
    checked: FxHashMap<NodeId, Option<Name>>,
    vacancies: FxHashMap<(NodeId, Name), Arc<[Name]>>,
    /// By node and non-terminal. The price of a new name is the parent's to add.
    answers: FxHashMap<(NodeId, Name), Answer>,
    /// For each node that holds a fault and has been weighed.
    pub floors: FxHashMap<NodeId, Floors>,
    pub forms: Vec<Form>,
    /// The ties within each form that has some.
    pub ties: FxHashMap<FormId, Vec<Tie>>,
}

/// What it costs to make a node fit a non-terminal.
#[derive(Clone, Copy)]
pub enum Answer {
    Exactly(Price, Option<FormId>),
    AtLeast(u64),
    Never,
}

#[derive(Clone, Copy, Default)]
pub struct Floors {
    /// Nothing that can become of the node costs less.
    pub own: u64,
    /// The sum of that for its children.
    pub inner: u64,
    /// What it costs if it stays what it is, which is seldom beaten.
    pub likely: u64,
}

/// Edits that cost the same as others and give another document.
#[derive(Clone, Debug)]
pub struct Tie {
    pub offset: usize,
    /// Those that were taken come first.
    pub results: Vec<Vec<Edit>>,
}

/// How an element stands to its old parent.
#[derive(Clone, Copy)]
pub struct Standing {
    /// The non-terminal that the validator held it to.
    pub rule: Option<Name>,
    /// Whether a wildcard may take it. Hiding an element from its own declaration is no repair.
    pub may_be_wild: bool,
}

/// Stands for a non-terminal where an element that is left has none.
pub fn unruled() -> Name {
    Name::new("#left")
}

impl Site {
    pub fn new(rules: Arc<Rules>, source: Source, faults: Arc<Faults>) -> Site {
        let offsets = faults.to_repair().map(|mark| mark.offset).collect();
        let outline = Outline::new(source, rules.grammar.has_namespaces(), offsets);
        let (checked, vacancies, answers, floors, forms, ties) = Default::default();
        Site {
            outline,
            faults,
            lookups: Lookups::new(rules),
            checked,
            vacancies,
            answers,
            floors,
            forms,
            ties,
        }
    }

    pub fn is_marked(&self, node: NodeId) -> bool {
        self.outline.has_mark(&self.outline[node].span)
    }

    /// The children of a node.
    pub fn open(&mut self, node: NodeId) -> Range<NodeId> {
        if let Some(children) = self.outline.opened(node) {
            return children;
        }
        let standing = self.standing(node).rule;
        let followed = standing.and_then(|rule| self.follow(node, rule));
        let checked =
            followed.filter(|followed| followed.was_checked).map(|followed| followed.name);
        self.checked.insert(node, checked);
        // A run must be valid as it is, and its names must tell what it matches.
        let grammar = &self.lookups.rules.grammar;
        let has_one_rule_each = !grammar.has_namespaces() && self.lookups.rules.is_local();
        let is_typed = grammar.has_namespaces();
        let may_fold = has_one_rule_each
            || (is_typed && checked.is_some_and(|rule| self.lookups.members(rule).is_plain));
        self.outline.children(node, may_fold)
    }

    pub fn standing(&mut self, node: NodeId) -> Standing {
        match self.outline.name(node) {
            _ if node == Outline::DOCUMENT => Standing { rule: Some(top()), may_be_wild: false },
            Some(name) => self.standing_in(self.outline[node].parent, name),
            None => Standing { rule: None, may_be_wild: true },
        }
    }

    /// The standing of any child of `parent` that has this name.
    pub fn standing_in(&mut self, parent: NodeId, name: Name) -> Standing {
        let rules = self.lookups.rules.clone();
        if !rules.grammar.has_namespaces() {
            let producers = rules.producers(name);
            let rule = if producers.len() == 1 { Some(producers[0]) } else { None };
            return Standing { rule, may_be_wild: false };
        }
        let Some(within) = self.checked.get(&parent).copied().flatten() else {
            return Standing { rule: None, may_be_wild: true };
        };
        let matches = self.lookups.matches(within, name);
        let rule = match (matches.own(), matches.wildcards()) {
            ([], []) => rules
                .producers(name)
                .iter()
                .copied()
                .find(|rule| rules.grammar.start.contains(rule)),
            ([first, rest @ ..], []) | ([], [first, rest @ ..]) => {
                rest.iter().all(|other| self.are_alike(*first, *other)).then_some(*first)
            }
            _ => None,
        };
        Standing { rule, may_be_wild: matches.own().is_empty() || !matches.wildcards().is_empty() }
    }

    /// The non-terminals that the model of `rule` cannot do without, given the children that `node`
    /// has. Only these can give one of them quite another name.
    pub fn vacancies(&mut self, node: NodeId, rule: Name) -> Arc<[Name]> {
        if let Some(known) = self.vacancies.get(&(node, rule)) {
            return known.clone();
        }
        let mut present = FxHashSet::default();
        for child in self.open(node) {
            match &self.outline[child].kind {
                Kind::Element(element) => _ = present.insert(*element),
                Kind::Run(run) => present.extend(run.elements.iter().map(|(element, _)| *element)),
                Kind::Text => {}
            }
        }
        let vacancies = self.lookups.vacancies(rule, &present);
        self.vacancies.entry((node, rule)).or_insert(vacancies).clone()
    }

    /// Whether the parent of `node` has a vacancy under any rule that it may keep its name in.
    pub fn may_be_renamed(&mut self, node: NodeId) -> bool {
        let (parent, rules) = (self.outline[node].parent, self.lookups.rules.clone());
        let producers = self.outline.name(parent).map_or(&[][..], |name| rules.producers(name));
        let checked = self.checked.get(&parent).copied().flatten();
        producers
            .iter()
            .copied()
            .chain(checked)
            .any(|rule| !self.vacancies(parent, rule).is_empty())
    }

    /// Whether an element's tags may go where the element around them `is_mixed`. One with only
    /// text could otherwise be unwrapped, and then wrapped under any name at all.
    pub fn may_be_unwrapped(&mut self, node: NodeId, is_mixed: bool) -> bool {
        let mut children = self.open(node);
        let checked = self.checked.get(&self.outline[node].parent).copied().flatten();
        let is_among_text = checked
            .and_then(|rule| self.lookups.rule(rule))
            .is_none_or(|rule| rule.text >= Text::Free);
        children.any(|child| {
            (is_mixed && is_among_text) || !matches!(self.outline[child].kind, Kind::Text)
        })
    }

    pub fn are_alike(&self, one: Name, other: Name) -> bool {
        one == other || self.lookups.rule(one) == self.lookups.rule(other)
    }

    /// What is known of the cost of `node` as a `non_terminal`.
    pub fn answer(&mut self, node: NodeId, non_terminal: Name) -> Answer {
        if let Some(&known) = self.answers.get(&(node, non_terminal)) {
            return known;
        }
        let is_as_checked = non_terminal == unruled()
            || self.standing(node).rule.is_some_and(|rule| self.are_alike(rule, non_terminal));
        if is_as_checked && !self.is_marked(node) {
            return Answer::Exactly(Price { amount: 0, digest: self.digest(node) }, None);
        }
        let is_wild = self.lookups.rule(non_terminal).is_some_and(|rule| rule.wildcard().is_some());
        Answer::AtLeast(if is_wild { 0 } else { self.floors_of(node).inner })
    }

    pub fn record(&mut self, node: NodeId, non_terminal: Name, answer: Answer) {
        self.answers.insert((node, non_terminal), answer);
    }

    pub fn floors_of(&self, node: NodeId) -> Floors {
        self.floors.get(&node).copied().unwrap_or_default()
    }

    /// That of the node as it is.
    pub fn digest(&self, node: NodeId) -> Digest {
        match self.outline[node].span.clone() {
            span if span.len() <= LONGEST_COMPARED => Digest::of(&self.outline.source().text[span]),
            _ => Digest::of(node),
        }
    }

    pub fn is_blank_text(&self, node: NodeId) -> bool {
        matches!(self.outline[node].kind, Kind::Text)
            && self.outline.text(node, false).is_some_and(|text| text.trim_ascii().is_empty())
    }

    /// The cost of deleting a node, and the weightiest thing that is lost with it.
    pub fn deletion(&self, node: NodeId) -> Option<(u64, Option<Loss>)> {
        match self.outline[node].kind {
            Kind::Run(_) => return None,
            Kind::Text if self.is_blank_text(node) => return Some((costs::RESPELL, None)),
            Kind::Text => return Some((costs::LOSE, Some(Loss::Text))),
            Kind::Element(_) => {}
        }
        let (mut cost, mut loss, mut end, mut is_empty) = (0, Loss::Element, 0, false);
        for token in self.outline.tokens(node).take(TOKENS_WEIGHED) {
            end = token.span.end;
            if token.kind == TokenKind::End && is_empty {
                cost += costs::DELETE_EMPTY - costs::DELETE;
            }
            if !matches!(token.kind, TokenKind::Space | TokenKind::Aside) {
                is_empty = token.kind == TokenKind::Start;
            }
            match token.kind {
                TokenKind::Start => {
                    cost += costs::DELETE;
                    for attribute in self.outline.attribute_names(&token) {
                        cost += costs::LOSE;
                        if loss == Loss::Element {
                            loss = Loss::Attribute(Name::new(attribute));
                        }
                    }
                }
                TokenKind::Text => (cost, loss) = (cost + costs::LOSE, Loss::Text),
                TokenKind::Aside => cost += costs::LOSE,
                TokenKind::End | TokenKind::Space => {}
            }
        }
        let rest = (self.outline[node].span.end - end) as u64;
        Some((cost + rest * COST_OF_A_BYTE, Some(loss)))
    }

    /// The same for dropping an element's tags.
    pub fn unwrapping(&self, node: NodeId) -> (u64, Option<Loss>) {
        let mut attributes = self.outline.attribute_names(&self.outline.tag(node)).peekable();
        let loss = attributes.peek().map(|&name| Loss::Attribute(Name::new(name)));
        (costs::UNWRAP + costs::LOSE * attributes.count() as u64, loss)
    }
}
