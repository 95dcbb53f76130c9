//! The stages of a conversion, in order.

use crate::alignment::Fitter;
use crate::design::Design;
use crate::error::{Error, Result};
use crate::export::{Folder, curves, geojson, html, landxml};
use crate::input::Terrain;
use crate::junction::Site;
use crate::options::{Export, Options};
use crate::progress::Progress;
use crate::report::{self, Report, Summary};
use crate::rules::{self, Rules};
use crate::{assemble, input, junction, opendrive, profile, spacing, topology};

pub fn convert(options: &Options) -> Result<Summary> {
    options.validate()?;
    let progress = Progress::new(options.progress);
    let rules = &Rules::load(options.rules.as_deref().unwrap_or(rules::BUILT_IN[0].0))?;
    let mut source = progress.run("Reading", |_| input::read(options))?;
    let mut terrain = Terrain::open(options, &mut source.warnings)?;
    let mut folder = Folder::open(&options.output)?;
    let source = &source;

    let mut topology = progress.run("Finding junctions", |_| topology::build(source, rules, options.left_hand));
    let fitter = Fitter::new(source, &topology, rules, options);
    let mut alignments = progress.run("Fitting alignments", |stage| fitter.fit(&topology.routes, stage));
    let eased = &progress.run("Easing roads apart", |stage| {
        spacing::ease(&mut topology, &mut alignments, &fitter, options.left_hand, stage)
    });
    let site = Site { topology: &topology, alignments: &alignments, rules, left_hand: options.left_hand };
    let layout = &progress.run("Laying out junctions", |_| junction::lay_out(site, options.turning_loops));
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

    let design =
        Design { options, source, site, accuracies: &fitter.accuracies, eased, layout, profiles, network, numbering };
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
