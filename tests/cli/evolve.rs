//! `evolve --strategy least`, `merge` and `convert`, and the promises that they keep.

use crate::support::{Run, Scratch, sample};

/// Evolves `dtd` for the documents, and requires that the result takes them.
fn evolved(dtd: &str, documents: &[&str]) -> (String, Run) {
    let scratch = Scratch::with(&[("s.dtd", dtd)]);
    for (index, document) in documents.iter().enumerate() {
        scratch.write(&format!("docs/{index}.xml"), document);
    }
    let run = scratch.run("evolve s.dtd docs --strategy least -o new.dtd").exits(0);
    scratch.run("check new.dtd docs").exits(0);
    (scratch.read("new.dtd"), run)
}

fn attribute_after(declaration: &str, given: &[&str]) -> String {
    let documents: Vec<String> =
        given.iter().map(|attributes| format!("<a {attributes}/>")).collect();
    let documents: Vec<&str> = documents.iter().map(String::as_str).collect();
    let (dtd, _) =
        evolved(&format!("<!ELEMENT a EMPTY>\n<!ATTLIST a {declaration}>\n"), &documents);
    let words: Vec<&str> = dtd.split_once("ATTLIST a").unwrap().1.split_whitespace().collect();
    words.join(" ").replace(" | ", "|").trim_end_matches('>').to_owned()
}

#[test]
fn the_contacts_sample_gains_an_optional_phone_and_says_for_which_line() {
    let run = Scratch::with(&[])
        .hedgerow([
            "evolve",
            &sample("contacts/contacts.dtd"),
            &sample("contacts/documents"),
            "--strategy",
            "least",
        ])
        .exits(0)
        .says("library.xml:4:3");
    let old = std::fs::read_to_string(sample("contacts/contacts.dtd")).unwrap();
    let added = "<!ELEMENT officephone (#PCDATA)>\n";
    assert!(run.stdout.contains(added) && !run.stderr.contains("widened"));
    assert_eq!(
        run.stdout.replace(added, ""),
        old.replace("cellphone)", "cellphone, officephone?)")
    );
}

#[test]
fn least_is_literal() {
    let (dtd, _) = evolved("<!ELEMENT a (b)>\n<!ELEMENT b EMPTY>\n", &["<a><b/><n/><n/><n/></a>"]);
    assert!(dtd.contains("<!ELEMENT a (b, (n, n, n)?)>"), "{dtd}");
}

#[test]
fn very_many_children_are_widened_and_not_spelled_out() {
    let document = format!("<a><b/>{}</a>", "<n/>".repeat(10_000));
    let (dtd, run) = evolved("<!ELEMENT a (b)>\n<!ELEMENT b EMPTY>\n", &[&document]);
    assert!(dtd.contains("<!ELEMENT a (b, n*)>"), "{dtd}");
    run.says("widened");
}

#[test]
fn text_among_children_is_a_reported_widening() {
    let (dtd, run) =
        evolved("<!ELEMENT a (b, b)>\n<!ELEMENT b EMPTY>\n", &["<a>x<b/><b> </b></a>"]);
    assert_eq!(dtd, "<!ELEMENT a (#PCDATA | b)*>\n<!ELEMENT b (#PCDATA)>\n");
    run.says("2 widened").says("<a>text<b/></a>");
}

#[test]
fn attributes_change_by_the_smallest_step() {
    assert_eq!(attribute_after("x CDATA #REQUIRED", &["x='1'", ""]), "x CDATA #IMPLIED");
    assert_eq!(attribute_after("x (p|q) 'p'", &["x=' r '"]), "x (p|q|r) 'p'");
    assert_eq!(attribute_after("x (p|q) #REQUIRED", &["x='r s'"]), "x NMTOKENS #REQUIRED");
    assert_eq!(attribute_after("x NMTOKEN #IMPLIED", &["x='1/2'"]), "x CDATA #IMPLIED");
    assert_eq!(
        attribute_after("x CDATA #FIXED \"1.0\"", &["x='1.2'", "x='1.1'"]),
        "x (1.0|1.2|1.1) \"1.0\""
    );
    assert_eq!(attribute_after("x CDATA #FIXED \"a/b\"", &["x='c/d'"]), "x CDATA \"a/b\"");
    assert_eq!(
        attribute_after("x CDATA #IMPLIED", &["xmlns:xsi='u' xsi:nil='true'"]),
        "x CDATA #IMPLIED xmlns:xsi CDATA #IMPLIED xsi:nil CDATA #IMPLIED"
    );
}

const LINKS: &str =
    "<!ELEMENT a (b*)>\n<!ELEMENT b EMPTY>\n<!ATTLIST b id ID #IMPLIED to IDREF #IMPLIED>\n";

#[test]
fn a_new_attribute_that_references_point_to_is_an_id() {
    let (dtd, _) = evolved(LINKS, &["<a key='top' note='other'><b to='top'/></a>"]);
    let words = dtd.split_whitespace().collect::<Vec<_>>().join(" ");
    assert!(words.contains("key ID #IMPLIED") && words.contains("note CDATA #IMPLIED"), "{dtd}");
}

#[test]
fn references_loosen_with_the_ids_that_they_point_to() {
    let (dtd, run) = evolved(LINKS, &["<a><b id='1'/></a>", "<a><b id='x' to='x'/></a>"]);
    assert!(dtd.contains("id NMTOKEN #IMPLIED to NMTOKEN #IMPLIED"), "{dtd}");
    run.says("no longer an ID");
}

#[test]
fn a_duplicate_id_or_a_dangling_reference_does_not_weaken_the_dtd() {
    let scratch =
        Scratch::with(&[("s.dtd", LINKS), ("d.xml", "<a><b id='x'/><b id='x' to='y'/></a>")]);
    let run = scratch
        .run("evolve s.dtd d.xml")
        .exits(1)
        .says("duplicate ID")
        .says("no element has that ID");
    assert_eq!(run.stdout, LINKS);
}

#[test]
fn a_malformed_document_stops_the_writing_unless_it_is_skipped() {
    let scratch = Scratch::with(&[
        ("s.dtd", LINKS),
        ("d/bad.xml", "<a><z></a>"),
        ("d/good.xml", "<a><c/></a>"),
    ]);
    scratch.run("evolve s.dtd d -o new.dtd").exits(1).says("bad.xml:1:").says("--skip-bad");
    assert!(!scratch.path("new.dtd").exists());
    scratch.run("evolve s.dtd d -o new.dtd --skip-bad").exits(0);
    assert!(
        scratch.read("new.dtd").contains("<!ELEMENT c EMPTY>")
            && !scratch.read("new.dtd").contains('z')
    );
}

#[test]
fn nothing_is_written_that_would_accept_a_rejected_document() {
    let scratch =
        Scratch::with(&[("s.dtd", LINKS), ("yes.xml", "<a><c/></a>"), ("no.xml", "<a> <c/> </a>")]);
    let run = scratch
        .run("evolve s.dtd yes.xml --reject no.xml --strategy least")
        .exits(1)
        .says("no.xml");
    assert_eq!(run.stdout, "");
}

#[test]
fn an_input_is_overwritten_only_in_place() {
    let scratch = Scratch::with(&[
        ("s.dtd", "<!ENTITY % m SYSTEM 'm.mod'>%m;"),
        ("m.mod", LINKS),
        ("d.xml", "<a x=''/>"),
    ]);
    for input in ["./s.dtd", "m.mod", "d.xml"] {
        scratch.run(&format!("evolve s.dtd d.xml -o {input}")).exits(2).says("--in-place");
    }
    assert!(scratch.run("evolve s.dtd d.xml --diff").exits(0).stdout.starts_with("--- m.mod\n"));
    assert_eq!(scratch.read("m.mod"), LINKS);
    scratch.run("evolve s.dtd d.xml --in-place").exits(0);
    assert_eq!(scratch.read("s.dtd"), "<!ENTITY % m SYSTEM 'm.mod'>%m;");
    scratch.run("check s.dtd d.xml").exits(0);
}

#[test]
fn the_order_of_the_files_leaves_no_trace() {
    let scratch = Scratch::with(&[
        ("s.dtd", LINKS),
        ("1.xml", "<a p=''><c/></a>"),
        ("2.xml", "<a q=''><d/><b/></a>"),
    ]);
    let (one, other) =
        (scratch.run("evolve s.dtd 1.xml 2.xml"), scratch.run("evolve s.dtd 2.xml 1.xml"));
    assert_eq!((one.stdout, one.stderr), (other.stdout, other.stderr));
}

#[test]
fn an_old_fault_is_left_with_a_warning_and_a_revived_part_is_announced() {
    let dtd = "<!ELEMENT a ((b, c) | (b, u))>\n<!ELEMENT b (c?)>\n<!ELEMENT c EMPTY>\n";
    let (new, run) = evolved(dtd, &["<b><u/></b>"]);
    assert!(new.starts_with("<!ELEMENT a ((b, c) | (b, u))>\n"));
    run.says("s.dtd:1:1: warning: the model of <a> is not deterministic")
        .says("lets in <a><b/><u/></a>");
}

#[test]
fn merging_unites_models_attributes_and_entities() {
    let scratch = Scratch::with(&[
        (
            "1.dtd",
            "<!-- one -->\n<!ELEMENT a (b)>\n<!ATTLIST a k (x) #REQUIRED>\n<!ELEMENT b EMPTY>\n",
        ),
        (
            "2.dtd",
            "<!ELEMENT a (b, c)>\n<!ATTLIST a k (y) #REQUIRED n CDATA #REQUIRED>\n<!ELEMENT b EMPTY>\n<!ELEMENT c (#PCDATA)>\n<!ENTITY e 'text'>",
        ),
        ("d/1.xml", "<a k='x'><b/></a>"),
        ("d/2.xml", "<a k='y' n=''><b/><c>&e;</c></a>"),
        ("no.xml", "<a><b/></a>"),
    ]);
    scratch.run("merge 1.dtd 2.dtd -o both.dtd").exits(0);
    assert!(scratch.read("both.dtd").starts_with("<!-- one -->\n<!ELEMENT a (b, c?)>\n"));
    scratch.run("check both.dtd d").exits(0);
    scratch.run("check both.dtd no.xml").exits(1);
}

#[test]
fn converting_announces_a_model_with_no_deterministic_form() {
    let run = Scratch::with(&[])
        .hedgerow(["convert", &sample("competing/alternating.rtg"), "--to", "dtd"])
        .exits(0);
    assert!(run.stdout.contains("<!ELEMENT game (white, black?)*>"), "{}", run.stdout);
    run.says("<!ELEMENT white (#PCDATA)>").says("widened").says("<game><white/><white/></game>");
}

#[test]
fn a_dtd_becomes_a_grammar_and_the_loss_is_named() {
    let scratch = Scratch::with(&[("s.dtd", LINKS)]);
    let run = scratch.run("convert s.dtd --to rtg --root a").exits(0).says("attributes");
    assert_eq!(run.stdout, "start A\nA -> a[B*]\nB -> b[]\n");
}

#[test]
fn the_json_report_holds_the_changes_and_the_steps() {
    let scratch = Scratch::with(&[("s.dtd", LINKS), ("d.xml", "<a>\n<b>x</b></a>")]);
    let report =
        scratch.run("evolve s.dtd d.xml --strategy least --format json --steps").exits(0).json();
    assert_eq!(report["verdict"], "yes");
    let change = &report["changes"][0];
    assert_eq!((&change["old"], &change["new"]), (&"EMPTY".into(), &"(#PCDATA)".into()));
    assert_eq!(change["cause"]["line"], 2);
    assert_eq!(report["steps"][3]["headline"], "merge A, A′");
}
