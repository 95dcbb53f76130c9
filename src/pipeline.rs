//! The stages of a conversion, in order.

use crate::design::Design;
use crate::error::{Error, Result};
use crate::export::{Folder, curves, geojson, html, landxml};
use crate::input::Terrain;
use crate::junction::Site;
use crate::options::{Export, Options};
use crate::progress::Progress;
use crate::report::{self, Report, Summary};
use crate::rules::{self, Rules};
use crate::{alignment, assemble, input, junction, opendrive, profile, topology};

pub fn convert(options: &Options) -> Result<Summary> {
    options.validate()?;
    let progress = Progress::new(options.progress);
    let rules = &Rules::load(options.rules.as_deref().unwrap_or(rules::BUILT_IN[0].0))?;
    let mut source = progress.run("Reading", |_| input::read(options))?;
    let mut terrain = Terrain::open(options, &mut source.warnings)?;
    let mut folder = Folder::open(&options.output)?;
    let source = &source;

    let topology = &progress.run("Finding junctions", |_| topology::build(source, rules, options.left_hand));
    let (alignments, accuracies) =
        &progress.run("Fitting alignments", |stage| alignment::fit(source, topology, rules, options, stage));
    let site = Site { topology, alignments, rules, left_hand: options.left_hand };
    let layout = &progress.run("Laying out junctions", |_| junction::lay_out(site));
    let profiles = &progress
        .run("Designing profiles", |_| profile::design(site, layout, &mut terrain, &source.frame, options.target))?;
    let (network, numbering) =
        &progress.run("Building roads", |_| assemble::assemble(site, layout, profiles, source.frame.definition()));
    if network.roads.is_empty() {
        return Err(Error::new(
            &options.roads[0],
            "none of its lines is long enough to be a road",
            "check its coordinate system and units",
        ));
    }

    let design = Design { options, source, site, accuracies, layout, profiles, network, numbering };
    let report = progress.run("Reporting", |_| Report::new(design));
    progress.run("Writing", |_| {
        folder
            .write("network.xodr", |out| opendrive::write(network, &source.features, rules.yellow_centre_line, out))?;
        folder.write(report::FILE, |out| report.write(out))?;
        folder.write("report.html", |out| html::write(design, &report, out))?;
        folder.write(curves::FILE, |out| curves::write(design, out))?;
        folder.write("centerlines.geojson", |out| geojson::centerlines(design, out))?;
        folder.write("findings.geojson", |out| geojson::findings(&report.findings, out))?;
        if options.exports.contains(&Export::LandXml) {
            folder.write("alignments.xml", |out| landxml::write(design, out))?;
        }
        folder.commit()
    })?;
    Ok(report.summary(options))
}
