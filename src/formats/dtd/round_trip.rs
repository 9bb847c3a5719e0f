//! Tests that change rules at random, write the DTD and read it back.

use std::fs;
use std::path::Path;
use std::process::Command;

use fastrand::Rng;

use super::{Guidance, print, revise_with};
use crate::base::{Limits, Name};
use crate::content::{Expr, Occurs};
use crate::formats::Revision;
use crate::grammar::{Attribute, Attributes, Grammar, Presence, Rule, Text, ValueType};
use crate::xml::Resolver;
use crate::xml::dtd::Dtd;

pub fn read(text: &str) -> Dtd {
    let read =
        Dtd::from_text("t.dtd", text, Path::new(""), &Resolver::default(), &Limits::default());
    read.unwrap_or_else(|error| panic!("{error}\nin\n{text:.3000}"))
}

pub fn load(path: &Path) -> Dtd {
    Dtd::load(path, &Resolver::default(), &Limits::default()).unwrap()
}

/// Requires the same rules, up to redundant groups.
pub fn assert_says(dtd: &Dtd, target: &Grammar, context: &str) {
    assert_eq!(dtd.grammar().rules.len(), target.rules.len(), "{context}");
    for (&element, wanted) in &target.rules {
        let plain = |rule: &Rule| match rule.text {
            _ if rule.any => rule.with_content(Expr::Empty),
            _ => rule.with_content(rule.content.tidied()),
        };
        assert_eq!(dtd.grammar().rule(element).map(plain), Some(plain(wanted)), "{context}");
    }
    assert_eq!(dtd.grammar().entities, target.entities, "{context}");
}

/// Changes one node of `model`, bringing in at most the name `new`.
fn mutated(model: &Expr, new: Name, random: &mut Rng) -> Expr {
    let mut parts = model.parts().to_vec();
    let group = |parts: Vec<Expr>| match model {
        Expr::Choice(_) => Expr::Choice(parts.into()),
        _ => Expr::Sequence(parts.into()),
    };
    let is_group = matches!(model, Expr::Sequence(_) | Expr::Choice(_));
    match random.u8(..10) {
        0..5 if !parts.is_empty() => {
            let (chosen, mut index) = (random.usize(..parts.len()), 0..);
            let change = |part: &Expr| match index.next() == Some(chosen) {
                true => mutated(part, new, random),
                false => part.clone(),
            };
            return model.map_parts(change);
        }
        5 | 6 if is_group => parts.insert(random.usize(..=parts.len()), Expr::Name(new)),
        7 if parts.len() > 2 => _ = parts.remove(random.usize(..parts.len())),
        8 if is_group => parts.rotate_left(1),
        _ => {
            let occurs = [Occurs::OPTIONAL, Occurs::STAR, Occurs::PLUS][random.usize(..3)];
            return match random.u8(..3) {
                0 => Expr::Choice([model.clone(), Expr::Name(new)].into()),
                1 => Expr::Sequence([Expr::Name(new), model.clone()].into()),
                _ => model.clone().repeat(occurs),
            };
        }
    }
    group(parts)
}

fn random_attribute(random: &mut Rng) -> Attribute {
    let awkward = ["plain", "a\"b'c", "<&%x;", "tab\tand\nline", "é€"][random.usize(..5)];
    let choice = ValueType::Enumeration(["x".to_owned(), "y".to_owned()].into());
    let (values, presence) = match random.u8(..5) {
        0 => (ValueType::Text, Presence::Default(awkward.into())),
        1 => (ValueType::Text, Presence::Fixed(awkward.into())),
        2 => (choice, Presence::Default("x".into())),
        3 => (ValueType::NameTokens, Presence::Required),
        _ => (ValueType::Text, Presence::Implied),
    };
    Attribute { values, presence }
}

fn mutate_rule(rule: &mut Rule, new: Name, random: &mut Rng) {
    let declared = &mut rule.attributes.declared;
    let chosen = random.usize(..declared.len().max(1));
    let is_free = declared.get_index(chosen).is_some_and(|(it, _)| !it.as_str().starts_with("xml"));
    match random.u8(..9) {
        0 => _ = declared.insert(new, random_attribute(random)),
        1 if is_free => declared[chosen] = random_attribute(random),
        2 if is_free => _ = declared.shift_remove_index(chosen),
        3 if is_free => {
            if let ValueType::Enumeration(listed) = &mut declared[chosen].values {
                *listed = listed.iter().cloned().chain([new.to_string()]).collect();
            }
        }
        4..8 if rule.text == Text::WhiteSpace => rule.content = mutated(&rule.content, new, random),
        _ => {
            let mut names = if rule.any { Vec::new() } else { rule.content.names() };
            names.retain(|_| random.u8(..20) > 0);
            names.push(new);
            (rule.content, rule.text, rule.any) = (Expr::any_of(names), Text::Free, false);
        }
    }
}

/// `grammar` after `count` changes, and the renames among them.
fn mutate(grammar: &Grammar, count: usize, random: &mut Rng) -> (Grammar, Guidance) {
    let mut target = grammar.clone();
    let mut guidance = Guidance { exact_groups: random.bool(), ..Guidance::default() };
    for step in 0..count {
        let new = Name::new(&format!("new{step}"));
        let element = *target.rules.keys().nth(random.usize(..target.rules.len())).unwrap();
        match random.u8(..12) {
            0 if target.rules.len() > 1 => _ = target.rules.shift_remove(&element),
            1 if grammar.rules.contains_key(&element) => {
                let mut rename = |name| if name == element { new } else { name };
                for rule in std::mem::take(&mut target.rules).into_values() {
                    let content = rule.content.rename(&mut rename);
                    let element = rename(rule.element);
                    target.set_rule(element, Rule { element, ..rule.with_content(content) });
                }
                guidance.renamed_elements.push((element, new));
            }
            _ => {
                mutate_rule(target.rule_mut(element).unwrap(), new, random);
                let (content, attributes) = (Expr::Empty, Attributes::default());
                let leaf = Rule { text: Text::Free, attributes, ..Rule::structural(new, content) };
                target.set_rule(new, leaf);
            }
        }
    }
    (target, guidance)
}

/// A DTD whose declarations draw on entities in every way that the writer tells apart.
fn random_dtd(random: &mut Rng) -> String {
    const ENTITIES: &str = r#"<!ENTITY % none ""><!ENTITY % pre "m"><!ENTITY % q "%pre;:q">
<!ENTITY % two "a | b"> <!ENTITY % three " %two; | c %none;"> <!ENTITY % more '| d | %q;'>
<!ENTITY % group "(a, (%three;)*, %q;?)"> <!ENTITY % late "&#37;group;">
<!ENTITY % mixed "(#PCDATA %more;)*"> <!ENTITY % empty "EMPTY"> <!ENTITY % yes "(y|n)">
<!ENTITY % core "id ID #IMPLIED
    %pre;:on %yes; 'y'"> <!ENTITY % all '%core; t CDATA #FIXED "%pre;"'>
"#;
    let models = [
        "%empty;",
        "ANY",
        "%mixed;",
        "%group;",
        "%late;",
        "(%group;)+",
        "(#PCDATA|%three;%more;)*",
        "( (%two;) ,\n\t(%q;)* , %group; )",
        "(%three; %more;)",
        "(a,b?,(c|d)+)",
        "(#PCDATA)",
    ];
    let lists = ["%all;", "%core;\n  k NMTOKEN #REQUIRED %none;", "j %yes; #IMPLIED", ""];
    let mut text = ENTITIES.to_owned();
    for element in &["a", "%q;", "b", "c", "d"][..random.usize(1..6)] {
        let declaration = format!("<!ELEMENT {element} {}>", models[random.usize(..models.len())]);
        text += &match random.u8(..6) {
            0 => format!("<![INCLUDE[\n{declaration}\n]]>\n"),
            1 if element.len() == 1 => {
                format!("<!ENTITY % is-{element} \"{declaration}\"> %is-{element};\n")
            }
            _ => declaration + "\n",
        };
        for _ in 0..random.u8(..3) {
            text += &format!("<!ATTLIST {element} {}>\n", lists[random.usize(..lists.len())]);
        }
    }
    if random.bool() { text.trim_end().replace('\n', "\r\n") } else { text }
}

#[test]
fn random_changes_to_random_dtds_read_back_as_the_target() {
    for seed in 0..400 {
        let mut random = Rng::with_seed(seed);
        let old = random_dtd(&mut random);
        let dtd = read(&old);
        let (target, guidance) = mutate(dtd.grammar(), random.usize(1..5), &mut random);
        let revision = revise_with(&dtd, &target, &guidance).unwrap();
        let (new, context) =
            (&revision.standalone.text, format!("{seed}\n{old}\n{}", revision.diff()));
        assert_says(&read(new), &target, &context);
        assert_eq!(read(new).faults(), [], "{context}");
        assert_eq!(revision.files.first().map_or(&old, |file| &file.new), new);
        assert!(
            !old.contains('\r') || !new.replace("\r\n", "").contains(['\r', '\n']),
            "{context}"
        );
        assert_says(&read(&print(&target)), &target, &context);
    }
}

/// Requires xmllint to load the revision and to say nothing.
fn assert_xmllint_is_silent(revision: &Revision, folder: &Path) {
    let bytes = revision.standalone.encoding.encode(&revision.standalone.text).unwrap();
    fs::write(folder.join("new.dtd"), bytes).unwrap();
    let document = "<!DOCTYPE probe SYSTEM 'new.dtd' [<!ELEMENT probe EMPTY>]><probe/>";
    fs::write(folder.join("probe.xml"), document).unwrap();
    let mut xmllint = Command::new("xmllint");
    xmllint.args(["--nonet", "--nocatalogs", "--noout", "--valid", "probe.xml"]);
    let output = xmllint.current_dir(folder).output().unwrap();
    assert_eq!(String::from_utf8_lossy(&output.stderr), "");
}

#[test]
#[ignore = "needs ../shared, Debian's DTDs and xmllint"]
fn random_changes_to_real_dtds_read_back_as_the_target() {
    let folder = tempfile::tempdir().unwrap();
    for path in [
        "/usr/share/xml/docbook/schema/dtd/4.5/docbookx.dtd",
        "/usr/share/xml/w3c-sgml-lib/schema/dtd/REC-xhtml1-20020801/xhtml1-strict.dtd",
        "/usr/share/xml/w3c-sgml-lib/schema/dtd/REC-xhtml11-20101123/xhtml11.dtd",
        "../shared/corpus/jats/schema/1.0/JATS-archivearticle1.dtd",
        "../shared/corpus/pubmed/schema/pubmed_190101.dtd",
        "../shared/corpus/musicxml/schema/3.0/partwise.dtd",
    ] {
        let dtd = load(Path::new(path));
        assert_eq!(dtd.faults(), [], "{path}");
        for seed in 0..4 {
            let (target, guidance) =
                mutate(dtd.grammar(), 40 * seed, &mut Rng::with_seed(seed as u64));
            let revision = revise_with(&dtd, &target, &guidance).unwrap();
            assert_eq!(revision.files.is_empty(), seed == 0, "{path}");
            assert_says(&read(&revision.standalone.text), &target, path);
            assert_xmllint_is_silent(&revision, folder.path());
        }
    }
}
