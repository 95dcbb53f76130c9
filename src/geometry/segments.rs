//! An R-tree over straight segments.

use super::Point;
use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree};

pub struct SegmentIndex<T>(RTree<GeomWithData<Rectangle<[f64; 2]>, T>>);

impl<T: Copy> SegmentIndex<T> {
    /// Each segment with what a search returns for it.
    pub fn new(segments: impl Iterator<Item = ([Point; 2], T)>) -> Self {
        let boxes = segments.map(|([a, b], data)| GeomWithData::new(Rectangle::from_corners(a.into(), b.into()), data));
        Self(RTree::bulk_load(boxes.collect()))
    }

    /// The segments that may come within `margin` of the one from `a` to `b`.
    pub fn near(&self, [a, b]: [Point; 2], margin: f64) -> impl Iterator<Item = T> {
        let bounds = AABB::from_corners((a.min(b) - margin).into(), (a.max(b) + margin).into());
        self.0.locate_in_envelope_intersecting(bounds).map(|entry| entry.data)
    }
}
