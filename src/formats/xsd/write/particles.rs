//! Models as particles, and particles as models.

use super::markup::{Id, Markup};
use crate::base::Name;
use crate::content::{Expr, Occurs};
use crate::grammar::NameMap;

pub const COMPOSITORS: [&str; 3] = ["sequence", "choice", "all"];
pub const PARTICLES: [&str; 6] = ["element", "any", "group", "sequence", "choice", "all"];

impl Markup {
    /// Makes an empty compositor say `model`. Returns its leaves, which are blank `element`s.
    pub fn spell_group(&mut self, node: Id, model: &Expr) -> Vec<(Id, Name)> {
        let (kind, parts, occurs) = match model.as_repeat() {
            (Expr::Sequence(parts), occurs) => ("sequence", &**parts, occurs),
            (Expr::Choice(parts), occurs) => ("choice", &**parts, occurs),
            (Expr::All(parts), occurs) => ("all", &**parts, occurs),
            (Expr::Nothing, occurs) => ("choice", &[][..], occurs),
            (inner @ Expr::Repeat(..), occurs) => ("sequence", std::slice::from_ref(inner), occurs),
            _ => ("sequence", model.factors(), Occurs::ONCE),
        };
        self.set_kind(node, kind);
        self.set_occurs(node, occurs);
        let spell = |part| self.spell_particle(node, self.last_child(node), part);
        parts.iter().flat_map(spell).collect()
    }

    fn last_child(&self, id: Id) -> Option<Id> {
        self.children(id).next_back()
    }

    /// Adds one particle that says `model`. Returns its leaves, which are blank `element`s.
    pub fn spell_particle(
        &mut self,
        parent: Id,
        after: Option<Id>,
        model: &Expr,
    ) -> Vec<(Id, Name)> {
        let (&Expr::Name(name), occurs) = model.as_repeat() else {
            let group = self.insert(parent, after, "sequence");
            return self.spell_group(group, model);
        };
        let leaf = self.insert(parent, after, "element");
        // The name is a placeholder, so that the bounds come after it in the tag.
        self.set(leaf, "name", "");
        self.set(leaf, "type", "");
        self.set_occurs(leaf, occurs);
        self.node_mut(leaf).meaning = Some(Expr::Name(name));
        vec![(leaf, name)]
    }

    pub fn is_blank(&self, leaf: Id) -> bool {
        self.get(leaf, "name") == Some("")
    }

    pub fn refer_blank_to(&mut self, blank: Id, global: Name) {
        self.rename(blank, "name", "ref");
        self.unset(blank, "type");
        self.refer(blank, "ref", &[global]);
    }

    /// Puts blanks for the elements that a leaf stands for in its place.
    pub fn blank_out(&mut self, leaf: Id) {
        if let Some(parent) = self[leaf].parent {
            self.spell_particle(parent, Some(leaf), &self.denotation(leaf));
            self.detach(leaf);
        }
    }

    /// Gives each reference to the head of a substitution group its members for a meaning.
    pub fn note_substitutions(&mut self, groups: &NameMap<Vec<Name>>) {
        let references =
            self.every_node().filter(|&node| self[node].kind == "element" && !groups.is_empty());
        let meant =
            references.filter_map(|node| Some((node, groups.get(&self.reference(node, "ref")?)?)));
        for (node, members) in meant.collect::<Vec<_>>() {
            self.node_mut(node).meaning =
                Some(Expr::choice(members.iter().copied().map(Expr::Name)));
        }
    }

    pub fn occurs(&self, particle: Id) -> Occurs {
        let count = |text: &str| text.trim().parse().unwrap_or(u32::MAX);
        let max = self.get(particle, "maxOccurs").map(str::trim);
        Occurs {
            min: self.get(particle, "minOccurs").map_or(1, count),
            max: max.map_or(Some(1), |max| (max != "unbounded").then(|| count(max))),
        }
    }

    /// Changes only the bounds that differ, so that a default that is spelt out stays so.
    pub fn set_occurs(&mut self, particle: Id, occurs: Occurs) {
        let old = self.occurs(particle);
        let bounds =
            [("minOccurs", Some(old.min), Some(occurs.min)), ("maxOccurs", old.max, occurs.max)];
        for (attribute, _, new) in bounds.into_iter().filter(|(_, old, new)| old != new) {
            match new {
                Some(1) => self.unset(particle, attribute),
                Some(count) => self.set(particle, attribute, &count.to_string()),
                None => self.set(particle, attribute, "unbounded"),
            }
        }
    }

    /// What a particle says, over the names of elements, apart from its own bounds.
    pub fn core(&self, particle: Id) -> Expr {
        let members = || self.all(particle, &PARTICLES).into_iter().map(|it| self.denotation(it));
        match &*self[particle].kind {
            "sequence" => Expr::sequence(members()),
            "choice" => Expr::choice(members()),
            "all" => Expr::All(members().collect()).tidied(),
            "group" => (self.child(self.resolved(particle), &COMPOSITORS))
                .map_or(Expr::Empty, |compositor| self.denotation(compositor)),
            _ => (self[particle].meaning.clone())
                .unwrap_or_else(|| self.declared_name(particle).map_or(Expr::Nothing, Expr::Name)),
        }
    }

    pub fn denotation(&self, particle: Id) -> Expr {
        self.core(particle).repeat(self.occurs(particle))
    }
}
