//! The predicates of a proof by the game, in the programs' own names.

use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHashSet};
use tabulam_kernel::arithmetic::{Atom, Constraint, Poly, Test, Unknown, tightened};
use tabulam_kernel::game::{Case, Certificate, Legend, Pattern, Predicate};
use tabulam_syntax::Int;

const MAX_CASES: usize = 60;

/// One predicate in words.
pub struct Invariant {
    /// When it holds.
    pub heading: String,
    /// One of these is then true. There are none if that time never comes.
    pub cases: Vec<String>,
}

/// A paragraph for each predicate of the proof that says anything.
pub fn summary(certificate: &Certificate) -> Vec<String> {
    let paragraph = |Invariant { heading, cases }| match &cases[..] {
        [] => format!("{heading}: there is none"),
        [only] => format!("{heading}: {only}"),
        _ => format!("{heading}, one of:\n  {}", cases.join("\n  ")),
    };
    invariants(certificate).into_iter().map(paragraph).collect()
}

/// The predicates of a proof that say anything.
pub fn invariants(certificate: &Certificate) -> Vec<Invariant> {
    let mut seen = IndexSet::new();
    let all = certificate.scripts().iter().flat_map(|script| {
        script.predicates.iter().zip(&script.legends).map(move |own| (script, own))
    });
    for (script, (predicate, legend)) in all {
        let names = names_shown(predicate, legend);
        let described = Vec::from_iter(
            predicate
                .0
                .iter()
                .take(MAX_CASES)
                .map(|case| describe(case, legend, &names, &script.functions)),
        );
        let is_weakest = |own: &&Described| {
            described.iter().all(|other| !own.implies(other) || other.implies(own))
        };
        let mut cases: IndexSet<String> =
            described.iter().filter(is_weakest).map(|own| own.text(described.len())).collect();
        cases.extend(
            (predicate.0.len() > MAX_CASES)
                .then(|| format!("{} more cases", predicate.0.len() - MAX_CASES)),
        );
        let is_idle =
            cases.contains("") || cases.is_empty() && !legend.heading.contains("return from");
        if !is_idle {
            seen.insert((legend.heading.clone(), Vec::from_iter(cases)));
        }
    }
    seen.into_iter().map(|(heading, cases)| Invariant { heading, cases }).collect()
}

type Named<'l> = &'l (Vec<usize>, String);

/// The names, less those of an earlier state that is always the same.
fn names_shown<'l>(predicate: &Predicate, legend: &'l Legend) -> Vec<Named<'l>> {
    let is_earlier =
        |(place, _): Named| place.first().is_some_and(|column| legend.earlier.contains(column));
    let is_fixed = |(place, _): Named| {
        let patterns: IndexSet<_> = predicate.0.iter().map(|case| at(case, place)).collect();
        patterns.len() == 1 && patterns[0].is_none_or(|own| !has_variable(own))
    };
    let is_implied = legend.names.iter().filter(|own| is_earlier(own)).all(is_fixed);
    legend.names.iter().filter(|own| !(is_implied && is_earlier(own))).collect()
}

fn at<'c>(case: &'c Case, place: &[usize]) -> Option<&'c Pattern> {
    let (first, below) = place.split_first()?;
    below.iter().try_fold(case.patterns.get(*first)?, |pattern, index| pattern.parts().get(*index))
}

fn has_variable(pattern: &Pattern) -> bool {
    match pattern {
        Pattern::Number(poly) => poly.as_constant().is_none(),
        Pattern::Common(..) | Pattern::Counted(..) => true,
        _ => pattern.parts().iter().any(has_variable),
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Variable {
    Number(Unknown),
    Common(u32),
}

/// The name of each variable of a case.
#[derive(Default)]
struct Names {
    all: FxHashMap<Variable, String>,
    invented: usize,
}

/// One case in words.
struct Described<'c> {
    equations: Vec<String>,
    /// Each with its text, and whether it is only about the earlier state.
    facts: Vec<(&'c Constraint, String, bool)>,
}

impl Described<'_> {
    fn implies(&self, other: &Described) -> bool {
        let follows = |fact: &Constraint| {
            tightened(&Vec::from_iter(
                self.facts.iter().map(|own| own.0.clone()).chain([fact.negated()]),
            ))
            .is_none()
        };
        self.equations == other.equations && other.facts.iter().all(|own| follows(own.0))
    }

    /// What holds of the earlier state is said only where it tells so many cases apart.
    fn text(&self, cases: usize) -> String {
        let facts = self.facts.iter().filter(|(.., is_earlier)| !is_earlier || cases > 1);
        Vec::from_iter(self.equations.iter().chain(facts.map(|own| &own.1)).cloned()).join(", ")
    }
}

fn describe<'c>(
    case: &'c Case,
    legend: &Legend,
    shown: &[Named],
    functions: &[(u32, String)],
) -> Described<'c> {
    let (mut names, mut equations) = (Names::default(), Vec::new());
    let (mut latest, mut lengths) = (FxHashSet::default(), Vec::new());
    for (place, name) in shown {
        let Some(pattern) = at(case, place) else { continue };
        let is_earlier = legend.earlier.contains(&place[0]);
        let variable = match pattern {
            Pattern::Number(poly) => poly.as_unknown().map(Variable::Number),
            Pattern::Common(index, _) | Pattern::Counted(index, ..) => {
                Some(Variable::Common(*index))
            }
            Pattern::Owned(..) => None,
            Pattern::Construct(own, _) if own.name() != "()" => None,
            Pattern::Closure(..) if has_variable(pattern) => None,
            _ => continue,
        };
        if let Pattern::Counted(_, _, length) = pattern {
            let name = format!("length {name}");
            match length
                .as_unknown()
                .map(Variable::Number)
                .filter(|own| !names.all.contains_key(own))
            {
                Some(variable) => {
                    names.all.insert(variable, name);
                    latest.extend((!is_earlier).then_some(variable));
                }
                None => lengths.extend((!is_earlier).then_some((name, length))),
            }
        }
        match variable.filter(|own| !names.all.contains_key(own)) {
            Some(variable) => {
                names.all.insert(variable, name.clone());
                latest.extend((!is_earlier).then_some(variable));
            }
            // Another predicate says how the parts of the earlier state are related.
            None if is_earlier && variable.is_some()
                || is_earlier && matches!(pattern, Pattern::Number(_)) && has_variable(pattern) => {
            }
            None => equations.push((name, pattern)),
        }
    }
    let mut parts = Vec::from_iter(
        equations.into_iter().map(|(name, own)| format!("{name} = {}", names.pattern(own))),
    );
    parts.extend(lengths.into_iter().map(|(name, own)| format!("{name} = {}", names.poly(own))));
    let mut facts = Vec::new();
    for fact in &case.facts {
        if fact.poly.any_unknown(&mut |own| names.all.contains_key(&Variable::Number(own))) {
            let is_latest =
                fact.poly.any_unknown(&mut |own| latest.contains(&Variable::Number(own)));
            facts.push((fact, names.fact(fact), !is_latest && !legend.earlier.is_empty()));
        }
    }
    for [call, result] in &case.results {
        let name =
            functions.iter().find(|(code, _)| matches!(call, Pattern::Call(own, _) if own == code));
        let numbers = call.parts().iter().filter(|own| matches!(own, Pattern::Number(_)));
        let arguments = String::from_iter(numbers.map(|own| format!(" ({})", names.pattern(own))));
        parts.push(format!(
            "{} = {}{arguments}",
            names.pattern(result),
            name.map_or("f", |(_, name)| name)
        ));
    }
    let phase = case.patterns.get(legend.earlier.end).filter(|_| !legend.earlier.is_empty());
    if matches!(phase, Some(Pattern::Construct(own, _)) if own.name().ends_with("alone")) {
        parts.push("a waiting call will never return".into());
    }
    Described { equations: parts, facts }
}

impl Names {
    fn of(&mut self, variable: Variable) -> String {
        let invent = || {
            self.invented += 1;
            format!("k{}", self.invented)
        };
        self.all.entry(variable).or_insert_with(invent).clone()
    }

    fn pattern(&mut self, pattern: &Pattern) -> String {
        let inner = Vec::from_iter(pattern.parts().iter().map(|own| self.pattern(own)));
        match (pattern, &inner[..]) {
            (Pattern::Number(poly), _) => self.poly(poly),
            (Pattern::Common(index, _) | Pattern::Counted(index, ..), _) => {
                self.of(Variable::Common(*index))
            }
            (Pattern::Owned(..), _) => format!("ref ({})", inner.concat()),
            (Pattern::Construct(own, _), [head, tail]) if own.name() == "::" => {
                format!("{head} :: {tail}")
            }
            (Pattern::Construct(own, _), []) => own.name().to_string(),
            (Pattern::Construct(own, _), _) if own.is_tuple() => format!("({})", inner.join(", ")),
            (Pattern::Construct(own, _), [only])
                if only.starts_with('(') || !only.contains(' ') =>
            {
                format!("{} {only}", own.name())
            }
            (Pattern::Construct(own, _), _) => format!("{} ({})", own.name(), inner.join(", ")),
            (Pattern::Closure(..), _) => format!("a function that keeps ({})", inner.join(", ")),
            _ => "_".into(),
        }
    }

    /// The condition, with no minus sign on either side.
    fn fact(&mut self, Constraint { poly, test }: &Constraint) -> String {
        let side = |poly: &Poly| {
            Poly::from_terms(poly.terms().iter().filter(|(_, own)| *own > Int::ZERO).cloned())
        };
        let (above, below) = (side(poly), side(&-poly));
        let [sign, mirrored] = match test {
            Test::Zero => ["=", "="],
            Test::NonZero => ["<>", "<>"],
            Test::NonNegative => [">=", "<="],
        };
        match above.as_constant() {
            Some(_) => format!("{} {mirrored} {}", self.poly(&below), self.poly(&above)),
            None => format!("{} {sign} {}", self.poly(&above), self.poly(&below)),
        }
    }

    fn poly(&mut self, poly: &Poly) -> String {
        let mut terms = Vec::from_iter(poly.terms());
        terms.sort_by_key(|(monomial, own)| (*own < Int::ZERO, monomial.is_empty()));
        let mut text = String::new();
        for (monomial, coefficient) in terms {
            let is_negative = *coefficient < Int::ZERO;
            let size = if is_negative { -coefficient } else { coefficient.clone() };
            let number = (!size.is_one() || monomial.is_empty()).then(|| size.to_string());
            let factors = monomial.iter().map(|atom| match atom {
                Atom::Unknown(unknown) => self.of(Variable::Number(*unknown)),
                Atom::Quotient(parts) => {
                    format!("(({}) / ({}))", self.poly(&parts.0), self.poly(&parts.1))
                }
            });
            let sign =
                [[" + ", " - "], ["", "-"]][usize::from(text.is_empty())][usize::from(is_negative)];
            text = text + sign + &Vec::from_iter(number.into_iter().chain(factors)).join(" * ");
        }
        if text.is_empty() { "0".into() } else { text }
    }
}
