//! What can be read off a plan: which steps are reached, and what each needs.

use std::collections::BTreeSet;

use tabulam_ml_syntax::ast::{Constant, Node};

use super::{Branch, Part, Plan, Step, StepId, Test};

/// Something that a step uses, and a step before it binds.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Need {
    /// A part other than the whole.
    Part(Part),
    Variable(Node),
}

impl Plan {
    /// Whether some path ends with no case.
    pub(crate) fn may_fail(&self) -> bool {
        self.steps.iter().zip(self.arrivals()).any(|(step, ways)| *step == Step::Fail && ways > 0)
    }

    /// Whether a variable stands for the whole subject.
    pub(crate) fn binds_whole(&self) -> bool {
        self.names.contains_key(&0)
    }

    /// Whether the subject needs no variable, since the first step takes it apart once and for all.
    pub(crate) fn looks_once(&self) -> bool {
        let takes_apart = matches!(&self.steps[self.first], Step::Switch(_, branches, _) if !matches!(branches[0].test, Test::Constant(_)));
        takes_apart && self.exact && !self.binds_whole()
    }

    /// The variables of each row that is used.
    pub(crate) fn variables(&self) -> Vec<Vec<Node>> {
        let mut variables = vec![Vec::new(); self.rows];
        for step in &self.steps {
            if let Step::Bind(bindings, next) = step
                && let Step::Body(row) | Step::Guard(row, ..) = self.steps[*next]
            {
                variables[row] = bindings.iter().map(|(binder, _)| *binder).collect();
            }
        }
        variables
    }

    /// For each step, what it and those after it need.
    pub(crate) fn needs(&self) -> Vec<Vec<Need>> {
        let (variables, mut needs) = (self.variables(), Vec::<Vec<Need>>::new());
        for step in &self.steps {
            let mut own: BTreeSet<Need> =
                step.next().iter().flat_map(|next| needs[*next].clone()).collect();
            match step {
                Step::Fail => {}
                Step::Body(row) | Step::Guard(row, ..) => {
                    own.extend(variables[*row].iter().copied().map(Need::Variable));
                }
                Step::Bind(bindings, _) => {
                    own.retain(|need| !matches!(need, Need::Variable(_)));
                    own.extend(bindings.iter().map(|(_, part)| Need::Part(*part)));
                }
                Step::Switch(part, branches, default) => {
                    own = default.iter().flat_map(|next| needs[*next].clone()).collect();
                    for Branch { parts, next, .. } in branches {
                        let is_open =
                            |need: &Need| matches!(need, Need::Part(it) if parts.contains(it));
                        own.extend(needs[*next].iter().filter(|need| !is_open(need)));
                    }
                    own.insert(Need::Part(*part));
                }
            }
            own.remove(&Need::Part(0));
            needs.push(Vec::from_iter(own));
        }
        needs
    }

    /// For each step, how many ways lead to it.
    pub(crate) fn arrivals(&self) -> Vec<usize> {
        let mut arrivals = vec![0; self.steps.len()];
        arrivals[self.first] = 1;
        for (id, step) in self.steps.iter().enumerate().rev() {
            if arrivals[id] > 0 {
                step.next().into_iter().for_each(|next| arrivals[next] += 1);
            }
        }
        arrivals
    }

    /// The rows that no value comes to.
    pub(crate) fn unused_rows(&self) -> impl Iterator<Item = usize> {
        let mut used = vec![false; self.rows];
        for (step, arrivals) in self.steps.iter().zip(self.arrivals()) {
            if let Step::Body(row) = step {
                used[*row] = arrivals > 0;
            }
        }
        (0..self.rows).filter(move |row| !used[*row])
    }
}

impl Step {
    /// The steps that it leads to. Neighbouring characters that lead to one step count once.
    pub(crate) fn next(&self) -> Vec<StepId> {
        match self {
            Step::Fail | Step::Body(_) => Vec::new(),
            Step::Bind(_, next) => vec![*next],
            Step::Guard(_, yes, no) => vec![*yes, *no],
            Step::Switch(_, branches, default) => {
                Branch::runs(branches).map(|run| run[0].next).chain(*default).collect()
            }
        }
    }
}

impl Branch {
    /// The branches, with each range of characters that lead to one step as one run.
    pub(crate) fn runs(branches: &[Branch]) -> impl DoubleEndedIterator<Item = &[Branch]> {
        branches.chunk_by(|this, that| match (&this.test, &that.test) {
            (Test::Constant(Constant::Char(low)), Test::Constant(Constant::Char(high))) => {
                low.checked_add(1) == Some(*high) && this.next == that.next
            }
            _ => false,
        })
    }
}
