//! Which names resemble one another, so that a new one can be written beside its kin.

use crate::base::Name;
use crate::content::Expr;

/// Fewer letters in common than this are chance.
const SHORTEST_STEM: usize = 4;

/// The letters that two names share at their start or at their end, if that is more than chance.
pub fn kinship(one: Name, other: Name) -> usize {
    let (one, other) = (one.as_str(), other.as_str());
    let same = |(left, right): &(char, char)| left == right;
    let start = one.chars().zip(other.chars()).take_while(same).count();
    let end = one.chars().rev().zip(other.chars().rev()).take_while(same).count();
    // Endings such as "tion" are common to unrelated words.
    let shared = start.max(end.saturating_sub(1));
    if shared >= SHORTEST_STEM && one != other { shared } else { 0 }
}

/// How much `name` resembles the closest name in `part`.
pub fn kinship_with(name: Name, part: &Expr) -> usize {
    let mut closest = 0;
    part.for_each_name(&mut |other| closest = closest.max(kinship(name, other)));
    closest
}

/// Adds an alternative where its author would: in its place in a sorted list, else after its
/// closest kin, else at the end.
pub fn join(members: &mut Vec<Expr>, new: Expr) {
    let key = |member: &Expr| match member.as_repeat().0 {
        Expr::Name(name) => Some(*name),
        _ => None,
    };
    let place = key(&new).and_then(|name| {
        if members.len() >= 4 && members.iter().map(key).is_sorted() {
            return Some(members.partition_point(|member| key(member) < Some(name)));
        }
        let kin = members.iter().map(|member| kinship_with(name, member)).zip(1..);
        kin.filter(|(shared, _)| *shared > 0).max().map(|(_, after)| after)
    });
    members.insert(place.unwrap_or(members.len()), new);
}
