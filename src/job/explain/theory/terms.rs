//! The terms that steps and their reasons use.

use super::Term;

/// Each is explained by those before it.
pub const TERMS: &[Term] = &[
    Term {
        term: "model",
        meaning: "the pattern that the children of an element must match; each row of children \
            that matches is a word of it",
        forms: &["model"],
        is_basic: true,
    },
    Term {
        term: "non-terminal",
        meaning: "the name of a rule; models refer to rules by these, and no document shows them",
        forms: &["non-terminal"],
        is_basic: true,
    },
    Term {
        term: "start symbol",
        meaning: "a non-terminal whose element may be the root",
        forms: &["start symbol"],
        is_basic: true,
    },
    Term {
        term: "derive",
        meaning: "a rule derives a tree if the root is its element and the rules in one word of \
            its model derive the children",
        forms: &["derive", "derivation"],
        is_basic: true,
    },
    Term {
        term: "compete",
        meaning: "two non-terminals compete if they produce the same element",
        forms: &["compete", "competing", "competitor"],
        is_basic: true,
    },
    Term {
        term: "local",
        meaning: "with one rule for each element, as in a DTD; a local language is the set of \
            trees of such a grammar",
        forms: &["local"],
        is_basic: true,
    },
    Term {
        term: "path",
        meaning: "the elements from the root down to a node",
        forms: &["path"],
        is_basic: true,
    },
    Term {
        term: "single-type",
        meaning: "with one rule for each path, as in an XSD; a single-type language is the set of \
            trees of such a grammar",
        forms: &["single-type"],
        is_basic: true,
    },
    Term {
        term: "exchange",
        meaning: "to put a subtree of one tree in the place of a subtree of another",
        forms: &["exchange", "exchanged"],
        is_basic: true,
    },
    Term {
        term: "worklist",
        meaning: "the sets that still wait for a rule",
        forms: &["worklist"],
        is_basic: true,
    },
    Term {
        term: "deterministic",
        meaning: "each child can match only one place in the model, given the children before it",
        forms: &["deterministic"],
        is_basic: true,
    },
    Term {
        term: "widened",
        meaning: "made to allow more than the inputs need, because the format cannot say less",
        forms: &["widened"],
        is_basic: true,
    },
    Term {
        term: "recursive",
        meaning: "able to stand below itself",
        forms: &["recursive", "recursion"],
        is_basic: true,
    },
    Term {
        term: "2-recursive",
        meaning: "able to stand below itself twice, with neither copy inside the other",
        forms: &["2-recursive"],
        is_basic: false,
    },
    Term {
        term: "1-recursive",
        meaning: "able to stand below itself, but only as one chain",
        forms: &["1-recursive"],
        is_basic: false,
    },
    Term {
        term: "class",
        meaning: "rules that all lead to one another through their models; also called a component",
        forms: &["class", "classes", "component"],
        is_basic: true,
    },
    Term {
        term: "closure",
        meaning: "the grammar of all the trees that are left when any nodes but the root are \
            removed, each giving way to its children",
        forms: &["closure"],
        is_basic: true,
    },
    Term {
        term: "Ch(A)",
        meaning: "every row of children that A can be left with after removals",
        forms: &["Ch"],
        is_basic: false,
    },
    Term {
        term: "Succ",
        meaning: "some rules, with all the rules that can stand below them",
        forms: &["Succ"],
        is_basic: false,
    },
    Term {
        term: "Left and Right",
        meaning: "the names that a model of the class can put before a member of it, and after one",
        forms: &["Left and Right", "Succ(Left)", "Left leads"],
        is_basic: false,
    },
    Term {
        term: "antichain",
        meaning: "a collection of sets of which none holds another",
        forms: &["antichain"],
        is_basic: false,
    },
    Term {
        term: "stack",
        meaning: "the parts of the model that a parser has still to read, with the next one on top",
        forms: &["stack"],
        is_basic: true,
    },
    Term {
        term: "LL(1)",
        meaning: "a table can tell the parser what to do from the top of its stack and the next \
            child alone",
        forms: &["LL(1)"],
        is_basic: false,
    },
    Term {
        term: "candidate",
        meaning: "a model that is one edit away from the one on which the parser is stuck",
        forms: &["candidate"],
        is_basic: true,
    },
    Term {
        term: "bits",
        meaning: "the length of a code for a model, and for the documents' children given that \
            model",
        forms: &["bits", "shortest description"],
        is_basic: true,
    },
    Term {
        term: "positive",
        meaning: "a row of children that the model must take",
        forms: &["positive"],
        is_basic: true,
    },
    Term {
        term: "negative",
        meaning: "a row of children that the model must refuse",
        forms: &["negative"],
        is_basic: true,
    },
    Term {
        term: "fitness",
        meaning: "the mean of two shares: of the positives that a model takes, and of the \
            negatives that it refuses",
        forms: &["fitness", "Fitness", "fittest"],
        is_basic: true,
    },
    Term {
        term: "founder",
        meaning: "a model of the first population",
        forms: &["founder"],
        is_basic: true,
    },
    Term {
        term: "Chomsky's normal form",
        meaning: "each rule has either one name or two parts",
        forms: &["Chomsky's normal form"],
        is_basic: false,
    },
    Term {
        term: "successor graph",
        meaning: "an arrow from each name to every name that directly follows it in some sample",
        forms: &["successor graph"],
        is_basic: false,
    },
    Term {
        term: "prefix tree",
        meaning: "the automaton with one state for each beginning of a sample",
        forms: &["prefix tree"],
        is_basic: false,
    },
    Term {
        term: "window",
        meaning: "one of three ranges for an element's share of invalid instances: old, middle or \
            new",
        forms: &["window"],
        is_basic: true,
    },
    Term {
        term: "association rule",
        meaning: "a claim that sequences with some names, or without them, have or lack another; \
            its confidence is the share in which that is so",
        forms: &["association rule"],
        is_basic: false,
    },
    Term {
        term: "policy",
        meaning: "one of the patterns by which names are joined in a sequence (AND) or a choice \
            (OR)",
        forms: &["policy", "policies"],
        is_basic: true,
    },
    Term {
        term: "testing graph",
        meaning: "follows two readings of the same children at once; a node is the pair of \
            positions in the model that they have reached, and an edge reads one child",
        forms: &["testing graph"],
        is_basic: false,
    },
    Term {
        term: "odd",
        meaning: "an edge of the testing graph on which the two readings do different things to \
            the document",
        forms: &["odd"],
        is_basic: false,
    },
];
