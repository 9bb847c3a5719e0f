//! Seeded mutation of every kind of file that Hedgerow parses: any answer will do but a crash.
//!
//! `FUZZ_ROUNDS` and `FUZZ_SEED` make a longer or another run. A finding goes into `FINDINGS`.

use fastrand::Rng;

use crate::support::{Scratch, sample};

/// Pieces of syntax, which random bytes would seldom spell.
#[rustfmt::skip]
const TOKENS: &[&str] = &[
    "<", ">", "</a>", "<a>", "/>", "<!--", "-->", "<![CDATA[", "]]>", "<?p", "?>", "&", "&e;", "&#",
    "&#x10FFFF;", "&#0;", ";", "%", "%p;", "%m;", "\"", "'", "(", ")", "[", "]", "|", ",", ".", "*",
    "+", "?", "#PCDATA", "<![INCLUDE[", "<![IGNORE[", "<!ENTITY % q \"", "<!ELEMENT a ",
    "<!ATTLIST a ", "EMPTY", "ANY", "->", "ε", "∅", "start ", "\r", "\n", "\0", "\u{feff}", "é",
    "\u{1F333}", "0", "1", "2.1", "4294967296", "-1", "unbounded", " minOccurs=\"0\"",
    " maxOccurs=\"3\"", "xs:", ":", "{", "}", "\\", "#", "=", "\n== ", "`",
];

const DTD: &str = r#"<?xml version="1.0" encoding="UTF-8"?>
<!ENTITY % p "b | c"><!ENTITY % on "INCLUDE"><!ENTITY % m "<!ELEMENT c EMPTY>">%m;
<!ENTITY e "text &#38;#60; <b/>"><!NOTATION n SYSTEM "n"><!ENTITY u SYSTEM "u" NDATA n>
<![%on;[ <!ELEMENT a ((%p;)+, d?)> <![IGNORE[ <![ ]]> ]]> ]]><?p q?>
<!ELEMENT b (#PCDATA | %p;)*><!-- note -->
<!ATTLIST a id ID #IMPLIED k (x | y) "x" v CDATA #FIXED '1' f NOTATION (n) #IMPLIED>
"#;

const DOCUMENT: &str = r#"<?xml version="1.0" standalone="no"?>
<!DOCTYPE a [<!ENTITY % i "<!ENTITY f 'ü'>">%i;<!ATTLIST b r IDREF #IMPLIED>]>
<a id="t" k='z' v="2"><b r="t">&e;&f;<![CDATA[<]]>&#xE9;<!-- c --><?p q?></b><n/><c/></a>
"#;

const XSD: &str = r#"<xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema">
<xs:element name="a" type="Wide"/><xs:element name="h" abstract="true"/>
<xs:element name="c" substitutionGroup="h" nillable="true"/>
<xs:group name="g"><xs:choice><xs:element name="b" type="Code"/><xs:element ref="h"/></xs:choice></xs:group>
<xs:complexType name="Base"><xs:sequence><xs:group ref="g" maxOccurs="2"/></xs:sequence>
<xs:attribute name="v" type="xs:date"/></xs:complexType>
<xs:complexType name="Wide"><xs:complexContent><xs:extension base="Base"><xs:sequence>
<xs:any namespace="urn:o" minOccurs="0" processContents="lax"/></xs:sequence>
<xs:attribute name="k"><xs:simpleType><xs:union memberTypes="Code xs:int"/></xs:simpleType></xs:attribute>
</xs:extension></xs:complexContent></xs:complexType>
<xs:simpleType name="Code"><xs:restriction base="xs:token"><xs:pattern value="[\i-[:]]\p{L}{1,3}|\d+"/>
<xs:maxLength value="4"/></xs:restriction></xs:simpleType></xs:schema>
"#;

const LESSON: &str = "hedgerow lesson 1\ntitle: T\nalgorithm: least\nschema: g.rtg\nto: dtd
== start\nA `note`.\n\n    as it is\n== step 1\nOne.\n== every merge\nAgain.
== exercise pair\n== exercise rule B\n== exercise separate result g.rtg
== file g.rtg\nS -> s[A.B]\nA -> a[L]\nB -> a[]\nL -> l[]\n";

/// Inputs that once crashed a parser, each with the name of the file that it stands for.
const FINDINGS: &[(&str, &[u8])] = &[];

/// Each kind of file with a sound example, and the commands that read it.
fn kinds() -> Vec<(&'static str, String, &'static [&'static str])> {
    let read = |path| std::fs::read_to_string(sample(path)).unwrap();
    vec![
        ("f.dtd", DTD.to_owned(), &["check f.dtd", "evolve f.dtd s.xml", "compare f.dtd s.dtd"]),
        ("f.xml", DOCUMENT.to_owned(), &["check s.dtd f.xml", "evolve s.dtd f.xml", "check f.xml"]),
        (
            "f.xsd",
            XSD.to_owned(),
            &["check f.xsd plain.xml", "evolve f.xsd plain.xml", "convert f.xsd --to dtd"],
        ),
        (
            "f.rtg",
            read("competing/regular.rtg"),
            &["convert f.rtg --to dtd", "evolve f.rtg s.tree", "closure f.rtg"],
        ),
        (
            "f.tree",
            "a(b, c(d))\n# note\nb\n".to_owned(),
            &["check s.dtd f.tree", "evolve s.dtd f.tree"],
        ),
        (
            "f.edit",
            read("staff/address.edit"),
            &["edit staff.dtd f.edit", "migrate staff.dtd f.edit staff.xml --dry-run"],
        ),
        ("f.lesson", LESSON.to_owned(), &["lesson f.lesson --steps"]),
    ]
}

fn companions() -> Scratch {
    let read = |path| std::fs::read_to_string(sample(path)).unwrap();
    Scratch::with(&[
        ("s.dtd", DTD),
        ("s.xml", DOCUMENT),
        ("s.tree", "directory(student(name), x)"),
        ("plain.xml", "<a k='ab' v='x'><b>12</b><c/><n/><b>long text</b></a>"),
        ("staff.dtd", &read("staff/staff.dtd")),
        ("staff.xml", &read("staff/documents/porter.xml")),
    ])
}

fn mutated(sound: &str, rng: &mut Rng) -> Vec<u8> {
    let mut bytes = sound.as_bytes().to_vec();
    for _ in 0..rng.usize(1..4) {
        let start = rng.usize(..=bytes.len());
        let end = (start + rng.usize(..8)).min(bytes.len());
        let elsewhere = rng.usize(..sound.len());
        let copied = &sound.as_bytes()[elsewhere..(elsewhere + rng.usize(..60)).min(sound.len())];
        let token = TOKENS[rng.usize(..TOKENS.len())].as_bytes();
        match rng.u8(..12) {
            0 => bytes.truncate(start),
            1 => bytes.insert(start, rng.u8(..)),
            2..5 => drop(bytes.drain(start..end)),
            5..7 => drop(bytes.splice(start..start, copied.iter().copied())),
            7..9 => drop(bytes.splice(start..end, token.iter().copied())),
            _ => drop(bytes.splice(start..start, token.iter().copied())),
        }
    }
    bytes
}

/// What went wrong when `command` read `content`, if anything did.
fn crash(scratch: &Scratch, file: &str, content: &[u8], command: &str) -> Option<String> {
    scratch.write(file, content);
    let run = scratch.run(command);
    let is_ours = run.stderr.contains("panicked") || run.stderr.contains("a fault in Hedgerow");
    (is_ours || !(0..=3).contains(&run.status))
        .then(|| format!("{command} on b\"{}\"\n{}", content.escape_ascii(), run.stderr))
}

#[test]
fn no_mutation_crashes_a_command() {
    let setting =
        |name, default| std::env::var(name).map_or(default, |value| value.parse().unwrap());
    let (scratch, mut rng) = (companions(), Rng::with_seed(setting("FUZZ_SEED", 1)));
    let mut crashes = Vec::new();
    for (file, sound, commands) in kinds() {
        scratch.write(file, &sound);
        let sound_run = scratch.run(commands[0]);
        assert!(sound_run.status <= 1, "the example itself must be readable: {sound_run:?}");
        for _ in 0..setting("FUZZ_ROUNDS", 40) {
            let command = commands[rng.usize(..commands.len())];
            crashes.extend(crash(&scratch, file, &mutated(&sound, &mut rng), command));
        }
        for (_, content) in FINDINGS.iter().filter(|(name, _)| *name == file) {
            crashes.extend(
                commands.iter().filter_map(|command| crash(&scratch, file, content, command)),
            );
        }
    }
    assert!(crashes.is_empty(), "{}", crashes.join("\n\n"));
}
