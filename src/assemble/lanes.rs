//! The lanes of a road between junctions, and their widening on tight curves.

use crate::attributes::Class;
use crate::geometry::Cubics;
use crate::junction::{Link, Site};
use crate::network::{Lane, LaneKind, LaneSection, Mark};
use crate::rules::Section;

/// Widening comes in over at least this many metres for each one.
const TAPER: f64 = 15.0;

/// The width of each driving lane along a link's road. At a junction it is the section's own.
pub fn widths(site: Site, link: &Link, [start, end]: [f64; 2]) -> Cubics {
    let (section, length) = (&link.section, end - start);
    // Widening moves the inner lane inwards, which a curve at the limit has no room for.
    let inward = (section.lanes() / 2.0 - 0.5).max(1e-9);
    let bends = site.alignments[link.route].bends_between(start, end);
    let room = |radius: f64| ((radius - site.rules.tightest_radius(section)) / inward).max(0.0);
    // The arcs that are widened, or must not be: extent, widening, and the length to come and go in.
    let arcs = bends.iter().filter_map(|bend| {
        let (radius, [ts, sc, cs, st]) = (bend.curvature.abs().recip(), bend.stations.map(|station| station - start));
        let wanted = site.rules.widening(radius);
        let (widening, taper) = (wanted.min(room(radius)), TAPER * wanted * section.lanes() / 2.0);
        let extent = [sc.max(taper).min(cs), cs.min(length - taper).max(sc)];
        let fits = extent[0] >= taper && extent[1] <= length - taper && extent[0] <= extent[1];
        (wanted > 0.0 && fits).then_some((extent, widening, [taper.max(sc - ts), taper.max(st - cs)]))
    });
    let mut knots = vec![(0.0, 0.0)];
    let mut eased_out = 0.0;
    for ([from, to], widening, [lead_in, lead_out]) in arcs {
        let (last, level) = knots[knots.len() - 1];
        if from - lead_in > eased_out {
            knots.extend([(eased_out, 0.0), (from - lead_in, 0.0)]);
        }
        let from = from.max(last + TAPER * (widening - level).abs());
        if from <= to {
            knots.extend([(from, widening), (to, widening)]);
            eased_out = (to + lead_out).min(length);
        }
    }
    knots.extend([(eased_out, 0.0), (length, 0.0)]);
    knots.iter_mut().for_each(|knot| knot.1 += section.lane_width);
    Cubics::eased(&knots)
}

/// `continues` says at which ends the same lanes go on along another road.
pub fn section(site: Site, section: &Section, width: &Cubics, class: Class, continues: [bool; 2]) -> LaneSection {
    let marked = |mark: Mark| if site.rules.class(class).marked { mark } else { Mark::None };
    let forward_side = if site.left_hand { 1 } else { -1 };
    let mut lanes = Vec::new();
    for (side, count) in [(forward_side, section.forward), (-forward_side, section.backward)] {
        let count = i32::from(count);
        let mark = |lane: i32| marked(if lane == count { Mark::Edge } else { Mark::Broken });
        lanes.extend((1..=count).map(|lane| Lane::new(side * lane, LaneKind::Driving, width.clone(), mark(lane))));
        if section.shoulder_width > 0.0 && count > 0 {
            lanes.push(Lane::new(
                side * (count + 1),
                LaneKind::Shoulder,
                Cubics::constant(section.shoulder_width),
                Mark::None,
            ));
        }
    }
    for lane in &mut lanes {
        lane.links = continues.map(|continues| continues.then_some(lane.id).into_iter().collect());
    }
    lanes.sort_by_key(|lane| -lane.id);
    LaneSection { start: 0.0, centre_mark: marked(if section.is_one_way() { Mark::Edge } else { Mark::Centre }), lanes }
}
