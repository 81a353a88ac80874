//! Infers a predicate from below.
//!
//! It starts as false. Whenever the proof needs it of a tuple that it lacks, the solver gives one
//! such tuple, and the predicate becomes the strongest of its kind that holds of all so far. So it
//! is inductive when the proof goes through, and if the proof fails no weaker one would do.

use std::rc::Rc;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap};
use tabulam_kernel::arithmetic::{Constraint, Poly, Test, Unknown};
use tabulam_kernel::game::{Board, Case, Legend, Path, Pattern, Predicate};
use tabulam_kernel::symbolic::Value;
use tabulam_syntax::Int;

use super::calls::Guess;
use super::hull::{Kinds, Points, variable};
use super::sample::{Blurred, Inverse, NumberSource, Sample, Sight, with_numbers};
use super::survey::Survey;
use crate::arithmetic::Assignment;

const MAX_FORMS: usize = 10;
const MAX_GUARDS: usize = 3;

/// How finely predicates tell tuples apart. Each is slower than the one before.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Precision {
    /// One case for each shape.
    Hulls,
    /// Also for each value of a number that is only ever a few literals.
    Shapes,
    /// Also for each outcome of the programs' own tests, and for literals apart from the rest.
    Guards,
    /// As `Shapes`, with many more literals.
    Literals,
    /// As `Guards`, and equations may have products in them. Those of loops are found by runs.
    Products,
    /// As `Guards`, and a number may be what a function gives for others.
    Calls,
}

/// What a predicate is for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    /// It relates two states of an island.
    Change,
    /// It is assumed of the calls of a summary.
    Before,
    /// It holds when they return.
    After,
    /// It relates tokens.
    Tokens,
}

/// What was noticed of a predicate, which stays useful when its samples are thrown away.
#[derive(Clone, Default)]
pub(super) struct Hints {
    sight: Sight,
    /// Polynomials in the indices of places.
    forms: IndexSet<Poly, FxBuildHasher>,
    guards: IndexSet<Constraint, FxBuildHasher>,
    /// How often any of these has changed.
    pub(super) changes: usize,
}

pub(super) struct Learner {
    pub(super) role: Role,
    pub(super) legend: Legend,
    pub(super) hints: Hints,
    pub(super) predicate: Rc<Predicate>,
    samples: Vec<Sample>,
}

impl Learner {
    pub(super) fn new(role: Role) -> Learner {
        Learner {
            role,
            legend: Legend::default(),
            hints: Hints::default(),
            predicate: Rc::default(),
            samples: vec![],
        }
    }

    /// Makes the predicate false again.
    pub(super) fn forget(&mut self) {
        self.samples.clear();
        self.predicate = Rc::default();
    }

    pub(super) fn size(&self) -> usize {
        self.samples.iter().map(|own| 1 + own.numbers.len()).sum()
    }

    /// Adds the tuple that `values` are at the model. `tested` has the conditions that were met.
    /// Gives its numbers, as they are on the whole path.
    pub(super) fn add<'c>(
        &mut self,
        at: (&Board, &Path),
        cells: &[Value],
        values: &[Value],
        model: &Assignment,
        tested: impl Iterator<Item = &'c Constraint> + Clone,
    ) -> Vec<Poly> {
        loop {
            match self.hints.sight.read(at, cells, values, model) {
                Ok((sample, polys)) => {
                    self.notice(&sample, &polys, tested);
                    self.samples.push(sample);
                    return polys;
                }
                Err(Blurred) => {
                    self.hints.changes += 1;
                    self.samples.clear();
                }
            }
        }
    }

    /// The guesses that are true of some sample like the latest, if there is another such.
    pub(super) fn likely_guesses(&self) -> Option<Vec<Guess>> {
        let (latest, earlier) = self.samples.split_last()?;
        let literals = |sample: &Sample| {
            Vec::from_iter(sample.origins.iter().map(|own| matches!(own, NumberSource::Literal(_))))
        };
        let mut alike = earlier
            .iter()
            .filter(|own| own.shape == latest.shape && literals(own) == literals(latest))
            .peekable();
        alike.peek()?;
        Some(alike.flat_map(|own| own.guesses.iter().cloned()).collect())
    }

    /// Notes which guesses are true of the latest sample.
    pub(super) fn confirm(&mut self, guesses: Vec<Guess>) {
        if let Some(sample) = self.samples.last_mut() {
            sample.guesses = guesses;
        }
    }

    /// Takes the numbers of all samples for any that a program might have had.
    pub(super) fn drop_origins(&mut self) {
        self.samples.iter_mut().for_each(|own| own.origins.fill(NumberSource::Other));
    }

    /// Restates what the programs have tested and computed in terms of the sample's numbers.
    fn notice<'c>(
        &mut self,
        sample: &Sample,
        polys: &[Poly],
        tested: impl Iterator<Item = &'c Constraint> + Clone,
    ) {
        let named = || sample.places.iter().copied().zip(polys);
        let Hints { forms, guards, changes, .. } = &mut self.hints;
        let before = forms.len() + guards.len();
        // A summary's cases go by how its call began, and an island's by its latest state.
        let inverse = if self.role == Role::Change {
            Inverse::of(named().rev())
        } else {
            Inverse::of(named())
        };
        let computed = named().filter(|(_, poly)| !poly.is_linear());
        let mut new = Vec::from_iter(
            computed.filter_map(|(place, poly)| Some(&variable(place) - &inverse.express(poly)?)),
        );
        for condition in tested {
            let Some(poly) = inverse.express(&condition.poly) else { continue };
            let test = if condition.test == Test::NonZero { Test::Zero } else { condition.test };
            let guard = Constraint { poly: poly.clone(), test };
            if self.role != Role::Before
                && guards.len() < MAX_GUARDS
                && !guards.contains(&guard.negated())
            {
                guards.insert(guard);
            }
            new.push(poly);
        }
        for form in new {
            if forms.len() < MAX_FORMS && !forms.contains(&-&form) {
                forms.insert(form);
            }
        }
        *changes += forms.len() + guards.len() - before;
    }

    /// Makes the predicate the strongest that holds of the samples. False if it stays as it was.
    pub(super) fn generalize(&mut self, precision: Precision, survey: &Survey) -> bool {
        let listed = self.listed_places(precision);
        let guarded =
            matches!(precision, Precision::Guards | Precision::Products | Precision::Calls);
        let mut groups: IndexMap<_, Vec<&Sample>, FxBuildHasher> = IndexMap::default();
        for sample in &self.samples {
            let origin = |(origin, place): (&NumberSource, &usize)| match origin {
                NumberSource::Literal(_) if listed(*place) => origin.clone(),
                NumberSource::Copy(_) if guarded && self.role == Role::Tokens => origin.clone(),
                _ => NumberSource::Other,
            };
            let origins = Vec::from_iter(sample.origins.iter().zip(&sample.places).map(origin));
            let guards =
                self.hints.guards.iter().filter(|_| guarded).filter_map(|own| outcome(own, sample));
            groups
                .entry((&sample.shape, origins, Vec::from_iter(guards)))
                .or_default()
                .push(sample);
        }
        let cases = groups.into_iter().map(|((shape, origins, guards), samples)| {
            let literal =
                origins.iter().map(|own| matches!(own, NumberSource::Literal(_))).collect();
            let points =
                Points { rows: samples.iter().map(|own| &own.numbers[..]).collect(), literal };
            let guesses = Vec::from_iter(
                samples[0]
                    .guesses
                    .iter()
                    .filter(|guess| samples.iter().all(|own| own.guesses.contains(guess))),
            );
            let mut hull = points.hull(&Kinds {
                unbounded: guesses.iter().map(|(_, index)| Unknown(*index as u32)).collect(),
                forms: self
                    .hints
                    .forms
                    .iter()
                    .filter_map(|own| by_index(own, samples[0]))
                    .collect(),
                landmarks: &survey.landmarks,
                modulus: if guarded && self.role == Role::Change {
                    &survey.modulus * 2
                } else {
                    survey.modulus.clone()
                },
                quadratic: precision == Precision::Products && self.role != Role::Before,
            });
            let guards = Vec::from_iter(guards.iter().filter_map(|own| hull.rewritten(own)));
            hull.facts.extend(guards.into_iter().filter(|own| own.truth().is_none()));
            let number = |poly: &Poly| {
                hull.rewritten(&Constraint::zero(poly.clone())).map_or(poly.clone(), |own| own.poly)
            };
            let result = |(call, index): &Guess| {
                [with_numbers(call, &number), Pattern::Number(hull.coordinates[*index].clone())]
            };
            let results = Vec::from_iter(guesses.into_iter().map(result).collect::<IndexSet<_>>());
            let patterns = shape.iter().map(|own| with_numbers(own, &number)).collect();
            Case {
                patterns,
                results,
                facts: tabulam_kernel::arithmetic::tightened(&hull.facts).unwrap_or(hull.facts),
            }
        });
        let predicate = Rc::new(Predicate(cases.collect()));
        std::mem::replace(&mut self.predicate, predicate) != self.predicate
    }

    /// The places whose literals each have cases of their own.
    fn listed_places(&self, precision: Precision) -> impl Fn(usize) -> bool + use<> {
        let mut seen: FxHashMap<usize, (IndexSet<Int>, bool)> = FxHashMap::default();
        for (origin, place) in
            self.samples.iter().flat_map(|own| own.origins.iter().zip(&own.places))
        {
            let (literals, varies) = seen.entry(*place).or_default();
            match origin {
                NumberSource::Literal(number) => _ = literals.insert(number.clone()),
                _ => *varies = true,
            }
        }
        let most = match precision {
            Precision::Hulls => 1,
            Precision::Literals => 12,
            _ => 3,
        };
        let mixes = matches!(precision, Precision::Guards | Precision::Calls)
            && matches!(self.role, Role::Change | Role::Tokens);
        move |place| {
            seen.get(&place)
                .is_some_and(|(literals, varies)| literals.len() <= most && (mixes || !varies))
        }
    }
}

/// A polynomial in places, as one in the numbers of a sample that has them all.
fn by_index(poly: &Poly, sample: &Sample) -> Option<Poly> {
    let index = |own: Unknown| sample.places.iter().position(|place| *place == own.0 as usize);
    (!poly.any_unknown(&mut |own| index(own).is_none())).then_some(())?;
    poly.substitute(&|own| index(own).map(variable)).ok()
}

/// The guard or its negation, whichever holds of the sample.
fn outcome(guard: &Constraint, sample: &Sample) -> Option<Constraint> {
    let guard = Constraint { poly: by_index(&guard.poly, sample)?, test: guard.test };
    let value = guard.poly.evaluate(&|own| sample.numbers[own.0 as usize].clone())?;
    Some(if guard.test.passes(&value) { guard } else { guard.negated() })
}
