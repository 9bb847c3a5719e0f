//! Rules for the values of a part that has its home, and for the attributes that become required.

use super::Decision;
use super::versions::{Part, Versions};
use crate::base::Name;
use crate::engine::plan::{Action, Certainty, Item, Reason};
use crate::grammar::{Attribute, Presence};

/// The one value that a declaration takes, if it takes only one.
fn only_value(declared: &Attribute) -> Option<String> {
    match (declared.as_declared().1, &declared.values.listed()[..]) {
        (Presence::Fixed(fixed), _) => Some(fixed.to_string()),
        (_, [only])
            if !declared.admits("\u{E000}") && !declared.values.is_numeric()
                || declared.declared_type().enumeration().is_some_and(|all| all.len() == 1) =>
        {
            declared.values.listed().first().map(|only| only.to_string())
        }
        _ => None,
    }
}

/// The one listed value that has `old` as a word of its own, as "Latn - Latin" has "Latin".
fn longer_form(old: &str, new: &Attribute) -> Option<String> {
    let has_word = |value: &&str| {
        value.split([' ', '-', '_', ':', '/', '(', ')']).any(|word| word.eq_ignore_ascii_case(old))
    };
    let mut longer = new.values.listed().into_iter().filter(has_word);
    longer.next().filter(|_| old.len() > 2 && longer.next().is_none()).map(str::to_owned)
}

impl Versions {
    /// What the values of a part of `element` need, to be those of the `new` part.
    pub(super) fn values(&self, element: Name, old: &Part, new: &Part) -> Vec<Decision> {
        let (Some(before), Some(after)) = (&old.value, &new.value) else { return Vec::new() };
        let decision =
            |action, reason, certainty| Decision::new(Some(old.item), action, reason, certainty);
        let is_stamp =
            old.item.name().unwrap_or(element).local().to_lowercase().contains("version");
        let mut decisions = Vec::new();
        let old_values: Vec<String> = match only_value(before) {
            Some(only) => vec![only],
            None => before.values.listed().into_iter().map(str::to_owned).collect(),
        };
        let stamp = only_value(after).or_else(|| {
            after.presence.default_value().filter(|_| is_stamp).map(|own| own.to_string())
        });
        let taught =
            self.lessons.values(element, old.item).iter().filter(|(_, new)| after.admits(new));
        let mut pairs: Vec<(String, String)> = taught.cloned().collect();
        let is_forced = is_stamp || pairs.iter().all(|(old, _)| !after.admits(old));
        let (mut reason, mut certainty) =
            (Reason::Example, if is_forced { Certainty::Sure } else { Certainty::Guess });
        for value in old_values.iter().filter(|value| !after.admits(value)) {
            let found = match (&stamp, &after.respellings(value)[..]) {
                _ if pairs.iter().any(|(old, _)| old == value) => continue,
                (Some(stamp), _) if is_stamp || old_values.len() == 1 => {
                    (stamp.clone(), Reason::Stamp, Certainty::Sure)
                }
                (_, [only]) => (
                    only.clone(),
                    Reason::Respelling,
                    if only.eq_ignore_ascii_case(value) {
                        Certainty::Sure
                    } else {
                        Certainty::Guess
                    },
                ),
                _ => match longer_form(value, after) {
                    Some(longer) => (longer, Reason::Respelling, Certainty::Guess),
                    None => continue,
                },
            };
            // A value that is old too has a meaning of its own.
            if found.1 == Reason::Stamp || !old_values.contains(&found.0) {
                pairs.push((value.clone(), found.0));
                (reason, certainty) = (found.1, certainty.min(found.2));
            }
        }
        if let (Some(old), Some(new)) = (
            before.presence.default_value(),
            stamp.as_ref().filter(|_| is_stamp && pairs.is_empty()),
        ) && **old != **new
        {
            (pairs, reason, certainty) =
                (vec![(old.to_string(), new.clone())], Reason::Stamp, Certainty::Guess);
        }
        let is_attribute = matches!(old.item, Item::Attribute(_));
        match only_value(after).filter(|_| is_stamp && is_attribute && old_values.is_empty()) {
            Some(value) => decisions.push(decision(
                Action::Set { value, replaces: true },
                Reason::Stamp,
                Certainty::Sure,
            )),
            None if is_stamp
                && is_attribute
                && old_values.is_empty()
                && reason == Reason::Example
                && !pairs.is_empty() =>
            {
                decisions.push(decision(
                    Action::Set { value: pairs.swap_remove(0).1, replaces: true },
                    reason,
                    certainty,
                ));
            }
            None if pairs.is_empty() => {}
            None => decisions.push(decision(Action::Map(pairs), reason, certainty)),
        }
        if is_attribute && new.is_required && !old.is_required {
            let default = before.presence.default_value().filter(|value| after.admits(value));
            let supplied = only_value(after)
                .map(|value| (value, Reason::OnlyValue))
                .or(default.map(|value| (value.to_string(), Reason::OldDefault)));
            decisions.extend(supplied.map(|(value, reason)| Decision {
                item: Some(new.item),
                ..decision(Action::Set { value, replaces: false }, reason, Certainty::Sure)
            }));
        }
        decisions
    }

    /// Sets those of the `unserved` new parts of `element` whose value is known.
    pub(super) fn supply<'a>(
        &self,
        element: Name,
        unserved: impl Iterator<Item = &'a Part>,
        decisions: &mut Vec<Decision>,
    ) {
        for part in unserved {
            let (Item::Attribute(name), Some(declared)) = (part.item, &part.value) else {
                continue;
            };
            let taught = self
                .lessons
                .constant(element, name)
                .filter(|value| declared.admits(value) && !declared.values.is_id());
            let forced = only_value(declared)
                .filter(|_| part.is_required)
                .map(|value| (value, Reason::OnlyValue));
            let set = |(value, reason)| {
                Decision::new(
                    Some(part.item),
                    Action::Set { value, replaces: false },
                    reason,
                    Certainty::Sure,
                )
            };
            decisions.extend(
                forced.or(taught.map(|value| (value.to_owned(), Reason::Example))).map(set),
            );
        }
    }
}
