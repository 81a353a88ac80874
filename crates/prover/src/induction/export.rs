//! Cuts the certificate out of all that the search has made.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;
use tabulam_kernel::arithmetic::Unknown;
use tabulam_kernel::equational::{Certificate, Lemma, Signature, Step, constraint};
use tabulam_kernel::symbolic::{Head, Value, Values};

use super::theory::LemmaId;
use super::{Prover, gave_up};
use crate::effort::{Stop, Work};

impl Prover<'_, '_> {
    /// The certificate made of these theorems and of all that they cite.
    pub(super) fn certificate(&mut self, roots: &[LemmaId]) -> Work<Certificate> {
        let mut lemmas = self.cited(roots)?;
        let mut listed = Vec::new();
        lemmas.iter_mut().for_each(|lemma| lemma.for_each_value(|value| listed.push(*value)));
        let (signature, values, renumbering) = self.copy(listed)?;
        for lemma in &mut lemmas {
            lemma.for_each_value(|value| *value = renumbering[value]);
            for step in &mut lemma.proof {
                let Step::Arithmetic { premises, conclusion, refutation } = step else { continue };
                let denied =
                    conclusion.map(|own| constraint(&values, own).map(|own| own.negated()));
                let known = premises.iter().map(|own| constraint(&values, *own)).chain(denied);
                let mut known = known.collect::<Option<Vec<_>>>().ok_or(Stop::GaveUp)?;
                let evidence = match conclusion.and_then(|_| known.pop()) {
                    Some(denied) => {
                        self.arithmetic.entailment(&known, &denied.negated(), self.effort)?
                    }
                    None => self.arithmetic.refutation(&known, self.effort)?,
                };
                *refutation = evidence.ok_or(Stop::GaveUp)?;
            }
        }
        Ok(Certificate { claim: self.task.claim.clone(), signature, values, lemmas })
    }

    /// The lemmas that `roots` rest on, each after those of a lower rank.
    fn cited(&self, roots: &[LemmaId]) -> Work<Vec<Lemma>> {
        let (mut reached, mut pending) = (BTreeSet::new(), roots.to_vec());
        while let Some(lemma) = pending.pop() {
            let entry = self.theory.entry(lemma);
            if reached.insert((entry.rank.ok_or(Stop::GaveUp)?, lemma)) {
                let cited = |step: &Step| {
                    if let Step::Cite { lemma, .. } = step { Some(LemmaId(*lemma)) } else { None }
                };
                pending.extend(entry.proof.iter().filter_map(cited));
            }
        }
        let places: BTreeMap<u32, u32> =
            reached.iter().map(|(_, lemma)| lemma.0).zip(0..).collect();
        let lemma = |&(rank, lemma): &(u32, LemmaId)| {
            let entry = self.theory.entry(lemma);
            let mut proof = entry.proof.clone();
            for step in &mut proof {
                if let Step::Cite { lemma, .. } = step {
                    *lemma = places[lemma];
                }
            }
            Lemma {
                clause: entry.statement.clause.clone(),
                rank,
                measures: entry.statement.measures.clone(),
                proof,
            }
        };
        Ok(reached.iter().map(lemma).collect())
    }

    /// Copies values and unknowns in their order, on which polynomials and citations depend.
    fn copy(&self, listed: Vec<Value>) -> Work<(Signature, Values, FxHashMap<Value, Value>)> {
        let mut needed = self.values.within(listed);
        needed.sort();
        let own = 0..self.task.unknowns as u32;
        let numbers: BTreeSet<u32> =
            own.chain(needed.iter().filter_map(|value| self.values.number_of(*value))).collect();
        let mut signature =
            Signature::new(self.signature.declarations().to_vec()).map_err(gave_up)?;
        let mut unknowns = FxHashMap::default();
        for number in numbers {
            unknowns.insert(
                number,
                signature
                    .declare(self.signature.unknowns()[number as usize].clone())
                    .map_err(gave_up)?,
            );
        }
        let (mut values, mut copies) = (Values::default(), FxHashMap::<Value, Value>::default());
        for value in needed {
            let mut adopt = |code| {
                let code = self.values.code(code);
                values.adopt(&code.term, code.name.as_ref()).ok_or(Stop::GaveUp)
            };
            let head = match self.values.head(value) {
                Head::Unknown(number) => Head::Unknown(unknowns[number]),
                Head::Closure(code) => Head::Closure(adopt(*code)?),
                Head::Call(code) => Head::Call(adopt(*code)?),
                Head::Number(poly) => Head::Number(
                    poly.substitute(&|own| Some(Unknown(copies[&Value(own.0)].0).into()))?,
                ),
                plain @ (Head::Construct(_) | Head::Cell(_) | Head::Apply | Head::Ask(_)) => {
                    plain.clone()
                }
            };
            let copy = values.make(head, self.values.parts(value).iter().map(|part| copies[part]));
            copies.insert(value, copy);
        }
        Ok((signature, values, copies))
    }
}
