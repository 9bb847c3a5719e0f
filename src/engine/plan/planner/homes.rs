//! Finding a home in the new grammar for each part of an old declaration.

use std::cmp::Reverse;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::likeness::of_names;
use super::versions::{Part, Parts, Versions, outermost};
use super::{Decision, Pair, Standing};
use crate::base::Name;
use crate::content::Expr;
use crate::engine::plan::{Action, Certainty, Item, Reason, Target, document};
use crate::grammar::Text;

/// Below this score a home is only offered, and below the next it is doubtful.
const PLAUSIBLE: u32 = 35;
const LIKELY: u32 = 50;
const SURE: u32 = 90;
/// A rival that is nearer than this makes a home doubtful.
const CLEAR_LEAD: u32 = 8;
const TAUGHT: u32 = 200;
const MOST_ALTERNATIVES: usize = 8;
/// An element with more kinds of children than this is more than a wrapper.
const MOST_IN_A_WRAPPER: usize = 4;
const DEEPEST_WRAPPING: usize = 3;

/// One thing that could become of an item.
#[derive(Clone, Debug)]
pub struct Candidate {
    pub action: Action,
    pub score: u32,
    pub reason: Reason,
    /// The new non-terminal of the element that would have it.
    holder: Name,
}

#[derive(Default)]
pub struct Outcome {
    pub decisions: Vec<Decision>,
    pub children: Vec<Pair>,
    pub homeless: Vec<(Item, Vec<Candidate>)>,
}

/// An old element and the new one that gets its content.
struct Site {
    new: Name,
    before: Arc<Parts>,
    after: Arc<Parts>,
    /// Whether it is the parent of the element that is being settled.
    is_above: bool,
}

impl Candidate {
    fn target(&self) -> Option<Target> {
        match self.action {
            Action::Move(to) => Some(to),
            _ => None,
        }
    }
}

impl Versions {
    fn site(&self, (old, new): (Name, Name), is_above: bool) -> Site {
        Site { new, before: self.old_parts(old), after: self.new_parts(new), is_above }
    }

    /// The part that takes an old one as it is.
    fn same<'a>(&self, item: Item, after: &'a Parts) -> Option<&'a Part> {
        after.all.get(&self.general.carried(item))
    }

    /// The old part that a new one continues.
    fn earlier<'a>(&self, part: &Part, before: &'a Parts) -> Option<&'a Part> {
        match part.item {
            Item::Text => before.all.get(&Item::Text),
            item => before.namesakes(item).find(|old| self.general.carried(old.item) == item),
        }
    }

    pub(super) fn settle(&self, pair: Pair) -> Outcome {
        let (mut outcome, own) = (Outcome::default(), self.old_parts(pair.old));
        let above = pair.above.map(|above| self.site(above, true));
        let here = match pair.standing {
            Standing::Becomes(new) => Some(self.site((pair.old, new), false)),
            Standing::Unwrapped => pair.above.map(|above| self.site(above, false)),
            Standing::Dropped => None,
        };
        let (element, mut homeless) = (self.old.element_of(pair.old), Vec::new());
        for part in own.all.values() {
            // The tags of an unwrapped element go, and its attributes with them.
            let here = here
                .as_ref()
                .filter(|_| pair.standing != Standing::Unwrapped || part.item.is_element());
            let taught = self.taught(element, part, here, above.as_ref());
            match here.and_then(|site| Some((site, self.same(part.item, &site.after)?))) {
                Some((site, new)) if taught.is_none() => {
                    self.keep(pair, part, new, site.new, &mut outcome)
                }
                None if part.item == Item::Text
                    && taught.is_none()
                    && here.is_none_or(|site| self.has_text(site.new)) => {}
                _ => {
                    homeless.push((part, self.candidates(pair, part, here, above.as_ref(), taught)))
                }
            }
        }
        assign(&mut homeless, |part, candidate| self.may_share(part, candidate));
        for (part, candidates) in &homeless {
            self.rehouse(pair, (part, candidates), &homeless, here.as_ref(), &mut outcome);
        }
        if let (Standing::Becomes(_), Some(site)) = (pair.standing, &here) {
            let targets: Vec<Target> = outcome
                .decisions
                .iter()
                .filter_map(
                    |decision| if let Action::Move(to) = decision.action { Some(to) } else { None },
                )
                .collect();
            let is_served = |part: &&Part| {
                self.earlier(part, &own).is_some() || targets.contains(&Target::here(part.item))
            };
            self.supply(
                element,
                site.after.all.values().filter(|part| !is_served(part)),
                &mut outcome.decisions,
            );
        }
        outcome.homeless =
            homeless.into_iter().map(|(part, candidates)| (part.item, candidates)).collect();
        outcome
    }

    fn has_text(&self, new: Name) -> bool {
        self.new.rule(new).is_some_and(|rule| rule.text >= Text::Free)
    }

    /// Goes on with a part that `holder` takes as `new`.
    fn keep(&self, pair: Pair, old: &Part, new: &Part, holder: Name, outcome: &mut Outcome) {
        match (old.rule, new.rule) {
            (Some(old), Some(new)) => {
                outcome.children.push(self.pair(old, Standing::Becomes(new), (pair.old, holder)))
            }
            _ => outcome.decisions.extend(self.values(self.old.element_of(pair.old), old, new)),
        }
    }

    /// A pair remembers its parent only if that could take some of its parts.
    fn pair(&self, old: Name, standing: Standing, above: (Name, Name)) -> Pair {
        let Standing::Becomes(new) = standing else {
            return Pair { old, standing, above: Some(above) };
        };
        let (own, theirs, site) =
            (self.old_parts(old), self.new_parts(new), self.site(above, true));
        let mut homeless = own.all.values().filter(|part| self.same(part.item, &theirs).is_none());
        let element = self.old.element_of(old);
        let may_rise = above.0 != document()
            && homeless.any(|part| {
                self.lessons.target(element, part.item).is_some_and(|to| to.is_above)
                    || !self.namesakes(part, &site).is_empty()
            });
        Pair { old, standing, above: may_rise.then_some(above) }
    }

    fn taught(
        &self,
        element: Name,
        part: &Part,
        here: Option<&Site>,
        above: Option<&Site>,
    ) -> Option<Candidate> {
        if let Some(action) = self.lessons.join(element, part.item) {
            return Some(Candidate {
                action: action.clone(),
                score: TAUGHT,
                reason: Reason::Example,
                holder: here?.new,
            });
        }
        let mut to = self.lessons.target(element, part.item)?;
        let site = if to.is_above { above? } else { here? };
        let is_old = |wrapper: Name| {
            site.after
                .all
                .get(&Item::Element(wrapper))
                .is_some_and(|new| self.earlier(new, &site.before).is_some())
        };
        to.needs_child = matches!(to.item, Item::Attribute(_))
            && to
                .wrapper
                .is_some_and(|wrapper| is_old(wrapper) && !self.is_free_to_add(wrapper, site));
        let holder = match to.wrapper {
            Some(wrapper) => site.after.all.get(&Item::Element(wrapper))?.rule?,
            None => site.new,
        };
        self.new_parts(holder).all.contains_key(&to.item).then_some(Candidate {
            action: Action::Move(to),
            score: TAUGHT,
            reason: Reason::Example,
            holder,
        })
    }

    /// The new parts of `site` and of its children that have the name of `part`.
    fn namesakes(&self, part: &Part, site: &Site) -> Vec<Candidate> {
        let mut found = Vec::new();
        let mut offer = |new: &Part, holder, (wrapper, is_old), deduction: u32| {
            if let Some((score, reason)) = self.likeness(part, new) {
                let needs_child = is_old && matches!(new.item, Item::Attribute(_));
                let to = Target { is_above: site.is_above, wrapper, needs_child, item: new.item };
                let deduction = deduction
                    + if site.is_above { 20 } else { 0 }
                    + if new.item.is_element() == part.item.is_element() { 0 } else { 5 };
                let is_possible =
                    !(site.is_above && part.item.is_element() && !new.item.is_element());
                found.extend(is_possible.then_some(Candidate {
                    action: Action::Move(to),
                    score: score.saturating_sub(deduction),
                    reason,
                    holder,
                }));
            }
        };
        site.after
            .namesakes(part.item)
            .filter(|new| self.earlier(new, &site.before).is_none())
            .for_each(|new| offer(new, site.new, (None, false), 0));
        let is_mixed = self.has_text(site.new) && site.after.elements().next().is_some();
        // An attribute says something of its own element, and nothing of another child.
        let may_go_down = part.item.is_element() || !(is_mixed || site.is_above);
        for wrapper in site.after.elements().filter(|_| may_go_down) {
            let Some((name, rule)) = wrapper.item.name().zip(wrapper.rule) else { continue };
            let (inner, earlier) = (
                self.new_parts(rule),
                self.earlier(wrapper, &site.before).and_then(|old| old.rule),
            );
            // A wrapper that is made for an attribute would lack its children.
            let is_whole = part.item.is_element()
                || earlier.is_some()
                || wrapper.is_required
                || site.before.elements().any(|old| self.same(old.item, &inner).is_some())
                || inner.all.values().all(|own| !own.is_required || !own.item.is_element());
            let is_new = |new: &&Part| {
                earlier.is_none_or(|old| {
                    self.earlier(new, &self.old_parts(old)).is_none()
                        && !(wrapper.repeats && new.item.is_element())
                })
            };
            let size = inner.elements().count().min(30) as u32;
            let deduction = 5
                + if size as usize > MOST_IN_A_WRAPPER { size } else { 0 }
                + if earlier.is_some() { 15 } else { 0 }
                + if is_mixed { 40 } else { 0 };
            for new in inner.namesakes(part.item).filter(is_new).filter(|_| is_whole) {
                let new = Part { repeats: new.repeats || wrapper.repeats, ..new.clone() };
                offer(
                    &new,
                    rule,
                    (Some(name), earlier.is_some() && !self.is_free_to_add(name, site)),
                    deduction.saturating_sub(if wrapper.is_required { 10 } else { 0 }),
                );
            }
        }
        found
    }

    /// Whether a child can be added without excluding another, as a factor of the model can.
    fn is_free_to_add(&self, child: Name, site: &Site) -> bool {
        let model = self
            .new
            .rule(site.new)
            .map_or(Expr::Empty, |rule| self.new.over_elements(&rule.content).tidied());
        let members = if let Expr::All(members) = &model { members } else { model.factors() };
        members.iter().any(|member| *member.as_repeat().0 == Expr::Name(child))
    }

    /// The homes by likeness, among what is new in `site` and in its new wrappers.
    fn lookalikes(&self, part: &Part, site: &Site) -> Vec<Candidate> {
        let roots = (site.new == document()).then(|| outermost(&self.new));
        let is_new = |new: &&Part| {
            self.earlier(new, &site.before).is_none()
                && roots
                    .as_ref()
                    .is_none_or(|roots| new.rule.is_some_and(|rule| roots.contains(&rule)))
        };
        let is_gone = |old: &&Part| self.same(old.item, &site.after).is_none();
        let of_its_kind = |other: &&Part| other.item.is_element() == part.item.is_element();
        let is_alone = site.before.all.values().filter(is_gone).filter(of_its_kind).count() == 1
            && site.after.all.values().filter(is_new).filter(of_its_kind).count() == 1;
        let mut found = Vec::new();
        let mut offer = |to, holder, (score, reason)| {
            found.push(Candidate { action: Action::Move(to), score, reason, holder })
        };
        for new in site.after.all.values().filter(is_new).filter(|new| new.item != Item::Text) {
            match self.likeness(part, new) {
                Some((_, Reason::SameName)) | None => {}
                Some(_) if part.item == Item::Text => {
                    let is_named_so = new
                        .item
                        .name()
                        .is_some_and(|name| of_names(name, Name::new("textValue")) >= LIKELY);
                    let score = if new.item.is_element() { PLAUSIBLE } else { 10 }
                        + 30 * (u32::from(new.is_required) + u32::from(is_named_so));
                    offer(Target::here(new.item), site.new, (score, Reason::TextFits));
                }
                Some((score, _))
                    if is_alone
                        && of_its_kind(&new)
                        && score < LIKELY
                        && (new.is_required
                            || (part.item.is_element()
                                && self.has_same_neighbours(part, new, site))) =>
                {
                    offer(
                        Target::here(new.item),
                        site.new,
                        (
                            if new.is_required && part.is_required {
                                LIKELY
                            } else {
                                score.max(PLAUSIBLE)
                            },
                            Reason::OnlyCandidate,
                        ),
                    );
                }
                Some((score, reason)) => offer(
                    Target::here(new.item),
                    site.new,
                    (score.saturating_sub(if of_its_kind(&new) { 0 } else { 3 }), reason),
                ),
            }
            let Some((wrapper, rule)) =
                new.item.name().zip(new.rule).filter(|_| site.new != document())
            else {
                continue;
            };
            let inner = self.new_parts(rule);
            if part.item.is_element() && inner.elements().count() <= MOST_IN_A_WRAPPER {
                for own in inner.elements() {
                    let likeness = self
                        .likeness(part, &Part { is_required: false, ..own.clone() })
                        .filter(|(_, reason)| *reason == Reason::SimilarParts);
                    likeness.into_iter().for_each(|likeness| {
                        offer(
                            Target { wrapper: Some(wrapper), ..Target::here(own.item) },
                            rule,
                            likeness,
                        )
                    });
                }
            }
            // An empty element with one attribute is named as an attribute would be.
            if let (Some(old), [only]) = (
                part.item.name().filter(|_| part.value.is_some()),
                &Vec::from_iter(inner.all.values())[..],
            ) && matches!(only.item, Item::Attribute(_))
            {
                offer(
                    Target { wrapper: Some(wrapper), ..Target::here(only.item) },
                    rule,
                    (of_names(old, wrapper).min(SURE - 1), Reason::SimilarName),
                );
            }
        }
        found
    }

    fn has_same_neighbours(&self, old: &Part, new: &Part, site: &Site) -> bool {
        let before = |parts: &Parts, item| {
            parts.elements().map(|part| part.item).take_while(|&own| own != item).last()
        };
        before(&site.before, old.item).map(|item| self.general.carried(item))
            == before(&site.after, new.item)
    }

    fn unwrapping(&self, part: &Part, site: &Site) -> Option<Candidate> {
        let (rule, inner) = (self.old.rule(part.rule?)?, self.old_parts(part.rule?));
        let homes: Vec<&Part> =
            inner.elements().filter_map(|own| self.same(own.item, &site.after)).collect();
        let (score, reason) = if rule.text >= Text::Free && !inner.has_wildcard {
            let has_no_children = site.after.all.contains_key(&Item::Text)
                && !part.repeats
                && site.before.elements().count() == 1;
            let is_inline = self.has_text(site.new) && site.after.elements().next().is_some();
            (
                if has_no_children {
                    SURE
                } else if is_inline
                    || (self.has_text(site.new) && site.before.elements().count() == 1)
                {
                    PLAUSIBLE
                } else {
                    return None;
                },
                Reason::TextFits,
            )
        } else if homes.is_empty() || 2 * homes.len() < inner.elements().count() {
            return None;
        } else if homes.iter().all(|new| self.earlier(new, &site.before).is_none()) {
            (
                if homes.len() == inner.elements().count() { SURE } else { LIKELY },
                Reason::ChildrenFit,
            )
        } else {
            (
                if homes.iter().all(|new| new.repeats) { PLAUSIBLE } else { PLAUSIBLE - 1 },
                Reason::ChildrenFit,
            )
        };
        Some(Candidate { action: Action::Unwrap, score, reason, holder: site.new })
    }

    fn candidates(
        &self,
        pair: Pair,
        part: &Part,
        here: Option<&Site>,
        above: Option<&Site>,
        taught: Option<Candidate>,
    ) -> Vec<Candidate> {
        let mut all = Vec::from_iter(taught);
        for site in here
            .into_iter()
            .chain(above.filter(|_| here.is_none() || pair.standing != Standing::Unwrapped))
        {
            all.extend(self.namesakes(part, site));
        }
        if let Some(site) = here {
            all.extend(self.lookalikes(part, site));
            all.extend(self.unwrapping(part, site).filter(|_| pair.old != document()));
        }
        if self.only_adds && !matches!(part.item, Item::Attribute(_)) {
            let wraps = |to: Target| {
                !to.is_above
                    && if part.item == Item::Text {
                        to.item.is_element()
                    } else {
                        to.wrapper.is_some() && to.item == self.general.carried(part.item)
                    }
            };
            all.retain(|candidate| candidate.target().is_some_and(wraps));
        }
        all.sort_by_key(|candidate| Reverse(candidate.score));
        all.retain(|candidate| candidate.score > 0);
        all.truncate(MOST_ALTERNATIVES);
        all
    }

    /// The non-terminal that takes an element as it is, somewhere within the new children of `site`.
    fn deep_within(&self, part: &Part, site: &Site) -> Option<Name> {
        let fresh = site.after.elements().filter(|new| self.earlier(new, &site.before).is_none());
        let mut level: Vec<Name> = fresh.filter_map(|new| new.rule).collect();
        for _ in 0..DEEPEST_WRAPPING {
            let wrappers = level
                .iter()
                .map(|&rule| self.new_parts(rule))
                .filter(|inner| inner.elements().count() <= 2 * MOST_IN_A_WRAPPER);
            let inner: Vec<Arc<Parts>> = wrappers.collect();
            let is_it = |new: &&Part| {
                self.likeness(part, &Part { repeats: true, ..(*new).clone() })
                    .is_some_and(|(score, _)| score >= SURE)
            };
            if let Some(found) =
                inner.iter().find_map(|inner| self.same(part.item, inner).filter(is_it))
            {
                return found.rule;
            }
            level = inner
                .iter()
                .flat_map(|inner| inner.elements().filter_map(|new| new.rule))
                .collect();
        }
        None
    }

    /// Whether the target of a candidate can take further items.
    fn may_share(&self, part: &Part, candidate: &Candidate) -> bool {
        let new = candidate
            .target()
            .and_then(|to| self.new_parts(candidate.holder).all.get(&to.item).cloned());
        part.item.is_element()
            && new.is_some_and(|new| new.repeats)
            && matches!(candidate.reason, Reason::SimilarParts | Reason::Example)
    }

    /// Takes the first of the candidates, or else drops the part.
    fn rehouse(
        &self,
        pair: Pair,
        (part, candidates): (&Part, &[Candidate]),
        all: &[(&Part, Vec<Candidate>)],
        here: Option<&Site>,
        outcome: &mut Outcome,
    ) {
        let decision = |action, reason, certainty, others: &[Candidate]| {
            let drop = (action != Action::Drop).then_some(Action::Drop);
            Decision {
                alternatives: others.iter().map(|other| other.action.clone()).chain(drop).collect(),
                ..Decision::new(Some(part.item), action, reason, certainty)
            }
        };
        let Some(best) = candidates.first().filter(|best| best.score >= PLAUSIBLE) else {
            // Wrappers inside wrappers are for the repair to add.
            if let Some((old, new)) =
                part.rule.zip(here.and_then(|site| self.deep_within(part, site)))
            {
                return outcome.children.push(Pair {
                    old,
                    standing: Standing::Becomes(new),
                    above: None,
                });
            }
            let rule = here.and_then(|site| self.new.rule(site.new));
            let is_admitted = rule
                .is_some_and(|rule| self.general.carried(part.item).is_allowed_by(rule, &self.new));
            let is_left = is_admitted
                || pair.old == document()
                || pair.standing == Standing::Dropped
                || (self.only_adds && !matches!(part.item, Item::Attribute(_)));
            // The attributes of an unwrapped element go with its tags.
            if let (false, Some(site)) = (is_left, here) {
                outcome.decisions.push(decision(
                    Action::Drop,
                    Reason::NoHome,
                    Certainty::Sure,
                    candidates,
                ));
                outcome.children.extend(
                    part.rule.map(|old| self.pair(old, Standing::Dropped, (pair.old, site.new))),
                );
            }
            return;
        };
        let rival = candidates.get(1).map_or(0, |rival| rival.score);
        let is_weak = best.score < LIKELY && best.reason != Reason::ChildrenFit;
        let certainty = match best.score {
            TAUGHT => Certainty::Sure,
            score if is_weak || (rival + CLEAR_LEAD > score && score < SURE) || rival == score => {
                Certainty::Doubtful
            }
            SURE.. if best.reason != Reason::SimilarName && best.reason != Reason::SimilarParts => {
                Certainty::Sure
            }
            _ => Certainty::Guess,
        };
        let mut decide = |action| {
            outcome.decisions.push(decision(
                action,
                best.reason.clone(),
                certainty,
                &candidates[1..],
            ))
        };
        let Some(to) = best.target() else {
            decide(best.action.clone());
            if best.action != Action::Unwrap {
                return decide(Action::Drop);
            }
            return outcome.children.extend(
                part.rule.map(|old| self.pair(old, Standing::Unwrapped, (pair.old, best.holder))),
            );
        };
        let new = self.new_parts(best.holder).all[&to.item].clone();
        let outer = here
            .filter(|_| !to.is_above)
            .zip(to.wrapper)
            .and_then(|(site, wrapper)| site.after.all.get(&Item::Element(wrapper)));
        let guests = || {
            all.iter().filter(|(_, own)| {
                own.first().is_some_and(|own| {
                    own.score >= PLAUSIBLE
                        && own.holder == best.holder
                        && own.target().is_some_and(|own| own.wrapper == to.wrapper)
                })
            })
        };
        let outgrows = |(old, own): &(&Part, Vec<Candidate>)| {
            old.repeats
                && own[0]
                    .target()
                    .is_some_and(|to| !self.new_parts(best.holder).all[&to.item].repeats)
        };
        let needs_several = outer.is_some_and(|outer| outer.repeats) && guests().any(outgrows);
        let is_same = to.item == self.general.carried(part.item);
        match to.wrapper.filter(|_| to.item.is_element() && part.item.is_element() && !to.is_above)
        {
            // Where each wrapper begins among children of several names is for the repair to find.
            Some(_) if needs_several && guests().count() > 1 => {
                if !is_same {
                    decide(Action::Move(Target::here(to.item)));
                }
            }
            Some(wrapper) if needs_several || pair.old == document() => {
                decide(Action::Wrap { wrapper, each: true });
                if !is_same {
                    decide(Action::Move(Target::here(to.item)));
                }
            }
            Some(wrapper) if is_same => decide(Action::Wrap { wrapper, each: false }),
            _ => decide(best.action.clone()),
        }
        match (part.rule, new.rule) {
            // Its attributes may still find a home in the parent.
            (Some(old), None) => {
                outcome.children.push(self.pair(old, Standing::Dropped, (pair.old, best.holder)))
            }
            (Some(old), Some(new)) => {
                outcome.children.push(match to.wrapper.is_none() && !to.is_above {
                    true => self.pair(old, Standing::Becomes(new), (pair.old, best.holder)),
                    false => Pair { old, standing: Standing::Becomes(new), above: None },
                })
            }
            (None, _) => {}
        }
        if part.rule.is_none() || new.rule.is_none() {
            let maps = self.values(self.old.element_of(pair.old), part, &new).into_iter();
            outcome
                .decisions
                .extend(maps.filter(|decision| matches!(decision.action, Action::Map(_))));
        }
    }
}

/// Gives each target to the part that wants it most. The candidates that a part has lost to
/// another move to its end, with no score.
fn assign(homeless: &mut [(&Part, Vec<Candidate>)], may_share: impl Fn(&Part, &Candidate) -> bool) {
    let mut bids: Vec<(usize, usize)> = (0..homeless.len())
        .flat_map(|part| (0..homeless[part].1.len()).map(move |own| (part, own)))
        .collect();
    bids.sort_by_key(|&(part, own)| Reverse(homeless[part].1[own].score));
    // Each with whether further items may have it.
    let (mut taken, mut is_settled) =
        (FxHashMap::<Target, bool>::default(), vec![false; homeless.len()]);
    for (index, own) in bids {
        let (part, candidates) = &mut homeless[index];
        let candidate = &mut candidates[own];
        let wanted = candidate.target().map(|to| {
            (
                to,
                to.wrapper.map(|wrapper| Target {
                    is_above: to.is_above,
                    ..Target::here(Item::Element(wrapper))
                }),
            )
        });
        let is_shared = may_share(part, candidate);
        match wanted {
            Some((to, _)) if taken.get(&to).is_some_and(|&is_free| !(is_free && is_shared)) => {
                candidate.score = 0
            }
            Some((to, wrapper)) if !is_settled[index] && candidate.score >= PLAUSIBLE => {
                taken.insert(to, is_shared);
                wrapper.into_iter().for_each(|wrapper| _ = taken.entry(wrapper).or_insert(false));
                is_settled[index] = true;
            }
            _ => is_settled[index] = true,
        }
    }
    homeless
        .iter_mut()
        .for_each(|(_, candidates)| candidates.sort_by_key(|candidate| Reverse(candidate.score)));
}
