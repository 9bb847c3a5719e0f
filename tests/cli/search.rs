//! `evolve` with its default strategy, `--reject` and `--choices`.

use serde_json::json;

use crate::support::{Run, Scratch, sample};

const LEAVES: &str = "<!ELEMENT a EMPTY>\n<!ELEMENT b EMPTY>\n";

/// Evolves `dtd`. If that succeeds, the result must take the documents and none of the rejects.
fn evolve(dtd: &str, documents: &[&str], rejects: &[&str], options: &str) -> Run {
    let scratch = Scratch::with(&[("s.dtd", &format!("{dtd}\n{LEAVES}"))]);
    let mut line = format!("evolve s.dtd yes {options}");
    for (index, document) in documents.iter().enumerate() {
        scratch.write(&format!("yes/{index}.xml"), document);
    }
    for (index, reject) in rejects.iter().enumerate() {
        scratch.write(&format!("no/{index}.xml"), reject);
        line += &format!(" --reject no/{index}.xml");
    }
    let run = scratch.run(&line);
    if !run.stdout.is_empty() {
        scratch.write("new.dtd", &run.stdout);
        scratch.run("check new.dtd yes").exits(0);
        for index in 0..rejects.len() {
            scratch.run(&format!("check new.dtd no/{index}.xml")).exits(1);
        }
    }
    run
}

#[track_caller]
fn writes(run: Run, text: &str) {
    let run = run.exits(0);
    assert!(run.stdout.contains(text), "{}", run.stdout);
}

fn on_samples(arguments: &str) -> Run {
    let scratch = Scratch::with(&[]);
    scratch.copy(&sample(""), "samples");
    scratch.run(&format!("evolve {arguments}"))
}

#[test]
fn the_samples_get_the_edits_that_they_are_about() {
    let contacts = on_samples("samples/contacts/contacts.dtd samples/contacts/documents");
    writes(contacts.says("library.xml:4:3"), "telephone (homephone, cellphone, officephone?)");
    let glossary = on_samples("samples/glossary/glossary.dtd samples/glossary/hedging.xml");
    writes(glossary, "(title, (term, meaning)+, source?)");
    let order = "samples/rejects/order.dtd samples/rejects/accepted";
    writes(on_samples(order), "(customer, item+, wrapping?, card?)");
    writes(
        on_samples(&format!("{order} --reject samples/rejects/rejected")),
        "item+, (wrapping, card)?)",
    );
}

#[test]
fn a_reject_is_refused_where_that_costs_least() {
    let dtd = "<!ELEMENT r (x, y)>\n<!ELEMENT x (a)>\n<!ELEMENT y (a)>";
    let accepted = "<r><x><a/><a/></x><y><a/><b/><c/></y></r>";
    let rejected = "<r><x><a/><a/><a/></x><y><a/><c/></y></r>";
    let run = evolve(dtd, &[accepted], &[rejected], "").exits(0);
    assert!(
        run.stdout.contains("x (a+)") && run.stdout.contains("y (a, (b, c)?)"),
        "{}",
        run.stdout
    );
}

#[test]
fn a_reject_that_fails_on_text_or_an_attribute_constrains_no_model() {
    for reject in ["<r><a/><a/><a/>text</r>", "<r odd='1'><a/><a/><a/></r>"] {
        writes(evolve("<!ELEMENT r (a)>", &["<r><a/><a/></r>"], &[reject], ""), "r (a+)");
    }
}

#[test]
fn a_new_attribute_is_as_strict_as_a_reject_needs() {
    writes(
        evolve("", &["<a k='on'/>", "<a k='off'/>"], &["<a k='other'/>"], ""),
        "k (off | on) #IMPLIED",
    );
    writes(evolve("", &["<n k='1 2'/>"], &["<n/>"], ""), "k CDATA #REQUIRED");
}

#[test]
fn a_new_element_keeps_rejects_out() {
    evolve("", &["<n><a/><a/></n>", "<n><a/><a/><a/></n>"], &["<n><a/></n>"], "").exits(0);
}

#[test]
fn an_inseparable_reject_is_explained_and_nothing_is_written() {
    let cases = [
        ("<!ELEMENT r (a?)>", "<r><b/></r>", "<r/>", "the old schema accepts it"),
        (
            "<!ELEMENT r (r?)>",
            "<r><b/></r>",
            "<r><r><b/></r></r>",
            "judges each element by its own rule",
        ),
        ("<!ELEMENT r (a)>", "<r>x<a/></r>", "<r><a/><a/></r>", "holds text"),
    ];
    for (dtd, accepted, rejected, reason) in cases {
        assert_eq!(evolve(dtd, &[accepted], &[rejected], "").exits(1).says(reason).stdout, "");
    }
}

#[test]
fn the_fallback_is_reported_and_keeps_rejects_out() {
    let (dtd, accepted) = ("<!ELEMENT r (a, b)>", ["<r><b/><a/><b/><a/></r>"]);
    evolve(dtd, &accepted, &[], "--max-search-nodes 1").exits(0).says("widened").says("lets in");
    evolve(dtd, &accepted, &["<r><b/><a/></r>"], "--max-search-nodes 1").exits(0);
}

#[test]
fn ten_thousand_children_take_one_edit() {
    let document = format!("<r>{}</r>", "<a/><b/>".repeat(5_000));
    writes(evolve("<!ELEMENT r (a, b)>", &[&document], &[], ""), "r (a, b)+");
}

#[test]
fn a_grammar_keeps_its_names_and_each_rejected_tree_stays_out() {
    let scratch = Scratch::with(&[
        ("g.rtg", "Top -> r[Leaf] # kept\nLeaf -> a[]\n"),
        ("yes.tree", "r(a, a, n)\n"),
        ("no.tree", "r(z)\nr(a, a, a)\n"),
    ]);
    writes(scratch.run("evolve g.rtg yes.tree"), "r[Leaf+.N?] # kept");
    scratch.run("evolve g.rtg yes.tree --reject no.tree -o new.rtg").exits(0);
    scratch.write("one.tree", "r(a, a, a)\n");
    scratch.run("check new.rtg one.tree").exits(1);
    scratch.write("no.tree", "r(z)\nr(a)\n");
    scratch.run("evolve g.rtg yes.tree --reject no.tree").exits(1).says("no.tree:2");
}

#[test]
fn a_grammar_that_is_not_local_is_made_so_and_says_that() {
    let grammar = "R -> r[X.Y]\nX -> x[A]\nY -> x[B]\nA -> a[]\nB -> b[]\n";
    let scratch = Scratch::with(&[("g.rtg", grammar), ("d.tree", "r(x(a))\n")]);
    scratch
        .run("evolve g.rtg d.tree -o new.rtg")
        .exits(0)
        .says("widened")
        .says("one rule for each element");
    scratch.run("check new.rtg d.tree").exits(0);
}

#[test]
fn choices_are_ranked_and_measured() {
    let run = evolve(
        "<!ELEMENT r (a)>",
        &["<r><a/><a/></r>", "<r><a/></r>"],
        &[],
        "--choices 1 --format json",
    );
    let report: serde_json::Value = serde_json::from_str(&run.exits(0).stderr).unwrap();
    let alternatives = &report["choices"][0]["alternatives"];
    let wanted = json!({
        "model": "(a+)", "chosen": true, "strategies": ["search", "frequent"],
        "edits": ["let a repeat"], "size": 1,
        "fixes": 1, "lets_in": 4, "example": "<r><a/><a/><a/></r>", "objection": null,
    });
    assert_eq!(alternatives[0], wanted);
    assert_eq!(
        (&alternatives[1]["strategies"], &alternatives[1]["lets_in"]),
        (&json!(["least"]), &json!(0))
    );
}
