//! Divides the graph of a derivation into trees that can each be drawn in one piece.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use tabulam_evidence::figure::FigureLine;

/// The lines that are drawn on their own and cited elsewhere. Number 0 is the conclusion.
pub(super) struct Lemmas(IndexSet<usize, FxBuildHasher>);

/// A tree of up to this many lines is easier to read again than to look up.
const TRIFLE: usize = 3;

impl Lemmas {
    /// Sets the `apart` lines apart, numbered in the order in which they are first cited.
    pub(super) fn new(lines: &[FigureLine], apart: &[bool]) -> Lemmas {
        let mut roots: IndexSet<_, _> = lines.len().checked_sub(1).into_iter().collect();
        let mut next = 0;
        while let Some(&root) = roots.get_index(next) {
            let mut pending: Vec<usize> = lines[root].premises.iter().rev().copied().collect();
            while let Some(line) = pending.pop() {
                match apart[line] {
                    true => _ = roots.insert(line),
                    false => pending.extend(lines[line].premises.iter().rev()),
                }
            }
            next += 1;
        }
        Lemmas(roots)
    }

    /// Sets apart what is shared, and what would be nested more than `limit` deep.
    pub(super) fn by_depth(lines: &[FigureLine], limit: usize) -> Lemmas {
        let (mut apart, sizes) = (shared(lines), sizes(lines));
        let mut depths = vec![0; lines.len()];
        for (index, line) in lines.iter().enumerate().rev() {
            apart[index] |= depths[index] >= limit && sizes[index] > TRIFLE;
            let below = if apart[index] { 1 } else { depths[index] + 1 };
            line.premises.iter().for_each(|&premise| depths[premise] = below);
        }
        Lemmas::new(lines, &apart)
    }

    /// The number by which a premise cites `line`, unless it is drawn in place.
    pub(super) fn number(&self, line: usize) -> Option<usize> {
        self.0.get_index_of(&line)
    }

    /// Each number with its line.
    pub(super) fn iter(&self) -> impl Iterator<Item = (usize, usize)> {
        self.0.iter().copied().enumerate()
    }
}

/// Whether each line is a premise more than once, and too large to repeat.
pub(super) fn shared(lines: &[FigureLine]) -> Vec<bool> {
    let mut uses = vec![0usize; lines.len()];
    lines.iter().flat_map(|line| &line.premises).for_each(|&premise| uses[premise] += 1);
    uses.into_iter().zip(sizes(lines)).map(|(uses, size)| uses > 1 && size > TRIFLE).collect()
}

/// The size of each line's tree, up to `usize::MAX`.
fn sizes(lines: &[FigureLine]) -> Vec<usize> {
    let mut sizes: Vec<usize> = Vec::with_capacity(lines.len());
    for line in lines {
        sizes.push(
            line.premises.iter().map(|&premise| sizes[premise]).fold(1, usize::saturating_add),
        );
    }
    sizes
}
