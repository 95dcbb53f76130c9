//! What lies above and below one triangle of the plan: the surfaces between its solids and its air.

use super::bearing::Bearing;
use super::patch::{Patch, Patches, Rank};
use crate::network::HEADROOM;
use crate::scenery::Scenery;
use glam::DVec3;
use smallvec::SmallVec;

/// Lanes that overlap and differ in height by less than this are one surface.
const SAME_LANES: f64 = 0.3;
/// Anything else needs this much to pass over or under another surface.
const PASSES: f64 = 3.0;
/// The least thickness of a deck, and of what covers a tunnel.
const THINNEST: f64 = 0.15;
const COVER: f64 = 0.6;

/// One surface over a triangle.
#[derive(Clone, Copy)]
pub struct Sheet {
    /// At the triangle's corners.
    pub heights: DVec3,
    /// `None` for the ground.
    pub patch: Option<u32>,
    pub material: usize,
    pub rank: Rank,
    pub faces_up: bool,
    /// Whether it is the top of the earth, with only decks above it.
    pub is_earth: bool,
}

struct Layer<'a> {
    index: u32,
    patch: &'a Patch,
    heights: DVec3,
}

impl Layer<'_> {
    /// Whether both are there, one over the other; or else the first hides the second.
    fn clears(&self, other: &Self) -> bool {
        let gaps = self.heights - other.heights;
        if self.patch.rank.is_driven() && other.patch.rank.is_driven() {
            return gaps.abs().max_element() > SAME_LANES;
        }
        let (upper, lower) = if gaps.element_sum() > 0.0 { (self, other) } else { (other, self) };
        gaps.abs().min_element() > PASSES
            && (upper.patch.bearing == Bearing::Deck || lower.patch.bearing == Bearing::Tunnel)
    }
}

/// Appends the sheets over a triangle from the top down. There is always an odd number of them.
/// `heights` gives those of a patch at its corners, or those of the ground.
pub fn build(
    stack: &[u32],
    mut heights: impl FnMut(Option<u32>) -> DVec3,
    patches: &Patches,
    scenery: &Scenery,
    sheets: &mut Vec<Sheet>,
) {
    let (surfaces, paints) = stack.split_at(stack.partition_point(|&index| patches.get(index).rank != Rank::Paint));
    let mut layers: SmallVec<[Layer; 2]> = SmallVec::new();
    for &index in surfaces {
        let patch = patches.get(index);
        let layer = Layer { index, patch, heights: heights(Some(index)) };
        if layers.iter().all(|other| other.clears(&layer)) {
            layers.push(layer);
        }
    }
    layers.sort_by(|a, b| b.heights.element_sum().total_cmp(&a.heights.element_sum()));
    let in_open = layers.iter().rposition(|layer| layer.patch.bearing != Bearing::Tunnel).map_or(0, |last| last + 1);
    let (open, tunnels) = layers.split_at(in_open);
    let (palette, structures) = (scenery.palette, scenery.structures);
    let top = |layer: &Layer, is_earth: bool| {
        let mut paints = paints.iter().map(|&index| patches.get(index));
        let paint = paints.rfind(|paint| paint.owner == layer.patch.owner && layer.patch.rank <= Rank::Shoulder);
        let material = paint.unwrap_or(layer.patch).material;
        Sheet {
            heights: layer.heights,
            patch: Some(layer.index),
            material,
            rank: layer.patch.rank,
            faces_up: true,
            is_earth,
        }
    };
    let underside = |layer: &Layer, heights: DVec3| Sheet {
        heights,
        material: palette.concrete,
        faces_up: false,
        ..top(layer, false)
    };
    let ceiling = |layer: &Layer| layer.heights - layer.patch.lift + structures.tunnel_height;

    // The lowest surface in the open lies on the earth if any does.
    let paved = open.last().filter(|_| open.iter().any(|layer| layer.patch.bearing != Bearing::Deck));
    for (i, layer) in open[..open.len() - usize::from(paved.is_some())].iter().enumerate() {
        let mut heights = layer.heights - layer.patch.lift - structures.deck_depth;
        if let Some(below) = open.get(i + 1).filter(|below| below.patch.rank.is_driven()) {
            heights = heights.max(below.heights + HEADROOM);
        }
        sheets.extend([top(layer, false), underside(layer, heights.min(layer.heights - THINNEST))]);
    }
    let earth = paved.map_or_else(
        || {
            let covering = tunnels.first().map_or(DVec3::MIN, |layer| ceiling(layer) + COVER);
            let below = open.last().map_or(DVec3::MAX, |layer| layer.heights - layer.patch.lift - COVER);
            let heights = heights(None).max(covering).min(below);
            Sheet { heights, patch: None, material: palette.ground, rank: Rank::Ground, faces_up: true, is_earth: true }
        },
        |layer| top(layer, true),
    );
    sheets.push(earth);
    let mut above = earth.heights;
    for layer in tunnels.iter().filter(|layer| layer.patch.rank != Rank::Lining) {
        sheets.extend([
            underside(layer, ceiling(layer).min(above - THINNEST).max(layer.heights + THINNEST)),
            top(layer, false),
        ]);
        above = layer.heights;
    }
}
