//! The strongest conditions of a few kinds that some tuples of integers all satisfy.
//!
//! There are finitely many ways to weaken each, so adding points comes to an end.

use dashu_int::ops::RemEuclid;
use tabulam_kernel::arithmetic::{Constraint, Poly, Unknown, common_divisor, tightened};
use tabulam_syntax::Int;

/// Differences of pairs are bounded only among so many free coordinates.
const MAX_COMPARED: usize = 5;

/// Products are tried only among so many.
const MAX_MULTIPLIED: usize = 7;

/// Tuples of integers. Coordinate `i` is `Unknown(i)`.
pub(super) struct Points<'p> {
    pub(super) rows: Vec<&'p [Int]>,
    /// Whether a coordinate that never varies may be written as a number.
    pub(super) literal: Vec<bool>,
}

/// The conditions that are worth trying.
pub(super) struct Kinds<'k> {
    /// Polynomials that the programs compare with 0.
    pub(super) forms: Vec<Poly>,
    /// Numbers that the programs mention.
    pub(super) landmarks: &'k [Int],
    /// Remainders are tried by its divisors.
    pub(super) modulus: Int,
    /// Coordinates that are described in some other way.
    pub(super) unbounded: Vec<Unknown>,
    /// Whether equations may have products of two coordinates.
    pub(super) quadratic: bool,
}

/// Each coordinate as a polynomial in the free ones, and conditions on those.
pub(super) struct Hull {
    pub(super) coordinates: Vec<Poly>,
    pub(super) facts: Vec<Constraint>,
}

/// Polynomials whose values at the points are independent, in echelon form.
#[derive(Default)]
struct Basis(Vec<(Vec<Int>, Poly)>);

impl Basis {
    /// Adds a polynomial, or else gives a combination with it that is 0 at every point.
    fn add(&mut self, mut poly: Poly, points: &Points) -> Option<Poly> {
        let mut values = points.values(&poly)?;
        for (row, own) in &self.0 {
            let pivot = row.iter().position(|own| !own.is_zero())?;
            let (keep, take) = (row[pivot].clone(), values[pivot].clone());
            if !take.is_zero() {
                poly = &poly.scaled(&keep) - &own.scaled(&take);
                let common = common_divisor(poly.terms().iter().map(|(_, own)| own));
                poly = poly.divided_exactly(&Poly::constant(common.clone()))?;
                values
                    .iter_mut()
                    .zip(row)
                    .for_each(|(a, b)| *a = (&*a * &keep - b * &take) / &common);
            }
        }
        if values.iter().all(|own| own.is_zero()) {
            return Some(poly);
        }
        self.0.push((values, poly));
        None
    }
}

impl Points<'_> {
    fn values(&self, poly: &Poly) -> Option<Vec<Int>> {
        self.rows.iter().map(|row| poly.evaluate(&|own| row[own.0 as usize].clone())).collect()
    }

    pub(super) fn hull(&self, kinds: &Kinds) -> Hull {
        let mut hull = Hull { coordinates: Vec::new(), facts: Vec::new() };
        let free = self.equations(kinds, &mut hull);
        let mut forms =
            Vec::from_iter((0..self.literal.len()).map(|index| (variable(index), kinds.landmarks)));
        forms.extend(kinds.forms.iter().map(|form| (form.clone(), &[][..])));
        for (index, a) in free.iter().enumerate().filter(|_| free.len() <= MAX_COMPARED) {
            forms.extend(free[..index].iter().map(|b| (a - b, &[][..])));
        }
        forms.retain(|(form, _)| !form.any_unknown(&mut |own| kinds.unbounded.contains(&own)));
        for (form, landmarks) in forms {
            let bounds = self.bounds(&form, landmarks);
            let bounds = Vec::from_iter(bounds.iter().filter_map(|own| hull.rewritten(own)));
            let is_equation = matches!(&bounds[..], [a, b] if a.poly == -&b.poly);
            hull.facts.extend(bounds.into_iter().filter(|own| is_equation || own.poly.is_linear()));
        }
        hull.facts = tightened(&hull.facts).unwrap_or_default();
        hull
    }

    /// Finds the equations and remainders, and gives the coordinates that the others follow from.
    fn equations(&self, kinds: &Kinds, hull: &mut Hull) -> Vec<Poly> {
        let (mut basis, mut free) = (Basis::default(), Vec::<Poly>::new());
        basis.add(Poly::constant(1), self);
        for index in 0..self.literal.len() {
            let own = variable(index);
            hull.coordinates.push(own.clone());
            if let Some(equation) = basis.add(own.clone(), self) {
                let Some(equation) = hull.rewritten(&Constraint::zero(equation)) else { continue };
                match equation.poly.solved_for(Unknown(index as u32)) {
                    Some(value) if self.literal[index] || value.as_constant().is_none() => {
                        hull.coordinates[index] = value
                    }
                    _ => hull.facts.push(equation),
                }
                continue;
            }
            let first = &self.rows[0][index];
            let gaps = Vec::from_iter(self.rows.iter().map(|row| &row[index] - first));
            let modulus = common_divisor(gaps.iter().chain([&kinds.modulus]));
            hull.coordinates[index] = own.scaled(&modulus).plus(first.rem_euclid(&modulus));
            free.push(own.clone());
            for other in free.iter().filter(|_| kinds.quadratic && free.len() <= MAX_MULTIPLIED) {
                let equation = own.times(other).ok().and_then(|product| basis.add(product, self));
                let solvable =
                    |poly: &Poly| poly.unknowns().iter().any(|own| poly.linear_in(*own).is_some());
                hull.facts.extend(
                    equation
                        .filter(solvable)
                        .and_then(|own| hull.rewritten(&Constraint::zero(own))),
                );
            }
        }
        free
    }

    /// The nearest bounds on each side, among those near 0, a landmark or the first point.
    fn bounds(&self, form: &Poly, landmarks: &[Int]) -> Vec<Constraint> {
        let Some(values) = self.values(form) else { return Vec::new() };
        let near =
            landmarks.iter().cloned().chain([Int::ZERO]).flat_map(|own| [&own - 1, &own + 1, own]);
        let marks = Vec::from_iter(near.chain([values[0].clone()]));
        let low = marks.iter().filter(|mark| values.iter().all(|own| own >= *mark)).max();
        let high = marks.iter().filter(|mark| values.iter().all(|own| own <= *mark)).min();
        let low = low.map(|low| Constraint::non_negative(form.plus(-low)));
        low.into_iter()
            .chain(high.map(|high| Constraint::non_negative((-form).plus(high.clone()))))
            .collect()
    }
}

impl Hull {
    /// A condition on the coordinates, as one on the free variables.
    pub(super) fn rewritten(&self, condition: &Constraint) -> Option<Constraint> {
        condition.substitute(&|own| self.coordinates.get(own.0 as usize).cloned()).ok()
    }
}

pub(super) fn variable(index: usize) -> Poly {
    Unknown(index as u32).into()
}
