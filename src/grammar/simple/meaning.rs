//! Whether a text that two simple types accept means the same under both: as a value that keys
//! compare, and as an ID or a reference.

use super::texts::{Estimate, Language, Search, first_takers};
use super::{Containment, Primitive, Role, SimpleType, Variety, WhiteSpace};

impl SimpleType {
    /// Whether some text may have `role`.
    pub fn may_play(&self, role: Role) -> bool {
        match self.variety() {
            _ if self.role().is_none() => false,
            Variety::Atomic(_) => self.role() == Some(role),
            Variety::List(item) => item.may_play(role),
            Variety::Union(members) => members.iter().any(|member| member.may_play(role)),
        }
    }

    /// Whether every text has `role`.
    pub fn must_play(&self, role: Role) -> bool {
        match self.variety() {
            Variety::Atomic(_) => self.role() == Some(role),
            Variety::List(item) => self.facets().min_length > 0 && item.must_play(role),
            Variety::Union(members) => members.iter().all(|member| member.must_play(role)),
        }
    }

    /// The names that have `role` in a valid text.
    pub fn players(&self, text: &str, role: Role) -> Vec<String> {
        let mut names = Vec::new();
        self.for_each_role(text, &mut |own, name| {
            if own == role {
                names.push(name.to_owned());
            }
        });
        names
    }

    /// Whether each name that has `role` under `one` has it under `other`, in the texts of this
    /// type. Both must accept those texts.
    pub fn passes_on(&self, role: Role, one: &SimpleType, other: &SimpleType) -> Containment {
        if !one.may_play(role) || one == other {
            return Containment::Holds;
        }
        let differs = |text: &str| {
            let kept = other.players(text, role);
            self.accepts(text) && one.players(text, role).iter().any(|name| !kept.contains(name))
        };
        if let Some(text) = self.sample().filter(|text| differs(text)) {
            return Containment::Refuted(text);
        }
        if let [Variety::List(own), Variety::List(one), Variety::List(other)] =
            [self, one, other].map(SimpleType::variety)
            && own.passes_on(role, one, other) == Containment::Holds
        {
            return Containment::Holds;
        }
        let unaffected = one.texts_playing(role, Estimate::Superset).complement();
        let kept = other.texts_playing(role, Estimate::Subset);
        self.search_outside(&Language::any([unaffected, kept]), differs)
    }

    /// Among the valid texts: as a superset those in which some name has `role`, and as a subset
    /// those in which all have.
    fn texts_playing(&self, role: Role, estimate: Estimate) -> Language {
        match self.variety() {
            _ if !self.may_play(role) => Language::NOTHING,
            Variety::Atomic(_) => Language::EVERYTHING,
            Variety::List(item) if estimate == Estimate::Subset => {
                Language::Items(Box::new(item.texts_playing(role, estimate)), 0, None)
            }
            Variety::List(_) => Language::Items(Box::new(Language::EVERYTHING), 1, None),
            Variety::Union(members) => first_takers(members, estimate, |member| {
                Language::all([member.texts(estimate), member.texts_playing(role, estimate)])
            }),
        }
    }

    /// Whether each text of this type has the same value under `other`, if that accepts it.
    pub fn keeps_values_under(&self, other: &SimpleType) -> bool {
        match (self.variety(), other.variety()) {
            _ if self == other => true,
            (Variety::Union(own), Variety::Union(theirs)) if theirs.starts_with(own) => true,
            (Variety::Union(members), _) => {
                members.iter().all(|member| member.keeps_values_under(other))
            }
            (_, Variety::Union(members)) => {
                let taker = members.iter().position(|one| self.within(one) == Containment::Holds);
                let takers = &members[..taker.map_or(members.len(), |index| index + 1)];
                takers.iter().all(|one| self.keeps_values_under(one) || self.is_apart_from(one))
            }
            (Variety::List(own), Variety::List(theirs)) => own.keeps_values_under(theirs),
            (Variety::Atomic(own), Variety::Atomic(theirs)) => {
                let is_string = |kind| matches!(kind, Primitive::Any | Primitive::String);
                (own == theirs || is_string(*own) && is_string(*theirs))
                    && self.is_spaced_alike(other.facets().white_space)
            }
            _ => false,
        }
    }

    /// Whether two texts of this type have one value here if they have one under `other`, and
    /// `other` compares them as they are written.
    pub fn is_coarser_than_text_of(&self, other: &SimpleType) -> bool {
        matches!(other.variety(), Variety::Atomic(primitive) if primitive.is_text())
            && other.facets().white_space <= self.facets().white_space
            && !self.has_qualified_names()
    }

    fn is_apart_from(&self, other: &SimpleType) -> bool {
        let both = Language::all([self, other].map(|simple| simple.texts(Estimate::Rough)));
        both.search(|_| true) == Search::None
    }

    /// Whether this other treatment of white space makes no difference to any text.
    fn is_spaced_alike(&self, other: WhiteSpace) -> bool {
        let own = self.facets().white_space;
        let untouched = Language::pattern(match own.max(other) {
            WhiteSpace::Collapse => r"([^ \t\n\r]+( [^ \t\n\r]+)*)?",
            _ => r"[^\t\n\r]*",
        });
        own == other
            || self.search_outside(&untouched.normalised(own.min(other)), |_| true)
                == Containment::Holds
    }

    /// Whether the value of some text depends on the prefixes that a document binds.
    pub fn has_qualified_names(&self) -> bool {
        match self.variety() {
            Variety::Atomic(own) => matches!(own, Primitive::QualifiedName | Primitive::Notation),
            Variety::List(item) => item.has_qualified_names(),
            Variety::Union(members) => members.iter().any(SimpleType::has_qualified_names),
        }
    }
}
