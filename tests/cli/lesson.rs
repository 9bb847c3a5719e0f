//! `lesson`, from a folder that holds nothing of the project.

use crate::support::Scratch;

const OWN: &str = "hedgerow lesson 1\ntitle: Mine <b>\nalgorithm: least\nschema: g.rtg\n\n\
                   == every merge\nTwo *become* one.\n\n== exercise rule\n";
const GRAMMAR: &str = "R -> r[X.Y]\nX -> a[B]\nY -> a[]\nB -> b[]\n";

#[test]
fn each_listed_lesson_prints_as_a_handout_and_as_json() {
    let scratch = Scratch::with(&[]);
    let list = scratch.run("lesson").exits(0).stdout;
    assert_eq!(list.lines().count(), 11);
    assert_eq!(scratch.run("lesson --format json").json()["lessons"][0]["name"], "competing");
    for name in list.lines().filter_map(|line| line.split(' ').next()) {
        let run = scratch.run(&format!("lesson {name} --steps")).exits(0);
        assert!(run.stdout.starts_with("# ") && run.stdout.contains("- ✓ Checked:"), "{name}");
        assert_eq!(run.stderr, "");
        let json = scratch.run(&format!("lesson {name} --format json")).exits(0).json();
        assert_eq!(
            json["steps"].as_array().unwrap().len(),
            run.stdout.matches("\n### Step").count()
        );
    }
}

#[test]
fn the_source_of_a_built_in_lesson_is_a_lesson_file() {
    let scratch = Scratch::with(&[]);
    scratch.write("copy.lesson", scratch.run("lesson illa --source").exits(0).stdout);
    let printed = |name| scratch.run(&format!("lesson {name} --steps")).exits(0).stdout;
    assert_eq!(printed("copy.lesson"), printed("illa"));
}

#[test]
fn a_teachers_lesson_reads_the_files_beside_it_in_any_encoding() {
    let scratch = Scratch::with(&[("week/own.lesson", OWN), ("week/g.rtg", GRAMMAR)]);
    let run = scratch.run("lesson week/own.lesson --steps").exits(0);
    let handout = run.says(r"# Mine \<b\>").says(r"Two \*become\* one.").says("Exercise 1").stdout;
    let windows = format!("\u{feff}{}", OWN.replace('\n', "\r\n"));
    let bytes: Vec<u8> = windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
    scratch.write("week/own.lesson", bytes);
    assert_eq!(scratch.run("lesson week/own.lesson --steps").exits(0).stdout, handout);
}

#[test]
fn a_lesson_reads_nothing_outside_its_folder_unless_allowed() {
    let module = "== file g.dtd\n<!ENTITY % m SYSTEM '../other/m.mod'>%m;\n";
    let scratch = Scratch::with(&[
        ("other/g.rtg", GRAMMAR),
        ("other/m.mod", "<!ELEMENT a EMPTY>"),
        ("week/named.lesson", &OWN.replace("g.rtg", "../other/g.rtg")),
        ("week/module.lesson", &(OWN.replace("g.rtg", "g.dtd") + module)),
    ]);
    for (name, place) in [("named", "4:9"), ("module", "11:")] {
        let command = format!("lesson week/{name}.lesson --steps");
        let run = scratch.run(&command).exits(2).says("outside the lesson's folder");
        run.says(&format!("{name}.lesson:{place}"));
        scratch.run(&format!("{command} --allow-dir other")).exits(0);
    }
    #[cfg(unix)]
    {
        scratch.write("week/link.lesson", OWN);
        std::os::unix::fs::symlink("../other/g.rtg", scratch.path("week/g.rtg")).unwrap();
        scratch.run("lesson week/link.lesson --steps").exits(2).says("outside the lesson's folder");
    }
}

#[test]
fn faults_point_into_the_lesson() {
    let scratch = Scratch::with(&[
        ("missing.lesson", OWN),
        ("inline.lesson", &format!("{OWN}== file g.rtg\nR -> r[]\nX -> a[(]\n")),
        ("stray.lesson", &format!("{OWN}== step 40\nLate.\n== file g.rtg\n{GRAMMAR}")),
    ]);
    scratch.run("lesson missing.lesson").exits(2).says("missing.lesson:4:9").says("cannot read");
    scratch.run("lesson inline.lesson --steps").exits(2).says("inline.lesson:12:9");
    scratch.run("lesson stray.lesson --steps").exits(0).says("stray.lesson:10:4").says("no step");
    scratch.run("lesson compeeting").exits(2).says("did you mean `competing`?");
}

#[test]
fn without_a_terminal_it_says_which_command_to_use() {
    let scratch = Scratch::with(&[]);
    scratch.hedgerow([""; 0]).exits(2).says("needs a terminal").says("hedgerow --help");
    scratch.run("lesson competing").exits(2).says("--steps");
}
