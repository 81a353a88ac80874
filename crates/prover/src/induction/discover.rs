//! Discovers lemmas that simplify the stuck calls of a goal.
//!
//! HipSpec lists all small equations and proves them in turn. Here the left side comes from the goal:
//! it is the top of a stuck call, such as `rev (a @ b)`. Only the right side is searched for, among
//! the simpler terms that agree with it on tests.

use tabulam_kernel::equational::{Clause, Equation};
use tabulam_kernel::symbolic::{Head, Value};

use super::goal::{Goal, Need};
use super::search::Reach;
use super::theory::{LemmaId, Role};
use super::vocabulary::{Abstraction, Substitution, is_bundle};
use super::{Prover, gave_up};
use crate::effort::Work;

const MAX_VARIABLES: usize = 5;
const MAX_SIZE: u32 = 16;

/// Targets up to this size are taken in the order of their functions, and larger ones by size.
const SMALL: u32 = 5;
const MAX_TARGETS: usize = 40;

/// A proof that ends after less work than this has not lost its way.
const QUICK_FAILURE: u64 = 40_000;

impl Prover<'_, '_> {
    /// Whether it proved a lemma that may change the goal.
    pub(super) fn discover(&mut self, goal: &Goal, need: Need, reach: Reach) -> Work<bool> {
        let stuck = goal.calls(&self.values, need);
        let mut calls = stuck.clone();
        // A lemma about a function often needs one about the functions that it is defined by.
        for shape in self.named_functions() {
            calls.push(shape);
            calls.extend(self.nested(shape)?);
        }
        for call in stuck {
            calls.extend(self.over_callees(call)?);
        }
        for side in need.sides().into_iter().chain(calls.clone()) {
            calls.extend(self.size_of(side)?);
        }
        calls.retain(|call| {
            matches!(self.values.head(*call), Head::Call(_))
                && (!self.is_helper(*call) || self.sizes_on_top(*call) > 0)
        });
        let mut targets = Vec::new();
        for &call in &calls {
            if self.is_int(call)? && self.discover_sign(call, reach)? {
                return Ok(true);
            }
            targets.extend(self.targets(call)?);
        }
        let mut ranked = Vec::new();
        for target in targets {
            let skipped = self.sizes_on_top(target);
            let call = if skipped > 0 { self.values.parts(target)[0] } else { target };
            ranked.push((
                self.values.size(call).max(SMALL),
                self.precedence(call)?,
                self.values.size(call),
                u32::MAX - skipped,
                target,
            ));
        }
        ranked.sort();
        ranked.dedup();
        let targets: Vec<Value> = ranked.into_iter().map(|(.., target)| target).collect();
        let mut unproved = Vec::new();
        let mut known = self.under_way();
        for target in targets.into_iter().take(MAX_TARGETS) {
            // A lemma about a part of the target would have come first, and be the easier to prove.
            if self.has_instance(target, &unproved)? {
                continue;
            }
            for simpler in self.simpler_terms(target)? {
                let clause = self.conjecture(target, (target, simpler))?;
                let clause = self.with_lengths(clause)?;
                if self.is_theorem(&clause) {
                    break;
                }
                if self.restates(clause.conclusion, &known)? {
                    continue;
                }
                known.push(clause.conclusion);
                let offered = self.theory.offered;
                match self.pursue(&clause, reach)? {
                    Some(_) if self.theory.offered > offered => return Ok(true),
                    Some(_) => break,
                    None if self.values.size(simpler) < self.values.size(target) => {
                        unproved.push(target)
                    }
                    None => {}
                }
            }
        }
        Ok(false)
    }

    /// Tries a conjecture. A small one that soon gets stuck is likely to lack just one more lemma, and
    /// to be worth more than the larger guesses that would come next.
    fn pursue(&mut self, clause: &Clause, reach: Reach) -> Work<Option<LemmaId>> {
        let start = self.work;
        let lemma = self.theorem(clause, Role::Conjecture, reach)?;
        let is_promising = self.values.size(clause.conclusion.0) <= SMALL
            && (1..QUICK_FAILURE).contains(&(self.work - start))
            && !self.theory.is_within(Role::Conjecture);
        if lemma.is_some() || !is_promising {
            return Ok(lemma);
        }
        let further = Reach { lemmas: reach.lemmas + 1, ..reach };
        self.shared(|prover| prover.theorem(clause, Role::Conjecture, further))
    }

    /// Where the laws of algebra start: an operation on one type, within itself or another function, or
    /// with a constant for an argument.
    fn nested(&mut self, shape: Value) -> Work<Vec<Value>> {
        let ty = self.type_of(shape)?;
        let variables = [self.variable(&ty, 0)?, self.variable(&ty, 1)?, self.variable(&ty, 2)?];
        if self.values.parts(shape)[..] != variables[..2] {
            return Ok(Vec::new());
        }
        let mut calls = vec![self.values.rebuild(shape, &[shape, variables[2]]).map_err(gave_up)?];
        let operation = self.values.rebuild(shape, &variables[1..]).map_err(gave_up)?;
        for outer in self.named_functions().into_iter().filter(|outer| *outer != shape) {
            if self.occurs(variables[0], outer) && !self.occurs(variables[1], outer) {
                calls.push(self.substitute(
                    outer,
                    &mut Substitution::from_iter([(variables[0], operation)]),
                )?);
            }
        }
        for (constant, _) in
            self.signature.cases(&ty).into_iter().filter(|(_, fields)| fields.is_empty()).take(1)
        {
            let constant = self.values.make(Head::Construct(constant), []);
            calls.push(self.values.rebuild(shape, &[variables[0], constant]).map_err(gave_up)?);
        }
        Ok(calls)
    }

    /// For a call `f (g x)`, `f (h x)` for each h that g calls. What f makes of g's result rests on that.
    fn over_callees(&mut self, call: Value) -> Work<Vec<Value>> {
        let mut calls = Vec::new();
        let parts = self.values.parts(call).clone();
        for (place, inner) in parts.iter().enumerate() {
            let (mut callers, mut next) = (vec![self.values.head(*inner).clone()], 0);
            while let Some(caller) =
                callers.get(next).filter(|own| matches!(own, Head::Call(_))).cloned()
            {
                next += 1;
                for callee in self.named_functions() {
                    let head = self.values.head(callee).clone();
                    if callers.contains(&head)
                        || !self.vocabulary.calls.contains(&(caller.clone(), head.clone()))
                    {
                        continue;
                    }
                    callers.push(head);
                    if self.type_of(callee)? == self.type_of(*inner)? {
                        let mut parts = parts.clone();
                        parts[place] = callee;
                        calls.push(self.values.rebuild(call, &parts).map_err(gave_up)?);
                    }
                }
            }
        }
        Ok(calls)
    }

    /// Whether an equation is an instance of one of these, read either way.
    fn restates(&mut self, (left, right): Equation, equations: &[Equation]) -> Work<bool> {
        for (first, second) in
            equations.iter().flat_map(|&(first, second)| [(first, second), (second, first)])
        {
            let with = &mut Substitution::default();
            if self.matches(first, left, with)? && self.matches(second, right, with)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn has_instance(&mut self, value: Value, patterns: &[Value]) -> Work<bool> {
        for part in self.values.within([value]) {
            for pattern in patterns {
                if self.matches(*pattern, part, &mut Substitution::default())? {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    /// What is known of the size of a call makes its other lemmas easy, so it is tried first.
    fn sizes_on_top(&self, target: Value) -> u32 {
        u32::from(
            self.vocabulary
                .sizes
                .values()
                .any(|size| self.values.head(*size) == self.values.head(target)),
        )
    }

    /// The clause that says this wherever `target` has a result.
    pub(super) fn conjecture(&mut self, target: Value, conclusion: Equation) -> Work<Clause> {
        let premises =
            if self.is_always_defined(target)? { Vec::new() } else { vec![(target, target)] };
        Ok(Clause { premises, conclusion })
    }

    /// The tops of a call: itself alone, with one of its arguments, and down to each depth.
    fn targets(&mut self, call: Value) -> Work<Vec<Value>> {
        let (mut targets, ty) = (vec![self.shape(call)?.value], self.type_of(call)?);
        let skipped = usize::from(self.sizes_on_top(call) > 0);
        let mut arguments = self.values.parts(call).to_vec();
        for level in 0..=skipped {
            let mut next = Vec::new();
            while let Some(argument) = arguments.pop() {
                let parts = self.values.parts(argument).clone();
                if is_bundle(&self.values, argument) {
                    arguments.extend(parts);
                    continue;
                }
                next.extend(parts);
                for mut into in [Abstraction::linear(), Abstraction::default()] {
                    let holes =
                        |part, depth| depth > level + 1 || (depth == level + 1 && part != argument);
                    targets.push(self.abstracted(call, &ty, &holes, &mut into)?);
                }
            }
            arguments = next;
        }
        for depth in 1..=4 {
            targets.push(self.pattern(call, depth + skipped, Abstraction::default())?.value);
        }
        targets.retain(|own| {
            self.values.size(*own) <= MAX_SIZE
                && self.values.unknowns([*own]).len() <= MAX_VARIABLES
        });
        Ok(targets)
    }
}
