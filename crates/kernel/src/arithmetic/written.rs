//! How a polynomial is written in a file: `[[3, []], [2, [0, 0]]]` is `3 + 2 * x0 * x0`.
//!
//! Reading puts it in normal form, so that no file can break what [`Poly`] relies on.

use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use tabulam_syntax::Int;

use super::{Atom, Poly, TooLarge, Unknown};

/// Many readers of JSON round large numbers, so those are written as text.
#[derive(Serialize, Deserialize)]
#[serde(untagged)]
enum Coefficient {
    Small(i32),
    Large(String),
}

#[derive(Serialize, Deserialize)]
#[serde(untagged)]
enum Factor {
    Unknown(Unknown),
    Quotient(Poly, Poly),
}

/// Reading a number takes more than linear time.
const MAX_DIGITS: usize = 1 << 20;

impl Serialize for Poly {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let factor = |atom: &Atom| match atom {
            Atom::Unknown(unknown) => Factor::Unknown(*unknown),
            Atom::Quotient(parts) => Factor::Quotient(parts.0.clone(), parts.1.clone()),
        };
        serializer.collect_seq(self.terms().iter().map(|(monomial, own)| {
            let large = |_| Coefficient::Large(own.to_string());
            let coefficient = i32::try_from(own).map_or_else(large, Coefficient::Small);
            (coefficient, Vec::from_iter(monomial.iter().map(factor)))
        }))
    }
}

impl<'de> Deserialize<'de> for Poly {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Poly, D::Error> {
        let too_large = || D::Error::custom("a polynomial is too large");
        let mut terms = Vec::new();
        for (coefficient, factors) in Vec::<(Coefficient, Vec<Factor>)>::deserialize(deserializer)?
        {
            let start = Poly::constant(match coefficient {
                Coefficient::Small(number) => Int::from(number),
                Coefficient::Large(text) if text.len() > MAX_DIGITS => return Err(too_large()),
                Coefficient::Large(text) => text.parse().map_err(D::Error::custom)?,
            });
            let product = factors.iter().try_fold(start, |product, factor| match factor {
                Factor::Unknown(unknown) => product.times(&Poly::from(*unknown)),
                Factor::Quotient(dividend, divisor) => product.times(&dividend.quotient(divisor)?),
            });
            terms.extend_from_slice(product.map_err(|TooLarge| too_large())?.terms());
        }
        Ok(Poly::from_terms(terms))
    }
}
