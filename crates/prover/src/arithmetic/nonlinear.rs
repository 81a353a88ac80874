//! Products and quotients of unknowns. No method decides these, so this one may give up.

use dashu_int::ops::Abs;
use indexmap::IndexMap;
use tabulam_kernel::arithmetic::{
    Atom, Constraint, Monomial, Poly, Step, Test, Unknown, truncation_cases,
};
use tabulam_syntax::Int;

use super::search::{Assignment, Case, Search, Solution};
use crate::faults::PlantedFault;

const MAX_DIVISOR: i64 = 1000;
const MAX_MODULUS: u8 = 8;
const MAX_MULTIPLIED_BOUNDS: usize = 12;

impl Search {
    pub(super) fn nonlinear(&mut self, constraints: &[Constraint]) -> Solution {
        if let Some(found) = small_solution(constraints) {
            return Solution::Found(found);
        }
        for (index, constraint) in constraints.iter().enumerate() {
            let others = || [&constraints[..index], &constraints[index + 1..]].concat();
            if let Some(intervals) = self.intervals(constraint) {
                return self.by_intervals(&others(), constraint, &intervals);
            }
            if let Some(factors) = factors(constraint) {
                return self.by_factors(&others(), constraint.test, factors);
            }
        }
        if let Some(cases) = self.residues(constraints) {
            let solution = self.by_cases(constraints, cases);
            self.record(|| [Step::Clash]);
            return solution;
        }
        let hint = match self.attempt(|search| search.relaxed(constraints)) {
            Solution::Impossible => return Solution::Impossible,
            Solution::Found(hint) => hint,
            Solution::Undecided => Assignment::default(),
        };
        if let Some(quotient) = constraints.iter().find_map(|own| innermost_quotient(&own.poly)) {
            return self.define_quotient(constraints, quotient);
        }
        // A disequation cannot be multiplied with a bound, and each of its two cases can.
        let is_avoided = |own: &&Constraint| own.test == Test::NonZero && own.poly.is_linear();
        match (self.guess(constraints, &hint), constraints.iter().find(is_avoided)) {
            (Solution::Undecided, Some(avoided)) => self.by_signs(constraints, &avoided.poly),
            (solution, _) => solution,
        }
    }

    /// A product is zero exactly when a factor is.
    fn by_factors(&mut self, others: &[Constraint], test: Test, [a, b]: [Poly; 2]) -> Solution {
        let product = |a: &Poly, b: &Poly| [Step::Product(a.clone(), b.clone()), Step::Clash];
        let zeros = [&a, &b].map(|factor| Constraint::zero(factor.clone()));
        if test == Test::Zero {
            let solution = self.by_cases(others, zeros.map(Case::split));
            self.record(|| product(&a, &b));
            return solution;
        }
        for (zero, other) in zeros.iter().zip([&b, &a]) {
            self.record(|| {
                [Step::Split(zero.clone())].into_iter().chain(product(&zero.poly, other))
            });
        }
        self.solve(&[others, &zeros.map(|zero| zero.negated())].concat())
    }

    /// A case for each remainder of an unknown, if a product of it is divided by a small number.
    /// In each, the product is a multiple of that number plus something simpler.
    fn residues(&mut self, constraints: &[Constraint]) -> Option<Vec<Case>> {
        let (dividend, divisor) =
            constraints.iter().find_map(|own| innermost_quotient(&own.poly))?;
        let divisor = divisor.as_constant()?.abs();
        let modulus = u8::try_from(&divisor).ok().filter(|own| (2..=MAX_MODULUS).contains(own))?;
        let mut products = dividend.terms().iter().filter(|(monomial, _)| monomial.len() > 1);
        let (product, _) = products.find(|(_, coefficient)| !(coefficient % &divisor).is_zero())?;
        let (factor, helper) = (Poly::from(product[0].clone()), self.helper());
        let excess = &factor - &Poly::from(helper).scaled(&divisor);
        self.record(|| [Step::Floor(helper, factor, Poly::constant(divisor))]);
        let case = |residue| Case::split(Constraint::zero(excess.plus(-Int::from(residue))));
        Some((0..modulus).map(case).collect())
    }

    /// Gives a quotient a name, and says for each sign of its operands what truncation means.
    fn define_quotient(&mut self, constraints: &[Constraint], parts: &(Poly, Poly)) -> Solution {
        let (dividend, divisor) = parts;
        let name = self.helper();
        let quotient = Poly::from(name);
        let named = |atom: &Atom| {
            matches!(atom, Atom::Quotient(other) if **other == *parts).then(|| quotient.clone())
        };
        let renamed = constraints
            .iter()
            .map(|own| own.poly.replace(&named).map(|poly| Constraint { poly, test: own.test }));
        let cases = truncation_cases(dividend, divisor, &quotient);
        let (Ok(renamed), Ok(mut cases)) = (renamed.collect::<Result<Vec<_>, _>>(), cases) else {
            return Solution::Undecided;
        };
        if PlantedFault::EuclideanDivision.is_planted() {
            // Where the dividend is negative, the remainder is bounded as where it is not.
            let above = cases[0].split_off(3);
            cases[1].splice(2.., above.clone());
            cases[0].extend(above);
        }
        self.record(|| [Step::Divide(name, dividend.clone(), divisor.clone())]);
        self.by_cases(&renamed, cases.map(Case::open))
    }

    /// Treats each product as a new unknown. If that has no solution, neither has the problem.
    fn relaxed(&mut self, constraints: &[Constraint]) -> Solution {
        let mut names: IndexMap<&Monomial, Unknown> = IndexMap::new();
        for (monomial, _) in constraints.iter().flat_map(|own| own.poly.varying_terms()) {
            if !matches!(monomial[..], [Atom::Unknown(_)]) {
                names.entry(monomial).or_insert_with(|| self.helper());
            }
        }
        let linearized = |constraint: &Constraint| {
            let terms = constraint.poly.terms().iter().map(|(monomial, coefficient)| {
                let name = match monomial[..] {
                    [] | [Atom::Unknown(_)] => monomial.clone(),
                    _ => Monomial::from_elem(Atom::Unknown(*names.get(monomial)?), 1),
                };
                Some((name, coefficient.clone()))
            });
            let poly = Poly::from_terms(terms.collect::<Option<Vec<_>>>()?);
            Some(Constraint { poly, test: constraint.test })
        };
        let (steps, known): (Vec<_>, Vec<_>) =
            consequences(constraints, names.keys().copied()).into_iter().unzip();
        let name = |(&monomial, &name): (&&Monomial, &Unknown)| {
            Step::Name(name, Poly::from_terms([(monomial.clone(), Int::ONE)]))
        };
        let is_used = |(_, own): &(Step, &Constraint)| linearized(own).is_some();
        let used = steps.into_iter().zip(&known).filter(is_used).map(|(step, _)| step);
        self.record(|| used.chain(names.iter().map(name)));
        self.work += known.len() as u64;
        self.solve(&constraints.iter().chain(&known).filter_map(linearized).collect::<Vec<_>>())
    }

    /// Tries likely values for one factor of a product.
    fn guess(&mut self, constraints: &[Constraint], hint: &Assignment) -> Solution {
        let terms = constraints.iter().flat_map(|constraint| constraint.poly.terms());
        let factor =
            terms.filter(|(monomial, _)| monomial.len() > 1).map(|(own, _)| &own[0]).next();
        let Some(&Atom::Unknown(unknown)) = factor else { return Solution::Undecided };
        let near = hint.get(unknown);
        let nearby = [0, 1, -1, 2, -2, 3, 5, 7].into_iter().map(|offset| &near + offset);
        for value in nearby.chain(small_divisors(constraints, unknown)).map(Poly::constant) {
            let (solution, _) =
                self.aside(|search| search.with_value(constraints, unknown, &value));
            if let found @ Solution::Found(_) = solution {
                return found;
            }
        }
        Solution::Undecided
    }
}

/// Where an equation says that a multiple of `unknown` is a constant, some divisors of that.
fn small_divisors(constraints: &[Constraint], unknown: Unknown) -> impl Iterator<Item = Int> {
    let is_multiple = |poly: &Poly| {
        poly.varying_terms().iter().all(|(own, _)| own.contains(&Atom::Unknown(unknown)))
    };
    let equation = constraints.iter().find(|own| own.test == Test::Zero && is_multiple(&own.poly));
    let constant = equation
        .and_then(|own| i64::try_from(own.poly.constant_term()).ok())
        .filter(|own| *own != 0);
    let divisors = constant
        .into_iter()
        .flat_map(|own| (2..=MAX_DIVISOR).filter(move |divisor| own % divisor == 0));
    divisors.take(8).map(Int::from)
}

/// Two factors of a polynomial that is tested for being zero.
fn factors(Constraint { poly, test }: &Constraint) -> Option<[Poly; 2]> {
    let common = |atom: &&Atom| poly.terms().iter().all(|(monomial, _)| monomial.contains(atom));
    let factor = Poly::from(poly.atoms().find(common)?.clone());
    let rest = poly.divided_exactly(&factor).filter(|rest| rest.as_constant().is_none())?;
    (*test != Test::NonNegative).then_some([factor, rest])
}

/// Inequalities that follow from the constraints and speak of products, each with its reason.
fn consequences<'a>(
    constraints: &[Constraint],
    products: impl Iterator<Item = &'a Monomial>,
) -> Vec<(Step, Constraint)> {
    let mut pairs = Vec::new();
    for product in products {
        // For an integer `d`, neither `d (d - 1)` nor `d (d + 1)` is negative.
        let mut roots = Vec::new();
        if let [x, y] = &product[..] {
            let (x, y) = (Poly::from(x.clone()), Poly::from(y.clone()));
            roots.extend([&x + &y, &x - &y]);
        }
        if product.chunks(2).all(|pair| pair.len() == 2 && pair[0] == pair[1]) {
            roots
                .push(Poly::from_terms([(product.iter().step_by(2).cloned().collect(), Int::ONE)]));
        }
        let roots = roots.iter().flat_map(|d| [d.clone(), -d]);
        pairs.extend(roots.map(|d| (Step::Square(d.clone()), d.times(&d.plus(-1)))));
    }
    let bounds = constraints.iter().filter(|own| own.test == Test::NonNegative);
    let bounds = bounds.filter(|own| own.poly.is_linear()).take(MAX_MULTIPLIED_BOUNDS);
    for (index, first) in bounds.clone().enumerate() {
        pairs.extend(bounds.clone().skip(index).map(|second| {
            let factors = vec![first.poly.clone(), second.poly.clone()];
            (Step::Sum(vec![factors]), first.poly.times(&second.poly))
        }));
    }
    let known =
        |(step, product): (_, Result<_, _>)| Some((step, Constraint::non_negative(product.ok()?)));
    pairs.into_iter().filter_map(known).collect()
}

/// Most conjunctions are loose, and one of a few patterns of small numbers satisfies them.
fn small_solution(constraints: &[Constraint]) -> Option<Assignment> {
    let unknowns = constraints.iter().flat_map(|constraint| constraint.poly.unknowns());
    let unknowns: indexmap::IndexSet<Unknown> = unknowns.collect();
    let patterns = [(1, 0), (1, 1), (2, 3), (7, -2), (-1, -1), (29, -9)];
    let assign = |(start, step): (i64, i64)| {
        let values = (0..).map(|index| Int::from(start + step * index));
        Assignment(unknowns.iter().copied().zip(values).collect())
    };
    patterns
        .into_iter()
        .map(assign)
        .find(|found| constraints.iter().all(|own| found.satisfies(own)))
}

pub(super) fn innermost_quotient(poly: &Poly) -> Option<&(Poly, Poly)> {
    poly.atoms().find_map(|atom| match atom {
        Atom::Quotient(parts) => {
            innermost_quotient(&parts.0).or_else(|| innermost_quotient(&parts.1)).or(Some(parts))
        }
        Atom::Unknown(_) => None,
    })
}
