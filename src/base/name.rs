//! Interned names of elements, attributes and non-terminals.

use std::cmp::Ordering;
use std::fmt;
use std::hash::{BuildHasher, Hash, Hasher};
use std::sync::{LazyLock, PoisonError, RwLock};

use rustc_hash::{FxBuildHasher, FxHashMap};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// A name that copies, compares and hashes in constant time.
///
/// Order and hash depend on the text alone, so no result depends on which thread met a name
/// first. Names are never freed: memory follows the vocabulary, not the size of the input.
#[derive(Clone, Copy)]
pub struct Name(&'static Entry);

struct Entry {
    text: Box<str>,
    hash: u64,
}

static NAMES: LazyLock<RwLock<FxHashMap<&'static str, Name>>> = LazyLock::new(RwLock::default);

impl Name {
    /// Interns `text`. This takes a shared lock, so hot loops keep a cache of their own.
    pub fn new(text: &str) -> Name {
        let known = NAMES.read().unwrap_or_else(PoisonError::into_inner);
        if let Some(&name) = known.get(text) {
            return name;
        }
        drop(known);
        let mut known = NAMES.write().unwrap_or_else(PoisonError::into_inner);
        if let Some(&name) = known.get(text) {
            return name;
        }
        let name = Name(Box::leak(Box::new(Entry {
            text: text.into(),
            hash: FxBuildHasher.hash_one(text),
        })));
        known.insert(name.as_str(), name);
        name
    }

    /// The name as written.
    pub fn as_str(self) -> &'static str {
        &self.0.text
    }
}

impl From<&str> for Name {
    fn from(text: &str) -> Name {
        Name::new(text)
    }
}

impl PartialEq for Name {
    fn eq(&self, other: &Name) -> bool {
        std::ptr::eq(self.0, other.0)
    }
}

impl Eq for Name {}

impl Hash for Name {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.0.hash);
    }
}

impl Ord for Name {
    fn cmp(&self, other: &Name) -> Ordering {
        if self == other {
            return Ordering::Equal;
        }
        self.as_str().cmp(other.as_str())
    }
}

impl PartialOrd for Name {
    fn partial_cmp(&self, other: &Name) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for Name {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.as_str())
    }
}

impl fmt::Debug for Name {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.as_str())
    }
}

impl Serialize for Name {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.as_str())
    }
}

impl<'de> Deserialize<'de> for Name {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Name, D::Error> {
        Ok(Name::new(&String::deserialize(deserializer)?))
    }
}

/// Two names as one: with a hyphen if either has one, and else in camel case.
pub fn joined(first: &str, second: &str) -> String {
    if first.contains('-') || second.contains('-') {
        return format!("{first}-{second}");
    }
    let mut letters = second.chars();
    let capital = letters.next().into_iter().flat_map(char::to_uppercase);
    first.chars().chain(capital).chain(letters).collect()
}

/// `wanted`, or else the first free one of `wanted2`, `wanted3` and so on.
pub fn first_free(wanted: &str, is_free: impl Fn(&str) -> bool) -> String {
    let numbered = (2..).map(|number| format!("{wanted}{number}"));
    [wanted.to_owned()].into_iter().chain(numbered).find(|name| is_free(name)).unwrap_or_default()
}
