//! How `drift` scales with the number of documents and with the width of an element.

use std::fs;

use crate::bench::{Bench, Target};

const DTD: &str =
    "<!ELEMENT r (name, note*)>\n<!ELEMENT name (#PCDATA)>\n<!ELEMENT note (#PCDATA)>\n";

pub fn stream(bench: &mut Bench) {
    bench.write("r.dtd", DTD);
    for index in 0..100_000 {
        let (notes, extra) = ("<note>n</note>".repeat(index % 4), ["<tag/>", ""][index % 10 / 9]);
        let path = format!("all/{}/{}/{index}.xml", index / 10_000, index / 500);
        bench.write(&path, format!("<r><name>{index}</name>{notes}{extra}</r>"));
    }
    let add = |documents: &str| {
        let once = |_| {
            fs::remove_dir_all(bench.path("store")).ok();
            bench.run("hedgerow drift init store r.dtd", 0);
            bench.seconds(&format!("hedgerow drift add store {documents}"), 0, 1)
        };
        (0..3).map(once).fold(f64::INFINITY, f64::min)
    };
    let (few, many) = (add("all/0"), add("all"));
    bench.write("late.xml", "<r><name>late</name></r>");
    let late = bench.seconds("hedgerow drift add store late.xml", 0, 1);
    bench.report("adding 10,000 small documents, seconds", few, Target::None);
    bench.report("adding 100,000, as a multiple of that", many / few, Target::AtMost(12.0));
    bench.report("adding one more to that store, seconds", late, Target::None);
}

pub fn wide(bench: &mut Bench) {
    bench.write("r.dtd", DTD);
    let mut rng = fastrand::Rng::with_seed(60);
    for (kind, is_shuffled) in [("ordered", false), ("shuffled", true)] {
        for index in 0..1000 {
            let mut children: Vec<_> =
                (0..60).filter(|_| rng.bool()).map(|it| format!("<c{it}/>")).collect();
            if is_shuffled {
                rng.shuffle(&mut children);
            }
            bench.write(
                &format!("{kind}/{index}.xml"),
                format!("<r><name/>{}</r>", children.concat()),
            );
        }
        bench.run(&format!("hedgerow drift init {kind}.store r.dtd --sigma 0"), 0);
        bench.run(&format!("hedgerow drift add {kind}.store {kind}"), 0);
        let seconds = bench.seconds(&format!("hedgerow drift evolve {kind}.store"), 0, 1);
        bench.run(&format!("hedgerow drift export {kind}.store --out-dir out"), 0);
        bench.run(&format!("hedgerow check out/r.dtd {kind}"), 0);
        let what = format!("evolving 60 {kind} children from 1,000 documents, seconds");
        bench.report(&what, seconds, Target::AtMost(1.0));
    }
}
