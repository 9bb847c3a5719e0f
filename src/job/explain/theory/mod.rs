//! The papers' statements and terms in our words, and those of them that a text draws on.

mod statements;
mod terms;

use serde::Serialize;

pub use statements::STATEMENTS;
pub use terms::TERMS;

use super::Why;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Paper {
    LeastExtension,
    WeakInclusion,
    Search,
}

/// A definition, a lemma or an algorithm, under the number that its paper gives it.
#[derive(Debug, Serialize)]
pub struct Statement {
    pub paper: Paper,
    /// No two statements have the same.
    pub label: &'static str,
    pub title: &'static str,
    pub text: &'static str,
    /// Empty for a definition.
    pub proof: &'static str,
    /// Labels of statements that stand before it in [`STATEMENTS`].
    pub rests_on: &'static [&'static str],
}

#[derive(Debug, PartialEq, Serialize)]
pub struct Term {
    pub term: &'static str,
    pub meaning: &'static str,
    /// The words by which a text uses it. A plural in `s` counts too.
    #[serde(skip)]
    forms: &'static [&'static str],
    /// Whether it is so common that the screen defines it only on request.
    #[serde(skip)]
    pub is_basic: bool,
}

impl Paper {
    /// What its statements take for granted.
    pub fn notation(self) -> &'static str {
        match self {
            Paper::LeastExtension => {
                "G₀ is the grammar of all the inputs' trees, and G the grammar that is made from it."
            }
            Paper::WeakInclusion => {
                "A, B, C and D are non-terminals of the grammar whose nodes may be removed."
            }
            Paper::Search => {
                "The paper speaks of grammars and strings; here they are models and rows of children."
            }
        }
    }

    pub fn title(self) -> &'static str {
        match self {
            Paper::LeastExtension => {
                "Chabin, Halfeld-Ferrari, Musicante and Réty, Minimal Extensions of Tree Languages"
            }
            Paper::WeakInclusion => {
                "Amavi, Chabin and Réty, Weak Inclusion for recursive XML Types"
            }
            Paper::Search => {
                "Silva, Pozo, Vergilio and Musicante, Search-Based Evolution of XML Schemas"
            }
        }
    }
}

impl Serialize for Paper {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.title())
    }
}

impl Why {
    /// All its words, in which to look for citations and terms.
    pub fn words(&self) -> String {
        let captions = self.figures.iter().map(|figure| figure.caption.as_str());
        let evidence = self.words_of_evidence();
        Vec::from_iter([self.source, &self.text, &evidence].into_iter().chain(captions)).join(";\n")
    }

    /// Those of its checks and its exhibits.
    pub fn words_of_evidence(&self) -> String {
        let mut parts = Vec::from_iter(self.checks.iter().map(|check| check.claim.clone()));
        for exhibit in &self.exhibits {
            parts.push(exhibit.caption.clone());
            parts.extend(exhibit.lines.iter().map(ToString::to_string));
        }
        parts.join(";\n")
    }
}

/// The labels that `text` cites: `Definitions 2.5 to 2.7` is three, `Theorems 3.2 and 3.3` two.
fn citations(text: &str) -> Vec<String> {
    const KINDS: [&str; 6] =
        ["Definition", "Lemma", "Corollary", "Theorem", "Algorithm", "Equation"];
    let number = |word: &str| {
        let number = word.trim_end_matches(|sign: char| !sign.is_alphanumeric());
        let is_number = number.split('.').all(|part| part.parse::<u32>().is_ok());
        is_number.then(|| number.to_owned())
    };
    let words: Vec<&str> = text.split_whitespace().collect();
    let mut labels = Vec::new();
    for (at, word) in words.iter().enumerate() {
        let word = word.trim_start_matches(['(', '"']);
        let singular = word.strip_suffix('s').unwrap_or(word);
        let Some(kind) = KINDS.iter().find(|kind| kind.eq_ignore_ascii_case(singular)) else {
            continue;
        };
        let Some(first) = words.get(at + 1).and_then(|word| number(word)) else { continue };
        let last = words.get(at + 3).and_then(|word| number(word)).filter(|_| singular != word);
        let numbers = match (words.get(at + 2), last) {
            (Some(&"and"), Some(last)) => vec![first, last],
            (Some(&"to"), Some(last)) => {
                numbers_between(&first, &last).unwrap_or(vec![first, last])
            }
            _ => vec![first],
        };
        labels.extend(numbers.iter().map(|number| format!("{kind} {number}")));
    }
    labels
}

/// `2.5` and `2.7` give `2.5`, `2.6` and `2.7`.
fn numbers_between(first: &str, last: &str) -> Option<Vec<String>> {
    let section = &first[..first.rfind('.').map_or(0, |dot| dot + 1)];
    let from: u8 = first[section.len()..].parse().ok()?;
    let to: u8 = last.strip_prefix(section)?.parse().ok()?;
    Some((from..=to).map(|number| format!("{section}{number}")).collect())
}

pub fn statement(label: &str) -> Option<&'static Statement> {
    STATEMENTS.iter().find(|statement| statement.label == label)
}

/// The statements that `text` cites, each once, in the order in which it does.
pub fn cited(text: &str) -> Vec<&'static Statement> {
    let labels: indexmap::IndexSet<String> = citations(text).into_iter().collect();
    labels.iter().filter_map(|label| statement(label)).collect()
}

/// `statements` and all that they rest on, each after what it rests on.
pub fn with_foundations(statements: &[&Statement]) -> Vec<&'static Statement> {
    let mut wanted: Vec<&str> = statements.iter().map(|statement| statement.label).collect();
    for statement in STATEMENTS.iter().rev() {
        if wanted.contains(&statement.label) {
            wanted.extend(statement.rests_on);
        }
    }
    STATEMENTS.iter().filter(|statement| wanted.contains(&statement.label)).collect()
}

/// The terms that `text` uses and those that their meanings use, each after the ones it needs.
pub fn terms_in(text: &str) -> Vec<&'static Term> {
    let mut text = text.to_owned();
    let mut used = Vec::new();
    for term in TERMS.iter().rev() {
        if term.occurs_in(&text) {
            text = format!("{text}\n{}", term.meaning);
            used.insert(0, term);
        }
    }
    used
}

impl Term {
    fn occurs_in(&self, text: &str) -> bool {
        // An element in tags may be called anything.
        let is_within_name = |sign: char| sign.is_alphanumeric() || "-_<".contains(sign);
        self.forms.iter().flat_map(|form| text.match_indices(form)).any(|(at, form)| {
            let after = &text[at + form.len()..];
            !text[..at].ends_with(is_within_name)
                && !after.strip_prefix('s').unwrap_or(after).starts_with(is_within_name)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn citations_are_read_in_all_their_forms() {
        let text = "Definitions 2.5 to 2.7, step 4 (Lemma 3.1, Corollary 3.1); Theorems 3.2 and 3.3; \
                    Definition 9 and Lemma 5; equation 1 gives it 3.";
        let expected = "Definition 2.5,Definition 2.6,Definition 2.7,Lemma 3.1,Corollary 3.1,\
                        Theorem 3.2,Theorem 3.3,Definition 9,Lemma 5,Equation 1";
        assert_eq!(citations(text).join(","), expected);
    }

    #[test]
    fn a_statement_rests_on_earlier_ones_and_on_all_that_it_cites() {
        for (index, own) in STATEMENTS.iter().enumerate() {
            let earlier =
                |label: &str| STATEMENTS[..index].iter().any(|other| other.label == label);
            assert!(
                !earlier(own.label) && own.rests_on.iter().all(|label| earlier(label)),
                "{own:?}"
            );
            for label in citations(&format!("{} {}", own.text, own.proof)) {
                assert!(own.rests_on.contains(&&*label), "{} cites {label}", own.label);
            }
        }
    }

    #[test]
    fn a_term_is_explained_by_earlier_ones_only() {
        for (index, own) in TERMS.iter().enumerate() {
            let later = TERMS[index + 1..].iter().find(|other| other.occurs_in(own.meaning));
            assert_eq!(later, None, "in {}", own.term);
        }
    }

    /// Comments speak to a reader who has the paper. All else may reach a screen.
    #[test]
    fn whatever_the_product_cites_is_stated() {
        let folders = ["src/job", "src/tui", "assets/lessons"].map(walkdir::WalkDir::new);
        let files = folders.into_iter().flatten().map(|entry| entry.unwrap().into_path());
        let mut count = 0;
        for file in files.filter(|file| file.is_file()) {
            let text = std::fs::read_to_string(&file).unwrap();
            let lines = text.lines().filter(|line| !line.trim_start().starts_with("//"));
            let words: Vec<&str> = lines.map(|line| line.trim_end_matches('\\')).collect();
            for label in citations(&words.join(" ").replace('"', " ")) {
                assert!(statement(&label).is_some(), "{} cites {label}", file.display());
                count += 1;
            }
        }
        assert!(count > 100);
    }
}
