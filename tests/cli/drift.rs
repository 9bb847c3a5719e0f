//! `drift`, and `evolve --strategy frequent`.

use std::fs::{self, File};
use std::process::{Command, Stdio};

use serde_json::{Value, json};

use crate::support::{Scratch, binary, corpus, files_under, sample};

/// A scratch folder with the samples under `d`, and a store `s` for the two nursery DTDs.
fn nursery() -> Scratch {
    let scratch = Scratch::with(&[]);
    scratch.copy(&sample("drift"), "d");
    scratch.run("drift init s d/plant.dtd d/order.dtd").exits(0);
    scratch
}

fn status(scratch: &Scratch, store: &str) -> Value {
    scratch.run(&format!("drift status {store} --format json")).exits(0).json()
}

/// The text of one DTD of a store, after an evolution.
fn evolved(scratch: &Scratch, store: &str, dtd: &str) -> String {
    scratch.run(&format!("drift evolve {store}")).exits(0);
    scratch.run(&format!("drift export {store} --out-dir {store}-out")).exits(0);
    scratch.read(&format!("{store}-out/{dtd}"))
}

fn objects(scratch: &Scratch) -> Vec<String> {
    files_under(scratch.path("s/objects").to_str().unwrap())
}

#[test]
fn example_1_is_similar_locally_and_not_globally() {
    let scratch = nursery();
    scratch.run("drift init one d/paper/example-1.dtd").exits(0);
    let added = scratch.run("drift add one d/paper/example-1.xml --format json").exits(0).json();
    assert_eq!(added["documents"][0]["similarity"], 0.6);
    let invalid = &status(&scratch, "one")["dtds"][0]["elements"];
    assert_eq!(invalid.as_array().unwrap().len(), 1, "only <c> is locally dissimilar");
    assert_eq!(
        (&invalid[0]["element"], &invalid[0]["local_similarity"]),
        (&json!("c"), &json!(0.0))
    );
}

#[test]
fn examples_2_and_5_end_as_in_the_paper() {
    nursery()
        .run("evolve d/paper/example-2.dtd d/paper/example-2 --strategy frequent --steps")
        .exits(0)
        .says("policy 1: ")
        .says("d → ¬e")
        .says("policy 13: ")
        .says("<!ELEMENT a ((b, c)*, (d+ | e))>")
        .says("<!ELEMENT d (#PCDATA)>")
        .says("not conservative")
        .says("no longer valid: <a><b/><c/></a>");
}

#[test]
fn the_sequences_of_examples_3_and_4_are_all_taken() {
    let line = "evolve d/paper/example-3.dtd d/paper/example-3 --strategy frequent";
    nursery().run(line).exits(0).says("It accepts the 3 documents given.");
}

#[test]
fn the_frequent_strategy_lists_what_stays_invalid_and_joins_the_choices() {
    let scratch = nursery();
    (1..=6)
        .for_each(|it| fs::remove_file(scratch.path(&format!("d/spring/order-{it}.xml"))).unwrap());
    let line = "evolve d/plant.dtd d/spring --strategy frequent";
    let run = scratch.run(&format!("{line} --format json")).exits(0);
    assert!(
        run.stdout.contains("(name, height?, hardiness?, price)") && !run.stdout.contains("hardy")
    );
    let losses = run.json()["losses"].clone();
    let invalid: Vec<_> =
        losses["still_invalid"].as_array().unwrap().iter().map(|it| &it["document"]).collect();
    assert_eq!(invalid, ["d/spring/gorse.xml", "d/spring/seed-list.xml"]);
    assert_eq!(losses["keeps_old_documents"], true);
    scratch.run(&format!("{line} --mu 0")).exits(0).says("hardyness").says("<!ELEMENT seeds");
    scratch.run("evolve d/plant.dtd d/spring --choices 2").exits(0).says("frequent");
    scratch.run("evolve d/plant.dtd d/spring --mu 0.1").exits(2).says("--strategy frequent");
    scratch.run(&format!("{line} --psi 0.6")).exits(2).says("from 0 to 0.5");
    scratch.run(&format!("{line} --to rtg")).exits(0).says("hardiness[]");
}

#[test]
fn batches_give_what_one_go_gives_and_nothing_counts_twice() {
    let scratch = nursery();
    scratch.run("drift add s d/spring").exits(0);
    scratch.run("drift init t d/order.dtd d/plant.dtd").exits(0);
    let mut files = files_under(scratch.path("d/spring").to_str().unwrap());
    fastrand::Rng::with_seed(1).shuffle(&mut files);
    for batch in files.chunks(7) {
        scratch
            .hedgerow(["drift", "add", "t"].into_iter().chain(batch.iter().map(String::as_str)))
            .exits(0);
    }
    scratch.write("copy.xml", scratch.read("d/spring/yew.xml"));
    scratch.run("drift add t d/spring copy.xml").exits(0).says("Added 0 documents; 32 seen before");
    assert_eq!(status(&scratch, "s"), status(&scratch, "t"));
    assert_eq!(evolved(&scratch, "s", "plant.dtd"), evolved(&scratch, "t", "plant.dtd"));
    assert_eq!(status(&scratch, "s"), status(&scratch, "t"));
}

#[test]
fn a_stream_gains_its_new_element_and_none_of_its_strays() {
    let (scratch, mut rng) = (nursery(), fastrand::Rng::with_seed(2));
    for index in 0..500 {
        let mut children = vec![format!("<name>{index}</name>"), "<price>1</price>".to_owned()];
        children.splice(1..1, rng.bool().then(|| "<height>2</height>".to_owned()));
        children.extend((index % 10 > 0).then(|| "<stock>3</stock>".to_owned()));
        if index % 50 == 7 {
            children.insert(rng.usize(..=children.len()), format!("<stray{}/>", rng.u8(..2)));
        }
        scratch
            .write(&format!("stream/{index}.xml"), format!("<plant>{}</plant>", children.concat()));
    }
    scratch.run("drift add s stream").exits(0).says("due to evolve");
    let dtd = evolved(&scratch, "s", "plant.dtd");
    assert!(dtd.contains("(name, height?, price, stock?)") && !dtd.contains("stray"), "{dtd}");
    assert_eq!(status(&scratch, "s")["valid"], 490);
    scratch.run("check s-out/plant.dtd stream").exits(1).says("490 valid");

    scratch.write("late.xml", "<plant><stray9/></plant>");
    scratch.run("drift add s late.xml --sigma 0.1").exits(0);
    scratch.run("drift evolve s --force").exits(0).says("plant.dtd stays as it is");
}

#[test]
fn the_trigger_holds_back_until_it_is_forced() {
    let scratch = nursery();
    scratch.run("drift add s d/spring").exits(0);
    scratch.run("drift evolve s --tau 0.9").exits(0).says("plant.dtd is not due");
    scratch.run("drift evolve s --tau 0.9 --force").exits(0).says("plant.dtd is now at version 2");
    assert_eq!(status(&scratch, "s")["thresholds"]["tau"], 0.002);
    scratch.run("drift export s --out-dir out --history").exits(0);
    assert_eq!(scratch.read("out/v1/plant.dtd"), scratch.read("d/plant.dtd"));
    assert_eq!(scratch.read("out/v2/plant.dtd"), scratch.read("out/plant.dtd"));
}

#[test]
fn unclassified_documents_are_classified_again_after_their_files_have_gone() {
    let scratch = nursery();
    let text = "<plant><name>é</name><hardiness>H4</hardiness><price>1</price></plant>";
    let utf_16 = "\u{FEFF}".encode_utf16().chain(text.encode_utf16()).flat_map(u16::to_le_bytes);
    scratch.write("far.xml", utf_16.collect::<Vec<u8>>());
    scratch.run("drift add s far.xml --sigma 0.9").exits(0).says("1 unclassified: far.xml (0.75)");
    fs::remove_file(scratch.path("far.xml")).unwrap();
    scratch.run("drift add s d/spring").exits(0);
    scratch.run("drift evolve s --sigma 0.9").exits(0).says("6 → 30 valid, 2 → 1 unclassified");
}

#[test]
fn a_malformed_document_is_reported_and_the_rest_are_added() {
    let scratch = nursery();
    scratch.write("d/summer/cut.xml", "<plant><name></plant>");
    scratch
        .run("drift add s d/summer")
        .exits(1)
        .says("cut.xml:1:")
        .says("Added 3 documents; 1 not read");
    scratch.run("drift add s d/summer").exits(1).says("3 seen before; 1 not read");
}

#[test]
fn a_modular_dtd_outlives_its_files_and_is_never_overwritten() {
    let scratch = Scratch::with(&[
        ("in/a.dtd", "<!ENTITY % parts SYSTEM 'parts.mod'>\n%parts;\n<!ELEMENT a (b)>\n"),
        ("in/parts.mod", "<!ELEMENT b (#PCDATA)>\n<!ENTITY word 'w'>\n"),
        ("other/a.dtd", "<!ELEMENT z EMPTY>"),
        ("d.xml", "<!DOCTYPE a SYSTEM 'a.dtd'><a><b>&word;</b><b/></a>"),
    ]);
    scratch.run("drift init s in/a.dtd other/a.dtd").exits(2).says("both called a.dtd");
    scratch.run("drift init s in/a.dtd").exits(0);
    scratch.run("drift export s --out-dir other/../in").exits(2).says("is an input");
    scratch.run("drift export s --out-dir s/new").exits(2).says("inside the store");
    fs::remove_dir_all(scratch.path("in")).unwrap();
    scratch.run("drift add s d.xml").exits(0);
    assert!(evolved(&scratch, "s", "a.dtd").contains("<!ELEMENT a (b+)>"));
    scratch.run("check s-out/a.dtd d.xml").exits(0);
}

#[test]
fn a_second_writer_is_refused_and_a_reader_is_not() {
    let scratch = nursery();
    let lock = File::open(scratch.path("s/lock")).unwrap();
    lock.lock().unwrap();
    scratch.run("drift add s d/summer").exits(2).says("another process is writing");
    assert_eq!(status(&scratch, "s")["documents"], 0);
    lock.unlock().unwrap();
    scratch.run("drift add s d/summer").exits(0);
}

#[test]
fn what_is_wrong_with_a_store_is_named() {
    let scratch = nursery();
    scratch.run("drift add s d/spring").exits(0);
    scratch.run("drift status d").exits(2).says("d is not a drift store");
    scratch.run("drift add nowhere d/spring").exits(2).says("not a drift store");
    scratch.run("drift init d d/plant.dtd").exits(2).says("d is not empty");
    scratch.run("drift init s d/plant.dtd").exits(2).says("a drift store already");
    for file in
        objects(&scratch).into_iter().chain([scratch.path("s/manifest").display().to_string()])
    {
        let whole = fs::read(&file).unwrap();
        let mut flipped = whole.clone();
        flipped[whole.len() / 2] ^= 1;
        for broken in [&flipped[..], &whole[..whole.len() / 2]] {
            fs::write(&file, broken).unwrap();
            scratch.run("drift status s").exits(2).says("is damaged");
        }
        fs::remove_file(&file).unwrap();
        scratch.run("drift evolve s").exits(2).says("is missing");
        fs::write(&file, whole).unwrap();
    }
    scratch.write("s/manifest", scratch.read("s/manifest").replace("format 1", "format 2"));
    scratch.run("drift add s d/summer").exits(2).says("comes from a newer release");
}

#[test]
fn a_kill_leaves_the_old_state_or_the_new() {
    // Each kill comes as soon as one more file has appeared, so they fall between the writes.
    for files in 0..6 {
        let scratch = nursery();
        let before = objects(&scratch).len();
        let mut command = Command::new(binary());
        command.args(["drift", "add", "s", "d/spring"]).current_dir(scratch.path(""));
        let mut child = command.stdout(Stdio::null()).spawn().unwrap();
        let written = || fs::read_dir(scratch.path("s/objects")).unwrap().count() - before;
        while written() < files && child.try_wait().unwrap().is_none() {
            std::thread::yield_now();
        }
        child.kill().unwrap();
        child.wait().unwrap();
        assert!([0, 31].contains(&status(&scratch, "s")["documents"].as_u64().unwrap()));
        scratch.run("drift add s d/spring").exits(0);
        assert_eq!(status(&scratch, "s")["documents"], 31);
    }
}

/// The fixture is never made again: it stands for the stores that users already have.
#[test]
fn a_store_of_format_1_still_opens() {
    let scratch = Scratch::with(&[]);
    scratch.copy(&format!("{}/tests/fixtures/store-1", env!("CARGO_MANIFEST_DIR")), "s");
    let before = status(&scratch, "s");
    assert_eq!([&before["documents"], &before["valid"], &before["unclassified"]], [37, 29, 1]);
    scratch
        .hedgerow(["drift", "add", "s", &sample("drift/spring/yew.xml")])
        .exits(0)
        .says("1 seen before");
    assert!(evolved(&scratch, "s", "plant.dtd").contains("currency CDATA #IMPLIED"));
    assert_eq!(status(&scratch, "s")["valid"], 35);
}

#[test]
#[ignore = "needs ../shared and xmllint"]
fn four_real_families_find_their_dtds_and_more_of_each_become_valid() {
    let families = [
        ("pubmed", "pubmed_150101.dtd"),
        ("jats", "1.0/JATS-archivearticle1.dtd"),
        ("fontconfig", "fonts-2.4.2.dtd"),
        ("checkstyle", "configuration_1_0.dtd"),
    ];
    let scratch = Scratch::with(&[]);
    let dtds = families.map(|(family, dtd)| corpus(&format!("{family}/schema/{dtd}")));
    scratch
        .hedgerow(["drift", "init", "s"].into_iter().chain(dtds.iter().map(String::as_str)))
        .exits(0);
    let name = |dtd: &str| dtd.rsplit('/').next().unwrap().to_owned();
    for (family, dtd) in families {
        let folder = corpus(&format!("{family}/docs"));
        let added =
            scratch.hedgerow(["drift", "add", "s", &folder, "--format", "json"]).exits(0).json();
        let is_home = |document: &Value| document["dtd"].is_null() || document["dtd"] == *name(dtd);
        assert!(added["documents"].as_array().unwrap().iter().all(is_home), "{family}");
    }
    let report = scratch.run("drift evolve s --format json").exits(0).json();
    println!("before {}, after {}", report["before"], report["after"]);
    scratch.run("drift export s --out-dir out").exits(0);
    let mut total = 0;
    for ((family, dtd), old) in families.into_iter().zip(dtds) {
        let documents = files_under(&corpus(&format!("{family}/docs")));
        let valid = |dtd: &str| {
            documents.iter().filter(|it| scratch.xmllint_objection(dtd, it).is_none()).count()
        };
        let (before, after) = (valid(&old), valid(&format!("out/{}", name(dtd))));
        println!("{family}: {before} → {after} of {} valid", documents.len());
        assert!(after > before && after * 2 > documents.len(), "{family}: {before} → {after}");
        total += after as u64;
    }
    assert!(
        report["after"]["valid"].as_u64().unwrap() <= total,
        "the store's count is a lower bound"
    );
}
