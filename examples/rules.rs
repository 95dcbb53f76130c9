//! Converts the sample under two rule sets, checks both results, and says what differs.

use roadsmith::{Options, RuleSet};
use std::error::Error;

fn main() -> Result<(), Box<dyn Error>> {
    let folder = tempfile::tempdir()?;
    let mut options = Options::new(["data/sample/roads.shp"], folder.path());
    options.terrain.push("data/sample/terrain.tif".into());
    println!("{}", roadsmith::inspect(&options)?);

    for name in ["aashto-e4", "aashto-e8"] {
        println!("{name}: {}", RuleSet::load(name)?.source());
        (options.rules, options.output) = (Some(name.into()), folder.path().join(name));
        let summary = roadsmith::convert(&options)?;
        println!("{:.1} km, {} findings", summary.length_km, summary.findings);
        assert!(roadsmith::check(summary.output.join("network.xodr"))?.passed());
    }
    println!("{}", roadsmith::compare(folder.path().join("aashto-e4"), folder.path().join("aashto-e8"))?);
    Ok(())
}
