//! Widening a simple type by the smallest step: its own facets, else a wider built-in type, else a
//! union of the old type and what it lacks.

use super::Reviser;
use super::facets::{Relaxation, relax};
use super::sharing::type_at;
use crate::base::{Name, Result, list_of};
use crate::engine::evolution::{Example, Reason, Widened};
use crate::engine::single_type::{Fit, Need, NeedKind, Wanted, inferred_type, takes_any_text};
use crate::formats::xsd::write::{Id, Markup, built_in, joined};
use crate::grammar::namespace::XSD;
use crate::grammar::{Facet, Grammar, SimpleType};

/// A search takes more new values than this for a sample of something open.
const MOST_LISTED_BY_SEARCH: usize = 5;
const MOST_LISTED: usize = 64;

impl Reviser<'_> {
    /// Meets the need for more values in the text of `site`, whose type is or holds `holder`.
    pub(super) fn widen_text(&mut self, site: Id, holder: Id, index: usize) -> Result<()> {
        self.free_value(site, index)?;
        for need in &self.design.types[index].needs {
            let NeedKind::Value(wanted) = &need.kind else { continue };
            let markup = &self.writer.markup;
            let is_simple = markup[holder].kind == "element";
            if !wanted.widens_type() || !(is_simple || markup.has_simple_content(holder)) {
                continue;
            }
            let lineage = if is_simple { vec![holder] } else { markup.lineage(holder) };
            let first = markup.body(lineage[0]);
            let attribute = if is_simple { "type" } else { "base" };
            let named =
                markup.target(first, attribute).filter(|&it| markup[it].kind == "simpleType");
            if named.is_some_and(|simple| self.widen_named(simple, index, None, wanted, need)) {
                continue;
            }
            let restricted = restricted_value(&self.writer.markup, lineage[0], self.old)
                .filter(|_| wanted.types.is_empty());
            if let Some(base) = restricted
                && let Some(Relaxation { words, example }) =
                    relax(self.markup(), first, &base, &wanted.values, true)
            {
                let (old, new) = ("its type".to_owned(), format!("its type, which {words}"));
                self.report(
                    index,
                    None,
                    Some(old),
                    &new,
                    need.cause.clone(),
                    example.map(by_facet),
                );
                continue;
            }
            // A restriction's facets may not apply to the new base.
            self.writer.regrouped = true;
            // The text of an extension is that of its base, which others may rest on too.
            let markup = self.markup();
            let is_base =
                |&it: &Id| markup.users_of(it).iter().any(|&user| markup[user].kind == "element");
            let is_needed = markup[first].kind == "extension"
                && lineage[..lineage.len() - 1].iter().any(is_base);
            if !is_simple && !is_needed {
                markup.flatten(holder);
            }
            let node = if is_needed { first } else { markup.body(holder) };
            self.widen(node, attribute, index, None, wanted, need);
        }
        Ok(())
    }

    /// Lets an element have other values than its fixed one.
    pub(super) fn free_value(&mut self, site: Id, index: usize) -> Result<()> {
        let is_unfixed = |need: &&Need| matches!(&need.kind, NeedKind::Value(it) if it.unfixed);
        for need in self.design.types[index].needs.iter().filter(is_unfixed) {
            self.unfix(site, index, None, need);
        }
        Ok(())
    }

    /// A fixed value becomes the default, so that a document without one means what it meant.
    pub(super) fn unfix(&mut self, holder: Id, index: usize, attribute: Option<Name>, need: &Need) {
        let markup = self.markup();
        let Some(value) = markup.get(holder, "fixed").map(str::to_owned) else { return };
        let new = if markup.get(holder, "use") == Some("required") {
            markup.unset(holder, "fixed");
            "not fixed".to_owned()
        } else {
            markup.rename(holder, "fixed", "default");
            format!("default \"{value}\"")
        };
        let example = Example::Words("any other value of its type".to_owned());
        let (old, widened) =
            (format!("fixed \"{value}\""), Widened { reason: Reason::Unfixed, example });
        self.report(index, attribute, Some(old), &new, need.cause.clone(), Some(widened));
    }

    /// Relaxes the facets of a named type, if that is enough and the strategy lets all its users gain.
    pub(super) fn widen_named(
        &mut self,
        simple: Id,
        index: usize,
        attribute: Option<Name>,
        wanted: &Wanted,
        need: &Need,
    ) -> bool {
        let markup = &self.writer.markup;
        let users = markup.users_of(simple);
        let is_fixed = markup.files[markup[simple].file].is_built_in;
        let is_own = |&user: &Id| {
            let owner = markup.ancestry(user).find(|&it| markup.is_global(it));
            owner.is_none_or(|it| markup[it].kind == "element" || markup.users_of(it).len() <= 1)
        };
        let is_alone = users.len() == 1 && users.iter().all(is_own);
        if is_fixed || !(is_alone || self.request.fit == Fit::Search) {
            return false;
        }
        let name = markup.get(simple, "name").unwrap_or_default().to_owned();
        let Some(Relaxation { words, example }) = self.relax_facets(simple, wanted) else {
            return false;
        };
        let shared =
            (users.len() > 1).then(|| super::report::shared_with(&format!("every use of {name}")));
        let widened = example.map(by_facet).or(shared);
        if !words.is_empty() {
            self.report(
                index,
                attribute,
                Some(name.clone()),
                &format!("{name}, which {words}"),
                need.cause.clone(),
                widened,
            );
        }
        true
    }

    fn relax_facets(&mut self, simple: Id, wanted: &Wanted) -> Option<Relaxation> {
        let markup = &self.writer.markup;
        let restriction =
            markup.child(simple, &["restriction"]).filter(|_| wanted.types.is_empty())?;
        let base = self.simple_type_in(restriction, "base")?;
        let has_heirs = markup.is_global(simple)
            && markup.users_of(simple).iter().any(|&it| markup[it].kind == "restriction");
        relax(self.markup(), restriction, &base, &wanted.values, has_heirs)
    }

    /// The type that a node names or holds, as the schema was read.
    fn simple_type_in(&self, holder: Id, attribute: &str) -> Option<SimpleType> {
        let (markup, xsd) = (&self.writer.markup, &self.source.xsd);
        match markup.child(holder, &["simpleType"]) {
            Some(inner) => {
                let original = &markup[markup[inner].original];
                xsd.simple_type_at(original.file, original.offset).cloned()
            }
            None => xsd.simple_type_named(markup.reference(holder, attribute)?).cloned(),
        }
    }

    /// Widens the type that `holder` names in `slot` or holds, for the holder alone.
    pub(super) fn widen(
        &mut self,
        holder: Id,
        slot: &str,
        index: usize,
        attribute: Option<Name>,
        wanted: &Wanted,
        need: &Need,
    ) {
        if !wanted.widens_type() {
            return;
        }
        let old = self.simple_type_in(holder, slot);
        let title = old.as_ref().map(SimpleType::title);
        let inner = self.markup().child(holder, &["simpleType"]);
        if let Some(Relaxation { words, example }) =
            inner.and_then(|it| self.relax_facets(it, wanted))
        {
            return self.report(
                index,
                attribute,
                Some("its type".to_owned()),
                &format!("its type, which {words}"),
                need.cause.clone(),
                example.map(by_facet),
            );
        }
        let most =
            if self.request.fit == Fit::Search { MOST_LISTED_BY_SEARCH } else { MOST_LISTED };
        let values = || wanted.values.iter().map(String::as_str);
        let is_searched = self.request.fit == Fit::Search || wanted.values.len() > most;
        let wider = old
            .as_ref()
            .filter(|_| is_searched || wanted.values.is_empty())
            .and_then(|old| wider_built_in(old, wanted));
        let mut members = wanted.types.clone();
        let inferred = inferred_type(values());
        let is_listed = wanted.values.len() <= most && (!is_searched || takes_any_text(&inferred));
        let listed = is_listed.then(|| enumeration_of(&wanted.values)).flatten();
        members.extend((!wanted.values.is_empty()).then(|| listed.clone().unwrap_or(inferred)));
        let wider = wider.or_else(|| members.iter().any(takes_any_text).then(SimpleType::string));

        let markup = self.markup();
        let new = match &wider {
            Some(wider) => {
                inner.into_iter().for_each(|inner| markup.detach(inner));
                markup.give_simple_type(holder, slot, wider);
                wider.title()
            }
            None => {
                let union = markup.union_in(holder, slot);
                members.iter().for_each(|member| markup.add_member(union, member));
                list_of(title.iter().cloned().chain(members.iter().map(SimpleType::title)), "or")
            }
        };
        let is_exact = wanted.values.is_empty() || (wider.is_none() && listed.is_some());
        let open = wider.as_ref().or(members.last()).filter(|_| !is_exact);
        let example = open.map(|open| Example::Words(format!("any value of {}", open.title())));
        let widened = example.map(|example| Widened { reason: Reason::ValueType, example });
        self.report(index, attribute, title, &new, need.cause.clone(), widened);
    }

    /// Gives the further declarations of an element in one model the type of the first, as Element
    /// Declarations Consistent demands.
    pub(super) fn match_twins(&mut self) {
        for (twin, first) in std::mem::take(&mut self.twins) {
            let markup = self.markup();
            if type_at(markup, twin) != type_at(markup, first) || type_at(markup, first).is_none() {
                let name = markup.name_type_of(first);
                markup
                    .child(twin, &super::structure::TYPES)
                    .into_iter()
                    .for_each(|it| markup.detach(it));
                markup.refer(twin, "type", &[name]);
            }
            if markup.is_true(first, "nillable") {
                markup.set(twin, "nillable", "true");
            }
            if markup.get(first, "fixed").is_none() {
                markup.rename(twin, "fixed", "default");
            }
        }
    }
}

impl Markup {
    /// A union that `holder` alone has for its type, with the old type as its first member.
    fn union_in(&mut self, holder: Id, slot: &str) -> Id {
        if let Some(inner) = self.child(holder, &["simpleType"]) {
            return self.child(inner, &["union"]).unwrap_or_else(|| {
                let union = self.wrap(&[inner], "union");
                self.wrap(&[union], "simpleType");
                union
            });
        }
        let old = self.reference(holder, slot).unwrap_or_else(|| built_in("string"));
        let simple = if slot == "base" {
            let owner = self.ancestry(holder).find_map(|it| self.get(it, "name")).unwrap_or("text");
            let (simple, name) =
                self.add_global(self[holder].file, "simpleType", &joined(owner, "value"));
            self.refer(holder, slot, &[name]);
            simple
        } else {
            self.unset(holder, slot);
            self.add(holder, "simpleType")
        };
        let union = self.add(simple, "union");
        self.refer(union, "memberTypes", &[old]);
        union
    }
}

/// The type of the text of the complex type that this one restricts.
fn restricted_value(markup: &Markup, definition: Id, old: &Grammar) -> Option<SimpleType> {
    let is_plain = markup.is_restriction(definition)
        && markup.child(markup.body(definition), &["simpleType"]).is_none();
    let base = markup.declared_name(markup.base(definition).filter(|_| is_plain)?)?;
    old.globals.as_ref()?.types.get(&base)?.rule.typing().value.clone()
}

fn by_facet(example: String) -> Widened {
    Widened { reason: Reason::Facet, example: Example::Words(example) }
}

fn enumeration_of(values: &[String]) -> Option<SimpleType> {
    let base = SimpleType::builtin("token")?;
    let facets: Vec<_> =
        values.iter().map(|value| (Facet::Enumeration, base.normalise(value))).collect();
    base.restricted(
        &facets.iter().map(|(facet, value)| (*facet, &**value)).collect::<Vec<_>>(),
        None,
    )
    .ok()
}

/// The nearest built-in type above a built-in one that has what is wanted, short of any text.
pub(super) fn wider_built_in(old: &SimpleType, wanted: &Wanted) -> Option<SimpleType> {
    old.name().filter(|name| name.namespace() == XSD && old.role().is_none())?;
    let is_number = old.ancestry().any(|it| it.builtin_name() == Some("decimal"));
    let double = SimpleType::builtin("double").filter(|_| is_number);
    let fits = |wider: &&SimpleType| {
        !takes_any_text(wider)
            && wanted.values.iter().all(|value| wider.accepts(value))
            && wanted.types.iter().all(|other| other.ancestry().any(|base| base == *wider))
    };
    old.ancestry().chain(&double).find(fits).cloned()
}
