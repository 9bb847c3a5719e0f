//! What the screens cite, stated and proved in our words. `G₀` is the inputs and `G` the result.

use super::{Paper, Statement};

/// Each stands after those that it rests on.
pub const STATEMENTS: &[Statement] = &[
    Statement {
        paper: Paper::LeastExtension,
        label: "Definition 2.5",
        title: "reduced form",
        text: "A grammar is reduced if each of its non-terminals can be reached from a start \
            symbol and derives some finite tree. So every rule, with every word of its \
            model, is used in some tree of the language.",
        proof: "",
        rests_on: &[],
    },
    Statement {
        paper: Paper::LeastExtension,
        label: "Definition 2.6",
        title: "normal form",
        text: "A grammar is in normal form if each non-terminal has exactly one rule, and so \
            produces one element.",
        proof: "",
        rests_on: &[],
    },
    Statement {
        paper: Paper::LeastExtension,
        label: "Definition 2.7",
        title: "reduced normal form",
        text: "A grammar is both reduced and in normal form. Any grammar can be put so without \
            changing its trees. G₀ stands for the inputs together, in this form.",
        proof: "",
        rests_on: &["Definition 2.5", "Definition 2.6"],
    },
    Statement {
        paper: Paper::LeastExtension,
        label: "Definition 2.8",
        title: "competition",
        text: "Two different non-terminals compete if their rules produce the same element.",
        proof: "",
        rests_on: &[],
    },
    Statement {
        paper: Paper::LeastExtension,
        label: "Definition 2.9",
        title: "local",
        text: "A grammar is local if no two of its non-terminals compete, as in a DTD. A set of \
            trees is a local language if some local grammar has exactly those trees.",
        proof: "",
        rests_on: &["Definition 2.8"],
    },
    Statement {
        paper: Paper::LeastExtension,
        label: "Definition 2.10",
        title: "single-type",
        text: "A grammar in normal form is single-type if no two start symbols compete, and no \
            two non-terminals of one model do, as in an XSD. A set of trees is a single-type \
            language if some such grammar has exactly those trees.",
        proof: "",
        rests_on: &["Definition 2.6", "Definition 2.8"],
    },
    Statement {
        paper: Paper::LeastExtension,
        label: "Lemma 3.1",
        title: "exchange in a local language",
        text: "Take a tree of a local language, and a subtree of any tree of that language. Put \
            the subtree in the place of a node of the same element. The result is in the \
            language too.",
        proof: "The language has a grammar with one rule for that element. The node was derived \
            by that rule and so was the subtree, so the derivation of one can stand in for \
            that of the other.",
        rests_on: &["Definition 2.9"],
    },
    Statement {
        paper: Paper::LeastExtension,
        label: "Corollary 3.1",
        title: "exchange among subtrees",
        text: "The same holds for subtrees: if both trees occur in trees of a local language, \
            so does the result.",
        proof: "Apply Lemma 3.1 to a whole tree in which the first occurs.",
        rests_on: &["Lemma 3.1"],
    },
    Statement {
        paper: Paper::LeastExtension,
        label: "Definition 3.1",
        title: "the merge",
        text: "Start from G₀. While two non-terminals compete, with rules a[R₁] and a[R₂], \
            replace them everywhere by one non-terminal with the rule a[R₁ | R₂]. The result \
            is called G.",
        proof: "",
        rests_on: &["Definition 2.7", "Definition 2.8"],
    },
    Statement {
        paper: Paper::LeastExtension,
        label: "Theorem 3.1",
        title: "merging ends",
        text: "The merge ends, with a grammar in reduced normal form.",
        proof: "Each round leaves one rule fewer, and keeps that form.",
        rests_on: &["Definition 3.1"],
    },
    Statement {
        paper: Paper::LeastExtension,
        label: "Theorem 3.2",
        title: "the result is local",
        text: "The merged grammar G is local.",
        proof: "The merge stops only when no two non-terminals compete.",
        rests_on: &["Definition 2.9", "Definition 3.1", "Theorem 3.1"],
    },
    Statement {
        paper: Paper::LeastExtension,
        label: "Lemma 3.2",
        title: "a merge loses nothing",
        text: "Whatever a non-terminal derives before a round of the merge, it or its \
            replacement derives afterwards. So G has every tree of G₀.",
        proof: "By induction on the derivation. Each rule that it uses is still there with the \
            new name put in, alone or as one side of a choice.",
        rests_on: &["Definition 3.1"],
    },
    Statement {
        paper: Paper::LeastExtension,
        label: "Lemma 3.3",
        title: "no new root",
        text: "The root element of any tree of G is the root element of some tree of G₀.",
        proof: "Each start symbol of G replaces a start symbol of G₀ for the same element. That \
            one derives a tree, since G₀ is reduced.",
        rests_on: &["Definition 2.5", "Definition 3.1"],
    },
    Statement {
        paper: Paper::LeastExtension,
        label: "Lemma 3.4",
        title: "no new row of children",
        text: "Take any node in a tree of G. Some tree of G₀ has a node of the same element \
            whose children are the same elements in the same order.",
        proof: "The node's model in G is a choice among models of G₀, so its children match one \
            of those. G₀ is reduced, so some tree of G₀ uses that rule with just that word \
            of its model.",
        rests_on: &["Definition 2.5", "Definition 3.1"],
    },
    Statement {
        paper: Paper::LeastExtension,
        label: "Lemma 3.5",
        title: "no new subtree",
        text: "Let L be any local language that holds the trees of G₀. Every subtree of a tree \
            of G is a subtree of some tree of L.",
        proof: "By induction from the leaves. Lemma 3.4 gives a tree of G₀, and so of L, with a \
            node that has the right element and the right row of children. For a leaf that \
            is all. Otherwise the subtree of each child occurs in L already, and Corollary \
            3.1 lets us put them under that node one after the other.",
        rests_on: &["Corollary 3.1", "Lemma 3.4"],
    },
    Statement {
        paper: Paper::LeastExtension,
        label: "Theorem 3.4",
        title: "no new tree",
        text: "Any local language L that holds the trees of G₀ holds every tree of G.",
        proof: "Take a tree of G. By Lemma 3.5 it occurs in L as a subtree. By Lemma 3.3 some \
            tree of G₀, and so of L, has the same root element. Lemma 3.1 lets our tree take \
            the place of that root, and so of that whole tree.",
        rests_on: &["Lemma 3.1", "Lemma 3.3", "Lemma 3.5"],
    },
    Statement {
        paper: Paper::LeastExtension,
        label: "Theorem 3.3",
        title: "the merged grammar is least",
        text: "The trees of G are the least local language that holds the trees of G₀.",
        proof: "They are a local language by Theorem 3.2, hold those trees by Lemma 3.2, and lie \
            in every other such language by Theorem 3.4.",
        rests_on: &["Theorem 3.2", "Lemma 3.2", "Theorem 3.4"],
    },
    Statement {
        paper: Paper::LeastExtension,
        label: "Definition 3.4",
        title: "path",
        text: "The path of a node is the row of elements from the root down to it. Which child \
            each one is does not count.",
        proof: "",
        rests_on: &[],
    },
    Statement {
        paper: Paper::LeastExtension,
        label: "Definition 4.1",
        title: "the construction by sets",
        text: "The non-terminals of the result G are sets of competitors from G₀. Sort the \
            start symbols into sets by their elements, and put those on a worklist. Take a \
            set from it: its model is the choice among its members' models, with the \
            non-terminals there sorted into sets by their elements in turn. Sets that are \
            new join the worklist.",
        proof: "",
        rests_on: &["Definition 2.7", "Definition 2.8"],
    },
    Statement {
        paper: Paper::LeastExtension,
        label: "Lemma 3.8",
        title: "the result is single-type",
        text: "The grammar G that is built from sets is single-type.",
        proof: "Each set gets one rule. Among the start symbols, and within each model, all \
            competitors have gone into one set.",
        rests_on: &["Definition 2.10", "Definition 4.1"],
    },
    Statement {
        paper: Paper::LeastExtension,
        label: "Lemma 3.9",
        title: "the sets lose nothing",
        text: "G can follow any derivation of G₀, with a set that holds it in the place of each \
            non-terminal. So G has every tree of G₀.",
        proof: "By induction on the derivation: the model of a set has each member's model as an \
            alternative.",
        rests_on: &["Definition 4.1"],
    },
    Statement {
        paper: Paper::LeastExtension,
        label: "Lemma 3.10",
        title: "the path decides the rule",
        text: "In a single-type grammar, two nodes with the same path are derived by the same \
            rule, in whichever trees they stand.",
        proof: "By induction on the path. Start symbols do not compete, so the root's element \
            decides its rule. The names in one model do not compete, so the parent's rule \
            and the child's element decide the child's.",
        rests_on: &["Definition 2.10", "Definition 3.4"],
    },
    Statement {
        paper: Paper::LeastExtension,
        label: "Lemma 3.11",
        title: "exchange in a single-type language",
        text: "Take two trees of a single-type language, and a node in each with the same path. \
            Put the subtree of one node in the place of the other. The result is in the \
            language too.",
        proof: "By Lemma 3.10 one rule derives both nodes, so the derivation of one can stand in \
            for that of the other.",
        rests_on: &["Lemma 3.10"],
    },
    Statement {
        paper: Paper::LeastExtension,
        label: "Lemma 3.12",
        title: "each member can be reached",
        text: "Follow a path down through the sets of G, and pick any member of the last set. \
            There are rules of G₀, one from each set on the way, of which each has the next \
            in its model and the last is that member.",
        proof: "By induction from the end of the path: a non-terminal is in a set only because \
            the model of some member of the set above mentions it.",
        rests_on: &["Definition 3.4", "Definition 4.1"],
    },
    Statement {
        paper: Paper::LeastExtension,
        label: "Lemma 3.13",
        title: "no new row of children at a path",
        text: "Take any node in a tree of G. Some tree of G₀ has a node with the same path \
            whose children are the same elements in the same order.",
        proof: "The children match the model of some member of the node's set. Lemma 3.12 gives \
            rules of G₀ that lead from a start symbol along the path to that member. G₀ is \
            reduced, so they can be completed to a tree that uses just that word of its \
            model.",
        rests_on: &["Definition 2.5", "Lemma 3.12"],
    },
    Statement {
        paper: Paper::LeastExtension,
        label: "Lemma 3.14",
        title: "no new subtree at a path",
        text: "Let L be any single-type language that holds the trees of G₀. For every node in \
            a tree of G, some tree of L has the same subtree at the same path.",
        proof: "By induction from the leaves. Lemma 3.13 gives a tree of G₀, and so of L, with \
            the right row of children at that path. The subtree of each child occurs in L \
            already, at the child's path, and Lemma 3.11 lets us put them in place one after \
            the other.",
        rests_on: &["Lemma 3.11", "Lemma 3.13"],
    },
    Statement {
        paper: Paper::LeastExtension,
        label: "Corollary 3.4",
        title: "no new tree, by paths",
        text: "Any single-type language L that holds the trees of G₀ holds every tree of G.",
        proof: "Apply Lemma 3.14 to the root. Only a root has a path of one element, so the tree \
            of L that it gives is the tree itself.",
        rests_on: &["Lemma 3.14"],
    },
    Statement {
        paper: Paper::LeastExtension,
        label: "Theorem 3.5",
        title: "the single-type grammar is least",
        text: "The trees of G are the least single-type language that holds the trees of G₀.",
        proof: "They are single-type by Lemma 3.8, hold those trees by Lemma 3.9, and lie in \
            every other such language by Corollary 3.4.",
        rests_on: &["Lemma 3.8", "Lemma 3.9", "Corollary 3.4"],
    },
    Statement {
        paper: Paper::WeakInclusion,
        label: "Definition 2",
        title: "removing a node",
        text: "When a node other than the root is removed, its children take its place, in \
            their order.",
        proof: "",
        rests_on: &[],
    },
    Statement {
        paper: Paper::WeakInclusion,
        label: "Definition 3",
        title: "weak inclusion",
        text: "A tree is weakly included in another if it is what remains of that one after \
            some removals. A schema is weakly included in another if each of its trees is \
            weakly included in some tree of the other.",
        proof: "",
        rests_on: &["Definition 2"],
    },
    Statement {
        paper: Paper::WeakInclusion,
        label: "Definition 6",
        title: "the graph of uses",
        text: "A > B if the model of A mentions B. For pairs, {A} > {C, D} if one word of that \
            model has both C and D, and a pair leads on when either of its two does.",
        proof: "",
        rests_on: &[],
    },
    Statement {
        paper: Paper::WeakInclusion,
        label: "Definition 7",
        title: "the kinds of recursion",
        text: "A is 2-recursive if {A} leads to {A, A}: it can stand twice below itself, with \
            neither copy inside the other. It is 1-recursive if it leads to itself but is \
            not 2-recursive. Otherwise it is not recursive.",
        proof: "",
        rests_on: &["Definition 6"],
    },
    Statement {
        paper: Paper::WeakInclusion,
        label: "Definition 8",
        title: "classes, Succ, Left and Right",
        text: "The class of A is A with all the rules that A leads to and that lead back to it. \
            Succ(A) is A with all that it leads to. Left(A) is the names that stand before a \
            member of the class in some word of a member's model, and Right(A) those that \
            stand after one.",
        proof: "",
        rests_on: &["Definition 6"],
    },
    Statement {
        paper: Paper::WeakInclusion,
        label: "Definition 9",
        title: "Ch",
        text: "If A is not recursive, Ch(A) is its model with each name B replaced by B | \
            Ch(B). If A is 2-recursive, Ch(A) is Succ(A)*. If A is 1-recursive, Ch(A) is \
            Succ(Left(A))*, then a middle, then Succ(Right(A))*. The middle is the choice \
            among the models of the class, where a member stands for any one member or none, \
            and any other name B for B | Ch(B). The closure gives each rule A the model \
            Ch(A).",
        proof: "",
        rests_on: &["Definition 7", "Definition 8"],
    },
    Statement {
        paper: Paper::WeakInclusion,
        label: "Lemma 5",
        title: "Ch has nothing too much",
        text: "For any word of Ch(A), some tree of A is left with just those children once \
            nodes are removed.",
        proof: "By induction on the classes from the leaves up, and then on the length of the \
            word. A name from the left or the right takes one more turn of the recursion, \
            which puts it beside the next copy of A. In a 2-recursive class one copy \
            supplies the first name and the other all the rest. Whatever else these turns \
            bring is removed.",
        rests_on: &["Definition 3", "Definition 9"],
    },
    Statement {
        paper: Paper::WeakInclusion,
        label: "Theorem 4",
        title: "Ch lacks nothing",
        text: "However nodes are removed below a node of A, its children are a word of Ch(A).",
        proof: "By induction on the size of the tree. Each child B stays, or leaves a word of \
            Ch(B). In a 1-recursive class at most one child is a member, and all that the \
            children before and after it leave is in Succ(Left(A)) and Succ(Right(A)).",
        rests_on: &["Definition 3", "Definition 9"],
    },
    Statement {
        paper: Paper::WeakInclusion,
        label: "Theorem 1",
        title: "the closure is exact",
        text: "The trees of the closure are exactly those that are weakly included in trees of \
            the grammar. So weak inclusion in a grammar is ordinary inclusion in its \
            closure.",
        proof: "Apply Lemma 5 at every node for one direction, and Theorem 4 for the other. Ch \
            is well defined, since Ch(A) needs only the Ch of classes below that of A.",
        rests_on: &["Lemma 5", "Theorem 4"],
    },
    Statement {
        paper: Paper::Search,
        label: "Algorithm 1",
        title: "ILLA",
        text: "Parse a row of children with an LL(1) parser for the model. If it is stuck, make \
            a set of changes from its stack and the child that it could not read. Try each \
            change, and go on in the same way from the changed model, up to a greatest \
            depth.",
        proof: "",
        rests_on: &[],
    },
    Statement {
        paper: Paper::Search,
        label: "Equation 1",
        title: "fitness",
        text: "The fitness of a model is the mean of two shares: of the positives that it \
            takes, and of the negatives that it refuses.",
        proof: "",
        rests_on: &[],
    },
    Statement {
        paper: Paper::Search,
        label: "Algorithm 2",
        title: "SILLA",
        text: "Make a population of models from the positives. Until one is right on every \
            sample, or the generations run out: for each positive, let ILLA widen every \
            model to take it, and select the next population from the parents and their \
            offspring.",
        proof: "",
        rests_on: &["Algorithm 1", "Equation 1"],
    },
];
