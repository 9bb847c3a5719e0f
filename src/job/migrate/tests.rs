//! Small documents through small scripts, byte for byte.

use std::path::Path;

use super::*;
use crate::base::{Error, Name};
use crate::document;
use crate::engine::migration::RefusalKind;
use crate::formats::script::Script;
use crate::job::{Explained, load};
use crate::xml::encoding::Decoded;

pub const ALL: Allowances = Allowances { loss: true, ambiguity: true };

pub fn edited(dtd: &str, script: &str) -> Result<(Edit, Edited)> {
    let settings = Settings::default();
    let schema = load::schema_from_text("s.dtd", dtd, Path::new("."), &settings)?;
    let file = Decoded { text: script.to_owned(), ..Decoded::default() };
    let edit = Edit::new(schema, Script::read(Path::new("s.edit"), file, &settings.limits)?)?;
    let edited = edit.conclude(&edit.editing(&settings).finished(), &settings)?;
    Ok((edit, edited))
}

/// The report, and the result if there is one.
pub fn run(migrator: &Migrator, document: &str) -> (DocumentReport, Option<String>) {
    let document = Document::from_text("d.xml", document);
    let concluded =
        migrator.rewrite(&document, &[], &|run: Migration| Ok::<_, Error>(run.finished())).unwrap();
    (concluded.report, concluded.result.map(|book| book.text.to_string()))
}

/// `<a>` has `model`; `b` and `c` hold text, `e` is empty, and `g` is a group.
fn migrator(model: &str, script: &str, allowances: Allowances) -> Migrator {
    let dtd = format!(
        "<!ELEMENT a {model}> <!ELEMENT b (#PCDATA)> <!ELEMENT c (#PCDATA)> <!ELEMENT e EMPTY>
         <!ELEMENT g (b, c?)> <!ELEMENT m (#PCDATA | b)*> <!ATTLIST g k CDATA 'default'>
         <!ATTLIST e id ID #IMPLIED to IDREF #IMPLIED> <!ENTITY two '<b/><c>x</c>'> <!ENTITY t 'x'>"
    );
    let (edit, edited) = edited(&dtd, script).unwrap_or_else(|error| panic!("{error}"));
    Migrator::new(&edit, &edited, allowances, &Settings::default())
}

#[track_caller]
fn becomes(model: &str, script: &str, document: &str, expected: &str) {
    let (report, result) = run(&migrator(model, script, ALL), document);
    assert_eq!(result.as_deref(), Some(expected), "{:?}", report.errors.places);
}

#[track_caller]
fn reasons(model: &str, script: &str, document: &str) -> Vec<Reason> {
    run(&migrator(model, script, Allowances::default()), document).0.reasons
}

#[test]
fn insertions_follow_the_indentation_and_the_line_ends() {
    let script = "ins_elm(a, g, 1)";
    becomes(
        "(c)",
        script,
        "<a>\r\n\t<c/>\r\n</a>",
        "<a>\r\n\t<g>\r\n\t\t<b/>\r\n\t</g>\r\n\t<c/>\r\n</a>",
    );
    becomes("(c)", script, "<a><c/></a>", "<a><g><b/></g><c/></a>");
    becomes("EMPTY", "ins_elm(a, b, 1)", "<a />", "<a><b/></a>");
    becomes(
        "(a?)",
        "ins_elm(a, b, 2)",
        "<a>\n <a/>\n</a>",
        "<a>\n <a>\n  <b/>\n </a>\n <b/>\n</a>",
    );
}

#[test]
fn wrapping_and_unwrapping_move_layout_and_nothing_else() {
    let flat = "<a>\n  <b>1\n2</b>\n  <?p?><!--<c>-->\n  <c><![CDATA[<]]>&t;</c>\n</a>";
    let wrapped = "<a>\n  <w>\n    <b>1\n2</b>\n    <?p?><!--<c>-->\n    <c><![CDATA[<]]>&t;</c>\n  </w>\n</a>";
    becomes("((b, c))", "agg_elm(a, w, 1)", flat, wrapped);
    becomes("(g)", "ext_elm(a, g)", &wrapped.replace("w>", "g>"), flat);
    becomes("(b, c*)", "agg_elm(a, w, 2)", "<a><b/></a>", "<a><b/><w/></a>");
    becomes("(b, (c*)?)", "agg_elm(a, w, 2.1)", "<a><b/></a>", "<a><b/></a>");
}

#[test]
fn mixed_content_keeps_its_text() {
    becomes("(#PCDATA | m)*", "ext_elm(a, m)", "<a>1 <m>2<b>3</b></m></a>", "<a>1 2<b>3</b></a>");
    becomes("(#PCDATA | e)*", "del_elm(a, e)", "<a>1\n <e/>\n2</a>", "<a>1\n \n2</a>");
    becomes("(#PCDATA)", "agg_elm(a, w, 0)", "<a> 1 </a>", "<a><w> 1 </w></a>");
    becomes("(b)", "ext_elm(a, b)", "<a>\n <b>1</b>\n</a>", "<a>1</a>");
    becomes("(e)", "ext_elm(a, e)", "<a>\n <e/>\n</a>", "<a></a>");
}

#[test]
fn names_and_attributes_change_in_place() {
    let document = "<!DOCTYPE a [<!-- ' --><!ENTITY u ']><a>'>]><a ><g k = '>'><b/></g></a >";
    let renamed = "<!DOCTYPE z [<!-- ' --><!ENTITY u ']><a>'>]><z ><g l = '>'><b/></g></z >";
    becomes("(g)", "rename_elm(a, z)\nrename_att(g, k, l)", document, renamed);
    becomes("(e)", "del_att(e, id)", "<a><e\n id='i' /></a>", "<a><e /></a>");
    let script = "ins_att(b, n, ID #REQUIRED)\nins_att(b, v, (x | y) #REQUIRED)\nins_elm(a, b, 1)";
    let filled = r#"<a><b n="unknown-1" v="x"/><b n="unknown-2" v="x">1</b></a>"#;
    becomes("(b)", script, "<a><b>1</b></a>", filled);
}

#[test]
fn only_what_a_document_says_can_be_lost() {
    assert_eq!(reasons("(m, e)", "del_elm(a, m)", "<a><m><b/></m><e/></a>"), []);
    assert_eq!(reasons("(m, e)", "del_elm(a, m)", "<a><m><b>&t;</b></m><e/></a>"), [Reason::Loss]);
    assert_eq!(reasons("(g, e)", "ext_elm(a, g)", "<a><g k='1'><b/></g><e/></a>"), [Reason::Loss]);
    assert_eq!(reasons("(m, e)", "ext_elm(a, m)", "<a><m>1<b/></m><e/></a>"), [Reason::Loss]);
    assert_eq!(reasons("(b)", "ins_att(b, n, CDATA #REQUIRED)\ndel_att(b, n)", "<a><b/></a>"), []);
}

#[test]
fn a_default_is_content_under_whatever_name() {
    let document = "<a><g><b/></g><e/></a>";
    for script in [
        "del_elm(a, g)",
        "ext_elm(a, g)",
        "del_att(g, k)",
        "rename_elm(g, h)\next_elm(a, h)",
        "rename_att(g, k, l)\ndel_att(g, l)",
    ] {
        assert_eq!(reasons("(g, e)", script, document), [Reason::Loss], "{script}");
    }
    for script in
        ["rename_elm(g, h)", "rename_att(g, k, l)", "ins_att(e, n, CDATA 'x')\ndel_elm(a, e)"]
    {
        assert_eq!(reasons("(g, e)", script, document), [], "{script}");
    }
    let own = format!("<!DOCTYPE a [<!ATTLIST e to CDATA 'x'>]>{document}");
    for script in ["del_elm(a, e)", "rename_elm(e, f)", "rename_att(e, to, at)"] {
        assert_eq!(reasons("(g, e)", script, &own), [Reason::Loss], "{script}");
    }
}

#[test]
fn tokens_that_outlast_the_readers_window_stay_whole() {
    let (blanks, long) = (" ".repeat(200_000), "é;".repeat(100_000));
    let document = |name: &str| {
        format!(
            "<?p <b>?>\n<a>{blanks}<!--{long}<b>--><{name}>{blanks}{long}{blanks}<![CDATA[{long}<b>]]>\
             </{name}><g k='{long}/>'><{name}/></g></a><!--<b>-->"
        )
    };
    let script = "agg_elm(a, w, 0)\nrename_elm(b, x)\nrename_elm(x, long)\next_elm(a, w)";
    let (_, result) = run(&migrator("(b, g)", script, ALL), &document("b"));
    assert!(result == Some(document("long")));
}

/// The outcomes of the live checks of each change, as they are or with each `forged`.
pub fn live_checks(
    migrator: &Migrator,
    document: &str,
    forged: impl Fn(Step) -> Step,
) -> Vec<Vec<Option<bool>>> {
    let mut run = migrator.start(&Document::from_text("d.xml", document), &[]).unwrap();
    let mut outcomes = Vec::new();
    loop {
        let before = run.clone();
        let Some(step) = run.next() else { return outcomes };
        if matches!(step, Step::Change { .. }) {
            let why = Migration::why(&before, &forged(step), &run);
            outcomes.push(why.checks.iter().map(|check| check.holds).collect());
        }
    }
}

#[test]
fn a_live_check_holds_at_the_place_of_its_change_and_fails_at_any_other() {
    // The first child looks like each result, and no operation is about it.
    let document = "<a><m><b/></m><g><b>1</b><c>2</c></g><e id='i'/><e/></a>";
    let fails = |checks: &Vec<Option<bool>>| checks[0] == Some(false);
    for script in [
        "ins_elm(g, b, 1)",
        "del_elm(g, b)",
        "agg_elm(g, w, 0)",
        "agg_elm(c, w, 0)",
        "ext_elm(a, g)",
        "ext_elm(g, b)",
        "rename_elm(c, d)",
        "del_att(e, id)",
        "del_att(g, k)",
        "rename_att(e, id, key)",
        "ins_att(e, n, CDATA #REQUIRED)",
    ] {
        let migrator = migrator("(m, g, e, e)", script, ALL);
        let right = live_checks(&migrator, document, |step| step);
        assert!(!right.is_empty(), "{script}");
        assert!(right.concat().iter().all(|&holds| holds == Some(true)), "{script}: {right:?}");
        let elsewhere = |step| match step {
            Step::Change { change, line, .. } => {
                Step::Change { change, line, offset: "<a><m>".len() }
            }
            other => other,
        };
        let wrong = live_checks(&migrator, document, elsewhere);
        assert!(wrong.iter().all(fails), "{script}: {wrong:?}");
    }
}

#[test]
fn the_live_checks_on_text_losses_and_refusals_fail_for_a_step_that_was_not_taken() {
    let migrator = migrator("(b, c)", "del_elm(a, b)\nrename_elm(c, d)", ALL);
    let last_checks = |forged: &dyn Fn(Step) -> Step| -> Vec<Option<bool>> {
        let outcomes = live_checks(&migrator, "<a><b>1</b><c/></a>", forged);
        outcomes.iter().map(|checks| checks[checks.len() - 1]).collect()
    };
    let claiming = |change: document::Edit| {
        move |_| Step::Change { change: change.clone(), offset: "<a>".len(), line: 1 }
    };
    assert_eq!(last_checks(&|step| step), [Some(true); 2]);
    let harmless = document::Edit::Delete { element: Name::new("b"), loss: None };
    assert_eq!(last_checks(&claiming(harmless)), [Some(false), Some(true)]);
    let another_loss = document::Edit::DeleteAttribute(Name::new("k"));
    assert_eq!(last_checks(&claiming(another_loss)), [Some(false); 2]);
    assert_eq!(last_checks(&|_| Step::Refuse(RefusalKind::InEntity))[0], Some(false));
}

#[test]
fn places_are_those_of_the_original_and_of_the_result() {
    let migrator = migrator("(b, c)", "ins_elm(a, g, 1)\ndel_elm(a, c)\nagg_elm(a, w, 0)", ALL);
    let (report, _) = run(&migrator, "<a>\n  <b/>\n  <c>1</c>\n</a>");
    let place = |remarks: &Remarks| remarks.places[0].location().unwrap().to_string();
    assert_eq!([place(&report.losses), place(&report.blanks)], ["d.xml:3:3", "d.xml:4:7"]);
}

#[test]
fn an_entity_is_changed_around_and_never_inside() {
    becomes("(b, c)", "agg_elm(a, w, 0)", "<a>&two;</a>", "<a><w>&two;</w></a>");
    becomes("(b, c)", "ins_elm(a, e, 3)", "<a>&two;</a>", "<a>&two;<e/></a>");
    for script in ["ins_elm(a, e, 2)", "rename_elm(c, d)", "del_elm(a, b)", "agg_elm(a, w, 1)"] {
        assert_eq!(reasons("(b, c)", script, "<a>&two;</a>"), [Reason::Entity], "{script}");
    }
}

#[test]
fn a_reference_is_never_left_dangling() {
    let (report, result) =
        run(&migrator("(e, e)", "del_elm(a, 1)", ALL), "<a><e id='i'/><e to='i'/></a>");
    assert_eq!((report.reasons, result), (vec![Reason::InvalidResult], None));
}

#[test]
fn only_a_document_with_two_results_is_ambiguous() {
    let (once, two) = ("del_opr(a, 1)", "<a><e id='i'/><e id='j'/><b/></a>");
    assert_eq!(reasons("(e*, b)", once, two), [Reason::Loss, Reason::Ambiguous]);
    becomes("(e*, b)", once, two, "<a><e id='i'/><b/></a>");
    for one_result in ["<a><b/></a>", "<a><e id='i'/><b/></a>", "<a><e/><e/><b/></a>"] {
        assert_eq!(reasons("(e*, b)", once, one_result), [], "{one_result}");
    }
    assert_eq!(reasons("(e*, b)", "del_opr(a, 1)\ndel_elm(a, 1)", two), [Reason::Loss]);
    assert_eq!(reasons("(e | b | c)", "del_elm(a, e)", "<a><e/></a>"), [Reason::Ambiguous]);
    assert_eq!(reasons("(e | b | g)", "del_elm(a, e)", "<a><e/></a>"), []);
}

#[test]
fn a_new_element_takes_the_attribute_list_that_was_there_for_it() {
    let model = "(b)> <!ATTLIST w k CDATA #REQUIRED";
    becomes(model, "agg_elm(a, w, b)", "<a><b/></a>", r#"<a><w k=""><b/></w></a>"#);
}
