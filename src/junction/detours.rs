//! Keeps a U-turn only where a driver would have no other reasonable way to get there.

use super::movements::Way;
use super::{Arm, Link};
use crate::attributes::Class;
use rustc_hash::FxHashSet;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// The longest way round that is still reasonable, in metres.
const LONGEST_DETOUR: u32 = 4000;

/// A link driven towards one of its ends.
fn towards(link: usize, end: usize) -> usize {
    2 * link + end
}

/// Drops from each junction's ways the U-turns that can be done without. What the source lets a car
/// reach stays reachable, except by turning round between a freeway and its ramp.
pub fn prune(links: &[Link], junctions: &mut [(Vec<Arm>, Vec<Way>)]) {
    let step = |arms: &[Arm], way: &Way| {
        (towards(arms[way.from].link, arms[way.from].end), towards(arms[way.to].link, 1 - arms[way.to].end))
    };
    let mut onward = vec![Vec::new(); 2 * links.len()];
    for (arms, ways) in junctions.iter() {
        ways.iter()
            .filter(|way| !way.turns_round)
            .map(|way| step(arms, way))
            .for_each(|(from, to)| onward[from].push(to));
    }
    for (arms, ways) in junctions {
        let (kept, mut u_turns): (Vec<Way>, Vec<Way>) = ways.drain(..).partition(|way| !way.turns_round);
        *ways = kept;
        u_turns.sort_by(|a, b| a.turn.abs().total_cmp(&b.turn.abs()));
        for way in u_turns {
            let ((from, to), classes) = (step(arms, &way), [way.from, way.to].map(|arm| arms[arm].class));
            let on_freeway = classes.iter().all(|class| matches!(class, Class::Freeway | Class::Ramp));
            let stranded =
                ways.iter().all(|other| other.from != way.from) || ways.iter().all(|other| other.to != way.to);
            if stranded || !on_freeway && !has_detour(links, &onward, from, to) {
                onward[from].push(to);
                ways.push(way);
            }
        }
    }
}

fn has_detour(links: &[Link], onward: &[Vec<usize>], from: usize, to: usize) -> bool {
    let (mut queue, mut seen) = (BinaryHeap::from([Reverse((0, from))]), FxHashSet::default());
    while let Some(Reverse((driven, here))) = queue.pop().filter(|next| next.0.0 < LONGEST_DETOUR) {
        if onward[here].contains(&to) {
            return true;
        }
        let next = onward[here].iter().filter(|&&next| seen.insert(next));
        queue.extend(next.map(|&next| Reverse((driven + links[next / 2].length().min(1e6) as u32, next))));
    }
    false
}
