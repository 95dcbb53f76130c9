//! Straight segments between shared points: the form that the cleaning passes work on.

use crate::attributes::{Attributes, Direction};
use crate::geometry::{Point, cell};
use crate::input::Source;
use rustc_hash::FxHashMap;

/// Points this close are one point, and a point this close to a segment lies on it.
pub const WELD: f64 = 0.25;

/// A source's own heights put two roads on different levels when they differ by this much.
const HEADROOM: f64 = 3.0;

pub struct Graph {
    pub points: Vec<Point>,
    pub segments: Vec<Segment>,
    pub ways: Vec<Way>,
}

/// What one feature, or several drawn on top of each other, say of a segment.
#[derive(Clone)]
pub struct Way {
    pub attributes: Attributes,
    pub features: Vec<usize>,
}

#[derive(Clone, Copy)]
pub struct Segment {
    pub ends: [End; 2],
    pub way: usize,
}

#[derive(Clone, Copy)]
pub struct End {
    pub point: usize,
    pub height: f64,
    pub surveyed: bool,
}

/// A segment as seen from one of its ends.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Spoke {
    pub segment: usize,
    pub end: usize,
}

impl Spoke {
    /// The same segment, seen from its other end.
    pub fn far(self) -> Self {
        Self { end: 1 - self.end, ..self }
    }
}

/// The spokes at each point.
pub struct Incidence {
    starts: Vec<usize>,
    spokes: Vec<Spoke>,
}

impl Incidence {
    /// None at a point that was added since.
    pub fn at(&self, point: usize) -> &[Spoke] {
        self.starts.get(point..point + 2).map_or(&[], |range| &self.spokes[range[0]..range[1]])
    }
}

/// Whether two heights, either of which may be NaN, are known to be on different levels.
pub fn heights_differ(a: f64, b: f64) -> bool {
    (a - b).abs() > HEADROOM
}

/// Gives points that lie within [`WELD`] of an earlier one that one's index.
#[derive(Default)]
pub struct Welder {
    /// The newest point of each grid cell; `earlier` leads on to the others.
    cells: FxHashMap<(i32, i32), u32>,
    earlier: Vec<Option<u32>>,
}

impl Welder {
    pub fn index(&mut self, points: &mut Vec<Point>, point: Point) -> usize {
        // Cells much wider than the tolerance spare most points a look at the neighbouring ones, and keep the table small.
        let cell = |point: Point| cell(point, 100.0 * WELD);
        let (low, high) = (cell(point - WELD), cell(point + WELD));
        for own in (low.0..=high.0).flat_map(|x| (low.1..=high.1).map(move |y| (x, y))) {
            let mut near = std::iter::successors(self.cells.get(&own).copied(), |&i| self.earlier[i as usize]);
            if let Some(known) = near.find(|&i| points[i as usize].distance_squared(point) < WELD * WELD) {
                return known as usize;
            }
        }
        self.earlier.resize(points.len(), None);
        self.earlier.push(self.cells.insert(cell(point), points.len() as u32));
        points.push(point);
        points.len() - 1
    }
}

impl Graph {
    pub fn weld(source: &Source) -> Self {
        let ways = source.features.iter().enumerate();
        let ways = ways.map(|(i, feature)| Way { attributes: feature.attributes.clone(), features: vec![i] });
        let count = source.lines.iter().map(|line| line.points.len()).sum();
        let mut graph = Self {
            points: Vec::with_capacity(count),
            segments: Vec::with_capacity(count + count / 4),
            ways: ways.collect(),
        };
        let mut welder = Welder { earlier: Vec::with_capacity(count), ..Welder::default() };
        welder.cells.reserve(count / 2);
        for line in &source.lines {
            // So that chaining keeps the ring whole.
            let road = &mut graph.ways[line.feature].attributes;
            road.roundabout |= !road.directed
                && line.points[0] == line.points[line.points.len() - 1]
                && super::direction::is_round(&line.points);
            let mut previous = None;
            for (i, &point) in line.points.iter().enumerate() {
                let height = line.heights.get(i).copied().unwrap_or(f64::NAN);
                let end = End { point: welder.index(&mut graph.points, point), height, surveyed: true };
                graph
                    .segments
                    .extend(previous.replace(end).map(|start| Segment { ends: [start, end], way: line.feature }));
            }
        }
        graph
    }

    pub fn end(&self, spoke: Spoke) -> End {
        self.segments[spoke.segment].ends[spoke.end]
    }

    /// Makes a segment end at another point.
    pub fn attach(&mut self, spoke: Spoke, point: usize) {
        self.segments[spoke.segment].ends[spoke.end].point = point;
    }

    pub fn place(&self, spoke: Spoke) -> Point {
        self.points[self.end(spoke).point]
    }

    pub fn line(&self, segment: usize) -> [Point; 2] {
        self.segments[segment].ends.map(|end| self.points[end.point])
    }

    pub fn attributes(&self, segment: usize) -> &Attributes {
        &self.ways[self.segments[segment].way].attributes
    }

    /// Whether a spoke is the one that its exact road begins with. A ring is cut there, so that its stations stay as given.
    pub fn is_exact_start(&self, spoke: Spoke) -> bool {
        let exact = self.attributes(spoke.segment).details.as_ref().and_then(|details| details.exact.as_ref());
        exact.is_some_and(|exact| {
            let [near, far] = self.line(spoke.segment);
            let [start, chord] = [0.0, near.distance(far)].map(|s| exact.plan.pose(s).point);
            spoke.end == 0
                && near.distance(start) < WELD
                && far.distance(start) >= WELD
                && far.distance(chord) < 2.0 * WELD
        })
    }

    pub fn incidence(&self) -> Incidence {
        let all = || (0..self.segments.len()).flat_map(|segment| [0, 1].map(|end| Spoke { segment, end }));
        let mut starts = vec![0; self.points.len() + 2];
        all().for_each(|spoke| starts[self.end(spoke).point + 2] += 1);
        (2..starts.len()).for_each(|i| starts[i] += starts[i - 1]);
        let mut spokes = vec![Spoke::default(); 2 * self.segments.len()];
        for spoke in all() {
            let next = &mut starts[self.end(spoke).point + 1];
            spokes[*next] = spoke;
            *next += 1;
        }
        Incidence { starts, spokes }
    }

    /// Leaves one segment between any two points on one level, and none from a point to itself.
    /// An exact road keeps its own.
    pub fn merge_duplicates(&mut self) {
        // For each point the last kept segment that has it as its lower end; `earlier` leads on to the others.
        let (mut last, mut earlier) = (vec![None::<u32>; self.points.len()], Vec::with_capacity(self.segments.len()));
        let mut merged = FxHashMap::default();
        for next in 0..self.segments.len() {
            let (mut segment, kept) = (self.segments[next], &mut self.segments);
            let [a, b] = segment.ends.map(|end| end.point);
            let key = |segment: &Segment| {
                let road = &self.ways[segment.way].attributes;
                (segment.ends[0].point.max(segment.ends[1].point), road.level, road.exact())
            };
            let mut known = std::iter::successors(last[a.min(b)], |&i| earlier[i as usize]);
            match known.find(|&i| key(&kept[i as usize]) == key(&segment)) {
                _ if a == b => {}
                None => {
                    kept[earlier.len()] = segment;
                    earlier.push(last[a.min(b)].replace(earlier.len() as u32));
                }
                Some(i) => {
                    let first = &mut kept[i as usize];
                    let opposed = first.ends[0].point != a;
                    if opposed {
                        segment.ends.reverse();
                    }
                    first.ends.iter_mut().zip(segment.ends).for_each(|(end, other)| end.surveyed |= other.surveyed);
                    first.way = *merged.entry((first.way, segment.way, opposed)).or_insert_with(|| {
                        self.ways.push(self.ways[first.way].merged(&self.ways[segment.way], opposed));
                        self.ways.len() - 1
                    });
                }
            }
        }
        self.segments.truncate(earlier.len());
    }
}

impl Way {
    /// The more important road leads, and the other fills in what it does not say.
    pub fn merged(&self, other: &Self, opposed: bool) -> Self {
        let turned = if opposed { other.attributes.reversed() } else { other.attributes.clone() };
        let mut both = [(&self.attributes, &self.features), (&turned, &other.features)];
        both.sort_by_key(|(road, _)| (road.class, road.name.is_none()));
        let [(lead, features), (second, more)] = both;
        let (direction, lanes) = match (lead.direction, second.direction) {
            (Direction::Forward, Direction::Backward) | (Direction::Backward, Direction::Forward) => {
                (Direction::Both, lead.lanes.zip(second.lanes).map(|(a, b)| a.saturating_add(b).min(16)))
            }
            _ if second.directed && !lead.directed => (second.direction, second.lanes.or(lead.lanes)),
            _ => (lead.direction, lead.lanes.or(second.lanes)),
        };
        let attributes = Attributes {
            direction,
            lanes,
            name: lead.name.clone().or(second.name.clone()),
            directed: lead.directed || second.directed,
            speed: lead.speed.or(second.speed),
            ..lead.clone()
        };
        let features = features.iter().chain(more.iter().filter(|feature| !features.contains(feature)));
        Self { attributes, features: features.copied().collect() }
    }
}
