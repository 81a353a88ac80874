//! Lists the terms that are simpler than a target, smallest first, and finds those that agree with it
//! on tests. Of the terms that agree with each other, only the first is built upon, as in QuickSpec.

use std::collections::hash_map::Entry;
use std::hash::BuildHasher;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use tabulam_kernel::equational::{Former, Type};
use tabulam_kernel::symbolic::{Head, Question, Value};

use super::Prover;
use super::sample::{Sample, TESTS};
use super::vocabulary::Substitution;
use crate::effort::Work;

/// A function or a constructor that terms are built with.
struct Symbol {
    shape: Value,
    /// The variables of the shape, with the indices of their types.
    holes: Vec<(Value, usize)>,
    result: usize,
}

/// The search for one target.
struct Enumeration {
    target: Value,
    /// The tests in which the target has a result, with that.
    wanted: Vec<(usize, Sample)>,
    types: IndexSet<Type, FxBuildHasher>,
    /// The terms that differ from all before them, by type and then by cost.
    distinct: Vec<[Vec<Value>; MAX_COST + 1]>,
    /// A decision tree. The way to a node is a hash of a type and of results in the first tests. A
    /// node has a term if no other kept term gets there.
    tree: FxHashMap<u64, Option<Value>>,
    /// So many terms are kept to build upon. After that, terms are only compared with the target.
    max_kept: usize,
    tried: usize,
    found: Vec<Value>,
}

const MAX_COST: usize = 10;

/// How many terms are kept in each round, the last standing for all later ones.
const KEPT: [usize; 6] = [0, 120, 120, 120, 600, 1500];
const TRIED_PER_KEPT: usize = 5;

/// Terms that agree on this many tests count as one.
const TESTS_TO_TELL_APART: usize = 20;
const MIN_TESTS: usize = 12;

impl Prover<'_, '_> {
    /// At most a few terms that seem to equal `target`, the simplest first.
    pub(super) fn simpler_terms(&mut self, target: Value) -> Work<Vec<Value>> {
        let scope = (self.vocabulary.functions.len(), KEPT[self.theory.round.min(KEPT.len()) - 1]);
        if let Some((known, terms)) = self.theory.simpler.get(&target)
            && known.1 == scope.1
            && (!terms.is_empty() || *known == scope)
        {
            return Ok(terms.clone());
        }
        let terms = self.shared(|prover| prover.enumerate(target, scope.1))?;
        self.theory.simpler.insert(target, (scope, terms.clone()));
        Ok(terms)
    }

    fn enumerate(&mut self, target: Value, max_kept: usize) -> Work<Vec<Value>> {
        let mut wanted = Vec::new();
        for test in 0..TESTS {
            if let sample @ Sample::Result(_) = self.sample(target, test)? {
                wanted.push((test, sample));
            }
        }
        if wanted.len() < MIN_TESTS {
            return Ok(Vec::new());
        }
        let types = IndexSet::from_iter([self.type_of(target)?]);
        let (distinct, tree, found) = Default::default();
        let mut search =
            Enumeration { target, wanted, types, distinct, tree, max_kept, tried: 0, found };
        let symbols = self.symbols(&mut search)?;
        let mut leaves = Vec::new();
        let parts = self.values.within([target]);
        for part in
            parts.iter().copied().chain(self.variants(target)?).filter(|part| *part != target)
        {
            let size = self.values.size(part);
            let cost = size.min(if size < self.values.size(target) { 2 } else { 3 });
            leaves.push((part, search.types.insert_full(self.type_of(part)?).0, cost as usize));
        }
        search.distinct.resize(search.types.len(), Default::default());
        for cost in 1..=MAX_COST {
            for &(leaf, ty, _) in leaves.iter().filter(|leaf| leaf.2 == cost) {
                self.consider(&mut search, leaf, ty, cost)?;
            }
            for symbol in &symbols {
                if search.tried < max_kept || symbol.result == 0 {
                    self.fill(&mut search, symbol, &mut Vec::new(), cost - 1, cost)?;
                }
            }
            // A law that only moves variables about says less than one that takes the target apart.
            let is_nested = parts.iter().any(|part| *part != target && self.values.has_call(*part));
            if search.found.iter().any(|own| !is_nested || !self.is_alike(*own, target)) {
                break;
            }
        }
        let mut found = Vec::new();
        while let Some(greatest) = self.greatest(search.found.clone())? {
            search.found.retain(|own| *own != greatest);
            found.insert(0, greatest);
        }
        found.truncate(2);
        if search.types[0].0 == Former::Int {
            // The target with its variables in another order would only make for a detour.
            let mut terms: Vec<Value> = search.distinct[0].concat();
            terms.retain(|own| {
                self.values.head(*own) != self.values.head(target) || !self.is_alike(*own, target)
            });
            terms.splice(0..0, self.multiples(target)?);
            let formula = self.fit(&search.wanted, &terms)?.filter(|own| !found.contains(own));
            found.splice(0..0, formula);
        }
        Ok(found)
    }

    /// `v * f 1` and `v * f 0` for a target `f v`. Most accumulators are linear.
    fn multiples(&mut self, target: Value) -> Work<Vec<Value>> {
        let mut multiples = Vec::new();
        for variable in self.values.unknowns([target]) {
            for constant in self.is_int(variable)?.then_some([1, 0]).into_iter().flatten() {
                let with = &mut Substitution::from_iter([(variable, self.values.int(constant))]);
                let fixed = self.substitute(target, with)?;
                let product = self.values.poly(variable).times(&self.values.poly(fixed));
                multiples.push(self.values.number(product.map_err(super::gave_up)?));
            }
        }
        Ok(multiples)
    }

    /// The target with one part left out, or replaced by a constant. Laws are often made of these.
    fn variants(&mut self, target: Value) -> Work<Vec<Value>> {
        let mut variants = Vec::new();
        for part in self.values.within([target]).into_iter().filter(|part| *part != target) {
            let (ty, mut replacements) = (self.type_of(part)?, Vec::new());
            for inner in self.values.within([part]) {
                replacements.extend((inner != part && self.type_of(inner)? == ty).then_some(inner));
            }
            if self.values.number_of(part).is_some() {
                let constants =
                    self.signature.cases(&ty).into_iter().filter(|(_, fields)| fields.is_empty());
                replacements.extend(
                    constants.take(2).map(|(own, _)| self.values.make(Head::Construct(own), [])),
                );
                replacements.extend(
                    [0, 1]
                        .into_iter()
                        .filter(|_| ty.0 == Former::Int)
                        .map(|own| self.values.int(own)),
                );
            }
            for replacement in replacements {
                variants.push(
                    self.substitute(target, &mut Substitution::from_iter([(part, replacement)]))?,
                );
            }
        }
        variants.sort_by_key(|own| self.values.size(*own));
        Ok(variants)
    }

    /// Whether two terms are made of the same heads.
    fn is_alike(&self, left: Value, right: Value) -> bool {
        let (lefts, rights) = (self.values.within([left]), self.values.within([right]));
        let has = |all: &[Value], own: &Value| {
            all.iter().any(|other| self.values.head(*other) == self.values.head(*own))
        };
        self.values.size(left) == self.values.size(right)
            && lefts.iter().all(|own| has(&rights, own))
            && rights.iter().all(|own| has(&lefts, own))
    }

    /// The functions that are below the target, and the constructors of their types.
    fn symbols(&mut self, search: &mut Enumeration) -> Work<Vec<Symbol>> {
        let (mut shapes, head) = (self.named_functions(), self.values.head(search.target));
        // A function that is defined by the target would only unfold to it again.
        shapes.retain(|own| {
            let own = self.values.head(*own);
            own == head || !self.vocabulary.calls.contains(&(own.clone(), head.clone()))
        });
        shapes.extend(self.vocabulary.sizes.values());
        let mut types: IndexSet<Type> = IndexSet::new();
        for part in self.values.within(shapes.iter().copied().chain([search.target])) {
            types.insert(self.type_of(part)?);
        }
        for ty in &types {
            shapes.extend(self.lifted_tests(search.target, ty)?);
        }
        if search.types[0] == self.signature.boolean().map_err(super::gave_up)? {
            shapes.extend(self.connectives()?);
            for variable in self.values.unknowns([search.target]) {
                let ty = self.type_of(variable)?;
                if !self.signature.holds_functions(&ty) {
                    let operands = [self.variable(&ty, 0)?, self.variable(&ty, 1)?];
                    shapes.push(self.values.make(Head::Ask(Question::Equal), operands));
                }
            }
            let operands = [self.variable(&Type::int(), 0)?, self.variable(&Type::int(), 1)?];
            shapes.push(self.values.make(Head::Ask(Question::Less), operands));
        }
        let mut symbols = Vec::new();
        for ty in types {
            let result = search.types.insert_full(ty.clone()).0;
            let numbers = [0, 1].into_iter().filter(|_| ty.0 == Former::Int);
            symbols.extend(numbers.map(|number| (self.values.int(number), result)));
            for (constructor, fields) in self.signature.cases(&ty) {
                let fields = fields.iter().enumerate().map(|(index, ty)| self.variable(ty, index));
                let fields = fields.collect::<Work<Vec<_>>>()?;
                symbols.push((self.values.make(Head::Construct(constructor), fields), result));
            }
        }
        for shape in IndexSet::<Value>::from_iter(shapes) {
            symbols.push((shape, search.types.insert_full(self.type_of(shape)?).0));
        }
        let symbol = |(shape, result)| {
            let holes = self
                .values
                .unknowns([shape])
                .into_iter()
                .map(|hole| Ok((hole, search.types.insert_full(self.type_of(hole)?).0)));
            Ok(Symbol { shape, holes: holes.collect::<Work<_>>()?, result })
        };
        symbols.into_iter().map(symbol).collect()
    }

    /// Considers `symbol` with each choice of its remaining arguments that costs `left`.
    fn fill(
        &mut self,
        search: &mut Enumeration,
        symbol: &Symbol,
        chosen: &mut Vec<Value>,
        left: usize,
        cost: usize,
    ) -> Work<()> {
        let Some(&(_, ty)) = symbol.holes.get(chosen.len()) else {
            if left == 0 {
                let mut with: Substitution =
                    symbol.holes.iter().map(|hole| hole.0).zip(chosen.iter().copied()).collect();
                let term = self.substitute(symbol.shape, &mut with)?;
                self.consider(search, term, symbol.result, cost)?;
            }
            return Ok(());
        };
        let later = symbol.holes.len() - chosen.len() - 1;
        for own in if later == 0 { left } else { 1 }..=left.saturating_sub(later) {
            for index in 0..search.distinct[ty][own].len() {
                if search.tried >= search.max_kept * TRIED_PER_KEPT {
                    return Ok(());
                }
                self.spend(1)?;
                chosen.push(search.distinct[ty][own][index]);
                self.fill(search, symbol, chosen, left - own, cost)?;
                chosen.pop();
            }
        }
        Ok(())
    }

    fn consider(
        &mut self,
        search: &mut Enumeration,
        term: Value,
        ty: usize,
        cost: usize,
    ) -> Work<()> {
        if !self.is_above(search.target, term)? {
            return Ok(());
        }
        search.tried += 1;
        if ty == 0
            && !search.found.iter().any(|own| self.occurs(*own, term))
            && search.wanted.iter().try_fold(true, |all, (test, wanted)| {
                Work::Ok(all && self.sample(term, *test)? == *wanted)
            })?
        {
            search.found.push(term);
        }
        if search.tried <= search.max_kept && self.is_new(search, term, ty)? {
            search.distinct[ty][cost].push(term);
        }
        Ok(())
    }

    /// Whether a term differs from all that are kept. It is tested only as far as it takes to tell.
    fn is_new(&mut self, search: &mut Enumeration, term: Value, ty: usize) -> Work<bool> {
        let mut node = FxBuildHasher.hash_one(ty);
        for &(test, _) in search.wanted.iter().take(TESTS_TO_TELL_APART) {
            let sample @ Sample::Result(_) = self.sample(term, test)? else { return Ok(false) };
            if let Some(other) = search.tree.insert(node, None).flatten() {
                search
                    .tree
                    .insert(FxBuildHasher.hash_one((node, self.sample(other, test)?)), Some(other));
            }
            node = FxBuildHasher.hash_one((node, sample));
            if let Entry::Vacant(leaf) = search.tree.entry(node) {
                leaf.insert(Some(term));
                return Ok(true);
            }
        }
        Ok(false)
    }
}
