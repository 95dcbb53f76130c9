//! From loose lines to a clean graph, and from the graph to through routes.
//!
//! The passes: weld vertices and merge duplicates, close near misses, node touches and crossings,
//! part roads that share a vertex but not a level, chain what is left across its junctions, and
//! infer the directions that the source does not give.

mod direction;
mod graph;
mod levels;
mod noding;
mod routes;
mod runs;

use crate::attributes::{Adjustments, Attributes, Class, Restriction, Sign};
use crate::geometry::Point;
use crate::input::Source;
use crate::rules::{Rules, Section};
use std::ops::RangeInclusive;

/// An index into [`Topology::nodes`].
pub type NodeId = usize;

pub struct Topology {
    /// The places where edges end.
    pub nodes: Vec<Point>,
    pub routes: Vec<Route>,
    /// By the last feature that leads up to each.
    pub restrictions: Vec<Restriction>,
    pub signs: Vec<Sign>,
    pub adjustments: Adjustments,
}

impl Topology {
    /// The farthest that any road's driving lanes reach from its line.
    pub fn widest(&self) -> f64 {
        self.routes.iter().flat_map(|route| &route.edges).map(|edge| edge.section.half_width()).fold(0.0, f64::max)
    }
}

/// Edges that a driver would call one road, end to end.
#[derive(Clone, Debug, Default)]
pub struct Route {
    pub vertices: Vec<Vertex>,
    pub edges: Vec<Edge>,
}

impl Route {
    /// The index of the layer that its first edge comes from.
    pub fn layer(&self, source: &Source) -> usize {
        source.features[self.edges[0].features[0]].layer
    }

    /// Whether an edge can cross another road without meeting it. Any two others that cross have a junction.
    pub fn may_pass(&self, edge: &Edge) -> bool {
        let road = &edge.attributes;
        road.level != 0
            || matches!(road.class, Class::Freeway | Class::Ramp)
            || !self.vertices[*edge.vertices.start()].height.is_nan()
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Vertex {
    pub point: Point,
    /// The source's own, or NaN.
    pub height: f64,
    /// False where noding cut a straight segment, which says nothing new of the road's shape.
    pub surveyed: bool,
}

/// A stretch of a route between two nodes, with one set of attributes.
#[derive(Clone, Debug)]
pub struct Edge {
    pub nodes: [NodeId; 2],
    /// Indices into the route's vertices.
    pub vertices: RangeInclusive<usize>,
    /// Directions are relative to the route.
    pub attributes: Attributes,
    pub section: Section,
    /// The features that draw it; the first gave the attributes.
    pub features: Vec<usize>,
}

pub fn build(source: &Source, rules: &Rules, left_hand: bool) -> Topology {
    let mut graph = graph::Graph::weld(source);
    graph.merge_duplicates();
    noding::close_near_misses(&mut graph);
    noding::split_where_lines_meet(&mut graph);
    graph.merge_duplicates();
    runs::merge_retraced(&mut graph);
    levels::part_overpasses(&mut graph);
    let mut topology = routes::chain(&graph, rules);
    direction::infer(&mut topology, source, rules, left_hand);
    (topology.restrictions, topology.signs) = (source.restrictions.clone(), source.signs.clone());
    topology.adjustments = source.adjustments.clone();
    topology.restrictions.sort_by_key(|restriction| restriction.along.last().copied());
    topology
}
