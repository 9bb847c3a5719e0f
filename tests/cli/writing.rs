//! No write surprises its user. The inputs of the named cases are in `tests/cases/writing`.
#![cfg(unix)]

use std::ffi::OsStr;
use std::fs;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown};
use std::os::unix::process::CommandExt;
use std::process::Command;

use serde_json::{Value, json};

use crate::support::{Run, Scratch, binary, files_under};

mod books;

const STRANGER: u32 = 1234;

fn case(name: &str) -> Scratch {
    let scratch = Scratch::with(&[]);
    scratch.copy(&format!("{}/tests/cases/writing/{name}", env!("CARGO_MANIFEST_DIR")), ".");
    scratch
}

/// Every file of the folder with its bytes, hidden ones included.
fn contents(scratch: &Scratch) -> Vec<(String, Vec<u8>)> {
    let files = files_under(scratch.path("").to_str().unwrap()).into_iter();
    files.map(|file| (file.clone(), fs::read(file).unwrap())).collect()
}

fn set_mode(scratch: &Scratch, name: &str, mode: u32) {
    fs::set_permissions(scratch.path(name), fs::Permissions::from_mode(mode)).unwrap();
}

fn shell(scratch: &Scratch, script: &str) -> Run {
    scratch.execute("sh", ["-c", &format!("hedgerow() {{ \"$0\" \"$@\"; }}; {script}"), &binary()])
}

/// Runs a copy of the binary, since the original may be in a folder that only root can enter.
fn run_as_stranger(scratch: &Scratch, line: &str) -> (Option<i32>, String) {
    let programs = Scratch::with(&[]);
    programs.execute("cp", [binary().as_str(), "hedgerow"]).exits(0);
    set_mode(&programs, "", 0o755);
    set_mode(scratch, "", 0o755);
    let mut command = Command::new(programs.path("hedgerow"));
    command.args(line.split(' ')).current_dir(scratch.path("")).uid(STRANGER).gid(STRANGER);
    let output = command.output().unwrap();
    let said = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    (output.status.code(), said)
}

fn statuses(run: &Run) -> Vec<Value> {
    let report = run.json();
    report["documents"]
        .as_array()
        .unwrap()
        .iter()
        .map(|document| document["status"].clone())
        .collect()
}

#[test]
fn a_diff_has_plain_names_and_the_bytes_of_its_file() {
    let scratch = case("diff-git-apply");
    scratch.run("evolve ./s.dtd n.xml --diff").exits(0).says("--- s.dtd\n+++ s.dtd\n");
    scratch
        .run("migrate s.dtd r.edit ./bom.xml --dry-run")
        .exits(0)
        .says("+++ bom.xml\n@@ -1,3 +1,3 @@\n \u{FEFF}<a>");
}

#[test]
#[ignore = "needs git"]
fn git_applies_a_diff_and_it_gives_what_the_real_run_writes() {
    let scratch = case("diff-git-apply");
    scratch
        .write("latin.xml", b"<?xml version='1.0' encoding='ISO-8859-1'?>\n<a><b>\xE9</b></a>\n");
    scratch.run("migrate s.dtd r.edit bom.xml latin.xml --out-dir out").exits(0);
    shell(&scratch, "hedgerow migrate s.dtd r.edit bom.xml ./latin.xml --dry-run | git apply -p0")
        .exits(0);
    shell(&scratch, "cmp bom.xml out/bom.xml && cmp latin.xml out/latin.xml").exits(0);
    shell(&scratch, "hedgerow evolve ./s.dtd n.xml --diff | git apply -p0").exits(0);
    scratch.run("check s.dtd n.xml").exits(0);
}

#[test]
fn a_dry_run_foresees_an_encoding_that_cannot_be_written() {
    let scratch = case("dry-run-misses-encoding");
    for option in ["--dry-run", "--out-dir out", "--in-place"] {
        let run = scratch.run(&format!("migrate b.dtd p.edit sj.xml {option}"));
        run.exits(2).says("Shift_JIS").says("1 failed");
    }
}

#[test]
fn a_dry_run_foresees_a_file_that_cannot_be_replaced() {
    let scratch = case("migrate-twice");
    set_mode(&scratch, "r.xml", 0o444);
    let (before, line) = (contents(&scratch), "migrate t.dtd r.edit r.xml");
    scratch
        .run(&format!("{line} --dry-run"))
        .exits(0)
        .says("--in-place would fail: r.xml is read-only");
    scratch.run(&format!("{line} --dry-run --out-dir out")).exits(0).says("1 would be migrated");
    for dry in ["--dry-run", ""] {
        scratch.run(&format!("{line} {dry} --in-place")).exits(2).says("r.xml is read-only");
        scratch.run(&format!("{line} {dry} --out-dir t.xml/out")).exits(2).says("Not a directory");
    }
    assert!(contents(&scratch) == before && !scratch.path("out").exists());
}

#[test]
fn a_module_from_a_catalog_is_not_changed_in_place() {
    let scratch = case("in-place-edits-catalog-module");
    let line = "XML_CATALOG_FILES=$PWD/sys0/catalog.xml hedgerow evolve my.dtd c.xml";
    for mode in [0o444, 0o644] {
        set_mode(&scratch, "sys0/std.dtd", mode);
        let before = contents(&scratch);
        shell(&scratch, &format!("{line} --in-place"))
            .exits(2)
            .says("std.dtd was found through a catalog");
        assert_eq!(contents(&scratch), before);
    }
    scratch.write("sys0/inner/rules.mod", scratch.read("sys0/std.dtd"));
    scratch.write("sys0/std.dtd", "<!ENTITY % rules SYSTEM 'inner/rules.mod'>%rules;");
    shell(&scratch, &format!("{line} --in-place"))
        .exits(2)
        .says("rules.mod was found through a catalog");
    shell(&scratch, &format!("{line} -o new.dtd")).exits(0).says("Wrote new.dtd.");
    scratch
        .run("evolve sys0/std.dtd c.xml --in-place")
        .exits(0)
        .says("Wrote sys0/inner/rules.mod.");
}

#[test]
fn an_xsd_from_a_catalog_is_not_changed_in_place() {
    let schema = |body: &str| {
        format!("<xs:schema xmlns:xs='http://www.w3.org/2001/XMLSchema'>{body}</xs:schema>")
    };
    let catalog = "<catalog><system systemId='urn:std' uri='sys/std.xsd'/></catalog>";
    let scratch = Scratch::with(&[
        ("my.xsd", &schema("<xs:include schemaLocation='urn:std'/>")),
        ("sys/std.xsd", &schema("<xs:element name='a'><xs:complexType/></xs:element>")),
        ("catalog.xml", catalog),
        ("d.xml", "<a k='1'/>"),
    ]);
    let before = contents(&scratch);
    let run = scratch.run("evolve my.xsd d.xml --catalog catalog.xml --in-place");
    run.exits(2).says("std.xsd was found through a catalog");
    assert_eq!(contents(&scratch), before);
}

#[test]
fn modules_change_together_and_the_report_names_each() {
    let scratch = case("in-place-modules-half-done");
    set_mode(&scratch, "u0/sub/y.mod", 0o444);
    let before = contents(&scratch);
    scratch.run("edit u0/top.dtd r.edit --in-place").exits(2).says("y.mod is read-only");
    assert_eq!(contents(&scratch), before);
    set_mode(&scratch, "u0/sub/y.mod", 0o644);
    let report = scratch.run("edit u0/top.dtd r.edit --in-place --format json").exits(0).json();
    let named = |file| json!({ "file": file, "warnings": [] });
    assert_eq!(report["written_files"], json!([named("u0/x.mod"), named("u0/sub/y.mod")]));
}

#[test]
#[ignore = "needs root"]
fn a_module_that_is_not_ours_keeps_the_others_from_changing() {
    let scratch = case("in-place-modules-half-done");
    for name in ["u0", "u0/x.mod"] {
        chown(scratch.path(name), Some(STRANGER), None).unwrap();
    }
    set_mode(&scratch, "u0/sub", 0o1777);
    set_mode(&scratch, "u0/sub/y.mod", 0o666);
    let before = contents(&scratch);
    let (status, said) = run_as_stranger(&scratch, "edit u0/top.dtd r.edit --in-place");
    assert!(status == Some(2) && said.contains("y.mod"), "{said}");
    assert_eq!(contents(&scratch), before);
}

#[test]
#[ignore = "needs root"]
fn a_dry_run_foresees_a_folder_or_a_file_that_is_not_ours() {
    let scratch = case("migrate-twice");
    scratch.write("d/r.xml", scratch.read("r.xml"));
    for (mode, reason) in [(0o755, "Permission denied"), (0o777, "keep its owner")] {
        set_mode(&scratch, "d", mode);
        for line in
            ["migrate t.dtd r.edit d --in-place --dry-run", "migrate t.dtd r.edit d --in-place"]
        {
            let (status, said) = run_as_stranger(&scratch, line);
            assert!(status == Some(2) && said.contains(reason), "{line}: {said}");
        }
    }
}

#[test]
#[ignore = "needs root"]
fn a_group_that_is_not_ours_stops_a_write_only_if_it_has_rights_of_its_own() {
    let scratch = case("migrate-twice");
    scratch.write("d/r.xml", scratch.read("r.xml"));
    for name in ["d", "d/r.xml"] {
        chown(scratch.path(name), Some(STRANGER), Some(2345)).unwrap();
    }
    for (mode, option, expected, words) in [
        (0o664, " --dry-run", 2, "keep its group, 2345"),
        (0o664, "", 2, "keep its group, 2345"),
        (0o644, " --dry-run", 0, "1 would be migrated"),
        (0o644, "", 0, "now has the group 1234, not 2345"),
    ] {
        set_mode(&scratch, "d/r.xml", mode);
        let line = format!("migrate t.dtd r.edit d --in-place{option}");
        let (status, said) = run_as_stranger(&scratch, &line);
        assert!(status == Some(expected) && said.contains(words), "{line}: {said}");
    }
}

#[test]
#[ignore = "needs root, and a temporary folder with extended attributes"]
fn owner_mode_and_extended_attributes_survive() {
    let scratch = case("in-place-owner");
    let schema = scratch.path("s.dtd");
    chown(&schema, Some(STRANGER), Some(2345)).unwrap();
    set_mode(&scratch, "s.dtd", 0o660);
    xattr::set(&schema, "user.origin", b"ours").unwrap();
    scratch.run("evolve s.dtd n.xml --in-place").exits(0).says("Wrote s.dtd.");
    let file = schema.metadata().unwrap();
    assert_eq!((file.uid(), file.gid(), file.mode() & 0o7777), (STRANGER, 2345, 0o660));
    assert_eq!(xattr::get(&schema, "user.origin").unwrap().unwrap(), b"ours");
}

#[test]
fn a_broken_hard_link_is_reported() {
    let scratch = case("in-place-owner");
    fs::hard_link(scratch.path("s.dtd"), scratch.path("link.dtd")).unwrap();
    scratch.run("evolve s.dtd n.xml --in-place").exits(0).says("other hard links to s.dtd");
}

#[test]
fn a_schema_that_changes_during_the_run_is_not_replaced() {
    let scratch = case("in-place-owner");
    // More than a pipe holds goes through it first, so the schema has been read by the edit.
    let feed = "{ printf '<a>%200000s' ''; echo '<!-- theirs -->' >> s.dtd; echo '<c/></a>'; }";
    let run = shell(&scratch, &format!("{feed} | hedgerow evolve s.dtd - --in-place"));
    run.exits(2).says("s.dtd has changed since it was read");
    assert!(scratch.read("s.dtd").ends_with("<!-- theirs -->\n"));
}

#[test]
#[cfg(target_os = "linux")]
fn a_name_that_is_no_text_gets_its_json_report() {
    let scratch = case("json-non-utf8-name");
    fs::create_dir(scratch.path("d")).unwrap();
    fs::write(scratch.path("d").join(OsStr::from_bytes(b"caf\xE9.xml")), "<a><b/></a>").unwrap();
    scratch.run("migrate s.dtd r.edit d --dry-run").exits(0).says("--- \"d/caf\\351.xml\"");
    let report = scratch.run("migrate s.dtd r.edit d --in-place --format json").exits(0).json();
    assert_eq!(report["documents"][0]["output"], "d/caf\u{FFFD}.xml");
    let report =
        shell(&scratch, "hedgerow edit s.dtd r.edit --format json -o \"$(printf '\\351').dtd\"");
    assert_eq!(report.exits(0).json()["written_files"][0]["file"], "\u{FFFD}.dtd");
}

#[test]
fn white_space_stays_where_the_dtd_preserves_it() {
    let scratch = case("migrate-default-xml-space");
    scratch.run("migrate w.dtd w.edit w.xml --in-place").exits(0);
    assert!(scratch.read("w.xml").ends_with("\n    <pre>\n    <a/>\n  </pre>\n  </w>\n</r>\n"));
}

#[test]
fn a_binding_that_the_dtd_supplies_is_not_lost_unasked() {
    let scratch = case("migrate-default-xmlns");
    let run = scratch.run("migrate n.dtd n.edit n.xml --out-dir out");
    run.exits(1).says("loses the defaulted attribute `xmlns:x` with <m>");
    assert!(!scratch.path("out/n.xml").exists());
}

#[test]
fn a_second_run_finds_its_results_done() {
    let scratch = case("migrate-twice");
    scratch.run("migrate t.dtd r.edit r.xml --in-place").exits(0).says("wrote r.xml");
    assert!(!scratch.path(".hedgerow-migrated").exists());
    let original = scratch.read("t.xml");
    scratch.run("migrate t.dtd t.edit t.xml --in-place").exits(0).says("Wrote .hedgerow-migrated");
    let (once, before) = (scratch.read("t.xml"), contents(&scratch));
    for line in ["t.dtd r.edit r.xml", "t.dtd t.edit t.xml"] {
        for option in ["--in-place", "--dry-run"] {
            let run = scratch.run(&format!("migrate {line} {option} --format json")).exits(0);
            assert_eq!(statuses(&run), ["done"]);
        }
    }
    assert_eq!(contents(&scratch), before);

    // As after a kill between the record and the document, or a restore from a backup.
    scratch.write("t.xml", &original);
    scratch.write(".hedgerow-migrated", scratch.read(".hedgerow-migrated") + "\n{\"versi");
    scratch.run("migrate t.dtd t.edit t.xml --in-place").exits(0).says("1 migrated");
    scratch.write("t.edit", "# The same script.\next_elm( body, div )");
    scratch.run("migrate t.dtd t.edit ./t.xml --in-place").exits(0).says("1 already done");
    assert_eq!(scratch.read("t.xml"), once);

    scratch.write(".hedgerow-migrated", "{\"version\": 2}");
    scratch.run("migrate t.dtd t.edit t.xml --in-place").exits(2).says("another version");
}

#[test]
fn a_file_that_a_document_pulls_in_is_an_input() {
    let scratch = case("output-overwrites-entity");
    scratch.write("t.txt", scratch.read("t0.txt"));
    scratch.write("s.dtd", "<!ELEMENT a (b)><!ELEMENT b EMPTY>");
    for line in ["infer 1.xml", "evolve s.dtd 1.xml", "evolve s.dtd 1.xml --diff"] {
        scratch.run(&format!("{line} -o t.txt")).exits(2).says("t.txt is one of the inputs");
    }
    assert_eq!(scratch.read("t.txt"), scratch.read("t0.txt"));
}

#[test]
fn a_catalog_is_an_input() {
    let scratch = case("in-place-edits-catalog-module");
    let before = contents(&scratch);
    let run = scratch.run("evolve my.dtd c.xml --catalog sys0/catalog.xml -o sys0/catalog.xml");
    run.exits(2).says("catalog.xml is one of the inputs");
    assert_eq!(contents(&scratch), before);
}

#[test]
fn an_entity_of_the_dtd_that_a_script_breaks_is_named() {
    let scratch = case("rename-leaves-dtd-entity");
    scratch
        .run("edit e.dtd e.edit")
        .exits(0)
        .says("e.dtd:3:1: warning: the entity `co` is no longer usable: <b> is not declared\n");
    for (script, breaks) in [
        ("ins_att(b, k, CDATA #REQUIRED)", true),
        ("ins_att(b, k, CDATA #IMPLIED)", false),
        ("rename_elm(r, s)", false),
    ] {
        scratch.write("e.edit", script);
        let run = scratch.run("edit e.dtd e.edit").exits(0);
        assert_eq!(run.stderr.contains("no longer usable"), breaks, "{script}");
    }
}

#[test]
fn the_list_of_files_leaves_the_written_flag_as_it_is() {
    let scratch = Scratch::with(&[("d.xml", "<r/>")]);
    let report = scratch.run("infer d.xml -o r.dtd --format json").exits(0).json();
    assert_eq!(report["written"], true);
    assert_eq!(report["written_files"][0]["file"], "r.dtd");
}
