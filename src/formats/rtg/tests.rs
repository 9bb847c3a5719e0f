use std::path::Path;

use super::*;
use crate::content::Expr;
use crate::grammar::Rule;

fn read(text: &str) -> Result<Rtg> {
    let file = Decoded { text: text.to_owned(), encoding: Default::default() };
    Rtg::read("g.rtg".into(), file, &Limits::default())
}

fn error(text: &str) -> String {
    read(text).err().unwrap().to_string().lines().next().unwrap().to_owned()
}

fn revised(text: &str, change: impl FnOnce(&mut Grammar)) -> String {
    let source = read(text).unwrap();
    let mut target = source.grammar.clone();
    change(&mut target);
    let text = source.revise(Path::new("g.rtg"), &target).standalone.text;
    assert_eq!(print(&grammar(&text)), print(&target));
    text
}

#[test]
fn every_spelling_gives_the_same_grammar() {
    let plain = grammar("start S\nS -> s[A.(B | ε)]\nA -> a[]\nB -> b.c[]\n");
    assert_eq!(grammar("# note\r\nS→s [ A , (B|()) ] # why\r\n\r\nA->a\r\nB -> b.c[ε]"), plain);
    assert_eq!(grammar("S -> s[A.\n   (B | ε)]\nA -> a\nB -> b.c"), plain);
    assert_eq!(grammar(&print(&plain)), plain);
}

#[test]
fn errors_say_where_and_what_was_expected() {
    assert_eq!(
        error("S -> s[A\nA -> a"),
        "g.rtg:1:9: error: expected `.`, `|` or `]`, found the end of the line"
    );
    assert_eq!(error("S -> s[A]"), "g.rtg:1:8: error: the non-terminal `A` has no rule");
    assert_eq!(error("S s[]"), "g.rtg:1:3: error: expected `->`, found `s`");
    assert_eq!(error("# nothing\n"), "g.rtg:2:1: error: the grammar has no rules");
    assert!(error(&format!("S -> s[{}", "(".repeat(100_000))).contains("levels of nested groups"));
}

#[test]
fn a_revision_leaves_comments_padding_and_line_ends() {
    let text = revised("# top\r\nS   → s[A]  # why\r\nA   -> a\r\nS -> s[]\r\n", |grammar| {
        grammar.set_rule(
            "S".into(),
            Rule::structural("s".into(), Expr::word(["A".into(), "B".into()])),
        );
        grammar.set_rule("B".into(), Rule::structural("b".into(), Expr::Empty));
    });
    assert_eq!(text, "# top\r\nS   → s[A.B]  # why\r\nA   -> a\r\nB -> b[]\r\n");
}

#[test]
fn a_revision_spells_out_a_split_name_and_new_start_symbols() {
    let text = revised("X -> f[A]\nA -> a\nA -> c", |grammar| grammar.start.push("C".into()));
    assert_eq!(text, "start X C\nX -> f[A | C]\nA -> a[]\nC -> c[]");
}
