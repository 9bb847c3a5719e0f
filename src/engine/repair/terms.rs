//! What the user's decisions allow among the children of one element.

use rustc_hash::{FxHashMap, FxHashSet};

use super::faults::{Mark, Way};
use super::site::Site;
use crate::base::Name;
use crate::document::{NodeId, Outline};
use crate::grammar::Flaw;

#[derive(Clone, Default)]
pub struct Terms {
    /// The children that stay where they are, and need no place in the model.
    pub left_children: FxHashSet<NodeId>,
    pub leaves_text: bool,
    /// The elements whose absence is left, as people say them.
    pub left_gaps: Vec<Name>,
    /// The children that are to be repaired in one way only.
    pub ways: FxHashMap<NodeId, Way>,
    /// The ways that are asked for among all the children.
    pub asked: Vec<Way>,
    /// Whether some fault in the content may be repaired in any way.
    has_free_fault: bool,
    /// The numbers of faults in the content that are to be repaired, and that are left.
    pub repaired: usize,
    pub left: usize,
}

impl Terms {
    pub fn of(site: &mut Site, node: NodeId, rule: Name) -> Terms {
        let (faults, children) = (site.faults.clone(), site.open(node));
        let (name, mut terms) = (site.outline.name(node).map(Name::short), Terms::default());
        let is_own = |mark: &Mark| match node {
            Outline::DOCUMENT => mark.cause.flaw == Flaw::Root,
            _ => {
                mark.cause.flaw.is_about_content()
                    && name.as_deref() == Some(mark.cause.element.as_str())
            }
        };
        let mut passed = site.outline[node].content.start;
        for child in children {
            let span = site.outline[child].span.clone();
            let element = site.outline.name(child);
            let before = if element.is_some() { span.start } else { span.end };
            for mark in faults.within(passed..before).iter().filter(|mark| is_own(mark)) {
                terms.take(mark);
            }
            passed = span.end;
            let Some(element) = element else { continue };
            for mark in faults.at(span.start) {
                let is_about_child = match mark.cause.flaw {
                    Flaw::Missing(_) if is_own(mark) => false,
                    Flaw::Undeclared => true,
                    Flaw::Value(None, _) if mark.way() == Some(&Way::Delete) => true,
                    _ if is_own(mark) => true,
                    _ => continue,
                };
                terms.take(mark);
                if is_about_child && mark.is_left() {
                    terms.left_children.insert(child);
                    let near = site.lookups.matches(rule, element);
                    let near =
                        near.all.iter().map(|&name| site.lookups.rules.grammar.element_of(name));
                    terms
                        .left_gaps
                        .extend(near.chain([element]).map(|name| Name::new(&name.short())));
                } else if let Some(way) = mark.way().filter(|_| is_about_child) {
                    terms.ways.insert(child, way.clone());
                }
            }
        }
        let span = site.outline[node].span.clone();
        // An empty-element tag is its own end tag.
        let end = if passed == span.end { span.start..span.start + 1 } else { passed..span.end };
        faults.within(end).iter().filter(|mark| is_own(mark)).for_each(|mark| terms.take(mark));
        terms
    }

    fn take(&mut self, mark: &Mark) {
        if !mark.is_left() {
            self.repaired += 1;
            self.has_free_fault |= mark.way().is_none();
            if let Some(way) = mark.way().filter(|way| !self.asked.contains(way)) {
                self.asked.push(way.clone());
            }
            return;
        }
        self.left += 1;
        match mark.cause.flaw {
            Flaw::Missing(name) if !self.left_gaps.contains(&name) => self.left_gaps.push(name),
            Flaw::Text | Flaw::NotEmpty => self.leaves_text = true,
            _ => {}
        }
    }

    /// Whether the content has faults and all are left, so that no model can guide an edit.
    pub fn leaves_all(&self) -> bool {
        self.left > 0 && self.repaired == 0
    }

    /// Whether an edit among the children is allowed: any is, unless some are asked for.
    pub fn allows(&self, is_it: impl Fn(&Way) -> bool) -> bool {
        self.asked.is_empty() || self.has_free_fault || self.asked.iter().any(is_it)
    }
}
