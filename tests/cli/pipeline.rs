//! Every schema language evolves through one pipeline. The inputs of the named cases are in
//! `tests/cases/pipeline`.

use std::fs;

use regex::Regex;
use serde_json::json;

use crate::support::{Scratch, files_under, shared};
use crate::xsd_compare::namespaces;
use crate::xsd_support::{Judges, schema};

fn case(name: &str) -> Scratch {
    Scratch::of_case("pipeline", name)
}

/// Requires `out.xsd` to be legal, to take all that `old` does, and to take `document`.
#[track_caller]
fn keeps_promises(scratch: &Scratch, old: &str, document: &str) {
    scratch.run("check out.xsd").exits(0);
    scratch.hedgerow(["compare", old, "out.xsd"]).exits(0);
    scratch.hedgerow(["check", "out.xsd", document]).exits(0);
}

#[test]
fn a_required_fixed_version_is_raised_and_stays_required() {
    let scratch = case("evolve-fixed-version");
    scratch.run("evolve s.xsd doc.xml -o out.xsd").exits(0);
    keeps_promises(&scratch, "s.xsd", "doc.xml");
    scratch.holds(Judges::Own, "out.xsd", "<log version='1.0'/>", true);
    scratch.holds(Judges::Own, "out.xsd", "<log version='2.0'/>", false);
    scratch.holds(Judges::Own, "out.xsd", "<log/>", false);
}

#[test]
fn a_model_with_a_redefined_group_gains_a_child() {
    let scratch = case("evolve-redefined-group");
    scratch.run("evolve shell.xsd para.xml -o out.xsd").exits(0);
    keeps_promises(&scratch, "shell.xsd", "para.xml");
    scratch.holds(Judges::Own, "out.xsd", "<p><i/>x<u/><b/><u/></p>", true);
    let (old, new) = (
        "type=\"xs:string\"/></xs:choice>",
        "type=\"xs:string\"/><xs:element name=\"u\"><xs:complexType/></xs:element></xs:choice>",
    );
    assert_eq!(scratch.read("out.xsd"), scratch.read("shell.xsd").replace(old, new));
}

#[test]
fn an_attribute_that_a_base_and_its_descendant_need_is_declared_once() {
    let scratch = case("evolve-writes-illegal-xsd");
    let written = scratch.run("evolve old.xsd doc.xml").exits(0).stdout;
    let unit = "    <xs:attribute name=\"unit\" type=\"xs:string\"/>\n";
    let both = format!("{unit}{}", unit.replace("unit", "method"));
    assert_eq!(written, scratch.read("old.xsd").replace(unit, &both));
    scratch.write("out.xsd", written);
    keeps_promises(&scratch, "old.xsd", "doc.xml");
}

#[test]
fn a_schema_inside_a_document_is_left_to_a_wildcard() {
    let scratch = case("infer-inline-schema");
    scratch.run("infer stock.xml -o out.xsd").exits(0);
    scratch.run("check out.xsd stock.xml").exits(0);
    assert!(scratch.read("out.xsd").contains("processContents=\"skip\""));

    scratch.write("s.xsd", schema("<xs:element name='Stock'><xs:complexType/></xs:element>"));
    scratch.run("evolve s.xsd stock.xml -o evolved.xsd").exits(0);
    scratch.run("check evolved.xsd stock.xml").exits(0);
}

#[test]
fn a_new_type_comes_after_the_imports() {
    let scratch = case("least-puts-type-before-import");
    let patch = scratch.run("evolve s.xsd doc.xml --strategy least --diff").exits(0).stdout;
    for name in ["name=\"zone\"", "name=\"flow\""] {
        assert!(patch.lines().any(|line| line.starts_with('+') && line.contains(name)), "{patch}");
    }
    scratch.run("evolve s.xsd doc.xml --strategy least -o out.xsd").exits(0);
    keeps_promises(&scratch, "s.xsd", "doc.xml");
}

#[test]
fn a_merge_that_gains_a_default_or_loses_a_fixed_value_gives_the_newer_schema() {
    for name in ["merge-fails-on-element-default", "merge-fails-on-fixed-attribute"] {
        let scratch = case(name);
        assert_eq!(scratch.run("merge old.xsd new.xsd").exits(0).stdout, scratch.read("new.xsd"));
    }
}

#[test]
fn schemas_of_two_namespaces_merge_by_an_import() {
    let scratch = case("merge-two-namespaces");
    let item = scratch.read("item.xsd");
    scratch.run("merge box.xsd item.xsd -o out.xsd").exits(0).says("one imports the other");
    let import = "<xs:import namespace=\"urn:example:item\" schemaLocation=\"item.xsd\"/>\n";
    assert_eq!(scratch.read("out.xsd").replace(import, ""), scratch.read("box.xsd"));
    assert_eq!(scratch.read("item.xsd"), item);
    scratch.run("check out.xsd unwanted.xml").exits(1);
    let file = "<i:item xmlns:i='urn:example:item' xsi:type='i:File' size='1' \
                xmlns:xsi='http://www.w3.org/2001/XMLSchema-instance'/>";
    scratch.holds(Judges::Own, "out.xsd", file, true);
}

#[test]
fn a_new_root_makes_lax_content_skipped_even_beside_references() {
    let scratch = case("new-root-fails-with-lax-and-idrefs");
    let run = scratch.run("evolve s.xsd doc.xml --diff").exits(0);
    let run = run.says("widened, since a global declaration would refuse old documents");
    assert!(run.stdout.contains("processContents=\"skip\""), "{}", run.stdout);
    scratch.run("evolve s.xsd doc.xml -o out.xsd").exits(0);
    scratch.run("check out.xsd doc.xml").exits(0);
    let old = "<mets xmlns='urn:v1'><md ADMID='f'><xmlData><mets xmlns='urn:v2'>text</mets>\
               </xmlData></md><file ID='f'/></mets>";
    scratch.holds(Judges::Own, "s.xsd", old, true);
    scratch.holds(Judges::Own, "out.xsd", old, true);
}

/// A folder with these documents and `s.xsd`, in which `<r>` holds one `<a>`.
fn one_child(documents: &[(&str, &str)]) -> Scratch {
    let scratch = Scratch::with(documents);
    let root = "<xs:element name='r'><xs:complexType><xs:sequence>
                  <xs:element name='a' type='xs:string'/>
                </xs:sequence></xs:complexType></xs:element>";
    scratch.write("s.xsd", schema(root));
    scratch
}

#[test]
fn an_xsd_has_choices() {
    let scratch = one_child(&[("d.xml", "<r><a/><a/></r>")]);
    let report = scratch.run("evolve s.xsd d.xml --choices 1 --format json").exits(0).json();
    let alternatives = report["choices"][0]["alternatives"].as_array().unwrap().iter();
    let measured = alternatives.map(|own| json!([own["model"], own["chosen"], own["lets_in"]]));
    assert_eq!(Vec::from_iter(measured), [json!(["a+", true, 4]), json!(["(a, a?)", false, 0])]);
}

#[test]
fn a_reject_guides_the_search_in_an_xsd() {
    let scratch = one_child(&[("yes.xml", "<r><a/><b/><c/></r>"), ("no.xml", "<r><a/><c/></r>")]);
    scratch.run("evolve s.xsd yes.xml -o free.xsd").exits(0);
    scratch.run("check free.xsd no.xml").exits(0);
    scratch.run("evolve s.xsd yes.xml --reject no.xml -o out.xsd").exits(0).says("(a, (b, c)?)");
    keeps_promises(&scratch, "s.xsd", "yes.xml");
    scratch.run("check out.xsd no.xml").exits(1);
}

#[test]
fn an_xsd_follows_what_is_frequent_and_leaves_a_stray_out() {
    let scratch = one_child(&[("d/stray.xml", "<r><a/><typo/></r>")]);
    (0..40).for_each(|number| scratch.write(&format!("d/{number}.xml"), "<r><a/><b/></r>"));
    let run = scratch.run("evolve s.xsd d --strategy frequent -o out.xsd").exits(0);
    run.says("stays invalid: d/stray.xml").says("no longer valid: <r><a/></r>");
    scratch.run("check out.xsd d/0.xml").exits(0);
    scratch.run("check out.xsd d/stray.xml").exits(1);
    scratch.holds(Judges::Own, "out.xsd", "<r><a/></r>", false);
}

#[test]
fn silla_breeds_the_models_of_an_xsd() {
    let scratch = Scratch::with(&[("d/1.xml", "<r><a/><a/></r>"), ("d/2.xml", "<r><a/><b/></r>")]);
    let run = scratch.run("infer d --strategy silla --steps -o x.xsd").exits(0);
    run.says("<r> generation 1").says("<r> the winner");
    scratch.run("check x.xsd d").exits(0);
}

#[test]
fn the_steps_on_an_xsd_show_the_search() {
    let scratch = one_child(&[("d.xml", "<r><a/><a/></r>")]);
    let run = scratch.run("evolve s.xsd d.xml --steps -o out.xsd").exits(0);
    run.says("search <r>").says("parse #0: fails at <a>").says("#1 let a repeat");
}

/// The old schema, the new one and the folder of documents of each published step.
fn published_steps() -> Vec<[String; 3]> {
    let table = fs::read_to_string(shared("versions/STEPS.tsv")).unwrap();
    let step = |line: &str| {
        let paths = line.split('\t').map(|path| shared(&format!("versions/{path}")));
        Vec::from_iter(paths).try_into().unwrap()
    };
    table.lines().skip(1).map(step).collect()
}

/// A name for the result, in the language of `old`.
fn result_for(old: &str) -> &'static str {
    if old.ends_with(".dtd") { "out.dtd" } else { "out.xsd" }
}

/// Requires xmllint and Xerces to load a DTD or an XSD, and to accept the documents.
#[track_caller]
fn outsiders_accept(scratch: &Scratch, result: &str, documents: &[String]) {
    assert!(!documents.is_empty());
    if result.ends_with(".xsd") {
        return scratch.outsiders_accept(result, documents);
    }
    // SAXCount takes the DTD from the document, so it is given a copy that names ours.
    let dropped = Regex::new(r"^\u{feff}?<\?xml [^>]*>|<!--[\s\S]*?-->").unwrap();
    let (doctype, root) =
        (Regex::new(r"<!DOCTYPE[^\[>]*").unwrap(), Regex::new(r"<([\w:.-]+)").unwrap());
    for document in documents {
        assert_eq!(scratch.xmllint_objection(result, document), None, "{document}");
        let mut text = dropped.replace_all(&scratch.read(document), "").into_owned();
        if !doctype.is_match(&text) {
            text.insert_str(0, "<!DOCTYPE>");
        }
        let ours = format!("<!DOCTYPE {} SYSTEM '{result}' ", &root.captures(&text).unwrap()[1]);
        scratch.write("xerces.xml", &*doctype.replace(&text, ours));
        let run = scratch.execute("SAXCount", ["-v=always", "xerces.xml"]);
        assert!(run.status == 0 && !run.stderr.contains("Error"), "{document}: {}", run.stderr);
    }
}

fn evolves_for_outsiders(old: &str, folder: &str) {
    for strategy in ["search", "least"] {
        println!("evolve {old} {folder} --strategy {strategy}");
        let (scratch, result) = (Scratch::with(&[]), result_for(old));
        let options = ["--strategy", strategy, "--skip-bad", "--format", "json", "-o", result];
        let report =
            scratch.hedgerow(["evolve", old, folder].iter().chain(&options)).exits(0).json();
        let unsound =
            ["document_faults", "bad_documents"].map(|key| report[key].as_array().unwrap());
        let mut documents = files_under(folder);
        documents.retain(|document| {
            unsound.iter().copied().flatten().all(|fault| fault["file"] != *document)
        });
        outsiders_accept(&scratch, result, &documents);
    }
}

#[test]
#[ignore = "needs ../shared, xmllint and SAXCount"]
fn each_published_step_evolves_by_search_and_by_least() {
    for [old, new, folder] in published_steps() {
        evolves_for_outsiders(&old, &folder);

        // Documents of a new namespace only add to the old schema. In its own, they change it.
        let [before, after] = [&old, &new].map(|file| namespaces(file, false).pop());
        let Some((before, after)) = before.zip(after).filter(|(before, after)| before != after)
        else {
            continue;
        };
        let (moved, namespace) =
            (Scratch::with(&[]), regex::bytes::Regex::new(&regex::escape(&after)).unwrap());
        for (index, document) in files_under(&folder).iter().enumerate() {
            let bytes = fs::read(document).unwrap();
            moved.write(
                &format!("docs/{index}.xml"),
                namespace.replace_all(&bytes, before.as_bytes()),
            );
        }
        evolves_for_outsiders(&old, moved.path("docs").to_str().unwrap());
    }
}

#[test]
#[ignore = "needs ../shared, xmllint and SAXCount"]
fn the_two_schemas_of_each_published_step_merge() {
    for [old, new, folder] in published_steps() {
        println!("merge {old} {new}");
        let (scratch, result) = (Scratch::with(&[]), result_for(&old));
        scratch.hedgerow(["merge", &old, &new, "-o", result]).exits(0);
        let is_valid = |schema: &str, document: &str| {
            scratch.hedgerow(["check", schema, document]).status == 0
        };
        let mut documents = files_under(&folder);
        documents.retain(|document| is_valid(&new, document) || is_valid(&old, document));
        outsiders_accept(&scratch, result, &documents);
    }
}
