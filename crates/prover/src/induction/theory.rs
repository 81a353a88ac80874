//! The lemmas: those that are proved, those that were tried in vain, and those under way.
//!
//! A proof may cite a lemma that is still under way, itself included, if every cycle of citations
//! still descends. That is the only form of induction. A lemma becomes a theorem once no proof that
//! it rests on is under way.

use std::rc::Rc;

use rustc_hash::FxHashMap;
use tabulam_kernel::equational::{Citation, Clause, Descent, Equation, Measure, Step};
use tabulam_kernel::symbolic::{Head, Value};
use tabulam_syntax::deep;

use super::Prover;
use super::domain::Domain;
use super::goal::Goal;
use super::search::Reach;
use super::vocabulary::Substitution;
use crate::effort::{Stop, Work};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct LemmaId(pub(super) u32);

/// Why a lemma is wanted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    /// It is part of a claim. It mentions the claim's whole sides, which do not recur.
    Obligation,
    /// It generalizes a goal.
    Generalization,
    /// Tests suggest it.
    Conjecture,
    /// It says that a function is total or the like, and is not for rewriting.
    Auxiliary,
}

pub(super) struct Statement {
    pub(super) clause: Clause,
    pub(super) role: Role,
    pub(super) variables: Vec<Value>,
    pub(super) measures: Vec<Measure>,
}

pub(super) struct Entry {
    pub(super) statement: Rc<Statement>,
    /// The calls that show where an instance would help, beside those of the clause.
    pub(super) triggers: Vec<Value>,
    pub(super) proof: Vec<Step>,
    /// It has a rank once it is a theorem.
    pub(super) rank: Option<u32>,
}

/// A theorem, read in one direction.
#[derive(Clone, Copy)]
pub(super) struct Rule {
    pub(super) lemma: LemmaId,
    pub(super) from: Value,
    pub(super) to: Value,
}

#[derive(Clone, Copy)]
enum Status {
    Proved(LemmaId),
    UnderWay(LemmaId),
    Unproved { reach: Reach, round: usize },
}

#[derive(Default)]
pub(super) struct Theory {
    pub(super) round: usize,
    entries: Vec<Entry>,
    statuses: FxHashMap<Clause, Status>,
    ranks: u32,
    /// How many theorems are rules or implications.
    pub(super) offered: usize,
    rules: FxHashMap<Head, Vec<Rule>>,
    /// The theorems with premises that no rule can stand for.
    pub(super) implications: Vec<LemmaId>,
    /// The theorems that bound an integer, each with the call that it bounds.
    pub(super) bounds: Vec<(Value, LemmaId)>,
    /// By the shape of the function.
    pub(super) domains: FxHashMap<Value, Rc<Domain>>,
    /// For a target, the terms that seemed to equal it, and how many functions and terms were looked at.
    pub(super) simpler: FxHashMap<Value, ((usize, usize), Vec<Value>)>,
    /// The proofs that are under way, outermost first.
    open: Vec<LemmaId>,
    /// Those before this place in `open` have no bearing on the innermost.
    floor: usize,
    /// The citations of lemmas that are not theorems yet.
    pub(super) citations: Vec<Citation>,
}

/// A point in the innermost proof to come back to.
#[derive(Clone, Copy)]
pub(super) struct Mark {
    steps: usize,
    citations: usize,
}

impl Theory {
    pub(super) fn entry(&self, lemma: LemmaId) -> &Entry {
        &self.entries[lemma.0 as usize]
    }

    fn entry_mut(&mut self, lemma: LemmaId) -> &mut Entry {
        &mut self.entries[lemma.0 as usize]
    }

    fn proof(&mut self) -> &mut Vec<Step> {
        let innermost = *self.open.last().expect("steps are taken within a proof");
        &mut self.entry_mut(innermost).proof
    }

    /// A count that rises whenever there is a new theorem.
    pub(super) fn theorems(&self) -> u32 {
        self.ranks
    }

    /// Whether a lemma with this role is under way.
    pub(super) fn is_within(&self, role: Role) -> bool {
        self.open.iter().any(|lemma| self.entry(*lemma).statement.role == role)
    }

    /// The lemmas that may serve as induction hypotheses, innermost first.
    pub(super) fn hypotheses(&self) -> impl Iterator<Item = LemmaId> + '_ {
        self.open[self.floor..].iter().rev().copied()
    }
}

impl Prover<'_, '_> {
    pub(super) fn log(&mut self, step: Step) {
        self.theory.proof().push(step);
    }

    pub(super) fn statement(&self, lemma: LemmaId) -> Rc<Statement> {
        self.theory.entry(lemma).statement.clone()
    }

    pub(super) fn has_premises(&self, lemma: LemmaId) -> bool {
        !self.theory.entry(lemma).statement.clause.premises.is_empty()
    }

    /// The conclusions of all the lemmas that are being proved.
    pub(super) fn under_way(&self) -> Vec<Equation> {
        self.theory
            .open
            .iter()
            .map(|lemma| self.theory.entry(*lemma).statement.clause.conclusion)
            .collect()
    }

    pub(super) fn is_theorem(&self, clause: &Clause) -> bool {
        matches!(self.theory.statuses.get(clause), Some(Status::Proved(_)))
    }

    pub(super) fn is_under_way(&self, clause: &Clause) -> bool {
        matches!(self.theory.statuses.get(clause), Some(Status::UnderWay(_)))
    }

    pub(super) fn rules_for(&self, value: Value) -> Vec<Rule> {
        self.theory.rules.get(self.values.head(value)).cloned().unwrap_or_default()
    }

    /// Runs `method`, and takes its steps back if it does not succeed.
    pub(super) fn attempt(&mut self, method: impl FnOnce(&mut Self) -> Work<bool>) -> Work<bool> {
        let mark =
            Mark { steps: self.theory.proof().len(), citations: self.theory.citations.len() };
        let result = method(self);
        if !matches!(result, Ok(true)) {
            self.theory.proof().truncate(mark.steps);
            self.theory.citations.truncate(mark.citations);
        }
        self.unless_out_of_work(result)
    }

    /// Takes giving up as failure, unless the enclosing attempt must give up too.
    fn unless_out_of_work(&mut self, result: Work<bool>) -> Work<bool> {
        match result {
            Err(Stop::GaveUp) => self.effort.spend(1).and_then(|()| self.spend(1)).map(|()| false),
            result => result,
        }
    }

    /// Proves a clause without regard to the proofs that are under way.
    pub(super) fn theorem(
        &mut self,
        clause: &Clause,
        role: Role,
        reach: Reach,
    ) -> Work<Option<LemmaId>> {
        let floor = std::mem::replace(&mut self.theory.floor, self.theory.open.len());
        let lemma = self.lemma(clause, role, reach, None);
        self.theory.floor = floor;
        lemma
    }

    /// Proves a clause as part of the proof of `goal`, and adds its conclusion at `with` to what is
    /// known. Its premises must be known there.
    pub(super) fn cut(
        &mut self,
        goal: &mut Goal,
        clause: &Clause,
        with: &Substitution,
        role: Role,
        reach: Reach,
    ) -> Work<bool> {
        self.attempt(|prover| {
            let with = &mut with.clone();
            match prover.lemma(clause, role, reach, Some((goal, with)))? {
                Some(lemma) => prover.cite(goal, lemma, with),
                None => Ok(false),
            }
        })
    }

    fn lemma(
        &mut self,
        clause: &Clause,
        role: Role,
        reach: Reach,
        user: Option<(&mut Goal, &mut Substitution)>,
    ) -> Work<Option<LemmaId>> {
        match self.theory.statuses.get(clause).copied() {
            Some(Status::Proved(lemma)) => return Ok(Some(lemma)),
            Some(Status::UnderWay(lemma)) => {
                return Ok(self.theory.hypotheses().find(|own| *own == lemma));
            }
            Some(Status::Unproved { reach: tried, round })
                if tried.covers(reach)
                    && (round == self.theory.round || role == Role::Auxiliary) =>
            {
                return Ok(None);
            }
            _ => {}
        }
        let (lemma, variables) =
            (LemmaId(self.theory.entries.len() as u32), clause.variables(&self.values));
        let measures = self.measures(clause, &variables)?;
        let statement = Rc::new(Statement { clause: clause.clone(), role, variables, measures });
        self.theory.entries.push(Entry {
            statement,
            triggers: Vec::new(),
            proof: Vec::new(),
            rank: None,
        });
        if let Some((goal, with)) = user {
            let citation = self.citation(goal, lemma, with)?;
            self.theory.citations.push(citation);
        }

        let first_citation = self.theory.citations.len();
        self.theory.statuses.insert(clause.clone(), Status::UnderWay(lemma));
        self.theory.open.push(lemma);
        let proved = self.within(reach.work(role), |prover| deep(|| prover.prove(lemma, reach)));
        self.theory.open.pop();
        self.theory.statuses.remove(clause);

        if matches!(proved, Ok(true)) {
            self.promote(lemma, first_citation);
            return Ok(Some(lemma));
        }
        self.theory.citations.truncate(first_citation);
        self.theory.entry_mut(lemma).proof = Vec::new();
        self.unless_out_of_work(proved)?;
        self.theory
            .statuses
            .insert(clause.clone(), Status::Unproved { reach, round: self.theory.round });
        Ok(None)
    }

    fn prove(&mut self, lemma: LemmaId, reach: Reach) -> Work<bool> {
        let Statement { clause, variables, measures, role } = &*self.statement(lemma);
        tracing::trace!("trying {}", self.show(clause));
        let mut goal = Goal::new(lemma, clause.conclusion, Descent::new(measures), variables.len());
        for &(left, right) in clause.premises.iter().rev() {
            goal.define(&self.values, left);
            goal.define(&self.values, right);
            goal.pending.push((left, right));
        }
        if let Some(need) = self.simplify(&mut goal)? {
            let mut calls = self.values.within(goal.roots(need));
            calls.retain(|own| self.values.head(*own).is_call());
            self.theory.entry_mut(lemma).triggers = calls;
        }
        let (start, proved) = (self.work, self.solve(goal, reach));
        let outcome = if matches!(proved, Ok(true)) { "proved" } else { "left open" };
        tracing::debug!(
            work = self.work - start,
            ?role,
            reach.lemmas,
            "{outcome}: {}",
            self.show(clause)
        );
        proved
    }

    /// Makes theorems of a proved lemma and of those that waited for it, unless it waits itself.
    fn promote(&mut self, lemma: LemmaId, first_citation: usize) {
        let citations = &self.theory.citations[first_citation..];
        if citations.iter().any(|citation| self.theory.open.contains(&LemmaId(citation.to))) {
            return;
        }
        let mut group: Vec<LemmaId> =
            citations.iter().map(|own| LemmaId(own.to)).chain([lemma]).collect();
        group.sort();
        group.dedup();
        group.retain(|own| self.theory.entry(*own).rank.is_none());
        self.theory.citations.truncate(first_citation);
        self.theory.ranks += 1;
        for lemma in group {
            self.theory.entry_mut(lemma).rank = Some(self.theory.ranks);
            self.theory
                .statuses
                .insert(self.statement(lemma).clause.clone(), Status::Proved(lemma));
            self.offer(lemma);
        }
    }

    /// Puts a theorem where goals will find it. One that took no split would only repeat others.
    fn offer(&mut self, lemma: LemmaId) {
        let Entry { statement, proof, .. } = self.theory.entry(lemma);
        let is_new = proof.iter().any(|step| match step {
            Step::Arithmetic { .. } => statement.role == Role::Conjecture,
            step => matches!(step, Step::Cases(..)),
        });
        let (left, right) = statement.clause.conclusion;
        if !is_new || matches!(statement.role, Role::Obligation | Role::Auxiliary) {
            return;
        }
        let variables = statement.variables.len();
        self.theory.offered += 1;
        let mut usable = false;
        for (from, to) in [(left, right), (right, left)] {
            if from != to
                && self.values.head(from).is_call()
                && self.values.unknowns([from]).len() == variables
            {
                self.theory.rules.entry(self.values.head(from).clone()).or_default().push(Rule {
                    lemma,
                    from,
                    to,
                });
                usable = true;
            }
        }
        if !usable {
            self.theory.implications.push(lemma);
        }
    }
}
