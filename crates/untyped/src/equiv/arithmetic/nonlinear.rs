//! Products and quotients of unknowns. No method decides these, so this one may give up.

use dashu_int::ops::{Abs, BitTest, DivEuclid};
use indexmap::IndexMap;
use tabulam_syntax::Int;

use super::poly::Monomial;
use super::search::{Assignment, Search, Solution};
use super::{Atom, Constraint, Poly, Test, Unknown};

const MAX_DEGREE: usize = 8;
const MAX_MODULUS: u8 = 8;
const MAX_ROOT_BITS: usize = 256;
const MAX_MULTIPLIED_BOUNDS: usize = 12;

impl Search {
    pub(super) fn nonlinear(&mut self, constraints: &[Constraint]) -> Solution {
        if let Some(found) = small_solution(constraints) {
            return Solution::Found(found);
        }
        for (index, constraint) in constraints.iter().enumerate() {
            if let Some(cases) = self.intervals(constraint).or_else(|| factors(constraint)) {
                let others = [&constraints[..index], &constraints[index + 1..]].concat();
                return self.by_cases(&others, cases);
            }
        }
        if let Some(cases) = self.residues(constraints) {
            return self.by_cases(constraints, cases);
        }
        let hint = match self.relaxed(constraints) {
            Solution::Impossible => return Solution::Impossible,
            Solution::Found(hint) => hint,
            Solution::Undecided => Assignment::default(),
        };
        match constraints.iter().find_map(|constraint| innermost_quotient(&constraint.poly)) {
            Some(quotient) => self.define_quotient(constraints, quotient),
            None => self.guess(constraints, &hint),
        }
    }

    /// A case for each remainder of an unknown, if a product of it is divided by a small number.
    /// In each, the product is a multiple of that number plus something simpler.
    fn residues(&mut self, constraints: &[Constraint]) -> Option<Vec<Vec<Constraint>>> {
        let (dividend, divisor) =
            constraints.iter().find_map(|own| innermost_quotient(&own.poly))?;
        let divisor = divisor.as_constant()?.abs();
        let modulus = u8::try_from(&divisor).ok().filter(|own| (2..=MAX_MODULUS).contains(own))?;
        let mut products = dividend.terms().iter().filter(|(monomial, _)| monomial.len() > 1);
        let (product, _) = products.find(|(_, coefficient)| !(coefficient % &divisor).is_zero())?;
        let excess = &Poly::from(product[0].clone()) - &Poly::from(self.helper()).scaled(&divisor);
        Some(
            (0..modulus)
                .map(|residue| vec![Constraint::zero(excess.plus(-Int::from(residue)))])
                .collect(),
        )
    }

    /// Gives a quotient a name, and says for each sign of its operands what truncation means.
    fn define_quotient(&mut self, constraints: &[Constraint], parts: &(Poly, Poly)) -> Solution {
        let (dividend, divisor) = parts;
        let quotient = Poly::from(self.helper());
        let named = |atom: &Atom| {
            matches!(atom, Atom::Quotient(other) if **other == *parts).then(|| quotient.clone())
        };
        let renamed = constraints
            .iter()
            .map(|own| own.poly.replace(&named).map(|poly| Constraint { poly, test: own.test }));
        let (Ok(renamed), Ok(product)) =
            (renamed.collect::<Result<Vec<_>, _>>(), divisor.times(&quotient))
        else {
            return Solution::Undecided;
        };
        let remainder = dividend - &product;
        let exact = dividend.divided_exactly(divisor).map(|exact| &quotient - &exact);
        let mut cases = Vec::new();
        for (above, below) in [(1, 1), (-1, 1), (1, -1), (-1, -1)] {
            let signed = |poly: &Poly, sign: i32| poly.scaled(&sign.into());
            let mut case = vec![
                Constraint::non_negative(signed(dividend, above)),
                Constraint::positive(&signed(divisor, below)),
                Constraint::non_negative(signed(&quotient, above * below)),
                Constraint::non_negative(signed(&remainder, above)),
                Constraint::positive(&(&signed(divisor, below) - &signed(&remainder, above))),
            ];
            case.extend(exact.clone().map(Constraint::zero));
            cases.push(case);
        }
        cases.push(vec![Constraint::zero(divisor.clone())]);
        self.by_cases(&renamed, cases)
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
        let known = consequences(constraints, names.keys().copied());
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
        for offset in [0, 1, -1, 2, -2, 3, 5, 7] {
            let value = Poly::constant(&near + offset);
            if let found @ Solution::Found(_) = self.with_value(constraints, unknown, &value) {
                return found;
            }
        }
        Solution::Undecided
    }

    /// A constraint on a polynomial in one unknown, as the intervals on which it holds.
    fn intervals(
        &mut self,
        Constraint { poly, test }: &Constraint,
    ) -> Option<Vec<Vec<Constraint>>> {
        let [unknown] = poly.unknowns()[..] else { return None };
        let degree = poly.terms().last()?.0.len();
        // Cauchy's bound: no root lies further out.
        let reach: Int = poly.terms().iter().map(|(_, own)| own.abs()).max()? + 2;
        if !(2..=MAX_DEGREE).contains(&degree)
            || reach.bit_len() > MAX_ROOT_BITS
            || innermost_quotient(poly).is_some()
        {
            return None;
        }
        self.work += (degree * degree * reach.bit_len() / 4) as u64;
        let ends = sign_changes(poly, unknown, &reach)?;
        let x = Poly::from(unknown);
        let mut cases = Vec::new();
        for index in 0..=ends.len() {
            let (after, last) = (index.checked_sub(1).map(|index| &ends[index]), ends.get(index));
            if test.passes(&poly.evaluate(&|_| last.unwrap_or(&reach).clone())?) {
                let from = after.map(|after| Constraint::positive(&x.plus(-after)));
                let to = last.map(|last| Constraint::non_negative((-&x).plus(last.clone())));
                cases.push(from.into_iter().chain(to).collect());
            }
        }
        Some(cases)
    }
}

/// Each `k` within `reach` of 0 where the sign at `k` is not the sign at `k + 1`, in order.
fn sign_changes(poly: &Poly, unknown: Unknown, reach: &Int) -> Option<Vec<Int>> {
    if poly.as_constant().is_some() {
        return Some(Vec::new());
    }
    // The polynomial is monotone wherever its forward difference keeps its sign.
    let next = poly.substitute(&|_| Some(Poly::from(unknown).plus(1))).ok()?;
    let turns = sign_changes(&(&next - poly), unknown, reach)?;
    let sign = |at: &Int| poly.evaluate(&|_| at.clone()).map(|value| value.signum());
    let (mut changes, mut start) = (Vec::new(), -reach);
    for end in turns.into_iter().map(|turn| turn + 1).chain([reach.clone()]) {
        while sign(&start)? != sign(&end)? {
            let (mut low, mut high) = (start.clone(), end.clone());
            while &high - &low > Int::ONE {
                let middle = (&low + &high).div_euclid(Int::from(2));
                if sign(&middle)? == sign(&start)? { low = middle } else { high = middle }
            }
            changes.push(low);
            start = high;
        }
        start = end;
    }
    Some(changes)
}

/// A product is zero exactly when a factor is.
fn factors(Constraint { poly, test }: &Constraint) -> Option<Vec<Vec<Constraint>>> {
    let common = |atom: &&Atom| poly.terms().iter().all(|(monomial, _)| monomial.contains(atom));
    let factor = Poly::from(poly.atoms().find(common)?.clone());
    let rest = poly.divided_exactly(&factor).filter(|rest| rest.as_constant().is_none())?;
    match test {
        Test::Zero => Some(vec![vec![Constraint::zero(factor)], vec![Constraint::zero(rest)]]),
        Test::NonZero => Some(vec![vec![Constraint::non_zero(factor), Constraint::non_zero(rest)]]),
        Test::NonNegative => None,
    }
}

/// Inequalities that follow from the constraints and speak of products.
fn consequences<'a>(
    constraints: &[Constraint],
    products: impl Iterator<Item = &'a Monomial>,
) -> Vec<Constraint> {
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
        pairs.extend(roots.iter().flat_map(|d| [(d.clone(), d.plus(-1)), (d.clone(), d.plus(1))]));
    }
    let bounds = constraints.iter().filter(|own| own.test == Test::NonNegative);
    let bounds = bounds.filter(|own| own.poly.is_linear()).take(MAX_MULTIPLIED_BOUNDS);
    for (index, first) in bounds.clone().enumerate() {
        pairs.extend(bounds.clone().skip(index).map(|own| (first.poly.clone(), own.poly.clone())));
    }
    pairs.iter().filter_map(|(a, b)| a.times(b).ok().map(Constraint::non_negative)).collect()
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

fn innermost_quotient(poly: &Poly) -> Option<&(Poly, Poly)> {
    poly.atoms().find_map(|atom| match atom {
        Atom::Quotient(parts) => {
            innermost_quotient(&parts.0).or_else(|| innermost_quotient(&parts.1)).or(Some(parts))
        }
        Atom::Unknown(_) => None,
    })
}
