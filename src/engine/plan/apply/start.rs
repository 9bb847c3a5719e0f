//! What becomes of a start tag: its name, its prefixes and its attributes.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::{Arrival, Frame, Pass, Waiting};
use crate::base::Name;
use crate::document::text::{attribute_value, escaped};
use crate::document::{InEntity, Loss, Prefixes, Scope, Source, Token, bound_prefix, declarations};
use crate::engine::plan::places::{Ruled, ValueRules};
use crate::engine::plan::{Fate, Item, Place, Places, Target, ValueFate};
use crate::grammar::lexical::collapse;
use crate::grammar::namespace::XSI;

/// What names mean inside an element, before and after.
#[derive(Clone)]
pub struct Names {
    old: Scope,
    pub new: Scope,
    /// Whether a name that stays as it is written follows its namespace.
    are_in_step: bool,
    /// What each written name of an element stands for, before and after.
    elements: FxHashMap<Box<str>, (Name, Name)>,
}

/// A start tag that is being rewritten.
struct Draft<'a> {
    tag: &'a Token<'a>,
    element: Name,
    prefixes: Prefixes,
    replacements: Vec<(Range<usize>, String)>,
    /// The new names of the attributes that it has.
    attributes: Vec<Name>,
    waiting: Waiting,
    has_given: bool,
}

impl Names {
    pub fn at_the_top(places: &Places) -> Names {
        Names::new(Scope::default(), Scope::default(), places)
    }

    fn new(old: Scope, new: Scope, places: &Places) -> Names {
        let (moved, has_lost) = old.moved(|namespace| places.namespace(namespace));
        Names {
            are_in_step: moved.beyond(&new).is_empty() && !has_lost,
            old,
            new,
            elements: FxHashMap::default(),
        }
    }

    #[inline]
    fn element(&mut self, written: &str, places: &Places) -> (Name, Name) {
        if let Some(&known) = self.elements.get(written) {
            return known;
        }
        let old = self.old.expand(written, false);
        *self.elements.entry(written.into()).or_insert((old, places.new_name(0, old)))
    }
}

impl Pass {
    pub(super) fn start(&mut self, tag: &Token, source: &Source) -> Result<(), InEntity> {
        let depth = self.frames.len() - 1;
        let parent = &mut self.frames[depth];
        parent.has_children = true;
        if let Some(waiting) = parent.waiting.as_mut().filter(|_| tag.is_in_entity) {
            waiting.entity = Some(tag.span.start);
        }
        let (outer_place, outer) = (parent.place, parent.names);
        let declared = declarations(tag, &source.defaults);
        let (element, carried) = match declared[..] {
            [] => self.names[outer].element(tag.name(), &self.places),
            _ => {
                let element = self.names[outer].old.with(&declared).expand(tag.name(), false);
                (element, self.places.new_name(0, element))
            }
        };
        let place = self.places.child(outer_place, element);
        let own = &self.places.all[place];
        let mut frame = Frame {
            outer_names: self.names.len(),
            new_name: carried,
            ..Frame::new(place, element, tag.span.clone(), outer)
        };
        let has_attributes = tag.text.len() > tag.name().len() + 4;
        let are_attributes_ruled = || {
            !own.values.is_empty()
                || !self.places.all[outer_place].wrappers.is_empty()
                || tag.text.contains("chemaLocation")
        };
        let is_untouched = declared.is_empty()
            && self.names[outer].are_in_step
            && depth > 0
            && !own.waits
            && own.fate.is_none()
            && own.own_wrapper.is_none()
            && own.constants.is_empty()
            && !(has_attributes && are_attributes_ruled());
        if is_untouched {
            frame.remainder = has_attributes
                .then(|| tag.attributes().next())
                .flatten()
                .filter(|_| self.splices.is_holding())
                .map(|given| Loss::Attribute(Name::new(given.name)));
        } else {
            self.rewrite(tag, &declared, &mut frame, source)?;
        }
        self.frames.push(frame);
        Ok(())
    }

    fn rewrite(
        &mut self,
        tag: &Token,
        declared: &[(Name, Name)],
        frame: &mut Frame,
        source: &Source,
    ) -> Result<(), InEntity> {
        let (places, depth) = (self.places.clone(), self.frames.len() - 1);
        let place = &places.all[frame.place];
        let goes_up = depth > 1 && place.target().is_some_and(|to| to.is_above);
        let landing = self.frames[depth - usize::from(goes_up)].names;
        let (waiting, replacements, attributes) = Default::default();
        let prefixes = Prefixes::new(self.names[landing].new.clone());
        let mut draft = Draft {
            tag,
            element: frame.old_name,
            prefixes,
            replacements,
            attributes,
            waiting,
            has_given: false,
        };
        let old = self.names[frame.names].old.with(declared);
        if let Some(Ruled { rule, what: Fate::Move { name, .. } }) = place.fate {
            frame.new_name = name;
            self.note(rule, frame.old_name, tag.span.start, None);
        }
        let wrapper = place.own_wrapper.as_ref().map(|wrapper| {
            self.note(wrapper.rule, frame.old_name, tag.span.start, None);
            let mut around = Prefixes::new(draft.prefixes.scope.clone());
            let name = around.spell(wrapper.what, false);
            draft.prefixes.scope = around.scope.clone();
            (format!("<{name}{}>", around.written()), name)
        });
        let is_as_outside = declared.is_empty()
            && landing == frame.names
            && self.names[landing].are_in_step
            && wrapper.is_none();
        if !is_as_outside {
            self.bind_prefixes(&mut draft, declared, &old, frame.new_name);
        }
        let name = match tag.name().split_once(':') {
            _ if place.fate.is_none() && is_as_outside => tag.name().to_owned(),
            Some((prefix, _))
                if draft.prefixes.scope.namespace_of(prefix)
                    == Some(frame.new_name.namespace()) =>
            {
                format!("{prefix}:{}", frame.new_name.local())
            }
            // A prefix that nothing binds is part of the name.
            Some(_) if frame.new_name.as_str() == tag.name() => tag.name().to_owned(),
            _ => draft.prefixes.spell(frame.new_name, false),
        };
        draft.replacements.push((tag.name_range(), name.clone()));
        self.rewrite_attributes(&mut draft, place, &old, source)?;

        let (opening, closing) =
            wrapper.as_ref().map_or((String::new(), String::new()), |(opening, name)| {
                (opening.clone(), format!("</{name}>"))
            });
        if depth == 0 {
            self.follow_root(
                tag.name(),
                wrapper.as_ref().map_or(&name, |(_, name)| name),
                frame.old_name,
            );
        }
        let (head, tail) = (opening + &draft.head(), tag.attributes_end()..tag.text.len());
        let is_changed = head != tag.text[..tail.start];
        if is_changed || place.waits {
            tag.editable()?;
        }
        if name != tag.name() || wrapper.is_some() {
            frame.end_tag = Some(format!("</{name}>{closing}"));
        }
        let loses_tags = place.fate() == Some(Fate::Unwrap);
        if !is_as_outside || (draft.prefixes.has_added() && !loses_tags) {
            let new =
                if loses_tags { self.names[landing].new.clone() } else { draft.prefixes.scope };
            frame.names = self.names.len();
            self.names.push(Names::new(old, new, &places));
        }
        frame.remainder = draft.attributes.first().map(|&name| Loss::Attribute(name));
        (frame.attributes, frame.has_given) = (draft.attributes, draft.has_given);
        if place.waits {
            let (earlier_splices, tail) = (self.splices.hold(), tag.within(tail));
            frame.waiting =
                Some(Box::new(Waiting { head, tail, earlier_splices, ..draft.waiting }));
        } else if is_changed {
            let closing = if tag.is_empty_tag() { &closing[..] } else { "" };
            self.splices.push(tag.span.clone(), &[&head, &tag.text[tail], closing].concat());
        }
        Ok(())
    }

    /// Moves the tag's own bindings, and adds those that it no longer gets from outside.
    fn bind_prefixes(
        &mut self,
        draft: &mut Draft,
        declared: &[(Name, Name)],
        old: &Scope,
        new_name: Name,
    ) {
        let places = self.places.clone();
        let moved = |(prefix, namespace): (Name, Name)| {
            (prefix, Name::new(places.namespace(namespace.as_str())))
        };
        if self.keeps_defaults {
            declared.iter().for_each(|&binding| draft.prefixes.scope.bind(moved(binding)));
        }
        for given in draft.tag.attributes() {
            let Some(prefix) = bound_prefix(given.name) else { continue };
            let namespace = attribute_value(given.value).unwrap_or(given.value.into());
            let binding = moved((Name::new(prefix), Name::new(&namespace)));
            if let Some(new) = places.namespaces.get(&*namespace) {
                self.note(new.rule, draft.element, draft.tag.span.start, None);
                if new.what.is_empty() {
                    draft.replacements.push((given.whole, String::new()));
                    continue;
                }
                draft.set_value(&given.whole, given.value, new.what);
            }
            draft.prefixes.scope.bind(binding);
        }
        for (prefix, namespace) in
            old.moved(|namespace| places.namespace(namespace)).0.beyond(&draft.prefixes.scope)
        {
            let is_wanted = !prefix.as_str().is_empty()
                || draft.tag.name().contains(':')
                || namespace.as_str() == new_name.namespace();
            if is_wanted {
                draft.prefixes.bind(prefix.as_str(), namespace.as_str());
            }
        }
        if let Some(new) = places
            .namespaces
            .get("")
            .filter(|_| self.frames.len() == 1 && draft.element.namespace().is_empty())
        {
            self.note(new.rule, draft.element, draft.tag.span.start, None);
        }
    }

    fn rewrite_attributes(
        &mut self,
        draft: &mut Draft,
        place: &Place,
        old: &Scope,
        source: &Source,
    ) -> Result<(), InEntity> {
        let (places, tag) = (self.places.clone(), draft.tag);
        let given: Vec<_> = tag
            .attributes()
            .filter(|given| bound_prefix(given.name).is_none())
            .map(|given| (old.expand(given.name, true), given))
            .collect();
        let rules_of = |name: Name| place.values.get(&Item::Attribute(name));
        let carried = |name: Name| places.carried(Item::Attribute(name)).name().unwrap_or(name);
        let staying = given
            .iter()
            .filter(|(name, _)| rules_of(*name).is_none_or(|rules| rules.fate.is_none()));
        draft.attributes = staying.map(|(name, _)| carried(*name)).collect();
        for (name, given) in &given {
            let (offset, rules) = (tag.span.start + given.name_at, rules_of(*name));
            let written_name = given.name_at..given.name_at + given.name.len();
            let value = || attribute_value(given.value).ok_or(InEntity(offset));
            let mut new_value = None;
            if let Some(map) = rules.and_then(|rules| rules.map.as_ref()) {
                new_value = map
                    .what
                    .get(&*collapse(&value()?))
                    .map(|new| Ruled { rule: map.rule, what: new.clone() });
            } else if name.namespace() == XSI && name.local().ends_with("chemaLocation") {
                let (new, rules) = relocated(given.value, &places);
                rules.iter().skip(1).for_each(|&rule| self.note(rule, draft.element, offset, None));
                new_value = rules.first().map(|&rule| Ruled { rule, what: new });
            }
            if let Some(Ruled { rule, what: (constant, true) }) =
                place.constants.get(&carried(*name))
            {
                new_value =
                    (value()? != **constant).then(|| Ruled { rule: *rule, what: constant.clone() });
            }
            new_value.iter().for_each(|new| self.note(new.rule, draft.element, offset, None));
            let new_value = new_value.map(|new| new.what);
            let stays_as = match rules {
                Some(ValueRules { fate: Some(fate), .. }) => {
                    let text = || {
                        new_value
                            .clone()
                            .map_or_else(|| value().map(|value| value.into_owned()), Ok)
                    };
                    self.dispose_of_attribute(draft, *name, fate, text, offset)?
                }
                _ => Some(carried(*name)),
            };
            let Some(new_name) = stays_as else {
                draft.replacements.push((given.whole.clone(), String::new()));
                continue;
            };
            if draft.prefixes.scope.expand(given.name, true) != new_name {
                let written = draft.prefixes.spell(new_name, true);
                draft.replacements.push((written_name, written));
            }
            match new_value {
                Some(new) if name.namespace() == XSI => {
                    draft.set_written_value(&given.whole, given.value, new)
                }
                Some(new) => draft.set_value(&given.whole, given.value, &new),
                None => {}
            }
        }
        for default in source
            .defaults
            .of(tag.name())
            .iter()
            .filter(|default| tag.attribute(default.name.as_str()).is_none())
        {
            let name = old.expand(default.name.as_str(), true);
            match rules_of(name).and_then(|rules| rules.fate.as_ref()) {
                Some(&Ruled { rule, what: ValueFate::Drop }) => {
                    self.note(rule, draft.element, tag.span.start, Some(Loss::Default(name)))
                }
                Some(fate) => {
                    let text = || Ok(default.value.to_string());
                    if let Some(new) =
                        self.dispose_of_attribute(draft, name, fate, text, tag.span.start)?
                    {
                        draft.add(new, &default.value);
                    }
                }
                None => {}
            }
        }
        for (&name, Ruled { rule, what: (value, replaces) }) in &place.constants {
            if !replaces && !draft.attributes.contains(&name) {
                self.note(*rule, draft.element, tag.span.start, None);
                draft.attributes.push(name);
                draft.add(name, value);
            }
        }
        Ok(())
    }

    /// Does what a rule asks for an attribute. Returns its new name, if it stays in the tag.
    fn dispose_of_attribute(
        &mut self,
        draft: &mut Draft,
        name: Name,
        &Ruled { rule, what: ref fate }: &Ruled<ValueFate>,
        value: impl Fn() -> Result<String, InEntity>,
        offset: usize,
    ) -> Result<Option<Name>, InEntity> {
        let (mut loss, mut stays_as) = (None, None);
        match *fate {
            ValueFate::Move(Target {
                is_above: false,
                wrapper: None,
                item: Item::Attribute(new),
                ..
            }) if !draft.attributes.contains(&new) => {
                draft.attributes.push(new);
                stays_as = Some(new);
            }
            ValueFate::Move(to) if to.only_renames(Item::Attribute(name)) => {
                loss = Some(Loss::Attribute(name))
            }
            ValueFate::Move(to) => {
                let arrival = Arrival::of_value(to, escaped(&value()?), rule, offset);
                match to.is_above {
                    true => self.send(Some(self.frames.len() - 1), arrival),
                    false => draft.waiting.arrivals.push(arrival),
                }
            }
            ValueFate::Drop => loss = Some(Loss::Attribute(name)),
            ValueFate::Split(ref pattern) => {
                match Arrival::of_split(pattern, &value()?, rule, offset) {
                    Some(arrivals) => draft.waiting.arrivals.extend(arrivals),
                    None => {
                        draft.attributes.push(name);
                        return Ok(Some(name));
                    }
                }
            }
            ValueFate::Joined { .. } => {
                draft.waiting.fields.push((Item::Attribute(name), value()?));
                draft.has_given = true;
                return Ok(None);
            }
        }
        draft.has_given |= loss.is_none() && stays_as.is_none();
        self.note(rule, draft.element, offset, loss);
        Ok(stays_as)
    }

    /// Has the DOCTYPE name the new root and the new schema.
    fn follow_root(&mut self, old_name: &str, new_name: &str, root: Name) {
        let Some((name, identifiers)) = self.doctype.take() else { return };
        let text = self.text.clone();
        if text[name.clone()] == *old_name && old_name != new_name {
            self.splices.push(name, new_name);
        }
        for identifier in identifiers {
            // A new text must not end the literal that it is put into.
            let is_plain =
                |new: &Ruled<String>| !new.what.contains(&text[identifier.end..=identifier.end]);
            if let Some(new) = self.places.relocated(&text[identifier.clone()]).filter(is_plain) {
                self.note(new.rule, root, identifier.start, None);
                self.splices.push(identifier, &new.what);
            }
        }
    }
}

impl Draft<'_> {
    fn set_value(&mut self, whole: &Range<usize>, old: &str, new: &str) {
        self.set_written_value(whole, old, escaped(new));
    }

    fn set_written_value(&mut self, whole: &Range<usize>, old: &str, written: String) {
        self.replacements.push((whole.end - 1 - old.len()..whole.end - 1, written));
    }

    fn add(&mut self, name: Name, value: &str) {
        let (end, name) = (self.tag.attributes_end(), self.prefixes.spell(name, true));
        self.replacements.push((end..end, format!(" {name}=\"{}\"", escaped(value))));
    }

    /// The tag up to the end of its last attribute.
    fn head(&mut self) -> String {
        if self.prefixes.has_added() {
            for given in self.tag.attributes().filter(|given| {
                bound_prefix(given.name).is_some_and(|prefix| self.prefixes.adds(prefix))
            }) {
                self.replacements.retain(|(bytes, _)| !given.whole.contains(&bytes.start));
                self.replacements.push((given.whole, String::new()));
            }
        }
        self.replacements.sort_by_key(|(bytes, _)| (bytes.start, bytes.end));
        let (mut head, mut copied) = (String::with_capacity(self.tag.text.len() + 16), 0);
        for (bytes, text) in &self.replacements {
            head.extend([&self.tag.text[copied..bytes.start], text]);
            copied = bytes.end;
        }
        head + &self.tag.text[copied..self.tag.attributes_end()] + &self.prefixes.written()
    }
}

/// The written value of `xsi:schemaLocation` with its words moved, and the rules that move them.
fn relocated(written: &str, places: &Places) -> (String, Vec<usize>) {
    let (mut new, mut rules) = (String::new(), Vec::new());
    for spaced in written.split_inclusive(|next: char| next.is_ascii_whitespace()) {
        let word = spaced.trim_ascii_end();
        match attribute_value(word).and_then(|word| places.relocated(&word)) {
            Some(moved) => {
                rules.push(moved.rule);
                new.extend([&escaped(&moved.what), &spaced[word.len()..]]);
            }
            None => new += spaced,
        }
    }
    (new, rules)
}
