//! Counts the values of a type at each size, and builds the one with a given index, as Feat does.
//! That serves both for listing them all and for choosing among them evenly.

use std::rc::Rc;

use fastrand::Rng;
use indexmap::IndexMap;
use rustc_hash::FxHashMap;
use tabulam_core::{Constructor, Kind, Ranking, Term, Type};

use super::atoms::{self, Atoms, Constants};
use crate::typed::Question;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct TypeIndex(usize);

pub(super) struct Inputs {
    constants: Constants,
    types: IndexMap<Type, Rc<Values>>,
    /// The counts that are known, by size.
    counts: FxHashMap<Box<[TypeIndex]>, Vec<Option<u128>>>,
}

/// What the values of one type are.
pub(super) enum Values {
    Atoms(Atoms),
    Cases(Vec<(Constructor, Vec<TypeIndex>)>),
}

const MAX_TYPES: usize = 256;

/// How many of a type's first values functions are made with, and larger values are shrunk to.
const FIRST_FEW: usize = 5;

impl Inputs {
    pub(super) fn new(question: &Question) -> Inputs {
        let constants =
            Constants::of([&question.left, &question.right].into_iter().chain(&question.condition));
        Inputs { constants, types: IndexMap::new(), counts: FxHashMap::default() }
    }

    /// The index of a type, unless its instances never end. A type such as that of cells has no values here.
    pub(super) fn add(&mut self, ty: &Type) -> Option<TypeIndex> {
        if let Some(index) = self.types.get_index_of(ty) {
            return Some(TypeIndex(index));
        }
        let index = Some(self.types.len()).filter(|count| *count < MAX_TYPES)?;
        self.types.insert(ty.clone(), Rc::new(Values::Atoms(Vec::new())));
        let values = match ty {
            Type::Int => Values::Atoms(self.constants.numbers()),
            _ if *ty == Type::character() => Values::Atoms(self.constants.characters()),
            _ if *ty == Type::string() => Values::Atoms(self.constants.strings()),
            Type::Data(data) if data.family().ranking() != Ranking::Extensible => {
                let mut cases = Vec::new();
                for constructor in data.family().constructors() {
                    let fields = data
                        .fields(&constructor)
                        .iter()
                        .map(|field| self.add(field))
                        .collect::<Option<_>>()?;
                    cases.push((constructor, fields));
                }
                Values::Cases(cases)
            }
            Type::Arrow(input, output) => {
                let (inputs, outputs) = (self.add(input)?, self.add(output)?);
                let (mut inputs, outputs) = (self.first_few(inputs), self.first_few(outputs));
                inputs.retain(|(_, term)| !has_function(term));
                Values::Atoms(atoms::functions((input, output), &inputs, &outputs))
            }
            Type::Data(_)
            | Type::Natural
            | Type::Ref(_)
            | Type::Var(_)
            | Type::Forall(_)
            | Type::Any => Values::Atoms(Vec::new()),
        };
        self.types[index] = Rc::new(values);
        // What was counted while this type had no values yet is too low.
        self.counts.clear();
        Some(TypeIndex(index))
    }

    pub(super) fn values(&self, ty: TypeIndex) -> &Values {
        &self.types[ty.0]
    }

    /// How many ways there are to choose a value of each type, with this size in all.
    pub(super) fn count_all(&mut self, types: &[TypeIndex], size: usize) -> u128 {
        let [first, rest @ ..] = types else { return u128::from(size == 0) };
        if let Some(Some(count)) = self.counts.get(types).and_then(|known| known.get(size)) {
            return *count;
        }
        let count = match (&*self.types[first.0].clone(), rest) {
            (Values::Atoms(atoms), []) => {
                atoms.iter().filter(|(own, _)| *own == size).count() as u128
            }
            (Values::Cases(cases), []) => {
                cases.iter().fold(0, |sum, case| self.count_case(case, size).saturating_add(sum))
            }
            _ => (0..=size)
                .fold(0, |sum, own| self.count_split(types, own, size - own).0.saturating_add(sum)),
        };
        let known = self.counts.entry(types.into()).or_default();
        known.resize(known.len().max(size + 1), None);
        known[size] = Some(count);
        count
    }

    /// The choice with an index below [`Inputs::count_all`].
    pub(super) fn nth_of_all(
        &mut self,
        types: &[TypeIndex],
        mut size: usize,
        mut index: u128,
    ) -> Vec<Term> {
        let mut terms = Vec::with_capacity(types.len());
        for (place, ty) in types.iter().enumerate() {
            let is_last = place + 1 == types.len();
            let sizes = if is_last { size } else { 0 }..=size;
            for own in sizes {
                let (count, of_rest) = self.count_split(&types[place..], own, size - own);
                if index < count {
                    terms.push(self.nth(*ty, own, index / of_rest));
                    (size, index) = (size - own, index % of_rest);
                    break;
                }
                index -= count;
            }
        }
        terms
    }

    /// A random choice, of which there must be one, in which each constructor is as likely as any
    /// other. Among all the values of a size, those of a case with few of them would hardly come up.
    pub(super) fn choose_all(
        &mut self,
        types: &[TypeIndex],
        mut size: usize,
        rng: &mut Rng,
    ) -> Vec<Term> {
        let mut terms = Vec::with_capacity(types.len());
        for (place, ty) in types.iter().enumerate() {
            let sizes = Vec::from_iter(
                (0..=size).filter(|own| self.count_split(&types[place..], *own, size - own).0 > 0),
            );
            let own = sizes[rng.usize(..sizes.len())];
            size -= own;
            terms.push(match &*self.types[ty.0].clone() {
                Values::Cases(cases) => {
                    let possible =
                        Vec::from_iter(cases.iter().filter(|case| self.count_case(case, own) > 0));
                    let (constructor, fields) = possible[rng.usize(..possible.len())];
                    Term::construct(
                        constructor.clone(),
                        self.choose_all(fields, own - cost(constructor), rng),
                    )
                }
                Values::Atoms(_) => {
                    let index = rng.u128(..self.count_all(&[*ty], own));
                    self.nth(*ty, own, index)
                }
            });
        }
        terms
    }

    /// Choices that are like this one with one part made smaller.
    pub(super) fn smaller_of_all(&mut self, types: &[TypeIndex], terms: &[Term]) -> Vec<Vec<Term>> {
        let mut choices = Vec::new();
        for (place, (ty, term)) in types.iter().zip(terms).enumerate() {
            for smaller in self.smaller(*ty, term) {
                choices.push([&terms[..place], &[smaller], &terms[place + 1..]].concat());
            }
        }
        choices
    }

    fn smaller(&mut self, ty: TypeIndex, term: &Term) -> Vec<Term> {
        match (&*self.types[ty.0].clone(), term.kind()) {
            (Values::Cases(cases), Kind::Construct(constructor, fields)) => {
                let types = cases
                    .iter()
                    .find(|(own, _)| own == constructor)
                    .map_or(&[][..], |(_, types)| types);
                let mut smaller: Vec<Term> =
                    self.first_few(ty).into_iter().map(|(_, own)| own).collect();
                smaller.retain(|own| own.size() < term.size());
                smaller.extend(
                    fields
                        .iter()
                        .zip(types)
                        .filter(|(_, own)| **own == ty)
                        .map(|(field, _)| field.clone()),
                );
                let inner = self.smaller_of_all(types, fields);
                smaller.extend(
                    inner.into_iter().map(|fields| Term::construct(constructor.clone(), fields)),
                );
                smaller
            }
            (Values::Atoms(atoms), _) => {
                atoms.iter().map(|(_, own)| own.clone()).take_while(|own| own != term).collect()
            }
            (Values::Cases(_), _) => Vec::new(),
        }
    }

    pub(super) fn first_few(&mut self, ty: TypeIndex) -> Atoms {
        let mut first = Vec::new();
        for size in 0..2 * FIRST_FEW {
            let count = self.count_all(&[ty], size).min((FIRST_FEW - first.len()) as u128);
            first.extend((0..count).map(|index| (size, self.nth(ty, size, index))));
        }
        first
    }

    fn nth(&mut self, ty: TypeIndex, size: usize, mut index: u128) -> Term {
        let term = match &*self.types[ty.0].clone() {
            Values::Atoms(atoms) => atoms
                .iter()
                .filter(|(own, _)| *own == size)
                .nth(index as usize)
                .map(|(_, term)| term.clone()),
            Values::Cases(cases) => cases.iter().find_map(|case @ (constructor, fields)| {
                if let Some(later) = index.checked_sub(self.count_case(case, size)) {
                    index = later;
                    return None;
                }
                Some(Term::construct(
                    constructor.clone(),
                    self.nth_of_all(fields, size - cost(constructor), index),
                ))
            }),
        };
        term.expect("the index is below the count")
    }

    fn count_case(
        &mut self,
        (constructor, fields): &(Constructor, Vec<TypeIndex>),
        size: usize,
    ) -> u128 {
        size.checked_sub(cost(constructor)).map_or(0, |size| self.count_all(fields, size))
    }

    /// How many choices have these sizes for the first type and for the rest, and how many of the rest.
    fn count_split(&mut self, types: &[TypeIndex], first: usize, rest: usize) -> (u128, u128) {
        match self.count_all(&types[1..], rest) {
            0 => (0, 0),
            of_rest => (self.count_all(&types[..1], first).saturating_mul(of_rest), of_rest),
        }
    }
}

/// What a constructor adds to the size of its fields.
fn cost(constructor: &Constructor) -> usize {
    usize::from(constructor.arity() > 0 && !constructor.is_tuple())
}

fn has_function(term: &Term) -> bool {
    term.is_lambda() || term.kind().children().any(|child| has_function(child.term))
}
