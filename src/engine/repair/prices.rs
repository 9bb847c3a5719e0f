//! The edits that a repair offers the aligner among the children of one element.

use std::ops::Range;
use std::sync::Arc;

use super::costs;
use super::faults::{Treatment, Way};
use super::rules::top;
use super::site::{Answer, Site, unruled};
use super::tag::is_called;
use super::terms::Terms;
use super::value::declared_text;
use crate::base::Name;
use crate::content::Expr;
use crate::content::align::{Child, Digest, Price, Prices, Quote, Shape};
use crate::document::{Kind, NodeId, Outline};
use crate::grammar::{Text, near_names};

pub struct Offer<'a> {
    pub site: &'a mut Site,
    pub terms: &'a Terms,
    /// The rule that the element follows.
    pub rule: Name,
    pub node: NodeId,
    pub keeps_name: bool,
    /// Whether each child is taken to cost what it would if it stayed what it is.
    pub is_hopeful: bool,
    /// Whether moves and new wrappers are searched for.
    pub restructures: bool,
    pub unwraps: bool,
}

impl Offer<'_> {
    fn element_of(&self, non_terminal: Name) -> Name {
        self.site.lookups.rules.grammar.element_of(non_terminal)
    }

    /// Whether a root is allowed as the root, and so stays what it is.
    fn is_proper_root(&mut self, child: Child) -> bool {
        let name = self.site.outline.name(child);
        self.site.outline[child].parent == Outline::DOCUMENT
            && name.is_some_and(|name| !self.site.lookups.matches(top(), name).own().is_empty())
    }

    /// Whether the model has an element of this name. What such a one holds gets no new wrapper if
    /// it is unwrapped, since that would give it another name, and so another meaning.
    fn is_known(&mut self, child: Child) -> bool {
        let name = self.site.outline.name(child);
        name.is_some_and(|name| !self.site.lookups.matches(self.rule, name).own().is_empty())
    }

    fn may(&mut self, child: Child, way: &Way) -> bool {
        !self.site.lookups.rules.only_adds
            && !self.terms.left_children.contains(&child)
            && self.terms.ways.get(&child).is_none_or(|only| only == way)
            && !self.is_proper_root(child)
    }

    /// Whether an absent element is left absent.
    pub fn is_left_gap(&self, non_terminal: Name) -> bool {
        self.terms.left_gaps.iter().any(|&gap| is_called(self.element_of(non_terminal), gap))
    }

    /// What a child that is left costs, for the faults within it.
    pub fn left_answer(&mut self, child: NodeId) -> Answer {
        let rule = self.site.standing(child).rule.unwrap_or_else(unruled);
        self.site.answer(child, rule)
    }

    fn takes_text(&self, child: Child, within: Name) -> bool {
        let Some(rule) = self.site.lookups.rule(within) else { return false };
        let is_run = matches!(self.site.outline[child].kind, Kind::Run(_));
        if self.terms.leaves_text && within == self.rule {
            true
        } else if let Some(declared) = declared_text(rule) {
            let text = if is_run { None } else { self.site.outline.text(child, false) };
            text.is_some_and(|text| self.site.lookups.rules.grammar.takes(&declared, &text))
        } else if rule.text == Text::WhiteSpace {
            self.site.outline.has_namespaces() && self.site.is_blank_text(child)
        } else {
            rule.text >= Text::Free
        }
    }
}

impl Prices for Offer<'_> {
    fn model(&mut self, name: Name) -> Option<Expr> {
        Some(self.site.lookups.rule(name)?.content.clone())
    }

    fn likely_names(&mut self, child: Child, within: Name) -> Arc<[Name]> {
        let Some(name) = self.site.outline.name(child) else { return Arc::default() };
        let matches = self.site.lookups.matches(within, name);
        match self.terms.ways.get(&child) {
            Some(&Way::Rename(new)) => {
                let members = self.site.lookups.members(within);
                members
                    .all
                    .iter()
                    .copied()
                    .filter(|&name| is_called(self.element_of(name), new))
                    .collect()
            }
            Some(Way::Delete | Way::Unwrap) => Arc::default(),
            Some(_) => [matches.own(), matches.wildcards()].concat().into(),
            None if !matches.near().is_empty() && self.is_proper_root(child) => {
                matches.own().into()
            }
            None => matches.all,
        }
    }

    fn further_names(&mut self, child: Child) -> Arc<[Name]> {
        let Some(name) = self.site.outline.name(child) else { return Arc::default() };
        let is_own = self.keeps_name && self.site.outline[child].parent == self.node;
        match is_own && !self.is_known(child) && self.may(child, &Way::Rename(name)) {
            true => self.site.vacancies(self.node, self.rule),
            false => Arc::default(),
        }
    }

    fn read(&mut self, child: Child, name: Name) -> Quote {
        let (Some(old), Some(rule)) = (self.site.outline.name(child), self.site.lookups.rule(name))
        else {
            return Quote::Never;
        };
        let (new, is_wild) = (rule.element, rule.wildcard().is_some());
        let renaming = match new {
            _ if is_wild && !self.site.standing(child).may_be_wild => return Quote::Never,
            _ if is_wild || new == old => 0,
            _ if near_names(old, [new]).is_empty() => costs::RENAME,
            _ => costs::CORRECT,
        };
        // Quite another name needs the evidence that all the rest fits, unless the user asks for it.
        let must_fit = renaming == costs::RENAME && !self.terms.ways.contains_key(&child);
        match self.site.answer(child, name) {
            Answer::Exactly(Price { amount: 1.., .. }, _) | Answer::AtLeast(1..) if must_fit => {
                Quote::Never
            }
            Answer::Exactly(price, _) => {
                Quote::Exactly(Price { amount: price.amount + renaming, ..price })
            }
            Answer::AtLeast(least) => Quote::AtLeast(least.saturating_add(renaming)),
            Answer::Never => Quote::Never,
        }
    }

    fn insert(&mut self, name: Name) -> Option<Price> {
        let element = self.element_of(name);
        if self.is_left_gap(name) {
            return Some(Price::of(costs::OVERLOOK));
        }
        let is_asked =
            self.terms.allows(|way| matches!(way, Way::Insert(new) if is_called(element, *new)));
        // What else the model requires may come too, but only where nothing that is asked for does.
        let surcharge = if is_asked { 0 } else { costs::RENAME };
        let amount =
            self.site.lookups.rules.insertion_cost(name, self.site.faults.first_id.as_deref())?
                + surcharge;
        Some(Price { amount, digest: Digest::of(element).then(Digest::END_TAG) })
    }

    fn wrap(&mut self, name: Name, first: Child) -> Option<Price> {
        let rule = self.site.lookups.rule(name)?.clone();
        let is_asked = |way: &Way| matches!(way, Way::Wrap(new) if is_called(rule.element, *new));
        let holds_nothing = rule.content == Expr::Empty && rule.text < Text::Free;
        if !self.restructures
            || holds_nothing
            || !self.terms.allows(is_asked)
            || self.is_proper_root(first)
        {
            return None;
        }
        let mut unwrapped = self.site.outline[first].parent;
        while unwrapped != self.node {
            if self.is_known(unwrapped) {
                return None;
            }
            unwrapped = self.site.outline[unwrapped].parent;
        }
        let tag =
            self.site.lookups.rules.new_element(&rule, self.site.faults.first_id.as_deref())?;
        let amount = costs::WRAP + costs::SUPPLY * tag.attributes.len() as u64;
        Some(Price { amount, digest: Digest::of(rule.element) })
    }

    fn least_edit(&self) -> u64 {
        if self.terms.left_gaps.is_empty() { costs::MOVE } else { costs::OVERLOOK }
    }

    fn offset(&self, child: Child) -> u64 {
        self.site.outline[child].span.start as u64
    }

    fn shape(&self, child: Child) -> Shape {
        match self.site.outline[child].kind {
            Kind::Element(_) if !self.terms.left_children.contains(&child) => Shape::Element,
            Kind::Element(_) | Kind::Text => Shape::Text,
            Kind::Run(_) => Shape::Run,
        }
    }

    fn pass(&mut self, child: Child, within: Name) -> Option<Price> {
        let has_text = match &self.site.outline[child].kind {
            Kind::Element(_) => {
                return match self.left_answer(child) {
                    Answer::Exactly(price, _) => Some(price),
                    Answer::AtLeast(_) | Answer::Never => None,
                };
            }
            Kind::Text => true,
            Kind::Run(run) => run.has_text,
        };
        (!has_text || self.takes_text(child, within))
            .then(|| Price { amount: 0, digest: self.site.digest(child) })
    }

    fn run(&mut self, child: Child, within: Name) -> Option<Vec<(Name, u32)>> {
        let Kind::Run(run) = self.site.outline[child].kind.clone() else { return None };
        let parent = self.site.outline[child].parent;
        let mut known = rustc_hash::FxHashMap::default();
        let matched = |&(element, count): &(Name, u32)| {
            let name = known.entry(element).or_insert_with(|| {
                let checked = self.site.standing_in(parent, element).rule;
                let matches = self.site.lookups.matches(within, element);
                let mut names = matches.own().iter().chain(matches.wildcards()).copied();
                // Whether an entity is still valid in its place shows when the result is checked.
                names.find(|&name| {
                    run.is_entity || checked.is_some_and(|rule| self.site.are_alike(rule, name))
                })
            });
            Some(((*name)?, count))
        };
        run.elements.iter().map(matched).collect()
    }

    fn floor(&self, child: Child) -> u64 {
        let floors = self.site.floors_of(child);
        match self.terms.left_children.contains(&child) {
            true => floors.inner,
            false if self.is_hopeful => floors.likely,
            false => floors.own,
        }
    }

    fn least_change(&mut self, child: Child) -> Option<u64> {
        match self.site.outline[child].kind {
            Kind::Run(_) => None,
            Kind::Text => Some(self.site.deletion(child)?.0),
            Kind::Element(_) => Some(costs::UNWRAP + self.site.floors_of(child).inner),
        }
    }

    fn delete(&mut self, child: Child) -> Option<Price> {
        let is_root = self.site.outline[child].parent == Outline::DOCUMENT;
        let is_left = self.terms.leaves_text && self.site.outline.name(child).is_none();
        let is_asked = self.terms.allows(|way| *way == Way::Delete);
        let marks = self.site.faults.within(self.site.outline[child].span.clone());
        let is_wanted = marks.iter().any(|mark| mark.way().is_some_and(|way| *way != Way::Delete));
        if is_root || is_left || is_wanted || !is_asked || !self.may(child, &Way::Delete) {
            return None;
        }
        Some(Price::of(self.site.deletion(child)?.0))
    }

    fn unwrap(&mut self, child: Child, is_in_wrapper: bool) -> Option<(u64, Range<Child>)> {
        self.site.outline.name(child).filter(|_| self.unwraps)?;
        if is_in_wrapper && self.is_known(child) {
            return None;
        }
        if !self.may(child, &Way::Unwrap) || !self.terms.allows(|way| *way == Way::Unwrap) {
            return None;
        }
        let children = self.site.open(child);
        // What is decided about an element's content holds only while the element does.
        let marks = self.site.faults.within(self.site.outline[child].span.clone());
        if marks.iter().any(|mark| mark.treatment != Treatment::Cheapest) {
            let inner = Terms::of(self.site, child, self.rule);
            if inner.left > 0 || !inner.asked.is_empty() {
                return None;
            }
        }
        let is_mixed = self.site.lookups.rule(self.rule)?.text >= Text::Free;
        self.site
            .may_be_unwrapped(child, is_mixed)
            .then(|| (self.site.unwrapping(child).0, children))
    }

    fn shift(&self, child: Child) -> Option<u64> {
        let is_free = self.restructures && !self.terms.left_children.contains(&child);
        let may_move = is_free
            && !self.site.lookups.rules.only_adds
            && self.terms.allows(|way| *way == Way::Move);
        self.site.outline.name(child).filter(|_| may_move).map(|_| costs::MOVE)
    }
}
