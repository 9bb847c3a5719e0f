//! A book and the chapter files that it pulls in as entities.

use std::process::{Command, Stdio};

use super::{case, contents, set_mode, statuses};
use crate::support::{Scratch, binary};

const DTD: &str = "<!ELEMENT book (title, chapter+)> <!ELEMENT chapter (title, para+)>
<!ELEMENT title (#PCDATA)> <!ELEMENT para (#PCDATA)>
<!ATTLIST chapter id ID #IMPLIED> <!ATTLIST para see IDREF #IMPLIED>";

const BOOK: &str = "<!DOCTYPE book SYSTEM '../s.dtd' [<!ENTITY one SYSTEM 'one.xml'>
<!ENTITY rest SYSTEM 'rest.xml'> <!ENTITY note SYSTEM 'sub/note.xml'> <!ENTITY me 'I'>]>
<book>
  <title>B</title>
  &one;<!--one-->
  &rest;
</book>
";
const ONE: &[u8] = b"<?xml encoding='ISO-8859-1'?>\r\n<chapter id='one'>\r\n <title>\xE9 &me;</title>\r\n &note;\r\n</chapter>\r\n";
const REST: &str =
    "<chapter><title/><para see='one'/></chapter>\n<chapter><title/>&note;</chapter>";

/// No chapter is a valid document by itself, and the note is pulled in twice, by chapters.
fn book(script: &str) -> Scratch {
    let scratch = Scratch::with(&[
        ("s.dtd", DTD),
        ("s.edit", script),
        ("in/book.xml", BOOK),
        ("in/rest.xml", REST),
        ("in/sub/note.xml", "<para>N</para>\n"),
    ]);
    scratch.write("in/one.xml", ONE);
    scratch.run("edit s.dtd s.edit -o new.dtd").exits(0);
    scratch
}

#[test]
fn a_book_and_its_chapter_migrate_together() {
    let scratch = case("migrate-book-half-done");
    let line = "migrate b.dtd b.edit book --in-place";
    scratch.run(line).exits(0).says("wrote book/book.xml").says("wrote book/ch1.xml");
    scratch.run("edit b.dtd b.edit -o new.dtd").exits(0);
    scratch.run("check new.dtd book/book.xml").exits(0);
    scratch.run(line).exits(0).says("2 already done");
}

#[test]
fn each_chapter_keeps_its_own_bytes() {
    let scratch = book("rename_elm(para, p)\nins_elm(chapter, title, 1)");
    let run = scratch.run("migrate s.dtd s.edit in --out-dir out --allow-ambiguous").exits(0);
    run.says("out/one.xml:3:2: warning: fill in the text of <title>");
    assert_eq!(scratch.read("out/book.xml"), BOOK);
    assert_eq!(scratch.read("out/sub/note.xml"), "<p>N</p>\n");
    assert_eq!(
        scratch.read("out/rest.xml"),
        REST.replace("para", "p").replace("<title/>", "<title/><title/>")
    );
    assert_eq!(
        scratch.read("out/one.xml"),
        scratch.read("in/one.xml").replace(" <title>", " <title/>\r\n <title>")
    );
    scratch.run("check new.dtd out/book.xml").exits(0);
}

#[test]
fn a_wrapper_around_whole_chapters_goes_into_the_book() {
    for (script, chapter) in [("", "unchanged"), ("rename_elm(chapter, section)", "migrated")] {
        let scratch = book(&format!("agg_elm(book, body, 2)\n{script}"));
        let run = scratch.run("migrate s.dtd s.edit in --in-place --format json").exits(0);
        assert_eq!(statuses(&run), ["migrated", chapter, chapter, "unchanged"]);
        assert!(
            scratch
                .read("in/book.xml")
                .contains("<body>\n    &one;<!--one-->\n    &rest;\n  </body>")
        );
        scratch.run("check new.dtd in/book.xml").exits(0);
    }
}

#[test]
fn whatever_stops_one_file_of_a_book_stops_all() {
    let stops = |scratch: &Scratch, documents: &str, status: i32, reason: &str| {
        let before = contents(scratch);
        for dry in ["--dry-run", ""] {
            let run = scratch.run(&format!("migrate s.dtd s.edit {documents} --in-place {dry}"));
            assert!(!run.exits(status).says(reason).stdout.contains("+++"));
        }
        assert_eq!(contents(scratch), before, "{reason}");
    };
    let renaming = || book("rename_elm(para, p)\nrename_elm(title, head)");
    stops(&book("del_elm(chapter, title)"), "in", 1, "in/one.xml:3:2: error: del_elm");
    stops(
        &book("del_att(para, see)\next_elm(book, chapter)"),
        "in --allow-loss",
        1,
        "move the ends of this entity",
    );
    stops(&renaming(), "in/book.xml in/one.xml", 1, "name it among the documents");

    let scratch = renaming();
    set_mode(&scratch, "in/sub/note.xml", 0o444);
    stops(&scratch, "in", 2, "note.xml is read-only");

    let scratch = renaming();
    scratch.write("in/book.xml", BOOK.replace("<title>B", "<title>&B"));
    stops(&scratch, "in", 1, "in/book.xml is not migrated");

    let scratch = renaming();
    scratch.write("in/second.xml", BOOK.replace("<title>B</title>", ""));
    stops(&scratch, "in", 1, "in/second.xml is not migrated");

    stops(&book("ins_att(para, id, ID #REQUIRED)"), "in", 1, "change it in two ways");
}

#[test]
fn a_script_that_could_apply_again_takes_a_book_only_once() {
    let scratch = book("rename_elm(title, swap)\nrename_elm(para, title)\nrename_elm(swap, para)");
    let either = "(title | para)*";
    scratch
        .write("s.dtd", DTD.replace("(title, para+)", either).replace("(title, chapter+)", "ANY"));
    scratch.write("in/rest.xml", "<chapter><title/></chapter>");
    scratch.run("migrate s.dtd s.edit in --in-place").exits(0).says("4 migrated");
    scratch.run("migrate s.dtd s.edit in --in-place").exits(0).says("4 already done");
    assert_eq!(scratch.read("in/sub/note.xml"), "<title>N</title>\n");
}

#[test]
#[ignore = "needs some seconds to kill runs"]
fn a_run_that_is_killed_among_the_files_of_a_book_can_be_finished() {
    const CHAPTERS: usize = 1_000;
    for _ in 0..5 {
        let scratch = Scratch::with(&[("s.dtd", DTD), ("s.edit", "rename_elm(title, head)")]);
        let (mut declarations, mut references) = (String::new(), String::new());
        for number in 0..CHAPTERS {
            scratch.write(&format!("in/c{number}.xml"), "<chapter><title/><para/></chapter>");
            declarations += &format!("<!ENTITY c{number} SYSTEM 'c{number}.xml'>");
            references += &format!("&c{number};");
        }
        let book = format!("<!DOCTYPE book [{declarations}]><book><title/>{references}</book>");
        scratch.write("in/book.xml", &book);
        let (line, book_file) = ("migrate s.dtd s.edit in --in-place", scratch.path("in/book.xml"));
        let mut command = Command::new(binary());
        command.args(line.split(' ')).current_dir(scratch.path("")).stdout(Stdio::null());
        let mut child = command.spawn().unwrap();
        // The book is the first file to be replaced.
        while book_file.metadata().unwrap().len() == book.len() as u64 {
            assert!(child.try_wait().unwrap().is_none_or(|status| status.success()));
        }
        child.kill().unwrap();
        child.wait().unwrap();
        if scratch.read("in/c999.xml").contains("title") {
            scratch.run(&format!("{line} --dry-run")).exits(2).says("an interrupted run");
            scratch.run(line).exits(0).says("1001 already done").says("c999.xml.");
            assert!(scratch.read("in/c999.xml").contains("head"));
            return assert_eq!(contents(&scratch).len(), CHAPTERS + 3);
        }
    }
    panic!("no run was killed midway");
}
