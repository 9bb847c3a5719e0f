//! `edit` and `migrate` on the paper's examples, and on files as people have them.

use std::io::{Read, Write};
use std::process::{Command, Stdio};
use std::time::Duration;

use flate2::read::GzDecoder;
use flate2::write::GzEncoder;
use serde_json::{Value, json};

use crate::support::{Scratch, binary, corpus, files_under, sample};

const LIST: &str = "<!ELEMENT list (item*)>\n<!ELEMENT item (#PCDATA)>\n";

fn samples(folder: &str) -> Scratch {
    let scratch = Scratch::with(&[]);
    scratch.copy(&sample(folder), ".");
    scratch
}

fn list() -> Scratch {
    Scratch::with(&[("s.dtd", LIST), ("s.edit", "rename_elm(item, entry)\n")])
}

fn witness(name: &str) -> Value {
    let run =
        samples("ambiguity").run(&format!("edit {name}.dtd {name}.edit --format json")).exits(0);
    assert_eq!(run.json()["operations"][0]["ambiguous"], true);
    let witness = &run.json()["operations"][0]["witness"];
    json!([witness["document"], witness["results"]])
}

#[test]
fn example_1_edits_the_staff_dtd_and_keeps_the_rest() {
    let scratch = samples("staff");
    let run = scratch.run("edit staff.dtd address.edit --format json").exits(0);
    let added = ["<!ELEMENT address (street, zip)>\n", "<!ELEMENT street (#PCDATA)>\n"];
    let rest = added.iter().fold(run.stdout.clone(), |text, line| {
        assert!(text.contains(line), "{text}");
        text.replace(line, "")
    });
    let old = scratch.read("staff.dtd");
    assert_eq!(
        rest,
        old.replace("(name, age, zip, email)", "(firstname, lastname, address, email)")
    );
    let report = run.json();
    let column = |key: &str| -> Vec<bool> {
        report["operations"].as_array().unwrap().iter().map(|it| it[key] == true).collect()
    };
    assert_eq!(column("changes_documents"), [false, true, false, true, true, true, false]);
    assert_eq!(column("can_lose_content"), [false, true, false, false, false, false, false]);
    assert_eq!(column("ambiguous"), [false; 7]);
}

#[test]
fn examples_2_and_3_migrate_a_member_of_staff() {
    let scratch = samples("staff");
    let run = scratch.run("migrate staff.dtd address.edit documents --out-dir new").exits(1);
    run.says("porter.xml:7:3: error: del_elm(staff, age) loses text").says("new/vacancy.xml:6:5");
    assert!(!scratch.path("new/porter.xml").exists());
    scratch.run("migrate staff.dtd address.edit documents --out-dir new --allow-loss").exits(0);
    let expected = "<?xml version=\"1.0\"?>\n<staff>\n  <firstname>Night</firstname>\n  \
        <lastname>Porter</lastname>\n  <address>\n    <street/>\n    \
        <!-- The lodge has a code of its own. -->\n    <zip>305-0001</zip>\n  </address>\n  \
        <email>lodge@example.org</email>\n</staff>\n";
    assert_eq!(scratch.read("new/porter.xml"), expected);
}

#[test]
fn examples_4_and_5_and_the_book_are_ambiguous() {
    assert_eq!(witness("insertion"), json!(["a(b)", ["a(b)", "a(a, b)"]]));
    assert_eq!(witness("overlap"), json!(["a(b)", ["a(b, rest)", "a(rest(b))"]]));
    let readings = ["book(chapter(section, section))", "book(chapter(section), chapter(section))"];
    assert_eq!(witness("book"), json!(["book(section, section)", readings]));
}

#[test]
fn ambiguity_is_judged_for_each_document() {
    let scratch = samples("ambiguity");
    let line = "migrate book.dtd book.edit two-sections.xml two-chapters.xml --in-place";
    let report = scratch.run(&format!("{line} --format json")).exits(1).json();
    assert_eq!(report["documents"][0]["status"], "migrated");
    assert_eq!(report["documents"][1]["reasons"], json!(["ambiguous"]));
    scratch.run(&format!("{line} --allow-ambiguous")).exits(0).says("1 already done");
    assert_eq!(scratch.read("two-sections.xml").matches("<chapter>").count(), 1);
}

#[test]
fn a_required_wrapper_is_inserted_empty() {
    let scratch = samples("ambiguity");
    scratch.run("migrate wrapper.dtd wrapper.edit no-y.xml --in-place").exits(0);
    assert_eq!(scratch.read("no-y.xml"), "<a><x/><b/></a>\n");
}

#[test]
fn an_operation_that_does_not_apply_names_its_line_its_condition_and_the_model() {
    let scratch = samples("staff");
    for (line, condition) in [
        ("del_elm(staff, 5)", "has no position 5"),
        ("del_elm(staff, 2.1)", "must have a sibling"),
        ("del_elm(staff, 2)", "must be an element's name"),
        ("ins_elm(staff, zip, 6)", "past the end"),
        ("ins_elm(staff, zip, 2.1)", "directly in a sequence or a choice"),
        ("ins_elm(staff, street, 1)", "<street> must be declared"),
        ("agg_elm(staff, zip, 1)", "<zip> must be new"),
        ("ins_opr(staff, choice, 1, 2)", "must be that of their group"),
        ("ins_opr(staff, seq, 2, 1)", "the earlier one first"),
        ("del_opr(staff, 0)", "must have one operand"),
        ("del_att(staff, id)", "has no attribute `id`"),
    ] {
        scratch.write("s.edit", format!("ins_opr(staff, ?, age, age)\n{line}\n"));
        let run = scratch.run("edit staff.dtd s.edit").exits(2).says("s.edit:2:1").says(condition);
        assert_eq!(run.says("(name[1], age[2.1]?[2], zip[3], email[4])[0]").stdout, "");
    }
}

#[test]
fn later_operations_address_the_model_as_the_script_left_it() {
    let dtd = "<!ELEMENT a ((b, c) | (c))>\r\n<!ELEMENT b EMPTY>\r\n<!ELEMENT c EMPTY>\r\n";
    let scratch =
        Scratch::with(&[("s.dtd", dtd), ("s.edit", "ins_elm(a, b, 2.1)\ndel_elm(a, 2.2)")]);
    scratch.run("edit s.dtd s.edit --in-place").exits(0).says("non-deterministic");
    assert_eq!(scratch.read("s.dtd"), dtd.replace("((b, c) | (c))", "(b, c?)"));
}

#[test]
fn encodings_line_ends_and_compression_survive() {
    let scratch = list();
    let utf16 =
        |text: &str| -> Vec<u8> { text.encode_utf16().flat_map(u16::to_be_bytes).collect() };
    let latin1 = |text: &str| -> Vec<u8> { text.chars().map(|it| it as u8).collect() };
    let body = |name: &str| format!("<list>\r\n<{name}>é&#233;</{name}>\r</list>");
    let files = |name| {
        let declaration = "<?xml version='1.0' encoding='ISO-8859-1'?>";
        [
            utf16(&format!("\u{FEFF}{}", body(name))),
            latin1(&(declaration.to_owned() + &body(name))),
            format!("\u{FEFF}{}", body(name)).into(),
        ]
    };
    files("item")
        .iter()
        .zip(0..)
        .for_each(|(bytes, it)| scratch.write(&format!("in/{it}.xml"), bytes));
    let mut packer = GzEncoder::new(Vec::new(), Default::default());
    packer.write_all(body("item").as_bytes()).unwrap();
    scratch.write("in/deep/3.xml.gz", packer.finish().unwrap());
    scratch.run("migrate s.dtd s.edit in --out-dir out").exits(0);
    let read = |name: &str| std::fs::read(scratch.path(name)).unwrap();
    assert_eq!([0, 1, 2].map(|it| read(&format!("out/{it}.xml"))), files("entry"));
    let mut unpacked = String::new();
    GzDecoder::new(&read("out/deep/3.xml.gz")[..]).read_to_string(&mut unpacked).unwrap();
    assert_eq!(unpacked, body("entry"));
}

#[test]
fn namesakes_keep_their_folders_and_no_input_is_overwritten() {
    let scratch = list();
    scratch.write("one/d.xml", "<list><item>1</item></list>");
    scratch.write("two/d.xml", "<list />");
    scratch.write("two/broken.xml", "<list>");
    scratch.run("migrate s.dtd s.edit one/d.xml two --out-dir out").exits(1).says("malformed");
    assert_eq!(scratch.read("out/one/d.xml"), "<list><entry>1</entry></list>");
    assert_eq!(scratch.read("out/two/d.xml"), "<list />");
    scratch.run("migrate s.dtd s.edit one --out-dir one").exits(2).says("is one of the inputs");
    scratch.run("migrate s.dtd s.edit one").exits(2).says("--out-dir");
}

#[test]
fn a_dry_run_prints_the_diff_and_an_unchanged_file_is_not_touched() {
    let scratch = list();
    scratch.write("d.xml", "<list>\n<item/>\n</list>\n");
    scratch.write("e.xml", "<list/>");
    let modified = |name| scratch.path(name).metadata().unwrap().modified().unwrap();
    let before = [modified("d.xml"), modified("e.xml")];
    let diff = "--- d.xml\n+++ d.xml\n@@ -1,3 +1,3 @@\n <list>\n-<item/>\n+<entry/>\n </list>\n";
    scratch.run("migrate s.dtd s.edit d.xml e.xml --dry-run").exits(0).says(diff);
    scratch.run("migrate s.dtd s.edit e.xml --in-place --steps").exits(0).says("1 unchanged");
    assert_eq!([modified("d.xml"), modified("e.xml")], before);
}

#[test]
#[ignore = "needs some seconds to kill many runs"]
fn a_killed_run_leaves_each_file_wholly_old_or_wholly_new_and_can_be_finished() {
    let document =
        |name: &str| format!("<list>{}</list>", format!("<{name}>1</{name}>").repeat(20_000));
    let (old, new, mut saw_both) = (document("item"), document("entry"), false);
    for migrated_before_the_kill in 0..12 {
        let scratch = list();
        let names: Vec<String> = (10..50).map(|it| format!("in/{it}.xml")).collect();
        names.iter().for_each(|name| scratch.write(name, &old));
        let mut command = Command::new(binary());
        command
            .args(["migrate", "s.dtd", "s.edit", "in", "--in-place"])
            .current_dir(scratch.path(""));
        let mut child = command.stdout(Stdio::null()).spawn().unwrap();
        let migrated = || {
            let texts = names.iter().map(|name| scratch.read(name));
            texts
                .inspect(|text| assert!(*text == old || *text == new))
                .filter(|it| *it == new)
                .count()
        };
        while migrated() < migrated_before_the_kill && child.try_wait().unwrap().is_none() {
            std::thread::sleep(Duration::from_micros(300));
        }
        child.kill().unwrap();
        child.wait().unwrap();
        let done = migrated();
        saw_both |= (1..names.len()).contains(&done);
        let report =
            scratch.run("migrate s.dtd s.edit in --in-place --format json").exits(0).json();
        let documents = report["documents"].as_array().unwrap().iter();
        assert_eq!(documents.filter(|document| document["status"] == "done").count(), done);
        assert_eq!(migrated(), names.len());
    }
    assert!(saw_both, "no run was killed midway");
}

const PUBMED_SCRIPT: &str = "def_cm(Curator, (#PCDATA))\nins_elm(MedlineCitation, Curator, 2)\n\
    agg_elm(Author, PersonName, 1.1)\next_elm(MedlineCitation, MedlineJournalInfo)\n\
    del_opr(MedlineCitation, 6)\nrename_elm(ArticleTitle, Headline)\n\
    rename_att(JournalIssue, CitedMedium, Medium)\ndel_part(Journal, ISOAbbreviation)\n\
    ins_att(Journal, Checked, (no | yes) #REQUIRED)\n";

/// The lines of `text` without their indentation, and with the script's edits undone.
fn unedited(text: &str) -> String {
    let pairs = [
        ("<Curator/>", ""),
        ("<PersonName>", ""),
        ("</PersonName>", ""),
        ("<MedlineJournalInfo>", ""),
        ("</MedlineJournalInfo>", ""),
        ("Headline", "ArticleTitle"),
        (" Medium=", " CitedMedium="),
        (" Checked=\"no\"", ""),
    ];
    let text = pairs.iter().fold(text.to_owned(), |text, (new, old)| text.replace(new, old));
    let text = regex::Regex::new("<ISOAbbreviation>[^<]*</ISOAbbreviation>")
        .unwrap()
        .replace_all(&text, "");
    text.split_inclusive('\n').map(str::trim_start).collect()
}

#[test]
#[ignore = "needs the corpus and xmllint"]
fn pubmed_documents_follow_a_script_of_nine_kinds() {
    let (scratch, dtd) =
        (Scratch::with(&[("s.edit", PUBMED_SCRIPT)]), corpus("pubmed/schema/pubmed_180101.dtd"));
    scratch.hedgerow(["edit", &dtd, "s.edit", "-o", "new.dtd"]).exits(0);
    let (folder, mut migrated) = (corpus("pubmed/docs"), 0);
    scratch.hedgerow(["migrate", &dtd, "s.edit", &folder, "--out-dir", "out", "--allow-loss"]);
    for file in files_under(&folder) {
        let output = format!("out{}", &file[folder.len()..]);
        let is_valid = scratch.hedgerow(["check", &dtd, &file]).status == 0;
        assert_eq!(scratch.path(&output).exists(), is_valid, "{file}");
        if is_valid {
            assert_eq!(scratch.xmllint_objection("new.dtd", &output), None);
            let (old, new) = (std::fs::read_to_string(&file).unwrap(), scratch.read(&output));
            assert_eq!(unedited(&new), unedited(&old), "{file}");
            migrated += usize::from(new != old);
        }
    }
    assert!(migrated >= 5, "{migrated}");
}
