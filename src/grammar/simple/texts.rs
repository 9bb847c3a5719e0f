//! The texts of a simple type as regular expressions, and a search through several at once.

use indexmap::IndexMap;
use regex_automata::hybrid::LazyStateID;
use regex_automata::hybrid::dfa::{Cache, DFA};
use regex_automata::util::start;
use regex_automata::{Anchored, MatchKind};
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::facets::Spelling;
use super::pattern::{NAME_REST, NAME_START};
use super::{Facets, Primitive, SimpleType, Variety, WhiteSpace};

/// The combined states that one search may visit.
const MOST_STATES: usize = 20_000;
const CACHE_BYTES: usize = 32 << 20;

const DECIMAL: &str = r"[-+]?([0-9]+(\.[0-9]*)?|\.[0-9]+)";
const ESCAPED: &str = "%[0-9a-fA-F]{2}";

/// The end of a search for a text.
pub enum Search {
    Found(String),
    None,
    GaveUp,
}

impl Primitive {
    /// An expression for all its normalised texts, and whether it matches only those.
    pub(super) fn expression(self) -> (String, bool) {
        let exact = match self {
            Primitive::Any | Primitive::String => "(?s:.*)".to_owned(),
            Primitive::Boolean => "true|false|1|0".to_owned(),
            Primitive::Decimal => DECIMAL.to_owned(),
            Primitive::Float | Primitive::Double => {
                format!("{DECIMAL}([eE][-+]?[0-9]+)?|-?INF|NaN")
            }
            Primitive::HexBinary => "([0-9a-fA-F]{2})*".to_owned(),
            Primitive::Uri => {
                let (plain, first) =
                    (format!("([^%#]|{ESCAPED})*"), format!("([^%#:/?]|{ESCAPED})*"));
                format!("([a-zA-Z][-+.a-zA-Z0-9]*:{plain}|{first}([/?]{plain})?)(#{plain})?")
            }
            Primitive::QualifiedName | Primitive::Notation => {
                return (format!("({0}:)?{0}", Spelling::LocalName.expression()), false);
            }
            Primitive::Base64Binary => return ("[a-zA-Z0-9+/= ]*".to_owned(), false),
            Primitive::Duration => return ("-?P[.0-9YMDTHS]+".to_owned(), false),
            _ => return ("[-+:.0-9TZ]{4,}".to_owned(), false),
        };
        (exact, true)
    }
}

impl Spelling {
    pub(super) fn expression(self) -> String {
        let rest = format!("{NAME_START}{NAME_REST}");
        match self {
            Spelling::Integer => "[-+]?[0-9]+".to_owned(),
            Spelling::Language => "[a-zA-Z]{1,8}(-[a-zA-Z0-9]{1,8})*".to_owned(),
            Spelling::NameToken => format!("[{rest}]+"),
            Spelling::Name => format!("[{NAME_START}][{rest}]*"),
            Spelling::LocalName => format!("[{NAME_START}--:][{rest}--:]*"),
        }
    }
}

impl WhiteSpace {
    /// The texts that this treatment leaves as they are.
    pub(super) fn expression(self) -> String {
        const VISIBLE: &str = r"!-\x{FFFD}\x{10000}-\x{10FFFF}";
        match self {
            WhiteSpace::Preserve => format!(r"[\t\n\r {VISIBLE}]*"),
            WhiteSpace::Replace => format!("[ {VISIBLE}]*"),
            WhiteSpace::Collapse => format!("([{VISIBLE}]+( [{VISIBLE}]+)*)?"),
        }
    }
}

impl Facets {
    /// The lengths, where they count characters.
    pub(super) fn length_expression(&self) -> String {
        let most = self.max_length.map(|most| most.to_string()).unwrap_or_default();
        format!("(?s:.{{{},{most}}})", self.min_length)
    }
}

pub fn one_of(texts: &[String]) -> String {
    texts.iter().map(|text| regex::escape(text)).collect::<Vec<_>>().join("|")
}

impl SimpleType {
    /// Expressions that each normalised text of the type matches. Others may match them too.
    pub(super) fn expressions(&self) -> Vec<String> {
        /// Longer limits would only use up the search's states.
        const LONGEST_COUNTED: u64 = 300;
        let facets = self.facets();
        let mut all = vec![facets.white_space.expression()];
        all.extend(facets.spelling.map(Spelling::expression));
        if let Variety::Union(_) = self.variety() {
            return all;
        }
        all.extend(facets.patterns.iter().map(|pattern| pattern.expression()));
        if let Variety::Atomic(primitive) = self.variety() {
            all.push(primitive.expression().0);
            let longest = facets.max_length.unwrap_or(facets.min_length);
            if primitive.is_text() && longest <= LONGEST_COUNTED {
                all.push(facets.length_expression());
            }
            all.extend(self.enumeration().filter(|_| primitive.is_text()).map(one_of));
        }
        all
    }
}

struct Automaton {
    dfa: DFA,
    cache: Cache,
}

impl Automaton {
    fn of(expression: &str) -> Option<Automaton> {
        // A cleared cache would renumber the states, so a full one ends the search.
        let config = DFA::config().match_kind(MatchKind::All).cache_capacity(CACHE_BYTES);
        let limit = regex_automata::nfa::thompson::Config::new().nfa_size_limit(Some(CACHE_BYTES));
        let mut builder = DFA::builder();
        builder.configure(config.minimum_cache_clear_count(Some(0))).thompson(limit);
        let dfa = builder.build(&format!(r"(?:{expression})\z")).ok()?;
        Some(Automaton { cache: dfa.create_cache(), dfa })
    }

    fn start(&mut self) -> Option<LazyStateID> {
        self.dfa.start_state(&mut self.cache, &start::Config::new().anchored(Anchored::Yes)).ok()
    }

    fn accepts(&mut self, state: LazyStateID) -> Option<bool> {
        self.dfa.next_eoi_state(&mut self.cache, state).ok().map(|end| end.is_match())
    }
}

/// A shortest text that matches all of `wanted` and does not match `unwanted`.
pub fn search(wanted: &[String], unwanted: Option<&str>) -> Search {
    let expressions = wanted.iter().map(String::as_str).chain(unwanted);
    let automata: Option<Vec<_>> = expressions.map(Automaton::of).collect();
    automata.and_then(|mut automata| walk(&mut automata, wanted.len())).unwrap_or(Search::GaveUp)
}

/// Breadth first through the product. The first `wanted` automata must accept, and no other.
fn walk(automata: &mut [Automaton], wanted: usize) -> Option<Search> {
    let bytes = distinct_bytes(automata);
    let mut ways = IndexMap::<Vec<LazyStateID>, Option<(usize, u8)>, FxBuildHasher>::default();
    ways.insert(automata.iter_mut().map(Automaton::start).collect::<Option<_>>()?, None);
    for next in 0..MOST_STATES {
        let Some((states, _)) = ways.get_index(next) else { return Some(Search::None) };
        let states = states.clone();
        let verdicts = automata.iter_mut().zip(&states).map(|(it, &state)| it.accepts(state));
        let verdicts: Vec<bool> = verdicts.collect::<Option<_>>()?;
        if verdicts.iter().enumerate().all(|(index, &accepts)| accepts == (index < wanted)) {
            let back = std::iter::successors(ways[next], |&(from, _)| ways[from]);
            let mut text: Vec<u8> = back.map(|(_, byte)| byte).collect();
            text.reverse();
            return String::from_utf8(text).ok().map(Search::Found);
        }
        for &byte in &bytes {
            let steps = automata.iter_mut().zip(&states);
            let after =
                steps.map(|(it, &state)| it.dfa.next_state(&mut it.cache, state, byte).ok());
            let after: Vec<LazyStateID> = after.collect::<Option<_>>()?;
            if !after[..wanted].iter().any(LazyStateID::is_dead) {
                ways.entry(after).or_insert(Some((next, byte)));
            }
        }
    }
    None
}

/// One byte of each class that the automata tell apart, the most readable first.
fn distinct_bytes(automata: &[Automaton]) -> Vec<u8> {
    let readable = (b'a'..=b'z').chain(b'1'..=b'9').chain(b'A'..=b'Z').chain(b'!'..=b'~');
    let mut seen = FxHashSet::default();
    let classes =
        |byte: u8| automata.iter().map(|it| it.dfa.byte_classes().get(byte)).collect::<Vec<_>>();
    readable.chain(0..=u8::MAX).filter(|&byte| seen.insert(classes(byte))).collect()
}
