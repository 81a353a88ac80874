//! Types as a graph, which may have cycles, with Rémy's levels for generalizing.

use rustc_hash::{FxHashMap, FxHashSet};
use tabulam_core::{Family, Meter};

use super::MISMATCH;
use crate::game::Stop;

/// The index of a node.
pub(super) type Ty = usize;

/// The level of a node that is copied at each use.
const GENERIC: u32 = u32::MAX;

/// About what a node takes, with its parts.
const NODE_STEPS: u64 = 50;

#[derive(Clone, PartialEq)]
pub(super) enum Former {
    Open,
    Int,
    Arrow,
    Ref,
    /// Its parts are the fields of all the constructors.
    Data(Family),
}

#[derive(Clone)]
struct Node {
    former: Former,
    parts: Vec<Ty>,
    /// How many `let`s it is local to. No part has a higher one.
    level: u32,
    /// The node that stands for it: itself, or one that it was unified with.
    link: Ty,
}

pub(super) struct Graph<'g, 'm> {
    nodes: Vec<Node>,
    /// The level of new nodes.
    pub(super) level: u32,
    pub(super) meter: &'g mut Meter<'m>,
}

impl<'g, 'm> Graph<'g, 'm> {
    pub(super) fn new(meter: &'g mut Meter<'m>) -> Self {
        Graph { nodes: Vec::new(), level: 0, meter }
    }

    pub(super) fn make(&mut self, former: Former, parts: &[Ty]) -> Result<Ty, Stop> {
        self.meter.charge(NODE_STEPS + parts.len() as u64)?;
        let (parts, level, link) = (parts.to_vec(), self.level, self.nodes.len());
        self.nodes.push(Node { former, parts, level, link });
        Ok(link)
    }

    pub(super) fn open(&mut self) -> Result<Ty, Stop> {
        self.make(Former::Open, &[])
    }

    fn find(&mut self, mut ty: Ty) -> Result<Ty, Stop> {
        self.meter.charge(1)?;
        while self.nodes[ty].link != ty {
            self.nodes[ty].link = self.nodes[self.nodes[ty].link].link;
            ty = self.nodes[ty].link;
        }
        Ok(ty)
    }

    /// The outermost form of a type, and its parts.
    pub(super) fn form(&mut self, ty: Ty) -> Result<(Former, Vec<Ty>), Stop> {
        let ty = self.find(ty)?;
        Ok((self.nodes[ty].former.clone(), self.nodes[ty].parts.clone()))
    }

    pub(super) fn unify(&mut self, a: Ty, b: Ty) -> Result<(), Stop> {
        let mut pending = vec![(a, b)];
        while let Some((a, b)) = pending.pop() {
            let (a, b) = (self.find(a)?, self.find(b)?);
            let (gone, kept) = if self.nodes[b].former == Former::Open { (b, a) } else { (a, b) };
            if gone == kept {
                continue;
            }
            let Node { former, parts, level, .. } = self.nodes[gone].clone();
            if former != Former::Open && former != self.nodes[kept].former {
                return Err(MISMATCH);
            }
            self.nodes[gone].link = kept;
            self.move_above(kept, level, level)?;
            pending.extend(parts.into_iter().zip(self.nodes[kept].parts.iter().copied()));
        }
        Ok(())
    }

    /// Gives the level `to` to all within the type whose level is above `floor`.
    pub(super) fn move_above(&mut self, ty: Ty, floor: u32, to: u32) -> Result<(), Stop> {
        let mut pending = vec![ty];
        while let Some(ty) = pending.pop() {
            let ty = self.find(ty)?;
            let node = &mut self.nodes[ty];
            if node.level > floor && node.level != to {
                node.level = to;
                pending.extend(&node.parts);
            }
        }
        Ok(())
    }

    /// Makes generic all within the type that is local to a `let` that has just ended.
    pub(super) fn generalize(&mut self, ty: Ty) -> Result<(), Stop> {
        self.move_above(ty, self.level, GENERIC)
    }

    /// Keeps from being generalized whatever a new cell within a value of the type might hold. This
    /// is Garrigue's relaxed value restriction.
    pub(super) fn restrict(&mut self, ty: Ty) -> Result<(), Stop> {
        let (mut pending, mut seen) = (vec![ty], FxHashSet::default());
        while let Some(ty) = pending.pop() {
            let ty = self.find(ty)?;
            let Node { former, parts, level, .. } = self.nodes[ty].clone();
            if level > self.level && seen.insert(ty) {
                if matches!(former, Former::Ref | Former::Arrow) {
                    self.move_above(parts[0], self.level, self.level)?;
                }
                pending.extend(parts);
            }
        }
        Ok(())
    }

    /// The type with a new node for each generic one.
    pub(super) fn instantiate(&mut self, ty: Ty) -> Result<Ty, Stop> {
        let (mut copies, first) = (FxHashMap::default(), self.nodes.len());
        let whole = self.copy(ty, &mut copies)?;
        let mut next = first;
        while next < self.nodes.len() {
            for index in 0..self.nodes[next].parts.len() {
                self.nodes[next].parts[index] =
                    self.copy(self.nodes[next].parts[index], &mut copies)?;
            }
            next += 1;
        }
        Ok(whole)
    }

    /// The copy of one node, whose parts are still the old ones if it is new.
    fn copy(&mut self, ty: Ty, copies: &mut FxHashMap<Ty, Ty>) -> Result<Ty, Stop> {
        let ty = self.find(ty)?;
        if self.nodes[ty].level == GENERIC && !copies.contains_key(&ty) {
            let Node { former, parts, .. } = self.nodes[ty].clone();
            copies.insert(ty, self.make(former, &parts)?);
        }
        Ok(copies.get(&ty).copied().unwrap_or(ty))
    }
}
