//! Makes roads one-way where the source gives no direction but the geometry does.
//!
//! Carriageways are paired and run on the driving side, roundabouts circulate, and ramps take their
//! direction from the roads that they join. An inference that would cut anything off is undone.

mod carriageways;
mod ramps;
mod reach;

use super::{Edge, Route, Topology};
use crate::attributes::{Direction, Inference};
use crate::geometry::{Point, signed_area};
use crate::input::Source;
use crate::rules::Rules;

/// A route and one of its edges.
type EdgeId = (usize, usize);
/// An edge and one of its ends.
type EdgeEnd = (EdgeId, usize);

/// The radii that a roundabout can have.
const ROUNDABOUT_RADII: std::ops::Range<f64> = 4.0..60.0;

pub fn infer(topology: &mut Topology, source: &Source, rules: &Rules, left_hand: bool) {
    if topology.routes.iter().flat_map(|route| &route.edges).all(|edge| edge.attributes.directed) {
        return;
    }
    let mut meeting: Vec<Vec<EdgeEnd>> = vec![Vec::new(); topology.nodes.len()];
    for (index, route) in topology.routes.iter().enumerate() {
        for (i, edge) in route.edges.iter().enumerate() {
            (0..2).for_each(|end| meeting[edge.nodes[end]].push(((index, i), end)));
        }
    }
    topology.routes.iter_mut().for_each(|route| circulate(route, &meeting, left_hand));
    carriageways::pair(topology, &meeting, source, left_hand);
    ramps::orient(topology, &meeting, left_hand);
    reach::restore(topology, &meeting);
    for edge in topology.routes.iter_mut().flat_map(|route| &mut route.edges) {
        edge.section = rules.section(&edge.attributes);
    }
}

impl Edge {
    /// Whether neither the source nor an inference has given it a direction.
    fn is_open(&self) -> bool {
        !self.attributes.directed && self.attributes.inferred.is_none()
    }

    fn direct(&mut self, forward: bool, inference: Inference) {
        self.attributes.direction = if forward { Direction::Forward } else { Direction::Backward };
        self.attributes.inferred = Some(inference);
    }
}

impl Topology {
    fn edge(&self, (route, edge): EdgeId) -> &Edge {
        &self.routes[route].edges[edge]
    }

    /// The direction in which an edge leaves its node, over a distance that shows where a fork goes.
    fn bearing(&self, (id, end): EdgeEnd) -> Point {
        const SIGHT: f64 = 20.0;
        let (vertices, first) =
            (&self.routes[id.0].vertices, [self.edge(id).vertices.start(), self.edge(id).vertices.end()][end]);
        let node = vertices[*first].point;
        let steps = 1..if end == 0 { vertices.len() - first } else { first + 1 };
        let mut away = Point::X;
        for step in steps {
            away = vertices[if end == 0 { first + step } else { first - step }].point - node;
            if away.length() > SIGHT {
                break;
            }
        }
        away.normalize_or_zero()
    }
}

/// Whether a closed line is a circle of a roundabout's size.
pub fn is_round(points: &[Point]) -> bool {
    let perimeter: f64 = points.windows(2).map(|pair| pair[0].distance(pair[1])).sum();
    let radius = perimeter / std::f64::consts::TAU;
    // A circle encloses all that its perimeter can; a square only 79 % of that.
    let fullness = signed_area(points).abs() / (perimeter * radius / 2.0);
    points.len() > 6 && ROUNDABOUT_RADII.contains(&radius) && fullness > 0.88
}

/// Sends traffic round a circular route that other roads join.
fn circulate(route: &mut Route, meeting: &[Vec<EdgeEnd>], left_hand: bool) {
    let closed = route.edges[0].nodes[0] == route.edges[route.edges.len() - 1].nodes[1];
    if !closed
        || !route.edges.iter().all(Edge::is_open)
        || route.edges.iter().all(|edge| meeting[edge.nodes[0]].len() == 2)
    {
        return;
    }
    let points: Vec<Point> = route.vertices.iter().map(|vertex| vertex.point).collect();
    if route.edges.iter().all(|edge| edge.attributes.roundabout) || is_round(&points) {
        for edge in &mut route.edges {
            edge.direct((signed_area(&points) > 0.0) != left_hand, Inference::Roundabout);
            edge.attributes.roundabout = true;
        }
    }
}
