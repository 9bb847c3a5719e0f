//! Tests of how revised and printed DTDs look.

use std::fs;
use std::process::Command;
use std::sync::Arc;

use super::round_trip::{assert_says, load, read};
use super::{Guidance, print, revise_with};
use crate::base::Result;
use crate::formats::Revision;
use crate::grammar::Grammar;
use crate::xml::dtd::Dtd;

fn revise(dtd: &Dtd, target: &Grammar) -> Result<Revision> {
    revise_with(dtd, target, &Guidance::default())
}

/// The grammar of `dtd`, with the rules and entities of `changes` over it.
fn overridden(dtd: &Dtd, changes: &str) -> Grammar {
    let (mut target, changes) = (Grammar::clone(dtd.grammar()), read(changes));
    for rule in changes.grammar().rules.values() {
        target.set_rule(rule.element, rule.with_content(rule.content.tidied()));
    }
    Arc::make_mut(&mut target.entities).extend(changes.grammar().entities.as_ref().clone());
    target
}

#[track_caller]
fn assert_revised(old: &str, changes: &str, expected: &str) {
    let dtd = read(old);
    assert_eq!(revise(&dtd, &overridden(&dtd, changes)).unwrap().standalone.text, expected);
}

#[test]
fn references_groups_and_layout_stay() {
    assert_revised(
        "<!ENTITY % inline 'b | i'><!ELEMENT p (#PCDATA | %inline;)*>",
        "<!ELEMENT p (#PCDATA | arg | i | b)*>",
        "<!ENTITY % inline 'b | i'><!ELEMENT p (#PCDATA | %inline; | arg)*>",
    );
    assert_revised(
        "<!ENTITY % k 'k'><!ELEMENT a ( x,(%k;)*,\r\n    y,\r\n    z ) >",
        "<!ELEMENT a (w, x, k*, z?)>",
        "<!ENTITY % k 'k'><!ELEMENT a ( w,x,(%k;)*,\r\n    z? ) >",
    );
}

#[test]
fn a_dtd_on_one_long_line_changes_only_where_it_must() {
    for padding in ["é".repeat(600), "é".repeat(600) + "e", "e  ".repeat(600)] {
        let dtd = |model: &str| format!("<!--{padding}--><!ELEMENT a {model}><!ELEMENT b EMPTY>");
        assert_revised(&dtd("(b,b)"), "<!ELEMENT a (b, b, a?)>", &dtd("(b,b,a?)"));
    }
}

#[test]
fn a_change_adds_no_idle_parentheses() {
    for (old, new, wanted) in [
        ("(b|c)*", "(b|c|d)*", "(b|c|d)*"),
        ("(x, (b)*)", "(x, (b | c)*)", "(x, (b | c)*)"),
        ("(x, (b, c)?)", "(x, (b, c, d?)?)", "(x, (b, c, d?)?)"),
        ("(x, (b, c))", "(x, b, c, d?)", "(x, (b, c), d?)"),
        ("(x, b, c)", "(x, (b | c)*)", "(x, (b | c)*)"),
        ("(x,\n  b)", "(x, (b | c))", "(x,\n  (b | c))"),
    ] {
        let [old, new, wanted] = [old, new, wanted].map(|it| format!("<!ELEMENT a {it}>"));
        assert_revised(&old, &new, &wanted);
    }
    let shared = "<!ENTITY % m '(b | c)'><!ELEMENT z %m;>";
    assert_revised(
        &format!("{shared}<!ELEMENT a (x, %m;)>"),
        "<!ELEMENT a (x, (b | c | d))>",
        &format!("{shared}<!ELEMENT a (x, (%m; | d))>"),
    );
}

#[test]
fn the_end_of_an_ignored_section_stays_within_a_block_of_libxml2() {
    let dtd = |model: &str, spaces: usize| {
        let head = format!("<!ENTITY % off 'IGNORE'><!ELEMENT a {model}><![%off;[");
        format!("{head}{}]]>\n<!ELEMENT b EMPTY>", " ".repeat(spaces))
    };
    let to_block_end = 4000 - dtd("(b+)", 0).find("]]>").unwrap();
    for short in 0..10 {
        let spaces = to_block_end - short;
        let wanted = if short < "]]>\n<!E".len() { to_block_end } else { spaces };
        assert_revised(&dtd("(b)", spaces), "<!ELEMENT a (b+)>", &dtd("(b+)", wanted));
    }
}

#[test]
fn columns_stay_where_the_author_set_them() {
    assert_revised(
        "<!ELEMENT a (b|c)       >\n<!ATTLIST a\n  n NMTOKEN   #IMPLIED  >",
        "<!ELEMENT a (b|d|c)><!ATTLIST a n CDATA #REQUIRED>",
        "<!ELEMENT a (b|d|c)     >\n<!ATTLIST a\n  n CDATA     #REQUIRED  >",
    );
    assert_revised(
        "<!ENTITY % m '(b)'      ><!ELEMENT a %m;><!ATTLIST a n (x) 'x' t CDATA 'y   z'>",
        "<!ELEMENT a (b, c)><!ATTLIST a n (x | y) 'x' t CDATA 'y   z'>",
        "<!ENTITY % m '(b, c)'   ><!ELEMENT a %m;><!ATTLIST a n (x | y) 'x' t CDATA 'y   z'>",
    );
}

#[test]
fn a_rebuilt_model_reuses_entities() {
    assert_revised(
        "<!ENTITY % n 'f, l'><!ELEMENT a (%n;, x)><!ELEMENT b (%n;)>",
        "<!ELEMENT a ((f, l, x) | (y, f, l))>",
        "<!ENTITY % n 'f, l'><!ELEMENT a ((%n;, x) | (y, %n;))><!ELEMENT b (%n;)>",
    );
}

#[test]
fn an_entity_of_one_declaration_takes_the_change() {
    let old = "<!ENTITY % m '(b, c)'>\n\
               <!ENTITY % atts\n  \"id    ID     #IMPLIED\">\n\
               <!ELEMENT a %m;><!ATTLIST a %atts;>";
    let new = "<!ENTITY % m '(b, c, d?)'>\n\
               <!ENTITY % atts\n  \"id    ID     #IMPLIED\n   lang  CDATA  'en'\">\n\
               <!ELEMENT a %m;><!ATTLIST a %atts;>";
    assert_revised(old, "<!ELEMENT a (b, c, d?)><!ATTLIST a id ID #IMPLIED lang CDATA 'en'>", new);
}

#[test]
fn a_shared_entity_is_expanded_only_as_far_as_needed() {
    let entities = "<!ENTITY % id 'id ID #IMPLIED'><!ENTITY % all '%id; k (x|y) #REQUIRED'>\
                    <!ELEMENT a EMPTY><!ELEMENT b EMPTY><!ATTLIST b %all;>";
    assert_revised(
        &format!("{entities}<!ATTLIST a %all;>"),
        "<!ELEMENT a EMPTY><!ATTLIST a id ID #IMPLIED k (x|y|z) #IMPLIED>",
        &format!("{entities}<!ATTLIST a %id; k (x|y|z) #IMPLIED>"),
    );
}

#[test]
fn new_declarations_follow_their_parent_in_its_style() {
    assert_revised(
        "  <!ELEMENT a (b) > <!-- top -->\n\n  <!ELEMENT b EMPTY >",
        "<!ELEMENT a (b, c?)><!ELEMENT c (#PCDATA)><!ATTLIST a n NOTATION (png) #IMPLIED>\
         <!ENTITY e '&#38;#60;&amp;&#37;\"'>",
        "  <!ELEMENT a (b, c?) > <!-- top -->\n  <!ATTLIST a n NOTATION (png) #IMPLIED >\n\n  \
         <!ELEMENT c (#PCDATA) >\n\n  <!ELEMENT b EMPTY >\n\n\
         <!ENTITY e \"&#38;#60;&amp;&#37;&#34;\">\n<!NOTATION png SYSTEM \"png\">",
    );
}

#[test]
fn a_rename_stays_in_place_and_changes_a_shared_entity_once() {
    let text = |b: &str, x: &str, gone: &str| {
        format!(
            "<!ENTITY % in 'a | {b}'>\n<!ELEMENT a (%in;)*>\n{gone}<!ELEMENT {b} (%in;)?>\n\
             <!ATTLIST {b} {x} CDATA #IMPLIED>\n"
        )
    };
    let old = read(&text("b", "x", "<!ELEMENT gone ANY>\n<!ATTLIST gone g ID #IMPLIED>\n"));
    let guidance = Guidance {
        renamed_elements: vec![("b".into(), "bold".into())],
        renamed_attributes: vec![("bold".into(), "x".into(), "y".into())],
        ..Guidance::default()
    };
    let new = text("bold", "y", "");
    assert_eq!(revise_with(&old, read(&new).grammar(), &guidance).unwrap().standalone.text, new);
}

#[test]
fn a_document_gives_a_plain_dtd_and_changes_in_its_subset() {
    let dtd = read("<!DOCTYPE a [\n<!ELEMENT a EMPTY>\n]>\n<a/>");
    let revision = revise(&dtd, &overridden(&dtd, "<!ELEMENT a (b)><!ELEMENT b EMPTY>")).unwrap();
    let declarations = "<!ELEMENT a (b)>\n<!ELEMENT b EMPTY>\n";
    assert_eq!(revision.standalone.text, declarations);
    assert_eq!(revision.files[0].new, format!("<!DOCTYPE a [\n{declarations}]>\n<a/>"));
}

/// A DTD of awkward modules in `folder`, and a target that changes each of them.
fn modular(folder: &std::path::Path) -> (Dtd, Grammar) {
    let main = "<?xml version='1.0' encoding='US-ASCII'?>\n\
                <!ENTITY % names SYSTEM 'names.ent'><!ENTITY % more 'z | %names;'>\n\
                <!ENTITY % mod SYSTEM 'sub/my%20module.mod'> %mod;\n\
                <!ENTITY % twice SYSTEM 'twice.ent'> %twice; %twice;\n\
                <!ELEMENT a (%names;)><!ELEMENT b (%more;)>\n";
    let module = b"<?xml encoding='ISO-8859-1'?>\r\n<!ENTITY t SYSTEM 't.xml'>\r\n\
                   <!ELEMENT \xE9 EMPTY>";
    fs::create_dir(folder.join("sub")).unwrap();
    fs::write(folder.join("main.dtd"), main).unwrap();
    fs::write(folder.join("names.ent"), "<?xml encoding='UTF-8'?>é | b").unwrap();
    fs::write(folder.join("twice.ent"), "<!ATTLIST b k (x) #IMPLIED>\n").unwrap();
    fs::write(folder.join("sub/my module.mod"), module).unwrap();
    fs::write(folder.join("sub/t.xml"), "text").unwrap();
    let dtd = load(&folder.join("main.dtd"));
    let changes = "<!ELEMENT a (é | b | c)><!ELEMENT é (#PCDATA)><!ATTLIST é p CDATA '€'>\
                   <!ELEMENT b (z | é | b)><!ATTLIST b k (x | y) #IMPLIED n CDATA #IMPLIED>";
    let target = overridden(&dtd, changes);
    (dtd, target)
}

#[test]
fn modules_are_joined_into_one_file_that_loads_anywhere() {
    let (folder, elsewhere) = (tempfile::tempdir().unwrap(), tempfile::tempdir().unwrap());
    let (dtd, target) = modular(folder.path());
    let whole = revise(&dtd, &target).unwrap().standalone;
    let path = elsewhere.path().join("whole.dtd");
    fs::write(&path, whole.encoding.encode(&whole.text).unwrap()).unwrap();
    assert_says(&load(&path), &target, &whole.text);
    assert!(whole.text.contains("/sub/t.xml"), "{}", whole.text);
}

#[test]
#[ignore = "needs patch"]
fn the_patch_applies_to_each_module_in_its_own_encoding() {
    let folder = tempfile::tempdir().unwrap();
    let (dtd, target) = modular(folder.path());
    let mut revision = revise(&dtd, &target).unwrap();
    for file in &mut revision.files {
        file.path = file.path.strip_prefix(folder.path()).unwrap().to_owned();
    }
    fs::write(folder.path().join("change.patch"), revision.patch().unwrap()).unwrap();
    let mut patch = Command::new("patch");
    let output = patch.args(["-p0", "-i", "change.patch"]).current_dir(&folder).output().unwrap();
    assert!(output.status.success(), "{output:?}");
    assert_says(&load(&folder.path().join("main.dtd")), &target, &revision.diff());
}

#[test]
fn a_printed_dtd_is_wrapped_and_aligned() {
    let tidy = r#"<!ELEMENT article (title, subtitle?, (author | editor)+, abstract?, keywords*,
                   (section | appendix)*, bibliography?)>
<!ATTLIST article
  id     ID              #REQUIRED
  status (draft | final) "draft">

<!ELEMENT title (#PCDATA)>
<!ELEMENT author (name+)>
"#;
    assert_eq!(print(read(tidy).grammar()), tidy);
}
