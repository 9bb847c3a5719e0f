//! Reading lessons, good and bad.

use super::*;

const TOP: &str = "hedgerow lesson 1\ntitle: T\nalgorithm: least\nschema: g.rtg\n";

fn read(rest: &str) -> Result<LessonFile> {
    LessonFile::read("t.lesson", &format!("{TOP}{rest}"))
}

#[test]
fn notes_have_paragraphs_and_displays_whatever_the_line_ends() {
    let text =
        format!("{TOP}== start\nOne\ntwo.\n\n    a\n      b\nThree.\n== file g.rtg\n\nA -> a\n\n");
    for end in ["\n", "\r\n", "\r", " \t\n"] {
        let lesson = LessonFile::read("t.lesson", &text.replace('\n', end)).unwrap();
        let blocks = [
            Block::Paragraph("One two.".into()),
            Block::Display("a\n  b".into()),
            Block::Paragraph("Three.".into()),
        ];
        assert_eq!(lesson.introduction.0, blocks);
        assert_eq!(lesson.inline_file("g.rtg").unwrap().content.text, "A -> a\n");
    }
}

#[test]
fn a_note_finds_its_steps_by_number_or_by_whole_words() {
    let lesson = read("== step 2\n== first merge\n== every merge\n== every merge S'\n").unwrap();
    let headlines = ["merged", "merge S, T", "merge S, S′"];
    let steps = |note: &StepNote| -> Vec<usize> {
        (0..=3).filter(|&it| note.anchor.holds_at(it, |it| headlines[it - 1].into())).collect()
    };
    let found: Vec<_> = lesson.notes.iter().map(steps).collect();
    assert_eq!(found, [vec![2], vec![2], vec![2, 3], vec![3]]);
}

#[test]
fn each_fault_is_located() {
    for (rest, place, words) in [
        ("colour: red", "5:1", "title, summary"),
        ("just words", "5:1", "`key: value`"),
        ("to: pdf", "5:5", "dtd, xsd, rtg"),
        ("to:", "5:4", "a value"),
        ("title: again", "5:1", "takes one `title:` line"),
        ("script: s.edit", "5:1", "takes no `script:` line"),
        ("== middle", "5:4", "start, step"),
        ("== start here", "5:10", "next line"),
        ("== step 0", "5:9", "number"),
        ("== every", "5:9", "words"),
        ("== part run", "5:4", "hedgerow lesson 2"),
        ("== exercise recursion A", "5:13", "`closure` or `weak`"),
        ("== file ../g.rtg\nA -> a", "5:9", "no folder"),
        ("== file g.rtg\nA -> a\n== file g.rtg\nA -> a", "7:9", "already"),
    ] {
        let message = read(rest).unwrap_err().to_string();
        assert!(message.contains(&format!("t.lesson:{place}")), "{message}");
        assert!(message.contains(words), "{message}");
    }
}

#[test]
fn the_version_comes_first_and_the_inputs_fit_the_algorithm() {
    for (text, words) in [
        ("", "expected `hedgerow lesson 2`"),
        ("title: T", "expected `hedgerow lesson 2`"),
        ("# mine\nhedgerow lesson 3\nnew: key", "format 3"),
        ("hedgerow lesson 1\ntitle: T", "needs one `algorithm:` line"),
        ("hedgerow lesson 1\ntitle: T\nalgorithm: weak\nschema: a", "needs 2 `schema:` lines"),
    ] {
        let message = LessonFile::read("t.lesson", text).unwrap_err().to_string();
        assert!(message.contains(words), "{message}");
    }
}

fn read_version_2(rest: &str) -> Result<LessonFile> {
    LessonFile::read("t.lesson", &(TOP.replace("lesson 1", "lesson 2") + rest))
}

#[test]
fn only_version_2_gives_a_paragraph_an_audience() {
    let text = "== start\nOwn.\n\ngeneral: Always.\n\nscreen: Press.\n";
    let note = read_version_2(text).unwrap().introduction;
    assert_eq!(note.for_handout().words(), "Own.\nAlways.");
    assert_eq!(note.for_other_inputs().words(), "Always.\nPress.");
    assert_eq!(
        read(text).unwrap().introduction.for_handout().words(),
        "Own.\ngeneral: Always.\nscreen: Press."
    );
}

#[test]
fn a_note_belongs_to_the_part_above_it() {
    let lesson =
        read_version_2("== step 1\n== part run\n== step 1\n== part proof a(b)\n== step 1\n")
            .unwrap();
    assert_eq!(Vec::from_iter(lesson.notes.iter().map(|note| note.part)), [0, 0, 1]);
    for (rest, words) in [
        ("== part proof a", "needs a `== part run`"),
        ("== part run\n== part run", "only once"),
        ("== part run\n== part proof", "`proof TREE`"),
        ("== part run\n== part embed a.tree", "on `weak`"),
    ] {
        assert!(read_version_2(rest).unwrap_err().to_string().contains(words), "{rest}");
    }
}
