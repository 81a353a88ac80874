//! Single steps at any place, with defined names standing for their terms.

use rustc_hash::{FxHashMap, FxHashSet};
use tabulam_syntax::{Term, deep};

use super::Rule;
use super::root::paired_parts;
use super::rules::{NODE_BYTES, Rules, STEPS_PER_NODE, with_child};
use crate::{Dialect, Exhausted, Meter};

pub(super) struct SingleSteps<'a, 'm> {
    rules: Rules,
    meter: &'a mut Meter<'m>,
    /// Definitions can double a term at each level, so what is found of a term is remembered.
    same: FxHashMap<(Term, Term), bool>,
    apart: FxHashSet<(Term, Term)>,
    normal: FxHashSet<Term>,
}

impl<'a, 'm> SingleSteps<'a, 'm> {
    pub(super) fn new(dialect: Dialect, meter: &'a mut Meter<'m>) -> Self {
        let (same, apart, normal) = Default::default();
        SingleSteps { rules: Rules::full(dialect), meter, same, apart, normal }
    }

    /// Whether the terms are equal up to renaming and defined names.
    pub(super) fn same(&mut self, left: &Term, right: &Term) -> Result<bool, Exhausted> {
        self.visit()?;
        let key = (left.unfolded().clone(), right.unfolded().clone());
        if let Some(known) = self.same.get(&key).copied().or((key.0 == key.1).then_some(true)) {
            return Ok(known);
        }
        let Some(parts) = paired_parts(&key.0, &key.1) else { return Ok(false) };
        let mut same = true;
        for (left, right) in parts {
            same = same && deep(|| self.same(left, right))?;
        }
        self.same.insert(key, same);
        Ok(same)
    }

    /// Whether one step somewhere in `from` gives `to`.
    pub(super) fn leads(&mut self, from: &Term, to: &Term) -> Result<bool, Exhausted> {
        let (from, to) = (from.unfolded(), to.unfolded());
        if !self.apart.insert((from.clone(), to.clone())) {
            return Ok(false);
        }
        if let Some((_, reduct)) = self.contract(from)?
            && self.same(&reduct, to)?
        {
            return Ok(true);
        }
        let parts: Vec<_> = paired_parts(from, to).into_iter().flatten().collect();
        let mut differing = Vec::new();
        for &(from, to) in &parts {
            if !self.same(from, to)? {
                differing.push((from, to));
            }
        }
        // A step may leave its term as it was, so where nothing differs, any part may have made it.
        let candidates = match differing.len() {
            0 => parts,
            1 => differing,
            _ => Vec::new(),
        };
        for (from, to) in candidates {
            if deep(|| self.leads(from, to))? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// What up to `most` of the possible steps give, leftmost and outermost first.
    pub(super) fn reducts(
        &mut self,
        term: &Term,
        most: usize,
    ) -> Result<Vec<(Rule, Term)>, Exhausted> {
        let term = term.unfolded();
        if most == 0 || self.normal.contains(term) {
            return Ok(Vec::new());
        }
        let mut reducts = Vec::from_iter(self.contract(term)?);
        for (at, part) in term.kind().children().enumerate() {
            let inner = deep(|| self.reducts(part, most - reducts.len()))?;
            reducts
                .extend(inner.into_iter().map(|(rule, part)| (rule, with_child(term, at, &part))));
        }
        if reducts.is_empty() {
            self.normal.insert(term.clone());
        }
        Ok(reducts)
    }

    fn contract(&mut self, term: &Term) -> Result<Option<(Rule, Term)>, Exhausted> {
        self.visit()?;
        let (mut positions, operands) = (0.., self.rules.operands(term));
        let ready = term.map(|part| {
            if positions.next() < Some(operands) { part.unfolded() } else { part }.clone()
        });
        self.rules.contract(&ready, self.meter)
    }

    fn visit(&mut self) -> Result<(), Exhausted> {
        self.meter.charge(STEPS_PER_NODE)?;
        self.meter
            .hold((self.same.len() + self.apart.len() + self.normal.len()) as u64 * NODE_BYTES)
    }
}
