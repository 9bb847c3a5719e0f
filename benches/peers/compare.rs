//! The weak closure and both inclusions: on real schemas, and as grammars grow.

use crate::bench::{Bench, DOCBOOK, Target};

const XHTML: &str = "/usr/share/xml/w3c-sgml-lib/schema/dtd/REC-xhtml1-20020801/xhtml1-strict.dtd";

/// `rules` rules, each with `model` over the next one, `N`, and over a leaf, `L`.
fn chain(rules: usize, model: &str) -> String {
    let rule =
        |at: usize| format!("A{at} -> a{at}[{}]\n", model.replace('N', &format!("A{}", at + 1)));
    (0..rules).map(rule).collect::<String>() + &format!("A{rules} -> end[]\nL -> leaf[]\n")
}

pub fn compare(bench: &mut Bench) {
    bench.write("title.xml", "<title/>");
    let loading = bench.seconds(&format!("hedgerow check {XHTML} title.xml"), 0, 20);
    let closure = bench.seconds(&format!("hedgerow closure {XHTML}"), 0, 20);
    let after_loading = (closure - loading).max(0.0) * 1e3;
    bench.report(
        "XHTML's closure, printed, after loading (ms)",
        after_loading,
        Target::AtMost(10.0),
    );

    let [old, new] = ["4.4", "4.5"].map(|version| format!("{DOCBOOK}/{version}/docbookx.dtd"));
    let peer = bench.seconds(&format!("xmllint --nonet --noout --dtdvalid {new} title.xml"), 0, 10);
    for (what, line, status) in [
        ("DocBook 4.4 in 4.5", format!("hedgerow compare {old} {new}"), 0),
        ("DocBook 4.5 in 4.4", format!("hedgerow compare {new} {old}"), 1),
    ] {
        let ratio = bench.seconds(&line, status, 10) / peer;
        bench.report(&format!("{what}, over xmllint loading one"), ratio, Target::AtMost(5.0));
    }

    bench.write("doubling.rtg", chain(60, "N.N"));
    bench.write("flat.rtg", "R -> a0[E.E.E.E.E.E.E.E]\nE -> end[]");
    bench.write("wide.rtg", "R -> a0[A.A.A]\nA -> a1[]");
    for (old, verdict, status) in [("flat", "yes", 0), ("wide", "no", 1)] {
        let seconds =
            bench.seconds(&format!("hedgerow compare --weak {old}.rtg doubling.rtg"), status, 5);
        bench.report(
            &format!("60 doubling rules, weakly: {verdict} (ms)"),
            seconds * 1e3,
            Target::AtMost(100.0),
        );
    }

    for (option, model) in [("", "L*.N?.N?"), ("--weak", "L*.N.N?")] {
        let [small, large] = [1_000, 10_000].map(|rules| {
            bench.write("old.rtg", chain(rules, "L?.L?.N?"));
            bench.write("new.rtg", chain(rules, model));
            bench.seconds(&format!("hedgerow compare {option} old.rtg new.rtg"), 0, 5)
        });
        let what = format!("10,000 rules over 1,000: compare {option}");
        bench.report(&what, large / small, Target::AtMost(15.0));
    }
}
