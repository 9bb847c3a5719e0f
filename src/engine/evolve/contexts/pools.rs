//! Which paths share one type although they do not compete.

use std::collections::{BTreeSet, VecDeque};

use indexmap::IndexMap;
use rustc_hash::FxHashSet;

use super::gather::{Gatherer, KnownTypes};
use super::lookalikes::InPlace;
use crate::base::Name;
use crate::engine::single_type::Produces;
use crate::grammar::NameMap;

/// The paths below two new elements that are compared before they share a type.
const MOST_COMPARED: usize = 32;

/// What the members of one group have in common.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Pool {
    /// A complex type of the first schema.
    Definition(usize),
    /// One of its non-terminals.
    Declaration(Name),
    /// They are new children of one name in types that derive from this one, and so may have to
    /// share a declaration there.
    NewChild(usize, Produces),
    /// This member looks like a declaration from elsewhere.
    Lookalike(usize),
}

/// What is known of an element at a glance.
struct Shape {
    children: BTreeSet<Name>,
    has_text: bool,
}

impl Gatherer<'_> {
    /// With `reuses`, an element in a new place may take a global element or a named type.
    pub(super) fn pool(&mut self, shares_types: bool, reuses: bool) -> KnownTypes {
        let mut pools = IndexMap::<Pool, Vec<usize>>::new();
        let given: FxHashSet<Produces> = (self.members.start.iter())
            .filter(|&&member| self.sources[member].origin().is_none())
            .map(|&member| self.members.all[member].produces)
            .collect();
        for member in 0..self.sources.len() {
            if let Some(pool) = self.pool_of(member, shares_types, &given) {
                let entry = pools.entry(pool);
                self.members.all[member].groups.push(entry.index());
                entry.or_default();
            }
        }
        let mut known_types = KnownTypes::default();
        let placed = self.place(&mut pools, shares_types, reuses.then_some(&mut known_types));
        self.members.groups = pools.into_values().collect();
        if shares_types {
            self.cluster(&placed);
        }
        for group in &mut self.members.groups {
            group.sort_unstable();
            group.dedup();
        }
        known_types
    }

    pub(super) fn definition_of(&self, member: usize) -> Option<usize> {
        super::by_path::definition_of(
            self.problem,
            self.sources[member].origin()?,
            self.members.all[member].produces,
        )
    }

    fn pool_of(
        &self,
        member: usize,
        shares_types: bool,
        given_roots: &FxHashSet<Produces>,
    ) -> Option<Pool> {
        let (origin, produces) =
            (self.sources[member].origin()?, self.members.all[member].produces);
        if !self.problem.keeps_components() {
            return shares_types.then_some(Pool::Declaration(origin));
        }
        let declaration = match produces {
            Produces::Element(_) => self.problem.declaration(origin).copied().unwrap_or_default(),
            Produces::Type(_) => Default::default(),
        };
        if let Some(index) = self.definition_of(member) {
            let definition = self.problem.definitions()[index];
            let is_dear = definition.name.is_some() && definition.is_long;
            if shares_types || definition.has_descendants || declaration.must_keep_type || is_dear {
                return Some(Pool::Definition(index));
            }
        }
        // A root that also occurs inside has the one global declaration for both.
        let is_root = declaration.is_global && given_roots.contains(&produces);
        let is_whole = (shares_types && declaration.is_reused)
            || is_root
            || declaration.is_hard_to_copy
            || declaration.must_keep_type;
        is_whole.then_some(Pool::Declaration(origin))
    }

    /// Walks the other inputs beside the first schema, and gives each pool whatever stands in the
    /// place of one of its members. Returns the members that stand in the place of any.
    fn place(
        &mut self,
        pools: &mut IndexMap<Pool, Vec<usize>>,
        shares_types: bool,
        mut known_types: Option<&mut KnownTypes>,
    ) -> FxHashSet<usize> {
        let (mut placed, mut met) = (FxHashSet::default(), FxHashSet::default());
        if pools.is_empty() {
            return placed;
        }
        let namesakes = if shares_types { self.namesakes() } else { IndexMap::new() };
        let (own, others) =
            self.members.start.iter().partition(|&&member| self.sources[member].origin().is_some());
        let mut pending: VecDeque<(Option<usize>, Vec<usize>, Vec<usize>)> =
            [(None, own, others)].into();
        // What has no host waits until all is known that stands in the old places.
        let (mut strangers, mut in_place) = (VecDeque::new(), InPlace::default());
        let (mut judged, mut versions) = (FxHashSet::default(), Vec::new());
        loop {
            let mut guests = Vec::new();
            if let Some((family, own, others)) = pending.pop_front() {
                let own: IndexMap<Produces, usize> = own
                    .into_iter()
                    .rev()
                    .map(|member| (self.members.all[member].produces, member))
                    .collect();
                for other in others {
                    let produces = self.members.all[other].produces;
                    if let Some(&host) = own.get(&produces) {
                        in_place.members.entry(host).or_default().push(other);
                        guests.push((Some(host), other));
                        continue;
                    }
                    if let Some(family) = family {
                        self.join(pools, Pool::NewChild(family, produces), other, other);
                    }
                    strangers.push_back(other);
                }
            } else if let Some(other) = strangers.pop_front() {
                if !judged.insert(other) {
                    continue;
                }
                let namesakes = namesakes.get(&self.members.all[other].produces);
                let host = namesakes.and_then(|known| self.lookalike(other, known, &mut in_place));
                host.into_iter()
                    .for_each(|host| self.join(pools, Pool::Lookalike(other), other, host));
                if let Some(known_types) = known_types.as_mut().filter(|_| host.is_none()) {
                    if let Some(global) = self.earlier_global(other) {
                        versions.push((other, global));
                        continue;
                    }
                    if let Some(known) = self.known_type(other, shares_types) {
                        known_types.insert(other, known);
                        continue;
                    }
                }
                guests.push((host, other));
            } else {
                // One that also stands in the place of another declaration must leave that apart.
                for (other, global) in versions {
                    let mut hosts =
                        in_place.members.iter().filter(|(_, guests)| guests.contains(&other));
                    if hosts.all(|(&host, _)| host == global) {
                        self.join(pools, Pool::Lookalike(other), other, global);
                    }
                }
                return placed;
            }
            for (host, other) in guests.into_iter().filter(|&guest| met.insert(guest)) {
                if let Some(host) = host {
                    let left = self.leave_to_wildcards(other, host);
                    placed.extend(
                        left.into_iter().flat_map(|child| self.subtree(child)).chain([other]),
                    );
                    self.members.all[host].groups.iter().for_each(|&pool| pools[pool].push(other));
                }
                let children = |member: usize| self.members.all[member].children.clone();
                pending.push_back((
                    host.and_then(|host| self.family_of(host)),
                    host.map(children).unwrap_or_default(),
                    children(other),
                ));
            }
        }
    }

    /// Makes any set that has `member` have `companion` too.
    fn join(
        &mut self,
        pools: &mut IndexMap<Pool, Vec<usize>>,
        pool: Pool,
        member: usize,
        companion: usize,
    ) {
        let entry = pools.entry(pool);
        self.members.all[member].groups.push(entry.index());
        entry.or_default().push(companion);
    }

    /// The furthest base of a member's type, if that type has a base or is one.
    fn family_of(&self, member: usize) -> Option<usize> {
        let top = self.problem.ancestry(self.definition_of(member)?).last()?;
        self.problem.definitions()[top].has_descendants.then_some(top)
    }

    /// The first schema's declarations of each element that a document can reach, the global one
    /// first.
    fn namesakes(&self) -> IndexMap<Produces, Vec<usize>> {
        let in_use = self.problem.schemas[0].reachable();
        let mut namesakes = IndexMap::<Produces, Vec<usize>>::new();
        for member in self.members.start.iter().copied().chain(0..self.sources.len()) {
            let produces = self.members.all[member].produces;
            let is_used =
                self.sources[member].origin().is_some_and(|origin| in_use.contains(&origin));
            if is_used && matches!(produces, Produces::Element(_)) {
                let known = namesakes.entry(produces).or_default();
                if known.first() != Some(&member) {
                    known.push(member);
                }
            }
        }
        namesakes
    }

    /// Groups the paths of each new element that the documents do not tell apart.
    fn cluster(&mut self, placed: &FxHashSet<usize>) {
        let is_free =
            |member: &usize| self.sources[*member].facts().is_some() && !placed.contains(member);
        let mut free: Vec<(Shape, usize)> = (0..self.sources.len())
            .filter(is_free)
            .map(|member| (self.shape(member), member))
            .collect();
        free.sort_by_key(|(shape, _)| (std::cmp::Reverse(shape.children.len()), !shape.has_text));
        let mut clusters = NameMap::<Vec<(Shape, usize)>>::default();
        for (shape, member) in free {
            let Produces::Element(element) = self.members.all[member].produces else { continue };
            let clusters = clusters.entry(element).or_default();
            let is_alike = |(known, group): &&mut (Shape, usize)| {
                shape.fits(known) && !self.differ_below(member, self.members.groups[*group][0])
            };
            let cluster = clusters.iter_mut().find(is_alike);
            let groups = &mut self.members.groups;
            let group = match cluster {
                Some((known, group)) => {
                    known.children.extend(shape.children);
                    *group
                }
                None => {
                    clusters.push((shape, groups.len()));
                    groups.push(Vec::new());
                    groups.len() - 1
                }
            };
            groups[group].push(member);
            self.members.all[member].groups.push(group);
        }
    }

    pub(super) fn children_by_symbol(&self, member: usize) -> NameMap<usize> {
        let children = self.members.all[member].children.iter();
        children.map(|&child| (self.members.all[child].produces.name(), child)).collect()
    }

    /// Whether one of two paths has only text somewhere below it where the other has only children.
    /// With one type for both, that element would be mixed.
    fn differ_below(&self, one: usize, other: usize) -> bool {
        let (mut pairs, mut next) = (vec![(one, other)], 0);
        let holds = |member: usize| {
            let has_text = self.sources[member].facts().is_some_and(|facts| facts.text.is_some());
            (has_text, !self.members.all[member].children.is_empty())
        };
        while let Some(&(one, other)) = pairs.get(next).filter(|_| next < MOST_COMPARED) {
            if matches!(
                (holds(one), holds(other)),
                ((true, false), (false, true)) | ((false, true), (true, false))
            ) {
                return true;
            }
            if holds(one).1 && holds(other).1 {
                let theirs = self.children_by_symbol(other);
                let own = self.children_by_symbol(one).into_iter();
                pairs
                    .extend(own.filter_map(|(symbol, child)| Some((child, *theirs.get(&symbol)?))));
            }
            next += 1;
        }
        false
    }

    fn shape(&self, member: usize) -> Shape {
        let (children, source) = (self.members.all[member].children.iter(), &self.sources[member]);
        Shape {
            children: children.map(|&child| self.members.all[child].produces.name()).collect(),
            has_text: source.facts().is_some_and(|facts| facts.text.is_some()),
        }
    }
}

impl Shape {
    /// Whether an element of this shape could be one of the `known` kind.
    fn fits(&self, known: &Shape) -> bool {
        let shared = self.children.intersection(&known.children).count();
        match self.children.len() {
            0 => known.has_text || !self.has_text,
            count => 2 * shared >= count,
        }
    }
}
